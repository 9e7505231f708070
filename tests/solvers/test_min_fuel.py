import numpy as np
import pytest

import extremal as ex
from extremal._numerics.run import OutOfTime
from extremal._solvers.orbit_transfer import stages
from extremal._solvers.search import Candidate
from helpers import GEO, MU, changed, example, fly_with_scipy, state, transfer


@pytest.fixture(scope="module")
def fastest_days(solution):
    return solution.summary.time_of_flight_days


@pytest.fixture(scope="module")
def unhurried(fastest_days):
    return ex.solve(transfer(objective="min-fuel", time_of_flight_days=1.5 * fastest_days))


@pytest.mark.parametrize(
    ("ratio", "mass_kg"), [(1.025, 595.32484), (1.1, 603.4089), (2, 627.68597)]
)
def test_table_2_7_of_the_thesis_is_met(ratio, mass_kg):
    found = ex.solve(example("min-fuel", time_of_flight_days=191.39 * ratio))
    assert found.optimality == "extremal"
    assert found.summary.final_mass_kg >= mass_kg


def test_the_engine_is_on_or_off_and_scipy_agrees(unhurried):
    assert set(unhurried.trajectory.thrust_N.round(9)) == {0, 3}
    assert fly_with_scipy(unhurried) == pytest.approx(state(unhurried.trajectory[-1]), abs=0.1)


@pytest.mark.parametrize("method", ["cma-es", "levenberg-marquardt"])
def test_the_methods_agree(unhurried, method):
    found = ex.solve(changed(unhurried.problem, solver__method=method))
    assert found.summary.propellant_kg == pytest.approx(unhurried.summary.propellant_kg, rel=0.02)


def test_too_short_a_time_gives_the_least(fastest_days):
    with pytest.raises(ex.NoSolution, match=f"{fastest_days:.3f}"[:-1]) as error:
        ex.solve(transfer(objective="min-fuel", time_of_flight_days=0.9 * fastest_days))
    assert error.value.impossible


def test_the_trade_curve_falls(solution, fastest_days):
    curve = ex.trade_curve(solution.problem, fastest_days * np.array([1.1, 1.3, 2]))
    assert np.all(np.diff([solution.summary.propellant_kg, *curve.propellant_kg]) < 0)
    assert curve.plot().axes[0].lines


def test_one_revolution_with_little_time_to_spare():
    target = {
        "periapsis_radius_km": 8006,
        "apoapsis_radius_km": 24250,
        "inclination_deg": 0,
        "arg_periapsis_deg": 0,
    }
    initial = {
        "periapsis_radius_km": 10500,
        "apoapsis_radius_km": 40270,
        "arg_periapsis_deg": 117,
        "true_anomaly_deg": 102,
    }
    fastest = ex.solve(transfer(81, initial, target))
    days = 1.04 * fastest.summary.time_of_flight_days
    found = ex.solve(changed(fastest.problem, objective="min-fuel", time_of_flight_days=days))
    assert found.optimality == "extremal"
    assert found.summary.propellant_kg < 0.99 * fastest.summary.propellant_kg
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), abs=0.1)


def test_coplanar_circles_cost_between_two_impulses_and_a_spiral():
    low, high = 6701, 13460
    problem = transfer(
        27.28,
        {"radius_km": low},
        {"radius_km": high, "inclination_deg": 0},
        objective="min-fuel",
        time_of_flight_days=1.0,
    )
    found = ex.solve(problem)
    first, last = np.sqrt(MU / np.array([low, high]))
    hohmann = first * (np.sqrt(2 * high / (low + high)) - 1) + last * (
        1 - np.sqrt(2 * low / (low + high))
    )
    assert found.summary.burns > 1
    assert hohmann < found.summary.delta_v_km_s < 1.001 * (first - last)


def test_the_strongest_engine_of_table_2_9():
    craft = {"mass_kg": 8000, "thrust_N": 100, "isp_s": 600}
    initial = {"radius_km": 6571, "inclination_deg": 51.6}
    found = ex.solve(
        ex.OrbitTransfer(
            objective="min-fuel",
            time_of_flight_days=30,
            spacecraft=craft,
            initial=initial,
            target=GEO,
        )
    )
    assert found.optimality == "extremal"
    assert found.summary.delta_v_km_s <= 4.8709


def test_hundreds_of_switches_can_be_verified():
    # Costates flown through all of this transfer's switches grow rounding errors 1e12 times.
    initial = {
        "periapsis_radius_km": 10010,
        "apoapsis_radius_km": 40960,
        "inclination_deg": 19.48,
        "arg_periapsis_deg": 118.8,
    }
    target = {"periapsis_radius_km": 15560, "apoapsis_radius_km": 45690, "inclination_deg": 0}
    found = ex.solve(
        transfer(0.1956, initial, target, objective="min-fuel", time_of_flight_days=278.9)
    )
    assert found.optimality == "extremal"
    assert found.summary.burns > 500


def test_a_wait_that_the_switching_function_asks_for_is_an_extremal():
    fastest = ex.OrbitTransfer(
        objective="min-time",
        central_body="mars",
        spacecraft=ex.Spacecraft(mass_kg=1000, thrust_N=28.62, isp_s=1474),
        initial=ex.Orbit(radius_km=9168.7),
        target=ex.Orbit(periapsis_radius_km=6388.8, apoapsis_radius_km=9058.7),
    )
    found = ex.solve(changed(fastest, objective="min-fuel", time_of_flight_days=0.099))
    assert (found.optimality, found.summary.burns) == ("extremal", 1)
    assert found.summary.propellant_kg == pytest.approx(ex.solve(fastest).summary.propellant_kg)


def test_too_short_a_time_to_raise_a_periapsis_gives_the_least():
    fastest = ex.OrbitTransfer(
        objective="min-time",
        spacecraft=ex.Spacecraft(mass_kg=1000, thrust_N=0.35, isp_s=2400),
        initial=ex.Orbit(radius_km=30000),
        target=ex.Orbit(periapsis_radius_km=33000),
    )
    days = ex.solve(fastest).summary.time_of_flight_days
    with pytest.raises(ex.NoSolution, match=f"takes {days:.4f}"[:-1]):
        ex.solve(changed(fastest, objective="min-fuel", time_of_flight_days=0.9 * days))


def test_the_fastest_transfer_stands_in_when_a_polish_runs_out_of_time(
    monkeypatch, solution, unhurried
):
    def endless():
        raise OutOfTime

    def with_an_endless_leader(problem, guess, search, real=stages.search_transfer):
        real(problem, guess, search)
        search.offer(Candidate(0.0, unhurried.summary, endless))

    monkeypatch.setattr(stages, "search_transfer", with_an_endless_leader)
    found = ex.solve(unhurried.problem)
    assert (found.optimality, found.stopped_by) == ("feasible", "time-limit")
    assert found.summary.propellant_kg == pytest.approx(solution.summary.propellant_kg)


def test_the_cell_of_the_thesis_nearest_to_the_impulsive_limit():
    keys = {"time_of_flight_days": 35, "spacecraft__thrust_N": 100, "spacecraft__isp_s": 600}
    assert ex.solve(example("leo-geo", **keys)).summary.delta_v_km_s <= 4.84


def test_circles_with_time_to_spare_come_near_hohmann():
    low, high = {"radius_km": 7000}, {"radius_km": 14000, "inclination_deg": 0}
    found = ex.solve(transfer(100, low, high, objective="min-fuel", time_of_flight_days=1.6))
    assert found.optimality == "extremal"
    # Hohmann's transfer takes 2.14653 km/s, and the fastest one over 2.2.
    assert 2.14653 < found.summary.delta_v_km_s < 2.16
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), abs=0.1)


def test_circles_with_little_time_to_spare_do_not_just_wait():
    """The engine must run for two thirds of the time, so its burns are far from impulses."""
    low, high = {"radius_km": 8878}, {"radius_km": 6878, "inclination_deg": 0}
    fastest = ex.solve(transfer(22, low, high)).summary
    days = 1.5 * fastest.time_of_flight_days
    found = ex.solve(transfer(22, low, high, objective="min-fuel", time_of_flight_days=days))
    assert found.optimality == "extremal"
    # Hohmann's transfer takes 0.90843 km/s.
    assert 0.90843 < found.summary.delta_v_km_s < fastest.delta_v_km_s
