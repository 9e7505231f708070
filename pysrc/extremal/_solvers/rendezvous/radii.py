"""Brings a flight within its least and greatest distance from the centre.

Each place where it strays gets a touch point. The limits are loosened until they just hold the
flight, and then drawn in. Where the path would run along a limit, it touches it several times.
"""

from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.homotopy import Corrector, continued
from extremal._bvp.limits import closest_approaches, with_touch_points
from extremal._bvp.problem import Trajectory
from extremal._solvers.rendezvous.engine import engine_of

_MOST_ROUNDS = 12
_ALLOWED = 2e-8  # of a limit's radius; the checks allow five times as much
_ROWS_A_PHASE = 400


def within_radii(found: Trajectory, correct: Corrector) -> Trajectory | None:
    path = engine_of(found.bvp).path
    if not (path.floor_km or path.ceiling_km):
        return found
    for _ in range(_MOST_ROUNDS):
        arcs, excess = _with_touch_points(found)
        if excess <= _ALLOWED:
            return found
        bvp, x = found.bvp.with_model(slack=excess).with_arcs(found.z, arcs)
        loose = bvp.flown(x)
        moved = loose and continued(loose, {"slack": 0.0}, correct, first_step=1).root
        if not moved:
            return None
        found = moved
    return None


def _with_touch_points(found: Trajectory) -> tuple[list[Arcs], float]:
    """One wherever the path breaks the limits, and by how much it does so at most."""
    model, excess, amended = engine_of(found.bvp.with_model(slack=0.0)), 0.0, []
    edges = {Junction.FLOOR: model.path.floor_km, Junction.CEILING: model.path.ceiling_km}
    for arcs in found.arcs:
        traced = arcs.trace(model.flow, found.bvp.tolerance, arcs.spans.sum() / _ROWS_A_PHASE)
        for edge, radius in edges.items():
            if radius and traced is not None:
                rows, margins = closest_approaches(model, traced, edge)
                arcs = with_touch_points(arcs, rows[margins < -_ALLOWED], edge)
                excess = max(excess, -margins.min(initial=0))
        amended.append(arcs)
    return amended, excess
