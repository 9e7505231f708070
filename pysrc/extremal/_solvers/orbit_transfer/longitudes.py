"""Where on their orbits a many-revolution transfer should start and end.

The Hamiltonian lambda_L dL/dt + the engine's term is constant, so around one revolution
lambda_L mirrors that term. Its integral is the periodic part of the cost.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._errors import InvalidProblem
from extremal._problems.orbit_transfer import MAX_REVOLUTIONS
from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

FEW_REVOLUTIONS = 8 * math.tau  # below this span, averaging is only a hint
_COUNT = 256
_GRID = math.tau * np.arange(_COUNT) / _COUNT


@dataclass(frozen=True)
class Ripple:
    """lambda_L over the thrust around one orbit, with the elements and costates frozen."""

    costate: Floats

    @classmethod
    def around(cls, transfer: Transfer, goal: Goal, state: Floats) -> "Ripple":
        model = replace(transfer.model, smoothing=goal.smoothing)
        unit = goal.costate_unit(transfer) * transfer.thrust
        nodes = np.column_stack([np.tile(state, (_COUNT, 1)), _GRID])
        nodes[:, at.LONGITUDE_COSTATE] = 0
        gain = model.outputs_at(nodes, goal.throttle)[:, at.HAMILTONIAN] / unit
        pace = model.flow.rates(nodes[:, at.STATE], _GRID, _core.OFF)[:, at.CLOCK]
        mean = state[at.LONGITUDE_COSTATE] / unit
        return cls(pace * (gain @ pace / pace.sum() - gain + mean / pace.mean()))

    def at(self, longitude: float | Floats) -> Floats:
        return np.asarray(np.interp(longitude, _GRID, self.costate, period=math.tau))


def _minima(slope: Floats) -> list[float]:
    """The longitudes of a periodic function's best minima, given its slope on the grid."""
    slope = slope - slope.mean()
    height, following = np.cumsum(slope), np.roll(slope, -1)
    found = sorted(np.flatnonzero((slope < 0) & (following >= 0)), key=lambda i: height[i])
    deep = [i for i in found if height[i] - height.min() <= 0.35 * np.ptp(height)][:2]
    return [_GRID[i] + _GRID[1] * slope[i] / (slope[i] - following[i]) for i in deep] or [0.0]


def _nearest(phase: float, longitude: float) -> float:
    return longitude + math.remainder(phase - longitude, math.tau)


def _first_ripple(transfer: Transfer, family: Family) -> Ripple:
    return Ripple.around(transfer, family.goal, family.first[at.STATE])


def _aligned(transfer: Transfer, family: Family) -> Family:
    """A symmetric problem's family, turned so that the start is at its best phase."""
    angle = transfer.start_range[0] - _minima(-_first_ripple(transfer, family).costate)[0]
    turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    z = family.x.copy()
    z[1:3] = turn @ z[1:3]
    if not transfer.elements[3:].any():
        z[3:5] = turn @ z[3:5]
    return family.problem.family(family.problem.bvp.flown(z)) or family


class LongitudeGuesses:
    """First guesses of the exact problem's unknowns, from a family of the averaged one."""

    def __init__(self, transfer: Transfer, family: Family) -> None:
        self.transfer = transfer
        self.family = family = _aligned(transfer, family) if transfer.symmetric else family
        self.first = _first_ripple(transfer, family)
        self.last = Ripple.around(transfer, family.goal, family.last[at.STATE])

    def guess(self, start: float, end: float) -> Floats:
        return np.hstack([self.family.x[:5], self.first.at(start), start, end])

    def starts(self) -> list[float]:
        low, high = self.transfer.start_range
        if low == high:
            return [low]
        slope = -self.first.costate
        if self.transfer.span is not None:
            slope = slope + self.last.at(_GRID + self.transfer.span)
        best = [_nearest(phase, (low + high) / 2) for phase in _minima(slope)]
        inside = [start for start in best if low <= start <= high]
        return inside if len(inside) == len(best) else [*inside, low, high]

    def likeliest(self) -> list[Floats]:
        """A guess in each of the deepest minima of the revolution where the family ends."""
        return [self.guess(start, end) for start in self.starts() for end in self._ends(start)]

    def spread(self) -> list[Floats]:
        """Guesses all around the family's end, for when a revolution is too long to average."""
        span = self.family.span
        spans = np.linspace(max(0.7 * span, span - 6), min(1.3 * span + 4, span + 8), 9)
        return [
            self.guess(start, end)
            for start in self.starts()
            for end in sorted({self.transfer.end_near(start, start + s) for s in (span, *spans)})
        ]

    def _ends(self, start: float) -> list[float]:
        natural = start + self.family.span
        if not self.transfer.has_free_end:
            return [self.transfer.end_near(start, natural)]
        return [_nearest(phase, natural) for phase in _minima(self.last.costate)]


def refuse_too_long(
    span: float, key: str = "spacecraft.thrust_N", cause: str = "is so low", margin: float = 1
) -> None:
    if span > margin * math.tau * MAX_REVOLUTIONS:
        raise InvalidProblem(
            key,
            f"{cause} that the transfer takes about {span / math.tau:,.0f} revolutions;"
            f" the limit is {MAX_REVOLUTIONS:,}",
        )
