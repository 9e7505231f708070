"""Shooting on the exact minimum-time problem, with the ends' longitudes among the unknowns.

The unknowns are the five costates, the longitude's costate over the thrust, and the first and
last true longitude. Along the solutions with both longitudes held, the time's gradient by them
is (-lambda_L(0), lambda_L(end)) / H. That time has a local minimum in every revolution.
"""

import math
from dataclasses import dataclass

import numpy as np

from extremal import _core
from extremal._numerics.continuation import newton_homotopy
from extremal._numerics.newton import Evaluation, Root, System, converged, newton, solve_linear
from extremal._results.assembly import Flight, summarize
from extremal._results.records import Summary
from extremal._solvers.orbit_transfer import transfer as at
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

LONGITUDES = slice(6, 8)
_SEARCH_TOLERANCE, _SEARCH_NOISE = 2e-4, 2e-3
_LONGEST_MOVE, _SETTLED_MOVE = 0.8, 0.1  # radians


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
    free: Floats  # the directions, as columns, in which the longitudes were chosen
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
        self.loose = float(np.clip(1e-4 * transfer.thrust, 1e-13, 1e-7))
        self.tight = float(np.clip(1e-7 * transfer.thrust, 1e-14, 1e-10))

    def free_directions(self, start_free: bool = True) -> Floats:
        transfer = self.transfer
        start_free = start_free and transfer.start_range[0] < transfer.start_range[1]
        if transfer.span is not None:
            return np.full((2, int(start_free)), math.sqrt(0.5))
        return np.eye(2)[:, [start_free, transfer.arrival_longitude is None]]

    def shoot(self, z: Floats, tolerance: float) -> Shot | None:
        if z[7] <= z[6]:
            return None
        thrust = self.transfer.thrust
        steps = int(2000 + (40 if tolerance >= self.loose else 200) * (z[7] - z[6]))
        (end,), (block,), (lowest,) = self.flow.shoot(self._inputs(z), _core.FULL, self.seeds, tolerance, steps)
        residual, slopes = self._conditions(z, end)
        jacobian = np.vstack([slopes @ block[at.ELEMENTS_AND_COSTATES], np.r_[z[:5], 0, 0, 0]])
        gradient_slopes = np.vstack([-np.eye(8)[5], block[at.LONGITUDE_COSTATE] / thrust])
        return Shot(residual, jacobian, self._gradient(z, end), gradient_slopes, end, block[at.CLOCK], lowest)

    def system(self, anchor: Floats, free: Floats, stiffness: float, tolerance: float) -> System:
        """Along `free`, a spring pulls the longitudes to `anchor`; otherwise they are held there.

        Holding the end is singular between coplanar circles, where the steering has no say in
        it, and leaving it free lets Newton's method jump between minima. The spring does neither.
        """
        held = np.eye(2) - free @ free.T
        weights = free @ free.T
        pull = held + stiffness * weights

        def equations(z: Floats) -> Evaluation | None:
            shot = self.shoot(z, tolerance)
            if shot is None:
                return None
            ends = weights @ shot.gradient + pull @ (z[LONGITUDES] - anchor)
            slopes = weights @ shot.gradient_slopes
            slopes[:, LONGITUDES] += pull
            return Evaluation(np.r_[shot.residual, ends], np.vstack([shot.jacobian, slopes]), shot)

        return equations

    def correct(self, z: Floats, free: Floats, stiffness: float, iterations: int = 12) -> Root | None:
        """Solves from `z` at the search's accuracy, anchored at its longitudes."""
        reach = min(2.0 + 0.01 * (z[7] - z[6]), 0.5 * (z[7] - z[6]))
        longest = np.array([0.5] * 5 + [np.inf, reach, reach])
        return converged(
            newton(self.system(z[LONGITUDES], free, stiffness, self.loose), z, _SEARCH_TOLERANCE,
                   max_iterations=iterations, max_halvings=4, max_step=longest, noise=_SEARCH_NOISE)
        )  # fmt: skip

    def drive(self, z: Floats, free: Floats, stiffness: float) -> Root | None:
        """The slow and surer way: drives the guess's own miss to zero by continuation."""
        system = self.system(z[LONGITUDES], free, stiffness, self.loose)
        return newton_homotopy(system, z, _SEARCH_TOLERANCE, max_attempts=20)

    def settle(self, root: Root | None, max_moves: int = 14) -> Extremal | None:
        """Moves the free longitudes downhill to the nearest minimum of the time."""
        reach = _LONGEST_MOVE
        for _ in range(max_moves):
            if root is None or not self._is_valid(root.evaluation.detail):
                return None
            shot: Shot = root.evaluation.detail
            # The step onto the solutions with held longitudes, and those solutions' tangents.
            sides = np.column_stack([shot.residual, shot.jacobian[:, LONGITUDES]])
            changes = np.column_stack([solve_linear(shot.jacobian[:, :6], -side) for side in sides.T])
            onto, tangents = np.r_[changes[:, 0], 0, 0], np.vstack([changes[:, 1:], np.eye(2)])
            reach = min(reach, 0.4 * (root.x[7] - root.x[6]))
            move, free, at_minimum = self._descent(
                root.x[6], shot.gradient + shot.gradient_slopes @ onto, shot.gradient_slopes @ tangents, reach
            )
            z = root.x + onto + tangents @ move
            if at_minimum and abs(move).max() <= min(_SETTLED_MOVE, reach / 4) and abs(z - root.x)[:5].max() < 0.03:
                # The slope falls to zero on the way, hence the half.
                time = shot.end[at.CLOCK] + shot.time_slopes @ (z - root.x)
                slope = self.transfer.thrust / self._hamiltonian(shot.end) * shot.gradient_slopes @ tangents
                return Extremal(z, free, time + 0.5 * move @ slope @ move, shot.lowest)
            start, root = root, None
            for share in (1.0, 0.4, 0.15):
                root = self.correct(start.x + onto + tangents @ (share * move), np.zeros((2, 0)), 0, 6)
                if root:
                    reach = min(1.5 * reach, 2 * _LONGEST_MOVE) if share == 1 else share * reach
                    break
        return None

    def summary(self, time: float, span: float) -> Summary:
        transfer = self.transfer
        mass = 1 - transfer.thrust / transfer.exhaust_speed * time
        units = transfer.units
        return summarize(transfer.problem, time * units.time, mass * units.mass, span / math.tau, 1)

    def finish(self, extremal: Extremal) -> Flight | None:
        """Polishes, and ends on the very steps that become the trajectory's rows."""
        z, free = extremal.unknowns, extremal.free
        system = self.system(z[LONGITUDES], free, 0, self.tight)
        near = converged(newton(system, z, 3e-5, max_iterations=12))
        if near is None:
            return None
        jacobian = near.evaluation.jacobian

        def traced(x: Floats) -> Evaluation | None:
            rows = self.flow.trace(self._inputs(x)[0], _core.FULL, self.tight / 1000, at.ROW_SPACING, 64)
            if rows is None:
                return None
            ends = free @ free.T @ (self._gradient(x, rows[-1]) - x[LONGITUDES] + z[LONGITUDES])
            ends += x[LONGITUDES] - z[LONGITUDES]
            return Evaluation(np.r_[self._conditions(x, rows[-1])[0], ends], jacobian, rows)

        x = near.x + solve_linear(jacobian, -near.evaluation.residual)
        root = newton(traced, x, self.transfer.problem.solver.tolerance, max_iterations=8, max_halvings=0)
        return root and self._flight(root.evaluation.detail)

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

    def _is_valid(self, shot: Shot) -> bool:
        return self._hamiltonian(shot.end) > 0 and self.transfer.target.admits(shot.end[at.ELEMENTS])

    def _descent(
        self, start: float, gradient: Floats, curvature: Floats, reach: float
    ) -> tuple[Floats, Floats, bool]:
        """A downhill move of the longitudes, the free directions, and if it ends at a minimum."""
        free = self.free_directions()
        move, at_minimum = _newton_move(gradient, curvature, free, reach)
        low, high = self.transfer.start_range
        bounded = float(np.clip(start + move[0], low, high))
        if 0 < high - low < math.tau - 1e-9 and bounded != start + move[0]:
            forced = (bounded - start) * np.array([1.0, self.transfer.span is not None])
            free = self.free_directions(start_free=False)
            move, at_minimum = _newton_move(gradient + curvature @ forced, curvature, free, reach)
            move += forced
        return move, free, at_minimum


def _newton_move(gradient: Floats, curvature: Floats, free: Floats, reach: float) -> tuple[Floats, bool]:
    reduced = free.T @ curvature @ free
    sizes, axes = np.linalg.eigh((reduced + reduced.T) / 2)
    slopes = axes.T @ free.T @ gradient
    # A symmetry of the problem leaves a direction flat; any point along it will do.
    flat = (abs(sizes) < 1e-4 * abs(sizes).max(initial=0)) & (abs(slopes) < 1e-4)
    steps = np.where(sizes > 0, -slopes / np.maximum(sizes, 1e-300), -np.copysign(reach, slopes))
    move = free @ axes @ np.where(flat, 0, np.clip(steps, -reach, reach))
    return move, bool(np.all((sizes > 0) | flat))
