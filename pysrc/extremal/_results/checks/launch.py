"""The excess velocities at the ends of an interplanetary flight, and the mass that is launched."""

import math
from dataclasses import dataclass

import numpy as np

from extremal._environment.orientation import TO_ECLIPTIC
from extremal._problems.ends import End
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import LowThrustRoute
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._results.checks.measure import Checks, feasible_under
from extremal._results.replay import Replay
from extremal._typing import Floats

AT_REST = 1e-8  # a scaled speed below this has no direction
_AT_LIMIT = 1e-7
_SPEED_STEP = 1e-6


def gain_within(slope: float, value: float, low: float, high: float) -> float:
    """What moving a bounded quantity would still gain, if more of it gains at `slope`."""
    margin = 1e-7 * (high - low) + 1e-9 * abs(high)
    return max(slope if value < high - margin else 0.0, -slope if value > low + margin else 0.0)


def speed_range(end: End, replay: Replay) -> Floats:
    return np.asarray(np.array(bounds(end.v_infinity_km_s or 0.0)) / replay.units.speed)


def excess_gains(excess: Floats, wish: Floats, speeds: Floats, slope: float = 0.0) -> list[float]:
    """`wish` is the gain by the excess velocity, and `slope` any other gain by its length."""
    speed = float(col.lengths(excess))
    if speeds[1] == 0:
        return []
    if speed < AT_REST:
        return [float(col.lengths(wish)) + slope]
    along = wish @ excess / speed
    return [
        float(col.lengths(wish - along * excess / speed)),
        gain_within(along + slope, speed, *speeds),
    ]


def _north(replay: Replay) -> Floats:
    return TO_ECLIPTIC[:, 2] if replay.body.name == "sun" else np.array([0.0, 0, 1])


def declination(vector: Floats, replay: Replay) -> float:
    """From the Earth's equator of J2000, in radians."""
    north = _north(replay)
    return math.atan2(vector @ north, col.lengths(col.crosses(vector, north)))


@dataclass(frozen=True)
class Launch:
    """`excess` is the scaled excess velocity with which the flight leaves."""

    problem: Rendezvous | LowThrustRoute
    replay: Replay
    excess: Floats

    def _most_mass(self, extra_speed: float = 0.0) -> float:
        speed = (float(col.lengths(self.excess)) + extra_speed) * self.replay.units.speed
        return self.problem._launch_mass_kg(speed) / self.replay.units.mass

    @property
    def _by_curve(self) -> bool:
        return bool(self.problem.launcher and self.problem.launcher._has_curve)

    def mass_error(self) -> float:
        spare = self._most_mass() - 1
        return float(np.maximum(-spare, 0) if self._by_curve else abs(spare))

    def declination_check(self) -> Checks:
        most = self.problem.departure.max_declination_deg
        if most is None:
            return {}
        beyond = np.maximum(abs(declination(self.excess, self.replay)) - math.radians(most), 0)
        excess = 0 if col.lengths(self.excess) < AT_REST else beyond
        return {"declination_excess_rad": feasible_under(excess, _AT_LIMIT)}

    def gains(self, mass_price: float) -> list[float]:
        """What the excess velocity and the mass still offer, if a unit of mass gains so much."""
        gains, below = [], self._by_curve and self._most_mass() > 1 + _AT_LIMIT
        # The least time would have no mass at all, so it keeps to the curve.
        if below or (self._by_curve and getattr(self.problem, "objective", "") != "min-time"):
            gains.append(abs(mass_price) if below else -mass_price)
        change = self._most_mass(_SPEED_STEP) - self._most_mass(-_SPEED_STEP)
        slope = 0.0 if below else mass_price * change / (2 * _SPEED_STEP)
        speeds = speed_range(self.problem.departure, self.replay)
        return gains + excess_gains(self.excess, self._allowed_wish(), speeds, slope)

    def _allowed_wish(self) -> Floats:
        """The primer, less what the limit on the declination holds back. That can only push."""
        wish, most = self.replay.rows[0, col.PRIMER], self.problem.departure.max_declination_deg
        if most is None or most == 90:
            return wish
        limit, north = math.radians(most), _north(self.replay)
        way = wish if col.lengths(self.excess) < AT_REST else self.excess
        angle = declination(way, self.replay)
        if abs(angle) < limit - _AT_LIMIT:
            return wish
        # A limit of zero holds from both sides.
        side = math.copysign(1, angle if limit > _AT_LIMIT else wish @ north)
        level = col.units_along(way - (way @ north) * north)
        polewards = side * math.cos(limit) * north - math.sin(limit) * level
        return np.asarray(wish - max(float(wish @ polewards), 0) * polewards)
