"""From a problem file to a problem."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any, TypeAlias

from extremal._errors import InvalidProblem, shown
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import FlybyRoute, LowThrustRoute
from extremal._problems.swing import Swing
from extremal._problems.text import UNDECODED, read_text
from extremal._problems.values import base_folder, word

Problem: TypeAlias = OrbitTransfer | MultiBurn | Rendezvous | FlybyRoute | LowThrustRoute | Swing
KINDS: dict[str, type[Problem]] = {
    "orbit-transfer": OrbitTransfer,
    "multi-burn": MultiBurn,
    "rendezvous": Rendezvous,
    "flyby-route": FlybyRoute,
    "low-thrust-route": LowThrustRoute,
    "swing": Swing,
}


def load(path: str | os.PathLike[str]) -> Problem:
    """Reads a TOML problem file, and returns an object of the class that its `kind` names.

    Paths in the file are relative to it. Raises InvalidProblem, which names the key at fault.
    """
    path = Path(path)
    text = read_text(path)
    try:
        tables = tomllib.loads(text)
        _refuse_undecoded(tables, "")
    except RecursionError:
        raise InvalidProblem(str(path), "is nested too deeply") from None
    except InvalidProblem:
        raise
    except ValueError as error:
        raise InvalidProblem(
            str(path), f"is not valid TOML: {error}{_quoted(text, error)}"
        ) from None
    token = base_folder.set(path.parent)
    try:
        return from_tables(tables)
    finally:
        base_folder.reset(token)


def require_kind(problem: object) -> None:
    if not isinstance(problem, tuple(KINDS.values())):
        raise InvalidProblem("problem", f"must be a problem, as from load(), not {shown(problem)}")


def from_tables(tables: dict[str, Any]) -> Problem:
    kind = next((value for key, value in tables.items() if key.lower() == "kind"), None)
    if not isinstance(kind, str) or word(kind) not in KINDS:
        cause = "is missing" if kind is None else f"{shown(kind)} is unknown"
        raise InvalidProblem("kind", f"{cause}; the kinds are {', '.join(KINDS)}")
    return KINDS[word(kind)](**tables)


def _quoted(text: str, error: ValueError) -> str:
    """The line at fault, with the usual cause if it shows."""
    place = re.search(r"line (\d+)", str(error))
    lines = text.split("\n")
    line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()
    if re.search(r"=[\s\[]*(\d+[./]\d\d?[./]\d|\d\d?[ -]\w+[ -]\d{4}|\d{4}-|M?JD)", line):
        hint = "; write a date as YYYY-MM-DD, and put any other form in quotes"
    elif re.search(r"=\s*[+-]?\d+,\d", line):
        hint = "; write numbers with a decimal point and no commas"
    else:
        hint = "; use straight quotes" if re.search("[“”\u2018\u2019]", line) else ""
    return f" in {shown(line)}{hint}" if line else ""


def _refuse_undecoded(value: Any, key: str) -> None:
    """A legacy code page is harmless in comments; anywhere else it could only be guessed."""
    if isinstance(value, dict):
        for name, item in value.items():
            _refuse_undecoded([name, item], f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for item in value:
            _refuse_undecoded(item, key)
    elif isinstance(value, str) and UNDECODED in value:
        raise InvalidProblem(key, "has characters in an unknown encoding; save the file as UTF-8")
