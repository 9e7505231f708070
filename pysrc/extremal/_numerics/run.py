"""What one search may use, and whom it tells of its progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

from extremal import _core
from extremal._core import OutOfTime as OutOfTime

# With no time limit, a search may find nothing for this long, or this many of its longest steps.
PATIENCE_S, _PATIENCE_STEPS = 120.0, 100


class Patience:
    """Bounds the work between two finds. A step is the work between two checkpoints."""

    def __init__(self) -> None:
        self._longest_step_s = 0.0
        self.renew()

    def renew(self) -> None:
        self.spent_s, self._clocks = 0.0, (time.monotonic(), time.process_time())

    def has_run_out(self) -> bool:
        """Neither a wait for the processor nor another thread's use of it counts as work."""
        before, self._clocks = self._clocks, (time.monotonic(), time.process_time())
        step_s = min(self._clocks[0] - before[0], self._clocks[1] - before[1])
        self.spent_s += step_s
        self._longest_step_s = max(self._longest_step_s, step_s)
        return self.spent_s > max(PATIENCE_S, _PATIENCE_STEPS * self._longest_step_s)


@dataclass(frozen=True)
class Run:
    deadline: float = float("inf")  # on time.monotonic()
    threads: int = 1
    seed: int = 0
    listener: Callable[[str], None] | None = None
    abandoned: Event | None = None  # set when a thread's result is no longer wanted
    patience: Patience | None = None


_current: ContextVar[Run | None] = ContextVar("extremal_run", default=None)


def current() -> Run:
    return _current.get() or Run()


@contextmanager
def running(**settings: Any) -> Iterator[None]:
    """Changes settings of the current run for the length of a block."""
    token = _current.set(replace(current(), **settings))
    _core.set_seconds_left(seconds_left())  # so that one long flight stops too
    try:
        yield
    finally:
        _current.reset(token)
        _core.set_seconds_left(seconds_left())


def checkpoint() -> None:
    """Every loop of a search passes here, so that it ends."""
    run = current()
    if time.monotonic() > run.deadline or (run.abandoned and run.abandoned.is_set()):
        raise OutOfTime
    if run.patience and run.patience.has_run_out():
        raise OutOfTime


def announce(stage: str) -> None:
    checkpoint()
    if listener := current().listener:
        listener(stage)


def seconds_left() -> float:
    return current().deadline - time.monotonic()
