"""Brings a flight within its least and greatest distance from the centre.

Each place where it strays gets a touch point. The limits are loosened until they just hold the
flight, and then drawn in. Where the path would run along a limit, it touches it several times.
A flight that needs other burns for that is first steered by a penalty, with a smoothed throttle.
"""

import math
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.homotopy import Corrector, continued
from extremal._bvp.limits import closest_approaches, untouched, with_touch_points
from extremal._bvp.problem import Bvp, Trajectory
from extremal._solvers.rendezvous.engine import engine_of
from extremal._typing import Floats

_MOST_ROUNDS = 12
_ALLOWED = 2e-8  # of a limit's radius; the checks allow five times as much
_FELT = 0.05  # within this margin the penalty may be what holds the path
_NO_LENGTH = 5e-3
_ROWS_A_PHASE, _TOLERANCE, _MOST_STEPS = 400, 1e-12, 4000
# The penalty's weights. At 1e-2 it pushes about as hard on the costates as gravity does.
_WEIGHTS = (1e-5, 1e-4, 1e-3, 1e-2, 1e-2, 3e-2, 1e-1)
_SPARE = 1e-3  # of margin, for what sharpening changes


def penalized(smooth: Trajectory, correct: Corrector) -> Trajectory:
    """With a light penalty that keeps the flight within the limits, or as near as it gets."""
    slack = 0.0
    for weight in _WEIGHTS:
        moved = continued(smooth, {"penalty": weight, "slack": slack}, correct, first_step=0.5)
        smooth = moved.root or smooth
        if moved.end is None or (excess := _with_touch_points(smooth, 0.0)[1]) <= -_SPARE:
            break
        if excess < _FELT / 10:  # more weight would hold the path off by the penalty's whole width
            slack -= excess + 2 * _SPARE
    return smooth


def within_radii(found: Trajectory, correct: Corrector) -> Trajectory | None:
    """Also takes a penalty away. If that fails, the flight that it steered may still be allowed."""
    model = engine_of(found.bvp)
    if not (model.path.floor_km or model.path.ceiling_km):
        return found

    def in_order(bvp: Bvp, x: Floats) -> Trajectory | None:
        moved = correct(replace(bvp, tolerance=_TOLERANCE, max_steps=_MOST_STEPS), x)
        if moved is None or abs(moved.evaluation.residual).max() > _ALLOWED:
            return None
        return moved if all(arcs.spans.min() > 0 for arcs in moved.arcs) else None

    allowed, margin = None, _FELT if model.penalty else -_ALLOWED
    for _ in range(_MOST_ROUNDS):
        arcs, excess = _with_touch_points(found, margin)
        if excess <= _ALLOWED:
            allowed = found
            if not engine_of(found.bvp).penalty:
                break
        arcs = [_searching(own) if own.spans.min() < _NO_LENGTH else own for own in arcs]
        bvp, x = found.bvp.with_arcs(found.z, arcs)
        bvp = bvp.with_model(slack=excess) if excess > engine_of(bvp).slack else bvp
        loose, margin = bvp.flown(x), -_ALLOWED
        moved = loose and continued(loose, {"slack": 0.0, "penalty": 0.0}, in_order, first_step=1)
        if not (moved and moved.root):
            break
        found = moved.root
    return allowed


def _searching(arcs: Arcs) -> Arcs:
    """Arcs that find their own switches, so that a burn can close or pass a touch point."""
    touches = 1 + np.flatnonzero(arcs.junctions < Junction.PLACE)
    kept = arcs.keeping(np.append(0, touches), arcs.end)
    return replace(kept, throttles=np.full(len(kept.throttles), _core.SWITCHED))


def _with_touch_points(found: Trajectory, margin: float) -> tuple[list[Arcs], float]:
    """One wherever the path has less margin, and by how much it breaks the limits at most."""
    model, excess, amended = engine_of(found.bvp.with_model(slack=0.0)), -1.0, []
    edges = {Junction.FLOOR: model.path.floor_km, Junction.CEILING: model.path.ceiling_km}
    for arcs in found.arcs:
        traced = arcs.trace(model.flow, found.bvp.tolerance, arcs.spans.sum() / _ROWS_A_PHASE)
        if traced is None:
            return found.arcs, math.inf
        for edge, radius in edges.items():
            if radius:
                rows, margins = closest_approaches(model, traced, edge)
                is_new = (margins < margin) & untouched(arcs, rows, edge, _NO_LENGTH)
                arcs = with_touch_points(arcs, rows[is_new], edge)
                excess = max(excess, -margins.min(initial=1))
        amended.append(arcs)
    return amended, excess
