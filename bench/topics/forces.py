"""What the forces add to the time of a solve."""

from collections.abc import Iterator
from functools import partial

import extremal as ex
from harness import Row, example
from timing import fastest

FORCES = {
    "J2": ex.Forces(gravity_degree=2, gravity_order=0),
    "an 8×8 field, the Moon and the Sun": ex.Forces(gravity_degree=8, third_bodies=["moon", "sun"]),
}


def _seconds(forces: ex.Forces | None) -> float:
    keys = {"revolutions": 281, "initial.raan_deg": 0, "forces": forces}
    return fastest(partial(ex.solve, example("moon-node", keys), threads=1), 3)


def rows() -> Iterator[Row]:
    central = _seconds(None)
    for name, forces in FORCES.items():
        seconds = _seconds(forces)
        yield Row(
            f"281 revolutions with {name}",
            seconds,
            remark=f"{seconds / central:.1f} times the central field",
        )
