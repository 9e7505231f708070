"""Verifies a trajectory from its problem and its table alone, with nothing from the solver."""

import numpy as np

from extremal._problems.loading import Problem
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import FlybyRoute, LowThrustRoute, Route
from extremal._problems.swing import Swing
from extremal._results import rows as col
from extremal._results.budget import route_summary
from extremal._results.checks import (
    hamiltonian,
    low_thrust_route,
    motion,
    objective,
    orbit_transfer,
    rendezvous,
    routes,
    shadow,
    swing,
)
from extremal._results.checks.measure import Checks, feasible_over
from extremal._results.records import Summary
from extremal._results.replay import Replay
from extremal._results.summaries import summarize_rows
from extremal._results.visits import reported_visits
from extremal._typing import Floats


def verify(problem: Problem, summary: Summary, rows: Floats, epoch: float | None = None) -> Checks:
    with np.errstate(all="ignore"):
        replay = Replay(problem, summary, rows, epoch)
        # The errors of all the steps add up. Only a flight between orbits can let its clock differ.
        tolerance = 1e-14 if isinstance(problem, Route) else np.clip(1e-8 / len(rows), 1e-14, 1e-12)
        flown_end, lowest = replay.core.fly_through(
            replay.rows, tolerance, not isinstance(problem, Rendezvous | Route)
        )
        impulses = isinstance(problem, FlybyRoute) or bool(
            getattr(problem, "max_impulse_m_s", None)
        )
        may_jump = np.full(len(rows), impulses)
        measured = summarize_rows(
            rows, replay.engine.exhaust_km_s if replay.engine.thrust_N else None, impulses
        )
        if isinstance(problem, Route):
            visits = reported_visits(problem, summary, rows, epoch)
            checks = routes.route_checks(problem, summary, rows, replay, visits, flown_end)
            may_jump[[visit.before for visit in visits[1:-1]]] = True
            if isinstance(problem, FlybyRoute):
                measured = route_summary(problem, rows, visits)
            if isinstance(problem, LowThrustRoute):
                checks |= low_thrust_route.low_thrust_checks(problem, replay, visits)
        elif isinstance(problem, Rendezvous):
            checks = rendezvous.end_checks(problem, replay, flown_end)
        elif isinstance(problem, Swing):
            checks = swing.end_checks(problem, replay, flown_end, lowest)
        else:
            checks = orbit_transfer.end_checks(problem, replay, flown_end)
        at_edge = shadow.at_edge(replay)
        checks |= motion.step_checks(replay, may_jump, at_edge)
        checks |= objective.limit_check(problem, replay)
        checks["lowest_altitude_km"] = feasible_over(
            lowest * replay.units.length - replay.body.radius, 0.0
        )
        checks |= motion.summary_check(summary, measured, replay)
        if not impulses or rows[:, col.THRUST].any():
            checks |= motion.engine_check(problem, rows, replay)
        if replay.has_shadow:
            checks |= shadow.shadow_checks(replay)
        if col.has_costates(rows):
            checks |= hamiltonian.drift_check(replay, may_jump | at_edge)
            checks |= motion.switching_check(replay, shadow.in_shadow(replay))
    return dict(sorted(checks.items(), key=lambda item: item[1].tests))
