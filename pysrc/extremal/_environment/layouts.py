"""The segments of an SPK file: the times that each really records, and where its formula changes.

The layouts are those of NAIF's SPK Required Reading. CSPICE trusts a segment's counts, and a wrong
one would end the process, so they are checked here first.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice, pairwise
from typing import Any

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._environment.files import Version
from extremal._environment.spk import Kernel, Segment, damaged
from extremal._environment.timescales import from_julian_date
from extremal._typing import Floats

CHEBYSHEV_TYPES = (2, 3)
DIFFERENCE_TYPES = (1, 21)  # an integrator's steps, as JPL Horizons writes small bodies
_MOST_SEGMENTS = 100_000  # also ends a damaged directory that leads back to itself
_MOST_ORDER, _LARGEST_RECORD = 27, 198  # that CSPICE has room for
_LARGEST_NUMBER = 1e30


@dataclass(frozen=True)
class ChebyshevLayout:
    first: float
    interval: float
    record_size: int
    count: int

    @classmethod
    def read(cls, daf: Any, segment: Segment) -> "ChebyshevLayout":
        first, interval, size, count = _trailer(daf, segment, 4)
        series = 3 if segment.type == 2 else 6
        fits = size * count + 4 == segment.words
        if not (fits and count >= 1 and size > 2 and (size - 2) % series == 0 and interval > 0):
            raise damaged(segment)
        return cls(first, interval, int(size), int(count))


@dataclass(frozen=True, eq=False)
class Piece:
    """From `start` to `end`, the motion is one smooth function between each two knots."""

    knots: Floats
    start: float = -np.inf
    end: float = np.inf
    # Of the polynomial: the velocity's if `has_derivative`, else the position's. None if unknown.
    terms: int | None = None
    has_derivative: bool = False  # the stored velocity is the derivative of the position


def _trailer(daf: Any, segment: Segment, count: int) -> list[float]:
    if segment.words < count:
        raise damaged(segment)
    words = daf.read_array(segment.last_word - count + 1, segment.last_word)
    if not np.isfinite(words).all():
        raise damaged(segment)
    return [float(x) for x in words]


def _times(daf: Any, segment: Segment, offset: int, count: int) -> Floats:
    if not (offset >= 0 and 1 <= count <= segment.words - offset):
        raise damaged(segment)
    times = daf.read_array(segment.first_word + offset, segment.first_word + offset + count - 1)
    if not (np.isfinite(times).all() and (np.diff(times) >= 0).all()):
        raise damaged(segment)
    return np.asarray(times)


def _epochs(daf: Any, segment: Segment, size: int, count: int, trailing: int = 2) -> Floats:
    """They follow the records. Every hundredth comes again in a directory, before a trailer."""
    if not 0 <= segment.words - (size + 1) * count - count // 100 <= trailing:
        raise damaged(segment)
    return _times(daf, segment, size * count, count)


def _order(segment: Segment, order: float) -> int:
    if not 0 <= order <= _MOST_ORDER:
        raise damaged(segment)
    return int(order)


def _interpolated(epochs: Floats, window: int, terms: int, has_derivative: bool) -> list[Piece]:
    # An odd window is centred on the nearest state.
    knots = (epochs[1:] + epochs[:-1]) / 2 if window % 2 else epochs
    return [Piece(knots, float(epochs[0]), float(epochs[-1]), terms, has_derivative)]


def _differences(daf: Any, segment: Segment) -> list[Piece]:
    size, count = difference_records(daf, segment)
    ends = _epochs(daf, segment, size, count)
    return [Piece(ends, end=float(ends[-1]), terms=_MOST_ORDER, has_derivative=True)]


def difference_records(daf: Any, segment: Segment) -> tuple[int, int]:
    """Their size and their number."""
    room, count = _trailer(daf, segment, 2)
    return 4 * (15 if segment.type == 1 else _order(segment, room)) + 11, int(count)


def _states(daf: Any, segment: Segment) -> list[Piece]:
    """Interpolated after Lagrange (8 and 9) or Hermite (12 and 13), at even steps or at any."""
    first, step, order, count = _trailer(daf, segment, 4)
    if segment.type in (9, 13):
        epochs = _epochs(daf, segment, 6, int(count))
    elif 6 * count + 4 == segment.words and order < count and step > 0:
        epochs = first + step * np.arange(count)
    else:
        raise damaged(segment)
    window, by_hermite = _order(segment, order) + 1, segment.type in (12, 13)
    return _interpolated(epochs, window, 2 * window - 1 if by_hermite else window, by_hermite)


def _packets(daf: Any, segment: Segment) -> list[Piece]:
    """ESA's states. Subtype 0 is Hermite's on positions and velocities apart, 1 is Lagrange's,
    and 2 is Hermite's on both together.
    """
    subtype, window, count = _trailer(daf, segment, 3)
    if subtype not in (0, 1, 2):
        raise damaged(segment)
    epochs = _epochs(daf, segment, 6 if subtype else 12, int(count), trailing=3)
    size = _order(segment, window - 1) + 1
    return _interpolated(epochs, size, (2 * size, size, 2 * size - 1)[int(subtype)], subtype == 2)


def _packet_runs(daf: Any, segment: Segment) -> list[Piece]:
    """Each run is laid out as a segment of type 18. The one that holds at a boundary comes last."""
    later_holds, count = map(int, _trailer(daf, segment, 2))
    pointers = _times(daf, segment, segment.words - count - 3, count + 1).astype(int)
    boundaries = _times(daf, segment, pointers[-1] - 1, count + 1).tolist()
    if count < 1 or pointers[0] < 1:
        raise damaged(segment)
    pieces = []
    for words, (start, end) in zip(pairwise(pointers.tolist()), pairwise(boundaries), strict=True):
        first, after = (segment.first_word + word - 1 for word in words)
        (run,) = _packets(daf, replace(segment, first_word=first, last_word=after - 1))
        pieces.append(replace(run, start=start, end=end))
    return pieces if later_holds else pieces[::-1]


def _require_finite(daf: Any, segment: Segment) -> None:
    """CSPICE ends the process when it words an error about a conic that has overflowed."""
    if not (abs(daf.read_array(segment.first_word, segment.last_word)) < _LARGEST_NUMBER).all():
        raise damaged(segment)


def _blended_conics(daf: Any, segment: Segment) -> list[Piece]:
    _require_finite(daf, segment)
    count = int(_trailer(daf, segment, 1)[0])
    return [Piece(_epochs(daf, segment, 6, count), has_derivative=True)]


def _one_orbit(daf: Any, segment: Segment) -> list[Piece]:
    _require_finite(daf, segment)
    if segment.words != (16 if segment.type == 15 else 12):
        raise damaged(segment)
    return [Piece(np.empty(0))]


def _uneven_series(daf: Any, segment: Segment) -> list[Piece]:
    """Chebyshev records of any length, in NAIF's generic segment, which ends with a directory."""
    length = int(_trailer(daf, segment, 1)[0])
    if length not in (15, 17):
        raise damaged(segment)
    directory = [int(x) for x in _trailer(daf, segment, length)]
    if directory[9] != 0 or not all(0 <= x <= segment.words for x in directory):
        raise damaged(segment)  # the tenth says that every record has the same size
    terms, size = _times(daf, segment, directory[0], 1)[0], directory[14]
    if not (directory[1] == 1 and 0 < size < _LARGEST_RECORD and 6 * terms + 2 == size):
        raise damaged(segment)
    starts = _times(daf, segment, *directory[5:7])
    return [Piece(starts, start=float(starts[0]))]


def _velocity_series(daf: Any, segment: Segment) -> list[Piece]:
    day, fraction, days, size, count = _trailer(daf, segment, 5)
    if not (size * count + 7 == segment.words and 6 <= size < _LARGEST_RECORD - 3 and days > 0):
        raise damaged(segment)
    knots = from_julian_date(day) + DAY_S * (fraction + days * np.arange(count + 1))
    return [Piece(knots, float(knots[0]), float(knots[-1]), has_derivative=True)]


# Type 10 is left out: CSPICE reads it only with leap seconds loaded into the user's own pool.
PIECES: dict[int, Callable[[Any, Segment], list[Piece]]] = {
    **dict.fromkeys(DIFFERENCE_TYPES, _differences),
    **dict.fromkeys((8, 9, 12, 13), _states),
    **dict.fromkeys((15, 17), _one_orbit),
    5: _blended_conics,
    14: _uneven_series,
    18: _packets,
    19: _packet_runs,
    20: _velocity_series,
}


def _recorded(daf: Any, segment: Segment) -> tuple[float, float]:
    """The times that the records span. An excerpt's directory may claim more."""
    if segment.type in CHEBYSHEV_TYPES:
        grid = ChebyshevLayout.read(daf, segment)
        return grid.first, grid.first + grid.count * grid.interval
    if segment.type in PIECES:
        pieces = PIECES[segment.type](daf, segment)
        return min(each.start for each in pieces), max(each.end for each in pieces)
    return -np.inf, np.inf


@lru_cache(maxsize=16)
def segments_of(kernel: Kernel, _version: Version) -> tuple[Segment, ...]:
    """In order of precedence, which is from the end of the file to its start."""
    found = []
    with kernel.opened() as daf:
        if (daf.nd, daf.ni) != (2, 6) or daf.locidw not in (b"DAF/SPK", b"NAIF/DAF"):
            raise kernel.fault("it is a kernel of another kind")
        words = os.fstat(daf.file.fileno()).st_size // 8
        for _, (start, end, *rest) in islice(daf.summaries(), _MOST_SEGMENTS + 1):
            claimed = Segment(kernel, start, end, *rest)
            if claimed.last_word > words:
                raise kernel.fault("it is cut short; fetch or copy it again")
            first, last = _recorded(daf, claimed)
            found.append(Segment(kernel, max(start, first), min(end, last), *rest))
    if len(found) > _MOST_SEGMENTS:
        raise kernel.fault(f"it has more than {_MOST_SEGMENTS:,} segments")
    return tuple(segment for segment in reversed(found) if segment.start <= segment.end)
