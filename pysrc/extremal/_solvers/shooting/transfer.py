"""An orbit transfer in the core's terms: scaled, rotated, and in equinoctial elements."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from extremal import _core
from extremal._problems.central_body import constants
from extremal._problems.longitude_frame import (
    higher_orbit_frame,
    in_frame,
    longitude_frame,
    rotated,
)
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit import Constraints
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.spacecraft import Engine
from extremal._results import rows as col
from extremal._solvers.shooting.multipoint import Arcs, Conditions
from extremal._solvers.shooting.target import Target, equinoctial
from extremal._typing import Floats

# Places in an arc's inputs and outputs; see cpp/dynamics/gauss.hpp and cpp/shooting/flow.hpp.
ELEMENTS, COSTATES = slice(0, 5), slice(7, 12)
CLOCK, MASS = 5, 6
LONGITUDE_COSTATE, MASS_COSTATE, STATE = 12, 13, slice(0, 14)
START, END = 14, 15
SWITCHING, HAMILTONIAN, LAST = 14, 15, 16
TRACED_AT, TRACED_THROTTLE = 14, 15
ELEMENTS_AND_COSTATES = np.r_[ELEMENTS, COSTATES]

ROW_SPACING = math.tau / 64


def nodes_from_cartesian(motions: Floats, costates: Floats) -> Floats:
    """Equinoctial states followed by their longitudes; the clock and the mass's part are zero."""
    converted = [_core.equinoctial_from_motion(motion) for motion in motions]
    elements, gradients = (np.array(part) for part in zip(*converted, strict=True))
    nodes = np.zeros((len(motions), 15))
    nodes[:, ELEMENTS], nodes[:, START] = elements[:, :5], elements[:, 5]
    nodes[:, 7:13] = np.linalg.solve(gradients.transpose(0, 2, 1), costates[:, :, None])[:, :, 0]
    return nodes


def pinned(values: dict[int, float]) -> Conditions:
    """The conditions that give some of a node's entries."""
    rows, wanted = np.eye(15)[list(values)], np.array(list(values.values()))
    return lambda node: (rows @ node - wanted, rows)


def _is_symmetric(initial: Constraints, target: Constraints) -> bool:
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
class Perturbation:
    """See ModelSpec in cpp/dynamics/model.hpp."""

    surroundings: _core.Surroundings | None = None
    force_share: float = 0.0
    shadow_share: float = 0.0
    grazing: float = 0.0


@dataclass(frozen=True)
class Transfer:
    problem: OrbitTransfer | MultiBurn
    units: col.Units
    frame: Floats  # the rotation from the problem's axes
    initial: Floats  # classical elements
    elements: Floats  # the same, equinoctial
    start_range: tuple[float, float]  # of the first true longitude
    target: Target
    thrust: float
    exhaust_speed: float
    surface: float
    symmetric: bool  # turning the whole transfer about the initial pole changes nothing
    perturbation: Perturbation = Perturbation()

    @classmethod
    def of(cls, problem: OrbitTransfer | MultiBurn) -> "Transfer":
        body = constants(problem.central_body)
        initial, target = problem._orbits()
        assert initial.length is not None and initial.anomaly is not None
        length = math.sqrt(initial.length * (target.length or initial.length))
        units = col.Units(body.mu, length, problem.spacecraft.mass_kg or 0)
        engine = Engine.of(problem.spacecraft)
        frame = (higher_orbit_frame if isinstance(problem, MultiBurn) else longitude_frame)(
            initial, target
        )

        def converted(orbit: Constraints) -> Constraints:
            return in_frame(orbit, frame).in_units(length)

        start = converted(initial).completed(np.zeros(6))
        low, high = (start[3] + start[4] + anomaly for anomaly in initial.anomaly)
        symmetric = _is_symmetric(initial, target)
        if symmetric and not getattr(problem, "forces", None):
            high = low
        return cls(
            problem=problem,
            units=units,
            frame=frame,
            initial=start,
            elements=equinoctial(start),
            start_range=(low, high),
            target=Target(converted(target)),
            thrust=engine.thrust_N / units.force,
            exhaust_speed=engine.exhaust_km_s / units.speed,
            surface=body.radius / length,
            symmetric=symmetric,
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
        revolutions = getattr(self.problem, "revolutions", None)
        return None if revolutions is None else math.tau * revolutions

    @property
    def arrival_longitude(self) -> float | None:
        """The final true longitude but for whole turns, if it is fixed."""
        orbit = self.target.orbit
        return orbit.anomaly and (orbit.raan or 0) + (orbit.arg_periapsis or 0) + orbit.anomaly[0]

    def start_near(self, longitude: float) -> float:
        """The allowed first longitude nearest to one, give or take whole turns."""
        low, high = self.start_range
        middle = (low + high) / 2
        return float(np.clip(middle + math.remainder(longitude - middle, math.tau), low, high))

    def end_near(self, start: float, end: float) -> float:
        """The allowed final longitude nearest to `end`."""
        if self.span is not None:
            return start + self.span
        if self.arrival_longitude is None:
            return end
        nearest = end + math.remainder(self.arrival_longitude - end, math.tau)
        return nearest if nearest > start + 1e-9 else nearest + math.tau

    def flow(
        self,
        coordinates: Literal["equinoctial", "averaged"] = "equinoctial",
        smoothing: float = 0.0,
        points: int = 48,
    ) -> _core.Flow:
        return _core.Flow(
            coordinates,
            self.thrust,
            self.exhaust_speed,
            smoothing=smoothing,
            quadrature_points=points,
            **vars(self.perturbation),
        )

    def end_conditions(self, values: dict[int, float], normalized: bool = False) -> Conditions:
        """The target's conditions and given outputs, for multipoint shooting.

        `normalized` adds that c |primer| / m, the switching function plus the mass costate, is one.
        """
        unit = np.eye(17)
        rows = np.array([*unit[list(values)], *[unit[MASS_COSTATE] + unit[SWITCHING]] * normalized])
        wanted = np.array([*values.values(), *[1.0] * normalized])

        def conditions(end: Floats) -> tuple[Floats, Floats]:
            residual, slopes = self.target.conditions(end[ELEMENTS], end[COSTATES])
            return np.r_[residual, rows @ end - wanted], np.vstack(
                [slopes @ unit[ELEMENTS_AND_COSTATES], rows]
            )

        return conditions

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
        # Arcs flown apart meet to within rounding, but a switch must have one time.
        joins = np.flatnonzero(np.diff(traced[:, TRACED_AT]) == 0)
        rows[joins, col.TIME] = rows[joins + 1, col.TIME]
        rows[0, col.TIME] = 0
        rows[:, col.MOTION], rows[:, col.MOTION_COSTATE] = cartesian[:, :6], cartesian[:, 6:]
        rows[:, col.MASS_COSTATE] = traced[:, MASS_COSTATE]
        primer = rows[:, col.PRIMER]
        rows[:, col.DIRECTION] = primer / np.where(burning, col.lengths(primer), np.nan)[:, None]
        rows[:, col.THRUST] = 0
        rows *= self.units.of_row(objective_unit)
        rows[burning, col.THRUST] = Engine.of(self.problem.spacecraft).thrust_N
        return rows

    def nodes(self, rows: Floats) -> Floats:
        """The inverse of `table`, but for whole turns of longitude and the costates' scale."""
        scaled = rows / self.units.of_row(1.0)
        nodes = nodes_from_cartesian(
            rotated(scaled[:, col.MOTION], self.frame),
            rotated(scaled[:, col.MOTION_COSTATE], self.frame),
        )
        nodes[:, [CLOCK, MASS, MASS_COSTATE]] = scaled[:, [col.TIME, col.MASS, col.MASS_COSTATE]]
        return nodes

    def arcs_from(self, rows: Floats) -> Arcs | None:
        """A trajectory's burns and coasts, with costates that make the last c |primer| / m one."""
        burning = rows[:, col.THRUST] > 0
        if not burning.any():
            return None
        picked = np.append(np.flatnonzero(np.diff(burning, prepend=~burning[0])), len(rows) - 1)
        nodes = self.nodes(rows[picked])
        swept = nodes[0, START] + math.tau * col.swept_turns(rows)[picked]
        nodes[:, START] += math.tau * np.round((swept - nodes[:, START]) / math.tau)
        last = rows[-1] / self.units.of_row(1.0)
        nodes[:, 7:14] /= self.exhaust_speed * col.lengths(last[col.PRIMER]) / last[col.MASS]
        throttles = np.where(burning[picked[:-1]], _core.FULL, _core.OFF)
        return Arcs.of(np.append(nodes[:-1], nodes[-1, START]), throttles)
