"""Earth to Mars from random costates: SciPy's hybr at a smoothing of 0.1, then down to 1e-5."""

import time
from typing import Any

import numpy as np
import pykep
from scipy.optimize import root


def answer(question: dict[str, Any]) -> dict[str, Any]:
    problem = pykep.trajopt.pontryagin_cartesian_mass(
        **question, lambda0=None, taylor_tolerance=1e-10
    )

    def solved(smoothing: float, x: np.ndarray) -> np.ndarray | None:
        problem.eps = smoothing
        found = root(lambda z: problem.fitness(z)[1:], x, method="hybr", tol=1e-9)
        return found.x if abs(found.fun).max() < 1e-6 else None

    random, times = np.random.default_rng(0), []
    for _ in range(5):
        start, x, smoothing = time.perf_counter(), None, 0.1
        while x is None or smoothing > 1e-5:
            if x is None:
                guess, smoothing = np.r_[random.uniform(-1, 1, 6), random.random(2)], 0.1
                x = solved(smoothing, guess / np.linalg.norm(guess))
            else:
                smoothing *= 0.85
                x = solved(smoothing, x)
        times.append(time.perf_counter() - start)
    return {"seconds": float(np.median(times))}
