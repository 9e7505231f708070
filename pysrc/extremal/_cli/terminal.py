"""What the commands print."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from extremal._results import describe
from extremal._results.solution import Solution

SOLVED, NO_SOLUTION, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def complain(message: object) -> None:
    text = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(message))
    print(f"extremal: {text}", file=sys.stderr)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  " + "  ".join(c.ljust(w) for c, w in zip(row, widths, strict=True)).rstrip())


def print_solution(solution: Solution) -> None:
    print(describe.verdict(solution))
    rows = describe.figures(solution.summary)
    passed = sum(check.passed for check in solution.checks.values())
    miss = solution.checks["propagation_miss"].value
    rows.append(("Checks", f"{passed} of {len(solution.checks)} passed"))
    rows.append(("Independent flight", f"misses by {miss:.1e} (relative)"))
    if solution.alternatives:
        rows.append(("Alternatives", str(len(solution.alternatives))))
    print_table(rows)
    for note in solution.notes:
        print(note)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None] | None]:
    """A spinner with the present stage on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.text import Text

    start = time.monotonic()
    with Console(stderr=True).status("starting") as status:
        yield lambda stage: status.update(Text(f"{stage} (from {time.monotonic() - start:.1f} s)"))
