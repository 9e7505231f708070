"""A topic's rows as a Markdown table, and its place in docs/performance.md."""

import platform
import re
from pathlib import Path

from extremal import _core
from harness import BENCH, Row

PAGE = BENCH.parent / "docs" / "performance.md"
_UNITS = (1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")
_KERNELS = {"avx2": "AVX2", "avx512": "AVX-512", "portable": "the portable kernels"}


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    unit, name = next((each for each in _UNITS if seconds >= each[0]), _UNITS[-1])
    return f"{float(f'{seconds / unit:.3g}'):g} {name}"


def _ratio(row: Row) -> str:
    if not row.seconds or not row.peer_seconds:
        return ""
    gain = row.peer_seconds / row.seconds
    factor = max(gain, 1 / gain)
    return f"{factor:,.{int(factor < 10)}f}× as {'fast' if gain >= 1 else 'long'}"


def _machine() -> str:
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{named[1] if named else platform.machine()} with {_KERNELS[_core.default_target()]}"


def table(topic: str, rows: list[Row], cores: int) -> str:
    """Without its empty columns, and followed by how it was measured."""
    columns = {
        "Work": [row.work for row in rows],
        "Time": [_duration(row.seconds) for row in rows],
        "Against": [row.peer for row in rows],
        "Its time": [_duration(row.peer_seconds) for row in rows],
        "Ratio": [_ratio(row) for row in rows],
        "Remark": [row.remark for row in rows],
    }
    filled = [[name, "---", *cells] for name, cells in columns.items() if any(cells)]
    lines = [f"| {' | '.join(cells)} |" for cells in zip(*filled, strict=True)]
    method = "processor time on one core" if cores == 1 else f"elapsed time on {cores} cores"
    return "\n".join([*lines, "", f"*`python bench/run.py {topic}`: {method}; {_machine()}.*"])


def write(topic: str, text: str) -> None:
    """Replaces what stands between the topic's two markers."""
    opening, closing = f"<!-- bench {topic} -->", "<!-- end -->"
    before, found, rest = PAGE.read_text("utf-8").partition(opening)
    _, closed, after = rest.partition(closing)
    if not (found and closed):
        raise SystemExit(f"{PAGE} has no {opening} followed by {closing}")
    PAGE.write_text(f"{before}{opening}\n\n{text}\n\n{closing}{after}", "utf-8")
