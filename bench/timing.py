"""Timing, shared by the product's side and the peers' side."""

import time
from collections.abc import Callable

_LEAST_S = 15


def fastest(work: Callable[[], object], rounds: int = 7, calls: int = 1) -> float:
    """Seconds a call in the fastest round, which is the least disturbed.

    A shared machine is slow for up to ten seconds at a time, so short rounds go on for longer.
    """
    best, until = float("inf"), time.perf_counter() + (_LEAST_S if rounds > 2 else 0)
    while rounds > 0 or time.perf_counter() < until:
        start, rounds = time.perf_counter(), rounds - 1
        for _ in range(calls):
            work()
        best = min(best, time.perf_counter() - start)
    return best / calls


def fastest_cpu(work: Callable[[], object], calls: int = 1, least_s: float = 2) -> float:
    """The same in processor time, which does not grow while the process waits for a core."""
    best, until = float("inf"), time.process_time() + least_s
    while (start := time.process_time()) < until:
        for _ in range(calls):
            work()
        best = min(best, time.process_time() - start)
    return best / calls
