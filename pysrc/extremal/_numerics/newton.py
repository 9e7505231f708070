"""The modified Newton method with Fedorenko's normalization.

The Newton step is halved until the residual's norm falls. That norm divides each residual by
the Euclidean norm of its Jacobian row, frozen during the iteration, so scaling an equation
changes nothing (Fedorenko, "Introduction to Computational Physics", 1994, section 1).
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import numpy as np

from extremal._numerics.run import checkpoint
from extremal._typing import Floats


class StructuredJacobian(Protocol):
    """A Jacobian with a faster solve than a dense matrix's."""

    def row_norms(self) -> Floats: ...

    def solve(self, right_side: Floats) -> Floats: ...


@dataclass(frozen=True)
class Evaluation:
    residual: Floats
    jacobian: Floats | StructuredJacobian
    detail: Any = None  # whatever else the caller wants from this point

    @cached_property
    def weights(self) -> Floats:
        return 1 / row_norms(self.jacobian)


# None means that the point is outside the equations' domain.
System: TypeAlias = Callable[[Floats], Evaluation | None]


@dataclass(frozen=True)
class Root:
    """Where the iteration ended, converged or not."""

    x: Floats
    evaluation: Evaluation
    error: float  # the largest normalized residual
    converged: bool
    iterations: int


def row_norms(jacobian: Floats | StructuredJacobian) -> Floats:
    if isinstance(jacobian, np.ndarray):
        norms: Floats = np.sqrt(np.vecdot(jacobian, jacobian))
    else:
        norms = jacobian.row_norms()
    return np.asarray(norms + (norms == 0))


def solve_linear(
    jacobian: Floats | StructuredJacobian, right_side: Floats, weights: Floats | None = None
) -> Floats:
    """The shortest solution: a symmetry of the problem leaves a dense Jacobian singular."""
    if not isinstance(jacobian, np.ndarray):
        return jacobian.solve(right_side)
    weights = 1 / row_norms(jacobian) if weights is None else weights
    matrix, side = jacobian * weights[:, None], right_side * weights
    with suppress(np.linalg.LinAlgError):  # also raised if it is not square
        solution = np.linalg.solve(matrix, side)
        if solution @ solution < 1e12 * (side @ side):
            return solution
    return np.asarray(np.linalg.lstsq(matrix, side, rcond=1e-11)[0])


def evaluate(system: System, x: Floats) -> Evaluation | None:
    """The system at `x`, or None if anything there is not finite."""
    checkpoint()
    with np.errstate(all="ignore"):
        found = system(x)
        usable = (
            found is not None
            and found.residual @ found.residual < 1e200
            and found.weights.min() > 1e-150
        )
    return found if usable else None


def newton(
    system: System,
    start: Floats,
    tolerance: float,
    *,
    max_iterations: int = 25,
    max_halvings: int = 6,
    max_step: float | Floats = np.inf,
    noise: float = 0.0,
    reduction: float = 0.0,
    leaps: int = 0,
) -> Root | None:
    """Solves system(x) = 0. Returns None only if `start` is outside the domain.

    `max_step` bounds each unknown's change in an iteration. An iteration that stalls with its
    error under `noise` has converged as far as the residual's own accuracy allows. With a
    `reduction`, that share of the first error is tolerance enough. In a curved valley
    no short step gains; up to `leaps` times, the whole step is then taken regardless.
    """
    x, here = start, evaluate(system, start)
    if here is None:
        return None
    fraction, iteration = 1.0, 0
    while True:
        weights = here.weights
        scaled = weights * here.residual
        error = float(np.abs(scaled).max())
        if iteration == 0:
            tolerance = max(tolerance, reduction * error)
        if error <= tolerance or iteration == max_iterations:
            break
        step = solve_linear(here.jacobian, -here.residual, weights)
        if not np.isfinite(step).all():
            break
        step /= max(1.0, float((np.abs(step) / max_step).max()))
        # After a short step the next is probably short too, which saves evaluations.
        fraction = 1.0 if error <= noise else min(1.0, 4 * fraction)
        least = 1.0 if error <= noise else 0.5**max_halvings
        goal = (0.25 if error <= noise else 1.0) * (scaled @ scaled)
        while fraction >= least:
            trial = evaluate(system, x + fraction * step)
            if trial is not None and np.square(weights * trial.residual).sum() < goal:
                x, here, iteration = x + fraction * step, trial, iteration + 1
                break
            fraction /= 2
        else:
            trial = evaluate(system, x + step) if leaps > 0 and error > noise else None
            if trial is None:
                break
            x, here, iteration, fraction, leaps = x + step, trial, iteration + 1, 1.0, leaps - 1
    return Root(x, here, error, error <= max(tolerance, noise), iteration)


def converged(root: Root | None) -> Root | None:
    return root if root is not None and root.converged else None
