"""Local methods on Earth to Mars, from the starts of Min Thein 2018, Tables 1.1 to 1.17."""

import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import least_squares, minimize, root

import extremal as ex
from extremal import _core
from harness import Row, example

# The primer, the position's costates, and the mass's.
PLAIN = [[1, 1, 1, 1, 1, 1, 1], [1, 1, 0, 1, 1, 0, 1], [-1, -1, 0, 1, 1, 0, 1]]
MORE = [
    [-1, -1, -1, -1, -1, -1, 1],
    [-1, -1, 0, -1, -1, 0, 1],
    [1, 1, 0, -1, -1, 0, 1],
    [-1, -1, -1, 1, 1, 1, 1],
]
IDEAL_SOLUTIONS = [
    [-0.8091, -0.3189, 0.0213, 0.6274, -0.8606, -0.1704, 0.8235],
    [0.1957, 0.2746, -0.0017, 0.0418, 0.2580, -0.0058, 0.0166],
]
ENGINES = {
    "Ideal engine": ({"spacecraft": {"mass_kg": 1000, "jet_power_W": 5883.99}}, PLAIN + MORE),
    "Constant thrust": ({}, PLAIN + IDEAL_SOLUTIONS),
}
METHODS = {
    "Powell's hybrid": lambda f, x: root(f, x).x,
    "Levenberg-Marquardt": lambda f, x: root(f, x, method="lm").x,
    "trust region": lambda f, x: least_squares(f, x, max_nfev=200).x,
    "BFGS": lambda f, x: (
        minimize(lambda z: f(z) @ f(z), x, options={"gtol": 1e-9, "maxiter": 200}).x
    ),
}


def _equations(solution: ex.Solution) -> Callable[[np.ndarray], np.ndarray]:
    replay = solution._replay
    flow, (first, last) = replay.flow(), replay.rows[[0, -1]]
    throttle = _core.SWITCHED if replay.engine.thrust_N else _core.FULL

    def residual(z: np.ndarray) -> np.ndarray:
        inputs = np.r_[first[1:7], 1, z[3:6], z[:3], z[6], 0, last[0]]
        end = flow.shoot(inputs[None], throttle, None, 1e-11, 2000)[0][0]
        return np.nan_to_num(np.r_[end[:6] - last[1:7], end[13] - 1], nan=1e3)

    return residual


def rows() -> Iterator[Row]:
    for engine, (keys, starts) in ENGINES.items():
        begun = time.process_time()
        solution = ex.solve(example("earth-mars", {**keys, "solver.method": "cma-es"}), threads=1)
        seconds, residual = time.process_time() - begun, _equations(solution)
        for name, method in METHODS.items():
            begun = time.process_time()
            solved = sum(
                abs(residual(method(residual, np.array(x, float)))).max() < 1e-4 for x in starts
            )
            remark = f"the peer solves {solved} of {len(starts)} starts"
            yield Row(f"{engine}, by CMA-ES", seconds, name, time.process_time() - begun, remark)
