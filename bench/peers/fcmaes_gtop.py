"""The time that a search of a GTOP problem takes to come near the best."""

import time
from typing import Any

import numpy as np
from fcmaes import advretry, astro
from fcmaes.optimizer import de_cma


def answer(question: dict[str, Any]) -> dict[str, Any]:
    problem = getattr(astro, question["name"])()
    start, best = time.process_time(), np.inf
    store = advretry.Store(problem.fun, problem.bounds, num_retries=4000)
    while best > question["goal"] and time.process_time() - start < question["cap_s"]:
        store.num_retries = store.count_runs.value + 5
        best = advretry.retry(store, de_cma(1500).minimize, workers=1).fun
    seconds = time.process_time() - start
    return {"seconds": seconds, "best": best}
