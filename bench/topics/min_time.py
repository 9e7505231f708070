"""A whole minimum-time solve, verification included."""

import math
from collections.abc import Iterator

import extremal as ex
from harness import Row, ask, example
from timing import fastest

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
    seconds = fastest(lambda: ex.solve(problem, threads=1))
    days = ex.solve(problem).summary.time_of_flight_days, peer["time"] * radius / speed / 86400
    remark = "flights of {:.2f} and {:.2f} days".format(*days)
    remark += f"; the peer's best step is {peer['step']}{' in anomaly' * peer['sundman']}"
    yield Row("GTO to GEO", seconds, "pyqlaw", peer["seconds"], remark)
