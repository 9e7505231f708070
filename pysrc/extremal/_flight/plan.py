"""A coarse plan that meets the target when it is flown as written, by the clock."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem
from extremal._flight import common
from extremal._flight.conditions import DELAY, LONGEST, STATE, Conditions
from extremal._flight.nodes import nodes_of
from extremal._flight.trespasses import trespasses
from extremal._numerics.run import running
from extremal._problems.routes import Route
from extremal._problems.values import argument, within
from extremal._results import rows as col
from extremal._results.columns import Columns, names_in
from extremal._results.figures import has_impulses
from extremal._results.solution import Solution
from extremal._solvers.solve import thread_count
from extremal._typing import Floats

MEANINGS = {
    "t_s": "The time since the start. It comes twice where the engine starts or stops.",
    "thrust_N": "The thrust, which is linear in time between rows.",
    "ux, uy, uz": (
        "The thrust's direction. Between rows, interpolate each component linearly in time, and"
        " then normalize. A coast repeats a burn's direction, so it is never zero."
    ),
    "flow_kg_s": "The flow of propellant, which is linear in time between rows.",
    "x_km, y_km, z_km": "The position that the plan reaches. Start from that of the first row.",
    "vx_km_s, vy_km_s, vz_km_s": "The velocity that the plan reaches.",
    "mass_kg": "The mass that the plan reaches.",
}
NAMES = names_in(MEANINGS)
MEANINGS["date"] = "The date, with its time scale. The file has this column only if it has a date."
_MOST_ROWS = 200_000  # the correction takes about 10 kB a row
MOST_MISS = 1e-5  # of the distance and of the speed: 420 m and 3 cm/s at GEO


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """A table of thrust that meets the target when it is flown by the clock. `plan` returns one."""

    step_deg: float
    """The most that the spacecraft or its thrust turns from one row to the next."""
    extra_propellant_kg: float
    """The propellant that the plan needs beyond its solution's."""
    extra_time_s: float
    """How much later the plan arrives than its solution."""
    miss_km: float
    """The distance from the target after one flight of the whole plan, as written."""
    miss_m_s: float
    """The error of the velocity after that flight."""
    notes: tuple[str, ...]
    """Where that flight oversteps a limit of the problem, and by how much."""
    table: Columns = field(repr=False)
    """The columns of plan.csv, as `table.t_s` or `table["t_s"]`."""
    _solution: Solution = field(repr=False)
    _rule: common.Rule = field(repr=False)

    def save(
        self,
        folder: str | os.PathLike[str],
        format: str = "csv",
        *,
        name: str = "SPACECRAFT",
        epoch: Any = None,
        time_scale: str | None = None,
    ) -> Path:
        """Writes plan.csv, plan.thrust for "gmat" or plan.ocm for "ocm", and returns its path.

        Each format joins its rows by a rule of its own, and its plan is corrected for that rule.
        The last two need a date: `epoch` is that of the start, for a result that has none.
        `time_scale` is UTC, TAI, TT or TDB; by default TDB in an OCM, and the problem's in a CSV.
        """
        from extremal._flight.plan_files import save_plan

        return save_plan(self, Path(folder), format, name, epoch, time_scale)


def plan(solution: Solution, *, step_deg: float = 10.0) -> Plan:
    """A plan with a row each time that the spacecraft or its thrust has turned by `step_deg`.

    Between rows the thrust, the flow and the direction are linear in time, and the direction is
    normalized. Raises InvalidProblem if the step is too coarse to be corrected.
    """
    return planned(solution, step_deg, rule=common.Rule.NORMALIZED)


def _require_plannable(solution: Solution) -> None:
    common.require_solved(solution)
    problem = solution.problem
    if isinstance(problem, Route):
        reason = f"a {problem.kind} has no plan, since its flybys are jumps that no thrust can fly"
    elif has_impulses(problem):
        reason = "has impulses, which a table of thrust cannot hold; see its events"
    elif solution._replay.engine.lightness:
        reason = "a sail has no plan, since its thrust is not a command"
    elif not len(col.burning_intervals(solution._rows)):
        reason = "has no burn, so there is nothing to plan"
    else:
        return
    raise InvalidProblem("solution", reason)


@np.errstate(all="ignore")
def planned(solution: Solution, step_deg: float, rule: common.Rule) -> Plan:
    from extremal._flight.correction import corrected

    _require_plannable(solution)
    step_deg = argument("step_deg", within(0.01, 180), step_deg)
    if (count := solution.summary.revolutions * 360 / step_deg) > _MOST_ROWS:
        reason = f"{step_deg:g}° gives about {count:,.0f} rows, and the most is {_MOST_ROWS:,}"
        raise InvalidProblem("step_deg", reason)
    with running(threads=thread_count(None)):
        replay = common.lasting(solution._replay, LONGEST * solution._rows[-1, col.TIME] + DAY_S)
        conditions = Conditions(replay, nodes_of(replay, math.radians(step_deg)), rule)
        if (z := corrected(conditions)) is None:
            raise InvalidProblem(
                "step_deg",
                f"{step_deg:g}° is too coarse: no small change to its rows reaches the target."
                " Try half of it. If the time is fixed, the solution needs some of it to spare",
            )
        return _flown(solution, step_deg, conditions, z)


def _flown(solution: Solution, step_deg: float, conditions: Conditions, z: Floats) -> Plan:
    """From the numbers as they are written, with no help from the correction's states."""
    replay, nodes, units = conditions.replay, conditions.nodes, conditions.replay.units
    z[conditions.on_time, DELAY] = 0
    for place in np.flatnonzero(conditions.spans == 0):  # rounding must not part them
        z[place + 1, DELAY] = z[place, DELAY]
    rows = conditions.rows(z)
    commands, times_s = conditions.commands(rows), rows[:, col.TIME] * units.time
    common.require_ephemeris(replay, times_s[-1])
    stretches = conditions.stretches(rows[:, col.TIME], np.diff(times_s) / units.time, commands)
    rows[1:, STATE] = common.fly(replay, z[0, STATE], stretches, rule=conditions.rule)
    end = rows[-1, col.MOTION]
    miss = col.lengths(conditions.goal.miss(end, rows[-1, col.TIME]).reshape(2, 3))
    if not (miss < MOST_MISS * col.lengths(end.reshape(2, 3))).all():
        raise InvalidProblem(
            "solution",
            "cannot be flown by the clock alone: rounding errors grow until the plan misses by"
            f" {miss[0] * units.length:.3g} km. Plan a shorter flight, and re-plan on the way",
        )

    # A coast keeps the last direction, so that a reader never normalizes a zero.
    burning = nodes.burning
    latest = np.maximum.accumulate(np.where(burning, np.arange(len(rows)), burning.argmax()))
    table = np.column_stack(
        [
            times_s,
            commands[:, 0] * units.force,
            commands[latest, 2:],
            commands[:, 1] * units.mass / units.time,
            rows[:, STATE] * replay.row_units[STATE],
        ]
    )[burning | nodes.is_edge]
    columns = np.rec.fromarrays(list(table.T), dtype=[(name, float) for name in NAMES])
    columns.flags.writeable = False
    return Plan(
        step_deg=step_deg,
        extra_propellant_kg=float(solution._rows[-1, col.MASS] - table[-1, -1]),
        extra_time_s=float(z[-1, DELAY] * units.time),
        miss_km=float(miss[0] * units.length),
        miss_m_s=float(miss[1] * units.speed * 1000),
        notes=trespasses(conditions, rows, stretches),
        table=columns,
        _solution=solution,
        _rule=conditions.rule,
    )
