"""The one entry point: search, finish the best candidate, and verify it."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from pkgutil import resolve_name

import numpy as np

from extremal import _core
from extremal._errors import InvalidProblem
from extremal._numerics.run import OutOfTime, running
from extremal._problems.advice import findings
from extremal._problems.loading import Problem
from extremal._problems.options import Solver
from extremal._problems.sense import require_problem
from extremal._problems.values import argument, whole
from extremal._results.checks.measure import failures
from extremal._results.failure import Interrupted, NoSolution
from extremal._results.records import StoppedBy
from extremal._results.rows import has_costates
from extremal._results.shortfall import room_left
from extremal._results.solution import Solution
from extremal._solvers.search import Guess, Search
from extremal._solvers.selection import Selection

# Each kind's search is imported when it is needed, which shortens the start of a small solve.
_SEARCHES = {
    "orbit-transfer": "orbit_transfer.stages:search_transfer",
    "multi-burn": "multi_burn.stages:search_burns",
    "rendezvous": "rendezvous.stages:search_rendezvous",
    "flyby-route": "routes.flyby:search_flybys",
    "low-thrust-route": "routes.low_thrust:search_low_thrust",
    "swing": "swing:search_swing",
}
# Once a search is cut short, how long the best so far may take to finish, and then a stopgap.
_GRACE_S = {"interrupt": 0.2, "time-limit": 0.4}


def solve(
    problem: Problem,
    *,
    guess: Solution | None = None,
    seed: int | None = None,
    threads: int | None = None,
    time_limit_s: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Solution:
    """The best verified trajectory found. Raises NoSolution, which carries the best attempt.

    No `guess` is needed; the solution of a similar problem only saves time. `seed` and
    `time_limit_s` override the problem's `solver` table. `threads` defaults to every core and
    does not change the answer. `progress` is called with the name of each stage.
    """
    _check_arguments(problem, guess)
    options = Solver(
        seed=problem.solver.seed if seed is None else seed,
        time_limit_s=problem.solver.time_limit_s if time_limit_s is None else time_limit_s,
    )
    with running(threads=thread_count(threads), seed=options.seed, listener=progress):
        return search_and_verify(
            problem, guess_from(guess) if guess else None, options.time_limit_s
        )


def guess_from(solution: Solution) -> Guess | None:
    if not has_costates(solution._rows):
        return None
    return Guess(solution._rows, solution.summary.revolutions, epoch=solution._epoch)


@np.errstate(all="ignore")  # a search meets NaN wherever a trial leaves the domain
def search_and_verify(
    problem: Problem, guess: Guess | None, time_limit_s: float | None
) -> Solution:
    run_search = resolve_name(f"extremal._solvers.{_SEARCHES[problem.kind]}")
    deadline = time.monotonic() + (time_limit_s or float("inf"))
    search = Search()
    stopped_by: StoppedBy = None
    with running(deadline=deadline):
        selection = Selection(problem, search)
        search.pause = selection.secure
        try:
            run_search(problem, guess, search)
            while not selection.verify() and search.postponed:
                selection.discard_failures()
                fallbacks, search.postponed = search.postponed, []
                search.run(*fallbacks)
        except NoSolution as error:
            error._record = tuple(search.record)
            raise
        except OutOfTime:
            stopped_by = "time-limit"
        except KeyboardInterrupt:
            stopped_by = "interrupt"
    if stopped_by:
        for only_quick in (False, True):
            since = (
                time.monotonic() if stopped_by == "interrupt" else max(time.monotonic(), deadline)
            )
            with running(deadline=since + _GRACE_S[stopped_by]):
                if selection.verify_in_time(only_quick):
                    break
    best = selection.result()
    best = best and replace(best, stopped_by=stopped_by, _record=tuple(search.record))
    if best and best.optimality == "feasible":
        best = replace(best, notes=(*best.notes, *room_left(best.summary, search.estimates)))
    solved = best if best and best.status == "solved" else None
    if stopped_by == "interrupt":
        raise Interrupted(solved)
    if solved is None:
        message = _failure(problem, search, best, time_limit_s if stopped_by else None)
        failure = NoSolution(message, best)
        failure._record = tuple(search.record)
        raise failure
    return solved


def _check_arguments(problem: Problem, guess: Solution | None) -> None:
    require_problem(problem)
    if guess is not None and not (
        isinstance(guess, Solution) and guess.problem.kind == problem.kind
    ):
        raise InvalidProblem("guess", f"must be a Solution of the kind {problem.kind}")
    try:
        _core.default_target()
    except ValueError as error:
        raise InvalidProblem("", str(error)) from None


def thread_count(threads: int | None) -> int:
    if threads is None:
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    return argument("threads", whole(1, 1024), threads)


def _failure(
    problem: Problem, search: Search, best: Solution | None, time_limit_s: float | None
) -> str:
    if time_limit_s:
        opening = f"The time limit of {time_limit_s:g} s passed before a solution was verified."
    else:
        opening = "The search gave up; that does not show that the problem is impossible."
    parts = [opening]
    if search.record:
        parts.append(f"It tried: {'; '.join(dict.fromkeys(each.name for each in search.record))}.")
    if best:
        parts.append(f"In the best attempt, {'; '.join(failures(best.checks, 'feasibility'))}.")
    flaws = [candidate.flaw for candidate in search.candidates if candidate.flaw]
    causes = findings(problem)
    if time_limit_s:
        return " ".join([*parts, *causes, "Raise the time limit."])
    return " ".join(parts + ([*flaws[:1], *causes] or [search.advice]))
