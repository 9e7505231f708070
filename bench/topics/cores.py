"""Searches and sweeps on two cores and on one, in elapsed time."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import extremal as ex
from harness import ALL_FORCES, DELIVERY, EXAMPLES, Row, apart, example

CORES, ROUNDS = 2, 5
# Between inclined circles, one family stays circular and another goes by way of an ellipse.
TWO_FAMILIES = {
    "spacecraft": {"mass_kg": 1320, "thrust_N": 0.332, "isp_s": 1500},
    "initial": {"radius_km": 15000, "inclination_deg": 62.3},
    "target.radius_km": 42164,
}


def _search(work: str, problem: ex.OrbitTransfer) -> Row:
    def elapsed(threads: int) -> float:
        start = time.perf_counter()
        ex.solve(problem, threads=threads)
        return time.perf_counter() - start

    alone, together = map(min, zip(*((elapsed(1), elapsed(2)) for _ in range(ROUNDS)), strict=True))
    return Row(work, together, "one core", alone)


def _sweep(name: str, points: int, workers: int) -> tuple[float, float]:
    values = f"spacecraft.thrust_N={0.35 + 0.2 / points:.6f}:0.55:{0.2 / points:.6f}"
    with tempfile.TemporaryDirectory() as out:
        command = [
            sys.executable,
            "-m",
            "extremal",
            "sweep",
            EXAMPLES / f"{name}.toml",
            "--out",
            out,
        ]
        start = time.perf_counter()
        process = subprocess.Popen(
            [*command, "--vary", values, "--workers", str(workers)], stdout=subprocess.DEVNULL
        )
        usage = os.wait4(process.pid, 0)[2]
        return time.perf_counter() - start, usage.ru_maxrss / 1024


def rows() -> Iterator[Row]:
    yield _search("A search of two families", example("gto-geo", TWO_FAMILIES))
    keys = {**DELIVERY, "epoch": "2027-01-15", "forces": ALL_FORCES}
    yield _search("GTO to GEO under all forces", example("gto-geo", keys))
    yield _search("Least fuel, 325 revolutions", example("min-fuel"))
    for name, points in (("gto-geo", 100), ("earth-mars", 1000)):
        alone, (together, peak) = apart(_sweep, name, points, 1)[0], apart(_sweep, name, points, 2)
        work, remark = (
            f"A sweep of {points:,} points of `{name}`",
            f"{peak:.0f} MB in its main process",
        )
        yield Row(work, together, "one core", alone, remark)
