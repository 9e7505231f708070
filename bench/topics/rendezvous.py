"""Earth to Mars with no guess."""

from collections.abc import Iterator

import numpy as np

import extremal as ex
from extremal._results import rows as col
from harness import Row, ask, example
from timing import once


def rows() -> Iterator[Row]:
    problem = example("earth-mars")
    found = ex.solve(problem)
    first, last = ((1000 * found._rows[i, col.MOTION]).reshape(2, 3).tolist() for i in (0, -1))
    question = {"posvel0": first, "posvelf": last, "tof": 350.0, "mu": 1e9 * found.frame.mu_km3_s2}
    question |= {"T_max": 0.4, "Isp": 3000.0, "m0": 1000.0}
    mass = found.summary.final_mass_kg
    peer = ask("pykep", "pykep_mars", {"problem": question, "final_mass_kg": mass})
    # A median beside the peer's median; its searches differ by their random starts.
    times = [once(lambda: ex.solve(problem, threads=1)) for _ in range(41)]
    settings = ", ".join(f"{k.replace('_', ' ')} {x}" for k, x in peer["settings"].items())
    remark = f"medians of {peer['searches']} solves; the peer's best settings: {settings}"
    yield Row("Earth to Mars", float(np.median(times)), "pykep", peer["seconds"], remark)
