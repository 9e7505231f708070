"""The time that a search of a GTOP problem takes to come near the best."""

import os
from typing import Any

import numpy as np
from fcmaes import advretry, astro
from fcmaes.optimizer import de_cma


def _spent() -> float:
    """With its children, since fcmaes searches in a process of its own."""
    return sum(os.times()[:4])


def answer(question: dict[str, Any]) -> dict[str, Any]:
    problem = getattr(astro, question["name"])()
    start, best = _spent(), np.inf
    store = advretry.Store(problem.fun, problem.bounds, num_retries=4000)
    while best > question["goal"] and _spent() - start < question["cap_s"]:
        store.num_retries = store.count_runs.value + 5
        best = advretry.retry(store, de_cma(1500).minimize, workers=1).fun
    seconds = _spent() - start
    return {"seconds": seconds, "best": best}
