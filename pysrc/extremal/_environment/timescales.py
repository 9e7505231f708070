"""Dates in UTC, TT and TDB. An instant is seconds of TDB since J2000."""

import re
import warnings
from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._typing import Floats

J2000_JD = 2451545.0
J2000 = datetime(2000, 1, 1, 12)
SCALES = ("UTC", "TAI", "TT", "TDB")
_SAME_SECOND_S = 0.005  # whole days of TDB are whole days of UTC to within 0.004 s
_LEAP_SECOND = re.compile(r"(23:59):60")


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


def exact_start(jd: float, dates: Iterable[str]) -> float:
    """One double holds a Julian date to only 40 µs, so the date that it stands for is better."""
    given = (instant(date) for date in dates)
    return next((each for each in given if julian_date(each) == jd), from_julian_date(jd))


def calendar(seconds: float) -> str:
    """The instant as a date to the second, which problem files accept."""
    try:
        return (J2000 + timedelta(seconds=round(seconds))).isoformat() + " TDB"
    except OverflowError:
        return f"the year {2000 + seconds / (365.25 * DAY_S):.0f}"


def scale_of(date: str) -> str:
    """Of a date from `read_date`."""
    return date.partition(" ")[2] or "UTC"


def ends_in(scale: str, epoch: float, duration_s: float) -> tuple[str, str]:
    """The dates of a flight's ends, to the second. One that this would put outside the flight, and
    so outside its ephemeris, is given to the millisecond.
    """
    dates = []
    for t_s, inwards in ((0.0, 1), (duration_s, -1)):
        # Moved inwards by nearly half a second, it rounds to the same only if that is inside.
        times = t_s + inwards * np.array([0, 0.5 - _SAME_SECOND_S, 0.0005])
        nearest, inner = dates_in(scale, epoch, times[:2], 0)
        dates.append(nearest if nearest == inner else dates_in(scale, epoch, times[2:], 3)[0])
    return f"{dates[0]} {scale}", f"{dates[1]} {scale}"


def dates_in(scale: str, epoch: float, times_s: Floats, decimals: int = 6) -> list[str]:
    """ISO dates, without the scale's name, of times since an instant."""
    if scale == "TDB":
        ticks = int(epoch) * 10**decimals
        ticks += np.round(10**decimals * (epoch - int(epoch) + times_s)).astype(np.int64)
        unit = {0: "s", 3: "ms", 6: "us"}[decimals]
        return list(np.datetime_as_string(np.datetime64(J2000, unit) + ticks).tolist())  # type: ignore[call-overload]
    import erfa

    days, rest = divmod(epoch, DAY_S)
    more, seconds = np.divmod(rest + times_s, DAY_S)
    day = J2000_JD + days + more
    date = day, (seconds - erfa.dtdb(day, seconds / DAY_S, 0, 0, 0, 0)) / DAY_S
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        date = date if scale == "TT" else erfa.tttai(*date)
        date = erfa.taiutc(*date) if scale == "UTC" else date
        *day_parts, clock = erfa.d2dtf(scale, decimals, *date)
    return [
        f"{year:04}-{month:02}-{day:02}T{h:02}:{m:02}:{s:02}" + f".{f:0{decimals}}" * bool(decimals)
        for year, month, day, (h, m, s, f) in zip(*day_parts, clock.tolist(), strict=True)
    ]
