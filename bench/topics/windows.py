"""The best departure in a window of two years."""

from collections.abc import Iterator
from typing import Any

import extremal as ex
from harness import Row
from timing import fastest

MARS = {
    "objective": "min-fuel",
    "time_of_flight_days": [250, 600],
    "spacecraft": {"mass_kg": 1000, "thrust_N": 0.4, "isp_s": 3000},
    "departure": {
        "body": "earth",
        "date": ["2030-01-01", "2032-02-20"],
        "v_infinity_km_s": [0, 1.5],
    },
    "arrival": {"body": "mars"},
}
MERCURY = MARS | {
    "time_of_flight_days": [500, 1200],
    "spacecraft": {"mass_kg": 1000, "thrust_N": 0.5, "isp_s": 3000},
    "arrival": {"body": "mercury"},
}


def _row(work: str, tables: dict[str, Any]) -> Row:
    problem, found = ex.Rendezvous(**tables), []
    seconds = fastest(lambda: found.append(ex.solve(problem, threads=1)), least_s=6)
    remark = f"{found[0].summary.final_mass_kg:.2f} kg, `{found[0].optimality}`"
    return Row(work, seconds, remark=remark)


def rows() -> Iterator[Row]:
    yield _row("A window to Mars", MARS)
    yield _row("A window to Mercury", MERCURY)
