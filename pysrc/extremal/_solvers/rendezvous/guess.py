"""Shooting from the solution of a similar problem."""

import math

import numpy as np

from extremal._bvp import layout as at
from extremal._problems.longitude_frame import rotated
from extremal._problems.orbit import classical
from extremal._results import rows as col
from extremal._solvers.rendezvous import mission as chosen
from extremal._solvers.rendezvous import starts
from extremal._solvers.rendezvous.leg import Objective, correct, drive
from extremal._solvers.rendezvous.mission import Design, Mission
from extremal._solvers.search import Guess

_STATE_COLUMNS = np.r_[col.MOTION, col.MASS, col.COSTATES]


def shot_from(mission: Mission, guess: Guess) -> Design | None:
    values = starts.nominal(mission)
    first, last = guess.rows[[0, -1]] / mission.units.of_row(1)
    values[chosen.DATE] = ((guess.epoch or 0) - mission.window[0]) / mission.units.time
    values[chosen.DATE] = np.clip(values[chosen.DATE], *mission.ranges[chosen.DATE])
    values[chosen.DURATION] = last[col.TIME]
    if not mission.has_steps:
        values[chosen.SIZE] = guess.rows[:, col.THRUST].max()
    values[chosen.SPEED] = col.lengths(
        first[col.VELOCITY] - mission.departure(values)[at.VELOCITY] @ mission.frame
    )
    if mission.orbit:
        values[chosen.ORBIT] = classical(last[col.MOTION])
    values = np.clip(values, *mission.ranges.T)
    if mission.fastest:
        values[chosen.DURATION] = last[col.TIME]
    leg = mission.leg(values, math.tau * guess.revolutions)
    states = np.array([first, last])[:, _STATE_COLUMNS]
    for part in (at.MOTION, at.MOTION_COSTATE):
        states[:, part] = rotated(states[:, part], mission.frame)
    mass_costate = first[col.MASS_COSTATE]
    unit = {
        Objective.EFFORT: mass_costate,
        Objective.FUEL: last[col.MASS_COSTATE],
        Objective.TIME: np.linalg.norm(first[col.MOTION_COSTATE]),
    }[leg.objective]
    leg, z = leg.resembling(states[0], states[1], 1 / unit)
    z = np.append(z, (mass_costate / unit, last[col.TIME]))[: leg.parameter_count]
    bvp = mission.exact_problem(values, leg)
    found = (correct(bvp, z, 15) or drive(bvp, z, 12)) if np.isfinite(z).all() else None
    return Design(values, found) if found else None
