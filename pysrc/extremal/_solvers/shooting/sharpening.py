"""The way from a smoothed throttle towards exact switching."""

from collections.abc import Callable, Iterator
from functools import partial

from extremal._numerics.continuation import follow
from extremal._numerics.newton import Root
from extremal._typing import Floats

_STAGE = 0.2  # the factor between one smoothing and the next


def ever_sharper(
    solve: Callable[[float, Floats], Root | None],
    smoothing: float,
    x: Floats,
    stages: int,
    least_step: float = 0.02,
) -> Iterator[tuple[float, Root]]:
    """Smaller smoothings and their solutions, from the solution `x`, until one is out of reach."""

    def correct(first: float, p: float, guess: Floats) -> Root | None:
        return solve(first * _STAGE**p, guess)

    for _ in range(stages):
        progress = follow(
            partial(correct, smoothing), x, first_step=1.0, least_step=least_step, max_attempts=20
        )
        if progress.root is None:
            return
        smoothing, x = smoothing * _STAGE**progress.reached, progress.root.x
        yield smoothing, progress.root
        if progress.reached < 0.5:
            return
