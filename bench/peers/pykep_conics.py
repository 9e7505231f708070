"""Kepler and Lambert, a call at a time and on a grid."""

from typing import Any

import pykep

from timing import fastest


def answer(question: dict[str, Any]) -> dict[str, Any]:
    r, v, r2, tof, times = (question[key] for key in ("r", "v", "r2", "tof", "times"))
    state = [r, v]

    def lambert() -> Any:
        arc = pykep.lambert_problem(r, r2, tof, 1.0, False, 0)
        return arc.v0[0], arc.v1[0]

    def grid() -> Any:
        return pykep.propagate_lagrangian_grid(state, times, 1.0)

    return {
        "lambert": fastest(lambert, calls=20_000),
        "kepler": fastest(lambda: pykep.propagate_lagrangian(state, tof, 1.0), calls=20_000),
        "grid": fastest(grid) / len(times),
        "v1": list(lambert()[0]),
        "last": list(grid()[-1][0]),
    }
