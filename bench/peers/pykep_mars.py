"""Earth to Mars from random costates, by SciPy's hybr and a smoothing that shrinks to 1e-5.

The settings are tuned first, one at a time. Only the last step need be accurate, so it alone
keeps tight tolerances, and its final mass must be the known one.
"""

import math
import time
from functools import cache
from typing import Any

import numpy as np
import pykep
from scipy.optimize import root

CHOICES = {
    "factor": (0.2, 0.5, 0.3, 0.1, 0.05, 0.02, 0.01),  # of the smoothing, at each step
    "taylor_tolerance": (1e-10, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2),
    "root_tolerance": (1e-9, 1e-6, 1e-4, 1e-2),
    "first_smoothing": (0.1, 1.0, 0.3, 0.03),
    "gradient": (False, True),
}
LAST_SMOOTHING, FINE, MISS, MASS_KG = 1e-5, 1e-10, 1e-6, 0.01
TUNING_SEEDS, TIMED_SEEDS, CAP_S = range(9), range(100, 141), 0.5


def answer(question: dict[str, Any]) -> dict[str, Any]:
    @cache
    def compiled(tolerance: float) -> Any:
        return pykep.trajopt.pontryagin_cartesian_mass(
            **question["problem"],
            lambda0=None,
            taylor_tolerance=tolerance,
            taylor_tolerance_var=max(tolerance, 1e-6),
        )

    def solved(smoothing: float, x: np.ndarray, settings: dict[str, Any]) -> np.ndarray | None:
        last = smoothing == LAST_SMOOTHING
        problem = compiled(FINE if last else settings["taylor_tolerance"])
        problem.eps = smoothing
        found = root(
            lambda z: problem.fitness(z)[1:],
            x,
            jac=(lambda z: np.reshape(problem.gradient(z), (8, 8)))
            if settings["gradient"]
            else None,
            tol=min(settings["root_tolerance"], MISS) if last else settings["root_tolerance"],
        )
        if not abs(found.fun).max() < (MISS if last else max(MISS, settings["root_tolerance"])):
            return None
        if last and abs(problem.ta.state[6] * problem.MASS - question["final_mass_kg"]) > MASS_KG:
            return None
        return found.x

    def search(seed: int, settings: dict[str, Any]) -> float:
        random, start = np.random.default_rng(seed), time.process_time()
        while time.process_time() - start < CAP_S:
            guess, smoothing = (
                np.r_[random.uniform(-1, 1, 6), random.random(2)],
                settings["first_smoothing"],
            )
            x = solved(smoothing, guess / np.linalg.norm(guess), settings)
            while x is not None and smoothing > LAST_SMOOTHING:
                smoothing *= settings["factor"]
                smoothing = smoothing if smoothing > 1.01 * LAST_SMOOTHING else LAST_SMOOTHING
                x = solved(smoothing, x, settings)
            if x is not None:
                return time.process_time() - start
        return math.inf

    @cache
    def median(seeds: range, **settings: Any) -> float:
        compiled(FINE), compiled(settings["taylor_tolerance"])  # compiling is not timed
        return float(np.median([search(seed, settings) for seed in seeds]))

    best = {name: values[0] for name, values in CHOICES.items()}
    for name in (*CHOICES, *CHOICES):
        trials = [{**best, name: value} for value in CHOICES[name]]
        best = min(trials, key=lambda settings: median(TUNING_SEEDS, **settings))
    return {"seconds": median(TIMED_SEEDS, **best), "searches": len(TIMED_SEEDS), "settings": best}
