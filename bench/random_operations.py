"""Seeded transfers as operators pose them: with a date, the forces, and perhaps a limit."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

import extremal as ex

Random = np.random.Generator


def random_date(random: Random) -> str:
    return str(np.datetime64("2027-01-01") + int(random.integers(1461)))


def _delivery(random: Random) -> dict[str, Any]:
    """From a GTO or a supersynchronous orbit to GEO, on any date and node, in 2 to 7 months."""
    mass = random.uniform(1500, 5000)
    return {
        "epoch": random_date(random),
        "forces": {"gravity_degree": 4, "third_bodies": ["moon", "sun"], "eclipses": True},
        "spacecraft": {
            "mass_kg": mass,
            "thrust_N": mass * random.uniform(1.5e-4, 3.5e-4),
            "isp_s": random.uniform(1500, 3500),
        },
        "initial": {
            "periapsis_altitude_km": random.uniform(200, 600),
            "apoapsis_altitude_km": random.choice([35786, random.uniform(36000, 70000)]),
            "inclination_deg": random.uniform(2, 28.5),
            "raan_deg": random.uniform(0, 360),
            "arg_periapsis_deg": random.choice([0, 180]) + random.uniform(-3, 3),
        },
        "target": {"radius_km": 42164.17, "inclination_deg": 0, "axes": "true-of-date"},
    }


def _raising(random: Random) -> dict[str, Any]:
    """Between circles from 300 to 1,300 km at any inclination, with drag and eclipses."""
    low, mass = random.uniform(300, 700), random.uniform(100, 800)
    inclination = random.uniform(0, 100)
    return {
        "epoch": random_date(random),
        "forces": {
            "gravity_degree": 2,
            "gravity_order": 0,
            "eclipses": True,
            "atmosphere": "nrlmsise-00",
            "solar_flux": random.uniform(80, 200),
        },
        "spacecraft": {
            "mass_kg": mass,
            "thrust_N": mass * random.uniform(1.5e-4, 4e-4),
            "isp_s": random.uniform(1200, 2000),
            "drag_area_m2": mass * random.uniform(0.005, 0.02),
        },
        "initial": {
            "mean": True,
            "altitude_km": low,
            "inclination_deg": inclination,
            "raan_deg": random.uniform(0, 360),
        },
        "target": {
            "mean": True,
            "altitude_km": low + math.exp(random.uniform(math.log(20), math.log(1300 - low))),
            "inclination_deg": inclination + random.choice([0, random.uniform(0, 0.5)]),
        },
    }


def _with_time_to_spare(random: Random, tables: dict[str, Any]) -> ex.OrbitTransfer:
    """The time is 1.15 to 1.8 times an estimate of the least, so no solve is needed to pose it."""
    craft, initial, target = (tables[key] for key in ("spacecraft", "initial", "target"))
    if "drag_area_m2" in craft:  # Edelbaum's formula, with the engine off for up to half the time
        speeds = [math.sqrt(398600.44 / (6378 + o["altitude_km"])) for o in (initial, target)]
        turn = math.radians(target["inclination_deg"] - initial["inclination_deg"])
        delta_v = math.hypot(speeds[0] - speeds[1], math.pi / 2 * turn * speeds[0])
        days = 2.2 * 1000 * delta_v * craft["mass_kg"] / craft["thrust_N"] / 86400
    else:
        central = ex.OrbitTransfer(
            objective="min-time",
            spacecraft=craft,
            initial=initial,
            target=target,
            epoch="2027-01-01",
        )
        days = ex.solve(central, threads=1).summary.time_of_flight_days
    days *= random.uniform(1.15, 1.8)
    return ex.OrbitTransfer(objective="min-fuel", time_of_flight_days=days, **tables)


def limited(random: Random) -> ex.OrbitTransfer:
    """A delivery to GEO with a ceiling or limits on pointing that its free optimum breaks."""
    while True:
        tables = _delivery(random) | {"forces": None, "objective": "min-time"}
        if random.random() < 0.4:
            margin = random.uniform(20, 50)
            limits = {"min_sun_angle_deg": margin, "max_sun_angle_deg": 180 - margin}
            return ex.OrbitTransfer(**tables, constraints=limits)
        with suppress(ex.NoSolution):
            path = ex.solve(ex.OrbitTransfer(**tables), threads=1).trajectory
            highest = np.linalg.norm([path.x_km, path.y_km, path.z_km], axis=0).max()
            least = 1.02 * max(6378 + tables["initial"]["apoapsis_altitude_km"], 42164)
            if highest > 1.02 * least:
                ceiling = least + random.uniform(0.2, 0.9) * (highest - least)
                return ex.OrbitTransfer(**tables, constraints={"max_radius_km": ceiling})


GENERATORS = {
    "geo-min-time": lambda random: ex.OrbitTransfer(objective="min-time", **_delivery(random)),
    "geo-min-fuel": lambda random: _with_time_to_spare(random, _delivery(random)),
    "low-min-time": lambda random: ex.OrbitTransfer(objective="min-time", **_raising(random)),
    "low-min-fuel": lambda random: _with_time_to_spare(random, _raising(random)),
    "limited": limited,
}
