"""One revolution of the Cartesian extremal by Taylor's method, alone and in batches.

The sensitivities take long to compile, so they get the settings that are best without them.
"""

from itertools import product
from typing import Any

import heyoka as hy
import numpy as np

from timing import fastest


def _equations(thrust: float, exhaust_speed: float) -> list[tuple[Any, Any]]:
    variables = hy.make_vars(*(f"y{i}" for i in range(14)))
    r, v, mass = variables[:3], variables[3:6], variables[6]
    costate, primer = variables[7:10], variables[10:13]
    square = hy.sum([x * x for x in r])
    over_cube = square**-1.5
    length = hy.sqrt(hy.sum([p * p for p in primer]))
    push = thrust / (mass * length)
    radial = 3.0 * hy.sum([x * p for x, p in zip(r, primer, strict=True)]) / square
    rates = [
        *v,
        *(push * p - over_cube * x for x, p in zip(r, primer, strict=True)),
        hy.expression(-thrust / exhaust_speed),
        *(over_cube * (p - radial * x) for x, p in zip(r, primer, strict=True)),
        *(-c for c in costate),
        thrust * length / (mass * mass),
    ]
    return list(zip(variables, rates, strict=True))


def _timed(system: Any, question: dict[str, Any], batch: int, fast_math: bool) -> dict[str, Any]:
    start, end = question["start"], question["end"]
    settings = {"tol": question["tolerance"], "fast_math": fast_math}
    if batch:
        states = np.tile(np.array(start)[:, None], batch)
        integrator = hy.taylor_adaptive_batch(system, states, **settings)
    else:
        integrator = hy.taylor_adaptive(system, start, **settings)
    initial = integrator.state.copy()

    def fly() -> None:
        integrator.state[:] = initial
        if batch:
            integrator.set_time(0.0)
        else:
            integrator.time = 0.0
        integrator.propagate_until(end)

    seconds = fastest(fly, calls=30) / max(batch, 1)
    last = integrator.state.reshape(len(initial), -1)[:, 0].tolist()
    return {"seconds": seconds, "end": last, "batch": batch, "fast_math": fast_math}


def _best(system: Any, question: dict[str, Any], batches: tuple[int, ...]) -> dict[str, Any]:
    trials = (_timed(system, question, *each) for each in product(batches, (False, True)))
    return min(trials, key=lambda trial: trial["seconds"])


def answer(question: dict[str, Any]) -> dict[str, Any]:
    start, end = question["start"], question["end"]
    plain = _equations(question["thrust"], question["exhaust_speed"])
    varied = hy.var_ode_sys(plain, [variable for variable, _ in plain[7:]])
    wide = np.longdouble
    exact = hy.taylor_adaptive(varied, np.array(start, wide), fp_type=wide, compact_mode=True)
    exact.propagate_until(wide(end))
    alone, together = _best(plain, question, (0,)), _best(plain, question, (4, 8))
    return {
        "exact": exact.state.astype(float).tolist(),
        "plain": alone,
        "plain batch": together,
        "varied": _timed(varied, question, 0, alone["fast_math"]),
        "varied batch": _timed(varied, question, together["batch"], together["fast_math"]),
    }
