"""Dates in UTC, TT and TDB. An instant is seconds of TDB since J2000."""

import re
import warnings
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._errors import shown

J2000_JD = 2451545.0
J2000 = datetime(2000, 1, 1, 12)
_SCALED = re.compile(r"(.*?)\s*(UTC|TDB|TT)?", re.IGNORECASE | re.DOTALL)
_LEAP_SECOND = re.compile(r"(23:59):60")


def read_date(value: Any) -> str:
    """The canonical text of a date: ISO, then its scale unless that is UTC."""
    if hasattr(value, "tdb") and hasattr(value, "scale"):  # an astropy Time
        value = (
            f"{value.isot} {value.scale}"
            if value.scale in ("utc", "tt")
            else f"{value.tdb.isot} TDB"
        )
    if isinstance(value, date | np.datetime64):
        value = value.isoformat() if isinstance(value, date) else str(value)
    if not isinstance(value, str):
        raise ValueError(
            f"must be a date such as 2035-04-20 or '2035-04-20T12:00:00 TDB', not {shown(value)}"
        )
    parts = _SCALED.fullmatch(value.strip())
    assert parts is not None
    text, scale = parts[1].upper(), (parts[2] or "UTC").upper()
    if re.match(r"\d{1,2}[./-]\d{1,2}[./-]\d{2,4}\b", text):
        raise ValueError(f"in {shown(value)} the day and the month are ambiguous; write YYYY-MM-DD")
    text = re.sub(
        r"^(\d{4})[./-](\d\d?)[./-](\d\d?)\b", lambda m: f"{m[1]}-{m[2]:0>2}-{m[3]:0>2}", text
    )
    try:
        moment = datetime.fromisoformat(_LEAP_SECOND.sub(r"\1:59", text))
        if moment.tzinfo is not None and scale == "UTC":
            moment = moment.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{shown(value)} is not a date; write YYYY-MM-DD or YYYY-MM-DDThh:mm:ss"
        ) from None
    if moment.tzinfo is not None:
        raise ValueError(f"{shown(value)} has both a time zone and the scale {scale}")
    written = moment.isoformat().removesuffix("T00:00:00")
    if _LEAP_SECOND.search(text):
        written = written.replace("23:59:59", "23:59:60")
    return written if scale == "UTC" else f"{written} {scale}"


@lru_cache(maxsize=1024)
def instant(text: str) -> float:
    """Of a date from `read_date`. UTC beyond the leap-second table keeps the last offset."""
    written, _, scale = text.partition(" ")
    moment = datetime.fromisoformat(_LEAP_SECOND.sub(r"\1:59", written))
    seconds = (moment - J2000).total_seconds() + bool(_LEAP_SECOND.search(written))
    if scale == "TDB":
        return seconds
    import erfa

    if not scale:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", erfa.ErfaWarning)
            fraction = (
                moment - datetime.combine(moment, datetime.min.time())
            ).total_seconds() / DAY_S
            seconds += 32.184 + float(erfa.dat(moment.year, moment.month, moment.day, fraction))
    return seconds + float(erfa.dtdb(J2000_JD, seconds / DAY_S, 0, 0, 0, 0))


def julian_date(seconds: float) -> float:
    return J2000_JD + seconds / DAY_S


def from_julian_date(jd: float) -> float:
    return (jd - J2000_JD) * DAY_S


def calendar(seconds: float) -> str:
    """The instant as a date to the second, which problem files accept."""
    try:
        return (J2000 + timedelta(seconds=round(seconds))).isoformat() + " TDB"
    except OverflowError:
        return f"the year {2000 + seconds / (365.25 * DAY_S):.0f}"
