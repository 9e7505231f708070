"""What one search may use, and whom it tells of its progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

from extremal import _core
from extremal._core import OutOfTime as OutOfTime


class Patience:
    """Bounds the work between two finds of a search that has no time limit."""

    def __init__(self, work_s: float) -> None:
        self.work_s = work_s
        self._ends = time.monotonic() + work_s, time.process_time() + work_s

    def renew(self) -> None:
        self._ends = time.monotonic() + self.work_s, time.process_time() + self.work_s
        _tell_the_core()

    def left_s(self) -> tuple[float, float]:
        """On the clock and of the processor's time. It has run out when both have, so neither a
        wait for the processor nor other threads' use of it cuts a search short.
        """
        return self._ends[0] - time.monotonic(), self._ends[1] - time.process_time()

    def has_run_out(self) -> bool:
        return time.monotonic() > self._ends[0] and time.process_time() > self._ends[1]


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
    _tell_the_core()
    try:
        yield
    finally:
        _current.reset(token)
        _tell_the_core()


def _tell_the_core() -> None:
    """So that one long flight stops too."""
    patience = current().patience
    _core.set_seconds_left(seconds_left(), *(patience.left_s() if patience else (math.inf,) * 2))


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
