"""The way from a smoothed throttle towards exact switching."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from extremal._numerics.continuation import follow
from extremal._numerics.newton import Root
from extremal._typing import Floats

_STAGE = 0.2  # the factor between one smoothing and the next


class Sharper(NamedTuple):
    smoothing: float
    root: Root
    limit: Floats  # the unknowns, extrapolated to no smoothing


def ever_sharper(
    solve: Callable[[float, Floats], Root | None],
    smoothing: float,
    x: Floats,
    stages: int,
    least_step: float = 0.02,
    extrapolate: bool = False,
) -> Iterator[Sharper]:
    """Smaller smoothings and their solutions, from the solution `x`, until one is out of reach."""
    slope = 0 * x  # by the smoothing

    def correct(p: float, guess: Floats) -> Root | None:
        wanted = smoothing * _STAGE**p
        if extrapolate and np.array_equal(guess, x):  # `follow` has no prediction of its own yet
            guess = x + (wanted - smoothing) * slope
        return solve(wanted, guess)

    for _ in range(stages):
        progress = follow(correct, x, first_step=1.0, least_step=least_step, max_attempts=20)
        if progress.root is None:
            return
        reached = smoothing * _STAGE**progress.reached
        slope = (progress.root.x - x) / (reached - smoothing)
        smoothing, x = reached, progress.root.x
        yield Sharper(smoothing, progress.root, x - smoothing * slope)
        if progress.reached < 0.5:
            return
