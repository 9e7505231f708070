"""What the command adds to a small solve, with and without its files."""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial

import extremal as ex
from harness import EXAMPLES, Row, example
from timing import fastest, of_command

ROUNDS = 5


def _rows(name: str, folder: str) -> Iterator[Row]:
    command = [sys.executable, "-m", "extremal", "solve", EXAMPLES / f"{name}.toml"]
    times = [(of_command(command), of_command([*command, "--out", folder])) for _ in range(ROUNDS)]
    bare, with_files = map(min, zip(*times, strict=True))
    inside = fastest(partial(ex.solve, example(name)))
    remark = f"the solve itself takes {1000 * inside:.0f} ms"
    yield Row(f"`extremal solve {name}.toml --out`", with_files, "no `--out`", bare, remark)


def rows() -> Iterator[Row]:
    for name in ("gto-geo", "earth-mars"):
        with tempfile.TemporaryDirectory() as folder:
            yield from _rows(name, folder)
