"""What a change in a parameter p of the model gains: the integral of dH/dp, for any engine.

Two extremals that leave the same node with slightly different p part by dx. Along them

    d(lambda . dx)/dt = (dH/dp) dp,

and the costates' jumps keep that true across events. So lambda . dx at the end is the integral,
and plain flights give it. They are kept short here, since a long one magnifies dx and its error.
"""

from collections.abc import Sequence

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.model import Model
from extremal._bvp.problem import Trajectory
from extremal._typing import Floats

_STATES = slice(at.COSTATES.start)
_ROWS_AN_ARC = 3


def model_gains(found: Trajectory, pairs: Sequence[tuple[Model, Model]]) -> Floats:
    """For each pair of nearby models, how much more the first pays than the second.

    The trajectory has one Cartesian phase. With a smoothed throttle the gains are off by about
    as large a share as the smoothing.
    """
    arcs, bvp, gains = found.arcs[0], found.bvp, np.zeros(len(pairs))
    for inputs, throttle in zip(arcs.inputs, arcs.throttles, strict=True):
        traced = bvp.model.flow.trace(inputs, int(throttle), bvp.tolerance, np.inf, 1)
        if traced is None:
            return gains * np.nan
        # A node at an event would leave in doubt which flight passes it.
        moves = np.diff(traced[:, at.PLACE]) != 0
        inner = 1 + np.flatnonzero(moves[1:] & moves[:-1])[_ROWS_AN_ARC - 1 :: _ROWS_AN_ARC]
        nodes = traced[np.r_[0, inner, -1]]
        short = np.column_stack([nodes[:-1, at.NODE], nodes[1:, at.PLACE]])
        for place, pair in enumerate(pairs):
            one, other = (m.flow.shoot(short, throttle, None, bvp.tolerance)[0] for m in pair)
            gains[place] += np.vdot(nodes[1:, at.COSTATES], (one - other)[:, _STATES])
    return gains
