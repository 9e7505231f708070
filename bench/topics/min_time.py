"""Whole minimum-time solves, verification included."""

import math
from collections.abc import Iterator

import extremal as ex
from harness import Row, ask, by_revolutions, example
from timing import fastest_cpu

MU = 398600.4418


def rows() -> Iterator[Row]:
    problem = example("gto-geo")
    radius, craft, initial = problem.target.radius_km, problem.spacecraft, problem.initial
    speed = math.sqrt(MU / radius)
    low, high = initial.periapsis_radius_km / radius, initial.apoapsis_radius_km / radius
    question = {
        "initial": [
            (low + high) / 2,
            (high - low) / (high + low),
            math.radians(initial.inclination_deg),
        ],
        "thrust": craft.thrust_N / craft.mass_kg / 1000 * radius / speed**2,
        "exhaust_speed": craft.isp_s * 9.80665e-3 / speed,
        "surface": 6378.137 / radius,
    }
    peer = ask("pyqlaw", "pyqlaw_transfer", question)
    seconds = fastest_cpu(lambda: ex.solve(problem, threads=1))
    days = ex.solve(problem).summary.time_of_flight_days, peer["time"] * radius / speed / 86400
    remark = "{:.2f} and {:.2f} days".format(*days)
    remark += f"; the peer's best step is {peer['step']}{' in anomaly' * peer['sundman']}"
    yield Row("GTO to GEO", seconds, "pyqlaw", peer["seconds"], remark)

    for revolutions in (100, 300, 1000):
        keys = {"spacecraft.thrust_N": craft.thrust_N * 191.67 / revolutions}
        yield by_revolutions("GTO to GEO", example("gto-geo", keys), revolutions)
