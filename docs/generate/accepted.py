"""The values that a key accepts, in words, read from its annotation and its validator."""

import inspect
import math
from collections.abc import Callable
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator

from extremal._environment.dates import read_date
from extremal._problems import values
from extremal._problems.table import Table

_BY_READER = {
    values.number: "a number",
    values.positive: "over 0",
    values.vector: "three numbers",
    values.file: "a path",
    values.name: "a name",
    values.body_name: "a name",
    read_date: "a [date](../files.md#dates)",
}
_BY_TYPE = {bool: "true or false", int: "a whole number", float: "a number", str: "a name"}


def accepted(annotation: Any, link: Callable[[type], str]) -> str:
    """`link` gives the link to a table's own section."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        readers = (part.func for part in parts[1:] if isinstance(part, BeforeValidator))
        return next(filter(None, map(_read_by, readers)), None) or accepted(parts[0], link)
    if origin in (Union, UnionType):
        return " or ".join(accepted(part, link) for part in parts if part is not NoneType)
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in sorted(parts))
    if origin is tuple:
        return "a list"
    if origin is dict:
        has_tables = isinstance(parts[1], type) and issubclass(parts[1], Table)
        return f"{link(parts[1])} for each name" if has_tables else "a table by body"
    return _BY_TYPE.get(annotation) or link(annotation)


def _read_by(read: Callable[[Any], Any]) -> str | None:
    """The readers of `values` are closures, which hold their own bounds."""
    if read in _BY_READER:
        return _BY_READER[read]
    held = inspect.getclosurevars(read).nonlocals
    if "most" in held:
        return f"a list of {held['least']} to {held['most']:,} numbers"
    if "read" in held:
        return f"{_read_by(held['read'])}, or a pair"
    if "open_high" in held:
        top = f"{'under ' * held['open_high']}{held['high']:g}"
        rest = "or more" if held["high"] == math.inf else f"to {top}"
        return f"{held['low']:g} {rest}".replace("e-0", "e-")
    if "high" in held:
        bounds = f", {held['low']} to {held['high']:,}" * (held["high"] < 2**31)
        return f"a whole number{bounds}"
    return None
