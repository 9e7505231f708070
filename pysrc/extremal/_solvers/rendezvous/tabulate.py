"""A leg's trace as rows of a trajectory."""

import math

import numpy as np

from extremal import _core
from extremal._problems.longitude_frame import rotated
from extremal._results import rows as col
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.rendezvous.leg import Flown, Leg
from extremal._typing import Floats


def _forces(leg: Leg, traced: Floats) -> Floats:
    if leg.propulsion == "constant":
        primer = traced[:, at.PRIMER]
        return np.asarray(leg.thrust * (traced[:, -1:] != _core.OFF) * primer / (col.lengths(primer)[:, None] + 1e-300))
    coasting = _core.Flow("cartesian", 0, 1)
    pushed, free = (flow.rates(traced[:, :14], traced[:, -2], _core.FULL)[:, at.VELOCITY] for flow in (leg.flow, coasting))
    return np.asarray((pushed - free) * traced[:, at.MASS, None])


def leg_rows(flown: Flown, frame: Floats) -> Floats | None:
    """In the core's units. `frame` is the rotation from the problem's axes."""
    leg, count = flown.leg, max(200, math.ceil(80 * abs(flown.swept) / math.tau))
    traced = leg.trace(flown.start, 1e-14, count)
    if traced is None:
        return None
    rows = col.coast(traced[:, -2], rotated(traced[:, at.MOTION], frame.T), 1)
    rows[:, col.MASS], rows[:, col.MASS_COSTATE] = traced[:, at.MASS], traced[:, at.MASS_COSTATE]
    rows[:, col.MOTION_COSTATE] = rotated(traced[:, at.COSTATES], frame.T)
    forces = rotated(_forces(leg, traced), frame.T)
    rows[:, col.THRUST] = size = col.lengths(forces)
    rows[:, col.DIRECTION] = forces / np.where(size > 0, size, np.nan)[:, None]
    return rows
