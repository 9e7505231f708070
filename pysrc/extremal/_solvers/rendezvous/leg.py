"""Single shooting in Cartesian coordinates between two given ends, with mu = 1.

The unknowns are the position costates and a vector w, which stands for both the excess velocity
u at departure and the primer: u is the allowed velocity nearest to w, and the primer is w - u.
That one rule puts u along the primer at a bound, and makes the primer vanish between bounds.
Arrival has the same rule with the primer's sign reversed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from extremal import _core
from extremal._numerics.continuation import newton_homotopy
from extremal._numerics.newton import Evaluation, Root, converged, newton
from extremal._problems.spacecraft import Propulsion
from extremal._solvers.shooting.multipoint import Arcs
from extremal._typing import Floats

# Places in the Cartesian model's inputs and outputs.
POSITION, VELOCITY, MOTION, MASS = slice(0, 3), slice(3, 6), slice(0, 6), 6
POSITION_COSTATE, PRIMER, COSTATES, MASS_COSTATE = slice(7, 10), slice(10, 13), slice(7, 13), 13
START, END, SWITCHING, HAMILTONIAN = 14, 15, 14, 15
ROUGH, FINE = 1e-8, 1e-13  # the integrator's tolerances
_IDENTITY, _NONE = np.eye(3), (np.zeros(3), np.zeros((3, 3)))
COSTATE_SEEDS = np.eye(16)[:, COSTATES].copy()
_SEEDS_WITH = {
    i: np.column_stack([COSTATE_SEEDS, np.eye(16)[i]]) for i in (MASS, END, MASS_COSTATE)
}


def nearest_speed(w: Floats, speeds: tuple[float, float]) -> tuple[Floats, Floats]:
    """The vector nearest to `w` whose length is within `speeds`, and its derivative."""
    if speeds[1] == 0:
        return _NONE
    length = math.sqrt(w @ w) + 1e-300
    allowed = min(max(length, speeds[0]), speeds[1])
    if allowed == length:
        return w, _IDENTITY
    return allowed / length * w, allowed / length * (_IDENTITY - np.outer(w, w) / length**2)


class Flown(NamedTuple):
    leg: "Leg"
    start: Floats  # the arc's inputs
    end: Floats  # and its outputs
    swept: float
    lowest: float
    arcs: Arcs | None = None  # its burns and coasts, if it is too sensitive to be flown as one arc


def flown(root: Root) -> Flown:
    detail: Flown = root.evaluation.detail
    return detail


@dataclass(frozen=True)
class Leg:
    """A seventh unknown is the first mass costate, which makes the last one unity.

    At full throttle it is instead one over the initial mass, or the duration if `moving`. The
    ideal engine needs none.
    """

    departure: Floats
    arrival: Floats
    duration: float
    sweep: float  # the angle to travel about z, to within half a turn
    thrust: float
    exhaust_speed: float = math.inf
    mass: float = 1.0
    departure_speeds: tuple[float, float] = (0.0, 0.0)
    arrival_speeds: tuple[float, float] = (0.0, 0.0)
    propulsion: Propulsion = "constant"
    throttle: int = _core.SWITCHED
    smoothing: float = 0.0
    assist: float = 0.0
    # The arrival's position and velocity after a duration, and its acceleration if it moves.
    moving: Callable[[float], Floats] | None = None
    tolerance: float = ROUGH

    @cached_property
    def flow(self) -> _core.Flow:
        return _core.Flow(
            "cartesian",
            self.thrust,
            min(self.exhaust_speed, 1e12),
            smoothing=self.smoothing,
            propulsion=self.propulsion,
            assist=self.assist,
        )

    @cached_property
    def first_bearing(self) -> float:
        return math.atan2(self.departure[1], self.departure[0])

    @cached_property
    def size(self) -> int:
        return 6 if self.propulsion == "regulated" else 7

    @cached_property
    def seventh(self) -> int:
        """The input that the seventh unknown sets."""
        return MASS_COSTATE if self.throttle != _core.FULL else END if self.moving else MASS

    @cached_property
    def known_inputs(self) -> Floats:
        inputs = np.zeros(16)
        inputs[MOTION], inputs[MASS] = self.departure, self.mass
        inputs[MASS_COSTATE], inputs[END] = self.size == 6, self.duration
        return inputs

    def inputs(self, z: Floats) -> Floats:
        inputs = self.known_inputs.copy()
        inputs[COSTATES] = z[:6]
        if self.departure_speeds[1]:
            excess = nearest_speed(z[3:6], self.departure_speeds)[0]
            inputs[VELOCITY] += excess
            inputs[PRIMER] -= excess
        if self.size == 7:
            inputs[self.seventh] = 1 / z[6] if self.seventh == MASS else z[6]
        return inputs

    def unknowns(self, inputs: Floats, costate_scale: float = 1.0) -> Floats:
        """The inverse of `inputs`, with the costates multiplied."""
        z = costate_scale * inputs[COSTATES]
        z[3:] += inputs[VELOCITY] - self.departure[3:]
        last = inputs[self.seventh] * (costate_scale if self.seventh == MASS_COSTATE else 1)
        return np.append(z, 1 / last if self.seventh == MASS else last)[: self.size]

    def miss(self, end: Floats, swept: float, arrival: Floats) -> tuple[Floats, Floats]:
        """Six residuals, and their derivatives by the arc's outputs."""
        bearing = math.atan2(arrival[1], arrival[0]) - self.first_bearing
        ahead = swept - self.sweep - math.remainder(bearing - self.sweep, math.tau)
        residual, slopes = _core.cylindrical_miss(end, arrival, ahead)
        if self.arrival_speeds[1]:
            excess, slope = nearest_speed(residual[3:] - end[PRIMER], self.arrival_speeds)
            residual[3:] -= excess
            slopes[3:] -= slope @ slopes[3:]
            slopes[3:, PRIMER] = slope
        return residual, slopes

    def __call__(self, z: Floats) -> Evaluation | None:
        if self.size == 7 and self.seventh != MASS_COSTATE and z[6] <= 0:
            return None
        inputs, seeds = (
            self.inputs(z),
            _SEEDS_WITH[self.seventh] if self.size == 7 else COSTATE_SEEDS,
        )
        if self.size == 7 and self.seventh == MASS:
            seeds = seeds * ([1] * 6 + [-1 / z[6] ** 2])
        if self.departure_speeds[1]:
            seeds, slope = seeds.copy(), nearest_speed(z[3:6], self.departure_speeds)[1]
            seeds[VELOCITY, 3:6], seeds[PRIMER, 3:6] = slope, _IDENTITY - slope
        steps = int((300 + 40 * abs(self.sweep)) * (1 if self.tolerance >= ROUGH else 8))
        end, block, lowest, swept = self.flow.shoot_one(
            inputs, self.throttle, seeds, self.tolerance, steps
        )
        arrival = self.moving(z[6]) if self.moving and self.size == 7 else self.arrival
        if not math.isfinite(end[0] + arrival[0]):
            return None
        residual, slopes = self.miss(end, swept, arrival)
        jacobian = slopes @ block
        if self.size == 7 and self.seventh == MASS_COSTATE:
            residual = np.concatenate([residual, [end[MASS_COSTATE] - 1]])
            jacobian = np.concatenate([jacobian, block[MASS_COSTATE, None]])
        elif self.size == 7:
            if len(arrival) == 9:
                later = arrival[MOTION] + 1e-7 * arrival[3:9]
                jacobian[:, 6] += (self.miss(end, swept, later)[0] - residual) / 1e-7
            costates = inputs[COSTATES]
            residual = np.append(residual, (costates @ costates - 1) / 2)
            jacobian = np.vstack([jacobian, costates @ seeds[COSTATES]])
        return Evaluation(residual, jacobian, Flown(self, inputs, end, swept, lowest))

    @property
    def accuracy(self) -> float:
        return 10 * self.tolerance

    def correct(
        self, z: Floats, iterations: int = 10, accuracy: float | None = None, halvings: int = 4
    ) -> Root | None:
        accuracy = accuracy or self.accuracy
        root = converged(
            newton(
                self,
                z,
                accuracy,
                max_iterations=iterations,
                max_halvings=halvings,
                noise=30 * max(accuracy, self.tolerance),
            )
        )
        # After grazing the centre the Jacobian is so steep that any miss looks small.
        return root if root and abs(root.evaluation.residual).max() < 1e-2 else None

    def drive(self, z: Floats, attempts: int = 30, first_step: float = 0.25) -> Root | None:
        root = newton_homotopy(
            lambda _: self, z, self.accuracy, first_step=first_step, max_attempts=attempts
        )
        return root and self.correct(root.x)

    def solve(self, z: Floats) -> Root | None:
        return self.correct(z, 12) or self.drive(z)

    def trace(self, inputs: Floats, tolerance: float, rows: int) -> Floats | None:
        return self.flow.trace(inputs, self.throttle, tolerance, inputs[END] / rows, 8)
