"""Seeded low-thrust routes as users pose them, each of which is known to be feasible.

The proof is a chain of rendezvous by the ideal engine, joined by flybys that keep to the least
altitude. The real engine is stronger than that chain's peak, so it could fly the same path.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

import extremal as ex
from extremal._bvp import layout as at
from extremal._environment.bodies import AU_KM, DAY_S, Body
from extremal._problems.power import SolarEngine
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._solvers.rendezvous.ideal import solve_ideal
from extremal._solvers.rendezvous.leg import Leg
from extremal._typing import Floats

Random = np.random.Generator

# An asteroid between a route's ends is a stay. "near" is a near-Earth one, and "belt" is not.
ROUTES = [
    "earth venus mercury",
    "earth venus venus mercury",
    "earth earth venus",
    "earth venus venus",
    "earth earth mars",
    "earth venus mars",
    "earth mars earth",
    "earth earth near",
    "earth venus near",
    "earth mars belt",
    "earth earth mars belt",
    "earth earth jupiter",
    "earth mars jupiter",
    "earth venus earth jupiter",
    "earth near earth",
    "earth mars belt other",
]
AXES_AU = {"mercury": 0.387, "venus": 0.723, "earth": 1.0, "mars": 1.524, "jupiter": 5.2}
TURNS = {"mercury": (2, 7), "jupiter": (0.45, 1)}  # of a leg that ends there
ALTITUDE_KM = 300
_DRAWS = 3  # of a leg's time; the easiest is kept, as a user would choose it
_MOST_ACCELERATION_M_S2, _MOST_DELTA_V_KM_S = 8e-4, 25
UNITS = col.Units(132712440041.0, AU_KM, 1)


class Flown(NamedTuple):
    """A leg by the ideal engine, whose acceleration is its primer."""

    days: int
    traced: Floats
    body: Floats  # the motion of the body that it reaches

    @property
    def accelerations_m_s2(self) -> Floats:
        return col.lengths(self.traced[:, at.PRIMER]) * 1000 * UNITS.speed / UNITS.time

    @property
    def delta_v_km_s(self) -> float:
        primers, times = col.lengths(self.traced[:, at.PRIMER]), self.traced[:, at.PLACE]
        return float(np.trapezoid(primers, times)) * UNITS.speed

    @property
    def excess(self) -> Floats:
        return self.traced[-1, at.VELOCITY] - self.body[at.VELOCITY]


def _asteroids(random: Random, route: list[str]) -> dict[str, dict[str, Any]]:
    """The two of the main belt are neighbours."""
    found, node, anomaly = {}, random.uniform(0, 360), random.uniform(0, 360)
    for name in (name for name in route if name not in AXES_AU):
        is_near = name == "near"
        found[name] = {
            "semi_major_axis_au": random.uniform(*((0.9, 1.6) if is_near else (2.2, 2.9))),
            "eccentricity": random.uniform(0.02, 0.3 if is_near else 0.15),
            "inclination_deg": random.uniform(0, 9),
            "raan_deg": node + random.uniform(-20, 20),
            "arg_periapsis_deg": anomaly + random.uniform(-20, 20),
            "mean_anomaly_deg": 2 * anomaly,
            "epoch": "2030-01-01",
        }
    return found


def _motion(posed: ex.LowThrustRoute, name: str, days: int) -> Floats:
    """So many days after the launch."""
    moment = posed.departure._window()[0] + days * DAY_S
    state = posed._path(name, (moment, moment), "").at(moment)[at.MOTION]
    return state / np.repeat([UNITS.length, UNITS.speed], 3)


def _flown(start: Floats, end: Floats, days: int, turns: float, speeds: Floats) -> Flown | None:
    """`speeds` has the range of the excess speed at each end."""
    leg = Leg(start, end, days * DAY_S / UNITS.time, math.tau * turns)
    ideal = solve_ideal(leg.with_speeds(*map(tuple, speeds)), 10)
    traces = ideal.trace(1e-9, 0.02) if ideal else None
    return Flown(days, traces[0], end) if traces else None


def _turned(before: Flown, body: Body, wanted: Floats) -> Floats:
    """The motion after a flyby that turns as far as it can towards the `wanted` one."""
    incoming, wish = before.excess, (wanted - before.body)[at.VELOCITY]
    speed = col.lengths(incoming)
    depth = (body.radius + ALTITUDE_KM) * (speed * UNITS.speed) ** 2 / body.mu
    across = wish - (wish @ incoming) * incoming / speed**2
    turn = math.atan2(col.lengths(across), wish @ incoming / speed)
    turn = min(turn, 2 * math.asin(1 / (1 + depth)))
    outgoing = math.cos(turn) * incoming + math.sin(turn) * speed * col.units_along(across)
    return before.body + np.append(np.zeros(3), outgoing)


def _chain(random: Random, tables: dict[str, Any], date: np.datetime64) -> list[Flown] | None:
    stub = {"spacecraft": {"mass_kg": 1, "thrust_N": 1e-3, "isp_s": 3000}}
    stub |= {"departure": {"date": date}, "max_time_of_flight_days": 1e4}
    posed = ex.LowThrustRoute(**_given(tables | stub))
    route, stays = posed.route, tables["stay_days"]
    axes = AXES_AU | {name: orbit["semi_major_axis_au"] for name, orbit in tables["bodies"].items()}
    legs, day, leaving = list[Flown](), 0, tables["departure"]["v_infinity_km_s"]
    for place, (first, last) in enumerate(pairwise(route), 2):
        arriving = bounds(posed.arrival.v_infinity_km_s or 0) if place == len(route) else (0, 0)
        if place < len(route) and last not in stays:
            most = random.uniform(2, 5 if last == first else 8)
            arriving = (most if last == first else 0, most)
        speeds, start = np.array([leaving, arriving]) / UNITS.speed, _motion(posed, first, day)
        period, options = 365.25 * ((axes[first] + axes[last]) / 2) ** 1.5, []
        for turns in random.uniform(*TURNS.get(last, (0.5, 1.8)), _DRAWS):
            days = round(period * turns)
            if leg := _flown(start, _motion(posed, last, day + days), days, turns, speeds):
                options.append(leg)
        leg = min(options, key=lambda each: each.accelerations_m_s2.max(), default=None)
        if leg and legs and first not in stays:
            start = _turned(legs[-1], posed._body(first), leg.traced[0, at.MOTION])
            leg = _flown(start, leg.body, leg.days, leg.days / period, speeds * [[0], [1]])
        if leg is None or not leg.accelerations_m_s2.max() < _MOST_ACCELERATION_M_S2:
            return None
        legs.append(leg)
        day += leg.days + stays.get(last, 0)
        leaving = [0 if last in stays else col.lengths(leg.excess) * UNITS.speed] * 2
    return legs if sum(leg.delta_v_km_s for leg in legs) < _MOST_DELTA_V_KM_S else None


def _given(tables: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in tables.items() if value}


def _spacecraft(random: Random, legs: list[Flown]) -> dict[str, Any]:
    """With 1.05 to 2 times the thrust that the chain needs. One in five is solar-electric."""
    needed = random.uniform(1.05, 2) * np.concatenate([leg.accelerations_m_s2 for leg in legs])
    distances = AU_KM * np.concatenate([col.lengths(leg.traced[:, at.POSITION]) for leg in legs])
    if random.random() < 0.2 and distances.max() < 3.5 * AU_KM:
        thruster = ex.Thruster(name=str(random.choice(["nstar", "next-c-high-thrust", "spt-140"])))
        least, most = thruster._range_kW
        array_kW = math.ceil(random.uniform(2 * least, most) * (distances.max() / AU_KM) ** 2)
        engine = SolarEngine(ex.Power(array_kW=array_kW), thruster, array_kW)
        thrust_N = engine.thrust_N(engine.available_kW(distances, 0.0))
        mass_kg = math.floor(1 / (needed / thrust_N).max())
        return {"mass_kg": mass_kg, "thruster": thruster, "power": {"array_kW": array_kW}}
    mass_kg = int(random.choice([500, 1000, 2000, 4000]))
    return {
        "mass_kg": mass_kg,
        "thrust_N": math.ceil(100 * mass_kg * needed.max()) / 100,
        "isp_s": int(random.choice([1800, 2500, 3000, 3500, 4200])),
    }


def _dates(
    random: Random, tables: dict[str, Any], date: np.datetime64, days: list[int]
) -> dict[str, Any]:
    """Fixed, or ranges for the legs, or only a limit on the whole; then the flybys may be free."""
    way, route = random.random(), tables["route"]
    if way < 0.25:
        return {"departure": tables["departure"] | {"date": date}, "leg_days": days}
    width = int(random.choice([30, 180, 365, 730]))
    opening = date - int(random.integers(width))
    found = {"departure": tables["departure"] | {"date": [opening, opening + width]}}
    if way < 0.55:
        return found | {"leg_days": [[round(0.6 * d, -1), round(1.4 * d, -1)] for d in days]}
    total = sum(days) + sum(tables["stay_days"].values())
    found["max_time_of_flight_days"] = 100 * math.ceil(random.uniform(1, 1.2) * total / 100)
    if way > 0.85 and not tables["stay_days"]:
        choice = {"bodies": sorted({"earth", *route[1:-1]}), "max_flybys": len(route) - 2}
        found |= {"route": [route[0], route[-1]], "search": choice}
    return found


def low_thrust_route(random: Random) -> ex.LowThrustRoute:
    """Two or three legs, with a quarter on fixed dates. Some have a launcher's curve."""
    route = str(random.choice(ROUTES)).split()
    while True:
        launch_km_s = float(random.choice([1, 2, 3, 4]))
        arrival_km_s = float(random.choice([0, 0, 2, 6])) if route[-1] in AXES_AU else 0
        tables: dict[str, Any] = {
            "route": route,
            "bodies": _asteroids(random, route),
            "stay_days": {
                n: int(random.choice([90, 365])) for n in route[1:-1] if n not in AXES_AU
            },
            "min_flyby_altitude_km": ALTITUDE_KM,
            "departure": {"v_infinity_km_s": [0, launch_km_s]},
            "arrival": {"v_infinity_km_s": [0, arrival_km_s]} if arrival_km_s else {},
        }
        date = np.datetime64("2028-01-01") + int(random.integers(4400))
        if legs := _chain(random, tables, date):
            break
    craft = tables["spacecraft"] = _spacecraft(random, legs)
    if random.random() < 0.2:  # it launches the same mass at the greatest speed
        mass_kg = craft.pop("mass_kg") / (1 - 0.02 * launch_km_s**2)
        tables["launcher"] = {"mass_polynomial_kg": [mass_kg, -0.02 * mass_kg]}
    tables |= _dates(random, tables, date, [leg.days for leg in legs])
    return ex.LowThrustRoute(**_given(tables))
