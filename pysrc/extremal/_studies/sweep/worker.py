"""What runs on a worker: one point of a sweep."""

import os
import platform
import signal
import threading
import time
from contextlib import suppress
from typing import Any

from extremal._errors import InvalidProblem
from extremal._numerics.run import running
from extremal._problems.loading import Problem, from_tables
from extremal._problems.sense import require_problem
from extremal._results.failure import NoSolution
from extremal._results.solution import Solution
from extremal._solvers.search import Guess
from extremal._solvers.solve import guess_from, search_and_verify
from extremal._studies.sweep.files import digest, files_of, names_file
from extremal._studies.sweep.folder import RETRY
from extremal._studies.sweep.points import with_values


def neighbours_help(problem: Problem) -> bool:
    """Only where a guess cannot hold the search to a worse family than it would find afresh."""
    return (
        bool(getattr(problem, "revolutions", None))
        or getattr(problem, "whole_turns", None) is not None
    )


def _solved(problem: Problem, guess: Guess | None) -> Solution:
    with running(threads=1, seed=problem.solver.seed):
        if guess:
            with suppress(NoSolution):
                found = search_and_verify(problem, guess, problem.solver.time_limit_s)
                if found.optimality == "extremal":
                    return found
        return search_and_verify(problem, None, problem.solver.time_limit_s)


def _require_same_files(tables: dict[str, Any], digests: dict[str, str]) -> None:
    """A fault of this machine is no outcome of the point, so it stops the sweep."""
    for key, path in files_of(tables).items():
        if key in digests and (found := digest(path)) != digests[key]:
            cause = "differs" if found else "cannot be read"
            raise InvalidProblem(
                key,
                f"{path} {cause} on the worker {platform.node()}; put the same file at that path"
                " on every machine, and run again to resume",
            )


def solve_point(
    tables: dict[str, Any],
    digests: dict[str, str],
    values: dict[str, Any],
    guess: Guess | None,
    pass_on: bool,
) -> tuple[dict[str, Any], Guess | None]:
    """The point's outcome, and if `pass_on`, a guess for the next.

    `digests` are those of the problem's files on the machine that runs the sweep.
    """
    _require_same_files(tables, {k: x for k, x in digests.items() if values.get(k) is None})
    try:
        problem = with_values(from_tables(tables), values)
        require_problem(problem)
        found = _solved(problem, guess)
    except (InvalidProblem, NoSolution) as error:
        in_file = isinstance(error, InvalidProblem) and names_file(error.key)
        return {
            "status": "failed",
            "reason": str(error),
            **({RETRY: True} if in_file else {}),
        }, None
    outcome = {name: getattr(found, name) for name in ("status", "optimality", "stopped_by")}
    outcome |= found.summary.model_dump(mode="json", exclude_none=True)
    return outcome, guess_from(found) if pass_on else None


def follow_parent(parent: int) -> None:
    """A local worker leaves Ctrl-C to its parent, and ends when the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
