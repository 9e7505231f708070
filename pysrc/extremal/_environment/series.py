"""Turns a stretch of an SPK segment into the Chebyshev series that the core sums.

Types 2 and 3 hold such series already. The others are smooth between known times, so CSPICE
evaluates them. A polynomial is written again in Chebyshev's basis, and any other function is cut
into steps so short that a polynomial matches it to rounding.
"""

import threading
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from extremal._environment.layouts import (
    CHEBYSHEV_TYPES,
    DIFFERENCE_TYPES,
    PIECES,
    ChebyshevLayout,
    Piece,
    difference_records,
)
from extremal._environment.orientation import TO_ECLIPTIC
from extremal._environment.spk import Segment, damaged
from extremal._errors import InvalidProblem
from extremal._typing import Floats

_J2000, _ECLIPJ2000, _LAST_INERTIAL_FRAME = 1, 17, 21  # SPICE's codes
_MOST_NODES = 16  # over one step, further terms are below rounding
_MOST_STEPS = 100_000
_SHORTEST_STEP_S = 1e-3  # in less, the nodes' times cannot be told apart
_OVERHANG_S = 3600.0  # of a step past the times needed, so that an instant has derivatives too
_ROUNDING_S = 1e-6  # a formula's own rounding moves a body as far as it goes in this time
_WIDEST_STEP_RAD = 2.0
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
    if segment.type not in (known := sorted((*CHEBYSHEV_TYPES, *PIECES))):
        raise InvalidProblem(
            segment.kernel.key,
            f"body {segment.target} has SPK type {segment.type} in {segment.kernel.name}; the types"
            f" read are {', '.join(map(str, known))}. Give the body's elements instead",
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


def _require_few(segment: Segment, steps: float) -> None:
    if steps > _MOST_STEPS:
        raise InvalidProblem(
            segment.kernel.key,
            f"body {segment.target} has {steps:,.0f} records in the time needed; the limit is"
            f" {_MOST_STEPS:,}",
        )


def _steps(segment: Segment, piece: Piece, start: float, end: float) -> Floats:
    """The times between which the piece is one smooth function, from `start` to `end` at least."""
    first, last = max(segment.start, piece.start), min(segment.end, piece.end)
    if piece.terms is None:
        first, last = max(first, start - _OVERHANG_S), min(last, end + _OVERHANG_S)
    knots = np.r_[first, piece.knots[(piece.knots > first) & (piece.knots < last)]]
    knots = knots[np.diff(knots, append=last) > _SHORTEST_STEP_S]
    knots = np.r_[first, knots[1:], max(last, first + _SHORTEST_STEP_S)]
    low = min(int(np.searchsorted(knots, start, "right")) - 1, len(knots) - 2)
    high = max(int(np.searchsorted(knots, end)), low + 1)
    _require_few(segment, high - low)
    return np.array(knots[low : high + 1], float)


def _require_sound_orders(daf: Any, segment: Segment) -> None:
    """CSPICE uses the last four numbers of a step as indices, and would end the process."""
    size, count = difference_records(daf, segment)
    orders, room = _records(daf, segment, size, 0, count)[:, -4:], (size - 11) // 4
    if not ((orders >= 0) & (orders <= room + np.array([2, 0, 0, 0]))).all():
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


class _Fit(NamedTuple):
    """The states at the nodes of each step, and the Chebyshev series through them."""

    places: Floats  # from -1 to 1
    states: Floats
    terms: Floats

    @classmethod
    def of(cls, segment: Segment, firsts: Floats, lengths: Floats, count: int) -> "_Fit":
        times = firsts[:, None] + lengths[:, None] * (chebyshev.chebpts1(count) + 1) / 2
        # Rounding moves a time by 1e-7 s, and a planet by millimetres: fit where the nodes fell.
        places = 2 * (times - firsts[:, None]) / lengths[:, None] - 1
        states = _states(segment, times)
        if not np.isfinite(states).all():
            raise damaged(segment)
        return cls(places, states, np.linalg.solve(chebyshev.chebvander(places, count - 1), states))

    def integrated_positions(self, lengths: Floats) -> Floats:
        """Integrating the velocity keeps a short step's derivatives free of rounding noise."""
        positions = chebyshev.chebint(self.terms[..., 3:], axis=1) * lengths[:, None, None] / 2
        reached = chebyshev.chebvander(self.places, positions.shape[1] - 1) @ positions
        positions[:, 0] += (self.states[..., :3] - reached).mean(axis=1)
        return np.asarray(positions)

    def parts_needed(self, lengths: Floats) -> Floats:
        """Of each step. It is one where the last terms of the position are only rounding."""
        radii, speeds = np.linalg.norm(self.states.reshape(len(lengths), -1, 2, 3), axis=-1).T
        rounding = 1e-14 * radii.max(axis=0) + _ROUNDING_S * speeds.max(axis=0)
        is_rough = abs(self.terms[:, -3:, :3]).max(axis=(1, 2)) > rounding
        angles = lengths * (speeds / np.maximum(radii, rounding + 1e-300)).min(axis=0)
        parts = np.maximum(np.ceil(angles / _WIDEST_STEP_RAD), 2)
        return np.where(is_rough & (lengths > parts * _SHORTEST_STEP_S), parts, 1)


def _refined(segment: Segment, knots: Floats) -> tuple[Floats, _Fit]:
    """With further knots, wherever a step is too long for one polynomial."""
    firsts, lasts, done = knots[:-1], knots[1:], []
    count = len(firsts)
    while len(firsts):
        fit = _Fit.of(segment, firsts, lasts - firsts, _MOST_NODES)
        parts = fit.parts_needed(lasts - firsts)
        _require_few(segment, count := count + (parts - 1).sum())
        done.append([each[parts == 1] for each in (firsts, *fit)])
        rough = zip(firsts[parts > 1], lasts[parts > 1], parts[parts > 1], strict=True)
        cuts = [pair for a, b, n in rough for pair in pairwise(np.linspace(a, b, int(n) + 1))]
        firsts, lasts = np.reshape(cuts, (-1, 2)).T
    firsts, *fields = (np.concatenate(each) for each in zip(*done, strict=True))
    order = np.argsort(firsts)
    return np.append(firsts[order], knots[-1]), _Fit(*(each[order] for each in fields))


def _fitted(daf: Any, segment: Segment, start: float, end: float) -> list[Series]:
    pieces = PIECES[segment.type](daf, segment)
    if segment.type in DIFFERENCE_TYPES:
        _require_sound_orders(daf, segment)
    return [
        series
        for piece in pieces
        if piece.start <= end and start <= piece.end
        for series in _piece_series(segment, piece, max(start, piece.start), min(end, piece.end))
    ]


def _piece_series(segment: Segment, piece: Piece, start: float, end: float) -> list[Series]:
    knots = _steps(segment, piece, start, end)
    if piece.terms is None:
        knots, fit = _refined(segment, knots)
    else:
        fit = _Fit.of(segment, knots[:-1], np.diff(knots), min(piece.terms, _MOST_NODES))
    lengths = np.diff(knots)
    positions = fit.integrated_positions(lengths) if piece.has_derivative else fit.terms[..., :3]
    runs = [0, *(1 + np.flatnonzero(np.diff(lengths))), len(lengths)]
    return [
        Series(
            knots[i],
            lengths[i],
            max(start, knots[i]),
            min(end, knots[j]),
            positions[i:j].transpose(0, 2, 1),
        )
        for i, j in pairwise(runs)
    ]
