"""What the command adds to a small solve, when it writes no report."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import extremal as ex
from harness import EXAMPLES, Row, example
from timing import fastest


def rows() -> Iterator[Row]:
    for name in ("earth-mars", "gto-geo"):
        command = [sys.executable, "-m", "extremal", "solve", EXAMPLES / f"{name}.toml"]
        whole = fastest(partial(subprocess.run, command, check=True, capture_output=True), 5)
        inside = fastest(partial(ex.solve, example(name)), 3)
        yield Row(f"`extremal solve {name}.toml`, outside the solver", whole - inside)
