"""What is left of a problem and of its solution, from a state on the way."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem
from extremal._flight import common
from extremal._problems.limits import COAST_KEYS
from extremal._problems.loading import from_tables
from extremal._problems.longitude_frame import longitude_frame
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.power import YEAR_S
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.table import as_plain
from extremal._results import rows as col
from extremal._results.checks.orbit_transfer import longitudes
from extremal._results.figures import dates_of
from extremal._results.solution import Solution
from extremal._solvers.search import Guess
from extremal._typing import Floats

_MANY_TURNS = 5  # with more still to fly, the place on the orbit matters more than the date
_SAME_MASS = 1e-7
_MOMENT_S = 1e-3  # a problem must leave the engine some time


@dataclass(frozen=True)
class Tracked:
    """A state in the solution's axes, `t_s` after its start."""

    t_s: float
    motion: Floats
    mass_kg: float


def require_resumable(solution: Solution) -> None:
    common.require_solved(solution)
    if not isinstance(solution.problem, OrbitTransfer | Rendezvous | MultiBurn):
        raise InvalidProblem(
            "solution",
            f"a {solution.problem.kind} cannot start from a state on the way; an orbit-transfer,"
            " a multi-burn transfer and a rendezvous can",
        )


def _spacecraft(solution: Solution, given: dict[str, Any], state: Tracked) -> dict[str, Any]:
    """With the engine that the solver chose, as it is now."""
    craft, engine = {**given, "mass_kg": state.mass_kg}, solution._replay.engine
    chosen = {
        "thrust_N": engine.thrust_N / engine.duty_cycle,
        "isp_s": solution.summary.isp_s,
        "exhaust_speed_m_s": 1000 * engine.exhaust_km_s,
    }
    craft |= {key: x for key, x in chosen.items() if isinstance(craft.get(key), list)}
    if solar := engine.solar:
        aged = math.exp(-(solar.power.decay_per_year or 0) * state.t_s / YEAR_S)
        craft["power"] = {**craft["power"], "array_kW": solar.array_kW * aged}
    return craft


def _constraints(given: dict[str, Any], day: float) -> dict[str, Any]:
    """The coasts count from the new start."""
    limits = dict(given)
    if (left := limits.pop("initial_coast_days", 0) - day) > 0:
        limits["initial_coast_days"] = left
    coasts = [[max(a - day, 0), b - day] for a, b in limits.pop("coasts_days", ()) if b > day]
    return limits | ({"coasts_days": coasts} if coasts else {})


def may_not_thrust(solution: Solution, t_s: float) -> bool:
    """Whether forced coasts fill all the time from then to the old arrival."""
    limits, end = solution._replay.limits, solution._rows[-1, col.TIME]
    left = limits.thrust_time_s(end) - limits.thrust_time_s(min(t_s + limits.final_coast_s, end))
    return bool(left <= 2 * _MOMENT_S)


def remaining_problem(
    solution: Solution,
    state: Tracked,
    turns: float,
    fastest: bool = False,
    late_s: float = 0.0,
    coasting: bool = False,
) -> OrbitTransfer | Rendezvous:
    """The same target, arrival date and limits. `turns` are those that the old path has left.

    With `fastest` it asks for the earliest arrival instead. With `coasting`, a forced coast that
    has begun and lasts to the end is not begun again.
    """
    old, tables = solution.problem, as_plain(solution.problem)
    start = {"position_km": state.motion[:3].tolist(), "velocity_km_s": state.motion[3:].tolist()}
    date = None
    if solution._epoch is not None:
        date = dates_of(solution._replay, np.array([state.t_s]), 6)[0]
    # The launch is past, the engine is built, and the old arrival keeps the limit on the time.
    # `unkept_terms` tells of what else these keys meant.
    for key in ("launcher", "sizing", "burns", "max_time_of_flight_days"):
        tables.pop(key, None)
    tables["spacecraft"] = _spacecraft(solution, tables["spacecraft"], state)
    limits = _constraints(tables.pop("constraints", {}), state.t_s / DAY_S)
    left_s = solution._rows[-1, col.TIME] + late_s - state.t_s
    if coasting and may_not_thrust(solution, state.t_s):
        limits = {key: value for key, value in limits.items() if key not in COAST_KEYS}
        limits["final_coast_days"] = max(left_s - _MOMENT_S, 0) / DAY_S
    if limits:
        tables["constraints"] = limits
    if isinstance(old, Rendezvous):
        tables["departure"] = start | ({"date": date} if date else {})
        if old.whole_turns is not None:
            tables["whole_turns"] = math.floor(turns)
    else:
        tables |= {"kind": "orbit-transfer", "initial": start} | ({"epoch": date} if date else {})
        if "revolutions" in tables:
            tables["revolutions"] = turns
    if isinstance(old, MultiBurn) or fastest:
        tables.get("solver", {}).pop("method", None)
    if fastest or (tables["objective"] == "min-time" and not isinstance(old, MultiBurn)):
        tables["objective"] = "min-time"
        tables.pop("time_of_flight_days", None)
    else:
        tables |= {"objective": "min-fuel", "time_of_flight_days": left_s / DAY_S}
    problem = from_tables(tables)
    assert isinstance(problem, OrbitTransfer | Rendezvous)
    return problem


def unkept_terms(old: Solution, new: Solution, t_s: float) -> Iterator[str]:
    """Notes on what the old problem said of its whole flight, where the new flight goes beyond."""
    problem, lighter = old.problem, old._rows[-1, col.MASS] - new._rows[-1, col.MASS]
    if isinstance(problem, MultiBurn):
        most = problem._most_burns
        made = sum(old._rows[last, col.TIME] <= t_s for _, last in col.burn_spans(old._rows))
        if made + new.summary.burns > most:
            yield (
                f"The whole flight now has {made + new.summary.burns:,} burns, and the old"
                f" problem's key burns allows {most:,}. A re-plan does not keep that number."
            )
    if getattr(problem, "sizing", None) and lighter > _SAME_MASS * old._rows[0, col.MASS]:
        yield (
            f"The tanks of sizing hold the old solution's propellant, and this flight needs"
            f" {lighter:.4g} kg more. Unless there is a reserve, that comes out of the payload."
        )


def _same_place(solution: Solution, state: Tracked) -> float:
    """The time nearest to the state's at which the old path lay in the same direction."""
    rows, time = solution._rows, state.t_s
    here = solution._replay.at(np.array([time]))[0][0]
    pole = col.units_along(col.crosses(here[col.POSITION], here[col.VELOCITY]))
    sine = pole @ col.crosses(here[col.POSITION], state.motion[:3])
    ahead = math.atan2(sine, here[col.POSITION] @ state.motion[:3]) / math.tau
    turns = col.swept_turns(rows)
    now = np.interp(time, rows[:, col.TIME], turns)
    if turns[-1] - now < _MANY_TURNS or abs(ahead) < 1e-9:
        return time
    return float(np.interp(now + ahead + (now + ahead < 0), turns, rows[:, col.TIME]))


def remaining_path(solution: Solution, state: Tracked) -> Guess:
    """The rest of the old solution, with its clock set back to zero."""
    time, rows = _same_place(solution, state), solution._rows
    rest = np.vstack([solution._replay.at(np.array([time]))[0], rows[rows[:, col.TIME] > time]])
    rest[:, col.TIME] -= time
    left = col.swept_turns(rest)[-1]
    if isinstance(problem := solution.problem, OrbitTransfer | MultiBurn):
        angles = longitudes(rest[:, col.MOTION], longitude_frame(*problem._orbits()))
        left = (angles[-1] - angles[0]) / math.tau
    epoch = None if solution._epoch is None else solution._epoch + state.t_s
    return Guess(rest, float(left), alone=True, epoch=epoch)
