"""Turns a stretch of an SPK segment into the Chebyshev series that the core sums.

Types 2 and 3 hold such series already. The others are polynomials between known times, so CSPICE
evaluates them, and each polynomial is written again in Chebyshev's basis.
"""

import threading
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from extremal._environment.orientation import TO_ECLIPTIC
from extremal._environment.spk import (
    CHEBYSHEV_TYPES,
    DIFFERENCE_TYPES,
    STATE_TYPES,
    ChebyshevLayout,
    Segment,
    TabulatedLayout,
    damaged,
)
from extremal._errors import InvalidProblem
from extremal._typing import Floats

_J2000, _ECLIPJ2000, _LAST_INERTIAL_FRAME = 1, 17, 21  # SPICE's codes
_MOST_NODES = 16  # over one step, further terms are below rounding
_MOST_STEPS = 100_000
_SHORTEST_STEP_S = 1e-3  # in less, the nodes' times cannot be told apart
_cspice = threading.Lock()  # it is not thread-safe


class Series(NamedTuple):
    """Records of one length from the time `first`, to be used from `start` to `end`."""

    first: float
    interval: float
    start: float
    end: float
    coefficients: Floats  # by record, axis and term


def series_of(segment: Segment, start: float, end: float, rotation: Floats) -> list[Series]:
    """`rotation` leads from the J2000 equator to the axes wanted."""
    if segment.type not in (*CHEBYSHEV_TYPES, *DIFFERENCE_TYPES, *STATE_TYPES):
        raise InvalidProblem(
            segment.kernel.key,
            f"body {segment.target} has SPK type {segment.type} in {segment.kernel.name}; the types"
            " read are 1, 2, 3, 9, 13 and 21. Give the body's elements instead",
        )
    rotation = rotation @ _to_equator(segment)
    with segment.kernel.opened() as daf:
        read = _stored if segment.type in CHEBYSHEV_TYPES else _fitted
        found = read(daf, segment, start, end)
    if not all(np.isfinite(series.coefficients).all() and series.interval > 0 for series in found):
        raise damaged(segment)
    return [series._replace(coefficients=rotation @ series.coefficients) for series in found]


def _to_equator(segment: Segment) -> Floats:
    if segment.frame in (_J2000, _ECLIPJ2000):
        return np.eye(3) if segment.frame == _J2000 else TO_ECLIPTIC.T
    if not _J2000 < segment.frame <= _LAST_INERTIAL_FRAME:
        raise InvalidProblem(
            segment.kernel.key,
            f"body {segment.target} is in frame {segment.frame} in {segment.kernel.name}; only"
            " SPICE's built-in inertial frames, such as J2000 and ECLIPJ2000, are read",
        )
    import spiceypy

    with _cspice:
        return np.array(spiceypy.irfrot(segment.frame, _J2000))


def _records(daf: Any, segment: Segment, size: int, low: int, high: int) -> Floats:
    words = daf.read_array(segment.first_word + low * size, segment.first_word + high * size - 1)
    return np.array(words, float).reshape(-1, size)


def _stored(daf: Any, segment: Segment, start: float, end: float) -> list[Series]:
    grid = ChebyshevLayout.read(daf, segment)
    low, last = (
        int(np.clip((time - grid.first) // grid.interval, 0, grid.count - 1))
        for time in (start, end)
    )
    records = _records(daf, segment, grid.record_size, low, last + 1)
    middles, radii = records[:, :2].T
    positions = records[:, 2:].reshape(len(records), 3 if segment.type == 2 else 6, -1)[:, :3]
    edges = grid.first + grid.interval * np.arange(low, last + 2)
    if np.allclose([middles - radii, middles + radii], [edges[:-1], edges[1:]], rtol=0, atol=1e-6):
        return [Series(edges[0], grid.interval, start, end, positions)]
    # The grid chooses the record, but the record's own middle and radius scale its time.
    edges[0], edges[-1] = start, end
    return [
        Series(middles[i] - radii[i], 2 * radii[i], edges[i], edges[i + 1], positions[i : i + 1])
        for i in range(len(records))
    ]


def _steps(segment: Segment, layout: TabulatedLayout, start: float, end: float) -> Floats:
    """The times between which the segment is one polynomial, from `start` to `end` at least."""
    knots = layout.epochs
    if segment.type in STATE_TYPES and layout.order % 2 == 0:
        knots = (knots[1:] + knots[:-1]) / 2  # an odd window is centred on the nearest state
    knots = np.r_[segment.start, knots[(knots > segment.start) & (knots < segment.end)]]
    knots = knots[np.diff(knots, append=segment.end) > _SHORTEST_STEP_S]
    knots = np.r_[segment.start, knots[1:], max(segment.end, segment.start + _SHORTEST_STEP_S)]
    low = min(int(np.searchsorted(knots, start, "right")) - 1, len(knots) - 2)
    high = max(int(np.searchsorted(knots, end)), low + 1)
    if high - low > _MOST_STEPS:
        raise InvalidProblem(
            segment.kernel.key,
            f"body {segment.target} has {high - low:,} records in the time needed; the limit is"
            f" {_MOST_STEPS:,}",
        )
    return np.array(knots[low : high + 1], float)


def _require_sound_orders(daf: Any, segment: Segment, layout: TabulatedLayout) -> None:
    """CSPICE uses the last four numbers of a step as indices, and would end the process."""
    orders = _records(daf, segment, layout.record_size, 0, len(layout.epochs))[:, -4:]
    if not ((orders >= 0) & (orders <= layout.order + np.array([2, 0, 0, 0]))).all():
        raise damaged(segment)


def _states(segment: Segment, times: Floats) -> Floats:
    """The file is opened but not loaded, so the kernels of a user's own SPICE are untouched."""
    import spiceypy

    integers = [segment.target, segment.centre, segment.frame, segment.type]
    integers += [segment.first_word, segment.last_word]
    with _cspice:
        try:
            summary = spiceypy.dafps(2, 6, [segment.start, segment.end], integers)[:5]
            handle = spiceypy.dafopr(segment.kernel.file)
            try:
                states = [spiceypy.spkpvn(handle, summary, t)[1] for t in times.ravel().tolist()]
            finally:
                spiceypy.dafcls(handle)
        except spiceypy.SpiceyError as error:
            raise segment.kernel.fault(error.long or error.short) from None
    return np.reshape(states, (*times.shape, 6))


def _fitted(daf: Any, segment: Segment, start: float, end: float) -> list[Series]:
    layout = TabulatedLayout.read(daf, segment)
    if segment.type in DIFFERENCE_TYPES:
        _require_sound_orders(daf, segment, layout)
    knots = _steps(segment, layout, start, end)
    terms = {9: layout.order + 1, 13: 2 * layout.order + 1}.get(segment.type, _MOST_NODES)
    nodes = chebyshev.chebpts1(min(terms, _MOST_NODES))
    firsts, lengths = knots[:-1, None], np.diff(knots)[:, None]
    times = firsts + lengths * (nodes + 1) / 2
    # Rounding moves a time by 1e-7 s, and a planet by millimetres: fit where the nodes fell.
    places = 2 * (times - firsts) / lengths - 1
    states = _states(segment, times)
    fit = np.linalg.solve(chebyshev.chebvander(places, len(nodes) - 1), states)
    if segment.type == 9:  # its velocities are interpolated apart from its positions
        positions = fit[..., :3]
    else:  # integrating the velocity keeps a short step's derivatives free of rounding noise
        positions = chebyshev.chebint(fit[..., 3:], axis=1) * lengths[..., None] / 2
        reached = chebyshev.chebvander(places, positions.shape[1] - 1) @ positions
        positions[:, 0] += (states[..., :3] - reached).mean(axis=1)
    runs = [0, *(1 + np.flatnonzero(np.diff(lengths[:, 0]))), len(lengths)]
    return [
        Series(
            knots[i],
            lengths[i, 0],
            max(start, knots[i]),
            min(end, knots[j]),
            positions[i:j].transpose(0, 2, 1),
        )
        for i, j in pairwise(runs)
    ]
