"""From a transfer in the central field to one under forces (Akhmetshin 2016).

The forces come in by continuation in their share: first the oblateness, which does the most and
costs the least to fly, then the rest, then the shadow. Shooting backwards in time, from the high
orbit down, is far less sensitive, and can often take a whole stage at once.
"""

import math
from collections.abc import Callable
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
from extremal._solvers.orbit_transfer.finish import finish
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.minima import Minima
from extremal._solvers.search import Candidate, Search
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.multipoint import Multipoint
from extremal._solvers.shooting.transfer import Perturbation
from extremal._typing import Floats

Stage: TypeAlias = Callable[[float], Exact]
_GRAZING = (0.5, 0.2, 0.05)


class PerturbedSearch:
    def __init__(self, central: Exact, setting: Setting, search: Search) -> None:
        self.central, self.setting, self.search = central, setting, search
        self.method = central.transfer.problem.solver.method

    def carry_over(self, origin: Extremal) -> None:
        central, forces = self.central, self.setting.forces
        transfer, goal, z = (
            replace(central.transfer, symmetric=False),
            central.goal,
            origin.unknowns,
        )
        if forces.eclipses and goal.held is None:
            # Time in the shadow saves fuel, so the mass costate now matters, and must end at zero.
            goal = Goal(at.MASS_COSTATE)
            costates = central.inputs(z)[0, 7:14] - np.eye(7)[6] * origin.end[at.MASS_COSTATE]
            z = np.r_[goal.scaled(transfer, costates), z[6:]]
        longest_s = (1.01 if goal.held == at.CLOCK else 1.6) * origin.end[
            at.CLOCK
        ] * transfer.units.time + 86400

        def tables(chosen: Forces, minor_share: float = 1.0) -> _core.Surroundings:
            return replace(self.setting, forces=chosen).tabulated(
                transfer.units.length, transfer.frame, longest_s, minor_share
            )

        def exact(
            surroundings: _core.Surroundings, force_share: float, shadow_share: float
        ) -> Exact:
            perturbation = Perturbation(surroundings, force_share, shadow_share, _GRAZING[0])
            return Exact(replace(transfer, perturbation=perturbation), goal)

        whole = tables(forces)
        stages: list[tuple[str, Stage]] = []
        if (forces.gravity_degree or 0) >= 2:
            oblate = tables(
                Forces(gravity_degree=2, gravity_order=0, gravity_file=forces.gravity_file)
            )
            stages.append(("the oblateness", lambda p: exact(oblate, p, 0)))
            if forces.third_bodies or (forces.gravity_degree, forces._order) != (2, 0):
                stages.append(
                    (
                        "the other forces",
                        lambda p: exact(tables(forces, p) if p < 1 else whole, 1, 0),
                    )
                )
        elif forces.third_bodies:
            stages.append(("the forces", lambda p: exact(whole, p, 0)))
        if forces.eclipses:
            stages.append(("the shadow", lambda p: exact(whole, 1, p)))
        final = exact(whole, 1, 1)
        root = None if stages else final.correct(z)
        for name, stage in stages:
            root = self._through(name, stage, z)
            if root is None:
                return
            z = root.x
        if root is not None:
            self._offer_best(final, root, self._comparison(origin, exact(whole, 1, 0)))

    def _through(self, name: str, stage: Stage, z: Floats) -> Root | None:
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

    def _offer_best(self, final: Exact, root: Root, comparison: Callable[[Flight], Flight]) -> None:
        inner = Search()
        minima = Minima(final, inner)
        try:
            self.search.begin("the best ends under the forces")
            minima.walk_from_best([minima.from_root(root)])
            if not inner.succeeded:  # the best end may be a corner, at the shadow's edge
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
        finally:
            for candidate in inner.candidates:
                self.search.offer(
                    replace(candidate, finish=partial(_finish, candidate, comparison))
                )

    def _comparison(self, origin: Extremal, forced: Exact) -> Callable[[Flight], Flight]:
        """Adds the change of propellant, and how far the central field's extremal would miss."""
        central, units = self.central, self.central.transfer.units

        def compared(flight: Flight) -> Flight:
            figures = {
                "propellant_change_kg": origin.end[at.MASS] * units.mass
                - (flight.summary.final_mass_kg or 0)
            }
            astray = forced.flow.shoot(
                central.inputs(origin.unknowns),
                central.goal.throttle,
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
                figures |= dict(zip(names, misses, strict=True))
            return replace(
                flight,
                summary=flight.summary.model_copy(
                    update={key: float(value) for key, value in figures.items()}
                ),
            )

        return compared


def _shape(end: Floats) -> Floats:
    e = math.hypot(*end[1:3])
    return np.array(
        [
            end[0] ** 2 / (1 + e),
            end[0] ** 2 / (1 - e),
            math.degrees(2 * math.atan(math.hypot(*end[3:5]))),
        ]
    )


def _finish(candidate: Candidate, comparison: Callable[[Flight], Flight]) -> Flight | None:
    """With the narrowest taper on grazing eclipses that converges; failing all, just feasible."""
    exact, extremal = candidate.origin
    perturbation = exact.transfer.perturbation
    flight = None
    for grazing in (
        _GRAZING[::-1] if perturbation.shadow_share and exact.goal.held else _GRAZING[:1]
    ):
        finer = Exact(
            replace(exact.transfer, perturbation=replace(perturbation, grazing=grazing)), exact.goal
        )
        if flight := finish(finer, extremal):
            break
    flight = flight or finish(exact, extremal, optimal=False)
    return comparison(flight) if flight else None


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
    if root is None:
        return None
    costates = root.evaluation.detail.end[7:14]
    if goal.held is None:
        unknowns = np.append(costates[:5], costates[5] / transfer.thrust) / np.linalg.norm(
            costates[:5]
        )
    else:
        unknowns = goal.scaled(transfer, costates)
    return stage(1).correct(np.r_[unknowns, z[6:]])
