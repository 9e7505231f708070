"""Lambert and Kepler, from Python."""

from collections.abc import Iterator

import numpy as np

import extremal as ex
from harness import Row, ask
from timing import fastest

CASES = 20_000


def rows() -> Iterator[Row]:
    random = np.random.default_rng(0)
    r1, r2 = (random.normal(size=(CASES, 3)) * [1, 1, 0.2] for _ in range(2))
    r1 /= np.linalg.norm(r1, axis=1, keepdims=True)
    r2 *= random.uniform(0.7, 2.5, (CASES, 1)) / np.linalg.norm(r2, axis=1, keepdims=True)
    tof = random.uniform(1, 10, CASES)
    peer = ask(
        "asset", "asset_lambert", {"r1": r1.tolist(), "r2": r2.tolist(), "tof": tof.tolist()}
    )
    seconds = fastest(lambda: ex.lambert(r1, r2, tof, 1.0)) / CASES
    apart = abs(ex.lambert(r1, r2, tof, 1.0)[0] - peer["v1"]).max()
    yield Row("Lambert, batch", seconds, "asset-asrl", peer["seconds"], f"agree to {apart:.0e}")

    r, v, end, times = [1.0, 0.1, 0.0], [0.0, 1.1, 0.1], [-0.5, 1.3, 0.1], np.linspace(0, 30, CASES)
    peer = ask(
        "pykep", "pykep_conics", {"r": r, "v": v, "r2": end, "tof": 3.0, "times": times.tolist()}
    )
    seconds = fastest(lambda: ex.kepler(r, v, times, 1.0)) / CASES
    apart = abs(ex.kepler(r, v, times[-1], 1.0)[0] - peer["last"]).max()
    yield Row("Kepler, batch", seconds, "pykep's grid", peer["grid"], f"agree to {apart:.0e}")
    seconds = fastest(lambda: ex.lambert(r, end, 3.0, 1.0), calls=20_000)
    apart = abs(ex.lambert(r, end, 3.0, 1.0)[0] - peer["v1"]).max()
    yield Row("Lambert, one call", seconds, "pykep", peer["lambert"], f"agree to {apart:.0e}")
    seconds = fastest(lambda: ex.kepler(r, v, 3.0, 1.0), calls=20_000)
    yield Row("Kepler, one call", seconds, "pykep", peer["kepler"])
