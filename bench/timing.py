"""Timing, shared by the product's side and the peers' side.

It is in processor time, which does not grow while a process waits for a core.
"""

import resource
import subprocess
import time
from collections.abc import Callable, Sequence
from typing import Any


def fastest(work: Callable[[], object], calls: int = 1, least_s: float = 1.5) -> float:
    """Seconds a call in the fastest round, which is the least disturbed.

    Rounds go on for `least_s`, so with zero there is just one.
    """
    times, until = list[float](), time.process_time() + least_s
    while (start := time.process_time()) < until or not times:
        for _ in range(calls):
            work()
        times.append(time.process_time() - start)
    return min(times) / calls


def once(work: Callable[[], object]) -> float:
    return fastest(work, least_s=0)


def of_command(command: Sequence[Any], **options: Any) -> float:
    """The seconds of a program and of all that it starts. `options` are for subprocess.run."""

    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    subprocess.run(command, check=True, capture_output=True, **options)
    return spent() - before
