"""Arrays, thrusters, launchers and stays between the planets. The figures are NASA's EMTG's."""

import numpy as np
import pytest

import extremal as ex
from helpers import changed, example, fly_with_scipy, state

EMTG_ARRAY = [1.32077, -0.10848, -0.11665, 0.10843, -0.01279]
THREE = {
    "mass_kg": 1000,
    "power": {"array_kW": 10.5, "bus_kW": 0.3, "decay_per_year": 0.02},
    "thruster": {"name": "nstar", "count": 3},
}
FASTEST = {"objective": "min-time", "time_of_flight_days": None}


def to_mars(**keys):
    usual = {"spacecraft": THREE, "departure__date": "2034-11-01", "time_of_flight_days": 750}
    return example("earth-mars", **usual | keys)


def extremal(problem):
    found = ex.solve(problem)
    assert found.optimality == "extremal", found.notes
    return found


def test_a_little_more_reaches_mars_than_in_emtgs_segments():
    """The fixed excess speed is too much here, so the primer opposes it."""
    problem = ex.Rendezvous(
        objective="min-fuel",
        time_of_flight_days=302,
        central_body={"name": "sun", "mu_km3_s2": 132712440018},
        spacecraft={
            "mass_kg": 525.2,
            "power": {"array_kW": 5, "array_coefficients": EMTG_ARRAY},
            "thruster": {"name": "nstar"},
        },
        departure={
            "position_km": [122048599.66091365, 84819387.66327912, -2212.32384753],
            "velocity_km_s": [-17.47442525, 24.34450415, -0.00034137],
            "v_infinity_km_s": 6.97,
        },
        arrival={
            "position_km": [-222497795.48934296, -93618991.51634887, 3502965.85626625],
            "velocity_km_s": [10.30238258, -20.26303732, -0.67756921],
        },
    )
    assert 0 < extremal(problem).summary.final_mass_kg - 455.143 < 1


def test_a_little_more_comes_back_from_bennu_than_in_emtgs_segments():
    craft = example("sample-return").spacecraft.model_dump(exclude_none=True)
    problem = ex.Rendezvous(
        objective="min-fuel",
        time_of_flight_days=643.31396638,
        central_body={"name": "sun", "mu_km3_s2": 132712440040.9446},
        constraints={"final_coast_days": 90},
        spacecraft=craft | {"mass_kg": 2407.2146},
        departure={
            "position_km": [87947580.49975516, -162736778.1941225, -17517019.76520222],
            "velocity_km_s": [19.83026139, 15.64754557, 1.57976662],
        },
        arrival={
            "position_km": [128492116.25875802, 75095717.39968601, -4768.06649268],
            "velocity_km_s": [-15.51828146, 25.61783262, -0.00021479],
            "v_infinity_km_s": 6,
        },
    )
    assert 0 < extremal(problem).summary.final_mass_kg - 2176.361 < 1


@pytest.mark.parametrize("keys", [{}, FASTEST | {"constraints": {"final_coast_days": 20}}])
def test_scipy_flies_three_thrusters_to_the_same_end(keys):
    found = extremal(to_mars(**keys))
    assert len(found.summary.throughput_kg) == 3
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), rel=1e-5)


def test_the_least_time_is_where_least_fuel_ends():
    days = extremal(to_mars(**FASTEST)).summary.time_of_flight_days
    assert ex.solve(to_mars(time_of_flight_days=1.01 * days)).status == "solved"
    with pytest.raises(ex.NoSolution, match="too short") as refusal:
        ex.solve(to_mars(time_of_flight_days=0.9 * days))
    assert refusal.value.impossible


def test_no_nearby_array_carries_more_than_the_chosen_one():
    sizing = {"specific_mass_kg_kW": 15, "tankage_fraction": 0.1}
    problem = to_mars(objective="max-payload", sizing=sizing, spacecraft__power__array_kW=[4, 20])
    best = extremal(problem).summary
    assert 4 < best.array_kW < 20
    for factor in (0.98, 1.02):
        near = changed(problem, spacecraft__power__array_kW=factor * best.array_kW)
        assert 0 < best.payload_kg - ex.solve(near).summary.payload_kg < 1


def test_a_duty_cycle_is_a_weaker_engine():
    duty = ex.solve(example("earth-mars", spacecraft__duty_cycle=0.75)).summary
    weaker = ex.solve(example("earth-mars", spacecraft__thrust_N=0.3)).summary
    assert duty.final_mass_kg == pytest.approx(weaker.final_mass_kg, abs=1e-6)


def launched(thrust_N, **keys):
    usual = {
        "launcher": {"mass_polynomial_kg": [3000, -65, 0.35]},
        "spacecraft": {"thrust_N": thrust_N, "isp_s": 3000},
        "departure__v_infinity_km_s": [0, 5],
        "whole_turns": 0,
    }
    return example("earth-mars", **usual | keys)


@pytest.mark.parametrize(("thrust_N", "on_curve"), [(0.1, False), (0.4, True), (1.0, True)])
def test_no_fixed_launch_beats_the_chosen_one(thrust_N, on_curve):
    best = extremal(launched(thrust_N)).summary
    spare = np.polyval([0.35, -65, 3000], best.c3_km2_s2) - best.initial_mass_kg
    assert abs(spare) < 1e-6 if on_curve else spare > 1000
    for factor in (0.95, 1.05):
        speed = factor * best.departure_v_infinity_km_s
        near = ex.solve(launched(thrust_N, departure__v_infinity_km_s=speed)).summary
        assert near.final_mass_kg < best.final_mass_kg


def test_a_tighter_declination_never_gives_more():
    found = [
        extremal(launched(0.4, departure__max_declination_deg=most)).summary for most in (90, 10, 0)
    ]
    assert abs(found[0].declination_deg) > 10
    assert [abs(each.declination_deg) for each in found[1:]] == pytest.approx([10, 0], abs=1e-5)
    assert found[0].final_mass_kg > found[1].final_mass_kg > found[2].final_mass_kg


def test_the_sample_return_beats_emtgs_and_its_first_leg_is_a_rendezvous():
    near = {"departure__date": ["2016-08-01", "2016-10-01"], "leg_days": [[800, 950], [600, 700]]}
    problem = example("sample-return", **near)
    found = extremal(problem)
    assert 2176.36 < found.summary.final_mass_kg < 2185
    stay = next(event for event in found.events if event.type == "stay")
    assert stay.duration_s >= 730.5 * 86400 - 1
    first = found.trajectory[0]
    leg = ex.Rendezvous(
        objective="min-fuel",
        spacecraft=dict(problem.spacecraft) | {"mass_kg": first.mass_kg},
        constraints={"initial_coast_days": 60},
        whole_turns=2,
        time_of_flight_days=stay.t_s / 86400,
        **{
            end: {"position_km": state(row)[:3], "velocity_km_s": state(row)[3:]}
            for end, row in (("departure", first), ("arrival", found.at(stay.t_s + 1e-3)))
        },
    )
    assert ex.solve(leg).summary.final_mass_kg == pytest.approx(
        found.at(stay.t_s).mass_kg, abs=0.01
    )
