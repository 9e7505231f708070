"""The stages of a search with the engine switched: least fuel in a time, or the reverse."""

import math
from collections.abc import Iterable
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
    FuelFamily,
    blunted,
    nearly_full_on,
)
from extremal._solvers.orbit_transfer.exact import Exact, Extremal
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.lifted import Lifted, nodes_along, nodes_on
from extremal._solvers.orbit_transfer.longitudes import FEW_REVOLUTIONS, Anchors, refuse_too_long
from extremal._solvers.orbit_transfer.min_time import MinTimeSearch
from extremal._solvers.orbit_transfer.minima import Minima
from extremal._solvers.orbit_transfer.sliding import slid
from extremal._solvers.orbit_transfer.throttling import offer_sharpened, steadily_throttled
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
        self.short: list[FuelFamily] = []  # families that end before the time is up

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
            self._hand_over_all([self.fuel.from_costates(costates[:5], duration)])

    def by_method(self, method: str) -> None:
        self.search.begin(f"{method} on the averaged problem")
        self._hand_over_all(
            self.fuel.by_evolution() if method == "cma-es" else self.fuel.by_marquardt()
        )

    def from_averaged(self, fastest: list[Family]) -> None:
        self.search.begin("continuation in time on the averaged problem")
        seeds = [*fastest[:1], *self.averaged.eccentric_starts()]
        self._hand_over_all(self.fuel.from_fastest(seed) for seed in seeds)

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
        for family in sorted(self.short, key=lambda each: -each.sharpest.end[at.MASS])[:1]:
            for share in (0.8, 0.4):
                duration = share * family.sharpest.duration
                if duration < 1.3 * least_time:
                    return
                early = MinFuelSearch(
                    transfer, Goal(at.CLOCK, duration), self.search.inner("an earlier arrival")
                )
                early._hand_over_all([early.fuel.from_member(family.members[0])])
                if best := early.search.best:
                    self.offer_with_wait(best)
                    return

    @property
    def short_family_promises_more(self) -> bool:
        best = self.search.best
        fuels = [1 - family.sharpest.end[at.MASS] for family in self.short]
        return best is None or (self.may_wait and min(fuels, default=1) < 0.95 * best.cost)

    @property
    def may_wait(self) -> bool:
        transfer = self.transfer
        return (
            self.goal.held == at.CLOCK and not transfer.span and transfer.arrival_longitude is None
        )

    def offer_with_wait(self, early: Candidate) -> None:
        if self.may_wait:
            fuel = (early.summary.propellant_kg or 0) / self.transfer.units.mass
            self.search.offer(
                replace(early, cost=fuel, finish=partial(self.finish_waiting, early), listed=False)
            )

    def finish_waiting(self, early: Candidate) -> Flight | None:
        flight = early.finish()
        return waiting(flight, self.transfer, self.goal.value) if flight else None

    def _hand_over_all(self, families: Iterable[FuelFamily | None]) -> None:
        distinct: list[FuelFamily] = []
        for family in sorted(
            filter(None, families), key=lambda each: float(self.goal.cost(each.sharpest.totals))
        ):
            if not family.complete:
                self.short.append(family)
            if (family.complete or self._may_weaken(family)) and not any(
                family.sharpest.resembles(other.sharpest) for other in distinct
            ):
                distinct.append(family)
        for family in distinct[:3]:
            spent = self.minima.spent(float(self.goal.cost(family.sharpest.totals)))
            if self.search.best and spent > 1.03 * self.search.best.cost:
                break
            refuse_too_long(family.sharpest.span, "time_of_flight_days", "is so long")
            self.search.begin("shooting from the averaged solutions")
            self._hand_over(family)
            if family.complete and not self.search.succeeded:
                self.short.append(family)

    def _hand_over(self, family: FuelFamily) -> None:
        """Straight to exact switching if single shooting can; else through the smoothed flight."""
        if family.is_singular:
            return
        anchors, exact = Anchors(self.transfer, family.sharpest), self.minima.exact
        guesses = (
            anchors.spread() if family.sharpest.span < FEW_REVOLUTIONS else anchors.likeliest()
        )
        if family.complete and not exact.is_too_sensitive(guesses[0]):
            found = [self.minima.from_root(exact.correct(z)) for z in guesses]
            self.minima.walk_from_best(found, 1)
            if any(found) and family.sharpest.span > 3 * FEW_REVOLUTIONS:
                return
        self.search.begin("multipoint shooting")
        if family.complete and self._by_nodes(family.sharpest):
            return
        # A strong engine does so much in one revolution that the average is a poor guess.
        for share in (0.8, 0.55) if self._may_weaken(family) else ():
            member = self.fuel.with_weaker_engine(family, share)
            if member and self._by_nodes(member):
                return

    def _may_weaken(self, family: FuelFamily) -> bool:
        member = family.sharpest
        duty = (
            (1 - member.end[at.MASS])
            * self.transfer.exhaust_speed
            / (self.transfer.thrust * member.duration)
        )
        return bool(
            self.goal.held == at.CLOCK
            and not self.transfer.span
            and duty < 0.5
            and 0.5 < member.duration / self.goal.value <= 1 + 1e-9
        )

    def _by_nodes(self, sharpest: Family) -> bool:
        # The last few revolutions are lumpy: one more or fewer may fit them better.
        for bluntness, shifts in ((3.0, (0, -1, 1)), (1.0, (0,)), (8.0, (-2, 2))):
            anchors = Anchors(sharpest.equations.transfer, blunted(sharpest, bluntness))
            guesses = anchors.likeliest()[:2]
            for turns in shifts[: 1 if self.transfer.span else None]:
                if sum(
                    self._from_nodes(
                        anchors.family, z[6], z[7] + math.tau * turns * (not self.transfer.span)
                    )
                    for z in guesses
                ):
                    return True
        return False

    def _from_nodes(self, member: Family, start: float, end: float) -> bool:
        nodes = nodes_along(member, start, end)
        if nodes is None:
            return False
        smoothed = Lifted(member.equations.transfer, member.equations.goal, nodes[at.COSTATES])
        root = smoothed.correct(nodes, 15)
        found = smoothed.at_thrust(root, self.transfer) if root else None
        if found and member.span < 3 * FEW_REVOLUTIONS:  # its end is then only a hint
            found = slid(*found)
        return found is not None and offer_sharpened(self.minima, *found)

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


def waiting(flight: Flight, transfer: Transfer, duration: float) -> Flight:
    """The flight, followed by a coast on its final orbit until `duration` is up."""
    rows, units = flight.rows, transfer.units
    (node,) = transfer.nodes(np.nan_to_num(rows[-1:]))
    motion = rows[-1, col.MOTION] / units.of_row(1)[col.MOTION]
    axis = 1 / (2 / col.lengths(motion[:3]) - motion[3:] @ motion[3:])
    wait = duration - node[at.CLOCK]
    turns = wait / (math.tau * axis**1.5)
    refuse_too_long(math.tau * turns, "time_of_flight_days", "is so long")
    eccentricity = math.hypot(*node[1:3])
    times = np.linspace(
        0,
        wait,
        9 + int(64 * turns * min(20, (1 + eccentricity) ** 0.5 / (1 - eccentricity) ** 1.5)),
    )
    r, v, _ = _core.kepler_batch(len(times), motion[:3], motion[3:], times, np.ones(1), False)
    coast = col.coast(node[at.CLOCK] + times, np.hstack([r, v]), node[at.MASS]) * units.of_row(1)
    coast[0, col.TIME] = rows[-1, col.TIME]
    note = (
        f"The transfer ends on day {flight.summary.time_of_flight_days:.6g} and then waits on the"
        " target orbit: no better trajectory was found for the longer time. Near the impulsive"
        " limit more time saves almost nothing; the kind multi-burn is made for that."
    )
    figures = {
        "time_of_flight_days": coast[-1, col.TIME] / 86400,
        "revolutions": flight.summary.revolutions + turns,
    }
    return Flight(np.vstack([rows, coast]), flight.summary.model_copy(update=figures), (note,))
