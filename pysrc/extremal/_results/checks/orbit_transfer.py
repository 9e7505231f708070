"""The boundary and transversality conditions of a transfer between two orbits."""

import math

import numpy as np

from extremal import _core
from extremal._problems.longitude_frame import longitude_frame, rotated
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit import FixedElements
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._results import rows as col
from extremal._results.checks.corner import settled_end
from extremal._results.checks.measure import Checks, feasible_under, optimal_under, unexplained
from extremal._results.checks.motion import thrust_scale
from extremal._results.checks.objective import objective_violation
from extremal._results.checks.orbits import anomaly_side, orbit_miss
from extremal._results.checks.target import Target, kepler_rate
from extremal._results.replay import Replay
from extremal._typing import Floats

# To meet a moving point, the clock must be right to this share of its usual tolerance.
_CLOCK_SHARE = 0.01


def end_checks(problem: OrbitTransfer | MultiBurn, replay: Replay, flown_end: Floats) -> Checks:
    initial, orbit = (each.in_units(replay.units.length) for each in problem._orbits())
    destination = problem._destination() if isinstance(problem, OrbitTransfer) else None
    target, first, last = Target(orbit, destination, replay), replay.rows[0], replay.rows[-1]
    residuals = [orbit_miss(initial, first[col.MOTION]), target.miss(last[col.MOTION])]
    frame = longitude_frame(initial, orbit)
    if revolutions := getattr(problem, "revolutions", None):
        longitude = longitudes(replay.rows[:, col.MOTION], frame)
        residuals.append(abs((longitude[-1] - longitude[0]) / math.tau / revolutions - 1))
    clock = 1 + last[col.TIME] * (1 if target.point is None else _CLOCK_SHARE)
    clock_miss = abs(flown_end[col.TIME] - last[col.TIME]) / clock
    miss = np.max([target.miss(flown_end[col.MOTION]), clock_miss])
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


def revolutions_of(rows: Floats, frame: Floats) -> float:
    """Turns of true longitude, and then the periods of any wait on the target orbit."""
    (guided,) = np.nonzero((rows[:, col.THRUST] > 0) | np.isfinite(rows[:, col.MASS_COSTATE]))
    end = guided.max(initial=0)
    longitude = longitudes(rows[: end + 1, col.MOTION], frame)
    last = rows[-1]
    inverse_axis = 2 / col.lengths(last[col.POSITION]) - last[col.VELOCITY] @ last[col.VELOCITY]
    wait = (last[col.TIME] - rows[end, col.TIME]) * abs(inverse_axis) ** 1.5
    return float(longitude[-1] - longitude[0] + wait) / math.tau


def _longitude_gradient(row: Floats, frame: Floats) -> Floats:
    return rotated(_core.equinoctial_from_motion(rotated(row[col.MOTION], frame))[1][5], frame.T)


def _transversality(
    problem: OrbitTransfer | MultiBurn,
    replay: Replay,
    initial: FixedElements,
    target: Target,
    frame: Floats,
) -> float:
    """The largest relative gain that a free quantity still offers."""
    first, scale, along = replay.rows[0], thrust_scale(replay.rows), target.along()
    counted = bool(getattr(problem, "revolutions", None))
    last, change = replay.rows[-1], 0.0
    if slides := target.orbit.anomaly is None and not counted:
        last, change = settled_end(replay, lambda row: float(row[col.MOTION_COSTATE] @ along))
    costates, gradient = last[col.MOTION_COSTATE], _longitude_gradient(last, frame)
    radian_gain = 0.0 if target.point is not None else -(costates @ along) / (gradient @ along)

    ways, walls = target.moves()  # each is taken at a fixed true longitude
    by_elements = (-ways @ costates - radian_gain * (ways @ gradient)) / col.lengths(costates)
    gains = [unexplained(by_elements, [*walls, *-np.eye(len(ways))])] if walls else [*by_elements]
    if slides:
        gains.append(abs(costates @ along) / scale)

    later_start, drift = col.kepler_term(first), costates @ target.drift
    if counted:  # the end then moves with the start, and keeps its longitude as the target drifts
        start_rate = _longitude_gradient(first, frame) @ kepler_rate(first[col.MOTION])
        later_start += radian_gain * start_rate
        drift += radian_gain * (gradient @ target.drift)
    if initial.anomaly is not None and initial.anomaly[0] < initial.anomaly[1]:
        side = anomaly_side(initial, first[col.MOTION])
        gains.append((-side * later_start if side else abs(later_start)) / scale)

    return float(np.max([*gains, objective_violation(problem, replay, drift - change)]))
