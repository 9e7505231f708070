"""The runner of every kind's search. A kind gives it strategies, and they offer it candidates."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from extremal._numerics.run import announce, current
from extremal._results.assembly import Flight
from extremal._results.failure import NoSolution
from extremal._results.records import Attempt, Summary
from extremal._results.shortfall import Estimate
from extremal._typing import Floats

_REAL_GAIN = 1e-7  # of the cost; less is the same trajectory, found again


@dataclass(frozen=True)
class Guess:
    """A trajectory to start from. If it stands `alone`, nothing else is tried."""

    rows: Floats
    revolutions: float
    alone: bool = False
    epoch: float | None = None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A trajectory known to the search's accuracy. `finish` brings it to full accuracy."""

    cost: float
    summary: Summary
    finish: Callable[[], Flight | None]
    # A candidate that is known to break a constraint is kept only as the best attempt.
    flaw: str | None = None
    origin: Any = None  # what a later strategy needs in order to go on from it
    listed: bool = True  # among the alternatives; a stopgap is not
    quick: bool = False  # to finish, so it is still tried when better ones have used up the time
    strategy: str = ""  # the runner fills this in


@dataclass(frozen=True)
class Strategy:
    """One way to find candidates.

    It is a fallback, which runs only while no trajectory is known, unless it `improves` on one.
    In either case it runs only if it `applies`. Both are asked when its turn comes.
    """

    name: str
    run: Callable[[], object]
    improves: bool | Callable[[], bool] = False
    applies: bool | Callable[[], bool] = True


def _holds(condition: bool | Callable[[], bool]) -> bool:
    return condition() if callable(condition) else condition


@dataclass
class Search:
    candidates: list[Candidate] = field(default_factory=list)
    record: list[Attempt] = field(default_factory=list)  # shared with the inner searches
    advice: str = ""  # what the user could change if nothing is found
    estimates: list[Estimate] = field(default_factory=list)  # for a result that is only feasible
    # Fallbacks that were not needed. They are, if no candidate then passes its checks.
    postponed: list[Strategy] = field(default_factory=list)
    pause: Callable[[], None] = lambda: None  # when the best so far may be verified
    purpose: str = ""  # of an inner search
    _running: str = ""

    def run(self, *strategies: Strategy) -> None:
        for strategy in strategies:
            if self.succeeded and not _holds(strategy.improves):
                self.postponed.append(strategy)
            elif _holds(strategy.applies):
                self.pause()
                self._attempt(strategy)

    def _attempt(self, strategy: Strategy) -> None:
        name = f"{self.purpose}: {strategy.name}" if self.purpose else strategy.name
        announce(name)
        before, count, start = self.best, len(self.candidates), time.monotonic()
        outer, self._running, place = self._running, strategy.name, len(self.record)
        self.record.append(Attempt(name, 0.0, "stopped"))
        outcome = "stopped"
        try:
            strategy.run()
            best = self.best
            gained = best and (not before or best.cost < before.cost - _REAL_GAIN * abs(best.cost))
            found = len(self.candidates) > count
            outcome = "the best so far" if gained else "nothing better" if found else "nothing"
        finally:
            self._running = outer
            self.record[place] = Attempt(name, time.monotonic() - start, outcome)

    def inner(self, purpose: str) -> "Search":
        """A search for something that this one needs, with candidates of its own."""
        return Search(record=self.record, purpose=purpose)

    @property
    def best(self) -> Candidate | None:
        sound = [candidate for candidate in self.candidates if candidate.flaw is None]
        return min(sound, key=lambda candidate: candidate.cost, default=None)

    def offer(self, candidate: Candidate) -> None:
        """The strategy that first found a trajectory keeps the credit for it."""
        same = (
            old.strategy
            for old in self.candidates
            if abs(old.cost - candidate.cost) <= _REAL_GAIN * abs(old.cost)
        )
        self.candidates.append(replace(candidate, strategy=next(same, self._running)))
        if candidate.flaw is None and (patience := current().patience):
            patience.renew()
        self.pause()

    @property
    def succeeded(self) -> bool:
        return any(candidate.flaw is None for candidate in self.candidates)


def too_short(key: str, fastest_days: float) -> NoSolution:
    """For a time that is below the least that a search found for the same problem."""
    return NoSolution(
        f"{key} is too short: the fastest transfer found takes {fastest_days:.7g} days."
        " That is the best that the search found, not a proven bound.",
        impossible=True,
    )
