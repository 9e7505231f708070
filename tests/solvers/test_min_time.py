import numpy as np
import pytest

import extremal as ex
from extremal import _core
from extremal._solvers.orbit_transfer.min_time import MinTimeSearch
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.search import Search
from helpers import EXAMPLES, GEO, GTO, MU, changed, fly_with_scipy, state, transfer


def days(problem, **options):
    found = ex.solve(problem, **options)
    assert found.optimality == "extremal"
    return found.summary.time_of_flight_days


@pytest.mark.parametrize("target", _core.supported_targets())
def test_gto_to_geo_beats_the_thesis_on_every_instruction_set(target, monkeypatch):
    monkeypatch.setenv("EXTREMAL_CPU", target)
    assert days(ex.load(EXAMPLES / "gto-geo.toml")) == pytest.approx(138.480, abs=1e-3)


@pytest.mark.parametrize(
    ("mass", "periapsis", "apoapsis", "inclination", "revolutions", "time", "propellant"),
    [
        (4287, 29371, 61971, 4, 65, 69.1, 186.3),
        (5548, 15571, 83171, 13, 157, 180.0, 485.3),
        (6397, 9164, 85171, 26, 232, 269.7, 727.2),
        (7074, 7164, 86171, 41, 281, 343.9, 927.3),
        (2325, 7164, 75311, 46.5, 103, 120.3, 324.2),
    ],
)
def test_akhmetshins_table_r(mass, periapsis, apoapsis, inclination, revolutions, time, propellant):
    orbit = {
        "periapsis_radius_km": periapsis,
        "apoapsis_radius_km": apoapsis,
        "inclination_deg": inclination,
    }
    problem = transfer(0.548, orbit, mass_kg=mass, revolutions=revolutions)
    found = ex.solve(changed(problem, spacecraft__isp_s=1790 * 9.81 / 9.80665)).summary
    assert (found.time_of_flight_days, found.propellant_kg) == pytest.approx(
        (time, propellant), abs=0.06
    )
    assert found.revolutions == pytest.approx(revolutions)


def test_ryzhovs_table_10():
    problem = ex.OrbitTransfer(
        objective="min-time",
        central_body=ex.CentralBody(name="earth", mu_km3_s2=399091.136743125),
        spacecraft=ex.Spacecraft(mass_kg=1000, thrust_N=4.905, exhaust_speed_m_s=14715),
        initial=ex.Orbit(radius_km=6580),
        target=ex.Orbit(radius_km=42258.4221247, inclination_deg=0),
    )
    assert 86400 * days(problem) == pytest.approx(827408, abs=1)


def test_the_eccentric_family_wins_and_the_circular_one_is_listed():
    problem = transfer(0.332, {"radius_km": 15000, "inclination_deg": 62.3}, mass_kg=1320)
    found = ex.solve(changed(problem, spacecraft__isp_s=1500))
    times = [other.time_of_flight_days for other in found.alternatives]
    assert found.summary.time_of_flight_days < 219.2
    assert found.trajectory.eccentricity.max() > 0.3
    assert times == sorted(times)
    assert min(abs(np.array(times) - 232.74)) < 0.05


@pytest.mark.parametrize(("first", "last"), [(7000, 42164), (42164, 7000)])
def test_a_slow_spiral_costs_the_difference_of_circular_speeds(first, last):
    found = ex.solve(transfer(0.3, {"radius_km": first}, {"radius_km": last, "inclination_deg": 0}))
    assert found.summary.revolutions > 800
    assert found.summary.delta_v_km_s == pytest.approx(
        abs((MU / first) ** 0.5 - (MU / last) ** 0.5), rel=1e-4
    )


def test_a_plane_change_slightly_beats_edelbaums_constant_yaw():
    found = ex.solve(transfer(2, {"radius_km": 7000, "inclination_deg": 28.5}))
    v0, v1 = (MU / 7000) ** 0.5, (MU / 42164) ** 0.5
    edelbaum = np.sqrt(v0**2 + v1**2 - 2 * v0 * v1 * np.cos(np.pi / 2 * np.radians(28.5)))
    assert 0.96 * edelbaum < found.summary.delta_v_km_s < edelbaum


def test_scipy_flies_the_steering_to_the_same_point():
    found = ex.solve(transfer(12))
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), rel=1e-6, abs=1e-2)


@pytest.mark.parametrize("target_tilt", [180, 90])
def test_the_time_does_not_depend_on_the_axes(solution, target_tilt):
    initial = GTO | {"inclination_deg": target_tilt - 7, "raan_deg": 130}
    target = GEO | {"inclination_deg": target_tilt, "raan_deg": 130}
    assert days(transfer(3, initial, target)) == pytest.approx(
        solution.summary.time_of_flight_days, rel=1e-7
    )


def test_no_nearby_final_longitude_is_faster(solution):
    for change in (-0.05, 0.05, 0.5, 1):
        fixed = transfer(revolutions=solution.summary.revolutions + change)
        assert days(fixed) > solution.summary.time_of_flight_days


@pytest.mark.parametrize(
    ("key", "column", "step"),
    [
        ("raan_deg", "raan_deg", 3),
        ("arg_periapsis_deg", "arg_periapsis_deg", 3),
        ("inclination_deg", "inclination_deg", 1),
        ("eccentricity", "eccentricity", 0.02),
        ("semi_major_axis_km", "semi_major_axis_km", 500),
    ],
)
def test_a_free_element_takes_its_best_value(key, column, step):
    initial = {
        "semi_major_axis_km": 20000,
        "eccentricity": 0.4,
        "inclination_deg": 30,
        "arg_periapsis_deg": 40,
    }
    target = {
        "semi_major_axis_km": 26000,
        "eccentricity": 0.2,
        "inclination_deg": 22,
        "raan_deg": 15,
        "arg_periapsis_deg": 60,
    }
    del target[key]
    free = ex.solve(transfer(1, initial, target))
    assert free.optimality == "extremal"
    best = free.trajectory[column][-1]
    times = [
        days(transfer(1, initial, target | {key: best + d}), guess=free) for d in (-step, 0, step)
    ]
    assert times[1] == pytest.approx(free.summary.time_of_flight_days, rel=1e-7)
    assert times[0] > times[1] < times[2]


def test_a_chosen_starting_anomaly_is_best_and_keeps_to_its_range(solution):
    free = ex.solve(transfer(initial=GTO | {"true_anomaly_deg": [0, 360]}))
    best = free.events[0].true_anomaly_deg
    assert free.summary.time_of_flight_days < solution.summary.time_of_flight_days
    bounded = ex.solve(transfer(initial=GTO | {"true_anomaly_deg": [best + 10, best + 15]}))
    assert bounded.optimality == "extremal"
    assert bounded.events[0].true_anomaly_deg == pytest.approx(best + 10)
    assert bounded.summary.time_of_flight_days > free.summary.time_of_flight_days


def test_a_fixed_arrival_point():
    end = ex.solve(transfer(target=GEO | {"true_anomaly_deg": 90})).trajectory[-1]
    assert (end.x_km, end.y_km) == pytest.approx((0, 42164), abs=0.01)


def test_a_small_fast_change_is_that_of_a_double_integrator():
    found = ex.solve(transfer(1000, {"radius_km": 7000}, {"radius_km": 7000.1}))
    assert 86400 * found.summary.time_of_flight_days == pytest.approx(2 * 100**0.5, rel=0.01)


def test_equal_orbits_give_a_transfer_of_zero_length(tmp_path):
    found = ex.solve(transfer(target=GTO))
    found.save(tmp_path)
    assert ex.load_solution(tmp_path).summary == found.summary
    assert (found.summary.time_of_flight_days, found.summary.propellant_kg) == (0, 0)


def test_too_many_revolutions_are_refused():
    for thrust in (1e-3, 1e-9):
        with pytest.raises(ex.InvalidProblem, match=r"thrust_N: .* the limit is 20,000"):
            ex.solve(transfer(thrust))


def test_a_guess_skips_the_search_and_changes_nothing(solution):
    stages = []
    warm = days(transfer(3.05), guess=solution, progress=stages.append)
    assert warm == pytest.approx(days(transfer(3.05)), rel=1e-7)
    assert "the orbit-averaged problem" not in stages


def test_the_answer_does_not_depend_on_threads():
    one, two = (ex.solve(transfer(30), threads=n).trajectory.x_km for n in (1, 2))
    assert np.array_equal(one, two)


def test_a_time_limit_says_so():
    with pytest.raises(ex.NoSolution, match="time limit of 1e-09 s"):
        ex.solve(transfer(), time_limit_s=1e-9)


def test_the_multipoint_fallback_spirals_between_circles():
    craft = {"mass_kg": 1000, "thrust_N": 3.5246, "isp_s": 801.6}
    problem = ex.OrbitTransfer(
        objective="min-time",
        spacecraft=craft,
        initial={"radius_km": 7051},
        target={"radius_km": 43850, "inclination_deg": 0},
    )
    search = MinTimeSearch(Transfer.of(problem), Search())
    search._by_nodes()
    spiral = np.sqrt(MU / 7051) - np.sqrt(MU / 43850)
    assert search.search.best.summary.delta_v_km_s == pytest.approx(spiral, rel=0.01)


def test_a_free_node_that_a_round_start_makes_immaterial():
    free = ex.OrbitTransfer(
        objective="min-time",
        central_body="moon",
        spacecraft=ex.Spacecraft(mass_kg=1000, thrust_N=0.42472, isp_s=1331.36),
        initial=ex.Orbit(radius_km=1892.25, true_anomaly_deg=340.237),
        target=ex.Orbit(
            periapsis_radius_km=3946.72,
            apoapsis_radius_km=28208.58,
            inclination_deg=58.7822,
            arg_periapsis_deg=23.9205,
        ),
    )
    found, held = ex.solve(free), ex.solve(changed(free, target__raan_deg=0))
    assert found.optimality == "extremal"
    assert found.summary.time_of_flight_days == pytest.approx(
        held.summary.time_of_flight_days, rel=2e-3
    )
