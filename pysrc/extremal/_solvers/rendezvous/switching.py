"""From a smoothed throttle to exact switching on one leg.

With a strong engine an early burn hangs on the last digits of the costates, and the rest of the
flight hangs on that burn. Newton's method then needs nodes along the way.
"""

import math
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.elements import InElements, to_cartesian, to_elements
from extremal._bvp.homotopy import sharpen, switched
from extremal._bvp.problem import Bvp, Trajectory
from extremal._bvp.switches import has_wrong_sign, refine_switches, suggested_arcs
from extremal._solvers.rendezvous.engine import engine_of
from extremal._solvers.rendezvous.leg import FINE, correct, leg_of, whole, with_leg
from extremal._typing import Floats

_NODES_A_TURN, _LEAST_NODES, _MOST_STEPS = 3, 6, 2000
_NO_LENGTH = 1e-4
_LEAST_MOMENTUM = 0.15  # of the greatest; a path with less nearly turns back
# The smoothings at which the burns stand out, and at which none that matters is still hidden.
_BURNS_SHOW, _NOTHING_HIDDEN = 0.05, 1e-3


def with_tolerance(bvp: Bvp, tolerance: float) -> Bvp:
    steps = _MOST_STEPS if bvp.node_unknowns else leg_of(bvp).most_steps(tolerance)
    return replace(bvp, tolerance=tolerance, max_steps=steps)


def _smoothed(bvp: Bvp, smoothing: float) -> Bvp:
    """Where the switching function is as small as the smoothing, it must be known better."""
    tolerance, model = min(bvp.tolerance, max(1e-6 * smoothing, 1e-12)), engine_of(bvp)
    bvp = bvp.with_model(smoothing=smoothing, blur=min(model.blur, smoothing))
    return bvp if tolerance == bvp.tolerance else with_tolerance(bvp, tolerance)


def _exact(bvp: Bvp) -> Bvp:
    return switched(bvp.with_model(blur=0.0) if engine_of(bvp).blur else bvp)


def sharpened(found: Trajectory) -> Trajectory | None:
    def roughly(bvp: Bvp, z: Floats) -> Trajectory | None:
        return correct(bvp, z, 8, 1e-5 * bvp.model.smoothing)

    has_touches = found.bvp.node_unknowns > 0  # which other nodes would replace
    # A switch in a forced coast moves nothing: a kink for Newton's method, and no place for a node.
    has_kinks = bool(engine_of(found.bvp).path.coasts_s)
    stages, least_step = 8 if has_touches or has_kinks else 3, 0.02 if has_touches else 0.3
    for count, stage in enumerate(sharpen(found, stages, roughly, _smoothed, least_step, True)):
        if exact := correct(_exact(stage.found.bvp), stage.limit, 8, halvings=1 + 3 * has_kinks):
            return exact
        found = stage.found if count < 3 else found  # nodes want a smooth start
    return None if has_touches else _by_multiple_shooting(found)


def _with_nodes(found: Trajectory) -> Trajectory | None:
    """The same flight with nodes along it, which are equinoctial if the path allows."""
    bvp, z = replace(found.bvp, max_steps=_MOST_STEPS), found.z
    traces = found.trace(FINE, leg_of(bvp).duration / 20, 8)
    if traces is None:
        return None
    traced = traces[0]
    count = max(_LEAST_NODES, round(_NODES_A_TURN * abs(found.ends[0].swept) / math.tau))
    picked = np.unique(np.arange(count + 1) * (len(traced) - 1) // count)
    nodes = traced[picked, at.NODE]
    momenta = np.cross(traced[:, at.POSITION], traced[:, at.VELOCITY])[:, 2]
    if momenta.min() > _LEAST_MOMENTUM * momenta.max():
        bearings = np.unwrap(np.arctan2(traced[:, 1], traced[:, 0]))[picked]
        nodes = to_elements(nodes, bearings)
        bvp = replace(bvp, boundary=InElements(bvp.boundary, bearings[0]))
        bvp, z = bvp.with_model(coordinates="equinoctial"), np.append(z, nodes[-1, at.START])
    arcs = Arcs.through(nodes[:-1], nodes[-1, at.START], _core.SMOOTHED, Junction.PLACE)
    bvp, x = bvp.with_arcs(z, [arcs])
    return bvp.flown(x)


def _by_multiple_shooting(found: Trajectory) -> Trajectory | None:
    """The switches become unknowns, which a flat switching function needs.

    Its sign between them may be wrong; the checks then report the flight as only feasible.
    """
    found = replace(found, bvp=with_leg(found.bvp, sweep=whole(found).swept))
    exact, start, best = (
        with_tolerance(_exact(found.bvp), 1e-12),
        _with_nodes(found),
        None,
    )
    if start is None:
        return None
    for smooth, limit in sharpen(start, 9, _with_few_halvings, _smoothed):
        model, span = smooth.bvp.model, smooth.arcs[0].spans.sum()
        if model.smoothing >= _BURNS_SHOW:
            continue
        # Among many steps of the engine, the arcs are better left to find their own switches.
        searched = _with_few_halvings(_exact(smooth.bvp), limit) if model.power else None
        if searched and (searched := _in_cartesian(exact, searched)):
            return searched
        traces = smooth.trace(1e-10, span / 400)
        scheduled = _on_arcs(exact, smooth, suggested_arcs(model, traces[0])) if traces else None
        if scheduled is None:
            continue
        if obeys_switching(scheduled):
            return scheduled
        if single := correct(exact, scheduled.z, 6):
            return single
        if best is None or scheduled.last[at.MASS] > best.last[at.MASS]:
            best = scheduled
        if model.smoothing < _NOTHING_HIDDEN and best.last[at.MASS] > smooth.last[at.MASS]:
            break
    return best


def _with_few_halvings(bvp: Bvp, x: Floats) -> Trajectory | None:
    return bvp.solve(x, max_halvings=3)


def _on_arcs(exact: Bvp, near: Trajectory, arcs: Arcs) -> Trajectory | None:
    """Refines the switches in the chart of `near`."""
    bvp = replace(_exact(near.bvp), tolerance=exact.tolerance, max_steps=_MOST_STEPS)
    scheduled = refine_switches(bvp, near.z, [arcs], 1e-11, rounds=6 if bvp.model.power else 3)
    return _in_cartesian(exact, scheduled.found) if scheduled else None


def _in_cartesian(exact: Bvp, found: Trajectory) -> Trajectory | None:
    z, arcs = found.z, found.arcs[0]
    if isinstance(found.bvp.boundary, InElements):
        nodes = np.array([to_cartesian(node)[0] for node in arcs.inputs[:, at.NODE]])
        z, arcs = z[:-1], Arcs.through(nodes, found.last[at.CLOCK], arcs.throttles, arcs.junctions)
    bvp, x = exact.with_arcs(z, [arcs])
    return with_tolerance(bvp, FINE).solve(x, 4, 1e-12, noise=1e-9)


def is_exactly_switched(found: Trajectory) -> bool:
    """And free of touch points, which refining the switches would drop."""
    phase = found.bvp.phases[0]
    has_touches = any(junction < Junction.PLACE for junction in phase.junctions)
    return bool({_core.SWITCHED, _core.OFF} & set(phase.throttles)) and not has_touches


def obeys_switching(found: Trajectory) -> bool:
    return not (found.bvp.node_unknowns and has_wrong_sign(found))


def with_switch_nodes(found: Trajectory) -> Trajectory | None:
    traces = found.trace(found.bvp.tolerance, math.inf)
    exact = with_tolerance(with_leg(found.bvp, sweep=whole(found).swept), FINE)
    if traces is None:
        return None
    arcs = Arcs.between_switches(traces[0])
    if len(arcs.spans) > 1 and arcs.spans.min() < _NO_LENGTH:  # a descent has closed it
        arcs = arcs.without(int(arcs.spans.argmin()))
    return _on_arcs(exact, found, arcs)


def polished(rough: Trajectory) -> Trajectory:
    """The solution to full accuracy, or as it is if that cannot be had."""
    bvp = with_tolerance(with_leg(rough.bvp, sweep=whole(rough).swept), FINE)
    fine = correct(bvp, rough.x, 10, 1e-12)
    is_exact = fine is not None and abs(fine.evaluation.residual).max() <= 1e-9
    if not is_exact and is_exactly_switched(rough):
        fine = with_switch_nodes(rough) or fine
    return fine or rough
