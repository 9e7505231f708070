"""From a transfer in the central field to one under forces (Akhmetshin 2016).

The forces come in by continuation in their share: first the oblateness, which does the most and
costs the least to fly, then the rest, then the shadow. Multipoint shooting can often take a whole
stage at once. So can the paper's shooting backwards in time, from the high orbit down.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow
from extremal._numerics.newton import Root, converged, newton
from extremal._problems.forces import Forces, Setting
from extremal._results.assembly import Flight
from extremal._solvers.orbit_transfer.descent import Ends
from extremal._solvers.orbit_transfer.exact import Exact, Extremal
from extremal._solvers.orbit_transfer.finish import finish, flight_of
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.lifted import Lifted, nodes_on
from extremal._solvers.orbit_transfer.minima import Minima
from extremal._solvers.orbit_transfer.sliding import slid
from extremal._solvers.orbit_transfer.throttling import offer_switched
from extremal._solvers.search import Candidate, Search
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.multipoint import Multipoint
from extremal._solvers.shooting.transfer import Perturbation
from extremal._typing import Floats

Finisher: TypeAlias = Callable[[Candidate], Flight | None]
Stage: TypeAlias = Callable[[float], Exact]
# The taper on grazing eclipses: during the search, and those tried for the result.
_GRAZING, _NARROWER_GRAZING = 0.5, (0.05, 0.2)


class PerturbedSearch:
    def __init__(self, central: Exact, origin: Extremal, setting: Setting, search: Search) -> None:
        self.central, self.origin, self.setting, self.search = central, origin, setting, search
        self.transfer = replace(central.transfer, symmetric=False)
        self.method = central.transfer.problem.solver.method
        self.whole = self._tables(setting.forces)

    def carry_over(self) -> None:
        """By way of single shooting, which the shadow needs."""
        central, z, end, root = self.central, self.origin.unknowns, self.origin.end, None
        for name, stage in self._stages():
            root = self._through(name, stage, z)
            if root is None:
                return
            z, end = root.x, root.evaluation.detail.end
        goal = central.goal
        if self.setting.forces.eclipses:
            if goal.held is None:
                # Time in the shadow saves fuel, so the mass costate matters, and must end at zero.
                goal = Goal(at.MASS_COSTATE)
                costates = central.inputs(z)[0, 7:14] - np.eye(7)[6] * end[at.MASS_COSTATE]
                z = np.r_[goal.scaled(self.transfer, costates), z[6:]]
            root = self._through("the shadow", lambda p: self._exact(self.whole, 1, p, goal), z)
        elif root is None:
            root = self._exact(self.whole).correct(z)
        if root is not None:
            shadow = float(self.setting.forces.eclipses)
            self._offer_best(self._exact(self.whole, 1, shadow, goal), root)

    def carry_nodes(self, traced: Floats) -> None:
        """For a switched transfer that is too sensitive for single shooting."""
        lifted, x = (
            Lifted(self.transfer, self.central.goal, traced[0, at.COSTATES]),
            nodes_on(traced),
        )
        root = None
        for name, stage in self._stages():
            self.search.begin(f"multipoint shooting through {name}")
            root = _follow_nodes(stage, lifted, x)
            if root is None:
                return
            x = root.x
        if root is not None:
            final = self._exact(self.whole)
            with self._minima(final, lambda candidate: candidate.finish()) as minima:
                offer_switched(minima, replace(lifted, transfer=final.transfer), root)

    @contextmanager
    def _minima(self, final: Exact, finisher: Finisher) -> Iterator[Minima]:
        """Whatever it collects is offered with the comparison, even if time runs out."""
        inner = Search()
        try:
            yield Minima(final, inner)
        finally:
            for each in inner.candidates:
                self.search.offer(replace(each, finish=partial(self._compared, finisher, each)))

    def _tables(self, forces: Forces, minor_share: float = 1.0) -> _core.Surroundings:
        transfer, margin = self.transfer, 1.01 if self.central.goal.held == at.CLOCK else 1.6
        longest_s = margin * self.origin.end[at.CLOCK] * transfer.units.time + 86400
        return replace(self.setting, forces=forces).tabulated(
            transfer.units.length, transfer.frame, longest_s, minor_share
        )

    def _exact(
        self,
        tables: _core.Surroundings,
        share: float = 1,
        shadow: float = 0,
        goal: Goal | None = None,
    ) -> Exact:
        perturbation = Perturbation(tables, share, shadow, _GRAZING)
        return Exact(replace(self.transfer, perturbation=perturbation), goal or self.central.goal)

    def _stages(self) -> Iterator[tuple[str, Stage]]:
        forces = self.setting.forces
        if (forces.gravity_degree or 0) < 2:
            if forces.third_bodies:
                yield "the forces", partial(self._exact, self.whole)
        elif not forces.third_bodies and (forces.gravity_degree, forces._order) == (2, 0):
            yield "the oblateness", partial(self._exact, self.whole)
        else:
            oblate = Forces(gravity_degree=2, gravity_order=0, gravity_file=forces.gravity_file)
            yield "the oblateness", partial(self._exact, self._tables(oblate))
            yield (
                "the other forces",
                lambda p: self._exact(self._tables(forces, p) if p < 1 else self.whole),
            )

    def _through(self, name: str, stage: Stage, z: Floats) -> Root | None:
        if self.method not in ("continuation", "backward") and name != "the other forces":
            self.search.begin(f"multipoint shooting through {name}")
            if root := _by_nodes(stage, z):
                return root
        if self.method != "backward":
            self.search.begin(f"continuation in {name}")
            first = {"the other forces": 1.0, "the shadow": 0.1}.get(name, 0.02)
            progress = follow(
                lambda p, x: stage(p).correct(x, 8) or stage(p).correct_by_longitude(x, 6),
                z,
                first_step=first,
                least_step=2e-4,
                max_attempts=120,
                growth=3.0,
            )
            if progress.end or self.method == "continuation":
                return progress.end
        self.search.begin(f"shooting backwards through {name}")
        return _backwards(stage, z)

    def _offer_best(self, final: Exact, root: Root) -> None:
        with self._minima(final, _finish) as minima:
            self.search.begin("the best ends under the forces")
            minima.walk_from_best([minima.from_root(root)])
            if not minima.search.succeeded:  # the best end may be a corner, at the shadow's edge
                shot = root.evaluation.detail
                minima.keep(
                    Extremal(
                        root.x,
                        Ends(root.x[6:], np.zeros((2, 0))),
                        shot.end,
                        float(final.goal.cost(shot.end)),
                        shot.lowest,
                    )
                )

    def _compared(self, finisher: Finisher, candidate: Candidate) -> Flight | None:
        """Adds the change of propellant, and how far the central field's extremal would miss."""
        flight, origin, units = finisher(candidate), self.origin, self.transfer.units
        if flight is None:
            return None
        change = origin.end[at.MASS] * units.mass - (flight.summary.final_mass_kg or 0)
        figures = {"propellant_change_kg": float(change)}
        astray = self._exact(self.whole).flow.shoot(
            self.central.inputs(origin.unknowns),
            self.central.goal.throttle,
            None,
            1e-9,
            int(1000 * origin.span),
        )[0][0]
        misses = (_shape(astray) - _shape(origin.end)) * [units.length, units.length, 1]
        if np.isfinite(misses).all():
            names = (
                "uncorrected_periapsis_miss_km",
                "uncorrected_apoapsis_miss_km",
                "uncorrected_inclination_miss_deg",
            )
            figures |= dict(zip(names, misses.tolist(), strict=True))
        return replace(flight, summary=flight.summary.model_copy(update=figures))


def _shape(end: Floats) -> Floats:
    e = math.hypot(*end[1:3])
    return np.array(
        [
            end[0] ** 2 / (1 + e),
            end[0] ** 2 / (1 - e),
            math.degrees(2 * math.atan(math.hypot(*end[3:5]))),
        ]
    )


def _finish(candidate: Candidate) -> Flight | None:
    exact, extremal = candidate.origin
    if not exact.transfer.perturbation.shadow_share:
        return finish(exact, extremal) or finish(exact, extremal, optimal=False)
    # Each eclipse is born with a cusp, which single shooting would amplify.
    start = _lifted(exact, extremal.unknowns)
    root = start[0].correct(start[1], leaps=3) if start else None
    if start is None or root is None:
        return None
    lifted = start[0]
    for grazing in _NARROWER_GRAZING:
        perturbation = replace(exact.transfer.perturbation, grazing=grazing)
        narrower = replace(lifted, transfer=replace(exact.transfer, perturbation=perturbation))
        if found := narrower.correct(root.x, 6):
            lifted, root = narrower, found
            break
    lifted, flown = slid(replace(lifted, tolerance=exact.tight), root.evaluation.detail)
    traced = lifted.traced(flown.arcs)
    return None if traced is None else flight_of(exact, traced)


def _backwards(stage: Stage, z: Floats) -> Root | None:
    """One arc from the target to the start, with the whole final state unknown."""
    start = stage(0)
    shot = start.shoot(z, start.loose)
    if shot is None:
        return None
    transfer, goal = start.transfer, start.goal
    node = np.append(shot.end[at.STATE], z[7])
    unit = np.eye(15)
    # The costates' scale is held along their direction, unless the last mass costate sets it.
    rows = unit[[at.START, at.MASS_COSTATE, at.CLOCK]]
    if goal.held != at.CLOCK:
        rows[2] = node[at.COSTATES] @ unit[at.COSTATES]
    wanted = rows @ node
    wanted[2] = goal.value if goal.held == at.CLOCK else wanted[2]
    home = np.eye(17)[[0, 1, 2, 3, 4, at.CLOCK, at.MASS, at.LAST]]

    def on_target(last: Floats) -> tuple[Floats, Floats]:
        residual, slopes = transfer.target.conditions(last[at.ELEMENTS], last[at.COSTATES])
        return np.r_[residual, rows @ last - wanted], np.vstack(
            [slopes @ unit[at.ELEMENTS_AND_COSTATES], rows]
        )

    def at_start(first: Floats) -> tuple[Floats, Floats]:
        return home @ first - np.r_[transfer.elements, 0, 1, z[6]], home

    def correct(p: float, x: Floats) -> Root | None:
        system = Multipoint(
            stage(p).flow,
            np.array([goal.throttle]),
            on_target,
            at_start,
            start.loose / 10,
            max_steps=int(2000 + 100 * (z[7] - z[6])),
        )
        return converged(newton(system, x, 1e-8, max_iterations=10, max_halvings=3, noise=3e-7))

    root = follow(correct, np.append(node, z[6]), first_step=0.25, least_step=2e-3).end
    return root and stage(1).from_costates(root.evaluation.detail.end[7:14], z[6:])


def _by_nodes(stage: Stage, z: Floats) -> Root | None:
    """With nodes along the way, no error grows for long, and one step often takes all the force."""
    start = _lifted(stage(0), z)
    root = _follow_nodes(stage, *start) if start else None
    return root and stage(1).from_costates(root.x[7:14], z[6:])


def _lifted(exact: Exact, z: Floats) -> tuple[Lifted, Floats] | None:
    """The same problem and solution, with nodes."""
    traced = exact.flow.trace(exact.inputs(z)[0], exact.goal.throttle, exact.loose, 9, 1)
    if traced is None:
        return None
    # At full thrust the mass costate drives nothing, so any last value will do.
    goal = exact.goal if exact.goal.held else Goal(at.MASS_COSTATE, traced[-1, at.MASS_COSTATE])
    return Lifted(exact.transfer, goal, traced[0, at.COSTATES], tolerance=exact.loose), nodes_on(
        traced
    )


def _follow_nodes(stage: Stage, lifted: Lifted, x: Floats) -> Root | None:
    return follow(
        lambda p, y: replace(lifted, transfer=stage(p).transfer).correct(y, 8),
        x,
        first_step=1.0,
        least_step=0.002,
    ).end
