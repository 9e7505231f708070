"""Seeded rendezvous as users state them: wide windows, chemical engines, sails and many turns."""

import math
from typing import Any

import numpy as np

import extremal as ex
from everyday_problems import EARTH_KM, GEO_KM, MU, Random, pick, rounded
from extremal._problems.orbit import motion


def _date(random: Random) -> np.datetime64:
    return np.datetime64("2028-01-01") + int(random.integers(4000))


def _window(random: Random) -> dict[str, Any]:
    """A whole synodic period, so that a good date is in it."""
    body, period, flights = pick(random, ("mars", 780, [250, 600]), ("venus", 584, [150, 500]))
    first = _date(random)
    departure = {"body": "earth", "date": [first, first + period]}
    if speed := pick(random, 0, 1, 2, 3):
        departure["v_infinity_km_s"] = [0, speed]
    return {
        "spacecraft": {"mass_kg": 1000, "thrust_N": pick(random, 0.3, 0.5, 1), "isp_s": 3000},
        "time_of_flight_days": pick(random, flights, flights[1] - 100),
        "departure": departure,
        "arrival": {"body": body},
    }


def _chemical(random: Random) -> dict[str, Any]:
    """Near a real opportunity. The burns take from an hour to ten days."""
    body, date, days = pick(
        random,
        ("mars", "2028-11-20", 300),
        ("mars", "2031-02-01", 220),
        ("mars", "2033-04-20", 200),
        ("venus", "2029-10-25", 160),
        ("venus", "2032-12-10", 150),
    )
    return {
        "spacecraft": {"mass_kg": 1000, "thrust_N": pick(random, 5, 20, 100, 500), "isp_s": 450},
        "time_of_flight_days": days + pick(random, -20, 0, 30),
        "departure": {"body": "earth", "date": np.datetime64(date) + int(random.integers(-30, 30))},
        "arrival": {"body": body},
    }


def _sail(random: Random) -> dict[str, Any]:
    return {
        "objective": "min-time",
        "spacecraft": {"mass_kg": 100, "sail_lightness": pick(random, 0.03, 0.05, 0.1, 0.17)},
        "departure": {"body": "earth", "date": _date(random)},
        "arrival": {"body": pick(random, "mercury", "venus", "mars")},
    }


def _state(periapsis: float, apoapsis: float, tilt_deg: float, anomaly: float) -> dict[str, Any]:
    e = (apoapsis - periapsis) / (apoapsis + periapsis)
    state = motion(np.array([periapsis * (1 + e), e, math.radians(tilt_deg), 0, 0, anomaly]), MU)
    return {"position_km": state[:3].tolist(), "velocity_km_s": state[3:].tolist()}


def _about_the_earth(random: Random) -> dict[str, Any]:
    """The engine need run for only a third or a half of the time, which leaves room to phase."""
    low = EARTH_KM + 500
    first, last, delta_v = pick(
        random,
        ((low, low, 51.6), (low + 1500, low + 1500, 51.6), 0.72),
        ((low, GEO_KM, 6), (GEO_KM, GEO_KM, 0), 2.1),
        ((20000, 20000, 5), (GEO_KM, GEO_KM, 0), 1.5),
    )
    axis = (sum(first[:2]) + sum(last[:2])) / 4
    seconds = pick(random, 5, 10, 30, 60) * math.tau * math.sqrt(axis**3 / MU)
    thrust = rounded(1e6 * delta_v * pick(random, 2, 3) / seconds)
    return {
        "central_body": "earth",
        "spacecraft": {"mass_kg": 1000, "thrust_N": thrust, "isp_s": 2000},
        "time_of_flight_days": rounded(seconds / 86400),
        "departure": _state(*first, 0),
        "arrival": _state(*last, random.uniform(0, math.tau)),
    }


def rendezvous(random: Random) -> ex.Rendezvous:
    tables = pick(random, _window, _chemical, _sail, _about_the_earth)(random)
    return ex.Rendezvous(**{"objective": "min-fuel", **tables})
