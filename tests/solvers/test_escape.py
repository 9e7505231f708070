"""Escapes and far spirals, against thrust along the velocity."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import extremal as ex
from helpers import MU, changed, fly_with_scipy, state, transfer

LOW = {"radius_km": 6571}


def c3(y):
    y = np.asarray(y)
    return y[3:6] @ y[3:6] - 2 * MU / np.linalg.norm(y[:3])


def apoapsis_km(y):
    momentum = np.cross(y[:3], y[3:6])
    return -MU / c3(y) * (1 + np.sqrt(max(1 + momentum @ momentum * c3(y) / MU**2, 0)))


def days_along_the_velocity(thrust_N, arrived):
    def rates(t, y):
        push = thrust_N / (1000 - thrust_N * t / (2000 * 9.80665)) / 1000
        r, v = y[:3], y[3:]
        return np.append(v, push * v / np.linalg.norm(v) - MU * r / np.linalg.norm(r) ** 3)

    def event(_, y):
        return arrived(y)

    event.terminal = True
    start = [6571, 0, 0, 0, np.sqrt(MU / 6571), 0]
    return solve_ivp(rates, (0, 1e7), start, "DOP853", events=event, rtol=1e-9).t[-1] / 86400


@pytest.mark.parametrize("energy", [0, 4])
def test_the_fastest_escape_is_a_little_faster_than_thrust_along_the_velocity(energy):
    found = ex.solve(transfer(20, LOW, {"c3_km2_s2": energy}))
    assert found.optimality == "extremal"
    assert c3(np.ravel(fly_with_scipy(found))) == pytest.approx(energy, abs=1e-5)
    simple = days_along_the_velocity(20, lambda y: c3(y) - energy)
    assert 0.98 * simple < found.summary.time_of_flight_days < simple


def test_a_spiral_to_the_sphere_of_influence():
    found = ex.solve(transfer(10, LOW, {"apoapsis_radius_km": 925000}))
    assert found.optimality == "extremal"
    simple = days_along_the_velocity(
        10, lambda y: min(apoapsis_km(y) - 925000, 1) if c3(y) < 0 else 1
    )
    assert 0.98 * simple < found.summary.time_of_flight_days < simple


def test_more_time_makes_an_escape_cheaper():
    fastest = ex.solve(transfer(40, LOW, {"c3_km2_s2": 0}))
    days = 1.5 * fastest.summary.time_of_flight_days
    found = ex.solve(changed(fastest.problem, objective="min-fuel", time_of_flight_days=days))
    assert found.optimality == "extremal"
    assert found.summary.propellant_kg < 0.95 * fastest.summary.propellant_kg
    assert c3(np.ravel(state(found.trajectory[-1]))) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("initial", "target", "key"),
    [
        (LOW, {"c3_km2_s2": -1}, "c3_km2_s2"),
        (LOW, {"c3_km2_s2": 1, "eccentricity": 0.5}, "eccentricity"),
        (LOW, {"c3_km2_s2": 1, "inclination_deg": [0, 5]}, "inclination_deg"),
        ({"c3_km2_s2": 1}, LOW, "initial.c3_km2_s2"),
    ],
)
def test_what_an_escape_cannot_have(initial, target, key):
    with pytest.raises(ex.InvalidProblem, match=key):
        transfer(20, initial, target)
