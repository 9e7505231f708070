"""Against Ryzhov et al. 2005, with the corrections of docs/misprints.md."""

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
    ("radius_km", "split", "seconds", "mass", "alpha", "beta"),
    [
        (10000, (8, 7), 99294, 0.90586558651, 0.2439, 0.1064),
        (10000, (9, 6), 96973, 0.90586590545, 0.2168, 0.1243),
        (10000, (10, 5), 94661, 0.90586584984, 0.1952, 0.1495),
        (10000, (11, 4), 92362, 0.90586525857, 0.1775, 0.1876),
        (10000, (12, 3), 90085, 0.90586351796, 0.1626, 0.2517),
        (10000, (13, 2), 87853, 0.90585799790, 0.1498, 0.3826),
        (10000, (14, 1), 85739, 0.905826834719, 0.1376, 0.7999),
        (20000, (8, 7), 187025, 0.81044436855, 0.5935, 0.0535),
        (20000, (9, 6), 175457, 0.81047679967, 0.5288, 0.0627),
        (20000, (10, 5), 163939, 0.81049882536, 0.4768, 0.0758),
        (20000, (11, 4), 152477, 0.81051277283, 0.4340, 0.0956),
        (20000, (12, 3), 141108, 0.81051783720, 0.3983, 0.1296),
        (20000, (13, 2), 129938, 0.81050384974, 0.3677, 0.2009),
        (20000, (14, 1), 119402, 0.810377049764, 0.3406, 0.4415),
        (GEO_KM, (8, 7), 419647, 0.76461545509, 0.8439, 0.0141),
        (GEO_KM, (9, 6), 378041, 0.76476900259, 0.7545, 0.0166),
        (GEO_KM, (10, 5), 336630, 0.76487900895, 0.6820, 0.0202),
        (GEO_KM, (11, 4), 295457, 0.76496001015, 0.6220, 0.0258),
        (GEO_KM, (12, 3), 254648, 0.76502024264, 0.5717, 0.0355),
        (GEO_KM, (13, 2), 214631, 0.76506224911, 0.5288, 0.0566),
        (GEO_KM, (14, 1), 177176, 0.765064066443, 0.4919, 0.1334),
    ],
)
def test_tables_6_and_7(radius_km, split, seconds, mass, alpha, beta):
    found = ex.solve(ryzhov(radius_km, split))
    assert found.optimality == "extremal"
    assert found.summary.final_mass_kg == pytest.approx(1000 * mass, abs=4e-5)
    assert found.summary.time_of_flight_days * 86400 == pytest.approx(seconds, abs=30)
    arcs = np.radians([found.summary.periapsis_arc_deg, found.summary.apoapsis_arc_deg])
    assert arcs == pytest.approx([alpha, beta], abs=5e-4)


@pytest.mark.parametrize(("radius_km", "best"), [(10000, 9), (20000, 12), (GEO_KM, 14)])
def test_the_best_split_is_found(radius_km, best):
    assert ex.solve(ryzhov(radius_km, 15)).summary.periapsis_burns == best


def test_table_7():
    assert arcs_rad(ex.solve(ryzhov(10000, (9, 6))))[8:10] == pytest.approx(
        [0.2168, 0.1243], abs=2e-4
    )


@pytest.mark.parametrize(
    ("radius_km", "split", "mass"),
    [
        (20000, (11, 4), 0.81050986668),
        (20000, (12, 3), 0.81051361345),
        (20000, (13, 2), 0.81048718289),
        (GEO_KM, (12, 3), 0.76500825009),
        (GEO_KM, (13, 2), 0.76504832818),
        (GEO_KM, (14, 1), 0.76494214382),
    ],
)
def test_table_8(radius_km, split, mass):
    found = three_angle(radius_km, split)
    assert found.summary.final_mass_kg == pytest.approx(1000 * mass, abs=1e-5)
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
    notes = " ".join(found.notes)
    assert "the engine is not on and off at the best times" in notes
    assert "a burn wants to be" in notes
    assert f"may be about {found.summary.impulsive_loss_kg:.2g} kg" in notes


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


def test_the_fastest_transfer_of_a_strong_engine():
    found = ex.solve(ryzhov(GEO_KM, 15, objective="min-time"))
    assert (found.optimality, found.summary.burns) == ("extremal", 1)
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), abs=1e-2)


def hohmann_km_s(low, high):
    speeds = np.sqrt(398600.4418 / np.array([low, high]))
    return abs(speeds * (np.sqrt(2 * np.array([high, low]) / (low + high)) - 1)).sum()


@pytest.mark.parametrize("thrust_N", [1e5, 1e6])
def test_a_very_strong_engine_costs_what_hohmann_does(thrust_N):
    found = coaxial(thrust_N, 320, (6678, 6678), (42164, 42164), {"periapsis": 5, "apoapsis": 4})
    assert (found.optimality, found.summary.burns) == ("extremal", 9)
    assert 0 < found.summary.delta_v_km_s - hohmann_km_s(6678, 42164) < 1e-5


@pytest.mark.parametrize("apoapsis_km", [42164, 42100])
def test_a_single_burn_from_gto_to_geo(apoapsis_km):
    found = coaxial(112, 320, (6628, apoapsis_km), (42164, 42164), 1)
    impulse = math.sqrt(398600.4418 / 42164) * (1 - math.sqrt(2 * 6628 / (6628 + 42164)))
    assert found.summary.burns == 1
    assert impulse < found.summary.delta_v_km_s < 1.04 * impulse


def test_a_single_burn_between_circles_is_the_fastest_transfer():
    found, fastest = (
        coaxial(300, 320, (7000, 7000), (7500, 7500), 1, objective).summary
        for objective in ("min-fuel", "min-time")
    )
    assert found.final_mass_kg == pytest.approx(fastest.final_mass_kg, abs=1e-6)


def test_a_gto_whose_apse_line_is_off_the_node():
    def apogee_burns(argument_deg):
        gto = {"periapsis_altitude_km": 250, "apoapsis_radius_km": 42164, "inclination_deg": 6}
        return ex.solve(
            ex.MultiBurn(
                objective="min-fuel",
                burns=3,
                spacecraft={"mass_kg": 4000, "thrust_N": 450, "isp_s": 320},
                initial=gto | {"arg_periapsis_deg": argument_deg},
                target={"radius_km": 42164, "inclination_deg": 0},
            )
        )

    found, aligned = apogee_burns(178), apogee_burns(180)
    assert 0 < found.summary.delta_v_km_s - aligned.summary.delta_v_km_s < 0.005
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), abs=1e-2)


def test_orbits_with_no_common_axis():
    def orbit(*values):
        keys = "periapsis_radius_km", "apoapsis_radius_km", "inclination_deg", "arg_periapsis_deg"
        return dict(zip(keys, values, strict=True))

    found = ex.solve(
        ex.MultiBurn(
            objective="min-fuel",
            burns=4,
            spacecraft={"mass_kg": 1000, "thrust_N": 300, "isp_s": 320},
            initial=orbit(7000, 20000, 10, 40),
            target=orbit(12000, 30000, 0, 120),
        )
    )
    assert (found.optimality, found.summary.burns) == ("extremal", 4)
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), abs=1e-2)


@pytest.mark.parametrize("thrust_N", [800, 5000])
def test_a_strong_engine_needs_the_small_burn_that_a_turned_apse_line_asks_for(thrust_N):
    """Two degrees off the node, the orbit crosses the equator 69 km under the target."""
    gto = {"periapsis_altitude_km": 250, "apoapsis_altitude_km": 35786, "inclination_deg": 27}
    found = ex.solve(
        ex.MultiBurn(
            objective="min-fuel",
            burns=2,
            spacecraft={"mass_kg": 500, "thrust_N": thrust_N, "isp_s": 320},
            initial=gto | {"arg_periapsis_deg": 178},
            target={"radius_km": 42164, "inclination_deg": 0},
        )
    )
    assert found.optimality == "extremal"
    assert 1.8003 < found.summary.delta_v_km_s < 1.81  # the first is the aligned orbit's impulse
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), abs=1e-2)
