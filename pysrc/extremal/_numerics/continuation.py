"""Continuation in a parameter from 0 to 1, with a quadratic predictor and an adaptive step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from extremal._numerics.newton import AnyRoot, Evaluation, Root, System, converged, evaluate, newton
from extremal._typing import Floats


@dataclass(frozen=True)
class Progress(Generic[AnyRoot]):
    """How far a continuation came, and its last solution."""

    reached: float
    root: AnyRoot | None

    @property
    def end(self) -> AnyRoot | None:
        return self.root if self.reached == 1 else None


def follow(
    correct: Callable[[float, Floats], AnyRoot | None],
    start: Floats,
    *,
    first_step: float = 0.25,
    least_step: float = 1e-3,
    max_attempts: int = 60,
    growth: float = 2.0,
    abandon: Callable[[float, AnyRoot], bool] | None = None,
    predict: bool = True,
) -> Progress[AnyRoot]:
    """Carries `start`, the solution at 0, towards 1.

    `correct` solves at a value of the parameter, from a predicted solution. One that may jump
    between branches cannot use a prediction.
    """
    done: Progress[AnyRoot] = Progress(0.0, None)
    x, slope, bend, step, last = start, 0 * start, 0 * start, first_step, 0.0
    for _ in range(max_attempts):
        goal = 1.0 if done.reached + 1.2 * step >= 1 else done.reached + step
        taken = goal - done.reached
        root = converged(correct(goal, x + predict * taken * (slope + (taken + last) * bend)))
        if root is None:
            step = taken / 2.5
            if step < least_step:
                break
            continue
        secant_slope = (root.x - x) / taken
        # A bend is trusted only while it is a small correction to the slope.
        change = secant_slope - slope
        smooth = last > 0 and change @ change < 0.25 * secant_slope @ secant_slope
        bend = change / (taken + last) if smooth else 0 * start
        x, slope, last, done = root.x, secant_slope, taken, Progress(goal, root)
        if goal == 1 or (abandon and abandon(goal, root)):
            break
        step = taken * (growth if root.iterations <= 3 else 1.3 if root.iterations <= 5 else 0.8)
    return done


def newton_homotopy(
    system_at: Callable[[float], System],
    start: Floats,
    tolerance: float,
    *,
    first_step: float = 0.25,
    max_attempts: int = 40,
    abandon: Callable[[float, Root], bool] | None = None,
) -> Root | None:
    """Solves f(1, x) = 0 by following f(p, x) = (1 - p) f(0, start) from p = 0."""
    first = evaluate(system_at(0), start)
    if first is None:
        return None

    def correct(p: float, guess: Floats) -> Root | None:
        system = system_at(p)

        def shifted(x: Floats) -> Evaluation | None:
            if found := system(x):
                found.residual = found.residual - (1 - p) * first.residual
            return found

        reduction = 0.0 if p == 1 else 0.02
        return newton(
            shifted,
            guess,
            tolerance,
            max_iterations=8,
            max_halvings=2,
            noise=10 * tolerance,
            reduction=reduction,
        )

    return follow(
        correct, start, first_step=first_step, max_attempts=max_attempts, abandon=abandon
    ).end
