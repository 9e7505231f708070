"""A rendezvous of many turns, as a transfer between its two orbits with both ends fixed.

Over many turns of an eccentric orbit, a position is too sensitive to the costates to be shot at.
The transfer's search starts from the averaged problem, and shoots at elements.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from extremal._bvp import layout as at
from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem
from extremal._problems.limits import PathLimits
from extremal._problems.orbit import classical
from extremal._problems.orbit_keys import Orbit
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.table import changed
from extremal._results.assembly import Flight
from extremal._results.failure import NoSolution
from extremal._solvers.orbit_transfer.goal import goal_of
from extremal._solvers.orbit_transfer.min_fuel import search_switched
from extremal._solvers.orbit_transfer.min_time import search_min_time
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.rendezvous import starts
from extremal._solvers.rendezvous.mission import DURATION, ORBIT, Mission
from extremal._solvers.rendezvous.table import summarized
from extremal._solvers.search import Candidate, Search
from extremal._typing import Floats


def _orbit(mission: Mission, state: Floats) -> Orbit:
    p, e, *angles = classical((state[at.MOTION].reshape(2, 3) @ mission.frame).ravel())
    keys = "inclination_deg", "raan_deg", "arg_periapsis_deg", "true_anomaly_deg"
    return Orbit(
        periapsis_radius_km=p / (1 + e) * mission.units.length,
        eccentricity=e,
        **dict(zip(keys, np.degrees(angles), strict=True)),
    )


def _transfer(mission: Mission, values: Floats) -> Transfer:
    problem, leg = mission.problem, mission.leg(values)
    days = values[DURATION] * mission.units.time / DAY_S
    posed = OrbitTransfer(
        objective="min-time" if mission.fastest else "min-fuel",
        central_body=problem.central_body,
        spacecraft=problem.spacecraft,
        initial=_orbit(mission, leg.departure),
        target=problem.arrival.orbit or _orbit(mission, leg.arrival),
        time_of_flight_days=None if mission.fastest else days,
    )
    transfer = Transfer.of(posed)
    if problem.whole_turns is None:
        return transfer
    sweep = starts.sweep_of(leg, problem.whole_turns)
    start = transfer.start_range[0]
    turns = (transfer.end_near(start, start + sweep) - start) / math.tau
    return Transfer.of(changed(posed, {"revolutions": turns, "target.true_anomaly_deg": None}))


def is_a_transfer(mission: Mission) -> bool:
    """Whether the kind orbit-transfer can state the same problem."""
    problem, leg = mission.problem, mission.leg(starts.nominal(mission))
    has_one_engine = mission.propulsion == "constant" and not mission.has_steps
    chosen = set(mission.free[mission.free < ORBIT.start])
    moves = mission.fastest and mission.destination
    return bool(
        has_one_engine
        and not (chosen or moves or problem.launcher or problem.sizing or leg.has_excess_speeds)
        and not (mission.orbit and problem.whole_turns is not None)
        and mission.limits == PathLimits()
    )


def search_as_transfer(mission: Mission, search: Search) -> None:
    values, inner = starts.nominal(mission), search.inner("as a transfer")
    offered: set[Candidate] = set()

    def finish(found: Candidate) -> Flight | None:
        flight = found.finish()
        return flight and replace(summarized(mission, values, flight.rows, 0), notes=flight.notes)

    def pass_on() -> None:
        for found in [each for each in inner.candidates if each not in offered]:
            offered.add(found)
            cost = (found.summary.propellant_kg or 0) / mission.units.mass or found.cost
            if mission.fastest:
                cost = found.summary.time_of_flight_days * DAY_S / mission.units.time
            search.offer(replace(found, cost=cost, finish=partial(finish, found)))

    inner.pause = pass_on
    try:
        transfer = _transfer(mission, values)
        if mission.fastest:
            search_min_time(transfer, inner)
        else:
            search_switched(transfer, goal_of(transfer), inner)
    except (InvalidProblem, NoSolution):
        # An open orbit, say, or a time that is too short, which a later strategy reports.
        return
