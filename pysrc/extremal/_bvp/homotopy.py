"""Carries a solution from one problem to another: in a named parameter, or to a sharp throttle."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from extremal import _core
from extremal._bvp.problem import Bvp, Trajectory
from extremal._numerics.continuation import Progress, follow
from extremal._typing import Floats

Corrector: TypeAlias = Callable[[Bvp, Floats], Trajectory | None]
_SHARPENING = 0.2  # the factor from one smoothing to the next


def continued(
    found: Trajectory, goals: dict[str, float], correct: Corrector = Bvp.solve, **options: Any
) -> Progress[Trajectory]:
    """Moves fields of the model to their goals: by equal factors, or evenly to or from zero.

    `options` are those of `follow`.
    """

    def between(name: str, share: float) -> float:
        old, new = getattr(found.bvp.model, name), goals[name]
        value = old * (new / old) ** share if old * new > 0 else old + share * (new - old)
        return new if share == 1 else float(value)

    def correct_at(share: float, x: Floats) -> Trajectory | None:
        return correct(found.bvp.with_model(**{name: between(name, share) for name in goals}), x)

    return follow(correct_at, found.x, **options)


def smoothed(bvp: Bvp, smoothing: float) -> Bvp:
    """Where the switching function is as small as the smoothing, it must be known better."""
    tolerance = min(bvp.tolerance, max(1e-5 * smoothing, 1e-12))
    return replace(bvp.with_model(smoothing=smoothing), tolerance=tolerance)


def switched(bvp: Bvp) -> Bvp:
    """The problem with the engine off or full, by the sign of the switching function."""
    return bvp.with_model(smoothing=0.0).with_throttle(_core.SMOOTHED, _core.SWITCHED)


class Sharper(NamedTuple):
    found: Trajectory
    limit: Floats  # the unknowns, extrapolated to no smoothing


def sharpen(
    found: Trajectory,
    stages: int,
    correct: Corrector = Bvp.solve,
    problem_at: Callable[[Bvp, float], Bvp] = smoothed,
    least_step: float = 0.02,
    extrapolate: bool = False,
) -> Iterator[Sharper]:
    """Solutions with ever less smoothing, until one is out of reach."""
    slope = 0 * found.x  # by the smoothing

    def correct_at(share: float, guess: Floats) -> Trajectory | None:
        smoothing = found.bvp.model.smoothing
        wanted = smoothing * _SHARPENING**share
        if extrapolate and np.array_equal(guess, found.x):  # `follow` has no prediction yet
            guess = found.x + (wanted - smoothing) * slope
        return correct(problem_at(found.bvp, wanted), guess)

    for _ in range(stages):
        progress = follow(correct_at, found.x, first_step=1, least_step=least_step, max_attempts=20)
        if progress.root is None:
            return
        smoothing = progress.root.bvp.model.smoothing
        slope = (progress.root.x - found.x) / (smoothing - found.bvp.model.smoothing)
        found = progress.root
        yield Sharper(found, found.x - smoothing * slope)
        if progress.reached < 0.5:
            return
