"""Times the installed extremal beside its peers, and prints Markdown tables.

usage: python bench/run.py [TOPIC ...]

The peers are installed into build/peers on first use. Needs Linux, to hold everything to one core.
"""

import importlib
import os
import pkgutil
import sys

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

from harness import BENCH, Row

TOPICS = [module.name for module in pkgutil.iter_modules([BENCH / "topics"])]


def duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    unit, name = next(
        (u, n) for u, n in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")) if seconds >= u
    )
    return f"{seconds / unit:.3g} {name}"


def line(row: Row) -> str:
    ratio = f"{row.peer_seconds / row.seconds:,.1f}×" if row.peer_seconds and row.seconds else ""
    cells = (
        row.work,
        duration(row.seconds),
        row.peer,
        duration(row.peer_seconds),
        ratio,
        row.remark,
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(TOPICS):
        sys.exit(f"unknown topic {unknown.pop()}; the topics are {', '.join(TOPICS)}")
    cores = sorted(os.sched_getaffinity(0))
    for name in sys.argv[1:] or TOPICS:
        topic = importlib.import_module(f"topics.{name}")
        os.sched_setaffinity(0, cores[-getattr(topic, "CORES", 1) :])
        print(
            f"\n### {name}\n\n| Work | extremal | Peer | Its time | Ratio | Remark |\n{'|---' * 6}|"
        )
        for row in topic.rows():
            print(line(row), flush=True)


if __name__ == "__main__":
    main()
