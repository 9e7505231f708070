"""Times the installed extremal beside its peers, and writes the tables of docs/performance.md.

usage: python bench/run.py [TOPIC ...]

A topic that is not run keeps its table. The peers are installed into build/peers on first use.
Needs Linux, to hold everything to one core.
"""

import importlib
import os
import pkgutil
import sys

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import page
from harness import BENCH

TOPICS = [module.name for module in pkgutil.iter_modules([BENCH / "topics"])]


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(TOPICS):
        sys.exit(f"unknown topic {unknown.pop()}; the topics are {', '.join(TOPICS)}")
    cores = sorted(os.sched_getaffinity(0))
    for name in sys.argv[1:] or TOPICS:
        topic = importlib.import_module(f"topics.{name}")
        wanted = getattr(topic, "CORES", 1)
        if wanted > len(cores):
            print(f"{name} needs {wanted} cores, and keeps its table", file=sys.stderr)
            continue
        os.sched_setaffinity(0, cores[-wanted:])
        text = page.table(name, list(topic.rows()), wanted)
        print(text, end="\n\n", flush=True)
        page.write(name, text)


if __name__ == "__main__":
    main()
