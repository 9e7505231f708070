"""The one entry point: search, finish the best candidate, and verify it."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import replace
from pkgutil import resolve_name

import numpy as np

from extremal import _core
from extremal._errors import InvalidProblem
from extremal._numerics.run import OutOfTime, Patience, running
from extremal._problems.advice import findings
from extremal._problems.loading import Problem, require_kind
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.options import Solver
from extremal._problems.orbit_ends import BetweenOrbits
from extremal._problems.orbit_transfer import MAX_REVOLUTIONS, OrbitTransfer
from extremal._problems.routes import FlybyRoute
from extremal._problems.scales import rough_revolutions
from extremal._problems.sense import require_problem
from extremal._problems.table import changed
from extremal._problems.values import argument, whole
from extremal._results.checks.measure import failures
from extremal._results.checks.objective import limit_check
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
# The work without a find after which a search with no time limit stops. A revolution takes a solve
# up to 0.01 s, and a field of degree 8 doubles that.
PATIENCE_S, _PATIENCE_A_TURN_S = 120.0, 0.03
_RAISE = "Raise the time limit."
_FAR_TARGET = "The target must first be flown from target.epoch to the start, which takes long."
_LONGER = "With a time limit, it goes on for that long."
_LEAST_CHECKING_S = 1.0  # so that bad input is named however short the time limit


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
    require_kind(problem)
    start = time.monotonic()
    options = Solver(
        seed=problem.solver.seed if seed is None else seed,
        time_limit_s=problem.solver.time_limit_s if time_limit_s is None else time_limit_s,
    )
    with running(threads=thread_count(threads), seed=options.seed, listener=progress):
        limit_s = options.time_limit_s
        require_in_time(problem, limit_s)
        _check_arguments(problem, guess)
        known = guess_from(guess) if guess else None
        return search_and_verify(problem, known, limit_s, time.monotonic() - start)


def require_in_time(problem: Problem, time_limit_s: float | None) -> None:
    """`require_problem` may have to fly a target from its own epoch, which can take long."""
    try:
        with running(deadline=time.monotonic() + max(time_limit_s or math.inf, _LEAST_CHECKING_S)):
            require_problem(problem)
    except OutOfTime:
        raise NoSolution(f"{_passed(time_limit_s)} {_FAR_TARGET} {_RAISE}") from None


def _passed(time_limit_s: float | None) -> str:
    return f"The time limit of {time_limit_s:g} s passed before a solution was verified."


def guess_from(solution: Solution) -> Guess | None:
    if not has_costates(solution._rows):
        return None
    return Guess(solution._rows, solution.summary.revolutions, epoch=solution._epoch)


def search_and_verify(
    problem: Problem, guess: Guess | None, time_limit_s: float | None, spent_s: float = 0.0
) -> Solution:
    """`spent_s` of the time limit have passed already."""
    if not (isinstance(problem, OrbitTransfer) and problem.min_final_mass_kg):
        return _searched(problem, guess, time_limit_s, spent_s)
    # The mass is the objective, so its limit cannot steer the search.
    best = _searched(changed(problem, {"min_final_mass_kg": None}), guess, time_limit_s, spent_s)
    best = replace(best, problem=problem)
    best = replace(best, checks=best.checks | limit_check(problem, best._replay))
    if best.checks["limit_excess"].passed:
        return best
    raise NoSolution(
        f"min_final_mass_kg is {problem.min_final_mass_kg:.7g} kg, and the best flight found ends"
        f" with {best.summary.final_mass_kg:.7g} kg. More time may save propellant.",
        replace(best, status="failed", optimality=None),
    )


def _patience(problem: Problem, time_limit_s: float | None) -> Patience | None:
    """A search for flybys does a set amount of work for each sequence of bodies."""
    if time_limit_s or isinstance(problem, FlybyRoute) or getattr(problem, "search", None):
        return None
    if not isinstance(problem, BetweenOrbits | MultiBurn):
        return Patience(PATIENCE_S)
    turns = min(MAX_REVOLUTIONS, rough_revolutions(problem))
    degree = problem._gravity_degree if isinstance(problem, BetweenOrbits) else 0
    return Patience(PATIENCE_S + _PATIENCE_A_TURN_S * turns * (1 + (degree / 8) ** 2))


@np.errstate(all="ignore")  # a search meets NaN wherever a trial leaves the domain
def _searched(
    problem: Problem, guess: Guess | None, time_limit_s: float | None, spent_s: float
) -> Solution:
    run_search = resolve_name(f"extremal._solvers.{_SEARCHES[problem.kind]}")
    deadline = time.monotonic() + (time_limit_s or math.inf) - spent_s
    search, patience = Search(), _patience(problem, time_limit_s)
    stopped_by: StoppedBy = None
    with running(deadline=deadline, patience=patience):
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
            # Where no limit was asked for, the best so far gets all the time that it needs.
            grace_s = math.inf if patience and stopped_by == "time-limit" else _GRACE_S[stopped_by]
            with running(deadline=time.monotonic() + grace_s):
                if selection.verify_in_time(only_quick):
                    break
    best = selection.result()
    best = best and replace(best, stopped_by=stopped_by, _record=tuple(search.record))
    if best and best.optimality == "feasible":
        best = replace(best, notes=(*best.notes, *room_left(best.summary, search.estimates)))
    idle_s = patience.work_s if patience and stopped_by == "time-limit" else None
    if best and idle_s:
        note = f"The search stopped after {idle_s:.0f} s that brought nothing new. {_LONGER}"
        best = replace(best, notes=(*best.notes, note))
    solved = best if best and best.status == "solved" else None
    if stopped_by == "interrupt":
        raise Interrupted(solved)
    if solved is None:
        message = _failure(problem, search, best, time_limit_s if stopped_by else None, idle_s)
        failure = NoSolution(message, best)
        if search.record:
            names = dict.fromkeys(each.name for each in search.record)
            failure.add_note(f"It tried: {'; '.join(names)}.")
        failure._record = tuple(search.record)
        raise failure
    return solved


def _check_arguments(problem: Problem, guess: Solution | None) -> None:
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
    problem: Problem,
    search: Search,
    best: Solution | None,
    time_limit_s: float | None,
    idle_s: float | None,
) -> str:
    if time_limit_s:
        opening = _passed(time_limit_s)
    else:
        opening = "The search gave up; that does not show that the problem is impossible."
    parts = [opening]
    if count := len({each.name for each in search.record}):
        parts.append(
            f"It tried {count} {'strategies' if count > 1 else 'strategy'}; see --verbose."
        )
    if idle_s:
        parts.append(f"It stopped after {idle_s:.0f} s that brought nothing. {_LONGER}")
    if best:
        parts.append(f"In the best attempt, {'; '.join(failures(best.checks, 'feasibility'))}.")
    flaws = [candidate.flaw for candidate in search.candidates if candidate.flaw]
    try:
        with running(deadline=time.monotonic() + _GRACE_S["time-limit"]):
            causes = findings(problem)
    except OutOfTime:
        causes = [_FAR_TARGET]
    if time_limit_s:
        return " ".join([*parts, *causes, _RAISE])
    return " ".join(parts + ([*flaws[:1], *causes] or [search.advice]))
