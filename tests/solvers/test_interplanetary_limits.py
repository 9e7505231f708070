"""Coasts, pointing and distance in a rendezvous and in a route."""

import numpy as np
import pytest

import extremal as ex
from extremal._bvp import layout as at
from extremal._bvp.transversality import Band
from extremal._solvers.rendezvous.launch import Launch
from helpers import example, fly_with_scipy, state

AU_KM = 149597870.7
FASTEST = {"objective": "min-time", "time_of_flight_days": None}
WINDOW = {"time_of_flight_days": [250, 330], "departure__date": ["2035-03-01", "2035-07-01"]}
INWARDS = {"departure__date": "2034-06-01", "time_of_flight_days": 600}  # to 0.9696 au


def radii(found):
    return np.linalg.norm(state(found.trajectory)[:3], axis=0)


def thrust_between(found, first_day, last_day):
    days = np.linspace(first_day, last_day, 30)[1:-1]
    return max(found.at(86400 * day).thrust_N for day in days)


@pytest.mark.parametrize("keys", [{}, FASTEST, WINDOW])
def test_the_engine_is_off_in_forced_coasts(keys):
    coasts = {"initial_coast_days": 30, "final_coast_days": 10, "coasts_days": [[50, 60]]}
    found = ex.solve(example("earth-mars", constraints=coasts, **keys))
    end = found.summary.time_of_flight_days
    assert found.optimality == "extremal"
    assert [thrust_between(found, *days) for days in ((0, 30), (50, 60), (end - 10, end))] == [
        0
    ] * 3
    assert fly_with_scipy(found) == pytest.approx(state(found.trajectory[-1]), rel=1e-6)


def test_a_narrower_cone_never_costs_less():
    costs = []
    for half in (80, 30, 20):
        cone = {"min_sun_angle_deg": 90 - half, "max_sun_angle_deg": 90 + half}
        found = ex.solve(example("earth-mars", constraints=cone, **FASTEST))
        path = found.trajectory[found.trajectory.thrust_N > 0]
        outwards = np.vecdot([path.ux, path.uy, path.uz], state(path)[:3], axis=0)
        sines = outwards / np.linalg.norm(state(path)[:3], axis=0)
        assert found.optimality == "extremal"
        assert abs(sines).max() <= np.sin(np.radians(half)) + 1e-7
        costs.append(found.summary.limit_cost_days)
    assert -1e-6 < costs[0] < costs[1] < costs[2]


def test_a_floor_changes_nothing_until_it_is_reached():
    free = ex.solve(example("earth-mars", **INWARDS)).summary.final_mass_kg
    masses = []
    for floor in (0.95, 0.975, 0.98):
        limit = {"min_radius_km": floor * AU_KM}
        found = ex.solve(example("earth-mars", constraints=limit, whole_turns=1, **INWARDS))
        assert found.optimality == "extremal"
        assert radii(found).min() / AU_KM == pytest.approx(max(floor, 0.9696), abs=1e-4)
        masses.append(found.summary.final_mass_kg)
        assert found.summary.limit_cost_kg == pytest.approx(free - masses[-1], abs=1e-6)
    assert free == pytest.approx(masses[0], abs=1e-6)
    assert masses[0] > masses[1] > masses[2]


def test_a_body_beyond_the_ceiling_is_named():
    limit = {"max_radius_km": 1.55 * AU_KM}
    with pytest.raises(ex.InvalidProblem, match=r"constraints\.max_radius_km.*mars"):
        ex.solve(example("earth-mars", constraints=limit))


def test_a_rendezvous_is_steered_above_the_surface():
    """It must come round in 92 % of a period, and the cheapest way goes underground."""
    here = {"position_km": [7000, 0, 0], "velocity_km_s": [0, 7.546, 0.01]}
    problem = ex.Rendezvous(
        objective="min-fuel",
        central_body="earth",
        spacecraft={"mass_kg": 1000, "thrust_N": 400, "isp_s": 1500},
        departure=here,
        arrival=here,
        time_of_flight_days=0.06206,
    )
    found = ex.solve(problem)
    assert radii(found).min() > 6378.137 + 99.99
    assert any("steered" in note for note in found.notes)


def test_a_route_keeps_its_coasts_and_its_declination():
    coasts = {"initial_coast_days": 30, "flyby_coast_days": 10, "coasts_days": [[200, 220]]}
    found = ex.solve(example("solar-probe", constraints=coasts, departure__max_declination_deg=10))
    flyby = found.summary.leg_days[0]
    assert found.optimality == "extremal"
    assert found.summary.declination_deg == pytest.approx(10)
    for days in ((0, 30), (200, 220), (flyby - 10, flyby + 10)):
        assert thrust_between(found, *days) == 0


def test_a_route_touches_its_ceiling():
    found = ex.solve(example("solar-probe", constraints={"max_radius_km": 1.17 * AU_KM}))
    assert found.optimality == "extremal"
    assert radii(found).max() == pytest.approx(1.17 * AU_KM, rel=1e-7)


def test_a_leg_that_is_all_coasts_is_named():
    problem = example(
        "solar-probe", leg_days=[[400, 500], 20], constraints={"flyby_coast_days": 25}
    )
    with pytest.raises(ex.InvalidProblem, match=r"leg_days.*leg 2"):
        ex.solve(problem)


@pytest.mark.parametrize("seed", range(12))
def test_a_launch_has_the_derivatives_of_its_differences(seed):
    random = np.random.default_rng(seed)
    band = Band(np.array([0, 0.6, 0.8]), 0.3)
    launch = Launch((0.05, 0.2), band, lambda square: np.exp(-9 * square), True, 0.1, 0.4)
    z = np.append(0.1 * random.normal(size=6), random.normal())

    def applied(z):
        inputs, seeds = np.ones(at.ARC_SIZE), np.eye(at.ARC_SIZE)[:, at.COSTATES].copy()
        inputs[at.COSTATES] = z
        launch.apply(inputs, seeds, 0.5)
        return inputs, seeds

    differences = [applied(z + step)[0] - applied(z - step)[0] for step in 1e-5 * np.eye(7)]
    assert applied(z)[1] == pytest.approx(np.transpose(differences) / 2e-5, rel=1e-3, abs=1e-4)
