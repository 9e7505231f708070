"""The cost of a GTOP route, and the time that a search takes to come near the best."""

import time
from typing import Any

import numpy as np
from fcmaes import advretry, astro
from fcmaes.optimizer import de_cma

from timing import fastest


def answer(question: dict[str, Any]) -> dict[str, Any]:
    problem, x = getattr(astro, question["name"])(), np.array(question["x"])
    evaluation = fastest(lambda: problem.fun(x), calls=2000)
    start, best = time.perf_counter(), np.inf
    store = advretry.Store(problem.fun, problem.bounds, num_retries=4000)
    while best > question["goal"] and time.perf_counter() - start < question["cap_s"]:
        store.num_retries = store.count_runs.value + 5
        best = advretry.retry(store, de_cma(1500).minimize, workers=1).fun
    seconds = time.perf_counter() - start
    return {"cost": problem.fun(x), "evaluation": evaluation, "seconds": seconds, "best": best}
