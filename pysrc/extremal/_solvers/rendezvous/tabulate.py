"""A leg's trace as rows of a trajectory."""

import math

import numpy as np

from extremal import _core
from extremal._problems.longitude_frame import rotated
from extremal._results import rows as col
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.rendezvous.leg import Flown, Leg
from extremal._typing import Floats


def _varying_forces(leg: Leg, traced: Floats) -> Floats:
    coasting = _core.Flow("cartesian", 0, 1)
    pushed, free = (
        flow.rates(traced[:, :14], traced[:, -2], _core.FULL)[:, at.VELOCITY]
        for flow in (leg.flow, coasting)
    )
    return np.asarray((pushed - free) * traced[:, at.MASS, None])


def traced_rows(traced: Floats, thrust: float | Floats, frame: Floats | None = None) -> Floats:
    """In the core's units. `thrust` is a constant engine's, or else each row's force.

    `frame` is the rotation from the problem's axes.
    """
    back, forces = np.eye(3) if frame is None else frame.T, np.asarray(thrust)
    if forces.ndim == 0:
        primer = traced[:, at.PRIMER]
        along = primer / (col.lengths(primer)[:, None] + 1e-300)
        forces = thrust * (traced[:, -1:] != _core.OFF) * along
    rows = col.coast(traced[:, -2], rotated(traced[:, at.MOTION], back), 1)
    rows[:, col.MASS], rows[:, col.MASS_COSTATE] = traced[:, at.MASS], traced[:, at.MASS_COSTATE]
    rows[:, col.MOTION_COSTATE] = rotated(traced[:, at.COSTATES], back)
    rows[:, col.THRUST] = size = col.lengths(forces)
    rows[:, col.DIRECTION] = rotated(forces, back) / np.where(size > 0, size, np.nan)[:, None]
    return rows


def leg_rows(flown: Flown, frame: Floats) -> Floats | None:
    leg, count = flown.leg, max(200, math.ceil(80 * abs(flown.swept) / math.tau))
    traced = (
        flown.arcs.trace(leg.flow, 1e-14, leg.duration / count)
        if flown.arcs
        else leg.trace(flown.start, 1e-14, count)
    )
    if traced is None:
        return None
    constant = leg.propulsion == "constant"
    return traced_rows(traced, leg.thrust if constant else _varying_forces(leg, traced), frame)
