"""The lines of an ICGEM gravity file, in the format's versions 1.0 and 2.0."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from extremal._environment.timescales import J2000
from extremal._errors import InvalidProblem, shown

KEY = "forces.gravity_file"
# The dates and the period that end a line, after the coefficients and their errors.
_ENDINGS = {
    "icgem1.0": {"gfc": 0, "gfct": 1, "trnd": 0, "dot": 0, "asin": 1, "acos": 1},
    "icgem2.0": {"gfc": 0, "gfct": 2, "trnd": 2, "dot": 2, "asin": 3, "acos": 3},
}


@dataclass(frozen=True)
class Header:
    mu: float  # km3/s2
    radius: float  # km
    max_degree: int
    normalized: bool
    format: str
    body: str | None


@dataclass(frozen=True)
class Term:
    """One line: C and S, or their rate a year, or the amplitudes of their sine or cosine."""

    kind: str
    values: tuple[float, float]
    reference: float | None = None  # the epoch that time is counted from
    interval: tuple[float, float] = (-math.inf, math.inf)
    period_years: float = math.inf

    def factor(self, years: float) -> float:
        phase = math.tau * years / self.period_years
        factors = {"trnd": years, "dot": years, "asin": math.sin(phase), "acos": math.cos(phase)}
        return factors.get(self.kind, 1.0)


def fault(path: Path, line: int, reason: str) -> InvalidProblem:
    return InvalidProblem(KEY, f"{path.name}, line {line}: {reason}")


def _number(word: str) -> float:
    value = float(word.lower().replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError(word)
    return value


def _date(word: str) -> float:
    """From yyyymmdd or yyyymmdd.hhmm. Published files have 60 minutes in places."""
    if not (parts := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.(\d{0,4}))?", word)):
        raise ValueError(word)
    hours, minutes = divmod(int((parts[4] or "").ljust(4, "0")), 100)
    day = datetime(int(parts[1]), int(parts[2]), int(parts[3]))
    return (day - J2000 + timedelta(hours=hours, minutes=minutes)).total_seconds()


def read_header(path: Path, lines: Iterator[tuple[int, str]]) -> Header:
    entries: dict[str, tuple[int, str]] = {}
    line = 1
    for line, text in lines:
        key, *rest = text.lower().split() or [""]
        if key.startswith("end_of_head"):
            break
        if key.startswith("begin_of_head"):
            entries.clear()  # what came before is free text
        elif rest:
            entries["gravity_constant" if key.endswith("gravity_constant") else key] = line, rest[0]
    else:
        raise fault(path, line, "the file ends without end_of_head; it is not in the ICGEM format")

    def constant(key: str) -> float:
        if key not in entries:
            raise fault(path, line, f"the header has no {key}")
        try:
            if (value := _number(entries[key][1])) > 0:
                return value
        except ValueError:
            pass
        raise fault(path, entries[key][0], f"{key} must be a positive number")

    words = {key: word for key, (_, word) in entries.items()}
    if words.get("product_type", "gravity_field") != "gravity_field":
        reason = f"its product_type is {shown(words['product_type'])}, not gravity_field"
        raise fault(path, entries["product_type"][0], reason)
    return Header(
        constant("gravity_constant") / 1e9,
        constant("radius") / 1e3,
        int(constant("max_degree")),
        words.get("norm") != "unnormalized",
        "icgem2.0" if words.get("format") == "icgem2.0" else "icgem1.0",
        words.get("body"),
    )


def read_term(words: list[str], header: Header) -> Term:
    kind, values = words[0].lower(), (_number(words[3]), _number(words[4]))
    count = _ENDINGS[header.format][kind]
    if not count:
        return Term(kind, values)
    ending = words[5:][-count:]
    period = _number(ending.pop()) if kind in ("asin", "acos") else math.inf
    if period <= 0:
        raise ValueError(period)
    if header.format == "icgem2.0":
        start, end = (_date(word) for word in ending)
        return Term(kind, values, start, (start, end), period)
    return Term(kind, values, _date(ending[0]) if kind == "gfct" else None, period_years=period)


def ends_early(last: list[str], before: list[str]) -> bool:
    """Whether an unended last line stops inside S, whose exponent it then lacks."""
    has_exponent = [bool(re.search(r"[eEdD][+-]?\d\d", word)) for word in last[3:5]]
    alike = before[:1] == last[:1] and len(before) > len(last)
    return len(last) == 5 and (alike or (has_exponent == [True, False] and _number(last[4]) != 0))
