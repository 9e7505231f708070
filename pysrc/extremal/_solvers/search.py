"""What every kind's search has in common: it offers candidates, and records what it tried."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from extremal._numerics.run import announce
from extremal._results.assembly import Flight
from extremal._results.records import Summary
from extremal._typing import Floats


@dataclass(frozen=True)
class Guess:
    """A trajectory to start from. If it stands `alone`, nothing else is tried."""

    rows: Floats
    revolutions: float
    alone: bool = False
    epoch: float | None = None


@dataclass(frozen=True)
class Candidate:
    """A trajectory known to the search's accuracy. `finish` brings it to full accuracy."""

    cost: float
    summary: Summary
    finish: Callable[[], Flight | None]
    # A candidate that is known to break a constraint is kept only as the best attempt.
    flaw: str | None = None
    origin: Any = None  # what a later stage needs in order to go on from it
    listed: bool = True  # among the alternatives; a stopgap is not
    quick: bool = False  # to finish, so it is still tried when better ones have used up the time


@dataclass
class Search:
    candidates: list[Candidate] = field(default_factory=list)
    stages: list[str] = field(default_factory=list)
    advice: str = ""  # what the user could change if nothing is found

    def begin(self, stage: str) -> None:
        announce(stage)
        if stage not in self.stages:
            self.stages.append(stage)

    def inner(self, stage: str) -> "Search":
        """A search for something that this one needs, with candidates of its own."""
        self.begin(stage)
        return Search()

    @property
    def best(self) -> Candidate | None:
        sound = [candidate for candidate in self.candidates if candidate.flaw is None]
        return min(sound, key=lambda candidate: candidate.cost, default=None)

    def offer(self, candidate: Candidate) -> None:
        self.candidates.append(candidate)

    @property
    def succeeded(self) -> bool:
        return self.best is not None
