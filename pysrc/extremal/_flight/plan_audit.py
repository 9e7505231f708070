"""Reads a plan's file back, and flies it from the solution's start by its format's rule."""

import re
from dataclasses import dataclass

import numpy as np

from extremal._environment.bodies import DAY_S, STANDARD_GRAVITY_M_S2
from extremal._environment.dates import read_date
from extremal._environment.timescales import instant
from extremal._flight import common
from extremal._flight.conditions import LONGEST, STATE
from extremal._flight.goal import Goal
from extremal._flight.plan import MOST_MISS, NAMES
from extremal._problems.longitude_frame import rotated
from extremal._results import oem
from extremal._results import rows as col
from extremal._results.replay import Replay
from extremal._results.solution import Solution
from extremal._typing import Floats

_TIME, _THRUST, _FLOW, _DIRECTION = 0, 1, 2, slice(3, 6)
_SAME_DATE_S = 2e-3  # GMAT's dates have only milliseconds
_MOST_THRUST = 1.05  # of the solution's, which a regulated engine's plan may pass a little
_SHADOW_STEP, _SHADOW_ROUNDS = 0.1, 4  # in the units of time at the periapsis, so about 6°
# An OCM with this comment was corrected for straight lines, which is not what THR_INTERP means.
STRAIGHT_LINES = "the direction is normalized"


@dataclass(frozen=True)
class _Commands:
    rows: Floats  # t_s, thrust_N, flow_kg_s and a direction in the solution's axes
    rule: common.Rule
    states: Floats | None = None  # r, v and m in the first rows
    ends_in_coast: bool = False  # which the file leaves out


def _numbers(lines: list[str], separator: str | None, width: int) -> Floats:
    table = np.array([line.split(separator)[:width] for line in lines], float)
    if table.shape != (len(lines), width) or not (lines and np.isfinite(table).all()):
        raise ValueError("a row is incomplete")
    return table


def _dated(solution: Solution, date: str) -> tuple[Solution, float]:
    """And how much later than its start the file's clock starts."""
    solution = common.dated(solution, date if solution._epoch is None else None)
    late_s = instant(read_date(date)) - (solution._epoch or 0)
    if abs(late_s) > _SAME_DATE_S:
        raise ValueError(f"it starts {late_s:+.6g} s from the result's start")
    return solution, late_s


def _field(text: str, name: str) -> str:
    if found := re.search(rf"^{name} = ([^\[\n]+)", text, re.M):
        return found[1].strip()
    raise ValueError(f"it has no {name}")


def in_scale(date: str, scale: str) -> str:
    """Problems take no TAI, which is TT less 32.184 s."""
    if scale != "TAI":
        return f"{date} {scale}"
    return f"{np.datetime64(date) + np.timedelta64(32184, 'ms')} TT"


def _from_forces(times: Floats, forces: Floats, flows: Floats, rotation: Floats) -> Floats:
    thrusts = col.lengths(forces)
    directions = rotated(forces, rotation.T) / np.where(thrusts > 0, thrusts, 1)[:, None]
    return np.column_stack([times, thrusts, flows, directions])


def _csv(text: str, solution: Solution) -> _Commands:
    header, *lines = text.strip().split("\n")
    table = _numbers(lines, ",", len(NAMES))
    for end in (0, -1) if header.endswith(",date") else ():
        date = in_scale(*lines[end].rpartition(",")[2].rpartition(" ")[::2])
        solution = solution if end else _dated(solution, date)[0]
        if abs(instant(read_date(date)) - (solution._epoch or 0) - table[end, 0]) > _SAME_DATE_S:
            raise ValueError("its dates are not those of its times")
    return _Commands(table[:, [0, 1, 5, 2, 3, 4]], common.Rule.NORMALIZED, table[:, 6:])


def _gmat(text: str, solution: Solution) -> _Commands:
    solution, late_s = _dated(solution, _field(text, "Start_Epoch"))
    body, end, _ = text.partition("ModelThrustAndMassRate\n")[2].partition("EndThrust")
    table = _numbers(body.strip().split("\n") if end else [], None, 5)
    times = np.r_[0, table[1:, 0] + late_s]
    rows = _from_forces(times, table[:, 1:4], table[:, 4], oem.rotation_to("ICRF", solution))
    return _Commands(rows, common.Rule.VECTOR)


def _ocm(text: str, solution: Solution) -> _Commands:
    solution, _ = _dated(
        solution, in_scale(*(_field(text, x) for x in ("EPOCH_TZERO", "TIME_SYSTEM")))
    )
    rotation, rule = oem.reference_frame(solution)[1], common.Rule.TURNED
    if STRAIGHT_LINES in text:
        rule = common.Rule.NORMALIZED
    pieces = [np.zeros((1, 6))]
    for block in text.split("MAN_START")[1:]:
        lines = [line.replace(" ON ", " ") for line in block.split("\n") if " ON " in line]
        table = _numbers(lines if "MAN_STOP" in block else [], None, 6)
        flows = col.lengths(table[:, 2:5]) / (STANDARD_GRAVITY_M_S2 * table[:, 5])
        burn = _from_forces(table[:, 0], table[:, 2:5], flows, rotation)
        if rule == common.Rule.TURNED:  # each line's specific impulse holds until the next
            burn = burn.repeat(2, axis=0)[1:]
            burn[1::2, _FLOW] = burn[1::2, _THRUST] * (flows / col.lengths(table[:, 2:5]))[:-1]
        off = burn[[0, -1]] * (np.arange(6) == _TIME)
        pieces += [off[:1], burn, off[1:]]
    first = _numbers([text.partition("km/s]\n")[2].partition("\n")[0]], None, 7)[0, 1:]
    state = np.r_[rotated(first, rotation.T), float(_field(text, "WET_MASS"))]
    return _Commands(np.vstack(pieces), rule, state[None], ends_in_coast=True)


_READERS = {"plan.csv": _csv, "plan.thrust": _gmat, "plan.ocm": _ocm}


def _with_coasting_rows(rows: Floats, times: Floats) -> Floats:
    """Those of the times that fall in a coast become rows."""
    after = np.searchsorted(rows[:, _TIME], times, "right").clip(1, len(rows) - 1)
    coasting = (rows[after - 1, _THRUST] == 0) & (rows[after, _THRUST] == 0)
    added = np.outer(times[coasting], np.arange(6) == _TIME)
    return np.insert(rows, after[coasting], added, axis=0)


def _flown(replay: Replay, rows: Floats, rule: common.Rule) -> tuple[Floats, Floats]:
    """The scaled times and states. No file says where the shadow stops the sunlight's push."""
    start, feels_shadow = replay.rows[0, STATE], replay.has_radiation and replay.has_shadow
    if feels_shadow:
        step = _SHADOW_STEP * col.lengths(replay.rows[:, col.POSITION]).min() ** 1.5
        rows = _with_coasting_rows(rows, np.arange(step, rows[-1, _TIME], step))
    margins = np.ones(len(rows))
    for _ in range(_SHADOW_ROUNDS if feels_shadow else 1):
        times, shaded = rows[:, _TIME], margins[:-1] + margins[1:] < 0
        stretches = np.column_stack(
            [times[:-1], np.diff(times), shaded, rows[:-1, 1:], rows[1:, 1:]]
        )
        states = np.vstack([start, common.fly(replay, start, stretches, rule=rule)])
        if feels_shadow and np.isfinite(states).all():
            margins = replay.shadow_edge(col.coast(times, states[:, :6], 1)).margin
            (crossing,) = np.nonzero(margins[:-1] * margins[1:] < 0)
            shares = margins[crossing] / (margins[crossing] - margins[crossing + 1])
            rows = _with_coasting_rows(rows, times[crossing] + shares * np.diff(times)[crossing])
            margins = np.interp(rows[:, _TIME], times, margins)
    return times, states


def require_true_plan(name: str, text: str, solution: Solution) -> None:
    """Raises ValueError, which says what is wrong."""
    plan, duration_s = _READERS[name](text, solution), solution._rows[-1, col.TIME]
    replay = common.lasting(solution._replay, LONGEST * duration_s + DAY_S)
    rows, units = plan.rows, replay.units
    if plan.ends_in_coast:
        rows = np.vstack([rows, _end_of_coast(solution, rows[-1, _TIME]) * (np.arange(6) == _TIME)])
    if rows[0, _TIME] or (np.diff(rows[:, _TIME]) < 0).any():
        raise ValueError("its times do not rise from 0")
    if abs(rows[-1, _TIME] / duration_s - 1) > LONGEST - 1:
        raise ValueError(f"it lasts {rows[-1, _TIME]:.7g} s, and the result {duration_s:.7g} s")
    common.require_ephemeris(replay, rows[-1, _TIME])
    most_N = solution._rows[:, col.THRUST].max()
    if plan.rule != common.Rule.VECTOR and rows[:, _THRUST].max() > _MOST_THRUST * most_N:
        raise ValueError(
            f"it asks for {rows[:, _THRUST].max():.6g} N of an engine of {most_N:.6g} N"
        )
    scaled = rows / [units.time, units.force, units.mass / units.time, 1, 1, 1]
    times, states = _flown(replay, scaled, plan.rule)
    miss = col.lengths(Goal(replay).miss(states[-1, :6], times[-1]).reshape(2, 3))
    if not (miss < 2 * MOST_MISS * col.lengths(states[-1, :6].reshape(2, 3))).all():
        raise ValueError(
            f"flown as written, it misses the target by {miss[0] * units.length:.3g} km and"
            f" {1000 * miss[1] * units.speed:.3g} m/s"
        )
    if plan.states is not None:
        stated = plan.states / replay.row_units[STATE]
        flown = states[np.searchsorted(times, scaled[: len(stated), _TIME])]
        apart = col.lengths(flown - stated) / col.lengths(stated)
        if not apart.max() < 10 * MOST_MISS:
            raise ValueError(f"the state in its row {apart.argmax() + 1:,} is not on its flight")


def _end_of_coast(solution: Solution, last_burn_s: float) -> float:
    """The arrival is on the solution's date, or else as long after the last burn as that is."""
    rows = solution._rows
    if getattr(solution.problem, "time_of_flight_days", None):
        return max(float(rows[-1, col.TIME]), last_burn_s)
    return last_burn_s + float(rows[-1, col.TIME] - rows[col.burn_spans(rows)[-1][1], col.TIME])
