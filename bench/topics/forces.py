"""What the forces add to the time of a transfer from GTO to GEO."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import extremal as ex
from harness import ALL_FORCES, DELIVERY, Row, example
from timing import fastest

GRAVITY = {**ALL_FORCES, "eclipses": False}
J2 = {"gravity_degree": 2, "gravity_order": 0}


def _row(work: str, date: str, forces: dict[str, Any], central: float) -> Row:
    problem, found = example("gto-geo", {**DELIVERY, "epoch": date, "forces": forces}), []
    seconds = fastest(lambda: found.append(ex.solve(problem, threads=1)), least_s=4)
    remark = f"{found[0].summary.time_of_flight_days:.2f} days, `{found[0].optimality}`"
    return Row(f"{work}, from {date}", seconds, "no forces", central, remark)


def rows() -> Iterator[Row]:
    central = fastest(partial(ex.solve, example("gto-geo", DELIVERY), threads=1))
    yield _row("J2", "2027-01-15", J2, central)
    yield _row("All but eclipses", "2027-01-15", GRAVITY, central)
    for date in ("2027-01-15", "2027-03-20", "2027-06-21"):
        yield _row("All forces", date, ALL_FORCES, central)
