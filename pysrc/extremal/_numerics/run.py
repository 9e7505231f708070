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


@dataclass(frozen=True)
class Run:
    deadline: float = float("inf")  # on time.monotonic()
    threads: int = 1
    seed: int = 0
    listener: Callable[[str], None] | None = None
    abandoned: Event | None = None  # set when a thread's result is no longer wanted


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
    """Every loop of a search passes here, so that a time limit holds."""
    run = current()
    if time.monotonic() > run.deadline or (run.abandoned and run.abandoned.is_set()):
        raise OutOfTime


def announce(stage: str) -> None:
    checkpoint()
    if listener := current().listener:
        listener(stage)


def seconds_left() -> float:
    return current().deadline - time.monotonic()
