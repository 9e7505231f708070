"""The orbit-averaged problem, which gives the exact one its first guesses.

The parameters are the six scaled costates, and the delta-v (with a throttle: the thrust times the
duration). The sixth coordinate is the mean longitude, counted from zero.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.problem import Bvp, Ends, Phase, Trajectory
from extremal._numerics.continuation import follow
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

_TOLERANCE = 1e-6
_PARAMETERS = np.eye(7)


@dataclass(frozen=True)
class Averaged:
    """The boundary conditions, and the solves that use them."""

    transfer: Transfer
    goal: Goal
    points: int  # of the quadrature
    point: Floats | None = None  # an orbit that stands in for the target
    span: float | None = None
    span_rate: float = 0.0  # with the duration, if the target moves
    most_steps: int = 300

    @cached_property
    def bvp(self) -> Bvp:
        model = replace(
            self.transfer.model,
            coordinates="averaged",
            smoothing=self.goal.smoothing,
            quadrature_points=self.points,
        )
        return Bvp((Phase(model, (self.goal.throttle,)),), self, _TOLERANCE, self.most_steps)

    def start(self, z: Floats) -> list[tuple[Floats, Floats]] | None:
        thrust, exhaust = self.transfer.thrust, self.transfer.exhaust_speed
        if z[6] <= 0:
            return None
        seeds = np.zeros((at.ARC_SIZE, 7))
        costates, seeds[at.COSTATES, :6] = self.goal.costates(self.transfer, z)
        duration, seeds[at.END, 6] = z[6] / thrust, 1 / thrust
        if self.goal.is_plain:  # the rocket equation
            duration = -exhaust / thrust * math.expm1(-z[6] / exhaust)
            seeds[at.END, 6] *= math.exp(-z[6] / exhaust)
        return [(self.transfer.inputs(costates, 0, duration), seeds)]

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats]:
        goal, last, slopes = self.goal, ends[0].last, ends[0].last_slopes
        residual, jacobian = np.empty(7), np.zeros((7, 7))
        if self.point is None:
            residual[:5], jacobian[:5] = self.transfer.target.mean_conditions(ends[0])
        else:
            residual[:5], jacobian[:5] = last[at.ELEMENTS] - self.point, slopes[at.ELEMENTS]
        if goal.is_plain:
            residual[5], jacobian[5, :5] = (z[:5] @ z[:5] - 1) / 2, z[:5]
        elif goal.saves_fuel:
            residual[5], jacobian[5] = z[6] - self.transfer.thrust * goal.value, _PARAMETERS[6]
        else:
            residual[5], jacobian[5] = goal.miss(last, slopes)
        if self.span is None:
            residual[6], jacobian[6] = z[5], _PARAMETERS[5]
        else:
            residual[6] = last[at.CLOCK] - self.span - self.span_rate * ends[0].first[at.END]
            jacobian[6] = slopes[at.CLOCK] - self.span_rate * ends[0].first_slopes[at.END]
        return residual, jacobian

    def correct(self, z: Floats, iterations: int = 8) -> "Family | None":
        if self.goal.saves_fuel:
            z = np.append(z[:6], self.transfer.thrust * self.goal.value)
        longest = np.array([0.6 * max(1.0, abs(z[:5]).max())] * 5 + [np.inf, 0.5 * z[6]])
        return self.family(self.bvp.solve(z, iterations, max_halvings=3, max_step=longest))

    def solve(self, z: Floats) -> "Family | None":
        return self.correct(z, 12) or self.family(
            self.bvp.drive(z, 30 * _TOLERANCE, max_attempts=25)
        )

    def family(self, found: Trajectory | None) -> "Family | None":
        if found is None:
            return None
        state = found.x, found.evaluation, found.error, found.converged, found.iterations
        return Family(*state, self.bvp, self)


@dataclass(frozen=True)
class Family(Trajectory):
    """A solution of the averaged problem. It stands for a family of exact ones."""

    problem: Averaged

    @property
    def goal(self) -> Goal:
        return self.problem.goal

    @property
    def duration(self) -> float:
        return float(self.first[at.END])

    @property
    def span(self) -> float:
        return float(self.last[at.CLOCK])

    @property
    def fuel(self) -> float:
        return float(1 - self.last[at.MASS])

    @property
    def duty(self) -> float:
        """The share of the time for which the engine runs."""
        transfer = self.problem.transfer
        return self.fuel * transfer.exhaust_speed / (transfer.thrust * self.duration)

    @property
    def engine_term(self) -> float:
        """The final Hamiltonian without the forces."""
        model, node = self.bvp.model, np.append(self.last[at.STATE], self.duration)
        if model.surroundings is None:
            return float(self.last[at.HAMILTONIAN])
        bare = replace(model, force_share=0.0)
        return float(bare.outputs_at(node[None], self.goal.throttle)[0, at.HAMILTONIAN])

    def cost(self, goal: Goal) -> float:
        return self.fuel if goal.saves_fuel else self.duration

    def resembles(self, other: "Family") -> bool:
        ours, theirs = self.x, other.x
        if self.problem.transfer.symmetric:  # only the lengths of the two vectors count
            ours, theirs = (
                np.r_[z[0], math.hypot(*z[1:3]), math.hypot(*z[3:5]), z[5:]] for z in (ours, theirs)
            )
        return np.allclose(ours, theirs, rtol=5e-3, atol=5e-3)

    def with_span(self, span: float) -> "Family | None":
        """The family's member with a given range of longitude."""
        change = span - self.span
        if abs(change) < 1:
            return self
        return follow(
            lambda p, z: replace(self.problem, span=self.span + p * change).correct(z),
            self.x,
            first_step=min(1.0, 0.03 * span / abs(change)),
            max_attempts=30,
        ).end
