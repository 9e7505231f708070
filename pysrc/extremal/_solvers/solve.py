"""The one entry point: search, finish the best candidate, and verify it."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from pkgutil import resolve_name

import numpy as np

from extremal import _core
from extremal._errors import InvalidProblem
from extremal._numerics.run import OutOfTime, announce, running
from extremal._problems.advice import findings
from extremal._problems.loading import Problem
from extremal._problems.options import Solver
from extremal._problems.sense import require_problem
from extremal._problems.values import argument, whole
from extremal._results.assembly import assemble
from extremal._results.checks.measure import failures
from extremal._results.failure import Interrupted, NoSolution
from extremal._results.records import StoppedBy, Summary
from extremal._results.rows import has_costates
from extremal._results.solution import Solution
from extremal._solvers.search import Candidate, Guess, Search

# Each kind's search is imported when it is needed, which shortens the start of a small solve.
_SEARCHES = {
    "orbit-transfer": "orbit_transfer.stages:search_transfer",
    "multi-burn": "multi_burn.stages:search_burns",
    "rendezvous": "rendezvous.stages:search_rendezvous",
    "flyby-route": "routes.flyby:search_flybys",
    "low-thrust-route": "routes.low_thrust:search_low_thrust",
    "swing": "swing:search_swing",
}
_MOST_FINISHED = 8
_MOST_ALTERNATIVES = 20
# How long finishing the best so far may take, once a search has been cut short.
_GRACE_S = {"interrupt": 0.3, "time-limit": 2.0}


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
    try:
        with running(deadline=deadline):
            run_search(problem, guess, search)
    except OutOfTime:
        stopped_by = "time-limit"
    except KeyboardInterrupt:
        stopped_by = "interrupt"
    latest = deadline + _GRACE_S["time-limit"]
    with running(deadline=time.monotonic() + _GRACE_S[stopped_by] if stopped_by else latest):
        best, out_of_time = _best_solution(problem, search)
    if out_of_time:
        stopped_by = stopped_by or "time-limit"
        if stopped_by == "time-limit":
            with running(deadline=time.monotonic() + _GRACE_S[stopped_by]):
                quick = Search([candidate for candidate in search.candidates if candidate.quick])
                best = _best_solution(problem, quick)[0] or best
    best = best and replace(best, stopped_by=stopped_by)
    solved = best if best and best.status == "solved" else None
    if stopped_by == "interrupt":
        raise Interrupted(solved)
    if solved is None:
        raise NoSolution(
            _failure(problem, search, best, time_limit_s if stopped_by else None), best
        )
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


def _best_solution(problem: Problem, search: Search) -> tuple[Solution | None, bool]:
    """The first candidate to pass its checks, else the first to be flown; and if time ran out."""
    ranked = sorted(search.candidates, key=lambda found: (found.flaw is not None, found.cost))
    best: Solution | None = None
    try:
        for place, candidate in enumerate(ranked[:_MOST_FINISHED]):
            if candidate.flaw and best:
                break
            announce("polishing and verifying")
            flight = candidate.finish()
            if flight is None:
                continue
            solution = assemble(problem, flight)
            if solution.status == "solved":
                return replace(solution, alternatives=_distinct(ranked[place:])), False
            best = best or solution
    except OutOfTime:
        return best, True
    return best, False


def _distinct(ranked: list[Candidate]) -> tuple[Summary, ...]:
    """The summaries after the first, without the same trajectory found twice."""
    kept = ranked[:1]
    for candidate in ranked[1:]:
        if (
            candidate.listed
            and candidate.flaw is None
            and not any(_same(candidate, other) for other in kept)
        ):
            kept.append(candidate)
    return tuple(candidate.summary for candidate in kept[1 : 1 + _MOST_ALTERNATIVES])


def _same(a: Candidate, b: Candidate) -> bool:
    return (
        abs(a.cost - b.cost) <= 1e-4 * abs(a.cost)
        and abs(a.summary.revolutions - b.summary.revolutions) < 0.02
        and a.summary.route == b.summary.route
        and (a.summary.burns, a.summary.periapsis_burns)
        == (b.summary.burns, b.summary.periapsis_burns)
    )


def _failure(
    problem: Problem, search: Search, best: Solution | None, time_limit_s: float | None
) -> str:
    if time_limit_s:
        opening = f"The time limit of {time_limit_s:g} s passed before a solution was verified."
    else:
        opening = "The search gave up; that does not show that the problem is impossible."
    parts = [opening]
    if search.stages:
        parts.append(f"It tried: {'; '.join(search.stages)}.")
    if best:
        parts.append(f"In the best attempt, {'; '.join(failures(best.checks, 'feasibility'))}.")
    flaws = [candidate.flaw for candidate in search.candidates if candidate.flaw]
    causes = findings(problem)
    if time_limit_s:
        return " ".join([*parts, *causes, "Raise the time limit."])
    return " ".join(parts + ([*flaws[:1], *causes] or [search.advice]))
