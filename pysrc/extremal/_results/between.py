"""What a flight does between the rows of its table. Everything is scaled."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from extremal._results import rows as col
from extremal._results.surfaces import Surface
from extremal._typing import Floats

if TYPE_CHECKING:
    from extremal._results.replay import Replay

_TOLERANCE = 1e-11
_REFINEMENTS = 4  # of the time of a least value, whose error counts only by its square


def interpolated(before: Floats, after: Floats, share: float) -> Floats:
    """Rows on the way from each of `before` to `after`: cubic in the position and the primer."""
    change, rest = after - before, 1 - share
    rows: Floats = before + share * change
    bend = share * rest * change[:, col.TIME, None]
    for part, rate, sign in (
        (col.POSITION, col.VELOCITY, 1),
        (col.PRIMER, col.POSITION_COSTATE, -1),
    ):
        rows[:, part] += share * rest * (share - rest) * change[:, part]
        rows[:, part] += sign * bend * (rest * before[:, rate] - share * after[:, rate])
    return rows


def integrals(
    replay: "Replay",
    first: Floats,
    integrand: Callable[[Floats, Floats], Floats],
    points: int = 3,
    flown: bool = True,
) -> Floats:
    """Of `integrand(rows, regimes)` from each of the rows `first` to the next, by Gauss's rule."""
    before, after, regimes = replay.rows[first], replay.rows[first + 1], replay.regimes[first]
    spans = after[:, col.TIME] - before[:, col.TIME]
    total = np.zeros(len(first))
    for node, weight in zip(*np.polynomial.legendre.leggauss(points), strict=True):
        share = (1 + node) / 2
        if flown:
            rows = replay.fly(first, before[:, col.TIME] + share * spans, _TOLERANCE)
        else:
            rows = interpolated(before, after, share)
        total = total + weight / 2 * integrand(rows, regimes)
    return np.asarray(total * spans)


def least_margins(
    replay: "Replay", surface: Callable[[Floats], Surface], at_rows: Surface, side: Floats | int = 1
) -> Floats:
    """The least of side * g from each row to the next, wherever it may be negative.

    `at_rows` is the surface at the table's rows. An interval whose `side` is zero is passed over.
    """
    rows, times = replay.rows, replay.rows[:, col.TIME]
    sides, rates = np.broadcast_to(side, len(rows))[:-1], at_rows.rate(rows)
    start, end = sides * at_rows.margin[:-1], sides * at_rows.margin[1:]
    falling, rising, spans = sides * rates[:-1], sides * rates[1:], np.diff(times)
    least: Floats = np.minimum(start, end)
    # About a minimum g is convex, and stays above its tangents.
    deepest = np.maximum(start + falling * spans, end - rising * spans)
    (first,) = np.nonzero((falling < 0) & (rising > 0) & (spans > 0) & (deepest < 0))
    early, late, falling, rising = times[first], times[first + 1], falling[first], rising[first]
    for _ in range(_REFINEMENTS if len(first) else 0):  # by false position, on the rate
        time = np.clip(early + (late - early) * falling / (falling - rising), early, late)
        flown = replay.fly(first, time, _TOLERANCE)
        there = surface(flown)
        least[first] = np.minimum(least[first], sides[first] * there.margin)
        rate = sides[first] * there.rate(flown)
        early, falling = np.where(rate < 0, (time, rate), (early, falling))
        late, rising = np.where(rate < 0, (late, rising), (time, rate))
    return least
