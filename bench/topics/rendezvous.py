"""Earth to Mars with no guess, and a low-thrust route beside a plain rendezvous."""

import time
from collections.abc import Iterator

import numpy as np

import extremal as ex
from extremal._results import rows as col
from harness import Row, ask, example
from timing import fastest, fastest_cpu

JUPITER = {
    "spacecraft": {"mass_kg": 16150, "thrust_N": 6.4527757, "isp_s": 4500},
    "departure.date": "2017-02-05 TDB",
    "arrival.body": "jupiter",
    "time_of_flight_days": 1200,
}
BY_TWO_FLYBYS = {
    "route": ["earth", "earth", "earth", "jupiter"],
    "max_time_of_flight_days": 2124,
    "launcher": {"mass_in_orbit_kg": 24235, "stage_isp_s": 470, "stage_dry_mass_kg": 3330},
    "spacecraft": {"thrust_N": 3.508701, "isp_s": 4650},
    "departure": {
        "date": ["2019-03-01", "2019-09-01"],
        "v_infinity_km_s": [0, 4],
        "parking_radius_km": 6551,
    },
    "arrival": {},
}


def rows() -> Iterator[Row]:
    problem = example("earth-mars")
    found = ex.solve(problem)
    first, last = ((1000 * found._rows[i, col.MOTION]).reshape(2, 3).tolist() for i in (0, -1))
    question = {"posvel0": first, "posvelf": last, "tof": 350.0, "mu": 1e9 * found.frame.mu_km3_s2}
    question |= {"T_max": 0.4, "Isp": 3000.0, "m0": 1000.0}
    mass = found.summary.final_mass_kg
    peer = ask("pykep", "pykep_mars", {"problem": question, "final_mass_kg": mass})
    # A median beside the peer's median; its searches differ by their random starts.
    times = [fastest_cpu(lambda: ex.solve(problem, threads=1), least_s=1e-3) for _ in range(41)]
    remark = f"medians of {peer['searches']}; the peer's best settings are {peer['settings']}"
    yield Row("Earth to Mars", float(np.median(times)), "pykep", peer["seconds"], remark)

    direct = fastest(lambda: ex.solve(example("earth-mars", JUPITER), threads=1), 1)
    stages: list[float] = []
    ex.solve(
        example("solar-probe", BY_TWO_FLYBYS),
        threads=1,
        progress=lambda _: stages.append(time.perf_counter()),
    )
    later = float(np.ptp([stages[1], time.perf_counter()]))
    yield Row(
        "Earth-Earth-Earth-Jupiter, stages 2 and 3",
        later,
        remark=f"{later / direct:.1f} times a direct rendezvous with Jupiter",
    )
