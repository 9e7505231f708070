"""The engine is off in the shadow, and the costates jump at its edges as they should."""

import numpy as np

from extremal._environment.bodies import BODIES, DAY_S
from extremal._results import rows as col
from extremal._results.checks.measure import Checks, feasible_under, optimal_under
from extremal._results.checks.motion import hamiltonian, thrust_scale
from extremal._results.replay import Replay
from extremal._typing import Floats

_EDGE = 1e-7  # radians


def daylight(replay: Replay, times: Floats, positions: Floats) -> Floats:
    """The angle by which the Sun's disc clears the body's limb, at scaled times and positions."""
    setting, units = replay.setting, replay.units
    assert setting is not None
    path = setting.path("sun", replay.rows[-1, col.TIME] * units.time)
    to_sun = path.at(setting.epoch + times * units.time)[:, :3] / units.length - positions
    apart = np.arctan2(col.lengths(np.cross(positions, to_sun)), -col.dots(positions, to_sun))
    sines = (
        replay.body.radius / col.lengths(positions),
        BODIES["sun"].radius / col.lengths(to_sun),
    )
    return np.asarray(apart - np.arcsin(np.minimum(np.array(sines) / units.length, 1)).sum(axis=0))


def in_shadow(replay: Replay) -> Floats:
    """For each row, whether the engine is off with no more than the edge of the Sun in view."""
    rows = replay.rows
    if not replay.has_shadow:
        return np.zeros(len(rows), bool)
    return np.asarray(
        (daylight(replay, rows[:, col.TIME], rows[:, col.POSITION]) < _EDGE)
        & (rows[:, col.THRUST] == 0)
    )


def at_edge(replay: Replay) -> Floats:
    """For each row, whether it is on the shadow's edge and the next row repeats its time."""
    rows = replay.rows
    found = np.zeros(len(rows), bool)
    if replay.has_shadow:
        before = col.jumps(rows)[0]
        margin = daylight(replay, rows[before, col.TIME], rows[before, col.POSITION])
        found[before] = abs(margin) < _EDGE
    return found


def eclipse_figures(replay: Replay) -> dict[str, float]:
    """The summary's figures of the time spent in shadow."""
    edges = np.flatnonzero(np.diff(in_shadow(replay), prepend=False, append=False)).reshape(-1, 2)
    times = replay.rows[:, col.TIME] * replay.units.time
    durations = times[edges[:, 1] - 1] - times[edges[:, 0]]
    return {
        "time_in_shadow_days": float(durations.sum()) / DAY_S,
        "longest_eclipse_s": float(durations.max(initial=0)),
    }


def shadow_checks(replay: Replay) -> Checks:
    rows = replay.rows
    margin = daylight(replay, rows[:, col.TIME], rows[:, col.POSITION])
    depth = np.max(-margin[rows[:, col.THRUST] > 0], initial=0)
    checks = {"thrust_in_shadow_rad": feasible_under(depth, _EDGE)}
    if col.has_costates(rows):
        checks["shadow_jump_residual"] = optimal_under(_jump_residual(replay, margin), 1e-3)
    return checks


def _jump_residual(replay: Replay, margin: Floats) -> float:
    """The jump is along the edge's normal, and changes H by the edge's own rate times as much."""
    rows = replay.rows
    before = np.flatnonzero(np.diff(rows[:, col.TIME]) == 0)
    at = rows[before]
    slopes = [
        daylight(replay, at[:, col.TIME] + step[0], at[:, col.POSITION] + step[1:])
        for sign in (1, -1)
        for step in sign * np.diag([1e-3, 1e-6, 1e-6, 1e-6])
    ]
    gradient = (np.array(slopes[:4]) - np.array(slopes[4:])).T / [2e-3, 2e-6, 2e-6, 2e-6]
    jump = rows[before + 1] - at
    size = (
        col.dots(jump[:, col.POSITION_COSTATE], gradient[:, 1:])
        / col.lengths(gradient[:, 1:]) ** 2
        * (abs(margin[before]) < _EDGE)
    )
    askew = col.lengths(
        jump[:, col.POSITION_COSTATE] - size[:, None] * gradient[:, 1:]
    ) * col.lengths(at[:, col.VELOCITY])
    unbalanced = abs(np.diff(hamiltonian(replay))[before] + size * gradient[:, 0])
    return float(np.max(askew + unbalanced, initial=0) / thrust_scale(rows))
