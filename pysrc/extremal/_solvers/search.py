"""What every kind's search has in common: it offers candidates, and records what it tried."""

from collections.abc import Callable
from dataclasses import dataclass, field

from extremal._numerics.run import announce
from extremal._results.assembly import Flight
from extremal._results.records import Summary


@dataclass(frozen=True)
class Candidate:
    """A trajectory known to the search's accuracy. `finish` brings it to full accuracy."""

    cost: float
    summary: Summary
    finish: Callable[[], Flight | None]
    # A candidate that is known to break a constraint is kept only as the best attempt.
    flaw: str | None = None


@dataclass
class Search:
    candidates: list[Candidate] = field(default_factory=list)
    stages: list[str] = field(default_factory=list)
    advice: str = ""  # what the user could change if nothing is found

    def begin(self, stage: str) -> None:
        announce(stage)
        if stage not in self.stages:
            self.stages.append(stage)

    def offer(self, candidate: Candidate) -> None:
        self.candidates.append(candidate)

    @property
    def succeeded(self) -> bool:
        return any(candidate.flaw is None for candidate in self.candidates)
