"""A leg's end, compared with its target in equinoctial elements.

Over several turns, a small change of the costates moves the end far round its orbit. The elements
and their costates follow that almost linearly, where the Cartesian ones swing back and forth, so
Newton's method converges from much farther away. Along the last axis of each array here stand a
value and then its slopes.
"""

import math

import numpy as np

from extremal import _core
from extremal._typing import Floats

_LONGITUDE = 5  # among the elements
_DIFFERENCE = 1e-7
_PROBES = _DIFFERENCE * np.eye(6)


def miss(reached: Floats, target: Floats, ahead: float) -> Floats:
    """`ahead` is the miss in longitude to within half a turn."""
    own, by_own = _core.equinoctial_from_motion(reached[:, 0])
    wanted, by_target = _core.equinoctial_from_motion(target[:, 0])
    found = by_own @ reached - by_target @ target
    found[:, 0] = own - wanted
    found[_LONGITUDE, 0] += math.tau * np.round((ahead - found[_LONGITUDE, 0]) / math.tau)
    return np.asarray(found)


def costates_at_target(costates: Floats, reached: Floats, target: Floats) -> Floats:
    """Those that give the elements the same costates there. With no miss, nothing changes."""
    (by_own, own_bends), (by_target, target_bends) = map(_derivatives, (reached, target))
    if not np.isfinite(own_bends).all():
        return np.nan * costates
    to_elements = np.linalg.inv(by_own.T)
    multipliers = to_elements @ costates[:, 0]
    moved = costates.copy()
    moved[:, 1:] -= (multipliers @ own_bends).T @ reached[:, 1:]
    moved = by_target.T @ to_elements @ moved
    moved[:, 1:] += (multipliers @ target_bends).T @ target[:, 1:]
    return np.asarray(moved)


def _derivatives(motion: Floats) -> tuple[Floats, Floats]:
    """The elements' gradient, and its derivative by each coordinate."""
    gradient = _core.equinoctial_from_motion(motion[:, 0])[1]
    probed = [_core.equinoctial_from_motion(each)[1] for each in motion[:, 0] + _PROBES]
    return gradient, (np.array(probed) - gradient) / _DIFFERENCE
