"""From a smoothed throttle to exact switching by multipoint shooting, and a start for that."""

from dataclasses import replace
from itertools import chain

import numpy as np

from extremal import _core
from extremal._numerics.newton import Root
from extremal._results.assembly import Flight
from extremal._solvers.orbit_transfer.exact import Exact, Extremal
from extremal._solvers.orbit_transfer.finish import flight_of
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.lifted import Lifted, nodes_on
from extremal._solvers.orbit_transfer.minima import Minima
from extremal._solvers.orbit_transfer.sliding import slid
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.multipoint import Arcs, Flown
from extremal._solvers.shooting.schedule import (
    WRONG_SIGN,
    outputs_along,
)
from extremal._solvers.shooting.transfer import Transfer

_STEADY = 4.0  # a smoothing beside which the primer hardly moves the throttle


def steadily_throttled(
    transfer: Transfer, goal: Goal, weaker: Exact, fastest: Extremal
) -> tuple[Lifted, Flown] | None:
    """A smoothed solution, from the fastest transfer of a weaker engine in about the same time.

    As the smoothing grows without bound the throttle becomes constant, and the extremal becomes
    that transfer. The mass costate sets the constant.
    """
    traced = weaker.flow.trace(
        weaker.inputs(fastest.unknowns)[0], _core.FULL, weaker.tight, 0.2, 32
    )
    if traced is None:
        return None
    x = nodes_on(traced)
    nodes = x[:-1].reshape(-1, 15)
    ends = outputs_along(weaker.flow, traced)
    nodes[:, 7:14] /= np.mean(ends[:, at.SWITCHING] + ends[:, at.MASS_COSTATE])
    smoothed = Lifted(transfer, replace(goal, smoothing=_STEADY), nodes[0, at.COSTATES].copy())
    level = min(weaker.transfer.thrust / transfer.thrust * fastest.cost / goal.value, 0.999)
    nodes[:, at.MASS_COSTATE] += (
        1 - nodes[:, at.MASS_COSTATE].mean() - _STEADY * _switching_for(level)
    )
    root = smoothed.correct(x, 15) or smoothed.drive(x)
    if root is None:
        return None
    stages = [(smoothed, root.evaluation.detail), *smoothed.sharper(root.x, 2)]
    return slid(*stages[-1])


def _switching_for(level: float) -> float:
    """The inverse of the throttle in cpp/dynamics/engine.hpp, at unit smoothing."""
    switching = np.sinh(np.linspace(-3, 3, 200))
    levels = 0.5 + 0.5 * switching * (switching**2 + 1.5) / (switching**2 + 1) ** 1.5
    return float(np.interp(level, levels, switching))


def offer_sharpened(minima: Minima, smoothed: Lifted, start: Flown) -> bool:
    """Lowers the smoothing until exact switching converges, and offers what is found."""
    offered, spent = False, 0.0
    for stage, (blunt, flown) in enumerate(
        chain([(smoothed, start)], smoothed.sharper(start.arcs.unknowns, 8))
    ):
        before, spent = spent, minima.spent(float(blunt.goal.cost(flown.end)))
        if blunt.is_blurred(flown.arcs):
            if abs(spent - before) < 1e-5 * spent:  # any throttle costs the same
                break
            continue
        sharp = blunt.smoothed(0)
        if switched := sharp.correct(flown.arcs.unknowns, 7):
            found = offer_switched(minima, sharp, switched)
        else:  # a flat switching function needs the switches as unknowns
            found = _offer_schedule(
                minima, _finer(sharp), blunt.schedule(flown.arcs) if stage else None
            )
        offered = offered or found is not None
        if found and found.violation < WRONG_SIGN:
            break
    return offered


def offer_switched(minima: Minima, sharp: Lifted, root: Root) -> Flown | None:
    exact = _finer(sharp)
    return _offer_schedule(minima, exact, exact.schedule(exact.refined(root)))


def _finer(sharp: Lifted) -> Lifted:
    return replace(sharp, tolerance=min(sharp.tolerance, 1e-10))


def _offer_schedule(minima: Minima, exact: Lifted, arcs: Arcs | None) -> Flown | None:
    """Offers the solution with its ends held, as a stopgap, and then with its best ends."""
    found = exact.solve(arcs) if arcs else None
    if found is None or not _offer(minima, exact, found, listed=False):
        return None
    if found.violation < WRONG_SIGN:
        released, best = slid(exact, found)
        _offer(minima, released, best, best.violation < WRONG_SIGN)
    return found


def _offer(minima: Minima, problem: Lifted, flown: Flown, listed: bool) -> bool:
    arcs = flown.arcs
    if not minima.exact.goal.price(problem.transfer, flown.end) > 0:  # the most cost, not the least
        return False

    def finish() -> Flight | None:
        traced = problem.traced(arcs)
        return None if traced is None else flight_of(minima.exact, traced)

    # An extremal is worth more than the search's own error in the cost.
    handicap = 0.0 if listed else 1e-7
    candidate = minima.candidate(flown.end, arcs.spans.sum(), arcs.burns, flown.lowest, finish)
    minima.search.offer(replace(candidate, cost=candidate.cost * (1 + handicap), listed=listed))
    return True
