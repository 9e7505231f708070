"""One revolution of 14 Cartesian states and costates, at an error no larger than the peer's.

That error is a little under 1e-13, which is clear of rounding.
"""

from collections.abc import Iterator

import numpy as np

from extremal import _core
from harness import Row, ask
from timing import fastest

START = [1.0, 0.0, 0.0, 0.0, 1.1, 0.1, 1.0, 0.9, 0.1, 0.0, 0.1, 1.0, 0.3, 0.0]
QUESTION = {"start": START, "end": 9.0, "thrust": 0.005, "exhaust_speed": 1.5, "tolerance": 1e-12}


def _compare(work: str, peer_name: str, peer: dict, exact: np.ndarray, batch: int) -> Row:
    flow = _core.Flow("cartesian", QUESTION["thrust"], QUESTION["exhaust_speed"])
    inputs = np.tile([*START, 0.0, QUESTION["end"]], (batch, 1))
    size = len(peer["end"])
    seeds = np.eye(16)[:, 7:14].copy() if size > 14 else None

    def error(found: np.ndarray) -> float:
        return abs(found - exact[:size]).max() / abs(exact[:size]).max()

    for tolerance in np.geomspace(1e-10, 1e-16, 49):
        outputs, blocks, _ = flow.shoot(inputs, _core.FULL, seeds, tolerance)
        ours = error(np.r_[outputs[0, :14], blocks[0, :14].ravel()])
        if ours <= error(np.array(peer["end"])):
            break
    seconds = fastest(lambda: flow.shoot(inputs, _core.FULL, seeds, tolerance), calls=30) / batch
    remark = f"errors of {ours:.0e} and {error(np.array(peer['end'])):.0e}"
    return Row(work, seconds, peer_name, peer["seconds"], remark)


def rows() -> Iterator[Row]:
    peer = ask("heyoka", "heyoka_revolution", QUESTION)
    exact = np.array(peer["exact"])
    for key, work in (("plain", "One revolution"), ("varied", "With 7 sensitivities")):
        yield _compare(work, "heyoka", peer[key], exact, 1)
        yield _compare(f"{work}, each of a batch", "heyoka", peer[f"{key} batch"], exact, 8)
