"""The boundary of a flight between two given ends, in Cartesian coordinates with mu = 1.

The parameters begin with the position's costates and the vector w of launch.py, which is the primer
if there is no excess speed. The arrival has the same rule, with the primer's sign reversed.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.coasts import NO_COASTS, Coasts
from extremal._bvp.model import Model
from extremal._bvp.problem import Bvp, Ends, Phase, Trajectory
from extremal._bvp.transversality import nearest_speed
from extremal._solvers.rendezvous.launch import AT_REST, MASS_COSTATE, WISH, Launch
from extremal._solvers.rendezvous.miss import miss_in_elements
from extremal._typing import Floats

ROUGH, FINE = 1e-8, 1e-13  # the integrator's tolerances, in the search and for the result
EXTRA = 7  # the place of the parameter after the costates
_FROM_REST = Launch()
# Where a least speed is too much, the primer opposes u, and w - u must stay well short of u.
_OPPOSED_SHARE = 0.3
_TIME_STEP = 1e-7  # of the difference that moves the arrival
# After long or eccentric turns the Jacobian is so steep that a wide miss looks small to Newton's
# method. It then goes on to a share of that error, which a path that grazes the centre cannot.
_GREATEST_MISS, _CLOSER = 1e-2, 1e-3


class Objective(Enum):
    EFFORT = auto()  # the ideal engine's; there are only six parameters
    FUEL = auto()  # the seventh is the mass costate, which ends at one
    INITIAL_MASS = auto()  # it ends at zero, and the eighth is one over the initial mass
    TIME = auto()  # likewise, but the eighth is the duration


_SEEDS = {
    objective: np.eye(at.ARC_SIZE)[:, inputs].copy()
    for objective, inputs in (
        (Objective.EFFORT, np.r_[at.MOTION_COSTATE]),
        (Objective.FUEL, np.r_[at.COSTATES]),
        (Objective.INITIAL_MASS, np.r_[at.COSTATES, at.MASS]),
        (Objective.TIME, np.r_[at.COSTATES, at.END]),
    )
}


@dataclass(frozen=True)
class Leg:
    departure: Floats
    arrival: Floats
    duration: float
    sweep: float  # the angle to travel about z, to within half a turn
    objective: Objective = Objective.EFFORT
    mass: float = 1.0
    launch: Launch = _FROM_REST
    arrival_speeds: tuple[float, float] = AT_REST
    reach: float = 1.0  # the share of the primer in w
    coasts: Coasts = NO_COASTS
    by_elements: bool = False  # how the arrival's miss is measured
    # For least time: the arrival's state after a duration, and its acceleration if it moves.
    arrival_after: Callable[[float], Floats] | None = None

    @property
    def has_excess_speeds(self) -> bool:
        return bool(self.launch.speeds[1] or self.arrival_speeds[1])

    def with_speeds(self, leaving: tuple[float, float], arriving: tuple[float, float]) -> "Leg":
        return replace(self, launch=replace(self.launch, speeds=leaving), arrival_speeds=arriving)

    @property
    def parameter_count(self) -> int:
        return int(_SEEDS[self.objective].shape[1])

    @cached_property
    def first_bearing(self) -> float:
        return math.atan2(self.departure[1], self.departure[0])

    @cached_property
    def _known_inputs(self) -> Floats:
        inputs = np.zeros(at.ARC_SIZE)
        inputs[at.MOTION], inputs[at.MASS] = self.departure, self.mass
        inputs[at.MASS_COSTATE], inputs[at.END] = 1, self.duration
        return inputs

    def inputs(self, z: Floats) -> tuple[Floats, Floats]:
        """Of an arc over the whole leg, with their derivatives by the parameters."""
        inputs, seeds = self._known_inputs.copy(), _SEEDS[self.objective]
        inputs[at.MOTION_COSTATE if len(z) == MASS_COSTATE else at.COSTATES] = z[:EXTRA]
        if self.objective is Objective.TIME:
            inputs[at.END] = z[EXTRA]
        elif self.objective is Objective.INITIAL_MASS:
            inputs[at.MASS], seeds = 1 / z[EXTRA], seeds.copy()
            seeds[at.MASS, EXTRA] = -(inputs[at.MASS] ** 2)
        if self.launch.speeds[1] or self.launch.may_be_lighter or self.reach != 1:
            self.launch.apply(inputs, seeds := seeds.copy(), self.reach)
        return inputs, seeds

    def resembling(self, first: Floats, last: Floats, scale: float) -> tuple["Leg", Floats]:
        """The leg and its first six parameters for a flight's ends, with the costates scaled."""
        z, reach = scale * first[at.MOTION_COSTATE], 1.0
        if not self.has_excess_speeds:
            return self, z
        leaving = first[at.VELOCITY] - self.departure[at.VELOCITY]
        arriving = last[at.VELOCITY] - self.arrival[at.VELOCITY]
        for excess, wish, speeds in (
            (leaving, z[WISH], self.launch.speeds),
            (arriving, -scale * last[at.PRIMER], self.arrival_speeds),
        ):
            if speeds[0] and excess @ wish < 0:
                reach = min(reach, _OPPOSED_SHARE * speeds[0] / math.sqrt(wish @ wish))
        if (band := self.launch.band) and leaving.any():  # the primer may lean back over the pole
            lean = math.tan(band.angle) * math.sqrt((z[WISH] @ z[WISH]) / (leaving @ leaving))
            reach = min(reach, _OPPOSED_SHARE / (lean + 1e-300))
        z[WISH] = reach * z[WISH] + leaving
        return replace(self, reach=reach), z

    def start(self, z: Floats) -> Sequence[tuple[Floats, Floats]] | None:
        least = sum(self.coasts) if self.objective is Objective.TIME else 0
        if len(z) > EXTRA and not z[EXTRA] > least:
            return None
        return [self.coasts.between(*self.inputs(z))]

    def miss(self, last: Floats, swept: float, arrival: Floats) -> tuple[Floats, Floats]:
        """Six residuals, and their derivatives by the arc's outputs."""
        bearing = math.atan2(arrival[1], arrival[0]) - self.first_bearing
        ahead = swept - self.sweep - math.remainder(bearing - self.sweep, math.tau)
        if self.by_elements:
            return miss_in_elements(last, arrival, ahead)
        residual, slopes = _core.cylindrical_miss(last, arrival, ahead)
        if self.arrival_speeds[1]:
            wish = residual[at.VELOCITY] - self.reach * last[at.PRIMER]
            excess, slope = nearest_speed(wish, self.arrival_speeds)
            residual[at.VELOCITY] -= excess
            slopes[at.VELOCITY] -= slope @ slopes[at.VELOCITY]
            slopes[at.VELOCITY, at.PRIMER] = self.reach * slope
        return residual, slopes

    def arrival_at(self, duration: float) -> Floats:
        moves = self.objective is Objective.TIME and self.arrival_after
        return moves(duration) if moves else self.arrival

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats] | None:
        flown = self.coasts.around(ends[0])
        last, arrival = flown.last, self.arrival_at(flown.first[at.END])
        if not math.isfinite(last[0] + arrival[0]):
            return None
        swept = flown.swept
        if len(flown.inputs) > 1:  # the arcs' angles leave out the gaps between them
            swept += math.remainder(
                math.atan2(last[1], last[0]) - self.first_bearing - swept, math.tau
            )
        miss, by_last = self.miss(last, swept, arrival)
        slopes = by_last @ flown.last_slopes
        if self.objective is Objective.EFFORT:
            return miss, slopes
        residual, jacobian = np.empty(len(z)), np.empty((len(z), slopes.shape[1]))
        residual[at.MOTION], jacobian[at.MOTION] = miss, slopes
        residual[MASS_COSTATE] = last[at.MASS_COSTATE] - (self.objective is Objective.FUEL)
        jacobian[MASS_COSTATE] = flown.last_slopes[at.MASS_COSTATE]
        if len(z) > EXTRA:  # nothing else sets the costates' scale
            costates = flown.first[at.MOTION_COSTATE]
            residual[EXTRA] = (costates @ costates - 1) / 2
            jacobian[EXTRA] = costates @ flown.first_slopes[at.MOTION_COSTATE]
        if len(arrival) > at.MASS:
            later = arrival[at.MOTION] + _TIME_STEP * arrival[at.VELOCITY.start :]
            moved = self.miss(last, swept, later)[0]
            jacobian[at.MOTION, EXTRA] += (moved - miss) / _TIME_STEP
        return residual, jacobian

    def problem(self, model: Model, throttle: int, tolerance: float = ROUGH) -> Bvp:
        return Bvp((Phase(model, (throttle,)),), self, tolerance, self.most_steps(tolerance))

    def most_steps(self, tolerance: float) -> int:
        """Ten times what a flight usually takes, so that a dive at the centre is given up soon."""
        return int(300 + 40 * abs(self.sweep)) * (1 if tolerance >= ROUGH else 8)


def leg_of(bvp: Bvp) -> Leg:
    assert isinstance(bvp.boundary, Leg)
    return bvp.boundary


def with_leg(bvp: Bvp, **changes: object) -> Bvp:
    return replace(bvp, boundary=replace(leg_of(bvp), **changes))  # type: ignore[arg-type]


def whole(found: Trajectory) -> Ends:
    """The ends of the leg, with its forced coasts."""
    return leg_of(found.bvp).coasts.around(found.ends[0])


def correct(
    bvp: Bvp, x: Floats, iterations: int = 10, accuracy: float | None = None, halvings: int = 4
) -> Trajectory | None:
    """Newton's method, from nearby."""
    found = bvp.solve(x, iterations, accuracy, max_halvings=halvings)
    if found and iterations and _miss(found) > _GREATEST_MISS:
        found = bvp.solve(
            found.x, iterations, _CLOSER * found.error, max_halvings=halvings, noise=0
        )
    return found if found and _miss(found) < _GREATEST_MISS else None


def _miss(found: Trajectory) -> float:
    return float(abs(found.evaluation.residual).max())


def drive(bvp: Bvp, x: Floats, attempts: int = 30, first_step: float = 0.25) -> Trajectory | None:
    found = bvp.drive(x, first_step=first_step, max_attempts=attempts)
    return found and correct(bvp, found.x)


def reach(bvp: Bvp, x: Floats) -> Trajectory | None:
    """From nearby or from afar."""
    return correct(bvp, x, 12) or drive(bvp, x)
