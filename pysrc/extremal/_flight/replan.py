"""Solves again from a tracked state."""

import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._environment.dates import read_date
from extremal._environment.timescales import calendar, instant
from extremal._errors import InvalidProblem, shown, suggestion
from extremal._flight import common
from extremal._flight.old_flight import coast_to_the_end, has_burn_left, with_old_steering
from extremal._flight.remainder import (
    Tracked,
    may_not_thrust,
    remaining_path,
    remaining_problem,
    require_resumable,
    unkept_terms,
)
from extremal._numerics.run import running
from extremal._problems.advice import NEUTRAL
from extremal._problems.loading import Problem
from extremal._problems.options import Solver
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.readers.states import read_state
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.values import argument, number, positive, vector
from extremal._results import rows as col
from extremal._results.failure import NoSolution
from extremal._results.solution import Solution
from extremal._solvers.search import Guess
from extremal._solvers.solve import require_in_time, search_and_verify, thread_count

_KEYS = ("t_s", "date", "position_km", "velocity_km_s", "mass_kg")
_ROUNDING_S = 1e-3  # messages often round their dates to this
_SAME_COST = 1e-7
_CHECK_THE_STATE = "Check the state's date, frame and mass."


@dataclass(frozen=True, kw_only=True, eq=False)
class Replan:
    """A new solution from a tracked state, and what the deviation cost. `replan` returns one."""

    t_s: float
    """The time of the tracked state, on the old solution's clock."""
    deviation_km: float
    """The distance from the old solution at that time."""
    deviation_m_s: float
    """The difference from the old solution's velocity at that time."""
    extra_propellant_kg: float
    """How much lighter the spacecraft now arrives."""
    extra_time_s: float
    """How much later it now arrives."""
    solution: Solution = field(repr=False)
    """The new solution, whose clock starts at the tracked state."""


def replan(
    solution: Solution,
    state: Any,
    *,
    epoch: Any = None,
    threads: int | None = None,
    time_limit_s: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Replan:
    """The best flight from `state` to the same target, by the same date and under the same limits.

    `state` is the path of a CCSDS OPM or OEM, a row such as `solution.at(t_s)`, or a mapping with
    `t_s` or `date`, `position_km`, `velocity_km_s` and `mass_kg`. Without a mass it has the old
    solution's. `epoch` is the date of the old start, for a result that has none.
    """
    require_resumable(solution)
    solution = common.dated(solution, epoch)
    options = Solver(time_limit_s=time_limit_s)
    tracked, expected = _tracked(solution, state)
    apart = col.lengths((tracked.motion - expected[col.MOTION]).reshape(2, 3))
    time_limit_s = options.time_limit_s or solution.problem.solver.time_limit_s
    seed = solution.problem.solver.seed
    try:
        with running(threads=thread_count(threads), seed=seed, listener=progress):
            found = _rest_of(solution, tracked, time_limit_s)
    except NoSolution as error:
        where = f"The state is {apart[0]:,.3f} km and {1000 * apart[1]:,.3f} m/s from the old path."
        error.args = (f"{str(error).replace(NEUTRAL, _CHECK_THE_STATE)} {where}",)
        raise
    old, new = solution._rows[-1], found._rows[-1]
    lighter, later = old[col.MASS] - new[col.MASS], tracked.t_s + new[col.TIME] - old[col.TIME]
    note = (
        f"Re-planned from day {tracked.t_s / DAY_S:.6g} of an earlier solution, {apart[0]:,.3f} km"
        f" and {1000 * apart[1]:,.3f} m/s from its path. The deviation costs"
        f" {round(lighter, 4) + 0:+,.4f} kg of propellant and"
        f" {round(later / DAY_S, 5) + 0:+,.5f} days."
    )
    return Replan(
        t_s=tracked.t_s,
        deviation_km=float(apart[0]),
        deviation_m_s=float(1000 * apart[1]),
        extra_propellant_kg=float(lighter),
        extra_time_s=float(later),
        solution=replace(
            found, notes=(note, *unkept_terms(solution, found, tracked.t_s), *found.notes)
        ),
    )


def _rest_of(solution: Solution, state: Tracked, time_limit_s: float | None) -> Solution:
    guess = remaining_path(solution, state)

    def posed(coasting: bool) -> OrbitTransfer | Rendezvous:
        try:
            problem = remaining_problem(solution, state, guess.revolutions, coasting=coasting)
            require_in_time(problem, time_limit_s)
        except InvalidProblem as error:
            raise InvalidProblem("state", f"leaves a problem that is not valid: {error}") from None
        return problem

    least_kg = getattr(solution.problem, "min_final_mass_kg", None) or 0
    if state.mass_kg < least_kg:
        reason = f"The mass is {state.mass_kg:.7g} kg, already under min_final_mass_kg."
        raise NoSolution(reason, impossible=True)
    if not has_burn_left(solution, state.t_s):
        problem = posed(coasting=True)
        coast, miss_km = coast_to_the_end(solution, state, problem)
        if coast.status == "solved":
            return coast
        if may_not_thrust(solution, state.t_s) and problem.objective != "min-time":
            raise NoSolution(
                f"The coast from this state misses the target by {miss_km:.4g} km, and the"
                " constraints allow no thrust from here to the arrival. To correct the miss, solve"
                " from this state with a later arrival or a shorter coast.",
                coast,
                impossible=True,
            )
    problem = posed(coasting=False)
    return resumed(problem, guess, time_limit_s, with_old_steering(solution, state, problem))


def resumed(
    problem: Problem, guess: Guess, time_limit_s: float | None, known: Solution | None = None
) -> Solution:
    """By shooting from the old path, and if that gives no extremal, by the whole search.

    The result is no worse than one that is `known`.
    """
    start, found = time.monotonic(), [known] if known else []

    def has_extremal() -> bool:
        return bool(found) and _best(found).optimality == "extremal"

    if col.has_costates(guess.rows) and not has_extremal():
        with suppress(NoSolution):
            found.append(search_and_verify(problem, guess, time_limit_s and time_limit_s / 2))
    if not has_extremal():
        spent_s = min(time.monotonic() - start, (time_limit_s or 0) / 2)
        try:
            found.append(search_and_verify(problem, None, time_limit_s, spent_s))
        except NoSolution:
            if not found:
                raise
    return _best(found)


def _best(found: list[Solution]) -> Solution:
    """Of those that cost the same, an extremal."""
    least = min(map(_cost, found))
    equal = [each for each in found if _cost(each) <= least + _SAME_COST * abs(least)]
    return min(equal, key=lambda each: (each.optimality != "extremal", _cost(each)))


def _cost(solution: Solution) -> float:
    fastest = getattr(solution.problem, "objective", None) == "min-time"
    return float(solution._rows[-1, col.TIME] if fastest else -solution._rows[-1, col.MASS])


def _keys_of(solution: Solution, state: Any) -> Mapping[str, Any]:
    if isinstance(state, str | os.PathLike):
        try:
            found = read_state(Path(state), solution._replay.body, None, None)
        except InvalidProblem as error:
            raise InvalidProblem("state", str(error)) from None
        return {"date": found.date, **found.keys, "mass_kg": found.mass_kg}
    if isinstance(state, np.void) and "vz_km_s" in (state.dtype.names or ()):
        return {
            "t_s": state["t_s"],
            "position_km": [state[f"{axis}_km"] for axis in "xyz"],
            "velocity_km_s": [state[f"v{axis}_km_s"] for axis in "xyz"],
            "mass_kg": state["mass_kg"],
        }
    if not isinstance(state, Mapping):
        raise InvalidProblem("state", f"must be a file, a row or a mapping, not {shown(state)}")
    for key in state.keys() - _KEYS:
        raise InvalidProblem(f"state.{key}", f"unknown key; {suggestion(str(key), _KEYS)}")
    for key in {"position_km", "velocity_km_s"} - state.keys():
        raise InvalidProblem(f"state.{key}", "is missing")
    if ("t_s" in state) == ("date" in state):
        raise InvalidProblem("state", "needs one of t_s and date")
    return state


def _tracked(solution: Solution, state: Any) -> tuple[Tracked, Any]:
    """And the old solution's row at that time."""
    keys, end = _keys_of(solution, state), solution._rows[-1, col.TIME]
    if "date" in keys:
        start = common.dated(solution, None, "a dated state")._epoch or 0.0
        t_s = instant(argument("state.date", read_date, keys["date"])) - start
    else:
        t_s = argument("state.t_s", number, keys["t_s"])
    if not -_ROUNDING_S <= t_s < end - _ROUNDING_S:
        name, edge = ("before the start", 0.0) if t_s < 0 else ("after the arrival", end)
        date = (
            "" if solution._epoch is None else f", which is on {calendar(solution._epoch + edge)}"
        )
        raise InvalidProblem("state", f"is from {abs(t_s - edge) / DAY_S:.6g} days {name}{date}")
    t_s = max(t_s, 0.0)
    expected = solution._replay.at(np.array([t_s]))[0][0]
    motion = np.concatenate([argument(f"state.{key}", vector, keys[key]) for key in _KEYS[2:4]])
    mass = expected[col.MASS] if keys.get("mass_kg") is None else keys["mass_kg"]
    return Tracked(t_s, motion, argument("state.mass_kg", positive, mass)), expected
