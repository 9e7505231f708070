"""A transfer by multipoint shooting, with a node in every revolution or at every switch.

Single shooting can be too sensitive: when a few long revolutions hold most of the time, a change of
the first costates in their sixth digit moves the end by days. Nodes remove that.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow, newton_homotopy
from extremal._numerics.newton import Root, converged, newton
from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.multipoint import Arcs, Flown, Multipoint
from extremal._solvers.shooting.schedule import (
    outputs_along,
    solve_schedule,
    suggested_schedule,
)
from extremal._solvers.shooting.sharpening import ever_sharper
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats

_ROUGH = 3e-8  # the integrator's tolerance during the search


def nodes_along(family: Family, start: float, end: float) -> Floats | None:
    """Unknowns for `Lifted` from an averaged solution, stretched to fit the two longitudes."""
    equations, goal = family.equations, family.equations.goal
    transfer = equations.transfer
    inputs = goal.inputs(transfer, family.unknowns, 0, family.duration)[0]
    mean = equations.flow.trace(inputs, goal.throttle, 1e-7, family.duration / 200, 1)
    if mean is None or end <= start:
        return None
    # A quarter turn from the start is away from the apsides, if that is at one.
    longitudes = np.append(start, np.arange(start + math.pi / 2, end - 0.3, math.tau))
    places = (longitudes - start) / (end - start) * mean[-1, at.CLOCK]
    nodes = np.column_stack(
        [*(np.interp(places, mean[:, at.CLOCK], column) for column in mean.T[:14]), longitudes]
    )
    nodes[:, at.CLOCK] = np.interp(places, mean[:, at.CLOCK], mean[:, at.TRACED_AT])
    # The longitude's costate makes the exact Hamiltonian equal the averaged one.
    nodes[:, at.LONGITUDE_COSTATE] = 0
    flow = transfer.flow("equinoctial", goal.smoothing)
    engine = flow.shoot(np.column_stack([nodes, longitudes]), goal.throttle, None, 1)[0][
        :, at.HAMILTONIAN
    ]
    pace = flow.rates(nodes[:, at.STATE], longitudes, _core.OFF)[:, at.CLOCK]
    nodes[:, at.LONGITUDE_COSTATE] = (family.end[at.HAMILTONIAN] - engine) * pace
    return np.append(nodes, end)


def nodes_on(traced: Floats) -> Floats:
    """Unknowns for `Lifted` from a trace: at least six nodes, and one in every revolution."""
    longitudes = traced[:, at.TRACED_AT]
    span = longitudes[-1] - longitudes[0]
    spacing = min(math.tau, span / 6)
    wanted = np.arange(
        longitudes[0] + min(spacing, math.pi / 2), longitudes[-1] - 0.3 * spacing, spacing
    )
    picked = np.unique(np.append(0, np.searchsorted(longitudes, wanted)))
    return np.append(traced[picked, : at.TRACED_THROTTLE], longitudes[-1])


@dataclass(frozen=True)
class Lifted:
    """Each end's longitude is held at its value in the unknowns, unless it is released."""

    transfer: Transfer
    goal: Goal
    heading: Floats  # the first five costates keep their part along these, which sets the scale
    start_released: bool = False
    end_released: bool = False
    tolerance: float = _ROUGH

    @property
    def accuracy(self) -> float:
        return 10 * self.tolerance

    @property
    def keeps_places(self) -> bool:
        """Otherwise a solution's nodes go to its switches, which is the better posed form."""
        return self.goal.throttle != _core.SWITCHED or self.transfer.perturbation.shadow_share > 0

    @cached_property
    def flow(self) -> _core.Flow:
        return self.transfer.flow("equinoctial", self.goal.smoothing)

    def smoothed(self, smoothing: float) -> "Lifted":
        # Where the switching function is as small as the smoothing, it must be known better.
        tolerance = min(self.tolerance, max(1e-5 * (smoothing or 1), 1e-12))
        return replace(self, goal=replace(self.goal, smoothing=smoothing), tolerance=tolerance)

    def system(self, x: Floats, throttles: Floats, places: Floats | None = None) -> Multipoint:
        transfer, goal = self.transfer, self.goal
        assert goal.held is not None
        given = at.pinned(
            {
                **dict(enumerate(transfer.elements)),
                at.CLOCK: 0,
                at.MASS: 1,
                **({at.LONGITUDE_COSTATE: 0.0} if self.start_released else {at.START: x[at.START]}),
            }
        )
        scale = np.zeros((1, 15))
        scale[0, at.COSTATES] = self.heading / (self.heading @ self.heading)

        def first(node: Floats) -> tuple[Floats, Floats]:
            residual, rows = given(node)
            return np.concatenate([residual, scale @ node - 1]), np.concatenate([rows, scale])

        end = {at.LONGITUDE_COSTATE: 0.0} if self.end_released else {at.LAST: x[-1]}
        last = transfer.end_conditions({goal.held: goal.value, **end})
        return Multipoint(self.flow, throttles, first, last, self.tolerance, places)

    def at_places_of(self, x: Floats) -> Multipoint:
        return self.system(x, np.full(len(x) // 15, self.goal.throttle), x[at.START : -1 : 15])

    def correct(self, x: Floats, iterations: int = 10, leaps: int = 0) -> Root | None:
        system, accuracy = self.at_places_of(x), self.accuracy
        return converged(
            newton(
                system,
                x,
                accuracy,
                max_iterations=iterations,
                max_halvings=4,
                noise=max(30 * accuracy, 1e-10),
                leaps=leaps,
            )
        )

    def refined(self, root: Root) -> Arcs:
        """As near to this problem's accuracy as a few iterations bring a rougher solution."""
        # A burn that is just appearing bends the equations too sharply for any short step.
        found = newton(
            self.at_places_of(root.x),
            root.x,
            1e3 * self.tolerance,
            max_iterations=12,
            max_halvings=2,
            leaps=4,
        )
        arcs: Arcs = (found if found and found.error < root.error else root).evaluation.detail.arcs
        return arcs

    def drive(self, x: Floats) -> Root | None:
        system = self.at_places_of(x)
        return newton_homotopy(lambda _: system, x, self.accuracy, max_attempts=15)

    def at_thrust(self, root: Root, transfer: Transfer) -> tuple["Lifted", Flown] | None:
        """Continues to the same transfer with a stronger engine."""
        ratio = transfer.thrust / self.transfer.thrust
        if ratio == 1:
            return self, root.evaluation.detail

        def at_share(p: float) -> Lifted:
            return replace(
                self, transfer=replace(transfer, thrust=transfer.thrust * ratio ** (p - 1))
            )

        first = min(1.0, 0.05 / (math.log(ratio) + 1e-9))
        end = follow(
            lambda p, x: at_share(p).correct(x, 6),
            root.x,
            first_step=first,
            least_step=0.1 * first,
            max_attempts=25,
        ).end
        return (at_share(1), end.evaluation.detail) if end else None

    def is_blurred(self, arcs: Arcs) -> bool:
        """Whether the switching function varies too little for the throttle to show any burns."""
        traced = arcs.trace(self.flow, 1e-6, 0.5, 1)
        return traced is None or bool(
            np.ptp(outputs_along(self.flow, traced)[:, at.SWITCHING]) < self.goal.smoothing
        )

    def sharper(self, x: Floats, stages: int) -> Iterator[tuple["Lifted", Flown]]:
        for smoothing, found, _ in ever_sharper(
            lambda s, y: self.smoothed(s).correct(y), self.goal.smoothing, x, stages
        ):
            yield self.smoothed(smoothing), found.evaluation.detail

    def schedule(self, arcs: Arcs) -> Arcs | None:
        """The burns and coasts of a solution; of a smoothed one, those that it suggests."""
        smooth = self.goal.smoothing > 0
        traced = arcs.trace(self.flow, self.tolerance, 0.1 if smooth else 9, 1)
        if traced is None:
            return None
        if smooth:
            return suggested_schedule(self.flow, traced)
        # The gap at a node that is next to a switch can undo the switch for a moment.
        found = Arcs.from_trace(traced)
        at_node = np.isin(found.inputs[:-1, at.END], arcs.inputs[:, at.START])
        for arc in np.flatnonzero(at_node & (found.spans[1:] + found.spans[:-1] < 0.5))[::-1]:
            found = found.without(int(arc)) if arc else found
        return found

    def solve(self, arcs: Arcs) -> Flown | None:
        if self.keeps_places:
            root = self.correct(arcs.unknowns, leaps=3 if self.tolerance < 1e-11 else 0)
            return root.evaluation.detail if root else None
        return solve_schedule(
            arcs, partial(self.system, arcs.unknowns), max(10 * self.tolerance, 1e-12)
        )

    def traced(self, arcs: Arcs) -> Floats | None:
        fine = replace(self, tolerance=1e-14)
        found = fine.solve(arcs)
        if found is None and (self.start_released or self.end_released):
            # Held ends lose the last conditions of optimality, but save the trajectory.
            found = replace(fine, start_released=False, end_released=False).solve(arcs)
        return found.arcs.trace(self.flow, 1e-14, at.ROW_SPACING) if found else None
