"""Steps towards the best encounters, by the proximal point method.

A leg that nearly coasts confines the encounters to a narrow, curved valley. A descent that solves
each leg at every trial can only creep along it. Here Newton's method moves the encounters and the
costates together, and a spring holds the encounters near where they were. It is just stiff enough
to keep the step within a trust region, and to turn a saddle into an optimum.
"""

from typing import NamedTuple

import numpy as np

from extremal._bvp.problem import Bvp, Trajectory
from extremal._numerics.bordered import Bordered
from extremal._solvers.routes.itinerary import correct, itinerary_of, with_itinerary
from extremal._typing import Floats

_LEAST_STIFFNESS = 1e-6  # for a parameter with no effect, such as the plane of no turn


class Step(NamedTuple):
    found: Trajectory
    gain: float  # of final mass, roughly, that the spring still holds back


def proximal_step(bvp: Bvp, x: Floats, reach: float) -> Step | None:
    """`x` need not solve `bvp`. The encounters' parameters move by about `reach` at most."""
    own = itinerary_of(bvp)
    count = own.count
    x = np.append(np.clip(x[:count], own.low, own.high), x[count:])
    here = with_itinerary(bvp, anchor=None).flown(x)
    reduced = _reduced(here) if here else None
    if reduced is None:
        return None
    stiffness = _stiffness(*reduced, reach)
    found = correct(with_itinerary(bvp, stiffness=stiffness, anchor=x[:count]), x)
    if found is None:
        return None
    move = (found.x - x)[:count]
    return Step(found, stiffness * float(move @ move))


def _reduced(here: Trajectory) -> tuple[Floats, Floats] | None:
    """The cost's Hessian and gradient by the free parameters, with the legs kept solved."""
    count, jacobian = itinerary_of(here.bvp).count, here.evaluation.jacobian
    dense = jacobian.sparse().toarray() if isinstance(jacobian, Bordered) else np.asarray(jacobian)
    is_free = np.zeros(len(dense), bool)
    is_free[:count] = (dense[:count] != np.eye(count, len(dense))).any(axis=1)
    outer, inner = (
        np.column_stack([dense[rows][:, is_free], here.evaluation.residual[rows]])
        for rows in (is_free, ~is_free)
    )
    try:
        tangents = np.linalg.solve(dense[~is_free][:, ~is_free], inner)
    except np.linalg.LinAlgError:
        return None
    reduced = outer - dense[is_free][:, ~is_free] @ tangents
    return (reduced[:, :-1] + reduced[:, :-1].T) / 2, reduced[:, -1]


def _stiffness(hessian: Floats, gradient: Floats, reach: float) -> float:
    curvatures, axes = np.linalg.eigh(hessian)
    stiffness = _LEAST_STIFFNESS - 1.5 * curvatures.min(initial=0)
    while np.linalg.norm(gradient @ axes / (curvatures + stiffness)) > reach:
        stiffness *= 1.3
    return float(stiffness)
