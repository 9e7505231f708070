"""CMA-ES on the smoothed problem, whose residual has no flat parts; Newton's method polishes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.model import Model
from extremal._bvp.problem import Bvp, Trajectory
from extremal._numerics.evolution import blended_search
from extremal._numerics.run import current
from extremal._results.rows import lengths
from extremal._solvers.rendezvous.leg import Leg, Objective, leg_of, reach
from extremal._typing import Floats

_SMOOTHING, _TOLERANCE = 0.5, 1e-7
# Costates beyond this many units mean full thrust throughout, a plateau that would hold the search.
_PLATEAU = 2.5


def evolved(leg: Leg, model: Model) -> Iterator[Trajectory]:
    # The costates' unit is the primer that starts the engine, or that gives a tenth of gravity.
    if leg.objective is Objective.FUEL:
        bvp = leg.problem(replace(model, smoothing=_SMOOTHING), _core.SMOOTHED)
        unit, others = leg.mass / model.exhaust_speed, [0.8]
    else:
        bvp = leg.problem(model, _core.FULL)
        fastest = leg.objective is Objective.TIME
        unit, others = (1.0, [0, leg.duration]) if fastest else (0.1 / model.thrust, [])
    centre = np.append(np.zeros(6), others)
    scales = np.append(np.full(6, unit), 0.3 * np.array([each or 0.1 for each in others]))
    for point in blended_search(
        lambda points: _costs_and_misses(bvp, centre + scales * points, unit),
        lambda random: 0.3 * random.standard_normal(len(centre)),
        step=0.5,
        restarts=2,
        generations=40,
    ):
        if found := reach(bvp, centre + scales * point):
            yield found


def _costs_and_misses(bvp: Bvp, population: Floats, unit: float) -> tuple[Floats, Floats]:
    leg, flow, threads = leg_of(bvp), bvp.model.flow, current().threads
    firsts = np.array([leg.inputs(z)[0] for z in population])
    durations, (initial, final) = firsts[:, at.END], leg.coasts
    lasts, swept, time = firsts, np.zeros(len(firsts)), 0 * durations
    for throttle, end in (
        (_core.OFF, initial + time),
        (bvp.phases[0].throttles[0], durations - final),
        (_core.OFF, durations),
    ):
        if (end != time).any():
            inputs = np.column_stack([lasts[:, at.STATE], time, end])
            lasts, _, reports = flow.shoot(
                inputs, throttle, None, _TOLERANCE, leg.most_steps(_TOLERANCE), threads
            )
            swept, time = swept + reports[:, 1], end
    misses = np.full((len(firsts), 6), np.nan)
    for i in np.flatnonzero(np.isfinite(lasts[:, 0]) & (durations > initial + final)):
        misses[i] = leg.miss(lasts[i], swept[i], leg.arrival_at(durations[i]))[0]
    sizes, mass_costates = lengths(firsts[:, at.MOTION_COSTATE]) / unit, lasts[:, at.MASS_COSTATE]
    if leg.objective is Objective.TIME:
        return durations / leg.duration, np.column_stack([misses, sizes - 1, mass_costates])
    scaling = np.maximum(sizes - _PLATEAU, 0)
    scaling += abs(mass_costates - 1) * (leg.objective is Objective.FUEL)
    return 1 - lasts[:, at.MASS] / leg.mass, np.column_stack([misses, scaling])
