"""Bodies on open orbits, against Barker's and Kepler's equations."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import extremal as ex

AU, MU = 149597870.7, 132712440041.279
PERIHELION_JD = 2459956.68
PLANE = {"inclination_deg": 109.169, "raan_deg": 302.555, "arg_perihelion_deg": 145.533}
DATED = {"perihelion_date": f"JD {PERIHELION_JD} TDB"}


def radius_au(q_au, e, days):
    q, t = q_au * AU, days * 86400
    if e == 1:
        tangent = brentq(lambda d: d + d**3 / 3 - t * math.sqrt(MU / (2 * q**3)), -99, 99)
        return q_au * (1 + tangent**2)
    sine, cosine = (math.sin, math.cos) if e < 1 else (math.sinh, math.cosh)
    mean = t * math.sqrt(MU * abs((1 - e) / q) ** 3)
    anomaly = brentq(lambda x: np.sign(1 - e) * (x - e * sine(x)) - mean, -9, 9, xtol=1e-15)
    return q_au * (1 - e * cosine(anomaly)) / (1 - e)


def arrival(**comet):
    """The position in au, 83.18 days before the perihelion."""
    problem = ex.FlybyRoute(
        route=["earth", "comet"],
        leg_days=[200],
        departure={"date": "JD 2459673.5 TDB"},
        bodies={"comet": PLANE | comet},
    )
    last = ex.solve(problem).trajectory[-1]
    return np.array([last.x_km, last.y_km, last.z_km]) / AU


@pytest.mark.parametrize("e", [0.6, 0.99999, 1, 1.00022, 3.4])
def test_the_distance_on_any_conic(e):
    place = arrival(perihelion_radius_au=1.11238, eccentricity=e, **DATED)
    assert np.linalg.norm(place) == pytest.approx(radius_au(1.11238, e, -83.18), rel=1e-7)


def test_every_way_to_state_a_hyperbola_gives_one_place():
    q, e, anomaly = 1.2, 1.5, -2.5  # the mean anomaly is beyond -360°
    axis, mean = q / (1 - e), e * math.sinh(anomaly) - anomaly
    true = 2 * math.atan(math.sqrt((e + 1) / (e - 1)) * math.tanh(anomaly / 2))
    epoch = f"JD {PERIHELION_JD + mean * math.sqrt((-axis * AU) ** 3 / MU) / 86400} TDB"
    place = arrival(perihelion_radius_au=q, eccentricity=e, **DATED)
    for keys in (
        {"semi_major_axis_au": axis, "eccentricity": e, "mean_anomaly_rad": mean},
        {"semi_major_axis_au": axis, "perihelion_radius_au": q, "true_anomaly_rad": true},
    ):
        assert arrival(epoch=epoch, **keys) == pytest.approx(place, abs=1e-7)


@pytest.mark.parametrize("e", [1, 1.2])
def test_every_kind_meets_a_comet_without_being_given_its_legs(e):
    comet = {"perihelion_radius_au": 1.1, "eccentricity": e, "inclination_deg": 5, "raan_deg": 120}
    shared = {
        "bodies": {"comet": comet | {"perihelion_date": "2031-01-20 TDB"}},
        "departure": {"body": "earth", "date": "2030-01-20 TDB", "v_infinity_km_s": [0, 3]},
    }
    route = {"route": ["earth", "comet"], "max_time_of_flight_days": 800}
    craft = {"mass_kg": 1000, "thrust_N": 0.6, "isp_s": 3000}
    for problem in (
        ex.FlybyRoute(**shared, **route),
        ex.LowThrustRoute(**shared, **route, spacecraft=craft),
        ex.Rendezvous(**shared, objective="min-time", arrival={"body": "comet"}, spacecraft=craft),
    ):
        last = ex.solve(problem).trajectory[-1]
        assert math.hypot(last.x_km, last.y_km, last.z_km) / AU == pytest.approx(
            radius_au(1.1, e, last.t_s / 86400 - 365), rel=1e-6
        )


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"eccentricity": 1.2, "aphelion_radius_au": 9}, "aphelion_radius_au"),
        ({"eccentricity": 1.2, "semi_major_axis_au": 9}, "semi_major_axis_au"),
        ({"eccentricity": 0.2, "semi_major_axis_au": -9}, "semi_major_axis_au"),
        ({"eccentricity": 1, "semi_major_axis_au": -9}, "semi_major_axis_au"),
        ({"eccentricity": 1.2}, "periapsis_radius_km"),
        ({"eccentricity": 1.2, "perihelion_radius_km": 1.1}, "periapsis_radius_km"),
        ({"eccentricity": 1, "perihelion_radius_au": 1, "mean_anomaly_deg": 3}, "mean_anomaly_deg"),
        (
            {"eccentricity": 2, "perihelion_radius_au": 1, "true_anomaly_deg": 130},
            "true_anomaly_deg",
        ),
        ({"eccentricity": 2, "true_anomaly_deg": 9, **DATED}, "true_anomaly_deg"),
    ],
)
def test_an_impossible_conic_is_named(keys, named):
    with pytest.raises(ex.InvalidProblem) as error:
        arrival(epoch="2023-01-01", **keys)
    assert error.value.key == f"bodies.comet.{named}"


def test_perihelion_and_aphelion_stand_for_the_apsides():
    orbit = ex.Orbit(perihelion_radius_au=1, aphelion_radius_au=2, arg_perihelion_deg=3)
    assert orbit == ex.Orbit(periapsis_radius_km=AU, apoapsis_radius_km=2 * AU, arg_periapsis_deg=3)
