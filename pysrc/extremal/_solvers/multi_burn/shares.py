"""Shooting with each burn's share of its impulse held.

Short burns cost nearly the same however they share an impulse: the loss of a burn that sweeps an
angle a is of the order a^2 / 24. So the error that a Newton step leaves in the long burns at one
apsis can swamp the switching function of the short ones at the other, and the next step gives those
negative lengths. With the shares held there is no such weak direction, and the solution is close
enough to let them go.
"""

import math

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs
from extremal._bvp.problem import Bvp
from extremal._numerics.bordered import Bordered, Sparse
from extremal._numerics.newton import Evaluation, System
from extremal._solvers.orbit_transfer.nodes import FIRST, LAST
from extremal._typing import Floats

_WHOLE_TURN = 0.5  # radians; burns this near to a revolution apart stand for the same impulse


def sharing_burns(arcs: Arcs, shorter_than: float) -> Floats:
    """Those that share an impulse with the next burn. The arcs begin and end with a burn."""
    lengths = arcs.spans[::2]
    apart = np.diff(arcs.inputs[::2, at.START] + lengths / 2)
    short = np.maximum(lengths[1:], lengths[:-1]) < shorter_than
    return np.flatnonzero(short & (abs(apart - math.tau) < _WHOLE_TURN))


def with_shares_held(bvp: Bvp, arcs: Arcs, held: Floats) -> System:
    """The equations of `bvp`, but each `held` burn keeps its length in proportion to the next.

    Its switching function is then equal at its two ends, but need not be zero there.
    """
    from scipy.sparse import eye_array, lil_array

    size = LAST + 1 + bvp.node_unknowns
    # A node's place among the unknowns, and its switching function among the equations.
    inner = LAST + 1 + at.START + at.NODE_SIZE * np.arange(len(arcs.junctions))
    starts, ends = np.r_[FIRST, inner, LAST].reshape(-1, 2).T
    lengths = arcs.spans[::2]
    later = held[held > 0]  # at a free start, the longitude's costate does the same

    kept, added = eye_array(size, format="lil"), lil_array((size, size))
    kept[starts[later], ends[later]], kept[ends[held], ends[held]] = -1, 0
    for burns, sign in ((held, 1), (held + 1, -1)):
        added[ends[held], ends[burns]] = sign / lengths[burns]
        added[ends[held], starts[burns]] = -sign / lengths[burns]
    mixing, proportions = kept.tocsr(), added.tocsr()

    def system(x: Floats) -> Evaluation | None:
        found = bvp(x)
        if found is None or not isinstance(found.jacobian, Bordered):
            return found
        jacobian = Sparse(mixing @ found.jacobian.sparse() + proportions)
        return Evaluation(mixing @ found.residual + proportions @ x, jacobian)

    return system
