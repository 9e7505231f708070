"""The swing method's plan, beside the same law on SciPy's DOP853."""

import math
from collections.abc import Iterator
from functools import partial

import extremal as ex
import scipy_peers
from extremal._solvers.swing import Planner
from harness import Row, example
from timing import fastest, once


def rows() -> Iterator[Row]:
    solve = partial(ex.solve, threads=1)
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
    turns = []
    peer = once(lambda: turns.append(law()))
    remark = f"{found.summary.revolutions:,.0f} and {turns[0]:,} revolutions"
    yield Row("Swing, the plan", fastest(Planner(problem).pushes), "SciPy", peer, remark)
    yield Row("Swing, tabulated and verified", fastest(partial(solve, problem)), "SciPy", peer)
