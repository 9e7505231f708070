"""A rendezvous as a leg and a model, which depend on the quantities that are left to the solver."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.coasts import Coasts
from extremal._bvp.problem import Bvp, Trajectory
from extremal._bvp.transversality import Band
from extremal._environment.bodies import DAY_S
from extremal._environment.coverage import Path, covers_any
from extremal._environment.orientation import TO_ECLIPTIC
from extremal._errors import InvalidProblem
from extremal._problems.central_body import constants
from extremal._problems.limits import CEILING_KEYS, FLOOR_KEYS, PathLimits
from extremal._problems.longitude_frame import rotated
from extremal._problems.orbit import classical, motion, target_orbit
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.spacecraft import Engine, exhaust_range_km_s, thrust_range_N
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._solvers.rendezvous.engine import NO_FLOW, EngineModel, Rating
from extremal._solvers.rendezvous.launch import Launch
from extremal._solvers.rendezvous.leg import Leg, Objective, whole
from extremal._solvers.rendezvous.miss import suits_elements
from extremal._typing import Floats

# The quantities that may be chosen. The size is the thrust in N or the array's power in kW, and the
# last six are the final orbit's elements.
DATE, DURATION, SPEED, SIZE, EXHAUST, ORBIT = 0, 1, 2, 3, 4, slice(5, 11)
ANOMALY, COUNT = 10, 11
SAME_BEARING = 1e-6  # an arrival this little short of a whole turn has made it
_ANY_ORBIT = [(0.01, 100), (0, 0.99), (0, math.pi), *[(-np.inf, np.inf)] * 3]
_LONGEST_MIN_TIME = 100 * 365.25 * DAY_S


class Design(NamedTuple):
    """The values of the quantities that may be chosen, and the leg solved with them."""

    values: Floats
    found: Trajectory


class Mission:
    def __init__(self, problem: Rendezvous, limits: PathLimits | None = None) -> None:
        self.problem, self.body = problem, constants(problem.central_body)
        craft, self.limits = problem.spacecraft, limits or problem._limits()
        self.fastest, self.propulsion = problem.objective == "min-time", craft._propulsion
        self._engine, self.has_steps = Engine.of(craft), craft._solar
        start, end = problem.departure, problem.arrival
        self.window = first, last = start._window()
        flights = np.array(bounds(problem.time_of_flight_days or 0.0)) * DAY_S
        self.origin = (
            problem._path(start.body, self.window, "departure.date") if start.body else None
        )
        self.destination = self._path_of(end.body, flights) if end.body else None
        state, speeds = self._origin_state(first), bounds(start.v_infinity_km_s or 0.0)
        radius = float(col.lengths(state[at.POSITION]))
        self.units = units = col.Units(self.body.mu, radius, problem._launch_mass_kg(speeds[0]))
        self.state_units = np.repeat([units.length, units.speed, units.speed / units.time], 3)
        # The z axis is the first orbit's pole, so that turns about it are those that users count.
        pole = col.crosses(state[at.POSITION], state[at.VELOCITY])
        x, z = state[at.POSITION] / radius, pole / np.linalg.norm(pole)
        self.frame = np.array([x, col.crosses(z, x), z])
        self.first_orbit = classical(state / self.state_units[at.MOTION])
        self.orbit = target_orbit(end.orbit, self.body).in_units(radius) if end.orbit else None
        self.speeds = speeds[0] / units.speed, speeds[1] / units.speed
        limits, self.band = self.limits, None
        self.coasts = Coasts(limits.initial_coast_s / units.time, limits.final_coast_s / units.time)
        if start.max_declination_deg is not None:
            north = (TO_ECLIPTIC if self.body.name == "sun" else np.eye(3))[:, 2]
            self.band = Band(self.frame @ north, math.radians(start.max_declination_deg))

        self.ranges = ranges = np.zeros((COUNT, 2))
        ranges[DATE] = 0, (last - first) / units.time
        ranges[DURATION] = flights / units.time
        ranges[SPEED] = self.speeds if problem.launcher else (0, 0)
        # The least time would have no mass at all, so it keeps to the launcher's curve.
        by_curve = problem.launcher and problem.launcher._has_curve
        self.may_be_lighter = bool(by_curve) and not self.fastest
        is_sized = problem.sizing and problem.objective == "max-payload"
        self.tankage = problem.sizing.tankage_fraction if problem.sizing and is_sized else 0.0
        arrays = craft.power and craft.power.array_kW
        ranges[SIZE] = bounds(arrays) if arrays else thrust_range_N(craft)
        ranges[EXHAUST] = np.minimum(np.array(exhaust_range_km_s(craft)) / units.speed, NO_FLOW)
        if self.orbit:
            is_free = [value is None for value in (*self.orbit.geometry, self.orbit.anomaly)]
            ranges[ORBIT][is_free] = np.array(_ANY_ORBIT)[is_free]
        # A launcher's speed only starts from its value, and is then left to the leg's boundary.
        self.free = np.flatnonzero((ranges[:, 0] < ranges[:, 1]) & (np.arange(COUNT) != SPEED))

    def _path_of(self, body: str, flights: Floats) -> Path:
        """With no flight time given, the arrival's date is demanded only once it is known."""
        (first, last), key = self.window, "departure.date"
        for ahead in _LONGEST_MIN_TIME / 4 ** np.arange(5) if self.fastest else ():
            with suppress(InvalidProblem):  # it may have too many records
                path = self.problem._path(body, (first, last + ahead), key, needed=())
                if covers_any(path, (first, last + ahead)):
                    return path
        arrivals = first + flights[0], last + flights[1]
        return self.problem._path(body, (first, arrivals[1]), key, [arrivals])

    def _origin_state(self, epoch: float) -> Floats:
        if self.origin:
            return self.origin.at(epoch)[at.MOTION]
        start = self.problem.departure
        return np.ravel(np.array([start.position_km, start.velocity_km_s]))

    def require_ends_within_radii(self) -> None:
        """A body's distance is known only once its date is."""
        given, limits, values = self.problem.constraints, self.limits, self.ranges[:, 0]
        if not (given and self.destination) or self.fastest or {DATE, DURATION} & set(self.free):
            return
        radius = (
            col.lengths(self.arrival(values, values[DURATION])[at.POSITION]) * self.units.length
        )
        is_near, is_far = radius < (limits.floor_km or 0), radius > (limits.ceiling_km or math.inf)
        if is_near or is_far:
            raise InvalidProblem(
                f"constraints.{given._given(*(FLOOR_KEYS if is_near else CEILING_KEYS))[0]}",
                f"is already broken by {self.problem.arrival.body}, which is {radius:.7g} km from"
                " the centre on arrival",
            )

    def epoch(self, values: Floats) -> float:
        return float(self.window[0] + values[DATE] * self.units.time)

    def _scaled(self, state: Floats) -> Floats:
        return rotated(state / self.state_units[: len(state)], self.frame)

    def departure(self, values: Floats) -> Floats:
        return self._scaled(self._origin_state(self.epoch(values)))

    def arrival(self, values: Floats, duration: float) -> Floats:
        """The position and the velocity, and the acceleration of a body."""
        if self.destination:
            epoch = self.epoch(values) + duration * self.units.time
            return self._scaled(self.destination.at(epoch))
        if self.orbit:
            return rotated(motion(self.orbit.completed(values[ORBIT])), self.frame)
        end = self.problem.arrival
        return self._scaled(np.r_[end.position_km, end.velocity_km_s])

    def launcher(self, squared_speed: float) -> float:
        speed = math.sqrt(squared_speed) * self.units.speed
        return self.problem._launch_mass_kg(speed) / self.units.mass

    def mass(self, values: Floats) -> float:
        return self.launcher(values[SPEED] ** 2) if self.problem.launcher else 1.0

    def leg(self, values: Floats, sweep: float = 0.0) -> Leg:
        low, high = bounds(self.problem.arrival.v_infinity_km_s or 0.0)
        spent = Objective.EFFORT if self.propulsion == "regulated" else Objective.FUEL
        lighter = self.may_be_lighter and spent is Objective.FUEL
        speeds = (values[SPEED],) * 2 if self.problem.launcher else self.speeds
        arrival = self.arrival(values, values[DURATION])[at.MOTION]
        return Leg(
            departure=self.departure(values),
            arrival=arrival,
            duration=float(values[DURATION]),
            sweep=sweep,
            objective=Objective.TIME if self.fastest else spent,
            mass=self.mass(values),
            launch=Launch(speeds, self.band, None, lighter, self.tankage / (1 + self.tankage)),
            arrival_speeds=(low / self.units.speed, high / self.units.speed),
            coasts=self.coasts,
            by_elements=not high and suits_elements(arrival),
            arrival_after=lambda duration: self.arrival(values, duration),
        )

    def engine(self, values: Floats) -> Engine:
        """`values` may lie a little outside their ranges, for differences."""
        engine = self._engine
        if engine.solar and SIZE in self.free:
            solar = replace(engine.solar, array_kW=float(values[SIZE]))
            return Engine(*solar.nominal, solar=solar, duty_cycle=engine.duty_cycle)
        if {SIZE, EXHAUST}.isdisjoint(self.free):
            return engine
        exhaust = float(values[EXHAUST]) * self.units.speed
        return replace(engine, thrust_N=float(values[SIZE]), exhaust_km_s=exhaust)

    def model(self, values: Floats) -> EngineModel:
        return EngineModel.of(self.engine(values), self.propulsion, self.units, self.limits)

    def rating(self, values: Floats) -> Rating:
        """Between the distances of the two ends."""
        last = col.lengths(self.arrival(values, values[DURATION])[at.POSITION])
        return self.model(values).rating(np.linspace(1, last, 5))

    def greatest_effort(self, values: Floats) -> float:
        """That the engine can give."""
        if self.propulsion != "constant" or self.may_be_lighter:
            return math.inf
        time = self.limits.thrust_time_s(values[DURATION] * self.units.time) / self.units.time
        return self.model(values).greatest_rating().greatest_effort(self.mass(values), time)

    def exact_problem(self, values: Floats, leg: Leg) -> Bvp:
        may_stop = self.fastest and self.limits.limits_pointing
        throttle = _core.SWITCHED if leg.objective is Objective.FUEL or may_stop else _core.FULL
        return leg.problem(self.model(values), throttle)

    def plant(self, values: Floats) -> float:
        """The mass of the engine and its power supply."""
        sizing = self.problem.sizing
        return sizing._plant_of_kg(self.engine(values)) / self.units.mass if sizing else 0.0

    def payload(self, design: Design) -> float:
        tanks = self.problem.sizing.tankage_fraction if self.problem.sizing else 0
        first, last = design.found.first[at.MASS], design.found.last[at.MASS]
        return float(last - self.plant(design.values) - tanks * (first - last))

    def cost(self, design: Design) -> float:
        if self.fastest:
            return float(whole(design.found).first[at.END])
        is_sized = self.problem.objective == "max-payload"
        return 1 - (self.payload(design) if is_sized else float(design.found.last[at.MASS]))

    def keeps_turns(self, found: Trajectory) -> bool:
        turns = self.problem.whole_turns
        return turns is None or turns == (abs(whole(found).swept) + SAME_BEARING) // math.tau
