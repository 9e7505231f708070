"""The start of a route's homotopy: the ideal engine on each leg, and its counts of turns."""

import math
from dataclasses import replace

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.model import Model
from extremal._bvp.problem import Trajectory
from extremal._results import rows as col
from extremal._solvers.rendezvous import leg as one_leg
from extremal._solvers.rendezvous.ideal import effort, ideal_problem, solve_ideal
from extremal._solvers.routes.encounters import Encounters
from extremal._solvers.routes.handover import HomotopyPoint, fields_at
from extremal._solvers.routes.itinerary import (
    OWN,
    Itinerary,
    descended,
    with_free_encounters,
    with_itinerary,
)
from extremal._solvers.routes.leg_ends import FIRST, LAST, TIMES, leg_ends
from extremal._typing import Floats

_IDLE = 1e-3  # of the primer at which the engine starts


def _ideal_leg(encounters: Encounters, x: Floats, k: int, turns: Floats) -> Trajectory | None:
    own, sweep = leg_ends(encounters, x).legs[k], encounters.sweeps(x, turns)[k]
    leg = one_leg.Leg(own[FIRST], own[LAST], float(np.ptp(own[TIMES])), sweep)
    leg = replace(leg, coasts=encounters.coasts[k])
    return one_leg.correct(ideal_problem(leg), np.zeros(6)) or solve_ideal(leg, 15)


def easiest_turns(encounters: Encounters, x: Floats, turns: Floats) -> Floats:
    """Those nearby that the ideal engine likes best. A single impulse may have liked others."""
    for k, unit in enumerate(np.eye(len(turns))):
        least = _effort(encounters, x, k, turns)
        for step in (-unit, unit):
            while _could_turn(encounters, x, k, other := turns + step):
                if not (own := _effort(encounters, x, k, other)) < least:
                    break
                least, turns = own, other
    return turns


def _effort(encounters: Encounters, x: Floats, k: int, turns: Floats) -> float:
    ideal = _ideal_leg(encounters, x, k, turns)
    return effort(ideal) if ideal else math.inf


def _could_turn(encounters: Encounters, x: Floats, k: int, turns: Floats) -> bool:
    """Whether the leg's mean angular rate is near the range between those of its ends' orbits."""
    own = leg_ends(encounters, x).legs[k]
    motions = np.array([own[FIRST], own[LAST]])
    over_axes = 2 / col.lengths(motions[:, at.POSITION]) - col.lengths(motions[:, at.VELOCITY]) ** 2
    least, most = np.sort(np.maximum(over_axes, 0) ** 1.5) * np.ptp(own[TIMES])
    return bool(max(least - math.pi, 0) < encounters.sweeps(x, turns)[k] < most + math.pi)


def ideal_route(itinerary: Itinerary, engine: Model, x: Floats) -> HomotopyPoint | None:
    """The ideal engine on each leg, between the impulsive route's encounters."""
    ends, bvp = leg_ends(itinerary.encounters, x), replace(itinerary, fixed=x).problem(engine)
    bvp = bvp.with_model(**fields_at(engine, 0))
    states = np.zeros((len(itinerary.turns), at.SIZE))
    states[:, at.MASS], states[:, at.MASS_COSTATE] = ends.mass, 1
    for k in np.flatnonzero(~itinerary.coasting).tolist():
        ideal = _ideal_leg(itinerary.encounters, x, k, itinerary.turns)
        if ideal is None:
            return None
        states[k, at.MOTION_COSTATE] = ideal.x / bvp.model.assist
    found = bvp.flown(states[:, OWN].ravel())
    if found is None:
        return None
    # A smoothed throttle always pushes a little along the primer, so that must not vanish. The
    # ideal engine's own optimum shares the work among all the legs.
    sizes = col.lengths(states[~itinerary.coasting, at.MOTION_COSTATE]) * engine.exhaust_speed
    # And beside a stay, where waiting is free, an impulsive route says little about the best dates.
    if sizes.min(initial=1) < _IDLE or len(itinerary.encounters.stays):
        quick = found.bvp.with_model(power=None, limits=None)  # the real engine does not run yet
        found = descended(replace(found, bvp=quick), 60 if len(itinerary.encounters.stays) else 10)
        found = replace(found, bvp=with_itinerary(bvp, fixed=None))
    return HomotopyPoint(engine, with_free_encounters(found))
