"""Single shooting on the exact equations, with the ends' longitudes among the unknowns.

The unknowns are the five costates, the longitude's costate over the thrust, and the first and
last true longitude. Along the solutions with both longitudes held, the cost's gradient by them
is (-lambda_L(0), lambda_L(end)) over its price. It has a local minimum in every revolution.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from extremal._numerics.continuation import newton_homotopy
from extremal._numerics.newton import Evaluation, Root, System, newton
from extremal._solvers.orbit_transfer.descent import LONGITUDES, Ends, Move, downhill
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats

_SEARCH_TOLERANCE, _SEARCH_NOISE = 2e-4, 8e-4
_MOST_SENSITIVITY = 1e3  # of the final elements to the first costates
_LONGEST_MOVE, _SETTLED_MOVE = 0.8, 0.15  # radians


@dataclass(frozen=True)
class Shot:
    """One flight: the six conditions that do not involve the longitudes, and the gradient."""

    residual: Floats
    jacobian: Floats
    gradient: Floats  # in the unit of the sixth unknown
    gradient_slopes: Floats
    end: Floats
    end_slopes: Floats
    lowest: float


@dataclass(frozen=True)
class Extremal:
    """A local minimum of the cost, to the search's accuracy."""

    unknowns: Floats
    ends: Ends
    end: Floats  # the arc's outputs
    cost: float
    lowest: float

    @property
    def span(self) -> float:
        return float(self.unknowns[7] - self.unknowns[6])


class Exact:
    def __init__(self, transfer: Transfer, goal: Goal) -> None:
        self.transfer, self.goal = transfer, goal
        self.flow = transfer.flow("equinoctial", goal.smoothing)
        self.unit = goal.costate_unit(transfer)
        # Whatever changes in a step is proportional to the thrust, so the tolerances are too.
        care = 1.0 if goal.held is None else 0.05
        self.loose = care * float(np.clip(5e-5 * transfer.thrust, 1e-12, 1e-7))
        self.tight = max(care * min(1e-7 * transfer.thrust, 1e-10), 1e-14)

    def ends(self, z: Floats, start_free: bool = True) -> Ends:
        transfer = self.transfer
        start_free = start_free and transfer.start_range[0] < transfer.start_range[1]
        if transfer.span is not None:
            return Ends(z[LONGITUDES], np.full((2, int(start_free)), math.sqrt(0.5)))
        return Ends(z[LONGITUDES], np.eye(2)[:, [start_free, transfer.arrival_longitude is None]])

    def inputs(self, z: Floats) -> Floats:
        return self.goal.inputs(self.transfer, z, z[6], z[7])

    def conditions(self, z: Floats, end: Floats) -> tuple[Floats, Floats]:
        """The six residuals, and the first five's derivatives by the final state."""
        residual, slopes = self.transfer.target.conditions(end[at.ELEMENTS], end[at.COSTATES])
        held = self.goal.held
        return np.append(
            residual, (z[:5] @ z[:5] - 1) / 2 if held is None else end[held] - self.goal.value
        ), slopes

    def gradient(self, z: Floats, end: Floats) -> Floats:
        return np.array([-z[5], end[at.LONGITUDE_COSTATE] / (self.unit * self.transfer.thrust)])

    def shoot(self, z: Floats, tolerance: float) -> Shot | None:
        if z[7] <= z[6]:
            return None
        steps = int(2000 + (40 if tolerance >= self.loose else 200) * (z[7] - z[6]))
        seeds = self.goal.seeds(self.transfer, z, 8)
        seeds[at.START :, LONGITUDES] = np.eye(2)
        end, block, lowest, _ = self.flow.shoot_one(
            self.inputs(z), self.goal.throttle, seeds, tolerance, steps
        )
        residual, slopes = self.conditions(z, end)
        sixth = np.append(z[:5], [0, 0, 0]) if self.goal.held is None else block[self.goal.held]
        jacobian = np.vstack([slopes @ block[at.ELEMENTS_AND_COSTATES], sixth])
        gradient_slopes = np.vstack(
            [-np.eye(8)[5], block[at.LONGITUDE_COSTATE] / (self.unit * self.transfer.thrust)]
        )
        return Shot(residual, jacobian, self.gradient(z, end), gradient_slopes, end, block, lowest)

    def is_too_sensitive(self, z: Floats) -> bool:
        shot = self.shoot(z, self.loose)
        return shot is None or not abs(shot.jacobian[:5, :5]).max() < _MOST_SENSITIVITY

    def correct(self, z: Floats, iterations: int = 12, ends: Ends | None = None) -> Root | None:
        """The solution nearest to `z`, at the search's accuracy, with any free longitudes."""
        return self._solve(self._feasibility(ends or self.ends(z)), z, iterations)

    def from_costates(self, costates: Floats, longitudes: Floats) -> Root | None:
        """The solution nearest to a first node's seven costates, at any scale."""
        if self.goal.held is None:
            unknowns = np.append(costates[:5], costates[5] / self.transfer.thrust)
            unknowns /= np.linalg.norm(costates[:5])
        else:
            unknowns = self.goal.scaled(self.transfer, costates)
        return self.correct(np.r_[unknowns, longitudes])

    def correct_by_longitude(self, z: Floats, iterations: int = 12) -> Root | None:
        """Holds the longitude's costate instead, so that the final longitude must give way.

        Where the steering has little say in the final longitude, a guess that ends too early
        cannot reach the target at all, though its Jacobian says that the costate would do it.
        """
        ends = self.ends(z, start_free=False)
        if not ends.free.size:
            return None

        def equations(x: Floats) -> Evaluation | None:
            shot = self.shoot(x, self.loose)
            if shot is None:
                return None
            held = np.append(shot.residual, x[5] - z[5]), np.vstack([shot.jacobian, np.eye(8)[5]])
            return Evaluation(*ends.constrain(x, *held), shot)

        return self._solve(equations, z, iterations)

    def drive(self, z: Floats, thrust_share: float = 1.0, attempts: int = 40) -> Root | None:
        """The slow and surer way: drives the guess's own miss to zero by continuation.

        It can start at a share of the thrust, for a guess that goes astray under the whole.
        """
        ends = self.ends(z)

        def system(p: float) -> System:
            thrust = self.transfer.thrust * thrust_share ** (1 - p)
            return Exact(replace(self.transfer, thrust=thrust), self.goal)._feasibility(ends)

        return self._valid(
            newton_homotopy(system, z, _SEARCH_TOLERANCE, first_step=0.15, max_attempts=attempts)
        )

    def settle(self, root: Root | None, max_moves: int = 16) -> Extremal | None:
        """Moves the free longitudes downhill to the nearest minimum of the cost."""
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
                end = shot.end + shot.end_slopes @ change
                # The slope falls to zero on the way, hence the half.
                rise = (
                    0.5
                    * move.rise
                    * self.unit
                    * self.transfer.thrust
                    / self.goal.price(self.transfer, shot.end)
                )
                return Extremal(
                    x + change, ends, end, float(self.goal.cost(end)) + rise, shot.lowest
                )
            for share in (1.0, 0.4, 0.15):
                z = x + move.onto + share * move.along
                root = self.correct(z, 6, ends)
                if root is None and abs(move.along[5]) > abs(move.along[7]):
                    root = self.correct_by_longitude(z, 6)
                if root:
                    reach = min(1.5 * reach, 1.5 * _LONGEST_MOVE) if share == 1 else share * reach
                    break
        return None

    def _valid(self, root: Root | None) -> Root | None:
        """A negative price marks the greatest cost for those ends, not the least."""
        if root is None or not root.converged:
            return None
        end = root.evaluation.detail.end
        sound = self.goal.price(self.transfer, end) > 0 and self.transfer.target.admits(
            end[at.ELEMENTS]
        )
        if self.goal.held is not None:  # a steep Jacobian makes a wide miss look small
            miss = np.append(
                root.evaluation.residual[:5], root.evaluation.residual[5] / (self.goal.value or 1)
            )
            sound = sound and abs(miss).max() < (
                3e-2 if self.transfer.perturbation.shadow_share else 3e-3
            )
        return root if sound else None

    def _solve(self, system: System, z: Floats, iterations: int) -> Root | None:
        reach = min(3.0 + 0.01 * (z[7] - z[6]), 0.5 * (z[7] - z[6]))
        longest = np.array([0.5 * max(1.0, abs(z[:5]).max())] * 5 + [np.inf, reach, reach])
        # Over a short arc the orbit moves with the square of the span, but the row norms do not.
        share = min(1.0, z[7] - z[6]) ** 2
        if self.transfer.perturbation.shadow_share:  # each eclipse is born with a cusp
            share *= 0.5
        elif (
            self.goal.held is not None or self.transfer.perturbation.surroundings
        ):  # both are sensitive
            share *= 0.05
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
