"""Solves seeded random problems, and prints how many end in a verified solution.

usage: python bench/convergence.py KIND [COUNT [SECONDS [FIRST_SEED]]]
"""

import sys
import time
from collections import Counter
from statistics import mean

import extremal as ex
from random_problems import problem


def main(kind: str, count: str = "100", limit_s: str = "20", first_seed: str = "0") -> None:
    outcomes, times = Counter[str](), []
    for seed in range(int(first_seed), int(first_seed) + int(count)):
        posed, start = problem(kind, seed), time.perf_counter()
        try:
            outcome = ex.solve(posed, threads=1, time_limit_s=float(limit_s)).optimality
        except ex.NoSolution:
            outcome = "unsolved"
        times.append(time.perf_counter() - start)
        outcomes[outcome] += 1
        print(f"{kind} {seed}: {outcome} in {times[-1]:.1f} s", file=sys.stderr)
    print(f"{kind}: {dict(outcomes)}, mean {mean(times):.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
