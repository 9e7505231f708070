"""The same transfer in the central field: as a start, and as a comparison (Akhmetshin 2016).

The paper brings in the forces by continuation in their share, and can shoot backwards in time,
from the high orbit down.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs
from extremal._bvp.problem import Bvp, Ends, Phase, Trajectory
from extremal._numerics.continuation import follow
from extremal._numerics.run import OutOfTime
from extremal._results.assembly import Flight
from extremal._results.failure import NoSolution
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.min_fuel import search_switched
from extremal._solvers.orbit_transfer.min_time import search_min_time
from extremal._solvers.orbit_transfer.nodes import arcs_on, node_problem
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.perturbed.first_guess import noons
from extremal._solvers.perturbed.mission import Mission
from extremal._solvers.search import Search
from extremal._typing import Floats


@dataclass(frozen=True)
class Backwards:
    """One arc from the target to the start. The parameters are the whole final state."""

    transfer: Transfer
    goal: Goal
    known: Floats  # a nearby solution's final node
    start_longitude: float

    def start(self, z: Floats) -> list[tuple[Floats, Floats]]:
        inputs = np.r_[z, self.known[at.PLACE], self.start_longitude]
        return [(inputs, np.eye(at.ARC_SIZE, at.SIZE))]

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats]:
        arrival, by_arrival, departure, by_departure, *_ = ends[0]
        residual, slopes = self.transfer.target.conditions(arrival, by_arrival)
        # The last mass costate stays, and so does the time or else the costates' scale.
        kept = np.eye(at.SIZE)[[at.MASS_COSTATE, at.CLOCK]]
        if not self.goal.saves_fuel:
            kept[1] = self.known[at.ELEMENT_COSTATES] @ np.eye(at.SIZE)[at.ELEMENT_COSTATES]
        home = slice(at.MASS + 1)
        misses = departure[home] - np.r_[self.transfer.elements, 0, 1]
        return (
            np.concatenate([residual, kept @ (z - self.known[at.STATE]), misses]),
            np.vstack([slopes, kept, by_departure[home]]),
        )


class CentralField:
    def __init__(self, mission: Mission, search: Search) -> None:
        self.mission, self.search = mission, search.inner("the central field")

    @cached_property
    def traces(self) -> list[Floats]:
        """Of the best few transfers, best first."""
        mission = self.mission
        with suppress(NoSolution):  # the forces may help, so this shows nothing
            if mission.goal.saves_fuel:
                search_switched(mission.central, mission.goal, self.search)
            else:
                search_min_time(mission.central, self.search)
        found = [each for each in self.search.candidates if each.origin]
        found.sort(
            key=lambda each: (each.flaw is not None and not mission.limits_radius, each.cost)
        )
        return [traced for each in found[:3] if (traced := each.origin()) is not None]

    def _costates_scaled(self, traced: Floats) -> Floats:
        """To the scale that the mission's penalties assume."""
        mission, traced = self.mission, traced.copy()
        if not mission.goal.saves_fuel:
            traced[:, at.MASS_COSTATE] -= traced[-1, at.MASS_COSTATE]
        first = traced[0, at.COSTATES]
        scaled = mission.goal.costates(mission.central, mission.goal.scaled(mission.central, first))
        traced[:, at.COSTATES] *= np.linalg.norm(scaled[0][:5]) / np.linalg.norm(first[:5])
        return traced

    def _arcs(self, traced: Floats) -> Arcs:
        mission, (first, last) = self.mission, traced[[0, -1], at.PLACE]
        if not mission.has_shadow or last - first < 3 * math.tau:
            return arcs_on(traced, mission.goal.throttle)
        turns = np.arange(first, last, math.tau)
        states = traced[np.searchsorted(traced[:, at.PLACE], turns), at.STATE]
        noon = noons(mission.transfer.model, states)
        places = turns + noon - noon[0] + (noon[0] - first) % math.tau
        return Arcs.near(traced, places[places < last - 0.3], mission.goal.throttle)

    def arcs_along(self, rows: Floats) -> Arcs:
        """On the table of a similar problem's solution."""
        transfer = self.mission.transfer
        nodes = transfer.nodes(rows)
        longitudes = np.unwrap(nodes[:, at.START])
        longitudes += transfer.start_near(longitudes[0]) - longitudes[0]
        nodes[:, at.START] = np.maximum.accumulate(longitudes)
        nodes[-1, at.START] = transfer.end_near(longitudes[0], longitudes[-1])
        return self._arcs(self._costates_scaled(nodes))

    def continued(self, traced: Floats, forces_in: bool = False) -> Trajectory | None:
        """With nodes along the way no error grows for long, and one step often takes it all."""
        mission, traced = self.mission, self._costates_scaled(traced)
        bvp, x = node_problem(mission.transfer, mission.goal, self._arcs(traced), mission.tolerance)

        def on_the_way(share: float) -> Bvp:
            model = mission.model_at(share, forces_in)
            return replace(bvp, phases=(replace(bvp.phases[0], model=model),))

        # Any miss of a target that is stated in other terms goes as the forces come.
        return bvp.drive(x, None, on_the_way, first_step=1.0)

    def backwards(self, traced: Floats) -> Trajectory | None:
        """Brings in the forces, but neither the shadow nor the limits."""
        mission, traced = self.mission, self._costates_scaled(traced)
        start, last = traced[0, at.PLACE], traced[-1]
        ends = Backwards(mission.transfer, mission.goal, last, start)
        steps = int(2000 + 100 * (last[at.PLACE] - start))
        phase = Phase(mission.model_at(0, forces_in=True), (mission.goal.throttle,))
        bvp = Bvp((phase,), ends, mission.tolerance, steps)
        found = follow(
            lambda share, z: bvp.with_model(force_share=share).solve(z, 10, 1e-8, max_halvings=3),
            last[at.STATE],
            least_step=2e-3,
        ).end
        traces = found.trace(mission.tolerance, 0.5) if found else None
        return self.continued(traces[0][::-1], forces_in=True) if traces else None

    def compared(self, flight: Flight) -> Flight:
        """Adds the change of propellant, and how far the central field's steering would miss."""
        try:
            traces = self.traces
        except OutOfTime:
            return flight
        if not traces:
            return flight
        mission, units, (first, last) = self.mission, self.mission.central.units, traces[0][[0, -1]]
        change = last[at.MASS] * units.mass - (flight.summary.final_mass_kg or 0)
        figures = {"propellant_change_kg": float(change)}
        whole = mission.whole_field or mission.transfer.model.surroundings
        flow = replace(mission.central.model, surroundings=whole, shadow_share=0.0).flow
        inputs = np.append(first[at.NODE], last[at.PLACE])
        throttle = _core.SWITCHED if mission.goal.saves_fuel else _core.FULL
        steps = int(1000 * (last[at.PLACE] - first[at.PLACE]))
        astray = flow.shoot(inputs[None], throttle, None, 1e-9, steps)[0][0]
        misses = (_shape(astray) - _shape(last)) * [units.length, units.length, 1]
        if np.isfinite(misses).all():
            names = ("periapsis_miss_km", "apoapsis_miss_km", "inclination_miss_deg")
            figures |= {f"uncorrected_{n}": float(m) for n, m in zip(names, misses, strict=True)}
        return replace(flight, summary=flight.summary.model_copy(update=figures))


def _shape(state: Floats) -> Floats:
    """The periapsis, the apoapsis, and the inclination in degrees."""
    p, e, tilt = state[0] ** 2, math.hypot(*state[1:3]), math.hypot(*state[3:5])
    return np.array([p / (1 + e), p / (1 - e), math.degrees(2 * math.atan(tilt))])
