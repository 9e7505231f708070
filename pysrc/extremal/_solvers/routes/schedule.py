"""Exact burns and coasts for a route, from its smoothed solution.

Many burns are so short that the switching function barely crosses zero, so the switches are nodes.
A spring holds the encounters while the assist is taken away, and is then released.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeGuard

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs
from extremal._bvp.model import Model
from extremal._bvp.problem import Bvp, Trajectory
from extremal._bvp.switches import WRONG_SIGN, Scheduled, refine_switches, suggested_arcs
from extremal._solvers.routes.encounters import SPEED, TIME, WIDTH
from extremal._solvers.routes.itinerary import correct, itinerary_of, leg_traces, with_itinerary
from extremal._typing import Floats

# The spring's first stiffness, and the pull at which it has let go: a tenth of the checks' limit.
_FIRST_STIFFNESS, _SLACK = 0.1, 1e-6
# Its stiffness falls by the first factor after a step, rises by the second after a failure, and
# then falls by the third. It is given up at so many failures, of which each step forgives a part.
_FALL, _STIFFENING, _CAREFUL_FALL, _MOST_FAILURES, _FORGIVEN = 10.0, 5.0, 1.5, 3, 0.4
# Under this pull the gradient would be lost in the integrator's error, so its tolerance is finer.
_WEAK_PULL, _FINE = 1e-3, 1e-13
# The assist falls by these decades at a step, until so little is left that it can go at once.
_FIRST_DECADES, _LEAST_DECADES, _LAST_ASSIST = 1.3, 0.1, 1e-9
_MOST_ATTEMPTS = 40  # at those steps, and at the spring's
_MOST_ITERATIONS, _ROUNDS = 16, 3  # of Newton's method, and of adding arcs
_FAINT = 4.0  # smoothings below zero, where the throttle is under a thousandth
_GREATEST_MISS, _LONGEST_STEP, _AT_BOUND = 1e-5, 0.3, 1e-9


def scheduled(smooth: Trajectory, may_wait: bool) -> Iterator[Scheduled]:
    """First any flight that the real engine can make, and then the nearest to an extremal."""
    traces, itinerary = leg_traces(smooth, 1e-10), itinerary_of(smooth.bvp)
    if traces is None:
        return
    arcs = [
        own if coasts else _first_arcs(smooth.bvp.model, traced)
        for own, coasts, traced in zip(smooth.arcs, itinerary.coasting, traces, strict=True)
    ]
    z = smooth.z if may_wait else _without_final_wait(smooth, arcs)
    bvp = with_itinerary(smooth.bvp.with_model(smoothing=0.0), stiffness=_FIRST_STIFFNESS)
    best = _refined(bvp, z, arcs)
    if best is None:
        return
    best = _unassisted(best)
    if best.found.bvp.model.assist == 0:
        yield best
        yield _released(best)
        return
    unaided = with_itinerary(best.found.bvp.with_model(assist=0.0), feasible_only=True)
    if best := _refined(unaided, best.found.z, best.found.arcs, rounds=1):
        yield best


def _first_arcs(model: Model, traced: Floats) -> Arcs:
    """A leg that coasts has humps of the smoothed throttle too, but far from switching on."""
    arcs = suggested_arcs(model, traced)
    while len(arcs.spans) > 1:
        middles = np.searchsorted(traced[:, at.PLACE], arcs.inputs[:, at.START] + arcs.spans / 2)
        nodes = traced[np.minimum(middles, len(traced) - 1), at.NODE]
        switching = model.outputs_at(nodes, _core.OFF)[:, at.SWITCHING]
        is_faint = (arcs.throttles == _core.FULL) & (switching < -_FAINT * model.smoothing)
        if not is_faint.any():
            break
        arcs = arcs.without(int(np.argmax(is_faint)))
    return arcs


def _unassisted(best: Scheduled) -> Scheduled:
    """Takes the assist away, as far as it can.

    A resonant leg that coasts just misses its planet, and the assist hides that. As it falls, that
    leg's primer grows until it asks for a brief burn, which a long step would overshoot.
    """
    decades = _FIRST_DECADES
    for _ in range(_MOST_ATTEMPTS):
        found = best.found
        if (assist := found.bvp.model.assist) == 0 or decades < _LEAST_DECADES:
            break
        assist *= 0.1**decades * (assist > _LAST_ASSIST)
        moved = _followed(found.bvp.with_model(assist=assist), found)
        if _is_sound(moved, best):
            best, decades = moved, min(1.5 * decades, 2 * _FIRST_DECADES)
        elif assist == 0:
            break
        else:
            decades /= 3
    return best


def _released(best: Scheduled) -> Scheduled:
    """Moves the spring's anchor after the encounters, until it no longer pulls.

    This is the proximal point method, which also converges where the optimum is not unique.
    """
    stiffness, fall, failures = _FIRST_STIFFNESS / _FALL, _FALL, 0.0
    # If the arcs are still wrong, a sharper throttle will probably do better.
    most_failures = _MOST_FAILURES if best.violation < WRONG_SIGN else 1
    for _ in range(_MOST_ATTEMPTS):
        found = best.found
        if pull(found) < _SLACK or failures >= most_failures:
            break
        bvp = replace(found.bvp, tolerance=_FINE) if pull(found) < _WEAK_PULL else found.bvp
        moved = _followed(with_itinerary(bvp, stiffness=stiffness), found)
        if _is_sound(moved, best):
            best, stiffness, fall = moved, stiffness / fall, min(2 * fall, _FALL)
            failures = max(failures - _FORGIVEN, 0)
        else:
            stiffness, fall, failures = _STIFFENING * stiffness, _CAREFUL_FALL, failures + 1
    return best


def unsprung(found: Trajectory) -> Trajectory:
    """With no spring, which would hold the encounters back when a limit moves them."""
    return correct(with_itinerary(found.bvp, stiffness=0.0), found.x) or found


def pull(found: Trajectory) -> float:
    """The gradient that is left, in units of the thrust: the spring's, and Newton's last error."""
    own = itinerary_of(found.bvp)
    x = found.z[: own.count]
    left = own.stiffness * (x - own.anchor) - found.evaluation.residual[: own.count]
    is_free = (own.low + _AT_BOUND < x) & (x < own.high - _AT_BOUND)
    return float(abs(left[is_free]).max(initial=0) / found.bvp.model.thrust)


def shortfall(found: Scheduled) -> float:
    """How far it is from an extremal. Under one, it is one."""
    if itinerary_of(found.found.bvp).feasible_only:
        return math.inf
    return max(found.violation / WRONG_SIGN, pull(found.found) / _SLACK)


def _is_sound(moved: Scheduled | None, before: Scheduled) -> TypeGuard[Scheduled]:
    return moved is not None and moved.violation < max(WRONG_SIGN, before.violation)


def _followed(bvp: Bvp, before: Trajectory) -> Scheduled | None:
    """Gives up if the same arcs fail. A shorter step is then quicker and surer than repairs."""
    bvp = _anchored(bvp, before.z)
    limits = bvp.step_limits(np.full(len(before.z), _LONGEST_STEP))
    found = bvp.solve(before.x, _MOST_ITERATIONS, max_step=limits, **_options(bvp))
    return _with_best_arcs(bvp, found.z, found.arcs, _ROUNDS) if found else None


def _refined(bvp: Bvp, z: Floats, arcs: list[Arcs], rounds: int = _ROUNDS) -> Scheduled | None:
    return _with_best_arcs(_anchored(bvp, z), z, arcs, rounds)


def _anchored(bvp: Bvp, z: Floats) -> Bvp:
    return with_itinerary(bvp, anchor=z[: itinerary_of(bvp).count])


def _options(bvp: Bvp) -> dict[str, Any]:
    tolerance = bvp.tolerance
    return {
        "accuracy": 30 * tolerance,
        "noise": 1e3 * tolerance,
        "max_halvings": 4,
        "natural": True,
    }


def _with_best_arcs(bvp: Bvp, z: Floats, arcs: list[Arcs], rounds: int) -> Scheduled | None:
    refined = refine_switches(
        bvp, z, arcs, parameter_steps=_LONGEST_STEP, rounds=rounds, **_options(bvp)
    )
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
