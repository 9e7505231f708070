"""Seeded jobs that operators do every week, stated as they would state them.

No solve is needed to pose one, so a seed means the same problem whatever the search can do. Where
a time is given, simple formulas show that it is enough.
"""

import math
from typing import Any

import erfa
import numpy as np

import extremal as ex
from everyday_problems import EARTH_KM, MU, log_uniform, pick
from random_operations import random_date

Random = np.random.Generator
Table = dict[str, Any]
GEO_KM, J2, DAY_S = 42164.17, 1.08263e-3, 86400.0
GEO = {"radius_km": GEO_KM, "inclination_deg": 0}
OBLATE = {"gravity_degree": 2, "gravity_order": 0}
HIGH_FORCES = {"gravity_degree": 4, "third_bodies": ["moon", "sun"], "eclipses": True}
# The burns fit in this share of the time given, which leaves room for the eclipses.
BURNING_SHARE = 0.35


def _electric(random: Random, mass_kg: tuple[float, float], m_s2: tuple[float, float]) -> Table:
    mass = round(log_uniform(random, *mass_kg))
    thrust = float(f"{mass * log_uniform(random, *m_s2):.3g}")
    return {"mass_kg": mass, "thrust_N": thrust, "isp_s": pick(random, 1500, 1800, 2000, 3000)}


def _small_satellite(random: Random) -> Table:
    return _electric(random, (100, 800), (1e-4, 4e-4))


def _comsat(random: Random) -> Table:
    return _electric(random, (1000, 4000), (5e-5, 4e-4))


def _burn_days(craft: Table, delta_v_km_s: float) -> float:
    return float(1000 * delta_v_km_s * craft["mass_kg"] / craft["thrust_N"] / DAY_S)


def _gto(random: Random) -> Table:
    return {
        "periapsis_altitude_km": pick(random, 200, 250, 300, 400),
        "apoapsis_altitude_km": pick(random, 35786, 35786, 35786, 45000, 60000),
        "inclination_deg": pick(random, 6, 7, 18, 27, 28.5),
        "raan_deg": round(random.uniform(0, 360)),
        "arg_periapsis_deg": pick(random, 0, 178, 180),
    }


def _low_circle(random: Random, lowest_km: float = 400, highest_km: float = 1200) -> Table:
    return {
        "mean": True,
        "altitude_km": round(random.uniform(lowest_km, highest_km), -1),
        "inclination_deg": pick(random, 30, 43, 51.6, 53, 70, 87.9, 97.6),
        "raan_deg": round(random.uniform(0, 360)),
    }


def _speed_km_s(orbit: Table) -> float:
    return math.sqrt(MU / (EARTH_KM + orbit["altitude_km"]))


def _node_rate_rad_s(orbit: Table) -> float:
    radius, tilt = EARTH_KM + orbit["altitude_km"], math.radians(orbit["inclination_deg"])
    return float(-1.5 * J2 * (EARTH_KM / radius) ** 2 * _speed_km_s(orbit) / radius * np.cos(tilt))


def _objective(random: Random, days: float, share_fastest: float) -> Table:
    if random.random() < share_fastest:
        return {"objective": "min-time"}
    return {"objective": "min-fuel", "time_of_flight_days": math.ceil(days)}


def _over_longitude(date: str, longitude_deg: float) -> Table:
    """At rest in that slot at 0h UTC."""
    day = erfa.cal2jd(*map(int, date.split("-")))
    anomaly = (math.degrees(erfa.gst94(*day)) + longitude_deg) % 360
    return {"axes": "true-of-date", "radius_km": GEO_KM, "true_anomaly_deg": round(anomaly, 4)}


def strong_eclipses(random: Random) -> ex.OrbitTransfer:
    """To GEO at 1e-3 to 0.1 m/s², on any date: from a fraction of a revolution to about 40."""
    craft = _electric(random, (500, 3000), (1e-3, 0.1))
    days = 1 + random.uniform(1.3, 2.5) * _burn_days(craft, 3.0)
    return ex.OrbitTransfer(
        **_objective(random, days, 0.75),
        epoch=random_date(random),
        spacecraft=craft,
        initial=_gto(random),
        target=GEO,
        forces={"eclipses": True} | pick(random, {}, {}, OBLATE),
    )


def phasing(random: Random) -> ex.OrbitTransfer:
    """To a place 5° to 180° ahead or behind, in the same low plane, under J2."""
    craft, orbit, date = _small_satellite(random), _low_circle(random), random_date(random)
    start, ahead = round(random.uniform(0, 360)), pick(random, -1, 1) * random.integers(5, 181)
    speed, radius = _speed_km_s(orbit), EARTH_KM + orbit["altitude_km"]
    angle = math.radians(abs(ahead))
    # The drift orbit's node moves at another rate, and the thrust must make that good.
    node = 7 / 3 * abs(_node_rate_rad_s(orbit)) * radius / speed * angle
    across = math.pi / 2 * speed * math.sin(math.radians(orbit["inclination_deg"])) * node
    days = pick(random, 5, 7, 10, 14, 21, 30)
    while (
        _burn_days(craft, 2 * angle * radius / (3 * days * DAY_S) + across) > BURNING_SHARE * days
    ):
        days += 1
    return ex.OrbitTransfer(
        **_objective(random, days, 0.25),
        epoch=date,
        spacecraft=craft,
        initial=orbit | {"true_anomaly_deg": start},
        target=orbit | {"epoch": date, "true_anomaly_deg": int(start + ahead) % 360},
        forces=OBLATE | {"eclipses": pick(random, False, True)},
    )


def relocation(random: Random) -> ex.OrbitTransfer:
    """From one geostationary slot to another, 2° to 90° east or west."""
    craft, date, slot = _comsat(random), random_date(random), round(random.uniform(-180, 180))
    east = pick(random, -1, 1) * round(log_uniform(random, 2, 90))
    days = pick(random, 7, 14, 21, 30, 45)
    drift_km = 2 * math.radians(abs(east)) * GEO_KM / 3
    while _burn_days(craft, drift_km / (days * DAY_S)) > BURNING_SHARE * days:
        days += 1
    return ex.OrbitTransfer(
        **_objective(random, days, 0.25),
        epoch=date,
        spacecraft=craft,
        initial=_over_longitude(date, slot),
        target={"longitude_deg": (slot + east + 180) % 360 - 180},
        forces=pick(random, None, HIGH_FORCES),
    )


def disposal(random: Random) -> ex.OrbitTransfer:
    """Half go to a graveyard above GEO. Half lower a low orbit's perigee into the air."""
    date = random_date(random)
    if random.random() < 0.5:
        craft, above = _comsat(random), 35786 + pick(random, 250, 300, 350)
        days = 1 + random.uniform(1, 3) * _burn_days(craft, 0.013) / BURNING_SHARE
        return ex.OrbitTransfer(
            **_objective(random, days, 0.25),
            epoch=date,
            spacecraft=craft,
            initial=_over_longitude(date, round(random.uniform(-180, 180))),
            target={"periapsis_altitude_km": [above, above + 200], "eccentricity": [0, 0.003]},
            forces=HIGH_FORCES,
        )
    craft, orbit = _small_satellite(random), _low_circle(random, 450, 800)
    perigee = pick(random, 200, 250, 300)
    spiral = _speed_km_s({"altitude_km": perigee}) - _speed_km_s(orbit)
    air = {"atmosphere": "nrlmsise-00", "solar_flux": pick(random, 80, 120, 150, 200)}
    return ex.OrbitTransfer(
        **_objective(random, random.uniform(1.8, 3) * _burn_days(craft, spiral), 0.5),
        epoch=date,
        spacecraft=craft | {"drag_area_m2": round(craft["mass_kg"] * random.uniform(0.005, 0.02))},
        initial=orbit,
        target={"mean": True, "periapsis_altitude_km": perigee},
        forces=OBLATE | {"eclipses": True} | air,
    )


def plane_drift(random: Random) -> ex.OrbitTransfer:
    """Up to a plane whose node the low orbit overtakes by waiting for 5 to 45 days."""
    craft, low, date = _small_satellite(random), _low_circle(random, 300, 550), random_date(random)
    high = low | {"altitude_km": low["altitude_km"] + pick(random, 100, 200, 300, 500)}
    eclipses, wait = pick(random, False, True), random.uniform(5, 45)
    climb = (1.7 if eclipses else 1) * _burn_days(craft, _speed_km_s(low) - _speed_km_s(high))
    gained = (_node_rate_rad_s(low) - _node_rate_rad_s(high)) * (wait + climb / 2) * DAY_S
    node = round((low["raan_deg"] + math.degrees(gained)) % 360, 1)
    return ex.OrbitTransfer(
        **_objective(random, random.uniform(1.05, 1.4) * (wait + climb), 0.25),
        epoch=date,
        spacecraft=craft,
        initial=low,
        target=high | {"epoch": date, "raan_deg": node},
        forces=OBLATE | {"eclipses": eclipses},
    )


def chemical(random: Random) -> ex.OrbitTransfer:
    """An apogee engine to GEO or to a slot; one in three is a low raise on hydrazine."""
    if random.random() < 1 / 3:
        craft = {"mass_kg": pick(random, 300, 800, 2000), "thrust_N": pick(random, 4, 22, 88)}
        initial, craft = _low_circle(random, 350, 600), craft | {"isp_s": 220}
        target = initial | {"altitude_km": initial["altitude_km"] + pick(random, 50, 100, 200)}
        del target["raan_deg"]
        burn_days = _burn_days(craft, _speed_km_s(initial) - _speed_km_s(target))
        forces, days = OBLATE, math.ceil(pick(random, 0, 1, 2) + burn_days / BURNING_SHARE)
    else:
        craft = {"mass_kg": round(random.uniform(2000, 6500), -2), "isp_s": 320}
        initial, craft = _gto(random), craft | {"thrust_N": pick(random, 400, 450, 490)}
        target = pick(random, GEO, GEO, {"longitude_deg": round(random.uniform(-180, 180))})
        forces = pick(random, OBLATE, HIGH_FORCES | {"eclipses": False})
        days = int(random.integers(3, 11))
    return ex.OrbitTransfer(
        objective="min-fuel",
        time_of_flight_days=days,
        epoch=random_date(random),
        spacecraft=craft,
        initial=initial,
        target=target,
        forces=forces,
    )


def box(random: Random) -> ex.OrbitTransfer:
    """To the tolerances of an orbit near GEO, or of a low one."""
    if random.random() < 0.5:
        craft, initial = _electric(random, (1000, 4000), (2e-4, 5e-3)), _gto(random)
        width, days = pick(random, 10, 50, 200), 1 + _burn_days(craft, 3.0)
        target = {
            "semi_major_axis_km": [42164 - width, 42164 + width],
            "eccentricity": [0, pick(random, 0.0005, 0.002, 0.01)],
            "inclination_deg": [0, pick(random, 0.05, 0.1, 0.5)],
        }
        forces = pick(random, None, OBLATE, HIGH_FORCES)
    else:
        craft, initial = _small_satellite(random), _low_circle(random, 350, 600)
        altitude = initial["altitude_km"] + pick(random, 30, 100, 200)
        width, tilt = pick(random, 1, 3, 10), initial["inclination_deg"]
        delta_v = _speed_km_s(initial) - _speed_km_s({"altitude_km": altitude})
        days = 1.7 * _burn_days(craft, delta_v)
        target = {
            "mean": True,
            "semi_major_axis_km": [round(EARTH_KM + altitude) + side * width for side in (-1, 1)],
            "eccentricity": [0, pick(random, 0.0005, 0.002)],
            "inclination_deg": [round(tilt + side * 0.05, 2) for side in (-1, 1)],
        }
        forces = OBLATE | {"eclipses": pick(random, False, True)}
    return ex.OrbitTransfer(
        **_objective(random, random.uniform(1.2, 1.8) * days, 0.7),
        epoch=random_date(random),
        spacecraft=craft,
        initial=initial,
        target=target,
        forces=forces,
    )


def escape(random: Random) -> ex.OrbitTransfer:
    """From a GTO or a circle about the Earth, or from an orbit of Mars."""
    high = {"altitude_km": pick(random, 800, 20200, 35786), "inclination_deg": 28.5}
    body, initial, forces = pick(
        random,
        ("earth", _gto(random), pick(random, None, {"eclipses": True}, HIGH_FORCES)),
        ("earth", high, pick(random, None, {"eclipses": True}, OBLATE)),
        (
            "mars",
            {"altitude_km": 400, "inclination_deg": 93},
            pick(random, None, {"eclipses": True}),
        ),
    )
    return ex.OrbitTransfer(
        objective="min-time",
        central_body=body,
        epoch=random_date(random),
        spacecraft=_electric(random, (300, 3000), (2e-4, 3e-3)),
        initial=initial,
        target={"c3_km2_s2": pick(random, 0, 0, 0.5, 2)},
        forces=forces,
    )


def capture(random: Random) -> ex.OrbitTransfer:
    """From the apoapsis of a wide ellipse, a tenth to all of the sphere of influence, downwards."""
    body, sphere_km, working = pick(
        random,
        ("mars", 577000, pick(random, 400, 6000, 17000)),
        ("moon", 60000, pick(random, 100, 2000)),
        ("earth", 925000, pick(random, 20200, 35786)),
    )
    apoapsis = round(sphere_km * log_uniform(random, 0.1, 1), -3)
    tilt = pick(random, 0, 30, 90, 93)
    return ex.OrbitTransfer(
        objective="min-time",
        central_body=body,
        epoch=random_date(random),
        spacecraft=_electric(random, (300, 3000), (2e-4, 2e-3)),
        initial={
            "periapsis_altitude_km": round(apoapsis * log_uniform(random, 0.02, 0.3), -2),
            "apoapsis_radius_km": apoapsis,
            "inclination_deg": tilt + pick(random, 0, 0, 5, 20),
            "true_anomaly_deg": 180,
        },
        target={"altitude_km": working, "inclination_deg": tilt},
        forces=pick(random, None, None, {"eclipses": True}),
    )


GENERATORS = {
    "strong-eclipses": strong_eclipses,
    "phasing": phasing,
    "relocation": relocation,
    "disposal": disposal,
    "plane-drift": plane_drift,
    "chemical": chemical,
    "box": box,
    "escape": escape,
    "capture": capture,
}
