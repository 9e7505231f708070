"""The dates and excess velocities of a low-thrust route, as bounded parameters with mu = 1.

A body has six: its time, then five for the excess velocity. At a flyby these are the outgoing
vector, the turn as a share of the greatest allowed, and the turn's plane. At the two ends they
are the speed, longitude and latitude. The time is the launch date, or the length of the leg
that ends there; under a limit on the flight time, one leg holds the total instead.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._problems.routes import LowThrustRoute
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._solvers.routes.model import SolarSystem
from extremal._typing import Floats

TIME, SPEED, LONGITUDE, LATITUDE, OUTGOING, TURN, PLANE = 0, 1, 2, 3, slice(1, 4), 4, 5
START, END, DURATION = slice(0, 6), slice(6, 12), 12  # of a leg's ends
_SPEED_UNIT = 0.1  # so that every parameter moves by about one
_SHORTEST_LEG, _DIFFERENCE = 0.05, 1e-6


def _length(vector: Any) -> Any:
    return np.sqrt((vector * vector).sum(axis=-1, keepdims=True))


def _axes(along: Any) -> tuple[Any, Any]:
    aside = np.cross([1e-9, 0, 1], along)
    aside = aside / _length(aside)
    return aside, np.cross(along, aside)


@dataclass(frozen=True)
class Ends:
    """Each leg's first and last state and its duration, and the launch mass."""

    legs: Floats
    mass: float
    # By the parameters; the first index says which of them was also moved by a small difference.
    leg_slopes: Floats
    mass_slopes: Floats

    def gains(self, prices: Floats, mass_price: float) -> tuple[Floats, Floats]:
        """The gradient of the priced ends, and its Hessian at fixed prices."""
        all_ = np.einsum("abkj,kj->ab", self.leg_slopes, prices) + mass_price * self.mass_slopes
        return all_[0], (all_[1:] - all_[0]) / _DIFFERENCE


class Encounters:
    def __init__(
        self,
        problem: LowThrustRoute,
        system: SolarSystem,
        names: tuple[str, ...],
        legs: Floats,
        mass_unit: float,
    ) -> None:
        """`legs` holds an impulsive route's launch date, then its durations."""
        self.problem, self.system, self.names, units = problem, system, names, system.units
        span = system.window[0], system.window[1] + system.longest * units.time
        self.paths = [problem._path(name, span, "departure.date") for name in names]
        self.wells = np.array(
            [
                body.mu / problem._lowest_periapsis_km(body) / units.speed**2
                for body in map(problem._body, names[1:-1])
            ]
        )
        self.mass_unit = mass_unit
        ranges = np.tile([-np.inf, np.inf], (len(names), 6, 1))
        ranges[0, TIME] = 0, (system.window[1] - system.window[0]) / units.time
        ranges[1:, TIME] = (
            system.leg_bounds(names) if problem.leg_days else (_SHORTEST_LEG, system.longest)
        )
        ranges[1:-1, TURN], ranges[[0, -1], TURN:] = (-1, 1), 0
        for place, end in ((0, problem.departure), (-1, problem.arrival)):
            speeds = np.array(bounds(end.v_infinity_km_s or 0.0)) / units.speed / _SPEED_UNIT
            ranges[place, SPEED] = speeds
            if not speeds[1]:
                ranges[place, LONGITUDE : LATITUDE + 1] = 0
        self.durations = ranges[1:, TIME].copy()
        self.to_times = np.eye(len(names))  # from the time parameters, to the date and durations
        if self.durations[:, 1].sum() > system.longest * (1 + 1e-12):
            loosest = 1 + np.argmax(abs(self.durations - legs[1:, None]).min(axis=1))
            self.to_times[loosest, 1:], self.to_times[loosest, loosest] = -1, 1
            ranges[loosest, TIME] = 0, system.longest
        self.low, self.high = ranges.reshape(-1, 2).T

    def times(self, x: Floats) -> Floats:
        """The launch date and each leg's duration."""
        return np.asarray(x[..., TIME::6] @ self.to_times.T)

    def allows(self, x: Floats) -> bool:
        durations = self.times(x)[1:]
        return bool(abs(durations - np.clip(durations, *self.durations.T)).max() < 1e-9)

    def leg_days(self, x: Floats) -> tuple[float, ...]:
        return tuple((self.times(x)[1:] * self.system.units.time / DAY_S).tolist())

    def excess_speed_km_s(self, x: Floats, end: int) -> float:
        return float(x.reshape(-1, 6)[end, SPEED] * _SPEED_UNIT * self.system.units.speed)

    def _motion(self, dates: Floats) -> Floats:
        """Each body's position and its first three derivatives."""
        units, step = self.system.units, 1e-4
        moments = self.system.window[0] + (dates[:, None] + [0, step]) * units.time
        states = np.array([path.at(t) for path, t in zip(self.paths, moments, strict=True)])
        states /= np.repeat([units.length, units.speed, units.speed / units.time], 3)
        return np.hstack([states[:, 0], (states[:, 1, 6:] - states[:, 0, 6:]) / step])

    def _greatest_turns(self, speeds: Any) -> Any:
        return 2 * np.arcsin(self.wells[:, None] / (self.wells[:, None] + speeds**2))

    def parameters(
        self, times: Floats, leaving: Floats, arriving: Floats, fastest_launch: float
    ) -> Floats:
        """The nearest allowed, from each leg's first and last velocity."""
        x = np.zeros((len(self.names), 6))
        x[:, TIME] = np.linalg.solve(self.to_times, times)
        velocities = self._motion(np.cumsum(times))[:, 3:6]
        outgoing, incoming = leaving - velocities[:-1], arriving - velocities[1:]
        for place, (u, v, w) in ((0, outgoing[0]), (-1, incoming[-1])):
            speed = math.hypot(u, v, w) / _SPEED_UNIT
            x[place, SPEED:TURN] = speed, math.atan2(v, u), math.atan2(w, math.hypot(u, v))
        x[0, SPEED] = min(x[0, SPEED], fastest_launch / _SPEED_UNIT)
        speeds = _length(outgoing[1:])
        along = outgoing[1:] / speeds
        first, second, third = (col.dots(incoming[:-1], axis) for axis in (along, *_axes(along)))
        x[1:-1, OUTGOING], x[1:-1, PLANE] = outgoing[1:] / _SPEED_UNIT, np.arctan2(third, second)
        x[1:-1, TURN] = (
            np.arctan2(np.hypot(second, third), first) / self._greatest_turns(speeds)[:, 0]
        )
        return np.asarray(np.clip(x.ravel(), self.low, self.high))

    def ends(self, x: Floats, order: int) -> Ends:
        """With derivatives up to `order`: the first by complex steps, the second by differences."""
        unit = np.eye(len(x))
        moved = np.vstack([0 * x, _DIFFERENCE * unit][: 1 + (order > 1)])
        points = x + moved[:, None] + 1e-30j * unit[: len(x) if order else 1]
        own = points.reshape(*points.shape[:2], -1, 6)
        dates, times = np.cumsum(self.times(x)), self.times(points)
        motion, later = self._motion(dates), (np.cumsum(times, axis=-1) - dates)[..., None]
        states = motion[:, :6] + later * (motion[:, 3:9] + later / 2 * motion[:, 6:])

        outgoing = _SPEED_UNIT * own[..., 1:-1, OUTGOING]
        speeds = _length(outgoing)
        aside, up = _axes(outgoing / speeds)
        turn = own[..., 1:-1, TURN, None] * self._greatest_turns(speeds)
        plane = own[..., 1:-1, PLANE, None]
        incoming = np.cos(turn) * outgoing + speeds * np.sin(turn) * (
            np.cos(plane) * aside + np.sin(plane) * up
        )
        speed, longitude, latitude = (own[..., [0, -1], i] for i in (SPEED, LONGITUDE, LATITUDE))
        flat = np.cos(latitude)
        outer = np.stack([flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)], -1)
        outer *= _SPEED_UNIT * speed[..., None]
        legs = np.concatenate([states[..., :-1, :], states[..., 1:, :], times[..., 1:, None]], -1)
        legs[..., 3:6] += np.concatenate([outer[..., :1, :], outgoing], axis=-2)
        legs[..., 9:12] += np.concatenate([incoming, outer[..., 1:, :]], axis=-2)

        below, mass, above = (
            self.problem._launch_mass_kg((x[SPEED] + step) * _SPEED_UNIT * self.system.units.speed)
            / self.mass_unit
            for step in (-1e-4, 0, 1e-4)
        )
        extra = (speed[..., 0] - x[SPEED]) / 1e-4
        masses = extra * (above - below + extra * (above - 2 * mass + below)) / 2
        return Ends(legs[0, 0].real, mass, 1e30 * legs.imag, 1e30 * masses.imag)
