"""What the commands print."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

from extremal._results import describe
from extremal._results.records import Attempt
from extremal._results.solution import Solution

SOLVED, NO_SOLUTION, BAD_INPUT = 0, 1, 2
_FIRST_LINE_S, _NEXT_LINES_S = 10.0, 30.0


def complain(message: object) -> None:
    text = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(message))
    print(f"extremal: {text}", file=sys.stderr)


def print_table(rows: Sequence[Sequence[str]], file: TextIO | None = None) -> None:
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print("  " + "  ".join(cells).rstrip(), file=file)


def print_record(record: Sequence[Attempt], winner: str = "") -> None:
    """On standard error, which leaves the output of --json as it is."""
    rows = [(each.name, f"{each.seconds:.3f} s", each.outcome) for each in record]
    print_table([("Strategy", "Time", "Found"), *rows], sys.stderr)
    if winner:
        print(f"  The result is from: {winner}", file=sys.stderr)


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
def _progress_log() -> Iterator[Callable[[str], None]]:
    """A thread writes the lines, so they keep coming while one stage lasts."""
    start, stage, done = time.monotonic(), "starting", threading.Event()

    def note(name: str) -> None:
        nonlocal stage
        stage = name

    def log() -> None:
        pause = _FIRST_LINE_S
        with suppress(OSError):  # nobody reads the log any more
            while not done.wait(pause):
                complain(f"{time.monotonic() - start:.0f} s: {stage}")
                pause = _NEXT_LINES_S

    threading.Thread(target=log, daemon=True).start()
    try:
        yield note
    finally:
        done.set()


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """The present stage on standard error: a spinner on a terminal, or a line now and then."""
    if not sys.stderr.isatty():
        with _progress_log() as note:
            yield note
        return
    from rich.console import Console
    from rich.text import Text

    start = time.monotonic()
    with Console(stderr=True).status("starting") as status:
        yield lambda stage: status.update(Text(f"{stage} (from {time.monotonic() - start:.1f} s)"))
