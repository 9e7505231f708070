"""The strategies of a search with the engine switched: least fuel in a time, or the reverse."""

import math
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.problem import Trajectory
from extremal._bvp.switches import WRONG_SIGN
from extremal._environment.bodies import DAY_S
from extremal._numerics.continuation import follow
from extremal._numerics.run import OutOfTime
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.table import changed
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.shortfall import Estimate
from extremal._results.summaries import summarize
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer
from extremal._solvers.multi_burn.timed import TimedBurns
from extremal._solvers.orbit_transfer.averaged_fuel import AveragedFuel, nearly_full_on
from extremal._solvers.orbit_transfer.goal import Given, Goal
from extremal._solvers.orbit_transfer.handover import Handover
from extremal._solvers.orbit_transfer.longitudes import FEW_REVOLUTIONS, refuse_too_long
from extremal._solvers.orbit_transfer.min_time import MinTimeSearch
from extremal._solvers.orbit_transfer.minima import Minima
from extremal._solvers.orbit_transfer.nodes import arcs_on, node_problem
from extremal._solvers.orbit_transfer.single import SingleShooting
from extremal._solvers.orbit_transfer.throttling import (
    offer_sharpened,
    smoothed_again,
    steadily_throttled,
    with_end_at,
)
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.orbit_transfer.waiting import waiting
from extremal._solvers.search import Candidate, Guess, Search, Strategy, too_short
from extremal._typing import Floats

_MANY = FEW_REVOLUTIONS / math.tau
_SHORT_BURNS = 0.4  # of the time given; an engine that must run for longer is far from two impulses


def search_switched(
    transfer: Transfer, goal: Goal, search: Search, guess: Guess | None = None
) -> None:
    """Least fuel in a given time, or least time for a given mass, with any number of burns."""
    if goal.saves_fuel and transfer.span is None:
        axis = transfer.initial[0] / (1 - transfer.initial[1] ** 2)
        slowest = max(axis, transfer.target.orbit.length or 0)
        refuse_too_long(goal.value / slowest**1.5, "time_of_flight_days", "is so long")
    variants = [MinFuelSearch(variant, goal, search) for variant in transfer.variants()]
    if guess is not None:
        search.run(*(Strategy("the guess", partial(v.from_guess, guess), True) for v in variants))
        if search.succeeded or guess.alone:
            return
    for variant in sorted(variants, key=lambda each: not each.fastest.families):
        fastest = variant.fastest
        if search.succeeded and not fastest.families:  # the best target is probably the other
            fastest.search.run(*fastest.first_strategies())
            if fastest.minima.best is None:
                continue
        variant.run()
    if not search.succeeded:
        known = [each for each in variants if each.fastest.families or each.fastest.minima.best]
        if known and all(variant.is_too_short() for variant in known):
            days = min(variant.least_time for variant in known) * transfer.units.time / DAY_S
            raise too_short("time_of_flight_days", days)


class MinFuelSearch:
    def __init__(self, transfer: Transfer, goal: Goal, search: Search) -> None:
        self.transfer, self.goal, self.search = transfer, goal, search
        self.fastest = MinTimeSearch(transfer, search.inner("the fastest transfer"))
        self.fuel = AveragedFuel(self.fastest.averaged, goal)
        self.minima = Minima(SingleShooting(transfer, goal), search)
        self.handover = Handover(self.fuel, self.minima)
        self.may_wait = goal.saves_fuel and transfer.has_free_end
        is_plain = isinstance(transfer.problem, OrbitTransfer) and goal.saves_fuel
        self.is_pinned = is_plain and not transfer.has_free_end

    @property
    def least_time(self) -> float:
        return self.fastest.fastest.cost if self.fastest.fastest else math.inf

    def is_too_short(self) -> bool:
        """The averaged least time is right to about a revolution, which is usually enough."""
        families = self.fastest.families
        surely = (1 + math.tau / families[0].span) * families[0].duration if families else math.inf
        time = self.goal.value
        return self.goal.saves_fuel and time < surely and time < self.least_time < math.inf

    def run(self) -> None:
        if self.is_too_short():
            return
        method, families = self.transfer.problem.solver.method, self.fastest.families
        if method in ("cma-es", "levenberg-marquardt"):
            found = self.fuel.by_evolution() if method == "cma-es" else self.fuel.by_marquardt()
            name = f"{method} on the averaged problem"
            self.search.run(Strategy(name, partial(self.handover.of_all, found), improves=True))
            return
        few = not families or families[0].span < FEW_REVOLUTIONS / 2
        impulses = Strategy(
            "splits of two impulses", self._from_impulses, True, self._burns_may_gain
        )
        try:
            self.search.run(Strategy("the averaged families", self._from_averaged, improves=True))
            spare = not families or families[0].duration < _SHORT_BURNS * self.goal.value
            self.search.run(*[impulses] * spare)
            # With few revolutions, or with no extremal yet, each of these may find the best family.
            best = self.search.best
            many = best and best.strategy == impulses.name and best.summary.revolutions > _MANY
            needs_more = (few and not many) or not self._has_extremal()
            self.search.run(
                Strategy(
                    "continuation from a free end", self._from_free_end, applies=self.is_pinned
                ),
                Strategy("continuation from the fastest transfer", self._from_fastest, needs_more),
                Strategy("continuation from a steady throttle", self._from_slower, needs_more),
                *[impulses] * (not spare),
                Strategy("an earlier arrival", self._with_final_coast, self._wait_may_save),
            )
        except OutOfTime:
            self._offer_fastest_and_wait()
            raise
        if self.search.succeeded or self.fastest.minima.best:
            self._offer_fastest_and_wait()

    def from_guess(self, guess: Guess) -> None:
        transfer = self.transfer
        node = transfer.nodes(guess.rows[:1])[0]
        if not guess.rows[-1, col.MASS_COSTATE] > 0:
            return
        costates = self.goal.scaled(transfer, node[at.COSTATES])
        duration = guess.rows[-1, col.TIME] / transfer.units.time
        if abs(duration / self.goal.value - 1) * guess.revolutions < 1:
            start = transfer.start_near(node[at.START])
            end = transfer.end_near(start, start + math.tau * guess.revolutions)
            found = self.minima.from_guess(np.r_[costates, start, end])
            if not guess.alone:
                self.minima.walk_from_best([found])
        if not self.search.succeeded and not guess.alone:
            self.handover.of_all([self.fuel.from_costates(costates[:5], duration)])

    def _from_averaged(self) -> None:
        if self.transfer.target.orbit.energy is not None:
            return
        seeds = [*self.fastest.families[:1], *self.fastest.averaged.eccentric_starts()]
        self.handover.of_all(self.fuel.from_fastest(seed) for seed in seeds)

    @cached_property
    def _timed_burns(self) -> list[TimedBurns]:
        found = [
            TimedBurns(each, self.goal.value) for each in ImpulsiveTransfer.all_of(self.transfer)
        ]
        return sorted(found, key=lambda each: each.estimated_fuel)

    def _has_extremal(self) -> bool:
        return self.search.best is not None and self.search.best.listed

    def _burns_may_gain(self) -> bool:
        best = self.search.best
        if self.transfer.target.orbit.energy is not None:
            return False
        if not (self.may_wait and best and best.listed):
            return self.may_wait
        # With no symmetry to break, the averaged families include the multi-burn one.
        return self.transfer.symmetric and any(
            each.estimated_fuel < best.cost for each in self._timed_burns
        )

    def _from_impulses(self) -> None:
        for each in self._timed_burns[:1]:
            if each.estimated_fuel < 1:
                fuel = each.estimated_fuel * self.transfer.units.mass
                self.search.estimates.append(Estimate("two impulses", "propellant_kg", fuel))
        for solved in chain.from_iterable(each.solutions() for each in self._timed_burns):
            model = solved.found.bvp.model
            is_own = math.isclose(model.thrust, self.transfer.thrust)
            if is_own:
                self.minima.offer_nodes(solved.found, solved.violation < WRONG_SIGN)
            traces = (
                None if is_own and solved.violation < WRONG_SIGN else solved.found.trace(1e-10, 0.3)
            )
            if traces and (smoothed := smoothed_again(self.transfer, self.goal, model, traces[0])):
                offer_sharpened(self.minima.offer_nodes, smoothed)
            if self._has_extremal():
                return

    def _from_free_end(self) -> None:
        """Between circles the averaged problem cannot tell when to burn, and so where to arrive."""
        transfer = self.transfer
        anywhere = changed(transfer.problem, {"revolutions": None, "target.true_anomaly_deg": None})
        free = MinFuelSearch(Transfer.of(anywhere), self.goal, self.search.inner("a free end"))
        free.search.run(
            Strategy("the averaged families", free._from_averaged),
            Strategy("splits of two impulses", free._from_impulses),
        )
        best = free.search.best
        traced = best.origin() if best and best.origin else None
        if traced is None:
            return
        if smoothed := smoothed_again(transfer, self.goal, transfer.model, traced):
            start, end = traced[[0, -1], at.PLACE]
            nearest = transfer.end_near(start, end)
            other = transfer.end_near(start, nearest + math.copysign(math.tau, end - nearest))
            for longitude in dict.fromkeys((nearest, other)):
                moved = with_end_at(smoothed, longitude)
                if moved and offer_sharpened(self.minima.offer_nodes, moved):
                    return

    def _from_fastest(self) -> None:
        """Continuation in time on the exact equations, for transfers of few revolutions."""
        transfer, given, fastest = self.transfer, self.goal.given, self.fastest.fastest
        if fastest is None or fastest.span > 8 * FEW_REVOLUTIONS:
            return
        z = fastest.z.copy()
        first = transfer.inputs(Goal().costates(transfer, z)[0], 0, 0)
        z[:6] = nearly_full_on(transfer, first, fastest.last, fastest.last[at.HAMILTONIAN])
        here = fastest.last[given.value] * (1.01 if self.goal.saves_fuel else 1.0005)
        ratio = self.goal.value / here
        longer = max(ratio, 1) if self.goal.saves_fuel else 2

        def on_the_way(p: float) -> SingleShooting:
            """More time lowers the switching function, and the smoothing must follow it down."""
            return SingleShooting(transfer, Goal(given, here * ratio**p, 0.1 / longer ** (1.5 * p)))

        def correct(p: float, x: Floats) -> Trajectory | None:
            shooting = on_the_way(p)
            found = shooting.correct(x, 8) or shooting.correct_by_longitude(x, 8)
            settled = shooting.settle(found, 4)
            return (shooting.correct(settled.z, 4) or found) if settled else found

        start = on_the_way(0).correct(z, 20) or on_the_way(0).drive(z)
        if start is None:
            return
        progress = follow(
            correct, start.x, first_step=0.05, least_step=0.002, max_attempts=80, predict=False
        )
        if progress.end:
            self._sharpen(on_the_way(1), progress.end.x)

    def _sharpen(self, smoothed: SingleShooting, z: Floats) -> None:
        if minimum := self.minima.near(self.minima.shooting.correct(z, 8)):
            self.minima.walk_from_best([minimum])
        elif (traced := smoothed.trace(z, smoothed.tight, 0.2, 32)) is not None:
            bvp, x = node_problem(self.transfer, smoothed.goal, arcs_on(traced, _core.SMOOTHED))
            if found := bvp.solve(x):
                offer_sharpened(self.minima.offer_nodes, found)

    def _from_slower(self) -> None:
        """From the fastest transfer of an engine so weak that it needs all of the time."""
        transfer, share = self.transfer, self.least_time / self.goal.value
        if not (self.goal.saves_fuel and share < 1):
            return
        weaker = transfer.with_model(thrust=share * transfer.thrust)
        slower = MinTimeSearch(weaker, self.search.inner("a weaker engine"))
        if slower.fastest and (
            found := steadily_throttled(transfer, self.goal, slower.shooting, slower.fastest)
        ):
            offer_sharpened(self.minima.offer_nodes, found)

    def _wait_may_save(self) -> bool:
        best, fuels = self.search.best, [family.sharpest.fuel for family in self.handover.short]
        return best is None or min(fuels, default=1) < 0.95 * best.cost

    def _with_final_coast(self) -> None:
        """Where more time buys nothing that can be resolved, arrives early and waits."""
        if not (self.may_wait and self.handover.short):
            return
        family = min(self.handover.short, key=lambda each: each.sharpest.fuel)
        for share in (0.8, 0.4):
            goal = Goal(Given.TIME, share * family.sharpest.duration)
            if goal.value < 1.3 * self.least_time:
                return
            early = MinFuelSearch(self.transfer, goal, self.search.inner("an earlier arrival"))
            early.handover.of_all([early.fuel.from_member(family.members[0])])
            if best := early.search.best:
                self._offer_with_wait(best)
                return

    def _offer_with_wait(self, early: Candidate, quick: bool = False) -> None:
        # An extremal that differs from it by the search's own error comes first.
        fuel = (1 + 1e-4) * (early.summary.propellant_kg or 0) / self.transfer.units.mass
        finish = partial(self._finish_waiting, early)
        self.search.offer(Candidate(fuel, early.summary, finish, listed=False, quick=quick))

    def _finish_waiting(self, early: Candidate | None) -> Flight | None:
        flight = early.finish() if early else None
        return waiting(flight, self.transfer, self.goal.value) if flight else None

    def _offer_fastest_and_wait(self) -> None:
        """A stopgap, for when nothing else is found in time, or can be polished."""

        def fastest() -> Candidate | None:
            return self.fastest.search.best if self.least_time <= self.goal.value else None

        if not self.may_wait:
            return
        known = self.fastest.minima.best
        if known and known.cost <= self.goal.value and (early := self.fastest.search.best):
            self._offer_with_wait(early, quick=True)
        elif not known:  # it is found only if it is needed, and ranks last
            summary = summarize(self.transfer.problem, 0, 0, 0, 0)
            stopgap = Candidate(1.0, summary, lambda: self._finish_waiting(fastest()))
            self.search.offer(replace(stopgap, listed=False, quick=True))
