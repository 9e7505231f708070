"""The stages of a multi-burn search, for each of the four objectives."""

import math
from functools import partial

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs
from extremal._bvp.problem import Trajectory
from extremal._bvp.switches import has_wrong_sign
from extremal._environment.bodies import DAY_S
from extremal._numerics.newton import Root
from extremal._problems.advice import advice
from extremal._problems.multi_burn import Burns, MultiBurn
from extremal._results.failure import NoSolution
from extremal._results.shortfall import Estimate
from extremal._solvers.multi_burn import shooting, three_angle
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer, Split
from extremal._solvers.multi_burn.offers import Offers
from extremal._solvers.multi_burn.shooting import LEAST_FUEL, BurnShooting
from extremal._solvers.multi_burn.splits import (
    likeliest,
    one_sided_splits,
    promising_splits,
    too_few_burns,
    walk,
    workable_splits,
)
from extremal._solvers.multi_burn.three_angle import ThreeAngle
from extremal._solvers.orbit_transfer.goal import Given, Goal
from extremal._solvers.orbit_transfer.min_fuel import search_switched
from extremal._solvers.orbit_transfer.min_time import search_min_time
from extremal._solvers.orbit_transfer.stages import already_there
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.search import Candidate, Guess, Search, Strategy, too_short


def search_burns(problem: MultiBurn, guess: Guess | None, search: Search) -> None:
    search.advice = advice(problem)
    if flight := already_there(problem):
        search.offer(Candidate(0.0, flight.summary, lambda: flight))
        return
    stages = _BurnSearch(problem, search)
    if problem.solver.method == "three-angle":
        search.run(Strategy("the three-angle scheme", stages.three_angles))
        return
    unlimited = problem.objective == "min-fuel" and problem.max_time_of_flight_days is None
    if guess is not None:
        search.run(Strategy("the guess", partial(stages.from_guess, guess, unlimited)))
        # A guess fixes its split, so it ends the search only if the problem does too.
        if guess.alone or (search.succeeded and unlimited and isinstance(problem.burns, Burns)):
            return
    if unlimited:
        search.run(*stages.least_fuel())
        return
    # The burns are now the most allowed: fewer of them take less time.
    search.run(Strategy("the fastest transfer", stages.fastest, improves=True))
    if problem.objective == "min-fuel" or not search.succeeded:
        search.run(
            Strategy("continuation to the limit", stages.to_the_limit, improves=True),
            Strategy("free switching", stages.free_switching, True, stages.needs_free_switching),
        )


class _BurnSearch:
    def __init__(self, problem: MultiBurn, search: Search) -> None:
        self.problem, self.search = problem, search
        self.transfer = transfer = Transfer.of(problem)
        self.impulsives = ImpulsiveTransfer.all_of(transfer)
        if not self.impulsives:
            raise NoSolution(
                "No transfer by two impulses was found to split into burns; that does not show"
                " that the problem is impossible. Try the kind orbit-transfer."
            )
        self.impulsive = self.impulsives[0]
        self.offers = Offers(problem, self.impulsive, search)
        self.most_time = (problem.max_time_of_flight_days or math.inf) * DAY_S / transfer.units.time
        self.least_mass = (problem.min_final_mass_kg or 0) / transfer.units.mass
        self.has_fastest = self.limit_unmet = False
        # The limit that the objective presses against.
        by_fuel = problem.objective == "min-fuel"
        self.limit = (
            Goal(Given.TIME, self.most_time) if by_fuel else Goal(Given.MASS, self.least_mass)
        )
        if by_fuel:
            fuel = (1 - self.impulsive.final_mass) * transfer.units.mass
            source = "two impulses, which lose nothing by their length,"
            search.estimates.append(Estimate(source, "propellant_kg", fuel))
        if self.impulsive.coaxial and self.least_mass > self.impulsive.final_mass:
            bound = self.impulsive.final_mass * transfer.units.mass
            raise NoSolution(
                f"No transfer by burns at two apsides keeps {problem.min_final_mass_kg:g} kg: even"
                f" two impulses, which bound such transfers, leave {bound:.6g} kg."
                " Lower min_final_mass_kg.",
                impossible=True,
            )

    def least_fuel(self) -> list[Strategy]:
        """With no limit on the time, every burn is used."""
        burns, strategies = self.problem.burns, []
        for each in self.impulsives:
            source = " of coaxial orbits nearby" if each.actual else ""
            if splits := workable_splits(each, burns):
                run = partial(self._walk, each, splits)
                strategies.append(Strategy(f"splits of two impulses{source}", run, True))
            for split in one_sided_splits(each, burns):
                # Steering can make up for about as much as the burns lose by their length.
                run, minor = partial(self._walk, each, [split]), split.index(0)
                gains = each.impulses[minor].size < each.loss(1 - minor, sum(split))
                strategies.append(Strategy(f"the larger impulse{source} alone", run, gains))
        if self.offers.most_burns == 1:
            strategies.append(Strategy("the fastest transfer as one burn", self._one_burn))
        if not strategies:
            raise too_few_burns(self.impulsive)
        return strategies

    def _walk(self, impulsive: ImpulsiveTransfer, splits: list[Split]) -> None:
        solve = partial(self._solve_split, impulsive)
        walk(splits, likeliest(impulsive, splits), solve, lambda found: found.last[at.MASS])

    def _one_burn(self) -> None:
        """With no coast, least fuel is least time. Only the mass costate differs, by a constant."""
        inner = self.search.inner("the fastest transfer")
        if all(self.impulsive.needed):
            self.search.advice = "Allow two burns: this transfer is made of two impulses."
        search_min_time(self.transfer, inner)
        if inner.best is None or (traced := inner.best.origin()) is None:
            return
        last = self.transfer.model.outputs_at(traced[-1:, at.NODE], _core.FULL)[0]
        traced[:, at.MASS_COSTATE] += last[at.SWITCHING]
        traced[:, at.COSTATES] /= last[at.SWITCHING] + last[at.MASS_COSTATE]
        if found := BurnShooting(self.transfer).solve(Arcs.between_switches(traced)):
            self.offers.extremal(found, LEAST_FUEL)

    def three_angles(self) -> None:
        three_angle.require_circles(self.impulsive)
        splits = workable_splits(self.impulsive, self.problem.burns)
        if not splits:
            raise too_few_burns(self.impulsive)

        def solve(split: Split, neighbour: tuple[Split, Root] | None) -> Root | None:
            scheme = ThreeAngle(self.transfer, split)
            root = None
            if neighbour is not None:
                root = scheme.correct(neighbour[1].x * np.append(np.divide(neighbour[0], split), 1))
            if root := root or scheme.from_impulses(self.impulsive):
                self.offers.three_angles(scheme, root)
            return root

        walk(
            splits,
            likeliest(self.impulsive, splits),
            solve,
            lambda root: root.evaluation.detail[three_angle.MASS],
        )

    def from_guess(self, guess: Guess, unlimited: bool) -> None:
        arcs = self.transfer.arcs_from(guess.rows)
        if arcs is None:
            return
        while len(arcs.throttles) > 1 and _core.OFF in (arcs.throttles[0], arcs.throttles[-1]):
            arcs = arcs.without(0 if arcs.throttles[0] == _core.OFF else len(arcs.throttles) - 1)
        goal = LEAST_FUEL if unlimited else self.limit
        found = BurnShooting(self.transfer, goal).solve(arcs, 25)
        fits = not unlimited or arcs.burns == self.offers.most_burns
        if found and fits and found.last[at.SWITCHING] > -1e-9:
            self.offers.extremal(found, goal, exact_split=unlimited)

    def fastest(self) -> None:
        inner = self.search.inner("the fastest transfer")
        search_min_time(self.transfer, inner)
        if inner.best is not None:
            self.has_fastest, days = True, inner.best.summary.time_of_flight_days
            if days > (self.problem.max_time_of_flight_days or math.inf):
                raise too_short("max_time_of_flight_days", days)
            self.offers.adopt(inner.best)

    def to_the_limit(self) -> None:
        slowest, by_time = math.inf, self.problem.objective == "min-time"
        unlimited = BurnShooting(self.transfer, Goal(Given.MASS_COSTATE) if by_time else LEAST_FUEL)
        for split in promising_splits(self.impulsive, self.problem.burns, self.limit):
            found = self._solve_split(self.impulsive, split, None)
            if found is None or found.last[at.CLOCK] > slowest:
                continue
            # Squeezing serves a split that is too slow, or that has mass to spare.
            if found.last[self.limit.given.value] > self.limit.value:
                squeezed, goal = unlimited.squeeze(found, self.limit)
                offered = squeezed is not found and self.offers.extremal(squeezed, goal)
                self.limit_unmet = self.limit_unmet or goal != self.limit
                # A far slower split could only win by shedding burns until it became this one.
                if offered and goal == self.limit and by_time:
                    slowest = min(slowest, 2 * found.last[at.CLOCK])

    def needs_free_switching(self) -> bool:
        # Burns longer than a revolution have no impulsive ancestor.
        long_burns = self.impulsive.fewest_burns(0) + self.impulsive.fewest_burns(1) > 2
        best = self.search.best.origin if self.search.best else None
        return self.has_fastest and (
            self.limit_unmet
            or long_burns
            or (isinstance(best, Trajectory) and has_wrong_sign(best))
        )

    def free_switching(self) -> None:
        inner = self.search.inner("free switching")
        search_switched(self.transfer, self.limit, inner)
        for candidate in (each for each in inner.candidates if each.listed):
            self.offers.adopt(candidate)

    def _solve_split(
        self, impulsive: ImpulsiveTransfer, split: Split, neighbour: tuple[Split, Trajectory] | None
    ) -> Trajectory | None:
        found = shooting.from_neighbour(impulsive, split, *neighbour) if neighbour else None
        if found is None:
            found, boost = shooting.from_impulses(impulsive, split)
            if found is None and boost < math.inf:
                self.search.advice = (
                    f"The burns grow too long below {boost:.3g} times this thrust;"
                    f" about {math.ceil(1.05 * boost * sum(split)):,} burns are needed."
                )
        if found is not None:
            self.offers.extremal(found, LEAST_FUEL)
        return found
