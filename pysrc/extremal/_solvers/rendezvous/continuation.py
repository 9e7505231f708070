"""The searches of a rendezvous: which first flights are tried, and which results are offered."""

import math
from collections.abc import Iterator
from dataclasses import replace

from extremal._bvp import layout as at
from extremal._bvp.problem import Trajectory
from extremal._numerics.run import announce
from extremal._results.assembly import Flight
from extremal._results.records import Summary
from extremal._solvers.rendezvous import handover, sail, starts, strong
from extremal._solvers.rendezvous import mission as chosen
from extremal._solvers.rendezvous.choices import optimized
from extremal._solvers.rendezvous.completion import completed
from extremal._solvers.rendezvous.evolution import evolved
from extremal._solvers.rendezvous.guess import shot_from
from extremal._solvers.rendezvous.ideal import (
    BeyondAllowance,
    effort,
    scattered_ideals,
    solve_ideal,
)
from extremal._solvers.rendezvous.leg import (
    Leg,
    Objective,
    reach,
    whole,
)
from extremal._solvers.rendezvous.mission import Design, Mission
from extremal._solvers.rendezvous.switching import obeys_switching, polished
from extremal._solvers.rendezvous.table import flight_of
from extremal._solvers.search import Candidate, Guess, Search, Strategy

_MOST_OTHER_TURNS = 8  # on either side of the natural count
_EFFORT_RATIO = 12.0  # a count of turns is tried up to this many times the least ideal effort
_RIVAL_EFFORT = 3.0  # the same, for an engine with steps once a flight is known
_SHARPENING_GAIN = 0.15  # the most of the propellant that exact switching has been seen to save
_FIRST_BLUR = 0.3
_EFFORT_MARGIN = 1.5  # the way to a leg may take more effort than its share of the whole
_SCATTERED_STARTS = 60


class RendezvousSearch:
    def __init__(self, mission: Mission, search: Search) -> None:
        self.mission, self.problem, self.search = mission, mission.problem, search
        self.nominal = starts.nominal(mission)
        self.ends_move = any(i <= chosen.DURATION or i >= chosen.ORBIT.start for i in mission.free)
        self.free_optimum: Summary | None = None  # without the limits on the path
        self.notes: tuple[str, ...] = ()
        self.least_effort = math.inf
        self.seen: list[Design] = []
        self.stalled: list[Design] = []  # ideal flights that the real engine could not follow
        self.is_strong = False  # enough to fly paths that no spiral leads to

    def continuations(self) -> list[Strategy]:
        first = Strategy("continuation for each count of turns", self.over_turns)
        if self.ends_move or self.mission.fastest:
            first = Strategy("continuation from a grid of ideal flights", self.over_grid)
        return [
            first,
            Strategy(
                "shooting at the elements",
                self.at_elements,
                True,
                lambda: sail.sails_to_a_state(self.mission),
            ),
            Strategy("blurred steps of the engine", self.blurred, True, self._stalled_on_steps),
            Strategy("continuation from a gentler engine", self.gentler, True, self._too_strong),
            Strategy(
                "retrograde and polar paths", self.unusual_paths, True, lambda: self.is_strong
            ),
        ]

    def from_guess(self, guess: Guess) -> None:
        if design := shot_from(self.mission, guess):
            self._complete(design)

    def over_grid(self) -> None:
        for ideal in starts.best_of_grid(self.mission):
            self._with_real_engine(ideal)

    def at_elements(self) -> None:
        for found in sail.fewest_turns(self.mission):
            self._complete(Design(self.nominal, found))

    def over_turns(self) -> None:
        leg, wanted = self.mission.leg(self.nominal), self.problem.whole_turns
        natural, is_switched = (
            starts.checked_turns(self.mission, leg),
            leg.objective is Objective.FUEL,
        )
        greatest = self.mission.greatest_effort(self.nominal)
        if wanted is not None:
            self._with_turns(leg, wanted, greatest)
            has_reserve = _EFFORT_RATIO * self.least_effort < _EFFORT_MARGIN * greatest
            self.is_strong = (
                wanted == 0 and has_reserve and is_switched and not self.mission.may_be_lighter
            )
            return
        solved = 0
        for step, first in ((-1, round(natural)), (1, round(natural) + 1)):
            misses = 0
            for turns in range(first, max(first + step * _MOST_OTHER_TURNS, -1), step):
                outcome = self._with_turns(leg, turns, greatest)
                solved, misses = solved + (outcome is True), 0 if outcome else misses + 1
                if abs(turns - natural) > 0.5 and (misses > 1 or outcome is None):
                    break
        self.is_strong = is_switched and solved > _MOST_OTHER_TURNS / 2 and natural < 2

    def _with_turns(self, leg: Leg, turns: int, greatest_effort: float) -> bool | None:
        """Whether it was solved, or None if the count takes far too much effort."""
        has_rival = self.mission.has_steps and self.search.succeeded
        most = min(
            (_RIVAL_EFFORT if has_rival else _EFFORT_RATIO) * self.least_effort, greatest_effort
        )

        def allowance(share: float) -> float:
            return _EFFORT_MARGIN * most * (share if self.search.succeeded else 1)

        leg = replace(leg, sweep=starts.sweep_of(leg, turns))
        try:
            ideal = solve_ideal(leg, 50, allowance=None if leg.has_excess_speeds else allowance)
        except BeyondAllowance:
            return None
        if ideal is None:
            return False
        self.least_effort = min(self.least_effort, effort(ideal))
        return None if effort(ideal) > most else self._with_real_engine(Design(self.nominal, ideal))

    def unusual_paths(self) -> None:
        for ideal in scattered_ideals(self.mission.leg(self.nominal), _SCATTERED_STARTS):
            self._with_real_engine(Design(self.nominal, ideal))

    def by_evolution(self) -> None:
        """At up to four places of the grid and counts of turns, from the middle of each."""
        mission, places = self.mission, list(starts.grid(self.mission))
        for attempt, more_turns in enumerate((0, 1, -1, 0)):
            values = places[(len(places) // 2 + attempt * (1 + len(places) // 3)) % len(places)]
            leg, turns = mission.leg(values), self.problem.whole_turns
            if turns is None:
                turns = max(0, round(starts.natural_turns(leg)) + more_turns)
            leg = replace(leg, sweep=starts.sweep_of(leg, turns))
            for found in evolved(leg, mission.model(values)):
                self._complete(Design(values, found))
            if self.search.succeeded:
                return

    def _with_real_engine(self, ideal: Design) -> bool:
        mission, (values, source) = self.mission, ideal
        if mission.propulsion == "regulated":
            ends = whole(source)
            leg, power = mission.leg(values, ends.swept), mission.model(values).thrust
            leg, z = leg.resembling(ends.first, ends.last, leg.mass**2 / power)
            found = reach(mission.exact_problem(values, leg), z)
            return bool(found and self._complete(Design(values, found)))
        announce("handing over to the real engine")
        found = handover.from_ideal(mission, ideal)
        if found is None and self.ends_move and not mission.fastest:
            # The grid's point may be out of the engine's reach when the optimum is not.
            ideal = optimized(mission, ideal, 1e-3 * effort(source), 20)
            found = handover.from_ideal(mission, ideal)
        if found and mission.has_steps and self._is_outdone(Design(ideal.values, found)):
            return False
        exact = found and self._complete(Design(ideal.values, found))
        if not (exact and obeys_switching(exact)):
            self.stalled.append(ideal)
        return exact is not None

    def _is_outdone(self, smooth: Design) -> bool:
        """Steps make sharpening slow, so a flight that cannot win is not taken further."""
        best, cost = self.search.best, self.mission.cost(smooth)
        spent = smooth.found.first[at.MASS] - smooth.found.last[at.MASS]
        is_final = self.mission.fastest or len(self.mission.free) or self.problem.launcher
        return bool(best and not is_final and cost - _SHARPENING_GAIN * spent > best.cost)

    def _stalled_rivals(self) -> Iterator[Design]:
        for ideal in sorted(self.stalled, key=lambda each: effort(each.found)):
            if (
                not self.search.succeeded
                or effort(ideal.found) <= _RIVAL_EFFORT * self.least_effort
            ):
                yield ideal

    def _stalled_on_steps(self) -> bool:
        return bool(self.mission.has_steps and self.stalled)

    def _too_strong(self) -> bool:
        return any(strong.gentler(self.mission, each) for each in self._stalled_rivals())

    def gentler(self) -> None:
        for ideal in self._stalled_rivals():
            if design := strong.from_gentler(self.mission, ideal):
                self._complete(design)

    def blurred(self) -> None:
        """Where the path grazes a step of the engine, the costates' jump has no bound."""
        for ideal in self._stalled_rivals():
            found = handover.from_ideal(self.mission, ideal, _FIRST_BLUR)
            if found and not self._is_outdone(Design(ideal.values, found)):
                self._complete(Design(ideal.values, found))

    def _complete(self, design: Design) -> Trajectory | None:
        offered = [
            each.found for each in completed(self.mission, design, self.seen) if self._offer(each)
        ]
        return offered[-1] if offered else None

    def _offer(self, design: Design) -> bool:
        mission, best, cost = self.mission, self.search.best, self.mission.cost(design)
        if not mission.keeps_turns(design.found):
            return False

        def finish() -> Flight | None:
            flight = flight_of(mission, Design(design.values, polished(design.found)))
            return flight and self._with_cost_of_limits(flight)

        # The best so far is likely to be the answer, so it is tabulated only once.
        leads = best is None or cost < best.cost
        flight = finish() if leads else flight_of(mission, design)
        if flight is None:
            return False
        flaw = None
        if whole(design.found).lowest * mission.units.length < mission.body.radius:
            flaw = f"The paths found pass through {mission.body.name}; try other dates or turns."
        self.search.offer(
            Candidate(cost, flight.summary, (lambda: flight) if leads else finish, flaw)
        )
        return True

    def _with_cost_of_limits(self, flight: Flight) -> Flight:
        own, free = flight.summary, self.free_optimum
        if free is None:
            return flight
        figure = "payload_kg" if self.problem.objective == "max-payload" else "final_mass_kg"
        cost = {"limit_cost_kg": (getattr(free, figure) or 0) - (getattr(own, figure) or 0)}
        if self.mission.fastest:
            cost = {"limit_cost_days": own.time_of_flight_days - free.time_of_flight_days}
        return replace(flight, summary=own.model_copy(update=cost), notes=self.notes)
