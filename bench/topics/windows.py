"""The best departure in a window of two years, beside the first release."""

from collections.abc import Iterator
from typing import Any

from harness import Row, ask
from peers.extremal_solve import answer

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
    ours, theirs = answer(tables), ask("release", "extremal_solve", tables)
    remark = f"{ours['outcome']}; the release finds {theirs['outcome']}"
    return Row(work, ours["seconds"], "the first release", theirs["seconds"], remark)


def rows() -> Iterator[Row]:
    yield _row("A window to Mars", MARS)
    yield _row("A window to Mercury", MERCURY)
