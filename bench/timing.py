"""Timing, shared by the product's side and the peers' side."""

import time
from collections.abc import Callable


def fastest(work: Callable[[], object], rounds: int = 7, calls: int = 1) -> float:
    """Seconds a call in the fastest round, which is the least disturbed."""
    best = float("inf")
    for _ in range(rounds):
        start = time.perf_counter()
        for _ in range(calls):
            work()
        best = min(best, time.perf_counter() - start)
    return best / calls
