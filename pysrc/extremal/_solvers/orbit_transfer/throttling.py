"""From a smoothed throttle to exact switching by multiple shooting, and a start for that."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import TypeAlias

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs
from extremal._bvp.homotopy import continued, sharpen, switched
from extremal._bvp.model import Model
from extremal._bvp.problem import Bvp, Trajectory
from extremal._bvp.switches import WRONG_SIGN, Scheduled, suggested_arcs
from extremal._numerics.continuation import follow
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.nodes import (
    FIRST,
    LAST,
    ROUGH,
    Longitudes,
    arcs_on,
    ends_of,
    node_problem,
    solve_on,
    with_longitudes,
)
from extremal._solvers.orbit_transfer.single import Minimum, SingleShooting
from extremal._solvers.orbit_transfer.sliding import has_best_end, with_best_ends
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

# Takes a solution with exact switching, and whether it is an extremal as far as is known.
Offer: TypeAlias = Callable[[Trajectory, bool], None]
_STEADY = 4.0  # a smoothing beside which the primer hardly moves the throttle
_SHARES_OF_SWITCHING = (0.3, 1.0)  # first smoothings, over the switching function's usual size
_SCHEDULE_TOLERANCE = 1e-10  # of the integrator, once the switches are nodes


def steadily_throttled(
    transfer: Transfer, goal: Goal, weaker: SingleShooting, fastest: Minimum
) -> Trajectory | None:
    """A smoothed solution, from the fastest transfer of a weaker engine in about the same time.

    As the smoothing grows without bound the throttle becomes constant, and the extremal becomes
    that transfer. The mass costate sets the constant.
    """
    traced = weaker.trace(fastest.z, weaker.tight, 0.2, 32)
    if traced is None:
        return None
    arcs, rows = arcs_on(traced, _core.SMOOTHED), weaker.model.outputs_at(traced[:, at.NODE], 0)
    arcs.inputs[:, at.COSTATES] /= np.mean(rows[:, at.SWITCHING] + rows[:, at.MASS_COSTATE])
    level = min(weaker.transfer.thrust / transfer.thrust * fastest.cost / goal.value, 0.999)
    mass_costates = arcs.inputs[:, at.MASS_COSTATE]
    mass_costates += 1 - mass_costates.mean() - _STEADY * _switching_for(level)
    bvp, x = node_problem(transfer, replace(goal, smoothing=_STEADY), arcs)
    found = bvp.solve(x, 15) or bvp.drive(x, max_attempts=15)
    if found is None:
        return None
    *_, sharpest = found, *(stage.found for stage in sharpen(found, 2))
    return with_best_ends(Scheduled(sharpest, 0.0)).found


def smoothed_again(
    transfer: Transfer, goal: Goal, model: Model, traced: Floats
) -> Trajectory | None:
    """From a trace with exact switching under `model`, whose thrust may be another.

    A smoothed throttle gains and loses burns by itself, where a given sequence of them would stall.
    """
    switching = model.outputs_at(traced[:, at.NODE], _core.OFF)[:, at.SWITCHING]
    for share in _SHARES_OF_SWITCHING:
        smoothing = share * float(np.median(abs(switching)))
        arcs, tolerance = arcs_on(traced, _core.SMOOTHED), np.clip(1e-5 * smoothing, 1e-11, ROUGH)
        bvp, x = node_problem(transfer, replace(goal, smoothing=smoothing), arcs, tolerance)
        bvp = bvp.with_model(thrust=model.thrust)
        found = bvp.solve(x, 15) or bvp.drive(x, max_attempts=15)
        if found and model.thrust != transfer.thrust:
            found = continued(
                found, {"thrust": transfer.thrust}, first_step=0.1, max_attempts=30
            ).end
        if found:
            return found
    return None


def with_end_at(found: Trajectory, longitude: float) -> Trajectory | None:
    """Moves a smoothed solution's end. Its nodes spread out with it."""
    bvp, move = found.bvp, longitude - found.z[LAST]
    places = np.append(
        LAST, LAST + 1 + at.START + at.NODE_SIZE * np.arange(len(bvp.phases[0].junctions))
    )
    first = found.x[places]
    shifts = move * (first - found.z[FIRST]) / (first[0] - found.z[FIRST])

    def correct(share: float, x: Floats) -> Trajectory | None:
        x[places] = first + share * shifts
        return bvp.solve(x, 8)

    return follow(
        correct, found.x, first_step=min(1, 0.1 / (abs(move) + 1e-9)), max_attempts=40
    ).end


def _switching_for(level: float) -> float:
    """The inverse of the throttle in cpp/dynamics/engine.hpp, at unit smoothing."""
    switching = np.sinh(np.linspace(-3, 3, 200))
    levels = 0.5 + 0.5 * switching * (switching**2 + 1.5) / (switching**2 + 1) ** 1.5
    return float(np.interp(level, levels, switching))


def offer_sharpened(offer: Offer, start: Trajectory) -> bool:
    """Lowers the smoothing until exact switching converges, and offers what is found."""
    goal, offered, cost = ends_of(start.bvp).goal, False, 0.0
    for found in chain([start], (stage.found for stage in sharpen(start, 8))):
        before, cost = cost, goal.cost(found.last)
        if _is_blurred(found):
            if abs(cost - before) < 1e-5 * cost:  # any throttle costs the same
                break
            continue
        solved = None
        if sharp := switched(found.bvp).solve(found.x, 7):
            solved = offer_switched(offer, sharp)
        # A flat switching function needs the switches as unknowns.
        elif found is not start and (traces := found.trace(found.bvp.tolerance, 0.1)):
            solved = _offer_schedule(offer, found.bvp, suggested_arcs(found.bvp.model, traces[0]))
        offered = offered or solved is not None
        if solved and solved.violation < WRONG_SIGN:
            break
    return offered


def _is_blurred(found: Trajectory) -> bool:
    """Whether the switching function varies too little for the throttle to show any burns."""
    traces = found.trace(1e-6, 0.5, detailed=True)
    return traces is None or np.ptp(traces[0][:, at.ROW_SWITCHING]) < found.bvp.model.smoothing


def offer_switched(offer: Offer, found: Trajectory) -> Scheduled | None:
    """Moves the nodes of a solution to its switches, which is the better posed form."""
    finer = replace(found.bvp, tolerance=min(found.bvp.tolerance, _SCHEDULE_TOLERANCE))
    # A burn that is just appearing bends the equations too sharply for any short step.
    nearer = finer.iterate(found.x, 12, 1e3 * finer.tolerance, max_halvings=2, noise=0, leaps=4)
    found = nearer if nearer and nearer.error < found.error else found
    traces = found.trace(finer.tolerance, 9)
    if traces is None:
        return None
    # The gap at a node that is next to a switch can undo the switch for a moment.
    arcs = Arcs.between_switches(traces[0])
    at_node = np.isin(arcs.inputs[:-1, at.END], found.arcs[0].inputs[:, at.START])
    for arc in np.flatnonzero(at_node & (arcs.spans[1:] + arcs.spans[:-1] < 0.5))[::-1]:
        arcs = arcs.without(int(arc)) if arc else arcs
    return _offer_schedule(offer, finer, arcs)


def _offer_schedule(offer: Offer, bvp: Bvp, arcs: Arcs) -> Scheduled | None:
    """Offers the solution with its ends held, as a stopgap, and then with its best ends."""
    held = with_longitudes(switched(bvp), Longitudes.HELD)
    solved = solve_on(replace(held, tolerance=min(bvp.tolerance, _SCHEDULE_TOLERANCE)), arcs)
    ends = ends_of(bvp)
    # A negative multiplier marks the greatest cost, not the least.
    if solved is None or not ends.goal.multiplier(ends.transfer, solved.found.last) > 0:
        return None
    offer(solved.found, False)
    if solved.violation < WRONG_SIGN:
        best = with_best_ends(solved)
        offer(best.found, best.violation < WRONG_SIGN and has_best_end(best))
    return solved
