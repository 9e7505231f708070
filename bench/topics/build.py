"""The build that `pip install .` makes, beside that of the first release."""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import BENCH, Row, release_source
from timing import of_command


def _seconds(source: Path) -> float:
    with tempfile.TemporaryDirectory() as wheels:
        command = [sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", wheels, source]
        return of_command(command, env={**os.environ, "CCACHE_DISABLE": "1"})


def rows() -> Iterator[Row]:
    with release_source() as source:
        earlier = _seconds(source)
    remark = "without installing the dependencies"
    yield Row("`pip install .`", _seconds(BENCH.parent), "the first release", earlier, remark)
