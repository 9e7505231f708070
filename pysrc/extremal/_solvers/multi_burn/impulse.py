"""An impulse on an orbit, with mu = 1."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from extremal import _core
from extremal._typing import Floats


@dataclass(frozen=True)
class Impulse:
    position: Floats
    before: Floats
    after: Floats
    longitude: float  # the true longitude, counted on from the first impulse's

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.after - self.before))

    @property
    def radius(self) -> float:
        return float(np.linalg.norm(self.position))

    def velocities(self, shares: Floats) -> Floats:
        return np.asarray(self.before + shares[:, None] * (self.after - self.before))


Pair: TypeAlias = tuple[Impulse, Impulse]


def delta_v_of(pair: Pair) -> float:
    return pair[0].size + pair[1].size


def state_at(elements: Floats, longitude: float) -> Floats:
    return _core.cartesian_from_equinoctial(np.r_[elements, longitude, np.zeros(6)][None])[0, :6]


def longitude_towards(elements: Floats, direction: Floats) -> float:
    """Of the point of an orbit that lies most nearly in a direction."""
    f, g = (state_at(elements, angle)[:3] for angle in (0, math.pi / 2))
    return math.atan2(direction @ g / np.linalg.norm(g), direction @ f / np.linalg.norm(f))


def pole_of(elements: Floats) -> Floats:
    return np.asarray(np.cross(*state_at(elements, 0).reshape(2, 3)) / elements[0])


def coast_time(elements: Floats, start: float, end: float) -> float:
    """From one true longitude to another, by Kepler's equation."""
    h, ex, ey = elements[:3]
    e, true = math.hypot(ex, ey), np.array([start, end]) - math.atan2(ey, ex)
    beta = e / (1 + math.sqrt(1 - e * e))
    eccentric = true - 2 * np.arctan2(beta * np.sin(true), 1 + beta * np.cos(true))
    return float(np.diff(eccentric - e * np.sin(eccentric))[0] * (h * h / (1 - e * e)) ** 1.5)
