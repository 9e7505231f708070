"""GTOP's Cassini2 and Rosetta. Both searches stop within 0.5 % of the best known value."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import gtop
from extremal._numerics.run import running
from extremal._solvers.routes.explorer import Explorer
from harness import Row, ask
from timing import fastest

CAP_S, SEEDS = 60, 5


def _search(name: str, goal: float, seed: int) -> tuple[float, Explorer]:
    start = time.perf_counter()
    with running(seed=seed):
        explorer = Explorer(gtop.model(name))
        while explorer.best_cost * gtop.SPEED_KM_S > goal and time.perf_counter() - start < CAP_S:
            explorer.seed(15_000, 60)
    return time.perf_counter() - start, explorer


def rows() -> Iterator[Row]:
    for name, problem in gtop.PROBLEMS.items():
        goal = 1.005 * problem["best"]
        times, explorers = zip(*(_search(name, goal, seed) for seed in range(SEEDS)), strict=True)
        best = min(explorers, key=lambda explorer: explorer.best_cost)
        x = best.polished(best.pool[0])
        question = {"name": name, "x": gtop.their_variables(name, best.model, x), "goal": goal}
        peer = ask("fcmaes", "fcmaes_gtop", {**question, "cap_s": CAP_S})
        costs = partial(best.model.core.costs, np.tile(x, (1000, 1)), 1)
        remark = f"{costs()[0] * gtop.SPEED_KM_S:.6f} and {peer['cost']:.6f} km/s"
        yield Row(f"{name}, one cost", fastest(costs) / 1000, "fcmaes", peer["evaluation"], remark)
        remark = f"median of {SEEDS} seeds, {sum(t >= CAP_S for t in times)} at the cap"
        if peer["best"] > goal:
            remark += f"; the peer hit the cap at {peer['best']:.2f} km/s"
        yield Row(f"{name}, search", float(np.median(times)), "fcmaes", peer["seconds"], remark)
