"""A whole minimum-fuel solve beside one flight on SciPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import extremal as ex
import scipy_peers
from extremal._results import rows as col
from harness import Row, example
from timing import fastest, once


def rows() -> Iterator[Row]:
    problem = example("min-fuel")
    solve = partial(ex.solve, problem, threads=1)
    found = solve()
    table = found._replay.rows
    firsts = table[np.r_[0, 1 + col.jumps(table)[0]]]
    nodes = np.hstack([firsts[:, col.MOTION], firsts[:, [col.MASS]], firsts[:, col.COSTATES]])
    durations = np.diff(firsts[:, col.TIME], append=table[-1, col.TIME])
    arcs = list(zip(nodes, durations, firsts[:, col.THRUST], strict=True))
    peer = once(lambda: [scipy_peers.arc(*arc, found._replay.exhaust_speed) for arc in arcs])
    yield Row(
        "Minimum fuel, 325 revolutions",
        fastest(solve),
        "SciPy's DOP853",
        peer,
        "the peer flies the answer once",
    )
