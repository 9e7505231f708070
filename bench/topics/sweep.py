"""Sweeps by the command, on one core and on two, and the memory of its main process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from harness import EXAMPLES, Row, apart

CORES = 2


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
    for name in ("gto-geo", "earth-mars"):
        alone, (together, peak) = apart(_sweep, name, 400, 1)[0], apart(_sweep, name, 400, 2)
        yield Row(
            f"400 points of {name} on two cores", together, "one core", alone, f"peak {peak:.0f} MB"
        )
    seconds, peak = apart(_sweep, "earth-mars", 4000, 2)
    yield Row("4,000 points of earth-mars on two cores", seconds, remark=f"peak {peak:.0f} MB")
