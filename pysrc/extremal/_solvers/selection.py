"""Finishes and verifies a search's candidates, each at most once, and picks the result."""

import time
from contextlib import suppress
from dataclasses import replace

from extremal._environment.bodies import DAY_S
from extremal._environment.coverage import NotCovered
from extremal._numerics.run import OutOfTime, announce, seconds_left
from extremal._problems.forces import Dated
from extremal._problems.loading import Problem
from extremal._problems.rendezvous import Rendezvous
from extremal._results.assembly import assemble
from extremal._results.records import Summary
from extremal._results.solution import Solution
from extremal._solvers.search import Candidate, Search

_MOST_FINISHED = 8
_MOST_ALTERNATIVES = 20
# A search that has run this long verifies its best so far, in at most this share of its time.
_PATIENCE_S, _VERIFYING_SHARE = 3.0, 0.1


class Selection:
    def __init__(self, problem: Problem, search: Search) -> None:
        self.problem, self.search = problem, search
        self.finished: dict[Candidate, Solution | None] = {}
        self._started = time.monotonic()
        self._patience = min(_PATIENCE_S, seconds_left() / 4)
        self._spent = 0.0
        self._failed: Solution | None = None

    def secure(self) -> None:
        """Verifies the best so far now and then, so that a search cut short has an answer."""
        elapsed, best = time.monotonic() - self._started, self.search.best
        if best and elapsed > self._patience and self._spent < _VERIFYING_SHARE * elapsed:
            with suppress(NotCovered):  # a later one may be shorter
                self._solution(best)
            self._spent += time.monotonic() - self._started - elapsed

    def _solution(self, candidate: Candidate) -> Solution | None:
        if candidate not in self.finished:
            announce("polishing and verifying")
            flight = candidate.finish()
            self.finished[candidate] = assemble(self.problem, flight) if flight else None
        return self.finished[candidate]

    def _ranked(self) -> list[Candidate]:
        return sorted(self.search.candidates, key=lambda each: (each.flaw is not None, each.cost))

    def verify(self, only_quick: bool = False) -> bool:
        """Goes down the ranks until a candidate passes its checks, or outlasts the ephemeris."""
        ranked = [each for each in self._ranked() if each.quick or not only_quick]
        for candidate in ranked[:_MOST_FINISHED]:
            if candidate.flaw and any(self.finished.values()):
                break
            solution = self._solution(candidate)
            if solution and solution.status == "solved":
                return True
        return False

    def verify_in_time(self, only_quick: bool = False) -> bool:
        try:
            return self.verify(only_quick)
        except (OutOfTime, NotCovered):
            return False

    def discard_failures(self) -> None:
        """So that the search counts as unsolved again."""
        self._failed = self.result()
        self.search.candidates[:] = [each for each in self.search.candidates if each.flaw]

    def result(self) -> Solution | None:
        """The best that has passed its checks, else the best that has been flown."""
        ranked, attempt = self._ranked(), self._failed
        for place, candidate in enumerate(ranked):
            solution = self.finished.get(candidate)
            if solution and solution.status == "solved":
                others = [each for each in ranked[place + 1 :] if self._is_covered(each.summary)]
                alternatives = _distinct([candidate, *others])
                return replace(solution, alternatives=alternatives, _strategy=candidate.strategy)
            attempt = attempt or solution
        return attempt

    def _is_covered(self, summary: Summary) -> bool:
        """Whether the ephemeris lasts. Only a free flight time can have gone past its end."""
        problem, flight_s = self.problem, DAY_S * summary.time_of_flight_days
        try:
            if isinstance(problem, Dated) and (setting := problem._setting()):
                setting.require_ephemeris(setting.epoch, setting.epoch + flight_s)
            elif isinstance(problem, Rendezvous) and problem.arrival.body:
                first, last = problem.departure._window()
                problem._path(problem.arrival.body, (first + flight_s, last + flight_s), "")
        except NotCovered:
            return False
        return True


def _distinct(ranked: list[Candidate]) -> tuple[Summary, ...]:
    """The summaries after the first, without the same trajectory found twice."""
    kept = ranked[:1]
    for candidate in ranked[1:]:
        if (
            candidate.listed
            and candidate.flaw is None
            and not any(_same(candidate, other) for other in kept)
        ):
            kept.append(candidate)
    return tuple(candidate.summary for candidate in kept[1 : 1 + _MOST_ALTERNATIVES])


def _same(a: Candidate, b: Candidate) -> bool:
    return (
        abs(a.cost - b.cost) <= 1e-4 * abs(a.cost)
        and abs(a.summary.revolutions - b.summary.revolutions) < 0.02
        and a.summary.route == b.summary.route
        and (a.summary.burns, a.summary.periapsis_burns)
        == (b.summary.burns, b.summary.periapsis_burns)
    )
