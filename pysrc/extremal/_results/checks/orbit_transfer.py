"""The boundary and transversality conditions of a transfer between two orbits."""

import math

import numpy as np

from extremal import _core
from extremal._problems.longitude_frame import longitude_frame, rotated
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit import Constraints
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._results import rows as col
from extremal._results.checks.measure import Checks, feasible_under, optimal_under
from extremal._results.checks.motion import kepler_term, thrust_scale
from extremal._results.checks.objective import objective_violation
from extremal._results.checks.orbits import anomaly_side, free_directions, orbit_miss
from extremal._results.replay import Replay
from extremal._typing import Floats


def end_checks(problem: OrbitTransfer | MultiBurn, replay: Replay, flown_end: Floats) -> Checks:
    initial, target = (orbit.in_units(replay.units.length) for orbit in problem._orbits())
    first, last = replay.rows[0], replay.rows[-1]
    residuals = [orbit_miss(initial, first[col.MOTION]), orbit_miss(target, last[col.MOTION])]
    frame = longitude_frame(initial, target)
    if revolutions := getattr(problem, "revolutions", None):
        longitude = longitudes(replay.rows[:, col.MOTION], frame)
        residuals.append(abs((longitude[-1] - longitude[0]) / math.tau / revolutions - 1))
    clock_miss = abs(flown_end[col.TIME] - last[col.TIME]) / (last[col.TIME] + 1)
    miss = np.max([orbit_miss(target, flown_end[col.MOTION]), clock_miss])
    checks = {
        "boundary_residual": feasible_under(np.max(residuals), 1e-7),
        "propagation_miss": feasible_under(miss, 1e-6),
    }
    if col.has_costates(replay.rows):
        violation = _transversality(problem, replay, initial, target, frame)
        checks["transversality_residual"] = optimal_under(violation, 1e-5)
    return checks


def longitudes(motions: Floats, frame: Floats) -> Floats:
    """The true longitude in the axes of `frame`, counted on through the revolutions."""
    position = rotated(motions[:, :3], frame)
    pole = np.cross(position, rotated(motions[:, 3:], frame))
    pole /= col.lengths(pole)[:, None]
    # Turning the orbit's pole onto z by the shortest way makes the longitude a polar angle.
    flat = position[:, :2] - pole[:, :2] * (position[:, 2] / (1 + pole[:, 2]))[:, None]
    return np.asarray(np.unwrap(np.arctan2(flat[:, 1], flat[:, 0])))


def _along_orbit(row: Floats, frame: Floats) -> tuple[Floats, Floats]:
    """The state's change for a radian of true longitude, and the longitude's gradient."""
    position = row[col.POSITION]
    rate = np.r_[row[col.VELOCITY], -position / col.lengths(position) ** 3]
    gradient = rotated(
        _core.equinoctial_from_motion(rotated(row[col.MOTION], frame))[1][5], frame.T
    )
    return rate / (gradient @ rate), gradient


def _transversality(
    problem: OrbitTransfer | MultiBurn,
    replay: Replay,
    initial: Constraints,
    target: Constraints,
    frame: Floats,
) -> float:
    """The largest relative gain that a free quantity still offers."""
    first, last = replay.rows[0], replay.rows[-1]
    scale = thrust_scale(replay.rows)
    (start_step, _), (end_step, gradient) = _along_orbit(first, frame), _along_orbit(last, frame)
    gains = [
        -last[col.MOTION_COSTATE]
        @ (way - (gradient @ way) * end_step)
        / col.lengths(last[col.MOTION_COSTATE])
        for way in free_directions(target, last[col.MOTION])
    ]

    later_start = kepler_term(first) / scale
    if getattr(problem, "revolutions", None):  # the end then moves with the start
        radian_time = col.lengths(start_step[:3]) / col.lengths(first[col.VELOCITY])
        later_start -= last[col.MOTION_COSTATE] @ end_step / radian_time / scale
    elif target.anomaly is None:
        gains.append(abs(kepler_term(last)) / scale)
    if initial.anomaly is not None and initial.anomaly[0] < initial.anomaly[1]:
        side = anomaly_side(initial, first[col.MOTION])
        gains.append(-side * later_start if side else abs(later_start))

    return float(np.max([*gains, objective_violation(problem, replay)]))
