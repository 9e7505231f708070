"""The conditions on a low-thrust route's dates and excess velocities (Min Thein 2018, 5.4).

At an optimum, the gradient that the costates give is a sum of the normals of the constraints
that hold, none of which pulls inwards.
"""

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._problems.routes import LowThrustRoute
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._results.checks.launch import Launch, excess_gains, speed_range
from extremal._results.checks.measure import Checks, feasible_under, optimal_under, unexplained
from extremal._results.checks.motion import thrust_scale
from extremal._results.coasts import coast_edges
from extremal._results.replay import Replay
from extremal._results.visits import Visit
from extremal._typing import Floats

_AT_LIMIT = 1e-7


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
    return unexplained(wish, normals)


def date_gradient(replay: Replay) -> Floats:
    """The gain by each visit's date of arrival and of leaving, which differ only at a stay."""
    rows, units, visits, energy = replay.rows, replay.units, replay.visits, replay.hamiltonian
    scale = np.repeat([units.speed, units.speed / units.time], 3)
    gradient = np.zeros((len(visits), 2))
    for k, visit in enumerate(visits):
        for side, row, sign in ((0, visit.before, -(k > 0)), (1, visit.after, k < len(visits) - 1)):
            rate = visit.path.at((replay.epoch or 0) + replay.table[row, col.TIME])[3:] / scale
            gradient[k, side] = sign * (rows[row, col.MOTION_COSTATE] @ rate - energy[row])
    # Whatever changes H on the way moves with a date, and gains minus that change by moving later.
    # The array's age and most coasts count from the departure.
    changes, anchors = np.diff(energy), np.zeros(len(rows) - 1, int)
    for visit in visits:
        changes[visit.before : visit.after] = 0
    for row, anchor in coast_edges(replay).items():
        anchors[row] = anchor % len(visits)
    gradient[:, 0] -= np.bincount(anchors, changes, len(visits))
    return gradient


def _date_gain(problem: LowThrustRoute, replay: Replay) -> float:
    visits = replay.visits
    # Each date's place among the unknowns.
    places = np.cumsum([(1, visit.stays) for visit in visits]).reshape(-1, 2) - 1
    gradient = np.bincount(places.ravel(), date_gradient(replay).ravel())
    days = np.zeros(len(gradient))
    days[places] = replay.table[[(v.before, v.after) for v in visits], col.TIME] / DAY_S
    unit = np.eye(len(gradient))
    arriving, leaving = unit[places.T]
    window = (np.array(problem.departure._window()) - (replay.epoch or 0)) / DAY_S
    limits = [(unit[0], window), (unit[-1] - unit[0], (0, problem.max_time_of_flight_days or 1e9))]
    limits += zip(arriving[1:] - leaving[:-1], map(bounds, problem.leg_days or ()), strict=False)
    limits += [
        (stay, problem._stays()[visit.body.name])
        for visit, stay in zip(visits, leaving - arriving, strict=True)
        if visit.stays
    ]
    normals = [
        sign * way
        for way, allowed in limits
        for sign, limit in zip((-1, 1), allowed, strict=True)
        if abs(way @ days - limit) < _AT_LIMIT * days[-1]
    ]
    return unexplained(gradient, normals) / thrust_scale(replay.rows)


def low_thrust_checks(problem: LowThrustRoute, replay: Replay) -> Checks:
    rows, visits, speed = replay.rows, replay.visits, replay.units.speed
    launch = Launch(problem, replay, visits[0].outgoing / speed)
    checks = {
        "launch_mass_error": feasible_under(launch.mass_error(), 1e-8),
        **launch.declination_check(),
    }
    if not col.has_costates(rows):
        return checks
    gains = [_date_gain(problem, replay), *launch.gains(rows[0, col.MASS_COSTATE])]
    speeds = speed_range(problem.arrival, replay)
    gains += excess_gains(visits[-1].outgoing / speed, -rows[-1, col.PRIMER], speeds)
    for visit in visits[1:-1]:
        if not visit.stays:
            gains.append(_flyby_gain(visit, problem._lowest_periapsis_km(visit.body), rows))
        before, after = rows[[visit.before, visit.after], col.MASS_COSTATE]
        gains.append(abs(after - before) / max(abs(before), abs(rows[-1, col.MASS_COSTATE])))
    return checks | {"transversality_residual": optimal_under(np.max(gains), 1e-5)}
