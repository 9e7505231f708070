"""The state between the rows of an ephemeris message."""

from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from extremal._conics import kepler
from extremal._typing import Floats

SAME_DATE_S = 1e-3  # messages often round their dates to this
SAME_SECOND_S = 0.5 + SAME_DATE_S  # a printed date may be rounded past an end by this much
_MOST_STATES = 16
# A gap is this many times as long as any step near it, and lasts this share of a radian of orbit.
_GAP_STEPS, _GAP_ANGLE = 3.0, 0.02
_NEAR = 4  # steps on each side
_MOST_ERROR = 1e-3  # of the distance and of the speed


@dataclass(frozen=True)
class Row:
    date: str
    t_s: float  # since the date that is wanted
    motion: Floats  # in inertial axes


def states_in_window(method: str | None, degree: float | None) -> tuple[int, bool]:
    """How many rows a declared interpolation takes, and whether it is Hermite's."""
    method = (method or "").upper()
    if method.startswith("LINEAR"):
        return 2, False
    is_hermite = method.startswith("HERMIT")
    terms = int(degree or 7) + 1
    return min(max((terms + 1) // 2 if is_hermite else terms, 2), _MOST_STATES), is_hermite


def state_between(
    rows: Sequence[str], read: Callable[[str], Row], count: int, is_hermite: bool, mu: float
) -> Floats:
    """From `count` rows about the date. Only those near it are read."""
    after = bisect(rows, 0.0, key=lambda row: read(row).t_s)
    near = [read(row) for row in rows[max(after - 2 * _MOST_STATES, 0) : after + 2 * _MOST_STATES]]
    near = near[:1] + [b for a, b in pairwise(near) if (a.t_s, *a.motion) != (b.t_s, *b.motion)]
    for before, row in pairwise(near):
        if row.t_s < before.t_s:
            raise ValueError(f"has states out of order near {row.date}")
    nearest = min(near[::-1], key=lambda row: abs(row.t_s))
    if nearest.t_s == 0:
        return nearest.motion
    arc = _arc(near, mu)
    if not arc[0].t_s - SAME_SECOND_S <= 0 <= arc[-1].t_s + SAME_SECOND_S:
        raise ValueError(f"has no states beyond {nearest.date}")
    first = max(min(sum(row.t_s <= 0 for row in arc) - count // 2, len(arc) - count), 0)
    window = sorted(arc[first : first + count], key=lambda row: abs(row.t_s))
    found, rougher = (
        _interpolated(rows, is_hermite, mu) for rows in (window, window[:-1] or window)
    )
    errors, sizes = (np.linalg.norm(x.reshape(2, 3), axis=1) for x in (found - rougher, found))
    if not (errors <= _MOST_ERROR * sizes).all():
        raise ValueError(
            f"has states near {nearest.date} that are too far apart or do not lie on one path: the"
            f" state between them is uncertain by {errors[0]:.2g} km and {errors[1]:.2g} km/s. Give"
            " the date of one of its states"
        )
    return found


def _arc(rows: list[Row], mu: float) -> list[Row]:
    """Those about the date that no gap parts, and no impulse, which gives a date twice."""
    steps, first = np.diff([row.t_s for row in rows]), 0
    for place, (before, after) in enumerate(pairwise(rows)):
        others = np.r_[steps[max(place - _NEAR, 0) : place], steps[place + 1 : place + 1 + _NEAR]]
        radian_s = np.sqrt(np.linalg.norm(before.motion[:3]) ** 3 / mu)
        longest = max(_GAP_STEPS * others.max(initial=0), _GAP_ANGLE * radian_s)
        is_gap = len(others) > 1 and steps[place] > longest
        if is_gap and before.t_s < -SAME_DATE_S and after.t_s > SAME_DATE_S:
            raise ValueError(f"has a gap from {before.date} to {after.date}, with no state in it")
        if is_gap or steps[place] == 0:
            if after.t_s > SAME_DATE_S * is_gap:
                return rows[first : place + 1]
            first = place + 1
    return rows[first:]


def _interpolated(rows: list[Row], is_hermite: bool, mu: float) -> Floats:
    """The polynomial is fitted to the deviation from the first row's conic, as in Encke's method.

    No polynomial follows a periapsis between rows that are minutes apart, and the conic does.
    """
    from scipy.interpolate import KroghInterpolator

    times, motions = np.array([row.t_s for row in rows]), np.array([row.motion for row in rows])
    try:
        position, velocity = rows[0].motion[:3], rows[0].motion[3:]
        conic = np.hstack(kepler(position, velocity, np.r_[times, 0] - times[0], mu))
    except ValueError:
        conic = np.array(np.nan)
    if not np.isfinite(conic).all():
        raise ValueError(f"has a state on {rows[0].date} that is on no orbit")
    deviations, unit_s = motions - conic[:-1], abs(times).max()
    if not is_hermite:
        return np.asarray(conic[-1] + KroghInterpolator(times / unit_s, deviations)(0.0))
    scales = np.repeat([1, unit_s], 3)
    curve = KroghInterpolator((times / unit_s).repeat(2), (deviations * scales).reshape(-1, 3))
    return np.asarray(conic[-1] + curve.derivatives(0.0, 2).ravel() / scales)
