import math

import numpy as np
import pytest

import extremal as ex
from extremal._results.visits import visits_of
from extremal._solvers.routes.arrival import costates_at_target
from helpers import changed, example, state

SUN_RADIUS_KM = 695700


@pytest.fixture(scope="module")
def probe():
    return ex.solve(example("solar-probe"))


def test_table_5_4_of_the_thesis_is_met(probe):
    assert probe.optimality == "extremal"
    assert probe.summary.final_mass_kg == probe.summary.end_to_end_mass_kg >= 1834.27
    assert probe.summary.arrival_v_infinity_km_s == pytest.approx(18.5)


def first_leg_mass(probe, extra_days, roll):
    """The first leg alone, as a rendezvous, to a flyby moved in date or rolled about its exit."""
    days, turn = probe.summary.leg_days, np.cross
    visit = visits_of(probe.problem, probe.summary.route, days, probe._rows, probe._epoch)[1]
    axis = visit.outgoing / np.linalg.norm(visit.outgoing)
    rolled = visit.incoming + math.sin(roll) * turn(axis, visit.incoming)
    rolled += (1 - math.cos(roll)) * turn(axis, turn(axis, visit.incoming))
    date = np.datetime64(probe.events[0].date.split()[0].removesuffix("Z"))
    leg = ex.Rendezvous(
        objective="min-fuel",
        spacecraft=probe.problem.spacecraft,
        departure={
            "body": "earth",
            "date": str(date - np.timedelta64(extra_days, "D")),
            "v_infinity_km_s": 0.6,
        },
        arrival={"position_km": visit.state[:3], "velocity_km_s": visit.state[3:6] + rolled},
        time_of_flight_days=days[0] + extra_days,
        whole_turns=1,
    )
    return ex.solve(leg).summary.final_mass_kg


def test_the_rendezvous_solver_finds_no_better_flyby_or_launch(probe):
    flyby = next(event for event in probe.events if event.type == "flyby")
    here = first_leg_mass(probe, 0, 0)
    assert here == pytest.approx(probe.at(flyby.t_s).mass_kg, abs=1e-3)
    assert max(first_leg_mass(probe, *change) for change in [(0, 0.05), (0, -0.05), (-3, 0)]) < here


@pytest.mark.parametrize("days", [-1, 1])
def test_moving_the_flyby_gains_nothing(probe, days):
    first, second = probe.summary.leg_days
    moved = changed(probe.problem, leg_days=[[first - 20, first + 20], second + days])
    assert ex.solve(moved).summary.final_mass_kg < probe.summary.final_mass_kg


def test_leg_by_leg_is_quasi_optimal_and_no_better():
    problem = example(
        "solar-probe",
        route=["earth", "venus", "venus"],
        departure__date=["2018-03-01", "2018-09-01"],
        departure__v_infinity_km_s=2,
        arrival={"v_infinity_km_s": [0, 2]},
        max_time_of_flight_days=700,
    )
    quasi = ex.solve(changed(problem, solver__method="leg-by-leg"))
    assert quasi.optimality == "feasible"
    assert any("Quasi-optimal" in note for note in quasi.notes)
    whole = ex.solve(problem).summary
    assert whole.final_mass_kg >= (whole.leg_by_leg_mass_kg or 0)
    assert whole.final_mass_kg >= quasi.summary.final_mass_kg


def test_the_quick_search_already_has_an_answer(probe):
    assert probe._record[0].outcome == "the best so far"


def test_a_search_finds_the_flyby_of_the_thesis(probe):
    free = {"route": ["earth", "venus"], "search": {"bodies": ["earth"], "max_flybys": 1}}
    found = ex.solve(changed(probe.problem, **free))
    assert (found.optimality, found.summary.route) == ("extremal", ("earth", "earth", "venus"))
    assert found.summary.final_mass_kg == pytest.approx(probe.summary.final_mass_kg)


def test_fixed_dates_lead_to_mercury_in_many_turns_on_any_number_of_threads():
    problem = ex.LowThrustRoute(
        route=["earth", "venus", "mercury"],
        leg_days=[100.94869448, 768.81612882],
        spacecraft={"mass_kg": 2000, "thrust_N": 0.5, "isp_s": 3500},
        departure={"date": "2009-01-07T18:47:09 TDB", "v_infinity_km_s": [0, 3]},
        arrival={"v_infinity_km_s": [0, 2]},
    )
    one, two = (ex.solve(problem, threads=count) for count in (1, 2))
    assert one.optimality == "extremal" and one.summary == two.summary
    # The rendezvous solver flies the last leg alone, and chooses its turns for itself.
    flyby = one.at(86400 * problem.leg_days[0] + 1e-3)
    leg = ex.Rendezvous(
        objective="min-fuel",
        spacecraft=dict(problem.spacecraft) | {"mass_kg": flyby.mass_kg},
        time_of_flight_days=problem.leg_days[1],
        **{
            end: {"position_km": state(row)[:3], "velocity_km_s": state(row)[3:]}
            for end, row in (("departure", flyby), ("arrival", one.trajectory[-1]))
        },
    )
    assert ex.solve(leg).summary.final_mass_kg == pytest.approx(one.summary.final_mass_kg, abs=0.01)


def test_a_resonant_leg_coasts_in_an_extremal():
    problem = ex.LowThrustRoute(
        route=["venus", "earth", "earth", "jupiter"],
        leg_days=[[300, 320], [725, 735], [900, 980]],
        spacecraft={"mass_kg": 6000, "thrust_N": 0.6, "isp_s": 4500},
        departure={"date": ["2027-02-15", "2027-03-05"], "v_infinity_km_s": [0, 6]},
        arrival={"v_infinity_km_s": [0, 5.9]},
    )
    found = ex.solve(problem)
    first, second = (event.t_s for event in found.events if event.type == "flyby")
    assert found.optimality == "extremal"
    assert (second - first) / 86400 == pytest.approx(2 * 365.256, abs=0.1)
    assert found.at(first).mass_kg - found.at(second).mass_kg < 0.1  # under 1 m/s


def test_the_costates_at_a_missed_target_have_the_slopes_of_their_differences():
    random = np.random.default_rng(0)
    circle = np.array([1, 0, 0, 0, 1, 0])
    values = np.array([0 * circle, circle, circle]) + 0.1 * random.normal(size=(3, 6))
    slopes, step = random.normal(size=(3, 6)), 1e-6
    here, ahead, behind = (
        costates_at_target(*np.stack([values + move * slopes, slopes], axis=-1))
        for move in (0, step, -step)
    )
    assert here[:, 1] == pytest.approx((ahead - behind)[:, 0] / (2 * step), abs=1e-5)


def test_a_weak_engine_names_the_leg():
    with pytest.raises(ex.NoSolution, match=r"leg \d \(earth to \w+\) is about [\d.]+ km/s short"):
        ex.solve(example("solar-probe", spacecraft__thrust_N=0.03))


def test_working_orbits_pass_30_degrees(probe):
    orbits = ex.working_orbits(probe, 30, (60 * SUN_RADIUS_KM, 70 * SUN_RADIUS_KM))
    assert orbits[-1].inclination_deg >= 30
    days, mu = probe.summary.leg_days, probe.frame.mu_km3_s2
    venus = visits_of(probe.problem, probe.summary.route, days, probe._rows, probe._epoch)[-1].state
    place = state(probe.trajectory[-1])[:3]
    for orbit in orbits:
        assert orbit.altitude_km >= 400 and orbit.periapsis_radius_km >= 60 * SUN_RADIUS_KM
        back, _ = ex.kepler(
            place, venus[3:6] + orbit.v_infinity_km_s, orbit.resonance[1] * 224.701 * 86400, mu
        )
        assert np.linalg.norm(back - place) < 2e-3 * np.linalg.norm(place)
    with pytest.raises(ex.NoSolution, match="arrive faster"):
        ex.working_orbits(probe, 60, (60 * SUN_RADIUS_KM, 70 * SUN_RADIUS_KM))
