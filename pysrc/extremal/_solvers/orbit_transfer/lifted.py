"""Multipoint shooting with a node in every revolution, and the switches found within the arcs.

When a few long revolutions hold most of the time, a change of the first costates in their sixth
digit moves the end by days. Nodes taken from the averaged solution remove that sensitivity.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow, newton_homotopy
from extremal._numerics.newton import Root, converged, newton
from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.multipoint import Arcs, Flown, Multipoint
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


@dataclass(frozen=True)
class Lifted:
    """Each end's longitude is held at its value in the unknowns, unless it is `released`."""

    transfer: Transfer
    goal: Goal
    mass_costate: float  # the last one, which sets the costates' scale
    released: bool = False

    def system(self, x: Floats, tolerance: float = _ROUGH) -> Multipoint:
        transfer, goal = self.transfer, self.goal
        assert goal.held is not None
        start = {
            **dict(enumerate(transfer.elements)),
            at.CLOCK: 0,
            at.MASS: 1,
            at.START: x[at.START],
        }
        end = {
            goal.held: goal.value,
            at.MASS_COSTATE: self.mass_costate,
            **({at.LONGITUDE_COSTATE: 0.0} if self.released else {at.LAST: x[-1]}),
        }
        throttles = np.full(len(x) // 15, goal.throttle)
        flow = transfer.flow("equinoctial", goal.smoothing)
        return Multipoint(
            flow,
            throttles,
            at.pinned(start),
            transfer.end_conditions(end),
            tolerance,
            x[at.START : -1 : 15],
        )

    def correct(self, x: Floats, iterations: int = 10, tolerance: float = _ROUGH) -> Root | None:
        longest = np.append(np.full(len(x) - 1, np.inf), 0.3)
        return converged(
            newton(
                self.system(x, tolerance),
                x,
                10 * tolerance,
                max_iterations=iterations,
                max_halvings=5,
                max_step=longest,
                noise=300 * tolerance,
                # A burn that is just appearing bends the equations too sharply for any short step.
                leaps=5 if tolerance < _ROUGH else 0,
            )
        )

    def drive(self, x: Floats) -> Root | None:
        system = self.system(x)
        return newton_homotopy(lambda _: system, x, 10 * _ROUGH, max_attempts=15)

    def sharpened(self, root: Root) -> Root | None:
        """The same flight with exact switching."""
        smoothed, sharp = self, replace(self, goal=replace(self.goal, smoothing=0.0))
        for _ in range(6):
            if found := sharp.correct(root.x):
                return found

            def sharper(p: float, last: Lifted = smoothed) -> Lifted:
                return replace(
                    last, goal=replace(last.goal, smoothing=last.goal.smoothing * 0.15**p)
                )

            def correct(p: float, x: Floats) -> Root | None:
                return sharper(p).correct(x)

            progress = follow(
                correct,
                root.x,
                first_step=0.5,
                least_step=0.02,
                max_attempts=14,
            )
            if progress.root is None:
                break
            smoothed, root = sharper(progress.reached), progress.root
        return None

    def descend(self, root: Root) -> tuple["Lifted", Root]:
        """Moves the final longitude against its costate, and releases it at the minimum."""
        if self.transfer.span is not None or self.transfer.arrival_longitude is not None:
            return self, root
        released, step = replace(self, released=True), 0.25
        for _ in range(40):
            slope = root.evaluation.detail.end[at.LONGITUDE_COSTATE]
            x = np.append(root.x[:-1], root.x[-1] - math.copysign(step, slope))
            x = np.append(x[:-16], x[-1]) if x[-1] < x[-2] + 0.05 and len(x) > 16 else x
            moved = self.correct(x)
            if moved is None:
                step /= 3
            elif moved.evaluation.detail.end[at.LONGITUDE_COSTATE] * slope > 0:
                root, step = moved, min(1.4 * step, 0.6)
            else:
                for side in sorted((root, moved), key=lambda each: each.x[-1]):
                    found = released.correct(side.x, 8)
                    if found and abs(found.x[-1] - side.x[-1]) <= 1.5 * step:
                        return released, found
                step /= 2.5
            if step < 2e-3:
                break
        return self, root

    def traced(self, root: Root) -> Floats | None:
        # Held ends lose the last condition of optimality, but save the trajectory.
        attempts = product(dict.fromkeys([self.released, False]), (1e-14, 1e-12, 1e-11))
        roots = (
            replace(self, released=free).correct(root.x, 20, tight) for free, tight in attempts
        )
        polished = next(filter(None, roots), None)
        if polished is None:
            return None
        flown: Flown = polished.evaluation.detail
        return flown.arcs.trace(self.transfer.flow(), 1e-14, at.ROW_SPACING)

    def burns(self, arcs: Arcs) -> int:
        traced = arcs.trace(self.transfer.flow(), _ROUGH, 9, 1)
        return 0 if traced is None else Arcs.from_trace(traced).burns
