"""Shooting on the exact minimum-time problem, with the ends' longitudes among the unknowns.

The unknowns are the five costates, the longitude's costate over the thrust, and the first and
last true longitude. Along the solutions with both longitudes held, the time's gradient by them
is (-lambda_L(0), lambda_L(end)) / H. That time has a local minimum in every revolution.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._numerics.continuation import newton_homotopy
from extremal._numerics.newton import (
    Evaluation,
    Root,
    System,
    converged,
    newton,
    row_norms,
    solve_linear,
)
from extremal._results.assembly import Flight, summarize
from extremal._results.records import Summary
from extremal._solvers.shooting import transfer as at
from extremal._solvers.orbit_transfer.descent import LONGITUDES, Ends, Move, downhill
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats

_SEARCH_TOLERANCE, _SEARCH_NOISE = 2e-4, 8e-4
_FINAL_STEP = 0.5
_LONGEST_MOVE, _SETTLED_MOVE = 0.8, 0.15  # radians


@dataclass(frozen=True)
class Shot:
    """One flight: the six conditions that do not involve the longitudes, and the time."""

    residual: Floats
    jacobian: Floats
    gradient: Floats  # of the time by the longitudes, times H / thrust
    gradient_slopes: Floats
    end: Floats
    time_slopes: Floats
    lowest: float


@dataclass(frozen=True)
class Extremal:
    """A local minimum of the time, to the search's accuracy."""

    unknowns: Floats
    ends: Ends
    time: float
    lowest: float

    @property
    def span(self) -> float:
        return float(self.unknowns[7] - self.unknowns[6])


class MinTime:
    def __init__(self, transfer: Transfer) -> None:
        self.transfer = transfer
        self.flow = _core.Flow("equinoctial", transfer.thrust, transfer.exhaust_speed)
        self.seeds = np.eye(16)[:, [7, 8, 9, 10, 11, at.LONGITUDE_COSTATE, at.START, at.END]].copy()
        self.seeds[:, 5] *= transfer.thrust
        # Whatever changes in a step is proportional to the thrust, so the tolerances are too.
        self.loose = float(np.clip(5e-5 * transfer.thrust, 1e-13, 1e-7))
        self.tight = float(np.clip(1e-7 * transfer.thrust, 1e-14, 1e-10))

    def ends(self, z: Floats, start_free: bool = True) -> Ends:
        transfer = self.transfer
        start_free = start_free and transfer.start_range[0] < transfer.start_range[1]
        if transfer.span is not None:
            return Ends(z[LONGITUDES], np.full((2, int(start_free)), math.sqrt(0.5)))
        return Ends(z[LONGITUDES], np.eye(2)[:, [start_free, transfer.arrival_longitude is None]])

    def shoot(self, z: Floats, tolerance: float) -> Shot | None:
        if z[7] <= z[6]:
            return None
        thrust = self.transfer.thrust
        steps = int(2000 + (40 if tolerance >= self.loose else 200) * (z[7] - z[6]))
        (end,), (block,), (lowest,) = self.flow.shoot(
            self._inputs(z), _core.FULL, self.seeds, tolerance, steps
        )
        residual, slopes = self._conditions(z, end)
        jacobian = np.vstack([slopes @ block[at.ELEMENTS_AND_COSTATES], np.r_[z[:5], 0, 0, 0]])
        gradient_slopes = np.vstack([-np.eye(8)[5], block[at.LONGITUDE_COSTATE] / thrust])
        return Shot(
            residual,
            jacobian,
            self._gradient(z, end),
            gradient_slopes,
            end,
            block[at.CLOCK],
            lowest,
        )

    def correct(self, z: Floats, iterations: int = 12, ends: Ends | None = None) -> Root | None:
        """The solution nearest to `z`, at the search's accuracy, with any free longitudes."""
        return self._solve(self._feasibility(ends or self.ends(z)), z, iterations)

    def correct_by_longitude(self, z: Floats, iterations: int = 12) -> Root | None:
        """Holds the longitude's costate instead, so that the final longitude must give way.

        Where the steering has little say in the final longitude, a guess that ends too early
        cannot reach the target at all, though its Jacobian says that the costate would do it.
        """
        ends = self.ends(z, start_free=False)
        if not ends.free.size:
            return None
        feasibility = self._feasibility(ends)

        def equations(x: Floats) -> Evaluation | None:
            found = feasibility(x)
            if found is None or not isinstance(found.jacobian, np.ndarray):
                return None
            residual = np.r_[found.residual, x[5] - z[5]]
            return Evaluation(residual, np.vstack([found.jacobian, np.eye(8)[5]]), found.detail)

        return self._solve(equations, z, iterations)

    def drive(self, z: Floats, thrust_share: float) -> Root | None:
        """The slow and surer way: drives the guess's own miss to zero by continuation.

        It starts at a share of the thrust, for a guess that goes astray under the whole.
        """
        ends = self.ends(z)

        def system(p: float) -> System:
            thrust = self.transfer.thrust * thrust_share ** (1 - p)
            return MinTime(replace(self.transfer, thrust=thrust))._feasibility(ends)

        return self._valid(newton_homotopy(system, z, _SEARCH_TOLERANCE, first_step=0.15))

    def settle(self, root: Root | None, max_moves: int = 16) -> Extremal | None:
        """Moves the free longitudes downhill to the nearest minimum of the time."""
        reach = _LONGEST_MOVE
        for _ in range(max_moves):
            if root is None:
                return None
            x, shot = root.x, root.evaluation.detail
            reach = min(reach, 0.4 * (x[7] - x[6]))
            move, ends = self._move(x, shot, reach)
            change = move.onto + move.along
            near = (
                move.length <= min(_SETTLED_MOVE, 0.1 * (x[7] - x[6]))
                and abs(change[:5]).max() < 0.03
            )
            if move.reaches_minimum and near:
                # The slope falls to zero on the way, hence the half.
                rise = 0.5 * move.rise * self.transfer.thrust / self._hamiltonian(shot.end)
                time = shot.end[at.CLOCK] + shot.time_slopes @ change + rise
                return Extremal(x + change, ends, time, shot.lowest)
            for share in (1.0, 0.4, 0.15):
                z = x + move.onto + share * move.along
                root = self.correct(z, 6, ends)
                if root is None and abs(move.along[5]) > abs(move.along[7]):
                    root = self.correct_by_longitude(z, 6)
                if root:
                    reach = min(1.5 * reach, 1.5 * _LONGEST_MOVE) if share == 1 else share * reach
                    break
        return None

    def summary(self, time: float, span: float) -> Summary:
        transfer = self.transfer
        mass = 1 - transfer.thrust / transfer.exhaust_speed * time
        units = transfer.units
        return summarize(transfer.problem, time * units.time, mass * units.mass, span / math.tau, 1)

    def finish(self, extremal: Extremal) -> Flight | None:
        """Polishes, and ends on the very steps that become the trajectory's rows."""
        ends = extremal.ends

        def optimality(z: Floats) -> Evaluation | None:
            shot = self.shoot(z, self.tight)
            if shot is None:
                return None
            residual = np.r_[shot.residual, ends.free.T @ shot.gradient]
            jacobian = np.vstack([shot.jacobian, ends.free.T @ shot.gradient_slopes])
            return Evaluation(*ends.constrain(z, residual, jacobian))

        near = converged(
            newton(optimality, extremal.unknowns, 1e-4, max_iterations=12, max_step=_FINAL_STEP)
        )
        if near is None:
            return None
        jacobian = near.evaluation.jacobian

        def traced(x: Floats) -> Evaluation | None:
            rows = self.flow.trace(
                self._inputs(x)[0], _core.FULL, self.tight / 1000, at.ROW_SPACING, 64
            )
            if rows is None:
                return None
            end = rows[-1]
            residual = np.r_[self._conditions(x, end)[0], ends.free.T @ self._gradient(x, end)]
            return Evaluation(
                np.r_[residual, ends.held @ (x[LONGITUDES] - ends.anchor)], jacobian, rows
            )

        x = near.x + np.clip(
            solve_linear(jacobian, -near.evaluation.residual), -_FINAL_STEP, _FINAL_STEP
        )
        tolerance = self.transfer.problem.solver.tolerance / max(1, row_norms(jacobian)[:5].max())
        root = newton(traced, x, tolerance, max_iterations=8, max_halvings=0, max_step=_FINAL_STEP)
        return self._flight(root.evaluation.detail) if root else None

    def _flight(self, traced: Floats) -> Flight:
        traced[:, at.MASS_COSTATE] -= traced[-1, at.MASS_COSTATE]
        last = np.r_[traced[-1, at.STATE], traced[-1, at.TRACED_AT], traced[-1, at.TRACED_AT]]
        hamiltonian = self.flow.shoot(last[None], _core.FULL, None, 1)[0][0, at.HAMILTONIAN]
        rows = self.transfer.table(traced, self.transfer.units.time / abs(hamiltonian))
        span = traced[-1, at.TRACED_AT] - traced[0, at.TRACED_AT]
        return Flight(rows, self.summary(traced[-1, at.CLOCK], span))

    def _inputs(self, z: Floats) -> Floats:
        return self.transfer.inputs(z[:5], self.transfer.thrust * z[5], z[6], z[7])

    def _conditions(self, z: Floats, end: Floats) -> tuple[Floats, Floats]:
        residual, slopes = self.transfer.target.conditions(end[at.ELEMENTS], end[at.COSTATES])
        return np.r_[residual, (z[:5] @ z[:5] - 1) / 2], slopes

    def _gradient(self, z: Floats, end: Floats) -> Floats:
        return np.array([-z[5], end[at.LONGITUDE_COSTATE] / self.transfer.thrust])

    def _hamiltonian(self, end: Floats) -> float:
        """With the mass costate counted from zero at the end."""
        flow = self.transfer.thrust / self.transfer.exhaust_speed
        return float(end[at.HAMILTONIAN] + flow * end[at.MASS_COSTATE])

    def _valid(self, root: Root | None) -> Root | None:
        """A negative Hamiltonian marks the longest time for those ends, not the shortest."""
        if root is None or not root.converged:
            return None
        end = root.evaluation.detail.end
        return (
            root
            if self._hamiltonian(end) > 0 and self.transfer.target.admits(end[at.ELEMENTS])
            else None
        )

    def _solve(self, system: System, z: Floats, iterations: int) -> Root | None:
        reach = min(3.0 + 0.01 * (z[7] - z[6]), 0.5 * (z[7] - z[6]))
        longest = np.array([0.5] * 5 + [np.inf, reach, reach])
        # Over a short arc the orbit moves with the square of the span, but the row norms do not.
        share = min(1.0, z[7] - z[6]) ** 2
        return self._valid(
            newton(
                system,
                z,
                share * _SEARCH_TOLERANCE,
                max_iterations=iterations,
                max_halvings=4,
                max_step=longest,
                noise=share * _SEARCH_NOISE,
            )
        )

    def _feasibility(self, ends: Ends) -> System:
        """Fewer equations than unknowns, so each Newton step is the shortest that serves."""

        def equations(z: Floats) -> Evaluation | None:
            shot = self.shoot(z, self.loose)
            if shot is None:
                return None
            return Evaluation(*ends.constrain(z, shot.residual, shot.jacobian), shot)

        return equations

    def _move(self, z: Floats, shot: Shot, reach: float) -> tuple[Move, Ends]:
        """A downhill move, which stops at the end of the start's range."""

        def within(ends: Ends) -> tuple[Move, Ends]:
            equations = ends.constrain(z, shot.residual, shot.jacobian)
            return downhill(*equations, shot.gradient, shot.gradient_slopes, reach), ends

        move, ends = within(self.ends(z))
        low, high = self.transfer.start_range
        start = z[6] + move.onto[6] + move.along[6]
        if low <= start <= high or not 0 < high - low < math.tau - 1e-9:
            return move, ends
        stopped = z.copy()
        stopped[LONGITUDES] += (np.clip(start, low, high) - z[6]) * np.array(
            [1, self.transfer.span is not None]
        )
        return within(self.ends(stopped, start_free=False))
