"""Targets that move: a geostationary slot, and another satellite under the problem's gravity."""

import math
import threading
from dataclasses import replace
from itertools import pairwise

import numpy as np

from extremal import _core
from extremal._environment import orientation
from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem
from extremal._problems.forces import Setting
from extremal._typing import Floats

GEOSTATIONARY_KM = 42164.17
_TOLERANCE = 1e-14
_MOST_REVOLUTIONS = 30_000
_ROW_WIDTH = 19  # of the tables that the core flies; see cpp/verify/replay.hpp
_ANY_REGIME = np.zeros((1, 3), np.intc)  # gravity is the same in all


def secular_rates(
    axis: float, e: float, inclination: float, mu: float, j2_r2: float, j4_r4: float
) -> tuple[float, float]:
    """Of the node and of the argument of periapsis, in rad/s, from mean elements.

    They hold J2, its square and J4 (Brouwer, Astron. J. 64, 1959, section 9).
    """
    eta, c = math.sqrt(1 - e * e), math.cos(inclination)
    p = axis * eta * eta
    g2, g4 = j2_r2 / (2 * p**2), -3 * j4_r4 / (8 * p**4)

    def series(*rows: tuple[int, int, int]) -> float:
        return sum((k + m * eta + n * eta**2) * c ** (2 * i) for i, (k, m, n) in enumerate(rows))

    node = -3 * g2 + 3 / 8 * g2**2 * series((-5, 12, 9), (-35, -36, -5))
    node += 5 / 4 * g4 * (5 - 3 * eta**2) * (3 - 7 * c * c)
    apse = 3 / 2 * g2 * (5 * c * c - 1)
    apse += 3 / 32 * g2**2 * series((-35, 24, 25), (90, -192, -126), (385, 360, 45))
    apse += 5 / 16 * g4 * series((21, 0, -9), (-270, 0, 126), (385, 0, -189))
    motion = math.sqrt(mu / axis**3)
    return motion * c * node, motion * apse


class Slot:
    """A point at rest over an east longitude of the Earth's true equator."""

    def __init__(self, longitude_deg: float, epoch: float) -> None:
        self._epoch = epoch
        self._angle = orientation.rotation_angle(epoch) + math.radians(longitude_deg)

    def __call__(self, t_s: float) -> Floats:
        """Position, velocity and acceleration in GCRF."""
        axes, turning = orientation.with_rate(orientation.to_equator_of_date, self._epoch, t_s)
        spin = orientation.SPIN_RAD_S
        c, s = math.cos(self._angle + spin * t_s), math.sin(self._angle + spin * t_s)
        r, v = GEOSTATIONARY_KM * np.array([[c, s, 0], [-spin * s, spin * c, 0]])
        return np.hstack([r @ axes, v @ axes + r @ turning, 2 * v @ turning - spin**2 * r @ axes])


class Satellite:
    """Flown from its state at a time since the setting's epoch, with the engine off.

    The state is kept once a revolution, so that a call flies less than one.
    """

    def __init__(self, state: Floats, t_s: float, setting: Setting) -> None:
        mu, self._length = setting.centre.mu, float(np.linalg.norm(state[:3]))
        speed = math.sqrt(mu / self._length)
        self._unit_s, self._units = self._length / speed, np.repeat([self._length, speed], 3)
        self._setting, self._lock = setting.gravity_alone(), threading.Lock()
        scaled = state / self._units
        self._period = math.tau / (2 - scaled[3:] @ scaled[3:]) ** 1.5
        self._replay, self._covered = self._physics(DAY_S), DAY_S / self._unit_s
        self._states = [self._brought_to_epoch(scaled, t_s) if t_s else scaled]

    def __call__(self, t_s: float) -> Floats:
        """Position, velocity and acceleration in the problem's axes. NaN beyond any flight."""
        time = t_s / self._unit_s
        if not -DAY_S / self._unit_s < time < _MOST_REVOLUTIONS * self._period:
            return np.full(9, np.nan)
        turns = max(int(time / self._period), 0)
        with self._lock:
            if time > self._covered:
                self._replay, self._covered = self._physics(2 * t_s), 2 * time
            for turn in range(len(self._states), turns + 1):
                span = (turn - 1) * self._period, turn * self._period
                self._states.append(_flown(self._replay, self._states[-1], *span))
            replay = self._replay
        state = _flown(replay, self._states[turns], turns * self._period, time)
        r = state[:3]
        pull = replay.perturbation(_coasting(state, time), _ANY_REGIME, 1)[0] - r / (r @ r) ** 1.5
        return np.hstack([state * self._units, pull * self._length / self._unit_s**2])

    def _physics(self, duration_s: float, first_s: float = 0.0) -> _core.Replay:
        """Its clock starts `first_s` after the setting's epoch."""
        setting, frame = replace(self._setting, epoch=self._setting.epoch + first_s), np.eye(3)
        # The axes about the Moon and Mars are those of a setting's own epoch.
        now, then = (
            orientation.to_body_equator(setting.centre.name, each.epoch)
            for each in (self._setting, setting)
        )
        if now is not None and then is not None:
            frame = now @ then.T
        return _core.Replay(
            1.0, 0.0, 0.0, setting.tabulated(self._length, frame, duration_s), None, None
        )

    def _brought_to_epoch(self, state: Floats, t_s: float) -> Floats:
        turns = abs(t_s) / self._unit_s / self._period
        if turns > _MOST_REVOLUTIONS:
            raise InvalidProblem(
                "target.epoch",
                f"is {turns:,.0f} revolutions away; the limit is {_MOST_REVOLUTIONS:,}",
            )
        first_s = min(t_s, 0.0)
        replay = self._physics(abs(t_s), first_s)
        times = np.linspace(t_s - first_s, -first_s, math.ceil(turns) + 1) / self._unit_s
        for start, end in pairwise(times):
            state = _flown(replay, state, start, end)
        if not np.isfinite(state).all():
            raise InvalidProblem("target.epoch", "is so far off that the orbit does not last")
        return state


def _flown(replay: _core.Replay, state: Floats, start: float, end: float) -> Floats:
    if start == end:
        return state
    row = _coasting(state, start)
    return replay.fly_from_rows(row, _ANY_REGIME, [0], np.array([end]), _TOLERANCE, 1)[0, 1:7]


def _coasting(state: Floats, time: float) -> Floats:
    """A table of one row."""
    row = np.full((1, _ROW_WIDTH), np.nan)
    row[0, :9] = [time, *state, 1.0, 0.0]
    return row
