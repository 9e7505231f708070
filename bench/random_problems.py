"""Seeded random problems across the ranges that users bring."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

import everyday_problems
import everyday_rendezvous
import extremal as ex
import random_jobs
import random_operations
import random_routes
from everyday_problems import log_uniform
from extremal._environment.bodies import AU_KM
from extremal._problems.power import SolarEngine
from extremal._results import rows as col
from extremal._solvers.orbit_transfer.families import rough_span
from extremal._solvers.orbit_transfer.transfer import Transfer

Random = np.random.Generator
BODIES = {"earth": (398600.4418, 6378.137), "mars": (42828.376, 3396.19), "moon": (4902.8, 1737.4)}
THRUSTERS = [
    "nstar",
    "xips-25",
    "xr-5-high-isp",
    "next-c-high-thrust",
    "aeps",
    "pps-5000",
    "spt-140",
]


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


def min_fuel(random: Random) -> ex.OrbitTransfer:
    """A problem of `min_time` with up to 200 revolutions, given 1.005 to 4 times its least time."""
    while True:
        fastest = min_time(random)
        with suppress(ex.NoSolution, ex.InvalidProblem):
            if rough_span(Transfer.of(fastest)) > 200 * math.tau:
                continue
            days = ex.solve(fastest, threads=1).summary.time_of_flight_days * (
                1 + log_uniform(random, 0.005, 3)
            )
            return ex.OrbitTransfer(
                **{**dict(fastest), "objective": "min-fuel", "time_of_flight_days": days}
            )


def multi_burn(random: Random) -> ex.MultiBurn:
    """Coaxial orbits up to 35 degrees apart, in 2 to 60 burns, for all four objectives."""
    initial, target = _shape(random, 6378.137), _shape(random, 6378.137)
    initial["inclination_deg"] = random.choice([0, random.uniform(0, 35)])
    target["inclination_deg"] = random.choice([0, initial["inclination_deg"]])
    burns = round(log_uniform(random, 2, 60))
    low, high = sorted((_axis(initial), _axis(target)))
    speed = math.sqrt(398600.4418 / low)
    # The burns take from 1 to 15 % of a revolution each, for a delta-v of about this much.
    delta_v = speed * (
        1
        - math.sqrt(low / high)
        + math.radians(abs(initial["inclination_deg"] - target["inclination_deg"]))
        + 0.1
    )
    burn_s = log_uniform(random, 0.01, 0.15) * math.tau * low / speed
    craft = ex.Spacecraft(
        mass_kg=1000,
        thrust_N=1e6 * delta_v / (burns * burn_s),
        isp_s=log_uniform(random, 300, 2000),
    )
    tables = {
        "objective": "min-fuel",
        "spacecraft": craft,
        "initial": initial,
        "target": target,
        "burns": burns,
    }
    choice = random.random()
    if choice < 0.3:
        with suppress(ex.NoSolution, ex.InvalidProblem):
            free = ex.solve(ex.MultiBurn(**tables), threads=1).summary
            fastest = ex.solve(
                ex.MultiBurn(**tables | {"objective": "min-time"}), threads=1
            ).summary
            share = random.uniform(0.1, 0.9)
            if choice < 0.15:
                tables["max_time_of_flight_days"] = np.interp(
                    share, (0, 1), (fastest.time_of_flight_days, free.time_of_flight_days)
                )
            else:
                tables["objective"] = "min-time"
                tables["min_final_mass_kg"] = np.interp(
                    share, (0, 1), (fastest.final_mass_kg, free.final_mass_kg)
                )
    return ex.MultiBurn(**tables)


def _voyage(random: Random) -> dict[str, Any]:
    """From the Earth to a planet or an asteroid in 0 to 5 turns, with no spacecraft yet."""
    target = str(
        random.choice(
            ["mercury", "venus", "mars", "jupiter", "asteroid"], p=[0.15, 0.15, 0.2, 0.15, 0.35]
        )
    )
    axis = {"mercury": 0.387, "venus": 0.723, "mars": 1.524, "jupiter": 5.2}.get(
        target
    ) or random.uniform(0.8, 3.2)
    asteroid = ex.CustomBody(
        semi_major_axis_au=axis,
        eccentricity=random.uniform(0, 0.45),
        inclination_deg=random.uniform(0, 20),
        raan_deg=random.uniform(0, 360),
        arg_periapsis_deg=random.uniform(0, 360),
        mean_anomaly_deg=random.uniform(0, 360),
        epoch="2030-01-01",
    )
    speed = axis**-0.5
    days = log_uniform(random, 0.6, 5.5) * 365.25 * 4 / ((1 + speed) * (1 + speed**2))
    return {
        "objective": "min-fuel",
        "time_of_flight_days": days,
        "bodies": {"asteroid": asteroid} if target == "asteroid" else None,
        "departure": {
            "body": "earth",
            "date": np.datetime64("2028-01-01") + int(random.integers(4400)),
        },
        "arrival": {"body": target},
    }


def _ideal_flight(tables: dict[str, Any]) -> ex.Solution:
    ideal = ex.Rendezvous(spacecraft={"mass_kg": 1000, "jet_power_W": 1e6}, **tables)
    return ex.solve(ideal, threads=1)


def rendezvous(random: Random) -> ex.Rendezvous:
    """A voyage with an engine that can do it.

    The engine is 1.05 to 3 times as strong as the peak of the ideal engine's acceleration, so a
    feasible trajectory is known to exist for a throttled engine, and hence for a switched one.
    """
    while True:
        tables = _voyage(random)
        margin, isp = random.uniform(1.05, 3), log_uniform(random, 2000, 5000)
        with suppress(ex.NoSolution):
            path = _ideal_flight(tables)
            if path.summary.delta_v_km_s < 1.2 * isp * 9.80665e-3:
                peak = (path.trajectory.thrust_N / path.trajectory.mass_kg).max()
                return ex.Rendezvous(
                    spacecraft={"mass_kg": 1000, "thrust_N": 1000 * margin * peak, "isp_s": isp},
                    **tables,
                )


def solar_electric(random: Random) -> ex.Rendezvous:
    """A voyage on one to three named thrusters, with an array and a mass that can do it.

    Where the ideal engine's path is farthest from the Sun, the array feeds from a little over one
    thruster's least to all of them. Where that path is hardest, the margin is 1.05 to 3.
    """
    while True:
        tables, count = _voyage(random), int(random.integers(1, 4))
        thruster = ex.Thruster(name=str(random.choice(THRUSTERS)), count=count)
        least, most = thruster._range_kW
        power = {"bus_kW": random.uniform(0, 0.5), "decay_per_year": random.choice([0, 0.02])}
        if random.random() < 0.5:
            power["array_coefficients"] = [1.32077, -0.10848, -0.11665, 0.10843, -0.01279]
        farthest_kW = log_uniform(random, 1.3 * least, count * most) + power["bus_kW"]
        margin, duty = random.uniform(1.05, 3), random.choice([1, 0.9])
        with suppress(ex.NoSolution):
            path = _ideal_flight(tables)
            rows = path._rows
            flown = np.linalg.norm(rows[:, col.POSITION], axis=1), rows[:, col.TIME]
            if not 0.6 * AU_KM < flown[0].min() < flown[0].max() < 6 * AU_KM:
                power.pop("array_coefficients", None)  # beyond the range of that fit
            unit = SolarEngine(ex.Power(**power | {"array_kW": 1, "bus_kW": 0}), thruster, 1)
            array = ex.Power(array_kW=farthest_kW / unit.available_kW(*flown).min(), **power)
            engine = SolarEngine(array, thruster, array.array_kW, duty)
            thrust, flow = (
                f(engine.available_kW(*flown)) for f in (engine.thrust_N, engine.flow_kg_s)
            )
            if thrust.all() and path.summary.delta_v_km_s < 1.2e-3 * thrust.sum() / flow.sum():
                mass = (thrust * rows[:, col.MASS] / rows[:, col.THRUST]).min() / margin
                craft = {"mass_kg": mass, "duty_cycle": duty, "power": array, "thruster": thruster}
                return ex.Rendezvous(spacecraft=craft, **tables)


GENERATORS: dict[str, Callable[[Random], Any]] = {
    "min-time": min_time,
    "min-fuel": min_fuel,
    "multi-burn": multi_burn,
    "everyday-min-time": everyday_problems.min_time,
    "everyday-min-fuel": everyday_problems.min_fuel,
    "everyday-multi-burn": everyday_problems.multi_burn,
    "everyday-rendezvous": everyday_rendezvous.rendezvous,
    "rendezvous": rendezvous,
    "solar-electric": solar_electric,
    "low-thrust-route": random_routes.low_thrust_route,
    **random_operations.GENERATORS,
    **random_jobs.GENERATORS,
}


def problem(kind: str, seed: int) -> Any:
    return GENERATORS[kind](np.random.default_rng(seed))
