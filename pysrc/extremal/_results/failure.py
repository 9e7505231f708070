"""The exceptions of a search that ends early. Each carries the best trajectory it had."""

from extremal._results.records import Attempt
from extremal._results.solution import Solution


class NoSolution(Exception):
    """No verified trajectory was found. The message says what was tried, and what to change.

    `impossible` is false when the search gave up. It is true when the problem asks for more than a
    proven bound allows, or for less time than the fastest transfer found under its own forces; the
    message says which.

    `best` is the best attempt, with the status "failed", or None if nothing could be flown.
    """

    def __init__(
        self, message: str, best: Solution | None = None, impossible: bool = False
    ) -> None:
        super().__init__(message)
        self.best = best
        self.impossible = impossible
        self._record: tuple[Attempt, ...] = ()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search; `best` is the verified best so far, if there was one."""

    def __init__(self, best: Solution | None = None) -> None:
        super().__init__()
        self.best = best
