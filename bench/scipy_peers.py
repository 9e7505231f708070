"""The same mathematics on SciPy's DOP853, in units where mu and the first mass are one."""

import math
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import root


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


def burns_between_circles(guess: np.ndarray, radius: float, thrust: float, exhaust: float) -> float:
    """Multipoint shooting in the plane, from the unit circle; returns the final mass.

    A row of `guess` is an arc's first r, u, v, m, their costates, and its duration. Arcs are
    cached, so that each difference of the Jacobian flies only the one that it changes.
    """

    def polar(_: float, y: np.ndarray, force: float) -> list[float]:
        r, u, v, mass, pr, pu, pv, _ = y.tolist()
        primer, rate = math.hypot(pu, pv), v / r
        push = force / (mass * primer)
        motion = [u, v * rate - r**-2 + push * pu, push * pv - u * rate, -force / exhaust]
        return [
            *motion,
            pu * (rate**2 - 2 / r**3) - pv * u * rate / r,
            pv * rate - pr,
            pv * u / r - 2 * pu * rate,
            force * primer / mass**2,
        ]

    @cache
    def end(row: tuple[float, ...], force: float) -> np.ndarray:
        return solve_ivp(
            polar, (0, row[8]), row[:8], "DOP853", rtol=1e-11, atol=1e-11, args=(force,)
        ).y[:, -1]

    def ends(x: np.ndarray) -> np.ndarray:
        return np.array(
            [end(tuple(row), thrust * (i % 2 == 0)) for i, row in enumerate(x.reshape(-1, 9))]
        )

    def residual(x: np.ndarray) -> np.ndarray:
        starts, flown = x.reshape(-1, 9), ends(x)
        switching = exhaust * np.hypot(flown[:, 5], flown[:, 6]) / flown[:, 3] - flown[:, 7]
        arrival = flown[-1, [0, 1, 2, 7]] - [radius, 0, radius**-0.5, 1]
        return np.r_[
            starts[0, :4] - [1, 0, 1, 1], (flown[:-1] - starts[1:, :8]).ravel(), switching, arrival
        ]

    return float(ends(root(residual, guess.ravel()).x)[-1, 3])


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
