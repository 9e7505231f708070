"""A whole minimum-fuel solve beside one flight on SciPy, and its growth with the revolutions."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import extremal as ex
import scipy_peers
from extremal._results import rows as col
from harness import Row, by_revolutions, example
from timing import fastest


def rows() -> Iterator[Row]:
    problem = example("min-fuel")
    solve = partial(ex.solve, problem, threads=1)
    found = solve()
    table = found._replay.rows
    firsts = table[np.r_[0, 1 + col.jumps(table)[0]]]
    nodes = np.hstack([firsts[:, col.MOTION], firsts[:, [col.MASS]], firsts[:, col.COSTATES]])
    durations = np.diff(firsts[:, col.TIME], append=table[-1, col.TIME])
    arcs = list(zip(nodes, durations, firsts[:, col.THRUST], strict=True))
    once = fastest(lambda: [scipy_peers.arc(*arc, found._replay.exhaust_speed) for arc in arcs], 1)
    yield Row(
        "Minimum fuel, 325 revolutions",
        fastest(solve, 3),
        "SciPy's DOP853",
        once,
        "the peer flies the answer once",
    )

    for revolutions in (100, 300, 1000):
        ratio = revolutions / found.summary.revolutions
        keys = {
            "spacecraft.thrust_N": problem.spacecraft.thrust_N / ratio,
            "time_of_flight_days": problem.time_of_flight_days * ratio,
        }
        yield by_revolutions("Minimum fuel", example("min-fuel", keys), revolutions)
