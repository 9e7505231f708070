"""Checks that hold for every kind of problem: the motion, the engine and the costates."""

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._problems.loading import Problem
from extremal._results import rows as col
from extremal._results.checks.measure import Checks, feasible_under, optimal_under
from extremal._results.records import Summary
from extremal._results.replay import Replay
from extremal._typing import Floats

_CHUNK = 50_000  # rows flown at once, which bounds the memory


def _relative(a: Floats, b: Floats, part: slice) -> Floats:
    return col.lengths(a[:, part] - b[:, part]) / col.lengths(b[:, part])


def step_checks(replay: Replay) -> Checks:
    """Flies from each row to the next, which ties every row to the equations of motion."""
    rows = replay.rows
    state_misses, costate_misses = [0.0], [0.0]
    for start in range(0, len(rows) - 1, _CHUNK):
        first = np.arange(start, min(start + _CHUNK, len(rows) - 1))
        wanted = rows[first[0] + 1 : first[-1] + 2]
        flown = replay.core.fly_from_rows(rows, first, wanted[:, col.TIME], 1e-10)
        miss = _relative(flown, wanted, col.POSITION) + _relative(flown, wanted, col.VELOCITY)
        miss += abs(flown[:, col.MASS] - wanted[:, col.MASS])
        burning = (flown[:, col.THRUST] > 0) & (wanted[:, col.THRUST] > 0)
        turn = col.lengths(flown[:, col.DIRECTION] - wanted[:, col.DIRECTION])
        # A wrong direction counts by the change of velocity that it would cause.
        span = wanted[:, col.TIME] - rows[first, col.TIME]
        miss += np.where(burning, turn * wanted[:, col.THRUST] * span, 0)
        state_misses.append(np.where(span < 0, np.inf, miss).max())
        costate_misses.append(_relative(flown, wanted, col.COSTATES).max())
    checks = {"step_miss": feasible_under(np.max(state_misses), 1e-7)}
    if col.has_costates(rows):
        checks["costate_miss"] = optimal_under(np.max(costate_misses), 1e-6)
    return checks


def engine_check(problem: Problem, rows: Floats) -> Checks:
    craft = problem.spacecraft
    burning = rows[:, col.THRUST] != 0
    errors = [
        abs(rows[0, col.MASS] / craft.mass_kg - 1),
        np.max(abs(rows[burning, col.THRUST] / craft.thrust_N - 1), initial=0),
        np.max(abs(col.lengths(rows[burning, col.DIRECTION]) - 1), initial=0),
    ]
    return {"engine_error": feasible_under(np.max(errors), 1e-9)}


def summary_check(summary: Summary, rows: Floats, replay: Replay) -> Checks:
    first, last = rows[0, col.MASS], rows[-1, col.MASS]
    delta_v = replay.exhaust_speed * np.log(first / last)
    days = rows[-1, col.TIME] / DAY_S
    errors = [
        (summary.time_of_flight_days - days) / (days + replay.units.time / DAY_S),
        ((summary.final_mass_kg or 0) - last) / first,
        ((summary.propellant_kg or 0) - first + last) / first,
        summary.delta_v_km_s / replay.units.speed - delta_v,
        summary.burns - len(col.burn_spans(rows)),
        rows[0, col.TIME],
    ]
    return {"summary_error": feasible_under(np.max(np.abs(errors)), 1e-9)}


def kepler_term(rows: Floats) -> Floats:
    """The Hamiltonian's part that remains with the engine off, of scaled rows."""
    position = rows[..., col.POSITION]
    gravity = col.dots(rows[..., col.PRIMER], position) / col.lengths(position) ** 3
    return np.asarray(col.dots(rows[..., col.POSITION_COSTATE], rows[..., col.VELOCITY]) - gravity)


def thrust_scale(rows: Floats) -> float:
    """The largest size of the thrust's term in the Hamiltonian."""
    gain = rows[:, col.THRUST] * col.lengths(rows[:, col.PRIMER]) / rows[:, col.MASS]
    return float(gain.max())


def hamiltonian(replay: Replay) -> Floats:
    rows = replay.rows
    return kepler_term(rows) + rows[:, col.THRUST] / replay.exhaust_speed * replay.switching(rows)


def switching_violations(replay: Replay) -> Floats:
    """By how much each row's switching function has the wrong sign, relative to its terms."""
    rows = replay.rows
    switching = replay.switching(rows)
    wrong = np.where(rows[:, col.THRUST] > 0, -switching, switching)
    violations: Floats = np.maximum(wrong, 0) / np.max(switching + rows[:, col.MASS_COSTATE])
    return violations


def maximum_principle_checks(replay: Replay) -> Checks:
    drift = np.ptp(hamiltonian(replay)) / thrust_scale(replay.rows)
    return {
        "hamiltonian_drift": optimal_under(drift, 1e-5),
        "switching_sign": optimal_under(switching_violations(replay).max(), 1e-6),
    }
