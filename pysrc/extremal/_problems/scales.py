"""The rough sizes of a problem, from its keys alone: its orbits, its engine and its delta-v."""

import math
from dataclasses import dataclass

import numpy as np

from extremal._environment.bodies import DAY_S, Body
from extremal._problems.central_body import constants
from extremal._problems.ends import End
from extremal._problems.loading import Problem
from extremal._problems.orbit import FixedElements, target_orbit
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import FlybyRoute, Route
from extremal._problems.spacecraft import exhaust_range_km_s, thrust_range_N
from extremal._problems.values import bounds
from extremal._typing import Floats


@dataclass(frozen=True)
class Apsides:
    """In km. An open orbit has an infinite apoapsis."""

    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2 if math.isfinite(self.high) else self.low


@dataclass(frozen=True)
class Scales:
    """What a problem lacks is zero, or infinite if it is a limit."""

    centre: Body
    start: Apsides
    end: Apsides
    delta_v_km_s: float  # an estimate that errs on the low side
    mass_kg: float
    thrust_N: tuple[float, float]  # the least and the most allowed
    exhaust_km_s: float  # the fastest allowed
    longest_s: float

    @property
    def gravity_m_s2(self) -> float:
        """At the mean radius of the lower orbit, where it is the strongest."""
        return 1000 * self.centre.mu / min(self.start.mean, self.end.mean) ** 2

    def burn_time_s(self, delta_v_km_s: float) -> float:
        """At the most thrust. The slowest exhaust would shorten it, by lightening the craft."""
        share = -math.expm1(-delta_v_km_s / self.exhaust_km_s)
        return 1000 * self.mass_kg * self.exhaust_km_s * share / self.thrust_N[1]


def scales_of(problem: Problem) -> Scales:
    centre, craft = constants(problem.central_body), problem.spacecraft
    mass = (craft and craft.mass_kg) or 0.0
    if isinstance(problem, Rendezvous | Route):
        start, end, delta_v = _between_bodies(problem, centre)
        if problem.launcher and not isinstance(problem, FlybyRoute):
            mass = problem._launch_mass_kg(bounds(problem.departure.v_infinity_km_s or 0.0)[1])
    else:
        initial, target = problem._orbits()
        start = _apsides(initial, Apsides(0, 0))
        end = _apsides(target, start)
        turn = 0.0
        if initial.inclination is not None and target.inclination is not None:
            turn = abs(target.inclination - initial.inclination)
        delta_v = least_delta_v(start, end, turn, centre.mu)
        if target.energy is not None:  # one impulse at the periapsis
            squares = centre.mu * (2 / start.low + np.array([target.energy, -1 / start.mean]))
            delta_v += math.sqrt(squares[0]) - math.sqrt(squares[1])
    return Scales(
        centre,
        start,
        end,
        delta_v,
        max(mass, 0.0),
        thrust_range_N(craft) if craft else (0.0, 0.0),
        exhaust_range_km_s(craft)[1] if craft else math.inf,
        _longest_days(problem) * DAY_S,
    )


def rough_revolutions(problem: Problem) -> float:
    """At the pace of the lower orbit, for the time given or else for the thrust and coasts."""
    scales = scales_of(problem)
    duration_s = scales.longest_s
    if math.isinf(duration_s):
        has_engine = scales.thrust_N[1] and scales.mass_kg
        duration_s = scales.burn_time_s(scales.delta_v_km_s) if has_engine else 0.0
        if isinstance(problem, OrbitTransfer):
            limits = problem._limits()
            duration_s += limits.final_coast_s + sum(b - a for a, b in limits.coasts_s)
    lowest = min(scales.start.mean, scales.end.mean)
    return duration_s * math.sqrt(scales.centre.mu / lowest**3) / math.tau


def least_delta_v(start: Apsides, end: Apsides, turn: float, mu: float) -> float:
    """Two impulses between coaxial orbits, with the plane turned where the speed is the least.

    It is capped by the way through infinity, where any change of plane is free.
    """
    if math.isinf(start.high + end.high):
        return 0.0

    def speed(radius: float, opposite: float) -> float:
        return math.sqrt(2 * mu / radius / (1 + radius / opposite))

    inner, outer = sorted((start, end), key=lambda orbit: orbit.high)
    in_plane = abs(speed(inner.low, outer.high) - speed(inner.low, inner.high))
    in_plane += abs(speed(outer.high, outer.low) - speed(outer.high, inner.low))
    turning = 2 * speed(outer.high, min(start.low, end.low)) * math.sin(turn / 2)
    escapes = sum(speed(each.low, math.inf) - speed(each.low, each.high) for each in (start, end))
    return min(max(in_plane, turning), escapes)


def _apsides(orbit: FixedElements, otherwise: Apsides) -> Apsides:
    """What the orbit leaves free is taken to be as near to `otherwise` as it can."""
    if orbit.length is None:
        e = orbit.eccentricity
        return (
            otherwise if e is None else Apsides(otherwise.mean * (1 - e), otherwise.mean * (1 + e))
        )
    if orbit.eccentricity is not None:
        return Apsides(*(orbit.length * (1 + side * orbit.eccentricity) for side in (-1, 1)))
    if orbit.side < 0:
        return Apsides(orbit.length, max(orbit.length, otherwise.high))
    low = min(orbit.length, otherwise.low)
    return Apsides(low, orbit.length if orbit.side else 2 * orbit.length - low)


def apsides_of_state(state: Floats, mu: float) -> Apsides:
    r, v = state[:3], state[3:6]
    momentum = np.cross(r, v)
    e = float(np.linalg.norm(np.cross(v, momentum) / mu - r / np.linalg.norm(r)))
    p = float(momentum @ momentum) / mu
    return Apsides(p / (1 + e), p / (1 - e) if e < 1 else math.inf)


def _between_bodies(problem: Rendezvous | Route, centre: Body) -> tuple[Apsides, Apsides, float]:
    date = problem.departure._window()[0]

    def apsides(end: End, body: str | None) -> Apsides:
        if body is None:
            return apsides_of_state(np.r_[end.position_km, end.velocity_km_s], centre.mu)
        path = problem._path(body, (date, date), "departure.date", needed=())
        return apsides_of_state(path.at(date), centre.mu)

    ends = problem.departure, problem.arrival
    names = problem.route if isinstance(problem, Route) else tuple(end.body for end in ends)
    start = apsides(problem.departure, names[0])
    if problem.arrival.orbit:
        end = _apsides(target_orbit(problem.arrival.orbit, centre), start)
    else:
        end = apsides(problem.arrival, names[-1])
    # A flyby, or a burn deep in a planet's field, may give any share of the delta-v.
    if isinstance(problem, Route) and (
        len(names) > 2 or problem.search or isinstance(problem, FlybyRoute)
    ):
        return start, end, 0.0
    given = sum(bounds(each.v_infinity_km_s or 0.0)[1] for each in ends)
    return start, end, max(least_delta_v(start, end, 0.0, centre.mu) - given, 0.0)


def _longest_days(problem: Problem) -> float:
    limits = [math.inf]
    for key in ("time_of_flight_days", "max_time_of_flight_days"):
        limits.append(bounds(getattr(problem, key, None) or math.inf)[1])
    if isinstance(problem, Route) and problem.leg_days:
        stays = [problem._stays().get(name, (0, 0))[1] for name in problem.route[1:-1]]
        limits.append(sum(bounds(days)[1] for days in problem.leg_days) + sum(stays))
    return min(limits)
