"""A route meets its bodies, and its flybys, dates and cost are what they claim."""

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._problems.routes import FlybyRoute, Route
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._results.checks.measure import Checks, feasible_under
from extremal._results.records import Summary
from extremal._results.replay import Replay
from extremal._results.visits import Visit, leg_days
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


def _stay_error(problem: Route, replay: Replay, stay: Visit) -> float:
    """The table follows the body with the engine off, for as long as is allowed."""
    rows = replay.table[stay.before : stay.after + 1]
    states = stay.path.at((replay.epoch or 0.0) + rows[:, col.TIME])[:, :6].reshape(-1, 2, 3)
    spans = np.diff(rows[:, col.TIME])
    errors = [
        col.lengths(rows[:, col.MOTION].reshape(-1, 2, 3) - states) / col.lengths(states),
        abs(rows[:, col.MASS] / rows[0, col.MASS] - 1),
        (spans < 0) | ((spans > 0) & (rows[:-1, col.THRUST] != 0)),
    ]
    beyond_s = DAY_S * _beyond(spans.sum() / DAY_S, problem._stays()[stay.body.name])
    return float(np.max([beyond_s / replay.units.time, *(np.max(e, initial=0) for e in errors)]))


def _flown_miss(replay: Replay, visit: Visit, flown: Floats) -> float:
    """In position, and at a stay in velocity too."""
    motion = (flown * replay.row_units)[col.MOTION].reshape(2, 3)
    wanted = visit.state[:6].reshape(2, 3)
    return float(np.max((col.lengths(motion - wanted) / col.lengths(wanted))[: 1 + visit.stays]))


def route_checks(problem: Route, summary: Summary, replay: Replay, flown: list[Floats]) -> Checks:
    """`flown` has the independent flight's row at each stay and at the end."""
    rows, visits, units, epoch = replay.table, replay.visits, replay.units, replay.epoch or 0.0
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
    days = np.array(leg_days(visits, rows))
    misses += [
        _beyond(taken, bounds(allowed)) / taken
        for taken, allowed in zip(days, problem.leg_days or (), strict=False)
    ]

    flyby_errors = [0.0]
    flybys = [visit for visit in visits[1:-1] if not visit.stays]
    for visit in flybys if not getattr(problem, "powered_flybys", False) else ():
        flyby_errors += [
            abs(np.diff(visit.speeds)[0]) / units.speed,
            np.nan_to_num(abs(np.diff(replay.rows[[visit.before, visit.after], col.MASS])[0])),
            (visit.turn - visit.turn_at(problem._lowest_periapsis_km(visit.body)))
            * visit.speeds[0]
            / units.speed,
        ]
    stops = zip([*replay.stays, visits[-1]], flown, strict=True)
    checks = {
        "boundary_residual": feasible_under(np.max(misses), 1e-7),
        "propagation_miss": feasible_under(np.max([_flown_miss(replay, *s) for s in stops]), 1e-6),
        "flyby_residual": feasible_under(np.max(flyby_errors), 1e-7),
    }
    if replay.stays:
        errors = [_stay_error(problem, replay, stay) for stay in replay.stays]
        checks["stay_residual"] = feasible_under(np.max(errors), 1e-7)
    return checks
