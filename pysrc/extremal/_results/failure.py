"""The exceptions of a search that ends early. Each carries the best trajectory it had."""

from extremal._results.solution import Solution


class NoSolution(Exception):
    """No verified trajectory was found.

    `impossible` is true when a bound shows that none exists, and false when the search gave up.
    `best` is the best attempt, with the status "failed", or None if nothing could be flown.
    """

    def __init__(
        self, message: str, best: Solution | None = None, impossible: bool = False
    ) -> None:
        super().__init__(message)
        self.best = best
        self.impossible = impossible


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search; `best` is the verified best so far, if there was one."""

    def __init__(self, best: Solution | None = None) -> None:
        super().__init__()
        self.best = best
