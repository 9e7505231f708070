"""Two-line element sets, checked here and evaluated by the sgp4 package."""

import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from extremal._environment import orientation
from extremal._environment.bodies import DAY_S
from extremal._environment.dates import read_date
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem, shown
from extremal._typing import Floats

_LENGTH = 69
# A set is fitted to a few days of tracking, and drifts by kilometres a day beyond them.
_MOST_DAYS_AWAY = 30


def read_tle(value: Any) -> tuple[str, str]:
    """From a list of lines or from one text. A line with the satellite's name may come first."""
    parts = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(part, str) for part in parts):
        raise ValueError(f"must be two lines of text, not {shown(value)}")
    text = "\n".join(parts).replace("\xa0", " ").replace("−", "-")
    lines = [line for each in text.splitlines() if (line := each.strip(" \t\ufeff\x1a"))]
    if len(lines) == 3 and not re.match(r"[12] .{50}", lines[0]):
        lines = lines[1:]
    if len(lines) != 2:
        raise ValueError(f"must be the two lines of one element set, not {len(lines)}")
    for number, line in enumerate(lines, 1):
        _require_line(number, line)
    first, second = lines
    if first[2:7] != second[2:7]:
        raise ValueError(f"has lines of two satellites, {first[2:7]} and {second[2:7]}")
    _require_fields(first, second)
    return first, second


def _require_line(number: int, line: str) -> None:
    from sgp4.io import compute_checksum

    if not line.startswith(f"{number} "):
        raise ValueError(f"line {number} must start with '{number} ', not {shown(line[:10])}")
    if len(line) != _LENGTH or not (line.isascii() and line.isprintable()):
        raise ValueError(
            f"line {number} must have {_LENGTH} plain characters, and has {len(line)}. Its columns"
            " are fixed, so keep every space"
        )
    if line[-1] != str(checksum := compute_checksum(line)):
        raise ValueError(
            f"line {number} has a bad checksum: it ends in {line[-1]}, not in {checksum}"
        )


def _require_fields(first: str, second: str) -> None:
    """The package's fast reader takes any text, but its Python reader checks every column."""
    from sgp4.earth_gravity import wgs72
    from sgp4.io import twoline2rv

    try:
        twoline2rv(first, second, wgs72)
    except (ValueError, ArithmeticError, TypeError, IndexError):
        raise ValueError(
            "has a field that is out of its columns, or is not a valid number"
        ) from None
    if not 1 <= float(first[20:32]) < 367:
        raise ValueError(f"has the day {first[20:32]} in its epoch, which no year has")


def tle_epoch(lines: tuple[str, str]) -> str:
    """In UTC. Years of two digits start in 1957."""
    year, day = 1957 + (int(lines[0][18:20]) - 57) % 100, float(lines[0][20:32])
    return read_date(datetime(year, 1, 1) + timedelta(days=day - 1))


def tle_state(lines: tuple[str, str], date: float, key: str) -> Floats:
    """Position and velocity in GCRF at an instant."""
    from sgp4.api import SGP4_ERRORS, Satrec

    days = (date - instant(tle_epoch(lines))) / DAY_S
    if abs(days) > _MOST_DAYS_AWAY:
        raise InvalidProblem(
            key,
            f"is of {tle_epoch(lines)[:10]}, {abs(days):,.0f} days from the epoch, and holds for no"
            f" more than {_MOST_DAYS_AWAY}. Leave the epoch out to use the set's own",
        )
    error, r, v = Satrec.twoline2rv(*lines).sgp4_tsince(days * 1440)
    if error:
        raise InvalidProblem(key, f"cannot be evaluated: {SGP4_ERRORS.get(error, error)}")
    return orientation.rotated(np.r_[r, v], orientation.to_teme(date).T)
