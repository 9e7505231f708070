"""Checks that hold for every kind of problem: the motion, the engine and the costates."""

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._results import rows as col
from extremal._results.checks.measure import Checks, feasible_under, optimal_under
from extremal._results.records import Summary
from extremal._results.replay import Replay
from extremal._typing import Floats


def _relative(a: Floats, b: Floats, part: slice) -> Floats:
    return col.lengths(a[:, part] - b[:, part]) / col.lengths(b[:, part])


def step_checks(replay: Replay, may_jump: Floats, at_contact: Floats) -> Checks:
    """Flies from each row to the next, which ties every row to the equations of motion.

    `may_jump` marks the rows that an impulse or a flyby may follow at the same time. After the
    rows `at_contact` with a surface only the position's costates may jump, which has its own check.
    So does a stay.
    """
    rows = replay.rows
    state_misses, costate_misses = [0.0], [0.0]
    for first in col.chunks(np.flatnonzero(~replay.staying[:-1])):
        wanted = rows[first + 1]
        flown = replay.fly(first, wanted[:, col.TIME], 1e-10)
        span = wanted[:, col.TIME] - rows[first, col.TIME]
        smooth = (span > 0) | ~may_jump[first]
        miss = _relative(flown, wanted, col.VELOCITY) + abs(
            flown[:, col.MASS] - wanted[:, col.MASS]
        )
        miss = smooth * miss + _relative(flown, wanted, col.POSITION)
        burning = (flown[:, col.THRUST] > 0) & (wanted[:, col.THRUST] > 0)
        turn = col.lengths(flown[:, col.DIRECTION] - wanted[:, col.DIRECTION])
        # A wrong direction counts by the change of velocity that it would cause.
        miss += np.where(burning, turn * wanted[:, col.THRUST] * span, 0)
        state_misses.append(np.where(span < 0, np.inf, miss).max())
        edge = at_contact[first]
        flown[edge, col.POSITION_COSTATE] = wanted[edge, col.POSITION_COSTATE]
        costate_misses.append(np.max(_relative(flown, wanted, col.COSTATES)[smooth], initial=0))
    checks = {"step_miss": feasible_under(np.max(state_misses), 1e-7)}
    if col.has_costates(rows):
        checks["costate_miss"] = optimal_under(np.max(costate_misses), 1e-6)
    return checks


def engine_check(replay: Replay) -> Checks:
    """The force is one that the engine gives, and the mass the one that it starts with."""
    problem, engine, rows = replay.problem, replay.engine, replay.table
    thrust = rows[:, col.THRUST]
    burning = thrust != 0
    allowed = np.full(len(rows), engine.thrust_N)
    if replay.array:
        allowed = replay.output(replay.rows, replay.row_regimes).thrust * replay.units.force
    elif engine.jet_power_W:
        allowed = abs(thrust)
    elif engine.lightness:
        distance = col.lengths(replay.rows[:, col.POSITION])
        facing = np.maximum(
            col.dots(rows[:, col.DIRECTION], replay.rows[:, col.POSITION]) / distance, 0
        )
        allowed = engine.lightness * (facing / distance) ** 2 * replay.units.force
    errors = [
        np.max(abs(thrust - allowed)[burning] / abs(thrust).max(), initial=0),
        np.max(abs(col.lengths(rows[burning, col.DIRECTION]) - 1), initial=0),
    ]
    if problem.spacecraft and problem.spacecraft.mass_kg:
        errors.append(abs(rows[0, col.MASS] / problem.spacecraft.mass_kg - 1))
    return {"engine_error": feasible_under(np.max(errors), 1e-9)}


def summary_check(summary: Summary, found: Summary, replay: Replay) -> Checks:
    days = found.time_of_flight_days
    errors = [
        (summary.time_of_flight_days - days) / (days + replay.units.time / DAY_S),
        ((summary.final_mass_kg or 0) - (found.final_mass_kg or 0)) / replay.units.mass,
        ((summary.propellant_kg or 0) - (found.propellant_kg or 0)) / replay.units.mass,
        (summary.delta_v_km_s - found.delta_v_km_s) / replay.units.speed,
        summary.burns - found.burns,
        replay.rows[0, col.TIME],
    ]
    return {"summary_error": feasible_under(np.max(np.abs(errors)), 1e-8)}


def thrust_scale(rows: Floats) -> float:
    """The largest size of the thrust's term in the Hamiltonian."""
    gain = rows[:, col.THRUST] * col.lengths(rows[:, col.PRIMER]) / rows[:, col.MASS]
    return float(gain.max()) or 1.0


def switching_violations(replay: Replay, held_off: Floats) -> Floats:
    """By how much each row's switching function has the wrong sign, relative to its terms."""
    rows = replay.rows
    switching = replay.switching(rows, replay.row_regimes)
    burning = rows[:, col.THRUST] > 0
    if replay.array:  # with too little power there is no choice to make
        switching[~burning & np.isnan(switching)] = 0
    wrong = np.where(held_off, 0, np.where(burning, -switching, switching))
    times = rows[:, col.TIME]
    wrong[1:-1][times[:-2] == times[2:]] = 0  # a row between two events lasts no time
    violations: Floats = np.maximum(wrong, 0) / np.max(abs(switching + rows[:, col.MASS_COSTATE]))
    return violations


def switching_check(replay: Replay, held_off: Floats) -> Checks:
    if not replay.is_switched:
        return {}
    return {"switching_sign": optimal_under(switching_violations(replay, held_off).max(), 1e-6)}
