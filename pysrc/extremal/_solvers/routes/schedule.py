"""Exact burns and coasts for a route, from its smoothed solution.

Many burns are so short that the switching function barely crosses zero, so the switches are nodes.
"""

import math

import numpy as np

from extremal import _core
from extremal._bvp.arcs import Arcs
from extremal._bvp.problem import Bvp, Trajectory
from extremal._bvp.switches import Scheduled, refine_switches, suggested_arcs
from extremal._solvers.routes.encounters import SPEED, TIME, WIDTH
from extremal._solvers.routes.itinerary import itinerary_of, leg_traces, with_itinerary
from extremal._typing import Floats

# The spring's stiffness and the share of the assist that is left, as both are taken away.
_SOFTENINGS = (
    *((0.1, share) for share in (1, 0.05, 2e-3, 1e-4, 1e-6, 0)),
    *((stiffness, 0) for stiffness in (1e-2, 1e-3, 1e-4, 1e-5, 0, 0)),
)
_ACCURACY, _GREATEST_MISS, _LONGEST_STEP = 3e-9, 1e-5, 0.3


def scheduled(smooth: Trajectory) -> Scheduled | None:
    traces, itinerary = leg_traces(smooth, 1e-10), itinerary_of(smooth.bvp)
    if traces is None:
        return None
    arcs = [
        own if coasts else suggested_arcs(smooth.bvp.model, traced)
        for own, coasts, traced in zip(smooth.arcs, itinerary.coasting, traces, strict=True)
    ]
    z, best = _without_final_wait(smooth, arcs), None
    for stiffness, share in _SOFTENINGS:
        bvp = smooth.bvp.with_model(smoothing=0.0, assist=share * smooth.bvp.model.assist)
        bvp = with_itinerary(bvp, stiffness=stiffness, anchor=z[: itinerary.count])
        if (refined := _refined(bvp, z, arcs, rounds=2)) is None:
            break
        best, z, arcs = refined, refined.found.z, refined.found.arcs
    if best is None or best.found.bvp.model.assist == 0:
        return best
    unaided = with_itinerary(best.found.bvp.with_model(assist=0.0), feasible_only=True)
    return _refined(unaided, z, arcs, rounds=1)


def _refined(bvp: Bvp, z: Floats, arcs: list[Arcs], rounds: int) -> Scheduled | None:
    options = {"max_halvings": 4, "noise": 1e-7, "leaps": 1}
    refined = refine_switches(bvp, z, arcs, _ACCURACY, _LONGEST_STEP, rounds, **options)
    miss = abs(refined.found.evaluation.residual).max() if refined else math.inf
    return refined if miss < _GREATEST_MISS else None


def _without_final_wait(smooth: Trajectory, arcs: list[Arcs]) -> Floats:
    """After a rendezvous, any wait beside the body is as good as none, which would stall Newton.

    This shortens the last leg's arcs in place, and returns the parameters that go with them.
    """
    itinerary, last, z = itinerary_of(smooth.bvp), arcs[-1], smooth.z
    low, high = itinerary.low[-WIDTH:], itinerary.high[-WIDTH:]
    if high[SPEED] or low[TIME] == high[TIME] or last.throttles[-1] != _core.OFF or not last.burns:
        return z
    x, is_whole = itinerary.encounters.arriving_earlier(z[: itinerary.count], last.spans[-1])
    if is_whole:
        arcs[-1] = last.without(len(last.spans) - 1)
    return np.append(x, z[len(x) :])
