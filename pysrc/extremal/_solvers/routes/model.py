"""A sequence of bodies as the core's route: scaled, with tabulated motion and bounded variables."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from extremal import _core
from extremal._environment.bodies import DAY_S
from extremal._environment.coverage import Path, Span, merged, recorded_span
from extremal._errors import InvalidProblem
from extremal._problems.central_body import constants
from extremal._problems.ends import End
from extremal._problems.orbit import classical
from extremal._problems.routes import FlybyRoute, Route
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._solvers.routes.launch_cost import launch_costs
from extremal._solvers.routes.visit_dates import visit_dates
from extremal._typing import Floats

# See cpp/routes/route.hpp.
DATE, SPEED, FIRST_LEG = 0, 1, 2
DEPTH, PLANE, SHARE, DURATION = 0, 1, 2, 3
UNFLYABLE = 1e3
_ROWS_A_PERIOD, _PROBES = 900, 4000
_COMET_ECCENTRICITY = 0.9  # beyond it, the semi-major axis says nothing of the time to get there
_FORBIDDEN = 20.0  # a cost of excess speed that no gain in delta-v can repay


@dataclass(frozen=True)
class RouteModel:
    """Time runs from the start of the launch window."""

    names: tuple[str, ...]
    core: _core.Route
    low: Floats
    high: Floats

    def by_leg(self, x: Floats) -> Floats:
        """The legs' variables, a leg to a row, of one route or of several."""
        return x[..., FIRST_LEG : len(self.low)].reshape(*x.shape[:-1], len(self.names) - 1, -1)


@dataclass(frozen=True)
class EndCosts:
    """Each end's cost, as in the core's EndCost, and its range of excess speed."""

    launch: tuple[float, float, float]
    launch_speeds: tuple[float, float]
    arrival: tuple[float, float, float]
    arrival_speeds: tuple[float, float]
    per_excess_speed: float = _FORBIDDEN  # on arrival, beyond that range
    boosted: bool = False  # the engine gives all but the least launch speed
    launch_table: Floats | None = None  # replaces `launch`; see the core's Route


@dataclass(frozen=True)
class Part:
    """Some legs of a route, with the range of their first date and the time that they may take."""

    first_leg: int
    dates: tuple[float, float]
    longest: float


class SolarSystem:
    def __init__(self, problem: Route, mass_kg: float = 1.0) -> None:
        self.problem, self.centre = problem, constants(problem.central_body)
        self.window = problem.departure._window()
        first = problem._path(problem.route[0], self.window, "departure.date").at(self.window[0])
        self.units = col.Units(self.centre.mu, float(col.lengths(first[:3])), mass_kg)
        self.launch_dates = 0.0, (self.window[1] - self.window[0]) / self.units.time
        self._tracks: dict[str, _core.Track] = {}
        self._sizes: dict[str, tuple[float, bool]] = {}
        self._bearings: dict[str, tuple[Floats, Floats]] = {}
        for name, dates in self._meeting_dates().items():
            self.path(name, dates)

    def path(self, name: str, needed: Iterable[Span] = ()) -> Path:
        """Over the whole flight, though a kernel need only cover the body's own dates."""
        span = self.window[0], self.window[1] + self.longest * self.units.time
        return self.problem._path(name, span, "departure.date", needed)

    def _meeting_dates(self) -> dict[str, list[Span]]:
        problem, unit = self.problem, self.units.time
        found: dict[str, list[Span]] = {}
        for names in self.sequences():
            legs = np.tile([0, self.longest], (len(names) - 1, 1))
            if problem.leg_days or isinstance(problem, FlybyRoute):
                legs = self.leg_bounds(names)
            stays = DAY_S * np.array([problem._stays().get(name, (0, 0)) for name in names[1:]])
            dates = visit_dates(self.window, legs * unit, stays[:-1], self.longest * unit)
            for name, span in zip(names, dates, strict=False):
                found.setdefault(name, []).append(span)
        return {name: merged(spans) for name, spans in found.items()}

    def sequences(self) -> list[tuple[str, ...]]:
        problem = self.problem
        if problem.search is None:
            return [problem.route]
        bodies = tuple(dict.fromkeys(problem.search.bodies))
        flybys = (
            middle
            for count in range(problem.search.max_flybys + 1)
            for middle in product(bodies, repeat=count)
        )
        return [(problem.route[0], *middle, problem.route[1]) for middle in flybys]

    @cached_property
    def longest(self) -> float:
        problem = self.problem
        stays = [problem._stays().get(name, 0.0) for name in problem.route[1:-1]]
        by_legs = sum(bounds(days)[1] for days in (*(problem.leg_days or [math.inf]), *stays))
        return min(problem.max_time_of_flight_days or math.inf, by_legs) * DAY_S / self.units.time

    def size(self, name: str) -> tuple[float, bool]:
        """The semi-major axis, or a comet's periapsis, and whether the body is a comet."""
        if name not in self._sizes:
            state = self.problem._path(name, self.window, "departure.date", ()).at(self.window[0])
            p, e = classical(state[:6], self.centre.mu)[:2]
            inverse = 2 / col.lengths(state[:3]) - state[3:6] @ state[3:6] / self.centre.mu
            length = p / (1 + e) if e > _COMET_ECCENTRICITY else 1 / inverse
            self._sizes[name] = length / self.units.length, e > _COMET_ECCENTRICITY
        return self._sizes[name]

    def bearing(self, name: str, date: float) -> float:
        """A body's angle about z, roughly, with its whole turns since the window opened."""
        if name not in self._bearings:
            dates = np.linspace(0, self.launch_dates[1] + self.longest, _PROBES)
            moments = self.window[0] + dates * self.units.time
            x, y = self.path(name).at(moments)[:, :2].T
            self._bearings[name] = dates, np.unwrap(np.arctan2(y, x))
        return float(np.interp(date, *self._bearings[name]))

    def track(self, name: str) -> _core.Track:
        if name not in self._tracks:
            units, path = self.units, self.path(name)
            span = recorded_span(path, (self.window[0], self.window[1] + self.longest * units.time))
            # The step follows the fastest angular rate, which is at the periapsis of a comet too.
            probe = path.at(np.linspace(*span, _PROBES))
            rate = (col.lengths(probe[:, 3:6]) / col.lengths(probe[:, :3])).max()
            step = min(math.tau / rate / _ROWS_A_PERIOD, 2 * DAY_S)
            times = np.linspace(*span, min(math.ceil((span[1] - span[0]) / step), 500_000) + 2)
            r, v, a = np.split(path.at(times), 3, axis=1)
            rows = np.hstack(
                [r / units.length, v / units.speed, v / units.speed, a * units.time / units.speed]
            )
            first = (span[0] - self.window[0]) / units.time
            self._tracks[name] = _core.Track(first, (times[1] - times[0]) / units.time, rows)
        return self._tracks[name]

    def leg_bounds(self, names: tuple[str, ...]) -> Floats:
        """As given, or from a fraction of Hohmann's time to a few periods of the outer body."""
        if self.problem.leg_days:
            return np.asarray(
                np.array([bounds(days) for days in self.problem.leg_days]) * DAY_S / self.units.time
            )
        found = []
        for a, b in pairwise(names):
            (inner, one_is_comet), (outer, other_is_comet) = sorted((self.size(a), self.size(b)))
            hohmann = math.pi * ((inner + outer) / 2) ** 1.5
            most = 2.4 * hohmann if outer > 2.5 * inner and outer > 2 else 8.6 * hohmann
            if one_is_comet or other_is_comet:  # it may be met anywhere on its way in or out
                most = math.inf
            found.append((0.7 * hohmann if a == b else 0.1 * hohmann, most))
        return np.array(found)

    def end_cost(self, arriving: bool) -> tuple[float, float, float]:
        problem, speed = self.problem, self.units.speed
        body, radius, eccentricity = problem._end_orbit(arriving)
        weight = float(not (problem.arrival if arriving else problem.departure).free_of_charge)
        circular = body.mu / radius / speed**2 if radius else 0.0
        return weight, 2 * circular, math.sqrt(circular * (1 + eccentricity))

    def speeds(self, end: End, default: tuple[float, float] = (0.0, 0.0)) -> tuple[float, float]:
        if end.v_infinity_km_s is None:
            return default
        low, high = bounds(end.v_infinity_km_s)
        return low / self.units.speed, high / self.units.speed

    @cached_property
    def impulsive_costs(self) -> EndCosts:
        """Without a launcher, the least delta-v leaves the most mass too."""
        problem, unit = self.problem, self.units.speed
        costs = EndCosts(
            self.end_cost(False),
            self.speeds(problem.departure, (0.0, 0.6)),
            self.end_cost(True),
            self.speeds(problem.arrival, (0.0, 1e9)),
        )
        if not (
            isinstance(problem, FlybyRoute) and problem.objective == "max-mass" and problem.launcher
        ):
            return costs
        slowest, fastest = costs.launch_speeds
        speeds, prices = np.array(launch_costs(problem, slowest * unit, fastest * unit)) / unit
        slopes = np.gradient(prices, speeds[1] - speeds[0] or 1.0, edge_order=2)
        table = np.column_stack([prices, slopes])
        return replace(costs, launch_speeds=(speeds[0], speeds[-1]), launch_table=table)

    def model(
        self, names: tuple[str, ...], costs: EndCosts | None = None, part: Part | None = None
    ) -> RouteModel | None:
        """None if the legs cannot fit into the flight time."""
        problem, units = self.problem, self.units
        powered = isinstance(problem, FlybyRoute) and problem.powered_flybys
        costs = costs or self.impulsive_costs
        legs = self.leg_bounds(problem.route if part else names)
        part = part or Part(0, self.launch_dates, self.longest)
        legs = legs[part.first_leg :][: len(names) - 1]
        longest = part.longest * (1 + 1e-12)  # fixed legs add up to it only within rounding
        spare = longest - legs[:, 0].sum()
        if spare < 0:
            if problem.search or part.first_leg:
                return None
            least = (self.longest - spare) * units.time / DAY_S
            raise InvalidProblem(
                "max_time_of_flight_days",
                f"is under the {least:.0f} days that the legs' default bounds add up to; "
                "raise it, or give leg_days",
            )
        legs[:, 1] = np.minimum(legs[:, 1], legs[:, 0] + spare)
        ranges = [part.dates, costs.launch_speeds]
        for leg, duration in enumerate(legs):
            ranges += [(1e-4, 1) if leg else (-1e3, 1e3), (-1e3, 1e3), (2e-4, 0.995), duration]
            if powered:
                ranges += [(-0.2, 0.2), (0, 1)] if leg else [(0, 0), (0, 0)]
        low, high = np.array(ranges).T
        bodies = [problem._body(name) for name in names]
        stops = [
            (
                self.track(body.name),
                body.mu / self.centre.mu,
                (problem._lowest_periapsis_km(body) or 1) / units.length,
            )
            for body in bodies
        ]
        limits = [
            *costs.arrival_speeds,
            longest,
            4 * self.centre.radius / units.length,
            costs.per_excess_speed,
        ]
        core = _core.Route(stops, low, high, costs.launch, costs.arrival, limits, 20, powered)
        if costs.launch_table is not None:
            core = core.with_launch_table(costs.launch_table)
        return RouteModel(names, core, low, high)
