"""A path that its kernels cover only in part.

A search tries dates on which its answer will not lie, so it gets a conic where the kernels have
nothing. Whatever is verified names the dates that it needs, and those must be covered.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from extremal import _core
from extremal._errors import InvalidProblem
from extremal._typing import Floats

Span: TypeAlias = tuple[float, float]
# A stored Julian date is rounded by 40 µs, so a flight may seem to overrun a kernel by that much.
_ROUNDING_S = 1e-3


class NotCovered(InvalidProblem):
    """A flight needs a body on a date that its kernels lack."""


@dataclass(frozen=True, eq=False)
class PartialPath:
    """Within `extent`, but outside the `covered` spans, it goes on from their nearest end."""

    recorded: _core.Ephemeris
    covered: list[Span]
    extent: Span
    mu: float

    def at(self, times: ArrayLike) -> Floats:
        times = np.asarray(times, float)
        states, edges = self.recorded.at(times), np.ravel(self.covered)
        missing = np.isnan(states[..., 0]) & (self.extent[0] <= times) & (times <= self.extent[1])
        nearest = np.searchsorted((edges[1:] + edges[:-1]) / 2, times)
        for place in np.unique(nearest[missing]):
            edge, chosen = edges[place], missing & (nearest == place)
            conic = _core.Ephemeris.from_orbit(self.recorded.at(edge)[:6], edge, self.mu)
            states[chosen] = conic.at(times[chosen])
        return states


Path: TypeAlias = _core.Ephemeris | PartialPath


def merged(spans: list[Span]) -> list[Span]:
    """In order, with those that touch made one."""
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((start, end))
    return found


def time_lacking(covered: list[Span], needed: Span) -> float | None:
    """One that is needed and is not covered, if there is any."""
    for start, end in covered:
        if start - _ROUNDING_S <= needed[0] <= end + _ROUNDING_S:
            return None if needed[1] <= end + _ROUNDING_S else end + _ROUNDING_S
    return needed[0]


def covers_any(path: Path, span: Span) -> bool:
    covered = path.covered if isinstance(path, PartialPath) else [span]
    return any(start < span[1] and span[0] < end for start, end in covered)


def recorded_at(path: Path, times: Floats) -> Floats:
    """NaN where the kernels have nothing."""
    return (path.recorded if isinstance(path, PartialPath) else path).at(times)


def recorded_span(path: Path, span: Span) -> Span:
    """Without the times before the kernels begin and after they end, if that leaves any."""
    if not isinstance(path, PartialPath):
        return span
    start = max(span[0], path.covered[0][0] - _ROUNDING_S)
    end = min(span[1], path.covered[-1][1] + _ROUNDING_S)
    return (start, end) if start < end else span
