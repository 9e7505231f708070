"""The orbit-averaged problem with a smoothed throttle: first guesses for exact switching."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._numerics.continuation import follow
from extremal._numerics.evolution import blended_search
from extremal._numerics.marquardt import levenberg_marquardt
from extremal._numerics.newton import converged
from extremal._numerics.run import current
from extremal._solvers.orbit_transfer.averaged import Averaged, Family
from extremal._solvers.orbit_transfer.families import FastestFamilies, straight_guess
from extremal._solvers.orbit_transfer.goal import Given, Goal
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

_FIRST_SMOOTHING, _POINTS = 0.6, 64
# Below this smoothing, burns would slip between the points of the quadrature.
_NARROW_BURNS, _MORE_POINTS = 0.012, 160
# The smoothing over the mean of the switching function's positive part, from smooth to sharp.
_SHARPNESS = (2.0, 0.5)
# Narrow burns can make the Jacobian so large that any miss of the target passes as converged.
_WORST_MISS = 0.02


@dataclass(frozen=True)
class FuelFamily:
    """One family's members, from the most smoothed to the least. It may stop short of the goal."""

    members: list[Family]
    complete: bool = True

    @property
    def sharpest(self) -> Family:
        return self.members[-1]

    @property
    def is_singular(self) -> bool:
        """Between coplanar circles with little time to spare, any throttle costs the same."""
        z = abs(self.sharpest.x)
        return bool(z[1:3].max() < 1e-3 and z[3:5].max() < 0.25 * z[0])


class AveragedFuel:
    def __init__(self, fastest: FastestFamilies, goal: Goal) -> None:
        self.fastest, self.transfer, self.goal = fastest, fastest.transfer, goal

    def from_fastest(self, fastest: Family) -> FuelFamily | None:
        """Continues in time from the fastest transfer, which may have an offset start."""
        start = fastest.problem.transfer.elements
        offset = start - self.transfer.elements
        z = fastest.x.copy()
        z[:6] = nearly_full_on(self.transfer, fastest.first, fastest.last, fastest.engine_term)
        z[6] = 1.1 * self.transfer.thrust * fastest.duration
        problem = replace(
            fastest.problem,
            goal=Goal(Given.TIME, z[6] / self.transfer.thrust, _FIRST_SMOOTHING),
            points=_POINTS,
        )
        if offset.any():
            problem = replace(problem, point=self.fastest.points[0])
        family = problem.solve(z)
        if family and offset.any():
            # The eccentric family is firmly apart from the circular one only with time to spare.
            roomy = max(
                1.4 * family.duration, min(self._duration_wanted(family), 2 * family.duration)
            )
            family = self._towards(family, Goal(Given.TIME, roomy))[0]
            family = self._without_offset(family, offset)
        return self.from_member(family) if family else None

    def from_member(self, family: Family) -> FuelFamily:
        family, complete = self._towards(family, self.goal)
        if complete and self.transfer.span is not None:
            family = family.with_span(self.transfer.span) or family
        members = [family]
        for sharpness in _SHARPNESS:
            for _ in range(3):  # the switching function shrinks as the smoothing does
                goal = members[-1].goal
                smoothing = sharpness * _mean_switching(members[-1])
                if smoothing > 0.7 * goal.smoothing:
                    break
                members.append(_continued(members[-1], replace(goal, smoothing=smoothing))[0])
        return FuelFamily(members, complete)

    def with_weaker_engine(self, family: FuelFamily, share: float) -> Family | None:
        """The family's member for that share of the thrust, in the whole of the goal's time.

        On average, that is the same as the whole thrust for that share of the time.
        """
        duration = min(share * self.goal.value, family.sharpest.duration)
        member = family.sharpest
        if duration < member.duration:
            member = _continued(
                member,
                replace(
                    member.goal,
                    value=duration,
                    smoothing=member.goal.smoothing * (member.duration / duration) ** 2,
                ),
            )[0]
        weaker = self.transfer.with_model(
            thrust=self.transfer.thrust * member.duration / self.goal.value
        )
        goal = replace(member.goal, value=self.goal.value)
        problem = replace(member.problem, transfer=weaker, goal=goal)
        return problem.family(problem.bvp.flown(member.x))

    def from_costates(self, costates: Floats, duration: float) -> FuelFamily | None:
        """From an exact solution's first five unknowns."""
        z = np.r_[costates, 0, duration * self.transfer.thrust]
        for smoothing in (0.01, 0.1):
            if found := Averaged(
                self.transfer, Goal(Given.TIME, duration, smoothing), _POINTS
            ).solve(z):
                return self.from_member(found)
        return None

    def by_evolution(self) -> Iterator[FuelFamily]:
        """CMA-ES on the thesis's blended cost, with each population flown in one call."""
        problem, centre = self._search_space()
        flow, target = problem.bvp.model.flow, self.transfer.target
        size = max(float(abs(self.fastest.points[0] - self.transfer.elements).max()), 1e-9)

        def evaluate(points: Floats) -> tuple[Floats, Floats]:
            costates = (problem.goal.costates(self.transfer, np.append(z, 0))[0] for z in points)
            inputs = np.array([self.transfer.inputs(each, 0, self.goal.value) for each in costates])
            ends = flow.shoot(inputs, _core.SMOOTHED, None, 1e-5, 100, current().threads)[0]
            misses = np.array([target.conditions(end, end[:, None])[0] for end in ends])
            return 1 - ends[:, at.MASS], 3 * misses / size

        for point in blended_search(
            evaluate,
            lambda random: centre[:5] * random.uniform(0.5, 1.5),
            0.4 * np.linalg.norm(centre[:5]).item(),
            3,
            25,
        ):
            if found := problem.solve(np.r_[point, centre[5:]]):
                yield self.from_member(found)

    def by_marquardt(self) -> Iterator[FuelFamily]:
        problem, centre = self._search_space()
        random = np.random.default_rng(current().seed)
        for _ in range(6):
            z = centre + np.r_[0.3 * np.linalg.norm(centre[:5]) * random.standard_normal(5), 0, 0]
            found = converged(levenberg_marquardt(problem.bvp, z, 1e-4, 60))
            if family := problem.family(problem.bvp.flown(found.x) if found else None):
                yield self.from_member(family)

    def _search_space(self) -> tuple[Averaged, Floats]:
        """Smoothed problem at the goal's time, and a start with the primer near its threshold."""
        problem = Averaged(self.transfer, replace(self.goal, smoothing=_FIRST_SMOOTHING), 32)
        z = straight_guess(self.transfer.elements, self.fastest.points[0])
        node = self.transfer.inputs(np.r_[z[:5], 0, 0], 0, 0)[None, at.NODE]
        primer = (
            problem.bvp.model.outputs_at(node, _core.FULL)[0, at.HAMILTONIAN] / self.transfer.thrust
        )
        return problem, np.r_[z[:5] / primer, 0, self.goal.value * self.transfer.thrust]

    def _duration_wanted(self, family: Family) -> float:
        return self.goal.value if self.goal.saves_fuel else 2 * family.duration

    def _towards(self, family: Family, goal: Goal) -> tuple[Family, bool]:
        """Moves to a goal's limit in stages. More time lowers the switching function, and the
        smoothing must follow it down, or the engine would never really stop.
        """
        for _ in range(12):
            here = family.duration if goal.saves_fuel else family.last[at.MASS]
            if goal.saves_fuel:
                value = min(goal.value, 2 * here)
                smoothing = family.goal.smoothing * min(here / value, 1) ** 2.5
            else:
                value = min(goal.value, here + 0.1 * (1 - here))
                smoothing = family.goal.smoothing * (0.3 if value > here else 1)
            present = replace(family.problem, goal=Goal(goal.given, here, family.goal.smoothing))
            if goal.saves_fuel and value < here:  # near the least time the engine must be full on
                smoothing *= 0.3
            family, arrived = _continued(
                replace(family, problem=present), Goal(goal.given, value, smoothing)
            )
            if not arrived or value == goal.value:
                return family, arrived
        return family, False

    def _without_offset(self, family: Family, offset: Floats) -> Family | None:
        problem = family.problem

        def at_share(p: float) -> Averaged:
            return replace(
                problem,
                transfer=replace(self.transfer, elements=self.transfer.elements + (1 - p) * offset),
            )

        found = follow(
            lambda p, z: at_share(p).correct(z),
            family.x,
            first_step=0.3,
            least_step=0.01,
            max_attempts=16,
        ).end
        return found and replace(at_share(1), transfer=self.transfer, point=None).solve(found.x)


def nearly_full_on(transfer: Transfer, first: Floats, last: Floats, engine_term: float) -> Floats:
    """Scaled costates from a fastest transfer's, for a throttle that is barely cut."""
    gain = engine_term * transfer.exhaust_speed / transfer.thrust + last[at.MASS_COSTATE]
    costates = first[at.COSTATES].copy()
    costates[-1] += 0.3 * gain - last[at.MASS_COSTATE]
    return Goal(Given.TIME).scaled(transfer, costates)


def smoother(family: Family, factor: float) -> Family:
    goal = family.goal
    return (
        family
        if factor == 1
        else _continued(family, replace(goal, smoothing=factor * goal.smoothing))[0]
    )


def _mean_switching(family: Family) -> float:
    """The mean of the switching function's positive part, from the constant Hamiltonian."""
    transfer, smoothing = family.problem.transfer, family.goal.smoothing
    level = family.engine_term * transfer.exhaust_speed / transfer.thrust
    return float(np.clip(level / family.duty, 0.3 * smoothing, 0.2))


def _continued(family: Family, goal: Goal) -> tuple[Family, bool]:
    """Moves the limit and the smoothing together, each by equal factors."""
    old = family.goal
    if goal.smoothing < _NARROW_BURNS and family.problem.points < _MORE_POINTS:
        family = replace(family.problem, points=_MORE_POINTS).solve(family.x) or family

    def at_share(p: float) -> Averaged:
        value = goal.value if p == 1 else old.value * (goal.value / old.value) ** p
        return replace(
            family.problem,
            goal=Goal(goal.given, value, old.smoothing * (goal.smoothing / old.smoothing) ** p),
        )

    distance = 4 * abs(math.log(goal.value / old.value)) + abs(
        math.log(goal.smoothing / old.smoothing)
    )
    eased = goal.saves_fuel and goal.value >= old.value and goal.smoothing <= old.smoothing
    eased = eased and family.bvp.model.surroundings is None  # under forces, time can cost fuel
    spent = [family.fuel]

    def correct(p: float, z: Floats) -> Family | None:
        """Refuses a jump to another family: more time never costs more fuel, and less not much."""
        found = at_share(p).correct(z)
        if found is None or abs(found.evaluation.residual[:5]).max() > _WORST_MISS:
            return None
        if found.fuel > (1.005 * min(spent) if eased else 1.08 * spent[-1]):
            return None
        spent.append(found.fuel)
        return found

    progress = follow(
        correct,
        family.x,
        first_step=min(1, 0.7 / max(distance, 1e-9)),
        least_step=0.004,
        max_attempts=30,
    )
    return progress.root or family, progress.reached == 1
