"""Solves seeded random problems, and prints how they end and which strategies win.

usage: python bench/convergence.py KIND [COUNT [SECONDS [FIRST_SEED]]] [--no-relations]

A problem counts as solved if the result is an extremal and breaks none of the relations of
tests/relations.py. Those are for transfers between orbits, and take about five more solves each.
"""

import sys
import time
from collections import Counter
from pathlib import Path
from statistics import mean

import extremal as ex
from random_problems import problem

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from relations import broken_relations


def has_relations(posed: object) -> bool:
    if isinstance(posed, ex.OrbitTransfer):
        return not (posed.forces or posed.constraints) and posed.spacecraft.thrust_N is not None
    return isinstance(posed, ex.MultiBurn)


def main(
    kind: str, count: str = "100", limit_s: str = "20", first_seed: str = "0", *, relate: bool
) -> None:
    outcomes, wins, times, solved = Counter[str](), Counter[str](), [], 0
    for seed in range(int(first_seed), int(first_seed) + int(count)):
        posed, start, found = problem(kind, seed), time.process_time(), None
        try:
            found = ex.solve(posed, threads=1, time_limit_s=float(limit_s))
            outcome = str(found.optimality)
            wins[found._strategy] += 1
        except ex.NoSolution:
            outcome = "unsolved"
        except ex.InvalidProblem:
            outcome = "refused"
        times.append(time.process_time() - start)
        related = relate and outcome == "extremal" and has_relations(posed)
        broken = broken_relations(found, float(limit_s)) if found and related else {}
        outcomes[outcome] += 1
        solved += outcome == "extremal" and not broken
        beaten = "".join(f"; {name} saves {share:.1e}" for name, share in broken.items())
        print(f"{kind} {seed}: {outcome} in {times[-1]:.1f} s{beaten}", file=sys.stderr)
    print(f"{kind}: {solved} solved, {dict(outcomes)}, mean {mean(times):.2f} s of processor time")
    for name, times_won in wins.most_common():
        print(f"{times_won:6} {name}")


if __name__ == "__main__":
    words = [word for word in sys.argv[1:] if word != "--no-relations"]
    main(*words, relate="--no-relations" not in sys.argv)
