"""The same mathematics on SciPy's DOP853, in units where mu and the first mass are one."""

import math
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp


def rates(_: float, y: np.ndarray, thrust: float, exhaust: float) -> np.ndarray:
    """Position, velocity, mass and their costates, with the thrust along the primer."""
    r, p = y[:3], y[10:13]
    square, length = r @ r, math.sqrt(p @ p)
    cube, push = square**-1.5, thrust / y[6]
    return np.concatenate(
        [
            y[3:6],
            push / length * p - cube * r,
            [-thrust / exhaust],
            cube * (p - 3 * (p @ r) / square * r),
            -y[7:10],
            [push * length / y[6]],
        ]
    )


def arc(y: np.ndarray, duration: float, thrust: float, exhaust: float) -> np.ndarray:
    flown = solve_ivp(
        rates, (0, duration), y, "DOP853", rtol=1e-11, atol=1e-11, args=(thrust, exhaust)
    )
    return flown.y[:, -1]


def multipoint_evaluation(
    nodes: np.ndarray, times: np.ndarray, thrusts: np.ndarray, exhaust: float
) -> np.ndarray:
    """The gaps between a trajectory's arcs: what SciPy's root finder asks for at each call."""
    ends = [
        arc(y, end - start, thrust, exhaust)
        for y, (start, end), thrust in zip(nodes, pairwise(times), thrusts, strict=True)
    ]
    return np.array(ends[:-1]) - nodes[1:]


def swing(apoapsis: float, thrust: float, exhaust: float, half_arc: float, speed: float) -> int:
    """Pushes across the radius on arcs about the periapsis. Returns the revolutions flown."""

    def polar(_: float, y: np.ndarray, force: float) -> list[float]:
        u, slope, c, _, mass = y
        pace = 1 / (c * u * u)
        return [
            slope / c,
            (1 - c * c * u) / c,
            force / mass * pace / u,
            pace,
            -force / exhaust * pace,
        ]

    y, turns = np.array([1, 0, speed, 0, 1.0]), 0
    while y[2] ** 2 / (1 - math.hypot(y[2] ** 2 * y[0] - 1, y[2] * y[1])) < apoapsis:
        for angle, force in ((half_arc, thrust), (math.tau - 2 * half_arc, 0), (half_arc, thrust)):
            y = solve_ivp(polar, (0, angle), y, "DOP853", rtol=1e-12, atol=1e-12, args=(force,)).y[
                :, -1
            ]
        turns += 1
    return turns
