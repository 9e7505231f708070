"""Burns that start or end at a step of the engine, where a thruster starts or stops.

The exhaust speed jumps there, and the switching function can jump across zero with it. No node for
a switch can stand at such a place. A short arc across it looks for its own switches instead.
"""

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.model import Model

# Of the independent variable: how far such an arc reaches past the step, and how near a switch
# must be to belong to the step.
_MARGIN, _NEAR = 0.04, 0.15
_LEAST_JUMP = 0.01  # of the switching function; less may be only a gap between two arcs


def across_steps(model: Model, arcs: Arcs, tolerance: float) -> Arcs:
    if model.power is None or not (arcs.spans > 0).any():
        return arcs
    real = arcs.keeping(np.flatnonzero(arcs.spans > 0), arcs.end)
    traced = real.trace(model.flow, tolerance, _MARGIN / 2, 1, True)
    if traced is None:
        return arcs
    places, throttles = traced[:, at.PLACE], traced[:, at.THROTTLE].astype(int)
    before, after = traced[:-1, at.ROW_SWITCHING], traced[1:, at.ROW_SWITCHING]
    is_event, is_switch = np.diff(places) == 0, np.diff(throttles) != 0
    crosses = is_event & ~is_switch & (before * after < 0)
    switches = places[1:][is_switch]
    for row in np.flatnonzero(crosses | (is_event & (abs(after - before) > _LEAST_JUMP))):
        apart = abs(switches - places[row])
        own = switches[(apart < _NEAR) & (apart == apart.min(initial=np.inf))]
        if len(own) or crosses[row]:
            low, high = np.sort(np.append(own, places[row]))[[0, -1]]
            throttles[(places > low - _MARGIN) & (places < high + _MARGIN)] = _core.SWITCHED
    firsts = np.flatnonzero(np.diff(throttles[:-1], prepend=-1))
    searches = throttles[firsts] == _core.SWITCHED
    junctions = np.where(searches[1:] | searches[:-1], Junction.PLACE, Junction.SWITCH)
    return Arcs.through(traced[firsts], arcs.end, throttles[firsts], junctions)
