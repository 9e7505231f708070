"""The dates and excess velocities of a low-thrust route, as bounded parameters with mu = 1.

A body has six, of which the first is a time: the launch date, or the length of the leg that ends
there. Under a limit on the flight time, one leg has the total instead. The others are

- at the two ends: the excess speed, which may be negative, its longitude and its latitude, and
  the share of the launcher's greatest mass that is launched;
- at a flyby: the outgoing excess velocity, the turn as a share of the greatest, and its plane;
- at a stay: its length.
"""

import math
from itertools import pairwise

import numpy as np

from extremal._bvp.coasts import Coasts
from extremal._environment.bodies import DAY_S
from extremal._environment.orientation import TO_ECLIPTIC
from extremal._errors import InvalidProblem
from extremal._problems.routes import LowThrustRoute
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._solvers.routes.model import SolarSystem
from extremal._typing import Floats

TIME, SPEED, LONGITUDE, LATITUDE, LOAD, WIDTH = 0, 1, 2, 3, 4, 6
OUTGOING, TURN, PLANE, STAY = slice(1, 4), 4, 5, 4
SPEED_UNIT = 0.1  # so that every parameter moves by about one
LEAST_LOAD = 0.02
_SHORTEST_LEG = 0.05  # beside its forced coasts: 3 days at the Earth's distance


def flyby_axes(along: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors across each one given. They may be complex, for their derivatives."""
    aside = col.crosses(np.array([1e-9, 0, 1]), along)
    aside = aside / np.sqrt((aside * aside).sum(axis=-1, keepdims=True))
    return aside, col.crosses(along, aside)


class Encounters:
    def __init__(
        self, problem: LowThrustRoute, system: SolarSystem, names: tuple[str, ...], rough: Floats
    ) -> None:
        """`rough` has the legs' durations on a route nearby."""
        self.problem, self.system, self.names, units = problem, system, names, system.units
        self.paths = [system.path(name) for name in names]
        inner = np.arange(1, len(names) - 1)
        stops = np.array([names[k] in problem._stays() for k in inner], bool)
        self.flybys, self.stays = inner[~stops], inner[stops]
        bodies = [problem._body(names[k]) for k in self.flybys]
        wells = [body.mu / problem._lowest_periapsis_km(body) for body in bodies]
        self.wells = np.array(wells)[:, None] / units.speed**2
        limits, declination = problem._limits(), problem.departure.max_declination_deg
        margins = np.zeros(len(names))
        margins[self.flybys] = limits.flyby_coast_s
        margins[[0, -1]] = limits.initial_coast_s, limits.final_coast_s
        self.coasts = [Coasts(*pair) for pair in pairwise((margins / units.time).tolist())]
        # The launch's latitude is its declination, if that is limited.
        is_turned = declination is not None and system.centre.name == "sun"
        self.launch_axes = TO_ECLIPTIC if is_turned else np.eye(3)
        self.durations = self._leg_ranges()
        ranges = self._ranges()
        # The launch date and each leg's duration are linear in the parameters.
        slots = np.eye(ranges.size // 2).reshape(len(names), WIDTH, -1)
        self.to_times, self.total_leg = slots[:, TIME].copy(), 0
        to_stays = slots[:, STAY] * np.isin(np.arange(len(names)), self.stays)[:, None]
        longest = self.durations[:, 1].sum() + ranges[self.stays, STAY, 1].sum()
        if longest > system.longest * (1 + 1e-12):
            k = self.total_leg = 1 + int(np.argmax(abs(self.durations.T - rough).min(axis=0)))
            self.to_times[k] += slots[k, TIME] - slots[1:, TIME].sum(axis=0) - to_stays.sum(axis=0)
            ranges[k, TIME] = 0, system.longest
        self.to_leaving = np.cumsum(self.to_times + to_stays, axis=0)
        self.to_arriving = self.to_leaving - to_stays
        self.low, self.high = ranges.reshape(-1, 2).T

    def _leg_ranges(self) -> Floats:
        system, coasts = self.system, np.sum(self.coasts, axis=1)
        ranges = np.tile([0, system.longest], (len(coasts), 1))
        if self.problem.leg_days:
            ranges = system.leg_bounds(self.names)
            for leg in np.flatnonzero(ranges[:, 1] <= coasts):
                raise InvalidProblem(
                    "leg_days", f"leaves leg {leg + 1} no time to thrust between its forced coasts"
                )
        least = np.minimum(coasts + _SHORTEST_LEG, ranges[:, 1])
        ranges[:, 0] = np.where(ranges[:, 0] > coasts, ranges[:, 0], least)
        return ranges

    def _ranges(self) -> Floats:
        problem, system, units = self.problem, self.system, self.system.units
        ranges = np.zeros((len(self.names), WIDTH, 2))
        ranges[0, TIME] = system.launch_dates
        ranges[1:, TIME] = self.durations
        ranges[self.flybys, 1:], ranges[self.flybys, TURN] = (-np.inf, np.inf), (-1, 1)
        for k in self.stays:
            ranges[k, STAY] = np.array(problem._stays()[self.names[k]]) * DAY_S / units.time
        for k, end in ((0, problem.departure), (-1, problem.arrival)):
            speeds = np.array(bounds(end.v_infinity_km_s or 0.0))
            # At a bound of zero the direction would have no gradient, and could never turn round.
            speeds[0] = speeds[0] or -speeds[1]
            ranges[k, SPEED] = speeds / units.speed / SPEED_UNIT
            if speeds[1]:
                ranges[k, LONGITUDE : LATITUDE + 1] = -np.inf, np.inf
        if (declination := problem.departure.max_declination_deg) is not None:
            ranges[0, LATITUDE] = ranges[0, LATITUDE].clip(*np.radians([-declination, declination]))
        by_curve = problem.launcher and problem.launcher._has_curve
        ranges[0, LOAD] = LEAST_LOAD if by_curve else 1, 1
        return ranges

    def dates(self, x: Floats) -> Floats:
        """Of reaching each body, from the start of the launch window."""
        return np.asarray(self.to_arriving @ x)

    def sweeps(self, x: Floats, turns: Floats) -> Floats:
        """The angle that each leg travels about z.

        `turns` counts from the angle between its bodies, each of which keeps its own whole turns.
        So the count stays the same as the dates move, and names the leg's family.
        """
        leaving, arriving = (
            np.array(list(map(self.system.bearing, self.names, to_dates @ x)))
            for to_dates in (self.to_leaving, self.to_arriving)
        )
        return np.asarray(arriving[1:] - leaving[:-1] + math.tau * turns)

    def turns(self, x: Floats, sweeps: Floats) -> Floats:
        return np.asarray(np.round((sweeps - self.sweeps(x, 0 * sweeps)) / math.tau))

    def epoch(self, x: Floats) -> float:
        return float(self.system.window[0] + x[TIME] * self.system.units.time)

    def leg_days(self, x: Floats) -> tuple[float, ...]:
        return tuple((self.to_times[1:] @ x * self.system.units.time / DAY_S).tolist())

    def excess_speed_km_s(self, x: Floats, end: int) -> float:
        return float(abs(x[SPEED::WIDTH][end]) * SPEED_UNIT * self.system.units.speed)

    def allows(self, x: Floats) -> bool:
        durations = self.to_times[1:] @ np.clip(x, self.low, self.high)
        return bool(abs(durations - np.clip(durations, *self.durations.T)).max() < 1e-9)

    def bounds_leg_by_leg(self, x: Floats, coasting: Floats) -> tuple[Floats, Floats]:
        """They fix the dates, the velocities that leave the flybys, and the legs that coast."""
        kept = np.zeros((len(self.names), WIDTH), bool)
        kept[:, TIME] = kept[self.flybys, OUTGOING] = kept[self.stays] = True
        kept[1:][coasting], kept[0] = True, kept[0] | coasting[0]
        return np.where(kept.ravel(), x, self.low), np.where(kept.ravel(), x, self.high)

    def arriving_earlier(self, x: Floats, time: float) -> tuple[Floats, bool]:
        """By as much of `time` as the last leg's bounds allow, and whether that is all of it."""
        x, spare = x.copy(), self.to_times[-1] @ x - self.durations[-1, 0]
        for k in {len(self.names) - 1, self.total_leg} - {0}:
            x[WIDTH * k + TIME] -= min(time, spare)
        return x, bool(time <= spare)

    def motion(self, dates: Floats) -> Floats:
        """Each body's position and its first three derivatives, on each date of its row."""
        units, step = self.system.units, 1e-4
        moments = self.system.window[0] + (dates[..., None] + [0, step]) * units.time
        states = np.array([path.at(t) for path, t in zip(self.paths, moments, strict=True)])
        states /= np.repeat([units.length, units.speed, units.speed / units.time], 3)
        jerks = (states[..., 1, 6:] - states[..., 0, 6:]) / step
        return np.concatenate([states[..., 0, :], jerks], axis=-1)

    def greatest_turns(self, speeds: Floats) -> Floats:
        return np.asarray(2 * np.arcsin(self.wells / (self.wells + speeds**2)))

    def parameters(
        self, dates: Floats, durations: Floats, leaving: Floats, arriving: Floats
    ) -> Floats:
        """The nearest allowed, from each leg's start and length and its first and last velocity."""
        x, reached = np.zeros((len(self.names), WIDTH)), np.append(dates[0], dates + durations)
        x[:, TIME], x[0, LOAD] = np.append(dates[0], durations), 1
        x[self.stays, STAY] = dates[self.stays] - reached[self.stays]
        if self.total_leg:
            x[self.total_leg, TIME] = reached[-1] - dates[0]
        velocities = self.motion(reached)[:, 3:6]
        outgoing, incoming = leaving - velocities[:-1], arriving - velocities[1:]
        for k, (u, v, w) in ((0, outgoing[0] @ self.launch_axes), (-1, incoming[-1])):
            speed = math.hypot(u, v, w) / SPEED_UNIT
            x[k, SPEED:LOAD] = speed, math.atan2(v, u), math.atan2(w, math.hypot(u, v))
        outgoing, incoming = outgoing[self.flybys], incoming[self.flybys - 1]
        along, speeds = col.units_along(outgoing), col.lengths(outgoing)[:, None]
        ahead, aside, up = (col.dots(incoming, axis) for axis in (along, *flyby_axes(along)))
        turns = np.arctan2(np.hypot(aside, up), ahead) / self.greatest_turns(speeds)[:, 0]
        x[self.flybys, 1:] = np.column_stack([outgoing / SPEED_UNIT, turns, np.arctan2(up, aside)])
        return np.asarray(np.clip(x.ravel(), self.low, self.high))
