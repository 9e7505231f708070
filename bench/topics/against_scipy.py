"""Whole verified solves, beside the least that the same work needs on SciPy's DOP853."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import extremal as ex
import scipy_peers
from extremal._results import rows as col
from extremal._solvers.swing import Planner
from harness import Row, example
from timing import fastest


def _arcs(solution: ex.Solution) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    replay = solution._replay
    firsts = replay.rows[np.r_[0, 1 + np.flatnonzero(np.diff(replay.rows[:, col.TIME]) == 0)]]
    nodes = np.hstack([firsts[:, col.MOTION], firsts[:, [col.MASS]], firsts[:, col.COSTATES]])
    times = np.append(firsts[:, col.TIME], replay.rows[-1, col.TIME])
    return nodes, times, firsts[:, col.THRUST], replay.exhaust_speed


def rows() -> Iterator[Row]:
    solve = partial(ex.solve, threads=1)
    problem = example("multi-burn", {"burns": {"periapsis": 13, "apoapsis": 2}})
    arcs = _arcs(solve(problem))
    once = fastest(lambda: scipy_peers.multipoint_evaluation(*arcs), 3)
    yield Row(
        "15 burns",
        fastest(partial(solve, problem)),
        "SciPy",
        once,
        "peer: one flight of the answer",
    )

    problem = example("min-fuel")
    arcs = _arcs(solve(problem))
    once = fastest(lambda: scipy_peers.multipoint_evaluation(*arcs), 1)
    yield Row(
        "Minimum fuel, 325 revolutions",
        fastest(partial(solve, problem), 2),
        "SciPy",
        once,
        "peer: one flight of the answer",
    )

    problem = example("swing", {"spacecraft.thrust_N": 0.25, "hold_apse_line": False})
    found = solve(problem)
    replay = found._replay
    law = partial(
        scipy_peers.swing,
        12 / 7,
        0.25 / replay.units.force,
        replay.exhaust_speed,
        math.pi / 4,
        math.sqrt(16 / 15),
    )
    peer = fastest(law, 1)
    remark = f"{found.summary.revolutions:,.0f} and {law():,} revolutions"
    yield Row("Swing, the plan", fastest(Planner(problem).pushes, 3), "SciPy", peer, remark)
    yield Row("Swing, tabulated and verified", fastest(partial(solve, problem), 3), "SciPy", peer)
