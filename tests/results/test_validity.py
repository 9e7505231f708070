"""The notes on where the model does not hold."""

import re

import numpy as np
import pytest

import extremal as ex
from extremal._environment.timescales import instant
from extremal._results.validity import _shares_inside
from helpers import changed, example, transfer


def days_in(solution, words):
    (note,) = (note for note in solution.notes if words in note)
    return float(re.search(r"([\d.]+) days", note)[1])


def days_near(solution, place, radius):
    """By dense samples of the flight. `place` gives a body's position at times from the start."""
    times = np.linspace(0, solution.trajectory.t_s[-1], 4000)
    rows = solution.at(times)
    distances = np.linalg.norm(np.c_[rows.x_km, rows.y_km, rows.z_km] - place(times), axis=1)
    return np.mean(distances < radius) * times[-1] / 86400


def test_a_rendezvous_that_lingers_by_the_earth():
    target = {
        "epoch": "2020-05-31 TDB",
        "semi_major_axis_au": 0.9775,
        "eccentricity": 0.0669,
        "inclination_deg": 0.112,
        "raan_deg": 191.96,
        "arg_periapsis_deg": 275.35,
        "mean_anomaly_deg": 35.7,
    }
    thruster = {"points": [[0.04, 0.55, 2000], [0.08, 1.4, 2800], [0.12, 2.25, 3100]]}
    power = {"array_W": 125, "bus_W": 20}
    problem = ex.Rendezvous(
        objective="min-fuel",
        time_of_flight_days=[500, 1095],
        departure={"body": "earth", "date": ["2027-01-01", "2028-12-31"]},
        arrival={"body": "target"},
        spacecraft={"mass_kg": 22.6, "duty_cycle": 0.9, "power": power, "thruster": thruster},
        bodies={"target": target},
    )
    found = ex.solve(problem)
    start = found._epoch
    earth = problem._path("earth", (start, start + 1095 * 86400), "")
    days = days_near(found, lambda t: earth.at(start + t)[:, :3], 924_600)
    assert days > 150
    assert days_in(found, "sphere of influence of the Earth") == pytest.approx(days, abs=1.5)


@pytest.mark.parametrize("name", ["earth-mars", "mars-payload", "jupiter-flyby", "gto-geo"])
def test_ordinary_flights_have_no_such_note(name):
    assert "not modelled" not in " ".join(ex.solve(example(name)).notes)


def test_a_pass_between_two_rows_is_measured():
    offsets = np.array([[-10.0, 3, 0], [10, 3, 0], [10, 3, 0], [0, 0, 0], [0, 0, 0]])
    assert _shares_inside(offsets, 5) == pytest.approx([0.4, 0, 5 / 109**0.5, 1])


def test_a_transfer_that_leaves_the_earths_sphere():
    found = ex.solve(transfer(0.1, {"radius_km": 8e5}, {"radius_km": 1.1e6}))
    outside = found.summary.time_of_flight_days - days_near(found, lambda _: 0, 924_600)
    assert days_in(found, "outside the sphere of influence") == pytest.approx(outside, abs=0.6)
    assert 'add "sun" to forces.third_bodies' in " ".join(found.notes)


def test_a_transfer_that_passes_the_moon():
    start = instant("2027-01-01T00:00:00 UTC")
    undated = transfer(0.5, {"radius_km": 3.4e5}, {"radius_km": 3.6e5})
    assert "on some dates would enter" in " ".join(ex.solve(undated).notes)
    moon = changed(undated, epoch="2027-01-01")._place().path("moon", 30 * 86400)
    place, velocity = np.split(moon.at(start)[:6], 2)

    def beside_the_moon(side):
        state = {"position_km": side * 0.86 * place, "velocity_km_s": side * 1.08 * velocity}
        return ex.solve(transfer(0.5, state, {"semi_major_axis_km": 4.2e5}, epoch="2027-01-01"))

    found = beside_the_moon(1)
    days = days_near(found, lambda t: moon.at(start + t)[:, :3], 65_700)
    assert days_in(found, "sphere of influence of the Moon") == pytest.approx(days, rel=0.06)
    assert beside_the_moon(-1).notes == ()


def test_a_thrust_that_turns_too_fast():
    found = ex.solve(example("constellation", target__altitude_km=440))
    rate = found.summary.fastest_turn_deg_s
    assert rate > 1
    assert f"turns at up to {rate:.3g}°/s" in " ".join(found.notes)
