"""The stages of a search with the engine switched: least fuel in a time, or the reverse."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow
from extremal._numerics.newton import Root
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._solvers.orbit_transfer.averaged import AveragedProblem, Family
from extremal._solvers.orbit_transfer.averaged_fuel import (
    AveragedFuel,
    nearly_full_on,
)
from extremal._solvers.orbit_transfer.exact import Exact, Extremal
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.handover import Handover
from extremal._solvers.orbit_transfer.lifted import Lifted, nodes_on
from extremal._solvers.orbit_transfer.min_time import MinTimeSearch
from extremal._solvers.orbit_transfer.minima import Minima
from extremal._solvers.orbit_transfer.throttling import offer_sharpened, steadily_throttled
from extremal._solvers.orbit_transfer.waiting import waiting
from extremal._solvers.search import Candidate, Guess, Search
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats


class MinFuelSearch:
    def __init__(self, transfer: Transfer, goal: Goal, search: Search) -> None:
        self.transfer, self.goal, self.search = transfer, goal, search
        self.averaged = AveragedProblem(transfer)
        self.fuel = AveragedFuel(self.averaged, goal)
        self.minima = Minima(Exact(transfer, goal), search)
        self.handover = Handover(self.fuel, self.minima)

    def from_guess(self, guess: Guess) -> None:
        self.search.begin("shooting from the guess")
        transfer = self.transfer
        node = transfer.nodes(guess.rows[:1])[0]
        if not guess.rows[-1, col.MASS_COSTATE] > 0:
            return
        costates, duration = (
            self.goal.scaled(transfer, node[7:14]),
            guess.rows[-1, col.TIME] / transfer.units.time,
        )
        if abs(duration / self.goal.value - 1) * guess.revolutions < 1:
            start = transfer.start_near(node[at.START])
            self.minima.walk_from_best(
                [
                    self.minima.from_guess(
                        np.r_[
                            costates,
                            start,
                            transfer.end_near(start, start + math.tau * guess.revolutions),
                        ]
                    )
                ]
            )
        if not self.search.succeeded and not guess.alone:
            self.handover.of_all([self.fuel.from_costates(costates[:5], duration)])

    def by_method(self, method: str) -> None:
        self.search.begin(f"{method} on the averaged problem")
        self.handover.of_all(
            self.fuel.by_evolution() if method == "cma-es" else self.fuel.by_marquardt()
        )

    def from_averaged(self, fastest: list[Family]) -> None:
        self.search.begin("continuation in time on the averaged problem")
        seeds = [*fastest[:1], *self.averaged.eccentric_starts()]
        self.handover.of_all(self.fuel.from_fastest(seed) for seed in seeds)

    def from_fastest(self, fastest: Extremal) -> None:
        """Continuation in time on the exact equations, for transfers of few revolutions."""
        self.search.begin("continuation in time from the fastest transfer")
        transfer, held = self.transfer, self.goal.held
        assert held is not None
        z = fastest.unknowns.copy()
        z[:6] = nearly_full_on(transfer, z, fastest.end, Goal().price(transfer, fastest.end))
        here = fastest.end[held] * (1.01 if held == at.CLOCK else 1.0005)
        ratio = self.goal.value / here
        longer = max(ratio, 1) if held == at.CLOCK else 2

        def exact(p: float) -> Exact:
            return Exact(transfer, Goal(held, here * ratio**p, 0.1 * longer ** (-1.5 * p)))

        def correct(p: float, x: Floats) -> Root | None:
            root = exact(p).correct(x, 8) or exact(p).correct_by_longitude(x, 8)
            settled = exact(p).settle(root, 4)
            return (exact(p).correct(settled.unknowns, 4) or root) if settled else root

        start = exact(0).correct(z, 20) or exact(0).drive(z)
        root = (
            start
            and follow(
                correct, start.x, first_step=0.05, least_step=0.002, max_attempts=80, predict=False
            ).end
        )
        if root:
            self._sharpen(exact(1), root.x)

    def with_final_coast(self, least_time: float) -> None:
        """Where more time buys nothing that can be resolved, arrives early and waits."""
        transfer = self.transfer
        if not self.may_wait:
            return
        for family in sorted(self.handover.short, key=lambda each: -each.sharpest.end[at.MASS])[:1]:
            for share in (0.8, 0.4):
                duration = share * family.sharpest.duration
                if duration < 1.3 * least_time:
                    return
                early = MinFuelSearch(
                    transfer, Goal(at.CLOCK, duration), self.search.inner("an earlier arrival")
                )
                early.handover.of_all([early.fuel.from_member(family.members[0])])
                if best := early.search.best:
                    self.offer_with_wait(best)
                    return

    @property
    def short_family_promises_more(self) -> bool:
        best = self.search.best
        fuels = [1 - family.sharpest.end[at.MASS] for family in self.handover.short]
        return best is None or (self.may_wait and min(fuels, default=1) < 0.95 * best.cost)

    @property
    def may_wait(self) -> bool:
        transfer = self.transfer
        return (
            self.goal.held == at.CLOCK and not transfer.span and transfer.arrival_longitude is None
        )

    def offer_with_wait(self, early: Candidate) -> None:
        if self.may_wait:
            # An extremal that differs from it by the search's own error comes first.
            fuel = (1 + 1e-4) * (early.summary.propellant_kg or 0) / self.transfer.units.mass
            self.search.offer(
                replace(early, cost=fuel, finish=partial(self.finish_waiting, early), listed=False)
            )

    def finish_waiting(self, early: Candidate) -> Flight | None:
        flight = early.finish()
        return waiting(flight, self.transfer, self.goal.value) if flight else None

    def from_slower(self, least_time: float) -> None:
        """From the fastest transfer of an engine so weak that it needs all of the time."""
        transfer = self.transfer
        share = least_time / self.goal.value
        weaker = MinTimeSearch(
            replace(transfer, thrust=share * transfer.thrust),
            self.search.inner("the fastest transfer of a weaker engine"),
        )
        if fastest := weaker.fastest():
            self.search.begin("continuation from a steady throttle")
            if found := steadily_throttled(transfer, self.goal, weaker.exact, fastest):
                offer_sharpened(self.minima, *found)

    def _sharpen(self, smoothed: Exact, z: Floats) -> None:
        self.search.begin("sharpening the switches")
        if found := self.minima.from_root(self.minima.exact.correct(z, 8)):
            self.minima.walk_from_best([found])
            return
        traced = smoothed.flow.trace(smoothed.inputs(z)[0], _core.SMOOTHED, smoothed.tight, 0.2, 32)
        if traced is not None:
            lifted = Lifted(self.transfer, smoothed.goal, traced[0, at.COSTATES])
            if root := lifted.correct(nodes_on(traced)):
                offer_sharpened(self.minima, lifted, root.evaluation.detail)
