"""A transfer by single shooting, with the ends' longitudes among the parameters.

The parameters are the six scaled costates, and the first and last true longitude. Along the
solutions with both longitudes held, the cost has a local minimum in every revolution.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.problem import Bvp, Ends, Phase, Trajectory
from extremal._bvp.transversality import end_gains
from extremal._solvers.orbit_transfer.descent import LONGITUDES, FreeLongitudes, Move, downhill
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

LONGITUDE_COSTATE, FIRST, LAST = 5, 6, 7  # among the parameters
_PARAMETERS = np.eye(8)
_SEARCH_ACCURACY, _SEARCH_NOISE = 2e-4, 8e-4
_SWITCHED_CARE = 0.05  # switches and forces make a flight this much more sensitive
_MOST_SENSITIVITY = 1e3  # of the final elements to the first costates
_WIDEST_MISS = 3e-3  # a steep Jacobian can make a wider one look converged
_LONGEST_MOVE, _SETTLED_MOVE = 0.8, 0.15  # radians


@dataclass(frozen=True)
class ScaledEnds:
    """Six conditions, and one for each direction in which the longitudes are not free.

    In a free direction there is none, so that Newton's step is the shortest that serves, unless
    `closing` makes the cost stationary there, or holds the longitude's costate.
    """

    transfer: Transfer
    goal: Goal
    longitudes: FreeLongitudes
    closing: Literal["open", "stationary", "costate"] = "open"

    def start(self, z: Floats) -> list[tuple[Floats, Floats]] | None:
        if z[LAST] <= z[FIRST]:
            return None
        seeds = np.zeros((at.ARC_SIZE, 8))
        costates, seeds[at.COSTATES, :6] = self.goal.costates(self.transfer, z)
        seeds[at.START :] = _PARAMETERS[LONGITUDES]
        return [(self.transfer.inputs(costates, z[FIRST], z[LAST]), seeds)]

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats]:
        (arc,) = ends
        rows: list[tuple[Any, Floats]] = []
        rows.append(self.transfer.target.conditions(arc.last, arc.last_slopes))
        if self.goal.is_plain:
            rows.append(((z[:5] @ z[:5] - 1) / 2, np.append(z[:5], [0, 0, 0])))
        else:
            rows.append(self.goal.miss(arc.last, arc.last_slopes))
        if self.closing == "stationary":
            gradient, slopes = self.gradient(arc)
            rows.append((self.longitudes.free.T @ gradient, self.longitudes.free.T @ slopes))
        elif self.closing == "costate":
            rows.append((0.0, _PARAMETERS[LONGITUDE_COSTATE]))
        rows.append(self.longitudes.conditions(z))
        return np.hstack([row[0] for row in rows]), np.vstack([row[1] for row in rows])

    def gradient(self, arc: Ends) -> tuple[Floats, Floats]:
        """Of the cost by the two longitudes, in the unit of their costate; and its derivatives."""
        unit = self.goal.costate_unit(self.transfer) * self.transfer.thrust
        longitudes = [at.CLOCK, at.MASS + at.CLOCK]  # the sixth coordinate at each end
        gains = end_gains(arc.first, arc.last, 0.0)
        slopes = end_gains(arc.first_slopes, arc.last_slopes, 0 * arc.first_slopes[0])
        return -gains[longitudes] / unit, -slopes[longitudes] / unit


@dataclass(frozen=True)
class Minimum:
    """A local minimum of the cost, to the search's accuracy."""

    z: Floats
    longitudes: FreeLongitudes
    last: Floats  # the arc's outputs
    cost: float
    lowest: float

    @property
    def span(self) -> float:
        return float(self.z[LAST] - self.z[FIRST])


class SingleShooting:
    """A flight that is known to be sensitive takes a `care` below one, which scales the errors."""

    def __init__(self, transfer: Transfer, goal: Goal, care: float = 1.0) -> None:
        self.transfer, self.goal, self.care = transfer, goal, care
        self.model = replace(transfer.model, smoothing=goal.smoothing)
        # Whatever changes in a step is proportional to the thrust, so the tolerances are too.
        care *= 1.0 if goal.is_plain else _SWITCHED_CARE
        self.loose = care * float(np.clip(5e-5 * transfer.thrust, 1e-12, 1e-7))
        self.tight = max(care * min(1e-7 * transfer.thrust, 1e-10), 1e-14)

    def free_longitudes(self, z: Floats, start_free: bool = True) -> FreeLongitudes:
        transfer = self.transfer
        start_free = start_free and transfer.start_range[0] < transfer.start_range[1]
        if transfer.span is not None:
            return FreeLongitudes(z[LONGITUDES], np.full((2, int(start_free)), math.sqrt(0.5)))
        free = [start_free, transfer.arrival_longitude is None]
        return FreeLongitudes(z[LONGITUDES], np.eye(2)[:, free])

    def problem(
        self,
        longitudes: FreeLongitudes,
        closing: Literal["open", "stationary", "costate"] = "open",
        tolerance: float | None = None,
    ) -> Bvp:
        steps = int(2000 + (200 if tolerance else 40) * np.ptp(longitudes.anchor))
        boundary = ScaledEnds(self.transfer, self.goal, longitudes, closing)
        phase = Phase(self.model, (self.goal.throttle,))
        return Bvp((phase,), boundary, tolerance or self.loose, steps)

    def trace(self, z: Floats, tolerance: float, spacing: float, least: int = 1) -> Floats | None:
        inputs = self.transfer.inputs(self.goal.costates(self.transfer, z)[0], *z[LONGITUDES])
        return self.model.flow.trace(inputs, self.goal.throttle, tolerance, spacing, least)

    def is_too_sensitive(self, z: Floats) -> bool:
        flown = self.problem(self.free_longitudes(z)).flown(z)
        return flown is None or not abs(_jacobian(flown)[:5, :5]).max() < _MOST_SENSITIVITY

    def correct(
        self, z: Floats, iterations: int = 12, longitudes: FreeLongitudes | None = None
    ) -> Trajectory | None:
        """The solution nearest to `z`, at the search's accuracy, with any free longitudes."""
        return self._solve(self.problem(longitudes or self.free_longitudes(z)), z, iterations)

    def correct_by_longitude(self, z: Floats, iterations: int = 12) -> Trajectory | None:
        """Holds the longitude's costate instead, so that the final longitude must give way.

        Where the steering has little say in the final longitude, a guess that ends too early
        cannot reach the target at all, though its Jacobian says that the costate would do it.
        """
        longitudes = self.free_longitudes(z, start_free=False)
        if not longitudes.free.size:
            return None
        return self._solve(self.problem(longitudes, "costate"), z, iterations)

    def drive(self, z: Floats, thrust_share: float = 1.0) -> Trajectory | None:
        """Can start at a share of the thrust, for a guess that goes astray under the whole."""
        longitudes = self.free_longitudes(z)

        def on_the_way(p: float) -> Bvp:
            weaker = self.transfer.with_model(thrust=self.transfer.thrust * thrust_share ** (1 - p))
            return SingleShooting(weaker, self.goal).problem(longitudes)

        return self._sound(on_the_way(1).drive(z, _SEARCH_ACCURACY, on_the_way, first_step=0.15))

    def settle(self, found: Trajectory | None, max_moves: int = 16) -> Minimum | None:
        """Moves the free longitudes downhill to the nearest minimum of the cost."""
        reach = _LONGEST_MOVE
        for _ in range(max_moves):
            if found is None:
                return None
            x, span = found.x, found.x[LAST] - found.x[FIRST]
            reach = min(reach, 0.4 * span)
            move, longitudes = self._move(found, reach)
            change = move.onto + move.along
            near = move.length <= min(_SETTLED_MOVE, 0.1 * span) and abs(change[:5]).max() < 0.03
            if move.reaches_minimum and near:
                last = found.last + found.ends[0].last_slopes @ change
                # The slope falls to zero on the way, hence the half.
                rise = (
                    0.5 * move.rise * self.goal.costate_unit(self.transfer) * self.transfer.thrust
                )
                cost = self.goal.cost(last) + rise / self.goal.multiplier(self.transfer, found.last)
                return Minimum(x + change, longitudes, last, cost, found.lowest)
            for share in (1.0, 0.4, 0.15):
                z = x + move.onto + share * move.along
                found = self.correct(z, 6, longitudes)
                if found is None and abs(move.along[LONGITUDE_COSTATE]) > abs(move.along[LAST]):
                    found = self.correct_by_longitude(z, 6)
                if found:
                    reach = min(1.5 * reach, 1.5 * _LONGEST_MOVE) if share == 1 else share * reach
                    break
        return None

    def _sound(self, found: Trajectory | None) -> Trajectory | None:
        """A negative multiplier marks the greatest cost for those ends, not the least."""
        if found is None or not self.goal.multiplier(self.transfer, found.last) > 0:
            return None
        miss = found.evaluation.residual[:6] / np.append(np.ones(5), self.goal.value or 1)
        close = self.goal.is_plain or abs(miss).max() < _WIDEST_MISS
        return found if close and self.transfer.target.admits(found.last[at.ELEMENTS]) else None

    def _solve(self, bvp: Bvp, z: Floats, iterations: int) -> Trajectory | None:
        span = z[LAST] - z[FIRST]
        reach = min(3.0 + 0.01 * span, 0.5 * span)
        longest = np.array([0.5 * max(1.0, abs(z[:5]).max())] * 5 + [np.inf, reach, reach])
        # Over a short arc the orbit moves with the square of the span, but the row norms do not.
        care = self.care * min(1.0, span) ** 2
        if not self.goal.is_plain or self.model.surroundings:
            care *= _SWITCHED_CARE
        accuracy, noise = care * _SEARCH_ACCURACY, care * _SEARCH_NOISE
        return self._sound(bvp.solve(z, iterations, accuracy, max_step=longest, noise=noise))

    def _move(self, found: Trajectory, reach: float) -> tuple[Move, FreeLongitudes]:
        """A downhill move, which stops at the end of the start's range."""
        z = found.x

        def within(longitudes: FreeLongitudes) -> tuple[Move, FreeLongitudes]:
            misses, rows = longitudes.conditions(z)
            residual = np.append(found.evaluation.residual[:6], misses)
            gradient = ScaledEnds(self.transfer, self.goal, longitudes).gradient(found.ends[0])
            jacobian = np.vstack([_jacobian(found)[:6], rows])
            return downhill(residual, jacobian, *gradient, reach), longitudes

        move, longitudes = within(self.free_longitudes(z))
        low, high = self.transfer.start_range
        start = z[FIRST] + move.onto[FIRST] + move.along[FIRST]
        if low <= start <= high or not 0 < high - low < math.tau - 1e-9:
            return move, longitudes
        shift = (np.clip(start, low, high) - z[FIRST]) * np.array([1, bool(self.transfer.span)])
        stopped = np.append(z[:FIRST], z[LONGITUDES] + shift)
        return within(self.free_longitudes(stopped, start_free=False))


def _jacobian(found: Trajectory) -> Floats:
    return np.asarray(found.evaluation.jacobian)
