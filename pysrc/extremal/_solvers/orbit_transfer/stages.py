"""Which searches an orbit transfer's objective calls for."""

import math

import numpy as np

from extremal._errors import InvalidProblem
from extremal._problems.advice import advice
from extremal._problems.central_body import constants
from extremal._problems.ends import Arrival, Departure
from extremal._problems.limits import CEILING_KEYS, FLOOR_KEYS, SUN_ANGLE_KEYS, PathLimits
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit import motion
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.spacecraft import Engine
from extremal._problems.table import changed
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.checks.orbits import orbit_miss
from extremal._results.summaries import summarize
from extremal._solvers.orbit_transfer.goal import goal_of
from extremal._solvers.orbit_transfer.min_fuel import search_switched
from extremal._solvers.orbit_transfer.min_time import search_min_time
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.orbit_transfer.waiting import waiting
from extremal._solvers.perturbed.boxes import search_boxes
from extremal._solvers.perturbed.mission import Mission
from extremal._solvers.perturbed.path_limits import keep_above_surface, search_within_limits
from extremal._solvers.perturbed.stages import search_perturbed
from extremal._solvers.rendezvous.stages import search_rendezvous
from extremal._solvers.search import Candidate, Guess, Search

_PATH_KEYS = (*FLOOR_KEYS, *CEILING_KEYS, *SUN_ANGLE_KEYS)


def search_transfer(problem: OrbitTransfer, guess: Guess | None, search: Search) -> None:
    search.advice = advice(problem)
    destination, limits = problem._destination(), problem._limits()
    if destination and destination.boxes:
        search_boxes(problem, search, lambda inner, found: search_transfer(inner, guess, found))
    elif limits.floor_km or limits.ceiling_km or limits.limits_pointing:
        free = changed(problem, {f"constraints.{key}": None for key in _PATH_KEYS})
        inner = search.inner("with no limit")
        _search_whole(free, guess, inner)
        search_within_limits(problem, limits, inner, search)
    else:
        _search_whole(problem, guess, search)
        keep_above_surface(problem, search)


def _search_whole(problem: OrbitTransfer, guess: Guess | None, search: Search) -> None:
    transfer, setting, limits = Transfer.of(problem), problem._setting(), problem._limits()
    goal = goal_of(transfer)
    if setting:  # bad files fail at once
        known_s = goal.value * transfer.units.time if goal.saves_fuel else 0.0
        setting.tabulated(transfer.units.length, transfer.frame, known_s)
    if flight := already_there(problem):
        if problem.forces and goal.saves_fuel:
            raise InvalidProblem(
                "forces",
                "cannot be used to hold an orbit; the initial orbit already meets the target",
            )
        idle = waiting(flight, transfer, goal.value) if goal.saves_fuel else flight
        search.offer(Candidate(0.0, idle.summary, lambda: Flight(idle.rows, idle.summary)))
    elif problem.spacecraft._propulsion == "sail":
        search_rendezvous(_as_rendezvous(problem), guess, search)
    elif (
        setting
        or problem._destination()
        or Engine.of(problem.spacecraft).solar
        or limits != PathLimits()
    ):
        search_perturbed(Mission(transfer, limits), search, guess)
    elif goal.saves_fuel:
        search_switched(transfer, goal, search, guess)
    else:
        search_min_time(transfer, search, guess)


def _as_rendezvous(problem: OrbitTransfer) -> Rendezvous:
    """A sail is flown in Cartesian coordinates, from the initial point to the target orbit."""
    state = motion(problem._orbits()[0].completed(np.zeros(6)), constants(problem.central_body).mu)
    return Rendezvous(
        objective="min-time",
        central_body=problem.central_body,
        spacecraft=problem.spacecraft,
        departure=Departure(position_km=tuple(state[:3]), velocity_km_s=tuple(state[3:])),
        arrival=Arrival(orbit=problem.target),
    )


def already_there(problem: OrbitTransfer | MultiBurn) -> Flight | None:
    """The transfer of zero length, if the initial orbit meets the target."""
    initial, target = problem._orbits()
    elements = initial.completed(np.full(6, target.anomaly[0] if target.anomaly else 0.0))
    must_move = getattr(problem, "revolutions", None) or (
        target.anomaly and problem.objective == "min-fuel"
    )
    mass, mu = problem.spacecraft.mass_kg or 0, constants(problem.central_body).mu
    stated = motion(elements, mu)
    if destination := problem._destination() if isinstance(problem, OrbitTransfer) else None:
        stated, must_move = destination.stated(stated, 0.0), must_move or destination.state_at
    must_move = must_move or target.energy is not None
    if must_move or orbit_miss(target, stated / np.repeat([1, math.sqrt(mu)], 3)) > 1e-12:
        return None
    return Flight(
        col.coast(np.zeros(2), motion(elements, mu), mass), summarize(problem, 0, mass, 0, 0)
    )
