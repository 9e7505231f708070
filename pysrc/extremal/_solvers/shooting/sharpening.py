"""The way from a smoothed throttle towards exact switching."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Protocol

from extremal._numerics.continuation import follow
from extremal._numerics.folds import Curve
from extremal._numerics.newton import Evaluation, Root
from extremal._typing import Floats

_STAGE = 0.2  # the factor between one smoothing and the next


class Smoothed(Protocol):
    """A boundary problem at one smoothing."""

    @property
    def accuracy(self) -> float: ...

    def __call__(self, x: Floats, /) -> Evaluation | None: ...

    def correct(self, x: Floats, /) -> Root | None: ...


def ever_sharper(
    at: Callable[[float], Smoothed], smoothing: float, x: Floats, stages: int, patient: bool = True
) -> Iterator[tuple[float, Root]]:
    """Smaller smoothings and their solutions, from the solution `x`, while there is progress."""

    def problem(first: float, p: float) -> Smoothed:
        return at(first * _STAGE**p)

    def correct(first: float, p: float, guess: Floats) -> Root | None:
        return problem(first, p).correct(guess)

    for _ in range(stages):
        curve = Curve(partial(problem, smoothing), problem(smoothing, 1).accuracy)
        progress = follow(
            partial(correct, smoothing), x, first_step=1.0, least_step=0.01 if patient else 0.3, max_attempts=20, curve=curve if patient and __import__("os").environ.get("FOLD") else None
        )
        if progress.root is None:
            return
        smoothing, x = smoothing * _STAGE**progress.reached, progress.root.x
        yield smoothing, progress.root
        if progress.lost or not (patient or progress.end):
            return
