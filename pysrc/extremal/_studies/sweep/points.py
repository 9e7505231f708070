"""The points of a sweep: every combination of its axes, with the last axis running fastest."""

import datetime
import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np

from extremal._environment.dates import read_date
from extremal._errors import InvalidProblem, shown
from extremal._problems.keys import spelled
from extremal._problems.loading import Problem
from extremal._problems.table import changed
from extremal._problems.units import spellings
from extremal._problems.values import argument, number

MOST_POINTS = 1_000_000
_DATE = r"\d{4}-\d\d-\d\d"


@dataclass(frozen=True)
class Axis:
    """Keys that change together. None in a row keeps the problem's own value."""

    keys: list[str]
    rows: list[list[Any]]
    remarks: dict[str, list[str]] = field(default_factory=dict)  # a table's columns, by heading


@dataclass(frozen=True)
class Points:
    problem: Problem
    axes: tuple[Axis, ...]

    def __post_init__(self) -> None:
        """Refuses unreadable values. A number that is out of range only fails its own point."""
        if not self.axes:
            raise InvalidProblem("vary", "names no key")
        if len(self) > MOST_POINTS:
            raise InvalidProblem(
                "vary", f"makes {len(self):,} points; the limit is {MOST_POINTS:,}"
            )
        for key in self.keys:
            if self.keys.count(key) > 1 or key == "kind":
                raise InvalidProblem(key, "cannot be varied" + " twice" * (key != "kind"))
        words = {
            (key, x)
            for axis in self.axes
            for row in axis.rows
            for key, x in zip(axis.keys, row, strict=True)
            if isinstance(x, str)
        }
        for key, word in sorted(words):
            error = self._error({key: word})
            if error and error.key == key and shown(word) in error.reason:
                raise error
        errors = (self._error(self.values(index)) for index in range(min(len(self), 10_000)))
        if all(errors):
            raise self._error(self.values(0)) or AssertionError

    def _error(self, values: dict[str, Any]) -> InvalidProblem | None:
        try:
            with_values(self.problem, values)
        except InvalidProblem as error:
            return error
        return None

    def __len__(self) -> int:
        return min(math.prod(self.shape), 2**62)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.rows) for axis in self.axes)

    @property
    def keys(self) -> list[str]:
        return [key for axis in self.axes for key in axis.keys]

    def values(self, index: int) -> dict[str, Any]:
        places = zip(self.axes, np.unravel_index(index, self.shape), strict=True)
        return dict(zip(self.keys, (x for axis, i in places for x in axis.rows[i]), strict=True))

    def remarks(self, index: int) -> dict[str, str]:
        places = zip(self.axes, np.unravel_index(index, self.shape), strict=True)
        return {name: cells[i] for axis, i in places for name, cells in axis.remarks.items()}


def with_values(problem: Problem, values: Mapping[str, Any]) -> Problem:
    return changed(problem, {key: value for key, value in values.items() if value is not None})


def plain(key: str, value: Any) -> Any:
    """As JSON holds it, so that a value means the same on every worker and in every run."""
    name = key.rpartition(".")[2]
    value = spellings((name,))[name.lower()].plain(value)
    if isinstance(value, Mapping):
        return {str(inner): plain(str(inner), item) for inner, item in value.items()}
    if isinstance(value, list | tuple) or np.ndim(value):
        return [plain(key, item) for item in value]
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, datetime.date | np.datetime64) or hasattr(value, "jd1"):
        return read_date(value)
    if isinstance(value, str):
        with suppress(ValueError):
            return number(value)
        return value.strip()
    return number(value)


def axis_of(problem: Problem, key: str, values: Any) -> Axis:
    key = spelled(type(problem), str(key))
    if isinstance(values, str):
        values = argument(key, _parsed, values)
    if not isinstance(values, Iterable) or isinstance(values, Mapping):
        raise InvalidProblem(key, f"must be given a list of values, not {shown(values)}")
    try:
        rows = [[plain(key, value)] for value in islice(values, MOST_POINTS + 1)]
    except (ValueError, TypeError) as error:
        raise InvalidProblem(key, str(error)) from None
    if not rows:
        raise InvalidProblem(key, "is given no values")
    return Axis([key], rows)


def _parsed(text: str) -> Iterable[Any]:
    """A list with commas, or FIRST:LAST:STEP; the step between dates is in days."""
    parts = [part.strip() for part in text.split(":")]
    if len(parts) == 3 and all(re.fullmatch(_DATE, part) for part in parts[:2]):
        start, end = (datetime.datetime.fromisoformat(part) for part in parts[:2])
        days = _steps("0", str((end - start).days), parts[2])
        return [start + datetime.timedelta(days=day) for day in days]
    if len(parts) > 1 and not re.search(_DATE, text):
        if len(parts) != 3:
            raise ValueError(f"a range is FIRST:LAST:STEP, not {shown(text)}")
        return _steps(*parts)
    with suppress(ValueError, RecursionError):
        return list(tomllib.loads(f"values = [{text}]")["values"])
    return [part for part in text.split(",") if part.strip()]


def _steps(*texts: str) -> list[float]:
    first, last, step = (Decimal(repr(number(text))) for text in texts)
    if not step or not 0 <= (last - first) / step < MOST_POINTS:
        raise ValueError(f"the step must lead from FIRST to LAST in under {MOST_POINTS:,} points")
    return [float(first + k * step) for k in range(int((last - first) / step) + 1)]
