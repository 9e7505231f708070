"""Shooting with each burn's share of its impulse held.

Short burns cost nearly the same however they share an impulse: the loss of a burn that sweeps an
angle a is of the order a^2 / 24. So the error that a Newton step leaves in the long burns at one
apsis can swamp the switching function of the short ones at the other, and the next step gives those
negative lengths. With the shares held there is no such weak direction, and the solution is close
enough to let them go.
"""

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs
from extremal._bvp.problem import Bvp
from extremal._numerics.bordered import Bordered, Sparse
from extremal._numerics.newton import Evaluation, System
from extremal._solvers.orbit_transfer.nodes import FIRST, LAST
from extremal._typing import Floats


def with_shares_held(bvp: Bvp, arcs: Arcs, first_group: int) -> System:
    """The equations of `bvp`, whose `arcs` begin and end with a burn.

    Each burn but the last of its group keeps its length in proportion to the next one's. Its
    switching function is then equal at its two ends, but need not be zero there.
    """
    from scipy.sparse import eye_array, lil_array

    size = LAST + 1 + bvp.node_unknowns
    # A node's place among the unknowns, and its switching function among the equations.
    inner = LAST + 1 + at.START + at.NODE_SIZE * np.arange(len(arcs.junctions))
    starts, ends = np.r_[FIRST, inner, LAST].reshape(-1, 2).T
    lengths = arcs.spans[::2]
    held = np.setdiff1d(np.arange(arcs.burns - 1), first_group - 1)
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
