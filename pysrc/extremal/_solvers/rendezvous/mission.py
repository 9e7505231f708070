"""A rendezvous as a leg that depends on the quantities left to the solver.

Each of those is a parameter. The costates give the objective's gradient by the leg's ends, so a
vanishing gradient is the parameter's transversality condition.
"""

import math
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._environment.bodies import DAY_S, STANDARD_GRAVITY_M_S2
from extremal._problems.central_body import constants
from extremal._problems.longitude_frame import rotated
from extremal._problems.orbit import classical, motion, target_orbit
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.spacecraft import Engine, exhaust_range_km_s
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.rendezvous.leg import Flown, Leg
from extremal._typing import Floats

# The quantities that may be chosen. The last six are the final orbit's classical elements.
DATE, DURATION, SPEED, THRUST, EXHAUST, ORBIT = 0, 1, 2, 3, 4, slice(5, 11)
ANOMALY = 10
_LONGEST_MIN_TIME = 100 * 365.25 * DAY_S


class Mission:
    def __init__(self, problem: Rendezvous) -> None:
        self.problem, self.body = problem, constants(problem.central_body)
        start, end = problem.departure, problem.arrival
        self.window = first, last = start._window()
        flights = np.array(bounds(problem.time_of_flight_days or 0.0)) * DAY_S
        self.origin = (
            problem._path(start.body, self.window, "departure.date") if start.body else None
        )
        self.destination = self._destination(first, last + flights[1]) if end.body else None
        state = (
            self.origin.at(first)[:6]
            if self.origin
            else np.r_[start.position_km, start.velocity_km_s]
        )
        speeds = bounds(start.v_infinity_km_s or 0.0)
        self.units = units = col.Units(
            self.body.mu, float(col.lengths(state[:3])), problem._launch_mass_kg(speeds[0])
        )
        self.state_units = np.repeat([units.length, units.speed, units.speed / units.time], 3)
        # The z axis is the first orbit's pole, so that turns about it are those that users count.
        pole = col.crosses(state[:3], state[3:])
        x, z = state[:3] / units.length, pole / np.linalg.norm(pole)
        self.frame = np.array([x, col.crosses(z, x), z])
        self.first_orbit = classical(state / self.state_units[:6])
        self.orbit = (
            target_orbit(end.orbit, self.body).in_units(units.length) if end.orbit else None
        )
        self.surface = self.body.radius / units.length

        craft = problem.spacecraft
        self.ranges = np.zeros((11, 2))
        self.ranges[DATE] = 0, (last - first) / units.time
        self.ranges[DURATION] = flights / units.time
        self.speeds = speeds[0] / units.speed, speeds[1] / units.speed
        self.ranges[SPEED] = self.speeds if problem.launcher else (0, 0)
        self.ranges[THRUST] = np.array(bounds(craft.thrust_N or 0.0)) / units.force
        self.ranges[EXHAUST] = np.minimum(exhaust_range_km_s(craft), 1e15) / units.speed
        if orbit := self.orbit:
            fixed = (*orbit.geometry, orbit.anomaly)
            wide = [(0.01, 100), (0, 0.99), (0, math.pi), *[(-np.inf, np.inf)] * 3]
            self.ranges[ORBIT] = [
                span if value is None else (0, 0) for span, value in zip(wide, fixed, strict=True)
            ]
        self.free = np.flatnonzero(self.ranges[:, 0] < self.ranges[:, 1])
        # A change of about one in a scaled parameter changes the leg a good deal.
        self.scales = np.array(
            [1, 1, 0.1, *self.ranges[THRUST : EXHAUST + 1].mean(axis=1), 1, 0.5, 0.5, 1, 1, 1]
        )[self.free]

    def _destination(self, first: float, last: float) -> _core.Ephemeris:
        """With no flight time given, as far ahead as the kernel goes."""
        problem = self.problem
        for ahead in (
            (_LONGEST_MIN_TIME / 4**n for n in range(5)) if problem.objective == "min-time" else ()
        ):
            try:
                return problem._path(
                    problem.arrival.body or "", (first, last + ahead), "departure.date"
                )
            except ValueError:
                continue
        return problem._path(problem.arrival.body or "", (first, last), "departure.date")

    def epoch(self, values: Floats) -> float:
        return float(self.window[0] + values[DATE] * self.units.time)

    def _scaled(self, state: Floats) -> Floats:
        return rotated(state / self.state_units[: len(state)], self.frame)

    def departure(self, values: Floats) -> Floats:
        start = self.problem.departure
        return self._scaled(
            self.origin.at(self.epoch(values))[:6]
            if self.origin
            else np.r_[start.position_km, start.velocity_km_s]
        )

    def arrival(self, values: Floats, duration: float) -> Floats:
        """Position, velocity, and acceleration; the last two move a body's arrival with time."""
        if self.destination:
            return self._scaled(
                self.destination.at(self.epoch(values) + duration * self.units.time)
            )
        if self.orbit:
            return rotated(motion(self.orbit.completed(values[ORBIT])), self.frame)
        return self._scaled(
            np.r_[self.problem.arrival.position_km, self.problem.arrival.velocity_km_s]
        )

    def mass(self, values: Floats) -> float:
        return (
            self.problem._launch_mass_kg(values[SPEED] * self.units.speed) / self.units.mass
            if self.problem.launcher
            else 1.0
        )

    def leg(self, values: Floats, sweep: float) -> Leg:
        problem, units = self.problem, self.units
        craft, engine = problem.spacecraft, Engine.of(problem.spacecraft)
        power = engine.jet_power_W / (1000 * units.force * units.speed)
        low, high = bounds(problem.arrival.v_infinity_km_s or 0.0)
        fastest = problem.objective == "min-time"

        def moving(duration: float) -> Floats:
            return self.arrival(values, duration)

        return Leg(
            departure=self.departure(values),
            arrival=self.arrival(values, values[DURATION])[:6],
            duration=float(values[DURATION]),
            sweep=sweep,
            thrust=float(values[THRUST]) or power or engine.lightness,
            exhaust_speed=float(values[EXHAUST]),
            mass=self.mass(values),
            departure_speeds=(values[SPEED],) * 2 if problem.launcher else self.speeds,
            arrival_speeds=(low / units.speed, high / units.speed),
            propulsion=craft._propulsion,
            throttle=_core.FULL if fastest or power else _core.SWITCHED,
            moving=moving if fastest else None,
        )

    def like(self, model: Leg, values: Floats, sweep: float) -> Leg:
        """The leg at other values, flown in the same way as `model`."""
        leg = replace(
            self.leg(values, sweep),
            throttle=model.throttle,
            smoothing=model.smoothing,
            tolerance=model.tolerance,
        )
        if model.propulsion == leg.propulsion:
            return leg
        return replace(
            leg, propulsion=model.propulsion, thrust=model.thrust, mass=model.mass, moving=None
        )

    def gradient(self, values: Floats, flown: Flown) -> Floats:
        """Of the cost, by the scaled free parameters."""
        start, end, leg = flown.start, flown.end, flown.leg
        duration, hamiltonian = start[at.END], end[at.HAMILTONIAN]
        stand_in = leg.propulsion != self.problem.spacecraft._propulsion
        mass_costates = np.array([start[at.MASS_COSTATE], end[at.MASS_COSTATE]])
        price = mass_costates[1]
        if leg.moving:  # the final mass is free
            mass_costates, price = mass_costates - price, self.time_price(flown)

        gains = np.zeros(11)
        for index in self.free[(self.free <= DURATION) | (self.free >= ORBIT.start)]:
            ends = []
            for step in (1e-5, -1e-5):
                near = values + step * np.eye(11)[index]
                arrival = self.arrival(near, duration + step * (index == DURATION))[:6]
                ends.append(start[at.COSTATES] @ self.departure(near) - end[at.COSTATES] @ arrival)
            gains[index] = (ends[0] - ends[1]) / 2e-5
        gains[DURATION] += hamiltonian
        mass_slope = (
            self.mass(values + 1e-6 * np.eye(11)[SPEED])
            - self.mass(values - 1e-6 * np.eye(11)[SPEED])
        ) / 2e-6
        if not stand_in:
            excess = start[at.VELOCITY] - leg.departure[3:]
            push = math.copysign(col.lengths(start[at.PRIMER]), start[at.PRIMER] @ excess)
            gains[SPEED] = push + mass_costates[0] * mass_slope
            gains[THRUST], gains[EXHAUST] = _engine_gains(flown)
        gains /= price
        if (
            self.problem.objective == "max-payload"
            and (sizing := self.problem.sizing)
            and not stand_in
        ):
            gains *= 1 + sizing.tankage_fraction
            gains[SPEED] -= sizing.tankage_fraction * mass_slope
            gains[THRUST : EXHAUST + 1] -= self.plant(values) / values[THRUST : EXHAUST + 1]
        return np.asarray(-gains[self.free] * self.scales)

    def time_price(self, flown: Flown) -> float:
        """The Hamiltonian with a free final mass, less what a body's own motion takes back."""
        leg, end = flown.leg, flown.end
        rate = (
            leg.moving(flown.start[at.END])[3:9] if leg.moving and self.destination else np.zeros(6)
        )
        flow = leg.thrust / leg.exhaust_speed if leg.propulsion == "constant" else 0
        return float(end[at.HAMILTONIAN] + end[at.MASS_COSTATE] * flow - end[at.COSTATES] @ rate)

    def plant(self, values: Floats) -> float:
        sizing, units = self.problem.sizing, self.units
        return (
            sizing._plant_kg(values[THRUST] * units.force, values[EXHAUST] * units.speed)
            / units.mass
            if sizing
            else 0.0
        )

    def payload(self, values: Floats, flown: Flown) -> float:
        tanks = self.problem.sizing.tankage_fraction if self.problem.sizing else 0
        first, last = flown.start[at.MASS], flown.end[at.MASS]
        return float(last - self.plant(values) - tanks * (first - last))

    def cost(self, values: Floats, flown: Flown) -> float:
        if self.problem.objective == "min-time":
            return float(flown.start[at.END])
        return 1 - (
            self.payload(values, flown)
            if self.problem.objective == "max-payload"
            else float(flown.end[at.MASS])
        )

    def choices(self, values: Floats, flown: Flown) -> dict[str, float]:
        """The summary's figures that belong to this kind."""
        problem, units, leg = self.problem, self.units, flown.leg
        figures: dict[str, float | Floats] = {}
        if problem.sizing:
            figures["payload_kg"] = self.payload(values, flown) * units.mass
        if problem.sizing or {THRUST, EXHAUST} & set(self.free):
            figures["thrust_N"] = leg.thrust * units.force
            figures["isp_s"] = 1000 * leg.exhaust_speed * units.speed / STANDARD_GRAVITY_M_S2
        if problem.departure.v_infinity_km_s is not None:
            figures["departure_v_infinity_km_s"] = (
                col.lengths(flown.start[at.VELOCITY] - leg.departure[3:]) * units.speed
            )
        if problem.arrival.v_infinity_km_s is not None:
            arrival = self.arrival(values, flown.start[at.END])
            figures["arrival_v_infinity_km_s"] = (
                col.lengths(flown.end[at.VELOCITY] - arrival[3:6]) * units.speed
            )
        if problem.launcher:
            figures["initial_mass_kg"] = leg.mass * units.mass
        return {name: float(value) for name, value in figures.items()}


def _engine_gains(flown: Flown) -> tuple[float, float]:
    """The final mass's derivatives by the thrust and the exhaust speed, times its costate.

    They are the thesis's integrals 3.6, which two similarities give from the ends alone: thrust
    scales with mass, and 2 r . lambda_r - v . lambda_v grows at
    3 H - 4 a . lambda_v + 3 lambda_m |m'|.
    """
    start, end = flown.start, flown.end
    weight = end[at.MASS] * end[at.MASS_COSTATE] - start[at.MASS] * start[at.MASS_COSTATE]
    virial = [
        2 * y[at.POSITION] @ y[at.POSITION_COSTATE] - y[at.VELOCITY] @ y[at.PRIMER]
        for y in (start, end)
    ]
    spent = 3 * end[at.HAMILTONIAN] * start[at.END] - (virial[1] - virial[0]) - 4 * weight
    return weight / flown.leg.thrust, spent / flown.leg.exhaust_speed
