"""The orbit-averaged problem with a smoothed throttle: first guesses for exact switching."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow
from extremal._numerics.evolution import blended_search
from extremal._numerics.marquardt import levenberg_marquardt
from extremal._numerics.newton import Root, converged
from extremal._numerics.run import current
from extremal._solvers.orbit_transfer.averaged import (
    AveragedProblem,
    Equations,
    Family,
    straight_guess,
)
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats

_FIRST_SMOOTHING, _POINTS = 0.6, 64
# Below this smoothing, burns would slip between the points of the quadrature.
_NARROW_BURNS, _MORE_POINTS = 0.012, 160
# The smoothing over the mean of the switching function's positive part, from blunt to sharp.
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
        z = abs(self.sharpest.unknowns)
        return bool(z[1:3].max() < 1e-3 and z[3:5].max() < 0.25 * z[0])


class AveragedFuel:
    def __init__(self, averaged: AveragedProblem, goal: Goal) -> None:
        self.averaged, self.transfer, self.goal = averaged, averaged.transfer, goal

    def from_fastest(self, fastest: Family) -> FuelFamily | None:
        """Continues in time from the fastest transfer, which may have an offset start."""
        start = fastest.equations.transfer.elements
        offset = start - self.transfer.elements
        exhaust, z = self.transfer.exhaust_speed, fastest.unknowns.copy()
        z[:6] = nearly_full_on(
            self.transfer, z, fastest.end, Goal().price(self.transfer, fastest.end)
        )
        z[6] = 1.1 * exhaust * (1 - fastest.end[at.MASS])
        equations = replace(
            fastest.equations,
            goal=Goal(at.CLOCK, z[6] / self.transfer.thrust, _FIRST_SMOOTHING),
            points=_POINTS,
        )
        if offset.any():
            equations = replace(equations, point=self.averaged.points[0])
        root = equations.solve(z)
        if root is None:
            return None
        family: Family | None = root.evaluation.detail
        assert family is not None
        if offset.any():
            # The eccentric family is firmly apart from the circular one only with time to spare.
            roomy = max(
                1.4 * family.duration, min(self._duration_wanted(family), 2 * family.duration)
            )
            family = self._towards(family, Goal(at.CLOCK, roomy))[0]
            family = self._without_offset(family, offset)
        return self.from_member(family) if family else None

    def from_member(self, family: Family) -> FuelFamily:
        family, complete = self._towards(family, self.goal)
        if complete and self.transfer.span is not None:
            family = self.averaged.with_span(family, self.transfer.span) or family
        members = [family]
        for sharpness in _SHARPNESS:
            for _ in range(3):  # the switching function shrinks as the smoothing does
                goal = members[-1].equations.goal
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
                    member.equations.goal,
                    value=duration,
                    smoothing=member.equations.goal.smoothing * (member.duration / duration) ** 2,
                ),
            )[0]
        weaker = replace(
            self.transfer, thrust=self.transfer.thrust * member.duration / self.goal.value
        )
        goal = replace(member.equations.goal, value=self.goal.value)
        found = replace(member.equations, transfer=weaker, goal=goal)(member.unknowns)
        return found.detail if found else None

    def from_costates(self, costates: Floats, duration: float) -> FuelFamily | None:
        """From an exact solution's first five unknowns."""
        z = np.r_[costates, 0, duration * self.transfer.thrust]
        for smoothing in (0.01, 0.1):
            if root := Equations(self.transfer, Goal(at.CLOCK, duration, smoothing), _POINTS).solve(
                z
            ):
                return self.from_member(root.evaluation.detail)
        return None

    def by_evolution(self) -> Iterator[FuelFamily]:
        """CMA-ES on the thesis's blended cost, with each population flown in one call."""
        equations, centre = self._search_space()
        flow, target = equations.flow, self.transfer.target
        size = max(float(abs(self.averaged.points[0] - self.transfer.elements).max()), 1e-9)

        def evaluate(points: Floats) -> tuple[Floats, Floats]:
            inputs = np.vstack(
                [
                    equations.goal.inputs(self.transfer, np.append(z, 0), 0, self.goal.value)
                    for z in points
                ]
            )
            ends = flow.shoot(inputs, _core.SMOOTHED, None, 1e-5, 100, current().threads)[0]
            misses = np.array(
                [target.conditions(end[at.ELEMENTS], end[at.COSTATES])[0] for end in ends]
            )
            return 1 - ends[:, at.MASS], 3 * misses / size

        for found in blended_search(
            evaluate,
            lambda random: centre[:5] * random.uniform(0.5, 1.5),
            0.4 * np.linalg.norm(centre[:5]).item(),
            3,
            25,
        ):
            if root := equations.solve(np.r_[found, centre[5:]]):
                yield self.from_member(root.evaluation.detail)

    def by_marquardt(self) -> Iterator[FuelFamily]:
        equations, centre = self._search_space()
        random = np.random.default_rng(current().seed)
        for _ in range(6):
            z = centre + np.r_[0.3 * np.linalg.norm(centre[:5]) * random.standard_normal(5), 0, 0]
            if root := converged(levenberg_marquardt(equations, z, 1e-4, 60)):
                yield self.from_member(root.evaluation.detail)

    def _search_space(self) -> tuple[Equations, Floats]:
        """Smoothed equations at the goal's time, and a start with the primer near its threshold."""
        equations = Equations(self.transfer, replace(self.goal, smoothing=_FIRST_SMOOTHING), 32)
        z = straight_guess(self.transfer.elements, self.averaged.points[0])
        inputs = self.transfer.inputs(z[:5], 0, 0, 0)
        primer = (
            equations.flow.shoot(inputs, _core.FULL, None, 1)[0][0, at.HAMILTONIAN]
            / self.transfer.thrust
        )
        return equations, np.r_[z[:5] / primer, 0, self.goal.value * self.transfer.thrust]

    def _duration_wanted(self, family: Family) -> float:
        return self.goal.value if self.goal.held == at.CLOCK else 2 * family.duration

    def _towards(self, family: Family, goal: Goal) -> tuple[Family, bool]:
        """Moves to a goal's limit in stages. More time lowers the switching function, and the
        smoothing must follow it down, or the engine would never really stop.
        """
        for _ in range(12):
            here = family.duration if goal.held == at.CLOCK else family.end[at.MASS]
            if goal.held == at.CLOCK:
                value = min(goal.value, 2 * here)
                smoothing = family.equations.goal.smoothing * min(here / value, 1) ** 2.5
            else:
                value = min(goal.value, here + 0.1 * (1 - here))
                smoothing = family.equations.goal.smoothing * (0.3 if value > here else 1)
            present = replace(
                family.equations, goal=Goal(goal.held, here, family.equations.goal.smoothing)
            )
            if (
                goal.held == at.CLOCK and value < here
            ):  # near the least time the engine must be full on
                smoothing *= 0.3
            family, arrived = _continued(
                replace(family, equations=present), Goal(goal.held, value, smoothing)
            )
            if not arrived or value == goal.value:
                return family, arrived
        return family, False

    def _without_offset(self, family: Family, offset: Floats) -> Family | None:
        equations = family.equations

        def at_share(p: float) -> Equations:
            return replace(
                equations,
                transfer=replace(self.transfer, elements=self.transfer.elements + (1 - p) * offset),
            )

        root = follow(
            lambda p, z: at_share(p).correct(z),
            family.unknowns,
            first_step=0.3,
            least_step=0.01,
            max_attempts=16,
        ).end
        root = root and replace(at_share(1), transfer=self.transfer, point=None).solve(root.x)
        return root.evaluation.detail if root else None


def nearly_full_on(transfer: Transfer, fastest: Floats, end: Floats, hamiltonian: float) -> Floats:
    """Six unknowns from a fastest transfer's, with a price on fuel that barely cuts the engine."""
    price = 0.3 * hamiltonian * transfer.exhaust_speed / transfer.thrust
    return Goal(at.CLOCK).scaled(
        transfer, np.r_[fastest[:5], fastest[5] * transfer.thrust, price - end[at.MASS_COSTATE]]
    )


def blunted(family: Family, factor: float) -> Family:
    goal = family.equations.goal
    return (
        family
        if factor == 1
        else _continued(family, replace(goal, smoothing=factor * goal.smoothing))[0]
    )


def _mean_switching(family: Family) -> float:
    """The mean of the switching function's positive part, from the constant Hamiltonian."""
    transfer, smoothing = family.equations.transfer, family.equations.goal.smoothing
    level = family.end[at.HAMILTONIAN] * transfer.exhaust_speed / transfer.thrust
    return float(np.clip(level / family.duty, 0.3 * smoothing, 0.2))


def _continued(family: Family, goal: Goal) -> tuple[Family, bool]:
    """Moves the limit and the smoothing together, each by equal factors."""
    old = family.equations.goal
    if goal.smoothing < _NARROW_BURNS and family.equations.points < _MORE_POINTS:
        finer = replace(family.equations, points=_MORE_POINTS).solve(family.unknowns)
        family = finer.evaluation.detail if finer else family

    def at_share(p: float) -> Equations:
        value = goal.value if p == 1 else old.value * (goal.value / old.value) ** p
        return replace(
            family.equations,
            goal=Goal(goal.held, value, old.smoothing * (goal.smoothing / old.smoothing) ** p),
        )

    distance = 4 * abs(math.log(goal.value / old.value)) + abs(
        math.log(goal.smoothing / old.smoothing)
    )
    eased = goal.held == at.CLOCK and goal.value >= old.value and goal.smoothing <= old.smoothing
    spent = [1 - family.end[at.MASS]]

    def correct(p: float, z: Floats) -> Root | None:
        """Refuses a jump to another family: more time never costs more fuel, and less not much."""
        root = at_share(p).correct(z)
        if root is None or abs(root.evaluation.residual[:5]).max() > _WORST_MISS:
            return None
        fuel = 1 - root.evaluation.detail.end[at.MASS]
        if fuel > (1.005 * min(spent) if eased else 1.08 * spent[-1]):
            return None
        spent.append(fuel)
        return root

    progress = follow(
        correct,
        family.unknowns,
        first_step=min(1, 0.7 / max(distance, 1e-9)),
        least_step=0.004,
        max_attempts=30,
    )
    return (progress.root.evaluation.detail if progress.root else family), progress.reached == 1
