"""The build that `pip install .` makes."""

import os
import sys
import tempfile
from collections.abc import Iterator

from harness import BENCH, Row
from timing import of_command


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as wheels:
        command = [sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", wheels, BENCH.parent]
        seconds = of_command(command, env={**os.environ, "CCACHE_DISABLE": "1"})
    yield Row("`pip install .`", seconds, remark="without installing the dependencies")
