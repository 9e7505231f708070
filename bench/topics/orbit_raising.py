"""GTO to GEO under the usual forces: an 8×8 field, the Moon, the Sun and eclipses."""

import time
from collections.abc import Iterator
from typing import Any

import extremal as ex
from harness import Row, example

GRAVITY = {"gravity_degree": 8, "third_bodies": ["moon", "sun"]}
LIMIT_S = 60
SHORTER = {
    "spacecraft": {"mass_kg": 2000, "thrust_N": 0.5, "isp_s": 1700},
    "initial": {
        "periapsis_altitude_km": 250,
        "apoapsis_altitude_km": 35786,
        "inclination_deg": 6,
        "arg_periapsis_deg": 178,
    },
    "target.radius_km": 42164.17,
}


def _row(work: str, date: str, eclipses: bool, keys: dict[str, Any]) -> Row:
    forces = {**GRAVITY, "eclipses": eclipses}
    problem = example("gto-geo", {**keys, "epoch": date, "forces": forces})
    start = time.process_time()
    try:
        found = ex.solve(problem, threads=1, time_limit_s=LIMIT_S)
        remark = f"{found.summary.time_of_flight_days:.2f} days, {found.optimality}"
        remark += "; stopped by the limit" * bool(found.stopped_by)
    except ex.NoSolution:
        remark = f"not solved with a limit of {LIMIT_S} s"
    return Row(f"{work}, from {date}", time.process_time() - start, remark=remark)


def rows() -> Iterator[Row]:
    yield _row("The example without eclipses", "2027-01-01", False, {})
    yield _row("At 0.5 N with eclipses", "2027-03-20", True, SHORTER)
    for date in ("2027-01-01", "2027-03-20", "2027-06-21"):
        yield _row("The example with eclipses", date, True, {})
