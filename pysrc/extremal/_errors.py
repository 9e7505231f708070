"""Bad input: its exception, and the pieces of its messages."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

# On difflib's scale, two swapped letters in a word of four score 0.75.
_LEAST_LIKENESS = 0.75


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


def suggestion(word: str, known: Iterable[str], listed: Iterable[str] = ()) -> str:
    """For an unknown word: the known one that it may be a slip for, or else a list.

    The list is of the known words, or of `listed` where those have several spellings each.
    """
    by_lower = {name.lower(): name for name in known}
    word = word.strip().lower()[:100]
    close = get_close_matches(word, by_lower, n=1, cutoff=_LEAST_LIKENESS)
    longer = [name for name in by_lower if len(word) > 2 and name.startswith(word)]
    if close or len(longer) == 1:
        return f"the nearest valid one is {by_lower[(close or longer)[0]]}"
    return f"the valid ones are {', '.join(listed or by_lower.values())}"


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    try:
        text = repr(value)
    except ValueError:
        return "a huge integer"
    return text if len(text) <= 60 else text[:57] + "..."
