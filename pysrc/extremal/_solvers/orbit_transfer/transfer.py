"""An orbit transfer in the core's terms: scaled, rotated, and in equinoctial elements."""

import math
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._problems.central_body import constants
from extremal._problems.longitude_frame import in_frame, longitude_frame, rotated
from extremal._problems.orbit import Constraints
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.spacecraft import exhaust_speed_km_s
from extremal._results import rows as col
from extremal._solvers.orbit_transfer.target import Target, equinoctial
from extremal._typing import Floats

# Places in an arc's inputs and outputs; see cpp/dynamics/gauss.hpp and cpp/shooting/flow.hpp.
ELEMENTS, CLOCK, MASS, COSTATES = slice(0, 5), 5, 6, slice(7, 12)
LONGITUDE_COSTATE, MASS_COSTATE, STATE = 12, 13, slice(0, 14)
START, END = 14, 15
SWITCHING, HAMILTONIAN = 14, 15
TRACED_AT, TRACED_THROTTLE = 14, 15
ELEMENTS_AND_COSTATES = np.r_[ELEMENTS, COSTATES]

ROW_SPACING = math.tau / 64


def _is_symmetric(initial: Constraints, target: Constraints) -> bool:
    """If turning the whole transfer about the initial pole changes nothing, any start will do."""
    no_apse_line = target.eccentricity == 0 or target.arg_periapsis is None
    if initial.eccentricity != 0 or not no_apse_line or target.anomaly is not None:
        return False
    if target.raan is None:
        return target.inclination is None or initial.equatorial
    same_node = (
        initial.equatorial
        or abs(math.remainder(target.raan - (initial.raan or 0), math.tau)) < 1e-12
    )
    return same_node and target.inclination in (None, initial.inclination)


@dataclass(frozen=True)
class Transfer:
    problem: OrbitTransfer
    units: col.Units
    frame: Floats  # the rotation from the problem's axes
    initial: Floats  # classical elements
    elements: Floats  # the same, equinoctial
    start_range: tuple[float, float]  # of the first true longitude
    target: Target
    thrust: float
    exhaust_speed: float
    surface: float

    @classmethod
    def of(cls, problem: OrbitTransfer) -> "Transfer":
        body = constants(problem.central_body)
        initial, target = problem._orbits()
        assert initial.length is not None and initial.anomaly is not None
        length = math.sqrt(initial.length * (target.length or initial.length))
        units = col.Units(body.mu, length, problem.spacecraft.mass_kg)
        frame = longitude_frame(initial, target)

        def converted(orbit: Constraints) -> Constraints:
            return in_frame(orbit, frame).in_units(length)

        start = converted(initial).completed(np.zeros(6))
        low, high = (start[3] + start[4] + anomaly for anomaly in initial.anomaly)
        if _is_symmetric(initial, target):
            high = low
        return cls(
            problem=problem,
            units=units,
            frame=frame,
            initial=start,
            elements=equinoctial(start),
            start_range=(low, high),
            target=Target(converted(target)),
            thrust=problem.spacecraft.thrust_N / units.force,
            exhaust_speed=exhaust_speed_km_s(problem.spacecraft) / units.speed,
            surface=body.radius / length,
        )

    def variants(self) -> list["Transfer"]:
        """With a free eccentricity, the best target may be the corner where it is a circle."""
        orbit = self.target.orbit
        if orbit.eccentricity is None and (orbit.side or orbit.arg_periapsis is not None):
            circle = replace(orbit, eccentricity=0.0, side=0, arg_periapsis=0.0)
            return [self] if orbit.anomaly else [self, replace(self, target=Target(circle))]
        return [self]

    @property
    def span(self) -> float | None:
        """The range of true longitude, if it is fixed."""
        return self.problem.revolutions and math.tau * self.problem.revolutions

    @property
    def arrival_longitude(self) -> float | None:
        """The final true longitude but for whole turns, if it is fixed."""
        orbit = self.target.orbit
        return orbit.anomaly and (orbit.raan or 0) + (orbit.arg_periapsis or 0) + orbit.anomaly[0]

    def inputs(
        self, costates: Floats, longitude_costate: float, start: float, end: float
    ) -> Floats:
        """The inputs of one arc that leaves the initial orbit."""
        inputs = np.zeros((1, 16))
        inputs[0, ELEMENTS], inputs[0, COSTATES] = self.elements, costates
        inputs[0, MASS], inputs[0, LONGITUDE_COSTATE] = 1, longitude_costate
        inputs[0, START:] = start, end
        return inputs

    def table(self, traced: Floats, objective_unit: float) -> Floats:
        """A trajectory's rows, from a trace of the equinoctial model."""
        packed = traced[:, [0, 1, 2, 3, 4, TRACED_AT, 7, 8, 9, 10, 11, LONGITUDE_COSTATE]]
        cartesian = rotated(_core.cartesian_from_equinoctial(packed), self.frame.T)
        burning = traced[:, TRACED_THROTTLE] != _core.OFF
        rows = np.empty((len(traced), col.WIDTH))
        rows[:, col.TIME], rows[:, col.MASS] = traced[:, CLOCK], traced[:, MASS]
        rows[:, col.MOTION], rows[:, col.MOTION_COSTATE] = cartesian[:, :6], cartesian[:, 6:]
        rows[:, col.MASS_COSTATE] = traced[:, MASS_COSTATE]
        primer = rows[:, col.PRIMER]
        rows[:, col.DIRECTION] = primer / np.where(burning, col.lengths(primer), np.nan)[:, None]
        rows[:, col.THRUST] = 0
        rows *= self.units.of_row(objective_unit)
        rows[burning, col.THRUST] = self.problem.spacecraft.thrust_N
        return rows

    def first_point(self, rows: Floats) -> tuple[float, Floats]:
        """The true longitude and the six equinoctial costates at a trajectory's first row."""
        row = rows[0] / self.units.of_row(1.0)
        elements, gradient = _core.equinoctial_from_motion(rotated(row[col.MOTION], self.frame))
        return elements[5], np.linalg.solve(
            gradient.T, rotated(row[col.MOTION_COSTATE], self.frame)
        )
