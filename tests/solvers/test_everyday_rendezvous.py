"""Rendezvous far from the thesis's. TOPS is ESA's benchmark, as published in pykep."""

import math

import numpy as np
import pytest

import extremal as ex
from helpers import MU, changed, example, fly_with_scipy, state

AU_KM, SUN = 149597870.7, 132712440018.0


def point(*motion, length=AU_KM, mu=SUN):
    position, velocity = np.reshape(motion, (2, 3))
    return {
        "position_km": (length * position).tolist(),
        "velocity_km_s": (math.sqrt(mu / length) * velocity).tolist(),
    }


def sail(lightness, first, last):
    return ex.Rendezvous(
        objective="min-time",
        spacecraft={"mass_kg": 100, "sail_lightness": lightness},
        departure=point(*first),
        arrival=point(*last),
        central_body={"name": "sun", "mu_km3_s2": SUN},
    )


def test_a_sail_takes_the_first_arrival_and_not_the_last():
    """TOPS's sail problem 0 can be flown only in 451.0 to 455.1 days."""
    found = ex.solve(sail(0.05247645483417082, (1, 0, 0, 0, 1, 0), (1.1, 0, 0, 0, 1, 0)))
    assert found.optimality == "extremal"
    assert found.summary.time_of_flight_days == pytest.approx(451.03, abs=0.02)


def test_a_sail_reaches_the_periapsis_of_a_long_ellipse():
    first, last = ((1, 0, 0, 0, math.sqrt(1 + e), 0) for e in (0.5, 0.9))
    found = ex.solve(changed(sail(0.148, first, last), whole_turns=1))
    assert found.optimality == "extremal"
    assert found.summary.time_of_flight_days < 10463  # what TOPS allows


@pytest.mark.parametrize(
    ("thrust_N", "date", "burns"),
    [(100, "2033-05-15", 2), (5000, "2033-05-15", 2), (5000, "2033-04-20", 3)],
)
def test_a_strong_engine_costs_what_two_impulses_do_or_less(thrust_N, date, burns):
    craft = {"mass_kg": 1000, "thrust_N": thrust_N, "isp_s": 450}
    found = ex.solve(
        example("earth-mars", spacecraft=craft, departure__date=date, time_of_flight_days=200)
    )
    first, last = state(found.trajectory[0]), state(found.trajectory[-1])
    arc = ex.lambert(first[:3], last[:3], 200 * 86400, found.frame.mu_km3_s2)
    impulses = np.linalg.norm(arc[0] - first[3:]) + np.linalg.norm(arc[1] - last[3:])
    assert found.optimality == "extremal"
    assert found.summary.burns == burns
    ratio = found.summary.delta_v_km_s / impulses
    assert 1 < ratio < 1.003 if burns == 2 else 0.99 < ratio < 1


def from_gto_to_a_slot(**keys):
    low, high = 6678.1, 42164
    speed, tilt = math.sqrt(2 * high / (low + high)), math.radians(23)
    return ex.Rendezvous(
        objective="min-fuel",
        central_body="earth",
        spacecraft={"mass_kg": 1500, "thrust_N": 10, "exhaust_speed_m_s": 20000},
        departure=point(
            1, 0, 0, 0, speed * math.cos(tilt), speed * math.sin(tilt), length=low, mu=MU
        ),
        arrival=point(1, 0, 0, 0, 1, 0, length=high, mu=MU),
        **{"time_of_flight_days": 5.5, **keys},
    )


def test_many_eccentric_turns_about_a_planet():
    """The arrival is at the first bearing, so the count of turns is exact."""
    found = ex.solve(from_gto_to_a_slot(whole_turns=8))
    assert found.optimality == "extremal"
    assert found.summary.revolutions == pytest.approx(8, abs=0.01)
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), abs=1, rel=1e-4)
    best = ex.solve(from_gto_to_a_slot())
    assert best.summary.final_mass_kg >= found.summary.final_mass_kg - 1e-6


def test_no_fixed_date_beats_a_window():
    window = example(
        "earth-mars",
        departure__date=["2030-01-01", "2032-02-20"],
        departure__v_infinity_km_s=[0, 1.5],
        time_of_flight_days=[250, 600],
    )
    found = ex.solve(window)
    assert found.optimality == "extremal"
    for date, days in ("2030-09-30", 600), ("2030-11-15", 500), ("2031-01-10", 400):
        fixed = ex.solve(changed(window, departure__date=date, time_of_flight_days=days))
        assert fixed.summary.final_mass_kg <= found.summary.final_mass_kg


def test_rounding_does_not_reject_75_turns():
    """TOPS's equinoctial problem 6, about a point mass. With plain sums the verifier misses."""
    found = ex.solve(
        ex.Rendezvous(
            objective="min-fuel",
            central_body={"name": "earth", "mu_km3_s2": 398601.877, "radius_km": 1},
            spacecraft={"mass_kg": 2000, "thrust_N": 10.2, "exhaust_speed_km_s": 100},
            departure={"position_km": [6678.1, 0, 0], "velocity_km_s": [0, 10.15154, 0]},
            arrival={
                "position_km": [-16330.7, 12759.1, 41385.0],
                "velocity_km_s": [-0.921268, -1.179156, 0],
            },
            time_of_flight_s=3064000,
            whole_turns=75,
        )
    )
    assert found.optimality == "extremal"
    assert found.summary.final_mass_kg > 1927.4  # what the problem's own 10 N leave
