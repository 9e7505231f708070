"""The kinds of value that keys hold, each with the check that reads it."""

import numbers
import os
import re
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np
from pydantic import BeforeValidator

from extremal._environment.dates import read_date
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem, shown

Value = TypeVar("Value")

# Beyond these sizes, powers of a value leave the range of double precision.
_LARGEST, _SMALLEST = 1e30, 1e-30
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def number(value: Any) -> float:
    """A finite number, also when it comes quoted or from NumPy."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, list | tuple | np.ndarray):
        raise ValueError("takes one number; a pair [low, high] is not supported for this key")
    if isinstance(value, str):
        text = value.strip().replace("−", "-")
        if "," in text and _DECIMAL.fullmatch(text.replace(",", "")):
            raise ValueError(
                f"the comma in {shown(value)} may mark decimals or thousands;"
                " write the number with a decimal point and no separators"
            )
        if not _DECIMAL.fullmatch(text):
            raise ValueError(f"must be a number, not {shown(value)}; the unit belongs in the key")
        value = float(text)
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
        raise ValueError(f"must be a number, not {shown(value)}")
    size: Any = abs(value)
    if not size < _LARGEST:
        raise ValueError(f"must be a finite number under {_LARGEST:g}, not {shown(value)}")
    return float(value)


def positive(value: Any) -> float:
    found = number(value)
    if found < _SMALLEST:
        raise ValueError(f"must be positive, not {found:g}" if found <= 0 else "is too small")
    return found


def within(low: float, high: float = np.inf, *, open_high: bool = False) -> Callable[[Any], float]:
    def read(value: Any) -> float:
        found = number(value)
        if found < low or found > high or (open_high and found == high):
            top = "" if high == np.inf else f" and {'under' if open_high else 'at most'} {high:g}"
            raise ValueError(f"must be at least {low:g}{top}, not {found:g}")
        return found

    return read


def whole(low: int, high: int) -> Callable[[Any], int]:
    def read(value: Any) -> int:
        found = number(value)
        if found % 1 or not low <= found <= high:
            raise ValueError(f"must be a whole number from {low} to {high:,}, not {found:.15g}")
        return int(found)

    return read


def value_or_pair(
    read: Callable[[Any], Any], order: Callable[[Any], Any] = float
) -> Callable[[Any], Any]:
    """A value fixes a quantity; a pair [low, high] lets the solver choose it."""

    def read_either(value: Any) -> Any:
        if not isinstance(value, list | tuple) and np.ndim(value) == 0:
            return read(value)
        if len(value) != 2:
            raise ValueError(f"takes a value or a pair [low, high], not {len(value)} values")
        low, high = read(value[0]), read(value[1])
        if order(low) > order(high):
            raise ValueError(f"the pair is reversed: [{low}, {high}] must be [low, high]")
        return low, high

    return read_either


def argument(key: str, read: Callable[[Any], Value], value: Any) -> Value:
    """Reads a function's argument as a key would be read."""
    try:
        return read(value)
    except ValueError as error:
        raise InvalidProblem(key, str(error)) from None


def bounds(value: float | tuple[float, float]) -> tuple[float, float]:
    return value if isinstance(value, tuple) else (value, value)


def word(value: Any) -> Any:
    """A name from a fixed list, in any letter case and with either kind of dash."""
    return re.sub(r"[_ ]", "-", value.strip().lower()) if isinstance(value, str) else value


def name(value: Any) -> str:
    if not isinstance(value, str) or not 0 < len(value.strip()) <= 100:
        raise ValueError(f"must be a name of 1 to 100 characters, not {shown(value)}")
    if not value.strip().isprintable():
        raise ValueError(f"must be printable text on one line, not {shown(value)}")
    return value.strip()


def body_name(value: Any) -> str:
    return name(value).lower()


def vector(value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple | np.ndarray) or np.shape(np.array(value, object)) != (
        3,
    ):
        raise ValueError(f"must be three numbers, not {shown(value)}")
    return tuple(number(item) for item in value)


def listed(value: Any) -> list[Any]:
    if not isinstance(value, list | tuple) and not np.ndim(value):
        raise ValueError(f"must be a list, not {shown(value)}")
    return list(value)


def list_of(
    read: Callable[[Any], float], least: int, most: int
) -> Callable[[Any], tuple[float, ...]]:
    def read_all(value: Any) -> tuple[float, ...]:
        items = listed(value)
        if not least <= len(items) <= most:
            raise ValueError(f"must have from {least} to {most:,} numbers, not {len(items)}")
        return tuple(read(item) for item in items)

    return read_all


def flag(value: Any) -> bool:
    text = str(value).strip().lower()
    if text not in ("true", "false", "yes", "no"):
        raise ValueError(f"must be true or false, not {shown(value)}")
    return text in ("true", "yes")


# Paths in a problem file are relative to that file.
base_folder: ContextVar[Path | None] = ContextVar("base_folder", default=None)


def file(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not str(value).isprintable():
        raise ValueError(f"must be the path of a file, not {shown(value)}")
    return str(((base_folder.get() or Path()) / Path(value).expanduser()).absolute())


Word = BeforeValidator(word)
Name: TypeAlias = Annotated[str, BeforeValidator(name)]
Number: TypeAlias = Annotated[float, BeforeValidator(number)]
Positive: TypeAlias = Annotated[float, BeforeValidator(positive)]
NonNegative: TypeAlias = Annotated[float, BeforeValidator(within(0))]
PositiveOrPair: TypeAlias = Annotated[
    float | tuple[float, float], BeforeValidator(value_or_pair(positive))
]
NonNegativeOrPair: TypeAlias = Annotated[
    float | tuple[float, float], BeforeValidator(value_or_pair(within(0)))
]
BodyName: TypeAlias = Annotated[str, BeforeValidator(body_name)]
Date: TypeAlias = Annotated[str, BeforeValidator(read_date)]
DateOrPair: TypeAlias = Annotated[
    str | tuple[str, str], BeforeValidator(value_or_pair(read_date, instant))
]
Vector: TypeAlias = Annotated[tuple[float, float, float], BeforeValidator(vector)]
Coefficients: TypeAlias = Annotated[tuple[float, ...], BeforeValidator(list_of(number, 1, 10))]
File: TypeAlias = Annotated[str, BeforeValidator(file)]
Flag: TypeAlias = Annotated[bool, BeforeValidator(flag)]
