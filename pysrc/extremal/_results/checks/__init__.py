"""Verifies a trajectory from its problem and its table alone, with nothing from the solver."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from operator import call
from typing import Any

import numpy as np

from extremal._numerics.threads import each_on_threads
from extremal._problems.loading import Problem
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import FlybyRoute, LowThrustRoute, Route
from extremal._problems.swing import Swing
from extremal._results import rows as col
from extremal._results.checks import (
    hamiltonian,
    jumps,
    limits,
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
from extremal._results.coasts import coast_edges, in_forced_coast
from extremal._results.figures import has_impulses, totals
from extremal._results.records import Summary
from extremal._results.replay import Replay
from extremal._typing import Floats

_ROWS_WORTH_A_THREAD = 2000  # about 2 ms of flight


def verify(problem: Problem, summary: Summary, rows: Floats, epoch: float | None = None) -> Checks:
    return checks_of(Replay(problem, summary, rows, epoch), summary)


@np.errstate(all="ignore")
def checks_of(replay: Replay, summary: Summary) -> Checks:
    problem, rows = replay.problem, replay.rows
    may_jump = replay.staying | has_impulses(problem)
    may_jump[[visit.before for visit in replay.visits[1:-1]]] = True
    contacts = jumps.contacts_of(replay)
    at_contact = jumps.at_contacts(replay, contacts)
    flights: list[Callable[[], Any]] = [
        partial(_flown_to_the_end, replay, summary),
        partial(motion.step_checks, replay, may_jump, at_contact),
    ]
    checks: Checks
    (checks, lowest), steps = each_on_threads(call, flights, len(rows) > _ROWS_WORTH_A_THREAD)
    checks |= steps
    checks |= objective.limit_check(problem, replay)
    checks |= limits.path_checks(replay)
    checks["lowest_altitude_km"] = feasible_over(
        lowest * replay.units.length - replay.body.radius, 0.0
    )
    checks |= motion.summary_check(summary, totals(replay), replay)
    if not has_impulses(problem) or rows[:, col.THRUST].any():
        checks |= motion.engine_check(replay)
    checks |= shadow.shadow_checks(replay)
    if col.has_costates(rows):
        checks |= jumps.jump_checks(replay, contacts)
        may_jump[list(coast_edges(replay))] = True
        checks |= hamiltonian.drift_check(replay, may_jump | at_contact)
        checks |= motion.switching_check(replay, held_off(replay))
    return dict(sorted(checks.items(), key=lambda item: item[1].tests))


def _flown_to_the_end(replay: Replay, summary: Summary) -> tuple[Checks, float]:
    """The checks of the ends, and the lowest radius."""
    for tolerance in _tolerances(replay):
        flown_ends, lowest = _fly_through(replay, tolerance)
        checks = _end_checks(replay, summary, flown_ends, lowest)
        if checks["propagation_miss"].passed or not checks["boundary_residual"].passed:
            break
    return checks, lowest


def held_off(replay: Replay) -> Floats:
    """For each row, whether the engine is off because it may not run."""
    barred = shadow.in_eclipse(replay) | in_forced_coast(replay) | replay.staying
    return np.asarray(barred & (replay.rows[:, col.THRUST] == 0))


def _tolerances(replay: Replay) -> tuple[float, float]:
    """The errors of all the steps add up. They must not count against the trajectory, so a flight
    that misses is flown again as closely as rounding allows.
    """
    usual = min(max(1e-8 / len(replay.rows), 1e-14), 1e-12)
    return 1e-14 if isinstance(replay.problem, Route) else usual, 1e-15


def _fly_through(replay: Replay, tolerance: float) -> tuple[list[Floats], float]:
    """The flown row at each stay and at the end, and the lowest radius."""
    problem, count = replay.problem, len(replay.rows)
    # Only a flight between orbits can let its clock differ.
    by_phase = not isinstance(problem, Rendezvous | Route)
    stops = [(0, 0), *((stay.before, stay.after) for stay in replay.stays), (count - 1, count - 1)]
    legs = [slice(first, max(first, last) + 1) for (_, first), (last, _) in pairwise(stops)]
    flown = [
        replay.core.fly_through(replay.rows[leg], replay.regimes[leg], tolerance, by_phase)
        for leg in legs
    ]
    return [end for end, _ in flown], min(lowest for _, lowest in flown)


def _end_checks(replay: Replay, summary: Summary, flown: list[Floats], lowest: float) -> Checks:
    problem = replay.problem
    if isinstance(problem, Rendezvous):
        return rendezvous.end_checks(problem, replay, flown[-1])
    if isinstance(problem, Swing):
        return swing.end_checks(problem, replay, flown[-1], lowest)
    if isinstance(problem, FlybyRoute):
        return routes.route_checks(problem, summary, replay, flown)
    if isinstance(problem, LowThrustRoute):
        checks = routes.route_checks(problem, summary, replay, flown)
        return checks | low_thrust_route.low_thrust_checks(problem, replay)
    return orbit_transfer.end_checks(problem, replay, flown[-1])
