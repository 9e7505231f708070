"""Seeded problems as users state them: round numbers, circles, equal planes, trims, long waits."""

import math
from typing import Any

import numpy as np

import extremal as ex

Random = np.random.Generator
MU, EARTH_KM, GEO_KM = 398600.4418, 6378.137, 42164


def pick(random: Random, *values: Any) -> Any:
    return values[random.integers(len(values))]


def log_uniform(random: Random, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _job(random: Random) -> tuple[dict[str, Any], dict[str, Any], float, float]:
    """The two orbits, a rough delta-v in km/s, and the shorter period in seconds."""
    low, tilt = pick(random, 300, 400, 500, 800, 1200), pick(random, 0, 28.5, 51.6, 98)
    initial: dict[str, Any] = {"altitude_km": low, "inclination_deg": tilt}
    speed = math.sqrt(MU / (EARTH_KM + low))
    period = math.tau * (EARTH_KM + low) / speed
    geo = {"radius_km": GEO_KM, "inclination_deg": 0}
    job = pick(random, "raise", "lower", "trim", "plane", "apoapsis", "gto", "graveyard")
    if job == "plane":
        turn = pick(random, 0.5, 1, 3)
        target = initial | {"inclination_deg": tilt + turn}
        return initial, target, 1.5 * speed * math.radians(turn), period
    if job == "gto":
        gto = {"periapsis_altitude_km": 250, "apoapsis_altitude_km": 35786}
        gto |= {"inclination_deg": pick(random, 0, 6, 27)}
        return gto | {"arg_periapsis_deg": pick(random, 0, 178, 180)}, geo, 2.0, 38000
    if job == "graveyard":
        return geo, geo | {"radius_km": GEO_KM + 300}, 0.011, 86164
    high = low + (pick(random, 5, 20) if job == "trim" else pick(random, 500, 2000, 20000))
    delta_v = speed - math.sqrt(MU / (EARTH_KM + high))
    if job == "apoapsis":
        return (
            initial,
            {"periapsis_altitude_km": low, "apoapsis_altitude_km": high},
            delta_v,
            period,
        )
    target = initial | {"altitude_km": high}
    return (*((target, initial) if job == "lower" else (initial, target)), delta_v, period)


def _tables(random: Random, revolutions: float, isp_s: float) -> tuple[dict[str, Any], float]:
    """With an engine that would burn for about so many revolutions; and that time in days."""
    initial, target, delta_v, period = _job(random)
    mass, burn_s = pick(random, 100, 500, 2000), revolutions * period
    craft = {"mass_kg": mass, "thrust_N": rounded(1000 * mass * delta_v / burn_s), "isp_s": isp_s}
    return {"spacecraft": craft, "initial": initial, "target": target}, burn_s / 86400


def min_time(random: Random) -> ex.OrbitTransfer:
    """One in six is an escape, or a spiral to the sphere of influence."""
    tables, _ = _tables(random, pick(random, 2, 10, 50, 300), pick(random, 1500, 3000))
    if random.random() < 1 / 6:
        far = {"c3_km2_s2": 0}, {"c3_km2_s2": 2}, {"apoapsis_radius_km": 925000}
        thrust = tables["spacecraft"]["mass_kg"] * pick(random, 1e-3, 5e-3, 2e-2)
        tables |= {"target": pick(random, *far)}
        tables["spacecraft"]["thrust_N"] = thrust
    return ex.OrbitTransfer(objective="min-time", **tables)


def min_fuel(random: Random) -> ex.OrbitTransfer:
    """The time given is about 1.5 to 10 times the least."""
    tables, days = _tables(random, pick(random, 2, 5, 15), pick(random, 1500, 3000))
    days = rounded(days * pick(random, 1.5, 2, 4, 10))
    return ex.OrbitTransfer(objective="min-fuel", time_of_flight_days=days, **tables)


def multi_burn(random: Random) -> ex.MultiBurn:
    """Each burn takes from a thousandth to a tenth of a revolution."""
    burns = pick(random, 2, 3, 4, 6, 10)
    tables, _ = _tables(random, burns * pick(random, 1e-3, 0.01, 0.03, 0.1), 320)
    return ex.MultiBurn(objective="min-fuel", burns=burns, **tables)
