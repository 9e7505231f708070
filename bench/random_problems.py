"""Seeded random problems across the ranges that users bring."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import extremal as ex

Random = np.random.Generator
BODIES = {"earth": (398600.4418, 6378.137), "mars": (42828.376, 3396.19), "moon": (4902.8, 1737.4)}


def log_uniform(random: Random, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _shape(random: Random, radius: float) -> dict[str, Any]:
    periapsis = radius * log_uniform(random, 1.05, 7)
    if random.random() < 0.4:
        return {"radius_km": periapsis}
    apoapsis = periapsis * log_uniform(random, 1.01, 10)
    return {"periapsis_radius_km": periapsis, "apoapsis_radius_km": apoapsis}


def _orbits(random: Random, radius: float) -> tuple[dict[str, Any], dict[str, Any]]:
    """Up to 70 degrees apart; a fifth coplanar, a seventh retrograde, some with free elements."""
    initial, target = _shape(random, radius), _shape(random, radius)
    tilt = random.choice([0, random.uniform(0, 30), random.uniform(0, 70)])
    other = tilt if random.random() < 0.2 else random.choice([0, random.uniform(0, 60)])
    if random.random() < 1 / 7:
        tilt, other = 180 - tilt, 180 - other
    node = random.uniform(0, 360)
    initial |= {"inclination_deg": tilt, "raan_deg": node}
    initial |= {"arg_periapsis_deg": random.uniform(0, 360)}
    initial |= {"true_anomaly_deg": [0, 360] if random.random() < 0.2 else random.uniform(0, 360)}
    if random.random() < 0.85:
        target["inclination_deg"] = other
        if random.random() < 0.5:
            target["raan_deg"] = node + (0 if other == tilt else random.uniform(-30, 30))
    if "radius_km" not in target:
        if random.random() < 0.4 and "inclination_deg" in target:
            target["arg_periapsis_deg"] = random.uniform(0, 360)
        elif random.random() < 0.2:
            del target[random.choice(["periapsis_radius_km", "apoapsis_radius_km"])]
    return initial, target


def _axis(orbit: dict[str, Any]) -> float:
    return float(np.mean([value for key, value in orbit.items() if key.endswith("radius_km")]))


def min_time(random: Random) -> ex.OrbitTransfer:
    """The thrust is 1e-4 to 0.1 of gravity at the mean distance: 1 to 1,000 revolutions or so."""
    body = str(random.choice(list(BODIES), p=[0.8, 0.1, 0.1]))
    mu, radius = BODIES[body]
    initial, target = _orbits(random, radius)
    gravity = 1000 * mu / (_axis(initial) * _axis(target))
    return ex.OrbitTransfer(
        objective="min-time",
        central_body=body,
        spacecraft=ex.Spacecraft(
            mass_kg=1000,
            thrust_N=1000 * gravity * log_uniform(random, 1e-4, 0.1),
            isp_s=log_uniform(random, 800, 4000),
        ),
        initial=ex.Orbit(**initial),
        target=ex.Orbit(**target),
    )


GENERATORS: dict[str, Callable[[Random], Any]] = {"min-time": min_time}


def problem(kind: str, seed: int) -> Any:
    return GENERATORS[kind](np.random.default_rng(seed))
