"""Runs independent parts of a search on threads. The core works without the GIL."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from threading import Event
from typing import TypeVar

from extremal._numerics.run import current, running

Item = TypeVar("Item")
Result = TypeVar("Result")


def each_on_threads(
    work: Callable[[Item], Result], items: Iterable[Item], worth_threads: bool = True
) -> Iterator[Result]:
    """The results in the order of the items, which must not affect one another.

    Threads only slow work that is mostly Python, so the caller says whether it is worth them.
    Without them, each item is worked on when its result is asked for.
    """
    items = list(items)
    threads = min(current().threads, len(items)) if worth_threads else 1
    if threads < 2:
        return (work(item) for item in items)
    abandoned = Event()

    def alone(item: Item) -> Result:
        with running(threads=math.ceil(current().threads / threads), abandoned=abandoned):
            return work(item)

    with ThreadPoolExecutor(threads) as pool:
        try:
            tasks = [pool.submit(copy_context().run, alone, item) for item in items]
            return iter([task.result() for task in tasks])
        finally:  # after an error or Ctrl-C, the others stop at their next checkpoint
            abandoned.set()
