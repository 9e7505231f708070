"""GTOP's Cassini2 and Rosetta. Both searches stop within 0.5 % of the best known value."""

import time
from collections.abc import Iterator

import numpy as np

import gtop
from extremal._numerics.run import running
from extremal._solvers.routes.explorer import Explorer
from harness import Row, ask

CAP_S, SEEDS = 30, 5


def _search(name: str, goal: float, seed: int) -> float:
    start = time.process_time()
    with running(seed=seed):
        explorer = Explorer(gtop.model(name))
        while explorer.best_cost * gtop.SPEED_KM_S > goal and time.process_time() - start < CAP_S:
            explorer.seed(15_000, 60)
    return time.process_time() - start


def rows() -> Iterator[Row]:
    for name, problem in gtop.PROBLEMS.items():
        goal = 1.005 * problem["best"]
        times = [_search(name, goal, seed) for seed in range(SEEDS)]
        peer = ask("fcmaes", "fcmaes_gtop", {"name": name, "goal": goal, "cap_s": CAP_S})
        remark = f"median of {SEEDS} seeds, {sum(t >= CAP_S for t in times)} at the cap"
        if peer["best"] > goal:
            remark += f"; the peer hit the cap at {peer['best']:.2f} km/s"
        yield Row(f"{name}, search", float(np.median(times)), "fcmaes", peer["seconds"], remark)
