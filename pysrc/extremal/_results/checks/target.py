"""A transfer's target: how far a state is from it, and the moves that keep a state on it.

A target may speak of mean elements, of axes of date, or of elements that drift. All of those are
the ordinary elements of a stated state y(x, t), so a move dy on the target is the move
dx = (∂y/∂x)⁻¹ dy of the flight's end. Everything here is scaled.
"""

import math

import numpy as np

from extremal._problems.destination import Destination
from extremal._problems.orbit import FixedElements, classical
from extremal._results import rows as col
from extremal._results.checks.orbits import free_moves, orbit_miss
from extremal._results.replay import Replay
from extremal._typing import Floats

_AT_BOUND = 1e-7
_COMPLEX_STEP = 1e-30
_PLACES = {"eccentricity": 1, "inclination": 2, "raan": 3, "arg_periapsis": 4}
_SIDES = {"periapsis": -1, "semi_major_axis": 0, "apoapsis": 1}


def kepler_rate(state: Floats) -> Floats:
    return np.concatenate([state[3:], -state[:3] / col.lengths(state[:3]) ** 3])


class Target:
    """At the time of the table's last row. A moving point has that `point`, and no freedom."""

    def __init__(
        self, orbit: FixedElements, destination: Destination | None, replay: Replay
    ) -> None:
        self.orbit, self._destination, self._units = orbit, destination, replay.units
        self._motion_units, self._t_s = replay.row_units[col.MOTION], replay.table[-1, col.TIME]
        self._end = replay.rows[-1, col.MOTION]
        self.point = None
        # The inverse of ∂y/∂x, and the rate at which the end must move to keep y as it is.
        self._back, self.drift = np.eye(6), np.zeros(6)
        if destination and destination.state_at:
            state = destination.state_at(self._t_s)
            self.point = state[:6] / self._motion_units
            self.drift = state[3:] * self._units.time / self._motion_units
        elif destination:
            steps = 1j * _COMPLEX_STEP * np.eye(7)
            slopes = self._stated(self._end + steps[:, :6], steps[:, 6]).imag.T / _COMPLEX_STEP
            usable = np.isfinite(slopes).all() and np.linalg.det(slopes[:, :6]) != 0
            self._back = np.linalg.inv(slopes[:, :6]) if usable else np.nan * self._back
            self.drift = -self._back @ slopes[:, 6]

    def _stated(self, states: Floats, later: Floats | float = 0.0) -> Floats:
        if self._destination is None:
            return states
        times = self._t_s + later * self._units.time
        found = self._destination.stated(states * self._motion_units, times)
        return np.asarray(found / self._motion_units)

    def _boxes(self, elements: Floats) -> list[tuple[float, float, Floats]]:
        """How far each boxed element is below its box and above it, and that element's gradient."""
        p, e, inclination = elements[:3]
        found = []
        for name, (low, high) in self._destination.boxes.items() if self._destination else ():
            if name in _SIDES:
                side = _SIDES[name]
                length = self._units.length * p * (1 + side * e) / (1 - e * e)
                gradient = np.r_[1 / p, side / (1 + side * e) + 2 * e / (1 - e * e), np.zeros(4)]
                found.append((low / length - 1, 1 - high / length, gradient))
                continue
            middle, half = (low + high) / 2, (high - low) / 2
            offset = math.remainder(elements[_PLACES[name]] - middle, math.tau)
            # An angle counts by the distance that it moves the orbit.
            weight = {"raan": math.sin(inclination), "arg_periapsis": e}.get(name, 1)
            gradient = np.eye(6)[_PLACES[name]]
            found.append((weight * (-offset - half), weight * (offset - half), gradient))
        return found

    def miss(self, state: Floats) -> float:
        if self.point is not None:
            difference, point = (state - self.point).reshape(2, 3), self.point.reshape(2, 3)
            return float(np.max(col.lengths(difference) / col.lengths(point)))
        stated = self._stated(state)
        if not math.isfinite(miss := orbit_miss(self.orbit, stated)) or not self._destination:
            return miss
        return float(np.max([miss, *(np.max(box[:2]) for box in self._boxes(classical(stated)))]))

    def along(self) -> Floats:
        """The end's rate as it moves along the target at a fixed time."""
        if self.point is not None:
            return np.zeros(6)
        return self._back @ kepler_rate(self._stated(self._end))

    def moves(self) -> tuple[Floats, list[Floats]]:
        """The end's moves by the free elements but the anomaly, and their parts through a box."""
        stated = self._stated(self._end)
        free = [] if self.point is not None else list(free_moves(self.orbit, stated))
        if not (free and np.isfinite(stated).all()):
            return np.zeros((0, 6)), []
        ways, changes = (np.array(part) for part in zip(*free, strict=True))
        walls = [
            sign * changes @ gradient
            for below, above, gradient in self._boxes(classical(stated))
            for sign, beyond in ((-1, below), (1, above))
            if beyond > -_AT_BOUND
        ]
        return ways @ self._back.T, walls
