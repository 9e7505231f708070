"""How the time of a solve grows with forces, burns and starts."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import extremal as ex
from harness import Row, example
from timing import fastest

FORCES = {
    "J2": {"gravity_degree": 2, "gravity_order": 0},
    "an 8×8 field, the Moon and the Sun": {"gravity_degree": 8, "third_bodies": ["moon", "sun"]},
}


def _seconds(name: str, keys: dict) -> float:
    return fastest(partial(ex.solve, example(name, keys), threads=1), 2)


def rows() -> Iterator[Row]:
    keys = {"revolutions": 281, "initial.raan_deg": 0}
    central = _seconds("moon-node", {**keys, "forces": None})
    for name, forces in FORCES.items():
        seconds = _seconds("moon-node", {**keys, "forces": ex.Forces(**forces)})
        yield Row(
            f"281 revolutions with {name}",
            seconds,
            remark=f"{seconds / central:.1f} times the central field",
        )
    for count in (20, 60, 200):
        split = {"periapsis": count * 9 // 10, "apoapsis": count // 10}
        seconds = _seconds(
            "multi-burn", {"burns": split, "spacecraft.thrust_N": 490.5 * 15 / count}
        )
        yield Row(f"{count} burns", seconds, remark=f"{1000 * seconds / count:.1f} ms a burn")
    solution = ex.solve(example("multi-burn", {"burns": 2, "target.radius_km": 10000}))
    offsets = dict.fromkeys(
        ("lambda_r", "lambda_polar", "lambda_vr", "lambda_m"), np.linspace(-0.02, 0.02, 15)
    )
    seconds = (
        fastest(partial(ex.convergence_map, solution, offsets, polish=0, threads=1), 1) / 15**4
    )
    yield Row(
        "A start of a convergence map",
        seconds,
        remark=f"4.1 million would take {4.1e6 * seconds:.0f} s",
    )
