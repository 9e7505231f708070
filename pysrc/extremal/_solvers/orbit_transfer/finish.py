"""Brings an extremal to full accuracy, and tabulates it."""

import math

import numpy as np

from extremal import _core
from extremal._numerics.newton import Evaluation, converged, newton, row_norms, solve_linear
from extremal._results.assembly import Flight
from extremal._results.records import Summary
from extremal._results.summaries import summarize
from extremal._solvers.orbit_transfer.descent import LONGITUDES
from extremal._solvers.orbit_transfer.exact import Exact, Extremal
from extremal._solvers.orbit_transfer.lifted import Lifted
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.multipoint import Arcs
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats

_LONGEST_STEP = 0.5


def summary_of(transfer: Transfer, end: Floats, span: float, burns: int) -> Summary:
    units = transfer.units
    return summarize(
        transfer.problem,
        end[at.CLOCK] * units.time,
        end[at.MASS] * units.mass,
        span / math.tau,
        burns,
    )


def arcs_of(exact: Exact, z: Floats) -> Arcs | None:
    traced = exact.flow.trace(exact.inputs(z)[0], exact.goal.throttle, exact.loose, 9, 1)
    return None if traced is None else Arcs.from_trace(traced)


def traced_extremal(exact: Exact, extremal: Extremal, optimal: bool = True) -> Floats | None:
    """Polishes by single shooting, and ends on the very steps that become the rows.

    Unless `optimal`, the free longitudes keep no condition, and help to meet the target.
    """
    ends, tolerance = extremal.ends, max(exact.tight / 1000, 1e-15)

    chosen = ends.free.T[: 2 * optimal]

    def optimality(z: Floats) -> Evaluation | None:
        shot = exact.shoot(z, exact.tight)
        if shot is None:
            return None
        residual = np.r_[shot.residual, chosen @ shot.gradient]
        jacobian = np.vstack([shot.jacobian, chosen @ shot.gradient_slopes])
        return Evaluation(*ends.constrain(z, residual, jacobian))

    close = (
        1e-4 if exact.goal.held is None and not exact.transfer.perturbation.surroundings else 1e-7
    )
    near = converged(
        newton(
            optimality,
            extremal.unknowns,
            close,
            max_iterations=12,
            max_step=_LONGEST_STEP,
            noise=30 * close,
        )
    )
    if near is not None:
        jacobian = near.evaluation.jacobian

        def traced(z: Floats) -> Evaluation | None:
            least = 64 if extremal.span < math.tau else 8
            rows = exact.flow.trace(
                exact.inputs(z)[0], exact.goal.throttle, tolerance, at.ROW_SPACING, least
            )
            if rows is None:
                return None
            residual = np.r_[exact.conditions(z, rows[-1])[0], chosen @ exact.gradient(z, rows[-1])]
            return Evaluation(
                np.r_[residual, ends.held @ (z[LONGITUDES] - ends.anchor)], jacobian, rows
            )

        x = near.x + np.clip(
            solve_linear(jacobian, -near.evaluation.residual), -_LONGEST_STEP, _LONGEST_STEP
        )
        wanted = exact.transfer.problem.solver.tolerance / max(1, row_norms(jacobian)[:5].max())
        root = newton(traced, x, wanted, max_iterations=8, max_halvings=0, max_step=_LONGEST_STEP)
        if root and (root.converged or exact.goal.held is None):
            return np.asarray(root.evaluation.detail)
    switched = exact.goal.throttle == _core.SWITCHED
    arcs = arcs_of(exact, near.x if near else extremal.unknowns) if switched else None
    if arcs is None:
        return None
    start_free, end_free = (bool(free.any()) and exact.transfer.span is None for free in ends.free)
    return Lifted(
        exact.transfer, exact.goal, arcs.inputs[0, at.COSTATES], start_free, end_free
    ).traced(arcs)


def flight_of(exact: Exact, traced: Floats, notes: tuple[str, ...] = ()) -> Flight:
    transfer, goal = exact.transfer, exact.goal
    if goal.held is None:
        traced[:, at.MASS_COSTATE] -= traced[-1, at.MASS_COSTATE]
    last = np.r_[traced[-1, at.STATE], traced[-1, at.TRACED_AT], traced[-1, at.TRACED_AT]]
    end = exact.flow.shoot(last[None], int(traced[-1, at.TRACED_THROTTLE]), None, 1)[0][0]
    unit = transfer.units.mass if goal.held == at.CLOCK else transfer.units.time
    rows = transfer.table(traced, unit / abs(goal.price(transfer, end)))
    burns = (
        np.count_nonzero(
            np.diff(traced[:, at.TRACED_THROTTLE] != _core.OFF, prepend=False, append=False)
        )
        // 2
    )
    return Flight(
        rows, summary_of(transfer, end, np.ptp(traced[:, at.TRACED_AT]), int(burns)), notes
    )


def finish(exact: Exact, extremal: Extremal, optimal: bool = True) -> Flight | None:
    traced = traced_extremal(exact, extremal, optimal)
    return None if traced is None else flight_of(exact, traced)
