"""Brings a minimum to full accuracy, and tabulates it."""

import math

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs
from extremal._bvp.table import traced_exactly
from extremal._results.assembly import Flight
from extremal._results.records import Summary
from extremal._results.summaries import summarize
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.nodes import Longitudes, node_problem, polished_trace
from extremal._solvers.orbit_transfer.single import Minimum, SingleShooting
from extremal._solvers.orbit_transfer.transfer import ROW_SPACING, Transfer
from extremal._typing import Floats

_LONGEST_STEP = 0.5
_ROUNDING = 1e-7  # the most that rounding can leave of a long flight's normalized residual


def summary_of(transfer: Transfer, last: Floats, span: float, burns: int) -> Summary:
    time, mass = last[at.CLOCK] * transfer.units.time, last[at.MASS] * transfer.units.mass
    return summarize(transfer.problem, time, mass, span / math.tau, burns)


def burns_and_coasts(shooting: SingleShooting, z: Floats) -> Arcs | None:
    traced = shooting.trace(z, shooting.loose, 9)
    return None if traced is None else Arcs.between_switches(traced)


def _polished_trace(shooting: SingleShooting, minimum: Minimum) -> Floats | None:
    """By single shooting, or else with a node at every switch."""
    transfer, goal = shooting.transfer, shooting.goal
    bvp = shooting.problem(minimum.longitudes, "stationary", shooting.tight)
    tolerance, least = max(shooting.tight / 1000, 1e-15), 64 if minimum.span < math.tau else 8
    z = minimum.z
    # The last steps keep one Jacobian. Near a fold it must be taken closer to the solution.
    for accuracy in (1e-4, 1e-7) if goal.is_plain else (1e-7,):
        near = bvp.solve(z, 12, accuracy, max_halvings=6, max_step=_LONGEST_STEP)
        if near is None:
            break
        z, wanted = (
            near.x,
            transfer.problem.solver.tolerance / near.evaluation.norms[:5].max(initial=1),
        )
        root = traced_exactly(near, wanted, _LONGEST_STEP, tolerance, ROW_SPACING, least)
        if root and (root.converged or (goal.is_plain and root.error < _ROUNDING)):
            return np.asarray(root.evaluation.detail)
    switched = goal.throttle == _core.SWITCHED
    arcs = burns_and_coasts(shooting, z) if switched else None
    if arcs is None:
        return None
    start_free, end_free = (row.any() and not transfer.span for row in minimum.longitudes.free)
    longitudes = Longitudes.START_FREE if start_free else Longitudes.START_HELD
    longitudes |= Longitudes.END_FREE if end_free else Longitudes.END_HELD
    return polished_trace(node_problem(transfer, goal, arcs, longitudes=longitudes)[0], arcs)


def flight_of(
    transfer: Transfer, goal: Goal, traced: Floats | None, multiplier: float | None = None
) -> Flight | None:
    """From a detailed trace. `multiplier` is the cost's, if the target moves."""
    if traced is None:
        return None
    last = traced[-1, np.r_[at.STATE, at.ROW_SWITCHING, at.ROW_HAMILTONIAN]]
    if goal.is_plain:
        traced[:, at.MASS_COSTATE] -= last[at.MASS_COSTATE]
    unit = transfer.units.mass if goal.saves_fuel else transfer.units.time
    rows = transfer.table(traced, unit / abs(multiplier or goal.multiplier(transfer, last)))
    burning = traced[:, at.ROW_THRUST].any(axis=1)
    burns = np.count_nonzero(np.diff(burning, prepend=False, append=False)) // 2
    return Flight(rows, summary_of(transfer, last, np.ptp(traced[:, at.PLACE]), int(burns)))


def finish(shooting: SingleShooting, minimum: Minimum) -> Flight | None:
    return flight_of(shooting.transfer, shooting.goal, _polished_trace(shooting, minimum))
