"""Reads a date in any spelling that has one meaning, and refuses those that have two."""

import numbers
import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from extremal._errors import shown

_MONTHS = (
    "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER".split()  # noqa: SIM905
)
_SCALED = re.compile(r"(.*?) ?(UTC|GMT|TDB|TT)?")
_JULIAN = re.compile(r"(M?JD)? ?(\d+(?:\.\d*)?) ?(M?JD)?")
_MJD_ZERO, _MJD_ZERO_JD = datetime(1858, 11, 17), Decimal("2400000.5")
# A bare number is a Julian date in the years 1 to 9999. It is a modified one only from 2023,
# since smaller numbers may be a spreadsheet's count of days, or GMAT's.
_BARE_JD, _BARE_MJD = (1_721_426, 5_373_484), (60_000, 100_000)
_NAME, _DAY, _YEAR = (
    r"(?P<name>[A-Z]{3,9})\.?",
    r"(?P<day>\d\d?)(?:ST|ND|RD|TH)?",
    r"(?P<year>\d{4})",
)
_CALENDARS = [
    re.compile(pattern + r"(?!\d)")
    for pattern in (
        rf"{_YEAR}[./-](?P<month>\d\d?)[./-]{_DAY}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_YEAR}-?W(?P<week>\d\d)(?:-?(?P<weekday>\d))?",
        rf"{_YEAR}-(?P<ordinal>\d\d\d)",
        rf"{_YEAR}[ /-]{_NAME}[ /-]{_DAY}",
        rf"{_DAY}\.?[ /-]?{_NAME},?[ /-]?{_YEAR}",
        rf"{_NAME}[ /-]{_DAY},?[ /-]{_YEAR}",
        rf"(?P<one>\d\d?)[./-](?P<other>\d\d?)[./-]{_YEAR}",
    )
]
# A fraction belongs to the unit that it follows, as in ISO 8601: a day, hour, minute or second.
_CLOCK = re.compile(
    r"(?:(?:T|_|,? )(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d))?)?)?"
    r"(?:[.,](?P<fraction>\d+))?(?: ?(?P<half>AM|PM))?"
    r" ?(?P<zone>Z|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)?"
)


class _Ambiguous(ValueError):
    """The text could be either of two dates."""


def read_date(value: Any) -> str:
    """The canonical text of a date: ISO, then its scale unless that is UTC."""
    parts = _SCALED.fullmatch(" ".join(_as_text(value)[:200].upper().split()))
    assert parts is not None
    text, scale = parts[1], (parts[2] or "UTC").replace("GMT", "UTC")
    try:
        moment, leap = _read_moment(text)
        if moment.tzinfo is not None and scale == "UTC":
            moment = moment.astimezone(UTC).replace(tzinfo=None)
        if leap and (moment.hour, moment.minute) != (23, 59):
            raise ValueError(text)
    except _Ambiguous as error:
        raise ValueError(f"in {shown(value)} {error}") from None
    except (ValueError, OverflowError):
        raise ValueError(
            f"{shown(value)} is not a date; write YYYY-MM-DD or YYYY-MM-DDThh:mm:ss"
        ) from None
    if moment.tzinfo is not None:
        raise ValueError(f"{shown(value)} has both a time zone and the scale {scale}")
    written = moment.isoformat().removesuffix("T00:00:00")
    if leap:
        written = written.replace("23:59:59", "23:59:60")
    return written if scale == "UTC" else f"{written} {scale}"


def _as_text(value: Any) -> str:
    if hasattr(value, "tdb") and hasattr(value, "scale"):  # an astropy Time
        # A copy, since the user's own settings for printing may drop the hours or the fraction.
        time = (value if value.scale in ("utc", "tt") else value.tdb).replicate(format="isot")
        time.out_subfmt, time.precision = "date_hms", 6
        return f"{time.value} {time.scale}"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, str | np.datetime64 | numbers.Real) and not isinstance(value, bool):
        return str(value)
    raise ValueError(
        f"must be a date such as 2035-04-20 or '2035-04-20T12:00:00 TDB', not {shown(value)}"
    )


def _read_moment(text: str) -> tuple[datetime, bool]:
    """And whether it is in a leap second, which is then given as the second before."""
    for pattern in _CALENDARS:
        if (day := pattern.match(text)) and (clock := _CLOCK.fullmatch(text, day.end())):
            return _with_clock(_calendar_day(day.groupdict()), clock), clock["second"] == "60"
    if julian := _JULIAN.fullmatch(text):
        return _from_julian(Decimal(julian[2]), julian[1] or julian[3]), False
    if re.match(r"\d\d?[./ -](\d\d?|[A-Z]+)[./ -]\d\d\b", text):
        raise _Ambiguous("the day and the year are ambiguous; write YYYY-MM-DD")
    raise ValueError(text)


def _calendar_day(parts: dict[str, str]) -> date:
    year = int(parts["year"])
    if "week" in parts:
        return date.fromisocalendar(year, int(parts["week"]), int(parts["weekday"] or 1))
    if "ordinal" in parts:
        found = date(year, 1, 1) + timedelta(int(parts["ordinal"]) - 1)
        if found.year != year:
            raise ValueError(parts["ordinal"])
        return found
    if "one" in parts:
        month, day = sorted((int(parts["one"]), int(parts["other"])))
        if 0 < month < day <= 12:
            raise _Ambiguous("the day and the month are ambiguous; write YYYY-MM-DD")
        return date(year, month, day)
    if "name" in parts:
        month = 1 + [name.startswith(parts["name"]) for name in _MONTHS].index(True)
        return date(year, month, int(parts["day"]))
    return date(year, int(parts["month"]), int(parts["day"]))


def _with_clock(day: date, clock: re.Match[str]) -> datetime:
    given = [int(clock[unit]) for unit in ("hour", "minute", "second") if clock[unit]]
    hour, minute, second = [*given, 0, 0, 0][:3]
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (clock["half"] == "PM")
    zone = None
    if clock["zone"]:
        offset = re.search(r"([+-])(\d\d?):?(\d\d)?$", clock["zone"].replace("Z", "+00"))
        assert offset is not None
        digits = (offset[2] + (offset[3] or "00")).zfill(4)
        zone = datetime.strptime(offset[1] + digits, "%z").tzinfo
    whole = datetime(day.year, day.month, day.day, hour, minute, second - (second == 60), 0, zone)
    fraction_s = Decimal(f"0.{clock['fraction'] or 0}") * (86400, 3600, 60, 1)[len(given)]
    return whole + timedelta(microseconds=int(fraction_s * 10**6))


def _from_julian(days: Decimal, label: str | None) -> datetime:
    if label == "JD" or (label is None and _BARE_JD[0] <= days < _BARE_JD[1]):
        days -= _MJD_ZERO_JD
    elif label is None and not _BARE_MJD[0] <= days < _BARE_MJD[1]:
        raise _Ambiguous(
            "the count of days has no clear start; write a date such as 2035-04-20, or 'MJD 64437'"
        )
    return _MJD_ZERO + timedelta(microseconds=round(days * 86400 * 10**6))
