"""The cost of a good GTOP route, call for call. The peer has no batch to compare with ours."""

from collections.abc import Iterator

import numpy as np

import gtop
from extremal._numerics.run import running
from extremal._solvers.routes.explorer import Explorer
from harness import Row, ask
from timing import fastest


def _rows(name: str) -> Iterator[Row]:
    with running(seed=0):
        explorer = Explorer(gtop.model(name))
        explorer.seed(15_000, 60)
        x = explorer.polished(explorer.pool[0])
    question = {"name": name, "x": gtop.their_variables(name, explorer.model, x)}
    peer = ask("fcmaes", "fcmaes_cost", question)
    costs, one, many = explorer.model.core.costs, x[None], np.tile(x, (1000, 1))
    remark = f"{costs(one, 1)[0] * gtop.SPEED_KM_S:.6f} and {peer['cost']:.6f} km/s"
    seconds = fastest(lambda: costs(one, 1), calls=2000)
    yield Row(f"{name}, one cost", seconds, "fcmaes", peer["seconds"], remark)
    yield Row(f"{name}, a cost in a batch of 1,000", fastest(lambda: costs(many, 1)) / 1000)


def rows() -> Iterator[Row]:
    for name in gtop.PROBLEMS:
        yield from _rows(name)
