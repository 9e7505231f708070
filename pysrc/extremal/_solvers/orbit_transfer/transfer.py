"""An orbit transfer in the core's terms: scaled, rotated, and in equinoctial elements."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.model import Model
from extremal._bvp.table import equinoctial_nodes, tabulate
from extremal._problems.central_body import constants
from extremal._problems.longitude_frame import (
    higher_orbit_frame,
    in_frame,
    longitude_frame,
    rotated,
)
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit import FixedElements
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.spacecraft import Engine
from extremal._results import rows as col
from extremal._solvers.orbit_transfer.target import Target, equinoctial
from extremal._typing import Floats

ROW_SPACING = math.tau / 64


def _is_symmetric(initial: FixedElements, target: FixedElements) -> bool:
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
    problem: OrbitTransfer | MultiBurn
    units: col.Units
    frame: Floats  # the rotation from the problem's axes
    initial: Floats  # classical elements
    elements: Floats  # the same, equinoctial
    start_range: tuple[float, float]  # of the first true longitude
    target: Target
    model: Model  # the exact equations
    surface: float
    symmetric: bool  # turning the whole transfer about the initial pole changes nothing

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

        def converted(orbit: FixedElements) -> FixedElements:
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
            model=Model(
                "equinoctial", engine.thrust_N / units.force, engine.exhaust_km_s / units.speed
            ),
            surface=body.radius / length,
            symmetric=symmetric,
        )

    @property
    def thrust(self) -> float:
        return self.model.thrust

    @property
    def exhaust_speed(self) -> float:
        return self.model.exhaust_speed

    def with_model(self, **changes: Any) -> "Transfer":
        return replace(self, model=replace(self.model, **changes))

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
    def has_free_end(self) -> bool:
        """Neither the range of longitude nor the final one is fixed."""
        return self.span is None and self.arrival_longitude is None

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

    def inputs(self, costates: Floats, start: float, end: float) -> Floats:
        """Of an arc that leaves the initial orbit with these seven costates."""
        return np.concatenate([self.elements, (0, 1), costates, (start, end)])

    def table(self, traced: Floats, objective_unit: float) -> Floats:
        """A trajectory's rows, from a detailed trace."""
        rows = tabulate(self.model, traced, self.frame)
        rows *= self.units.of_row(objective_unit)
        if self.model.power is None:  # the user's own number, with no rounding
            rows[rows[:, col.THRUST] > 0, col.THRUST] = Engine.of(self.problem.spacecraft).thrust_N
        return rows

    def nodes(self, rows: Floats) -> Floats:
        """The inverse of `table`, but for whole turns of longitude and the costates' scale."""
        scaled = rows / self.units.of_row(1.0)
        nodes = equinoctial_nodes(
            rotated(scaled[:, col.MOTION], self.frame),
            rotated(scaled[:, col.MOTION_COSTATE], self.frame),
        )
        kept = [col.TIME, col.MASS, col.MASS_COSTATE]
        nodes[:, [at.CLOCK, at.MASS, at.MASS_COSTATE]] = scaled[:, kept]
        return nodes

    def arcs_from(self, rows: Floats) -> Arcs | None:
        """A trajectory's burns and coasts, with costates that make the last c |primer| / m one."""
        burning = rows[:, col.THRUST] > 0
        if not burning.any():
            return None
        picked = np.append(np.flatnonzero(np.diff(burning, prepend=~burning[0])), len(rows) - 1)
        nodes = self.nodes(rows[picked])
        swept = nodes[0, at.START] + math.tau * col.swept_turns(rows)[picked]
        nodes[:, at.START] += math.tau * np.round((swept - nodes[:, at.START]) / math.tau)
        last = rows[-1] / self.units.of_row(1.0)
        nodes[:, at.COSTATES] /= self.exhaust_speed * col.lengths(last[col.PRIMER]) / last[col.MASS]
        throttles = np.where(burning[picked[:-1]], _core.FULL, _core.OFF)
        return Arcs.through(nodes[:-1], nodes[-1, at.START], throttles, Junction.SWITCH)
