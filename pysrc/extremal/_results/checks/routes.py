"""A route meets its bodies, and its flybys, dates and cost are what they claim."""

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._problems.routes import FlybyRoute, Route
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._results.checks.measure import Checks, feasible_under
from extremal._results.records import Summary
from extremal._results.replay import Replay
from extremal._results.visits import Visit
from extremal._typing import Floats


def _beyond(value: float, allowed: tuple[float, float]) -> float:
    return float(abs(value - np.clip(value, *allowed)))


def _is_allowed(problem: Route, names: tuple[str, ...]) -> bool:
    if problem.search is None:
        return names == problem.route
    flybys = names[1:-1]
    return (
        (names[:1], names[-1:]) == (problem.route[:1], problem.route[1:])
        and len(flybys) <= problem.search.max_flybys
        and set(flybys) <= set(problem.search.bodies)
    )


def route_checks(
    problem: Route,
    summary: Summary,
    rows: Floats,
    replay: Replay,
    visits: list[Visit],
    flown_end: Floats,
) -> Checks:
    units, epoch = replay.units, replay.epoch or 0.0
    misses = [
        float(
            not _is_allowed(problem, summary.route or ()) or len(visits) != len(summary.route or ())
        )
    ]
    misses += [
        float(col.lengths(rows[v.before, col.POSITION] - v.state[:3]) / col.lengths(v.state[:3]))
        for v in visits
    ]
    misses.append(_beyond(epoch, problem.departure._window()) / units.time)
    chosen = (0.0, np.inf if isinstance(problem, FlybyRoute) else 0.0)
    for end, visit in ((problem.departure, visits[0]), (problem.arrival, visits[-1])):
        allowed = chosen if end.v_infinity_km_s is None else bounds(end.v_infinity_km_s)
        misses.append(_beyond(visit.speeds[0], allowed) / units.speed)
    days = np.diff(rows[[visit.before for visit in visits], col.TIME]) / DAY_S
    misses += [
        _beyond(taken, bounds(allowed)) / taken
        for taken, allowed in zip(days, problem.leg_days or (), strict=False)
    ]

    flyby_errors = [0.0]
    for visit in visits[1:-1] if not getattr(problem, "powered_flybys", False) else ():
        flyby_errors += [
            abs(np.diff(visit.speeds)[0]) / units.speed,
            np.nan_to_num(abs(np.diff(replay.rows[[visit.before, visit.after], col.MASS])[0])),
            (visit.turn - visit.turn_at(problem._lowest_periapsis_km(visit.body)))
            * visit.speeds[0]
            / units.speed,
        ]
    arrival = visits[-1].state[:3]
    return {
        "boundary_residual": feasible_under(np.max(misses), 1e-7),
        "propagation_miss": feasible_under(
            col.lengths(flown_end[col.POSITION] * units.length - arrival) / col.lengths(arrival),
            1e-6,
        ),
        "flyby_residual": feasible_under(np.max(flyby_errors), 1e-7),
    }
