"""The modified Newton method with Fedorenko's normalization.

The Newton step is halved until the residual's norm falls. That norm divides each residual by
the Euclidean norm of its Jacobian row, frozen during the iteration, so scaling an equation
changes nothing (Fedorenko, "Introduction to Computational Physics", 1994, section 1).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np

from extremal import _core
from extremal._numerics.run import checkpoint
from extremal._typing import Floats


class StructuredJacobian(Protocol):
    """A Jacobian with a faster solve than a dense matrix's."""

    def row_norms(self) -> Floats: ...

    def solve(self, right_side: Floats, norms: Floats) -> Floats: ...


@dataclass(slots=True)
class Evaluation:
    residual: Floats
    jacobian: Floats | StructuredJacobian
    detail: Any = None  # whatever else the caller wants from this point
    norms: Floats = field(init=False)  # of the Jacobian's rows

    def __post_init__(self) -> None:
        self.norms = row_norms(self.jacobian)

    def sizes(self, norms: Floats) -> tuple[float, float]:
        """The largest normalized residual, and the sum of their squares."""
        return _core.normalized_sizes(self.residual, norms)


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


AnyRoot = TypeVar("AnyRoot", bound=Root)


def row_norms(jacobian: Floats | StructuredJacobian) -> Floats:
    return _core.row_norms(jacobian) if isinstance(jacobian, np.ndarray) else jacobian.row_norms()


def solve_linear(
    jacobian: Floats | StructuredJacobian, right_side: Floats, norms: Floats | None = None
) -> Floats:
    """The shortest solution: a symmetry of the problem leaves a dense Jacobian singular."""
    norms = row_norms(jacobian) if norms is None else norms
    if not isinstance(jacobian, np.ndarray):
        return jacobian.solve(right_side, norms)
    solution = _core.solve_regular(jacobian, right_side, norms)
    if solution is None:
        return np.asarray(
            np.linalg.lstsq(jacobian / norms[:, None], right_side / norms, rcond=1e-11)[0]
        )
    return solution


@np.errstate(all="ignore")
def evaluate(system: System, x: Floats) -> Evaluation | None:
    """The system at `x`, or None if anything there is not finite."""
    checkpoint()
    found = system(x)
    return found if found is not None and found.sizes(found.norms)[1] < math.inf else None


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
    natural: bool = False,
) -> Root | None:
    """Solves system(x) = 0. Returns None only if `start` is outside the domain.

    `max_step` bounds each unknown's change in an iteration. An iteration that stalls with its
    error under `noise` has converged as far as the residual's own accuracy allows. With a
    `reduction`, that share of the first error is tolerance enough. In a curved valley
    no short step gains; up to `leaps` times, the whole step is then taken regardless. With
    `natural`, a step also gains if the same Jacobian then asks for a shorter one, which suits an
    ill-conditioned system (Deuflhard's natural monotonicity test).
    """
    x, here = start, evaluate(system, start)
    if here is None:
        return None
    fraction, iteration, longest = 1.0, 0, np.minimum(max_step, np.full(len(x), 1e100))
    while True:
        norms = here.norms
        error, squares = here.sizes(norms)
        if iteration == 0:
            tolerance = max(tolerance, reduction * error)
        if error <= tolerance or iteration == max_iterations:
            break
        step = solve_linear(here.jacobian, -here.residual, norms)
        length = step @ step if natural and error > noise else 0.0
        excess, finite = _core.normalized_sizes(step, longest)
        if not finite < math.inf:
            break
        if excess > 1:
            step /= excess
        # After a short step the next is probably short too, which saves evaluations.
        fraction = 1.0 if error <= noise else min(1.0, 4 * fraction)
        least = 1.0 if error <= noise else 0.5**max_halvings
        goal = (0.25 if error <= noise else 1.0) * squares
        while fraction >= least:
            trial = evaluate(system, moved := x + fraction * step)
            if trial is not None and (
                trial.sizes(norms)[1] < goal or (length and _next_length(here, trial) < length)
            ):
                x, here, iteration = moved, trial, iteration + 1
                break
            fraction /= 2
        else:
            trial = evaluate(system, x + step) if leaps > 0 and error > noise else None
            if trial is None:
                break
            x, here, iteration, fraction, leaps = x + step, trial, iteration + 1, 1.0, leaps - 1
    return Root(x, here, error, error <= max(tolerance, noise), iteration)


def _next_length(here: Evaluation, trial: Evaluation) -> float:
    """The square of the step that the Jacobian `here` would take from `trial`."""
    step = solve_linear(here.jacobian, trial.residual, here.norms)
    return float(step @ step)


def converged(root: AnyRoot | None) -> AnyRoot | None:
    return root if root is not None and root.converged else None
