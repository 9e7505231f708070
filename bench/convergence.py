"""Solves seeded random problems, and prints how they end and which strategies win.

usage: python bench/convergence.py KIND [COUNT [SECONDS [FIRST_SEED]]] [--no-relations]

Each verified transfer between orbits is also put to the relations of tests/relations.py, which
take about five more solves. One that breaks by over 0.1 % shows that a better flight was missed.
"""

import sys
import time
from collections import Counter
from pathlib import Path
from statistics import mean

import extremal as ex
from random_problems import problem

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from relations import MARGIN, savings

NOTABLE = 1e-3  # of the cost


def has_relations(posed: object) -> bool:
    return isinstance(posed, ex.OrbitTransfer | ex.MultiBurn) and bool(posed.spacecraft.thrust_N)


def main(
    kind: str, count: str = "100", limit_s: str = "20", first_seed: str = "0", *, relate: bool
) -> None:
    outcomes, relations, wins, times = Counter[str](), Counter[str](), Counter[str](), []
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
        outcomes[outcome] += 1
        saved = savings(found, float(limit_s)) if found and relate and has_relations(posed) else {}
        relations.update(
            "unsolved" if share is None else "broken" if share > NOTABLE else "kept"
            for share in saved.values()
        )
        beaten = "".join(
            f"; {name} saves {share:.1e}" for name, share in saved.items() if (share or 0) > MARGIN
        )
        print(f"{kind} {seed}: {outcome} in {times[-1]:.1f} s{beaten}", file=sys.stderr)
    print(f"{kind}: {dict(outcomes)}, mean {mean(times):.2f} s of processor time")
    if relations:
        print(f"relations: {dict(relations)}")
    for name, times_won in wins.most_common():
        print(f"{times_won:6} {name}")


if __name__ == "__main__":
    words = [word for word in sys.argv[1:] if word != "--no-relations"]
    main(*words, relate="--no-relations" not in sys.argv)
