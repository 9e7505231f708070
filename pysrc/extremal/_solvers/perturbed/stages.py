"""The strategies for a transfer under forces or limits."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

from extremal._bvp.problem import Trajectory
from extremal._environment.bodies import DAY_S
from extremal._numerics.run import announce
from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.orbit_transfer.averaged_fuel import AveragedFuel, smoother
from extremal._solvers.orbit_transfer.families import FastestFamilies
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.longitudes import (
    FEW_REVOLUTIONS,
    LongitudeGuesses,
    refuse_too_long,
)
from extremal._solvers.orbit_transfer.min_time import MinTimeSearch
from extremal._solvers.orbit_transfer.nodes import ends_of
from extremal._solvers.perturbed.central import CentralField
from extremal._solvers.perturbed.exact import ExactSearch
from extremal._solvers.perturbed.free_end import correct
from extremal._solvers.perturbed.mean import MeanProblem
from extremal._solvers.perturbed.mission import Mission
from extremal._solvers.perturbed.penalty import penalized
from extremal._solvers.perturbed.phasing import planned_ends
from extremal._solvers.search import Guess, Search, Strategy, too_short
from extremal._typing import Floats

_AVERAGING_ERROR = 0.01  # a family that costs this much more than the best found cannot win
_SAME_END = 0.01  # radians


def search_perturbed(mission: Mission, search: Search, guess: Guess | None = None) -> None:
    stages, method = PerturbedSearch(mission, search), mission.problem.solver.method
    central = stages.central
    if guess and guess.alone:
        search.run(Strategy("shooting from the guess", partial(stages.from_guess, guess)))
        return
    if method in ("continuation", "backward", "cma-es", "levenberg-marquardt"):
        carry = central.backwards if method == "backward" else central.continued
        search.run(
            Strategy(f"{method} from the central field", partial(stages.from_central, carry))
        )
    search.run(
        Strategy("the averaged problem with the forces", stages.from_averaged),
        Strategy(
            "continuation from the central field",
            partial(stages.from_central, central.continued),
            improves=lambda: not method and stages.central_may_be_better(),
        ),
    )
    if mission.goal.saves_fuel and not search.succeeded:
        stages.refuse_if_too_short()


class PerturbedSearch:
    def __init__(self, mission: Mission, search: Search) -> None:
        self.mission, self.search = mission, search
        self.transfer, self.goal = mission.transfer, mission.goal
        self.central = CentralField(mission, search)

    @cached_property
    def start(self) -> float:
        """Within a range, the best for the central field."""
        central, (low, high) = self.mission.central, self.transfer.start_range
        families = MinTimeSearch(central, Search()).families if low < high else []
        return LongitudeGuesses(central, families[0]).starts()[0] if families else low

    @cached_property
    def mean(self) -> MeanProblem:
        return MeanProblem(self.mission, self.start)

    @cached_property
    def fastest(self) -> list[Family]:
        """Of the averaged problem, best first."""
        announce("the averaged problem with the forces")
        found: list[Family] = []
        for seed in MinTimeSearch(self.mean.central, Search()).families[:3]:
            family = self.mean.fastest(seed)
            if family and not any(family.resembles(known) for known in found):
                found.append(family)
        return sorted(found, key=lambda family: family.duration)

    def central_may_be_better(self) -> bool:
        """If there are too few revolutions to average, or it has a family that saves more fuel."""
        if self.fastest and self.fastest[0].span < FEW_REVOLUTIONS:
            return True
        best, mission = self.search.best, self.mission
        hidden = mission.is_comparable or FastestFamilies(mission.central).may_hide_families
        if not (self.goal.saves_fuel and hidden and best and self.central.traces):
            return False
        return bool((1 + _AVERAGING_ERROR) * self.goal.cost(self.central.traces[0][-1]) < best.cost)

    def from_guess(self, guess: Guess) -> None:
        """With its own end first, since the search for the best end may leave that minimum."""
        arcs, exact = self.central.arcs_along(guess.rows), ExactSearch(self.mission, self.search)
        if found := correct(*exact.problem_on(self.goal, arcs)):
            exact.offer(found)
        # An end that moves may have left a corner at the shadow's edge, which that search finds.
        if found is None or abs(found.arcs[0].end - arcs.end) > _SAME_END:
            exact.solve(self.goal, arcs)

    def from_averaged(self) -> None:
        if self.goal.saves_fuel and self.fastest and self.fastest[0].duration > self.goal.value:
            self.refuse_if_too_short()
        for family in self._families():
            best = self.search.best
            if best and family.cost(self.goal) > (1 + _AVERAGING_ERROR) * best.cost:
                continue
            self._refuse_too_long(family)
            mission, family = penalized(self.mission, family)
            for guess, ends in planned_ends(mission, family, self.start):
                ExactSearch(mission, self.search, self.central).from_ends(guess, ends)

    def _refuse_too_long(self, family: Family) -> None:
        duration_s = family.duration * self.transfer.units.time
        if self.mission.limits.thrust_time_s(duration_s) < duration_s / 2:
            refuse_too_long(family.span, "constraints", "has forced coasts so long")
        refuse_too_long(family.span)

    def _families(self) -> Iterator[Family]:
        for fastest in self.fastest:
            if not self.goal.saves_fuel:
                yield from self.mean.at_best_phases(fastest)
                continue
            fuel = AveragedFuel(FastestFamilies(fastest.problem.transfer), self.goal)
            family = fuel.from_fastest(fastest)
            # A smoother throttle is a safer start, and a sharper one a nearer.
            for factor in (3.0, 1.0, 8.0) if family and family.complete else ():
                if family and not self.search.succeeded:
                    yield from self.mean.at_best_phases(smoother(family.sharpest, factor))

    def from_central(self, carry: Callable[[Floats], Trajectory | None]) -> None:
        for traced in self.central.traces:
            if held := carry(traced):
                exact = ExactSearch(self.mission, self.search, self.central)
                if not exact.solve(ends_of(held.bvp).goal, held.arcs[0]):
                    exact.offer_held(held)
                return

    def refuse_if_too_short(self) -> None:
        mission, inner = self.mission, self.search.inner("the fastest transfer")
        fastest = PerturbedSearch(Mission(mission.central, mission.limits, Goal()), inner)
        inner.run(Strategy("the averaged problem with the forces", fastest.from_averaged))
        if inner.best and inner.best.cost > self.goal.value:
            days = inner.best.cost * self.transfer.units.time / DAY_S
            raise too_short("time_of_flight_days", days)
