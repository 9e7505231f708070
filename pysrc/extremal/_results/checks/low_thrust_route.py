"""The conditions on a low-thrust route's dates and excess velocities (Min Thein 2018, 5.4).

At an optimum, the gradient that the costates give is a sum of the normals of the constraints
that hold, none of which pulls inwards.
"""

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._problems.routes import LowThrustRoute
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._results.checks.measure import Checks, feasible_under, optimal_under
from extremal._results.checks.motion import hamiltonian, thrust_scale
from extremal._results.checks.rendezvous import excess_gains
from extremal._results.replay import Replay
from extremal._results.visits import Visit
from extremal._typing import Floats

_AT_LIMIT = 1e-7


def _unexplained(gradient: Floats, normals: list[Floats]) -> float:
    from scipy.optimize import nnls

    matrix = np.column_stack([0 * gradient, *normals])
    if not np.isfinite(np.append(matrix, gradient)).all():
        return np.nan
    return float(nnls(matrix, gradient)[1])


def _flyby_gain(visit: Visit, lowest: float, rows: Floats) -> float:
    speed = visit.speeds[0]
    a, b = visit.incoming / speed, visit.outgoing / speed
    normals = [np.r_[-a, b], np.r_[a, -b]]  # the speeds are equal
    if (greatest := visit.turn_at(lowest)) - visit.turn < _AT_LIMIT:
        depth = lowest * speed**2 / visit.body.mu
        loss = 4 * np.tan(greatest / 2) * depth / (1 + depth)  # of turn, by the speed's logarithm
        turning = np.r_[(a @ b) * a - b, (a @ b) * b - a] / np.sin(visit.turn)
        normals.append(turning + loss * np.r_[a, 0, 0, 0])
    wish = np.r_[-rows[visit.before, col.PRIMER], rows[visit.after, col.PRIMER]]
    return _unexplained(wish, normals)


def _date_gain(problem: LowThrustRoute, replay: Replay, visits: list[Visit]) -> float:
    rows, units, energy = replay.rows, replay.units, hamiltonian(replay)
    scale = np.repeat([units.speed, units.speed / units.time], 3)
    gradient = np.zeros(len(visits))
    for k, visit in enumerate(visits):
        for row, sign in ((visit.before, -(k > 0)), (visit.after, k < len(visits) - 1)):
            gradient[k] += sign * (
                rows[row, col.MOTION_COSTATE] @ (visit.state[3:] / scale) - energy[row]
            )
    days = rows[[visit.before for visit in visits], col.TIME] * units.time / DAY_S
    unit = np.eye(len(visits))
    window = (np.array(problem.departure._window()) - (replay.epoch or 0)) / DAY_S
    limits = [(unit[0], window), (unit[-1] - unit[0], (0, problem.max_time_of_flight_days or 1e9))]
    limits += zip(np.diff(unit, axis=0), map(bounds, problem.leg_days or ()), strict=False)
    normals = [
        sign * way
        for way, allowed in limits
        for sign, limit in zip((-1, 1), allowed, strict=True)
        if abs(way @ days - limit) < _AT_LIMIT * days[-1]
    ]
    return _unexplained(gradient, normals) / thrust_scale(rows)


def low_thrust_checks(problem: LowThrustRoute, replay: Replay, visits: list[Visit]) -> Checks:
    rows, units = replay.rows, replay.units
    below, mass, above = (
        problem._launch_mass_kg(visits[0].speeds[0] + step * units.speed) / units.mass
        for step in (-1e-6, 0, 1e-6)
    )
    checks = {"launch_mass_error": feasible_under(abs(mass - 1), 1e-8)}
    if not col.has_costates(rows):
        return checks
    gains = [_date_gain(problem, replay, visits)]
    launch_slope = rows[0, col.MASS_COSTATE] * (above - below) / 2e-6
    for end, visit, wish, slope in (
        (problem.departure, visits[0], rows[0, col.PRIMER], launch_slope),
        (problem.arrival, visits[-1], -rows[-1, col.PRIMER], 0.0),
    ):
        speeds = np.array(bounds(end.v_infinity_km_s or 0.0)) / units.speed
        gains += excess_gains(visit.outgoing / units.speed, wish, speeds, slope)
    for visit in visits[1:-1]:
        gains.append(_flyby_gain(visit, problem._lowest_periapsis_km(visit.body), rows))
        before, after = rows[[visit.before, visit.after], col.MASS_COSTATE]
        gains.append(abs(after / before - 1))
    return checks | {"transversality_residual": optimal_under(np.max(gains), 1e-5)}
