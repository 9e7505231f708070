"""Whole minimum-time solves, verification included."""

import json
import math
import subprocess
import sys
from collections.abc import Iterator

import extremal as ex
from harness import BENCH, EXAMPLES, Row, ask
from timing import fastest

MU = 398600.4418
# A new process for each size, so that its peak memory is its own.
SCALING = """
import json, re, sys
import extremal as ex
from timing import fastest
tables = ex.load(sys.argv[1]).model_dump()
tables["spacecraft"]["thrust_N"] *= 191.67 / float(sys.argv[2])
problem = ex.OrbitTransfer(**tables)
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
before = peak()
seconds = fastest(lambda: ex.solve(problem, threads=1), rounds=3)
print(json.dumps([seconds, before, peak()]))
"""


def rows() -> Iterator[Row]:
    problem = ex.load(EXAMPLES / "gto-geo.toml")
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
    yield Row(
        "GTO to GEO", seconds, "pyqlaw", peer["seconds"], "{:.2f} and {:.2f} days".format(*days)
    )

    for revolutions in (100, 300, 1000):
        command = [sys.executable, "-c", SCALING, EXAMPLES / "gto-geo.toml", str(revolutions)]
        seconds, before, peak = json.loads(subprocess.check_output(command, cwd=BENCH))
        remark = (
            f"{1000 * seconds / revolutions:.2f} ms"
            f" and {1000 * (peak - before) / revolutions:.0f} kB"
            f" a revolution; peak {peak:.0f} MB"
        )
        yield Row(f"GTO to GEO in {revolutions:,} revolutions", seconds, remark=remark)
