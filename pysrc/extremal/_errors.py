"""The exceptions that users meet."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from extremal._results.solution import Solution


class InvalidProblem(ValueError):
    """Bad input. `key` names the offending key, argument or file, and `reason` says why."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(key, reason)
        self.key = key
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.key}: {self.reason}" if self.key else self.reason

    def _under(self, *parents: Any) -> "InvalidProblem":
        """The same error, as seen from an enclosing table."""
        return InvalidProblem(
            ".".join(str(p) for p in (*parents, self.key) if p != ""), self.reason
        )


class NoSolution(Exception):
    """No verified trajectory was found.

    `impossible` is true when a bound shows that none exists, and false when the search gave up.
    `best` is the best attempt, with the status "failed", or None if nothing could be flown.
    """

    def __init__(
        self, message: str, best: "Solution | None" = None, impossible: bool = False
    ) -> None:
        super().__init__(message)
        self.best = best
        self.impossible = impossible


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search; `best` is the verified best so far, if there was one."""

    def __init__(self, best: "Solution | None" = None) -> None:
        super().__init__()
        self.best = best


def nearest(word: str, known: Iterable[str]) -> str:
    """The known word most like `word`."""
    by_lower = {name.lower(): name for name in known}
    return by_lower[get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=0)[0]]


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    try:
        text = repr(value)
    except ValueError:
        return "a huge integer"
    return text if len(text) <= 60 else text[:57] + "..."
