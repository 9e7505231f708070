"""Against Ryzhov et al. 2005, with the corrections of docs/validation.md."""

import math

import numpy as np
import pytest

import extremal as ex
from helpers import example, fly_with_scipy, state

GEO_KM = 42258.4221247


def ryzhov(radius_km, burns, thrust_N=490.5, **keys):
    if isinstance(burns, tuple):
        burns = {"periapsis": burns[0], "apoapsis": burns[1]}
    return example(
        "multi-burn",
        target__radius_km=radius_km,
        burns=burns,
        spacecraft__thrust_N=thrust_N,
        **keys,
    )


def three_angle(radius_km, burns, thrust_N=490.5):
    return ex.solve(ryzhov(radius_km, burns, thrust_N, solver__method="three-angle"))


def arcs_rad(solution):
    burns = [event for event in solution.events if event.type == "burn"]
    ends = (solution.at([e.t_s + share * e.duration_s for e in burns]) for share in (0, 1 - 1e-12))
    first, last = (np.arctan2(rows.y_km, rows.x_km) for rows in ends)
    return (last - first) % math.tau


def test_table_2():
    summary = ex.solve(ryzhov(7000, (10, 5))).summary
    assert summary.final_mass_kg == pytest.approx(984.009916720, abs=1e-6)
    assert summary.time_of_flight_days * 86400 == pytest.approx(74496.90, abs=1)


@pytest.mark.parametrize(
    ("radius_km", "split", "arcs"),
    [
        (20000, (12, 3), {3: 0.358, 11: 0.398, 12: 0.130, 14: 0.160}),
        (GEO_KM, (13, 2), {0: 0.435, 12: 0.529, 13: 0.057, 14: 0.077}),
    ],
)
def test_tables_4_and_5(radius_km, split, arcs):
    found = arcs_rad(ex.solve(ryzhov(radius_km, split)))
    assert found[list(arcs)] == pytest.approx(list(arcs.values()), abs=2e-3)


@pytest.mark.parametrize(
    ("radius_km", "split", "seconds", "mass"),
    [
        (10000, (8, 7), 99294, 0.90586558651),
        (10000, (13, 2), 87853, 0.90585799790),
        (10000, (14, 1), 85739, 0.905826834719),
        (20000, (10, 5), 163939, 0.81049882536),
        (20000, (14, 1), 119402, 0.810377049764),
        (GEO_KM, (11, 4), 295457, 0.76496001015),
        (GEO_KM, (14, 1), 177176, 0.765064066443),
    ],
)
def test_table_6(radius_km, split, seconds, mass):
    found = ex.solve(ryzhov(radius_km, split))
    assert found.optimality == "extremal"
    assert found.summary.final_mass_kg == pytest.approx(1000 * mass, abs=4e-5)
    assert found.summary.time_of_flight_days * 86400 == pytest.approx(seconds, abs=30)


@pytest.mark.parametrize(("radius_km", "best"), [(10000, 9), (20000, 12), (GEO_KM, 14)])
def test_the_best_split_is_found(radius_km, best):
    assert ex.solve(ryzhov(radius_km, 15)).summary.periapsis_burns == best


def test_table_7():
    assert arcs_rad(ex.solve(ryzhov(10000, (9, 6))))[8:10] == pytest.approx(
        [0.2168, 0.1243], abs=2e-4
    )


def test_table_8():
    found = three_angle(20000, (12, 3))
    assert found.summary.final_mass_kg == pytest.approx(810.51361345, abs=1e-4)
    assert found.optimality == "feasible"


@pytest.mark.parametrize(
    ("radius_km", "best", "mass", "alpha"),
    [(10000, 125, 0.905684319, 1.4872), (GEO_KM, 181, 0.752408938, 2.8677)],
)
def test_tables_9_and_11(radius_km, best, mass, alpha):
    summary = three_angle(radius_km, 200, 4.905).summary
    assert summary.periapsis_burns == best
    assert summary.final_mass_kg == pytest.approx(1000 * mass, abs=1e-5)
    assert math.radians(summary.periapsis_arc_deg) == pytest.approx(alpha, abs=1e-4)


def test_table_10():
    summary = ex.solve(ryzhov(GEO_KM, 200, 4.905, objective="min-time")).summary
    assert summary.time_of_flight_days * 86400 == pytest.approx(827408.408, abs=0.1)


def test_a_wrong_switching_sign_is_reported():
    found = ex.solve(ryzhov(GEO_KM, (181, 19), 4.905))
    assert found.summary.final_mass_kg == pytest.approx(752.67866457, abs=1e-5)
    assert found.optimality == "feasible"
    assert any("a burn wants to be" in note for note in found.notes)


def test_ellipses_flown_by_scipy():
    found = ex.solve(
        ex.MultiBurn(
            objective="min-fuel",
            burns=2,
            central_body={"name": "earth", "mu_km3_s2": 398600, "radius_km": 6371},
            spacecraft={"mass_kg": 5000, "thrust_N": 5000, "isp_s": 330},
            initial={"periapsis_altitude_km": 400, "apoapsis_altitude_km": 1400},
            target={
                "periapsis_altitude_km": 1900,
                "apoapsis_altitude_km": 9900,
                "inclination_deg": 0,
            },
        )
    )
    assert found.summary.final_mass_kg == pytest.approx(3182.669, abs=3e-3)
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), abs=1e-2)


def test_a_time_limit_is_kept():
    found = ex.solve(ryzhov(10000, 15, max_time_of_flight_days=0.3)).summary
    assert found.time_of_flight_days <= 0.3 + 1e-8
    assert 900 < found.final_mass_kg < 905.8659


def coaxial(thrust_N, isp_s, initial, target, burns, objective="min-fuel", tilt_deg=0, **limit):
    def orbit(apsides, inclination_deg):
        low, high = apsides
        return ex.Orbit(
            periapsis_radius_km=low, apoapsis_radius_km=high, inclination_deg=inclination_deg
        )

    return ex.solve(
        ex.MultiBurn(
            objective=objective,
            spacecraft=ex.Spacecraft(mass_kg=1000, thrust_N=thrust_N, isp_s=isp_s),
            initial=orbit(initial, tilt_deg),
            target=orbit(target, 0),
            burns=burns,
            **limit,
        )
    )


@pytest.mark.parametrize(
    ("transfer", "tilt_deg", "mass"),
    [
        ((293, 1215, (9200, 9200), (14255, 19950), 34), 0, 860.5),
        ((202, 305, (24917, 114844), (24246, 24246), 5), 24.8, 477),
        ((42.5, 1047, (31500, 31500), (24115, 24115), 57), 29.3, 795.5),
    ],
)
def test_least_time_above_a_mass_is_least_fuel_within_that_time(transfer, tilt_deg, mass):
    fastest = coaxial(*transfer, "min-time", tilt_deg, min_final_mass_kg=mass)
    assert fastest.optimality == "extremal"
    assert fastest.summary.final_mass_kg == pytest.approx(mass, abs=1e-5)
    assert fly_with_scipy(fastest) == pytest.approx(state(fastest.trajectory[-1]), abs=1e-2)
    days = fastest.summary.time_of_flight_days
    leanest = coaxial(*transfer, "min-fuel", tilt_deg, max_time_of_flight_days=days)
    assert leanest.summary.final_mass_kg == pytest.approx(mass, abs=1e-3)


def test_many_very_short_burns_cost_what_two_impulses_do():
    circle, low, high = 9378.0, 15084.1, 101455.9

    def speed(radius, opposite):
        return math.sqrt(2 * 398600.4418 * opposite / (radius * (radius + opposite)))

    delta_v = speed(circle, high) - speed(circle, circle) + speed(high, low) - speed(high, circle)
    found = coaxial(3090.9, 1028.8, (circle, circle), (low, high), 15)
    assert (found.optimality, found.summary.burns) == ("extremal", 15)
    assert 0 < found.summary.delta_v_km_s - delta_v < 1e-4
