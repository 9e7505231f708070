"""The time and the memory of a solve, against its number of revolutions."""

from collections.abc import Callable, Iterator
from functools import partial

import extremal as ex
from harness import Row, example, in_new_process

# The revolutions that each problem takes as it is written.
GTO_GEO, MIN_FUEL, LOW_ORBIT = 191.67, 325, 230
J2 = {"gravity_degree": 2, "gravity_order": 0}


def _least_time(revolutions: int) -> ex.OrbitTransfer:
    return example("gto-geo", {"spacecraft.thrust_N": 0.35 * GTO_GEO / revolutions})


def _least_fuel(revolutions: int) -> ex.OrbitTransfer:
    ratio = revolutions / MIN_FUEL
    keys = {"spacecraft.thrust_N": 0.166 / ratio, "time_of_flight_days": 210.53 * ratio}
    return example("min-fuel", keys)


def _low_orbit(revolutions: int) -> ex.OrbitTransfer:
    craft = {"mass_kg": 260, "thrust_N": 0.08 * LOW_ORBIT / revolutions, "isp_s": 1500}
    return example("constellation", {"spacecraft": craft, "forces": J2, "target.altitude_km": 1200})


def _outcome(problem: ex.OrbitTransfer) -> tuple[float, str | None]:
    found = ex.solve(problem, threads=1)
    return found.summary.revolutions, found.optimality


def _row(name: str, posed: Callable[[int], ex.OrbitTransfer], wanted: int) -> Row:
    seconds, peak, (revolutions, optimality) = in_new_process(partial(_outcome, posed(wanted)))
    remark = f"{1000 * seconds / revolutions:.1f} ms a revolution; {peak:.0f} MB; `{optimality}`"
    return Row(f"{name}, {revolutions:,.0f} revolutions", seconds, remark=remark)


def rows() -> Iterator[Row]:
    for name, posed in (
        ("Least time", _least_time),
        ("Least fuel", _least_fuel),
        ("A low orbit with J2", _low_orbit),
    ):
        for revolutions in (1000, 3000, 10_000):
            yield _row(name, posed, revolutions)
