"""How far a Cartesian state is from an orbit, and a costate from being normal to it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from extremal._problems.orbit import FixedElements, classical, motion
from extremal._typing import Floats

_ROUND = 1e-7  # an eccentricity below this has no usable apse line


def _nearest_elements(orbit: FixedElements, state: Floats) -> Floats:
    """The orbit's point with the state's own free elements.

    The angles are measured one from another, so where one is moved the next makes up for it.
    That keeps a nearly circular or equatorial state near its point.
    """
    own = classical(state)
    wanted = replace(orbit, anomaly=None).completed(own)
    latitude = own[4] + own[5] + math.cos(own[2]) * math.remainder(own[3] - wanted[3], math.tau)
    if orbit.arg_periapsis is None:
        wanted[4] = latitude - own[5]
    wanted[5] = latitude - wanted[4]
    if orbit.anomaly is not None:
        middle = sum(orbit.anomaly) / 2
        wanted[5] = np.clip(middle + math.remainder(wanted[5] - middle, math.tau), *orbit.anomaly)
    return wanted


def orbit_miss(orbit: FixedElements, state: Floats) -> float:
    """The relative distance in position and velocity, with mu = 1."""
    if not np.isfinite(state).all():
        return math.inf
    difference = (motion(_nearest_elements(orbit, state)) - state).reshape(2, 3)
    return float(
        np.max(np.linalg.norm(difference, axis=1) / np.linalg.norm(state.reshape(2, 3), axis=1))
    )


def anomaly_side(orbit: FixedElements, state: Floats) -> int:
    """-1 or 1 if the state is at the low or high end of a range of anomalies, else 0."""
    assert orbit.anomaly is not None
    low, high = orbit.anomaly
    anomaly = _nearest_elements(orbit, state)[5]
    if high - low >= math.tau - 1e-9:
        return 0
    return -1 if anomaly - low < 1e-7 else 1 if high - anomaly < 1e-7 else 0


def free_moves(orbit: FixedElements, state: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The change of the state and of its elements by each free element, but for the anomaly."""
    orbit = replace(orbit, anomaly=None)
    here = _nearest_elements(orbit, state)

    def along(index: int, point: Floats) -> tuple[Floats, Floats]:
        step = 1e-5 * np.eye(6)[index] * (point[0] if index == 0 else 1)
        more, less = orbit.completed(point + step), orbit.completed(point - step)
        return (motion(more) - motion(less)) / 2e-5, (more - less) / 2e-5

    for index in (i for i, value in enumerate(orbit.geometry) if value is None):
        if index == 1 and here[1] < _ROUND:
            # From a circle the eccentricity can only grow, towards any apse line allowed.
            for turn in np.arange(8) * math.tau / 8 if orbit.arg_periapsis is None else (0,):
                yield along(1, here + turn * np.array([0, 0, 0, 0, 1, -1]))
        else:
            way, change = along(index, here)
            yield way, change
            yield -way, -change
