"""Carries a continuation round a fold, where its parameter has to go back for a while.

Steps are measured along the unknowns' own tangent, and the parameter is one more unknown (Keller's
pseudo-arclength method, with no weight on the parameter, so that its scale does not matter).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from extremal._numerics.newton import (
    Evaluation,
    StructuredJacobian,
    System,
    converged,
    evaluate,
    newton,
    solve_linear,
)
from extremal._typing import Floats

_DIFFERENCE = 1e-4
_LONGEST_MOVE = 0.25  # of the parameter, in one step
_FURTHEST_BACK = 2.5


@dataclass(frozen=True)
class _Bordered:
    """A Jacobian with a column for the parameter, and a row that holds the step's length."""

    inner: Evaluation
    drift: Floats  # the solution's derivative by the parameter
    heading: Floats

    def row_norms(self) -> Floats:
        return np.append(self.inner.norms, 1.0)

    def solve(self, right_side: Floats, norms: Floats) -> Floats:
        held = solve_linear(self.inner.jacobian, right_side[:-1], norms[:-1])
        move = (right_side[-1] - self.heading @ held) / (self.heading @ self.drift)
        return np.append(held + move * self.drift, move)


@dataclass(frozen=True)
class Curve:
    """The solutions of a system as its parameter varies, to within a tolerance."""

    system_at: Callable[[float], System]
    tolerance: float
    max_steps: int = 60

    def beyond(self, p: float, x: Floats, goal: float, end: float) -> tuple[float, Floats] | None:
        """From the solution `x` at `p`, the first point of the curve that is past `goal`.

        It goes no further than `end`.
        """
        point = np.append(x, p)
        first = self._bordered(point, np.zeros(len(x)))(point)
        if first is None:
            return None
        drift: Floats = first.detail
        tangent = np.append(drift, 1) / (np.linalg.norm(drift) + 1e-300)
        length = 0.02 / tangent[-1]
        least = 1e-4 * length
        for _ in range(self.max_steps):
            length = min(length, _LONGEST_MOVE / (abs(tangent[-1]) + 1e-300))
            guess = point + length * tangent
            root = converged(
                newton(
                    self._bordered(guess, tangent[:-1]),
                    guess,
                    self.tolerance,
                    max_iterations=5,
                    max_halvings=1,
                    max_step=np.append(np.full(len(x), length), _LONGEST_MOVE),
                    noise=30 * self.tolerance,
                )
            )
            drift = root.evaluation.detail if root else 0 * x
            size = float(np.linalg.norm(drift)) + 1e-300
            agreement = drift @ tangent[:-1] / size
            if root is None or abs(agreement) < 0.75:  # it may have jumped to another branch
                length /= 2.5
                if length < least:
                    break
                continue
            if root.x[-1] >= end:
                share = (end - point[-1]) / (root.x[-1] - point[-1])
                return end, (point + share * (root.x - point))[:-1]
            point, tangent = root.x, np.append(drift, 1) * np.sign(agreement) / size
            if point[-1] > goal and tangent[-1] > 0:
                return float(point[-1]), point[:-1]
            if point[-1] < p - _FURTHEST_BACK:
                break
            length *= 2.0 if root.iterations <= 2 else 1.3 if root.iterations <= 3 else 0.9
        return None

    def _bordered(self, guess: Floats, heading: Floats) -> System:
        def system(point: Floats) -> Evaluation | None:
            x, p = point[:-1], float(point[-1])
            here = evaluate(self.system_at(p), x)
            near = here and evaluate(self.system_at(p + _DIFFERENCE), x)
            if here is None or near is None:
                return None
            slope = (near.residual - here.residual) / _DIFFERENCE
            drift = solve_linear(here.jacobian, -slope, here.norms)
            jacobian: StructuredJacobian = _Bordered(here, drift, heading)
            return Evaluation(np.append(here.residual, heading @ (x - guess[:-1])), jacobian, drift)

        return system
