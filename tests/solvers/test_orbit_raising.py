"""Transfers as operators pose them, on engines strong enough to keep the flights short."""

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import extremal as ex
from helpers import MU, changed, state

RADIUS, J2 = 6378.137, 1.0826262e-3
OBLATE = {"gravity_degree": 2, "gravity_order": 0}
GTO = {"periapsis_altitude_km": 250, "apoapsis_altitude_km": 35786, "inclination_deg": 6}
GEO = {"radius_km": 42164.17, "inclination_deg": 0}


def low(target=None, forces=None, **keys):
    return ex.OrbitTransfer(
        **{
            "objective": "min-time",
            "epoch": "2000-01-01T12:00:00",  # the pole is then the z axis
            "spacecraft": {"mass_kg": 300, "thrust_N": 0.15, "isp_s": 1600, "drag_area_m2": 10}
            if forces and "atmosphere" in forces
            else {"mass_kg": 300, "thrust_N": 0.15, "isp_s": 1600},
            "initial": {"mean": True, "altitude_km": 350, "inclination_deg": 53},
            "target": target or {"mean": True, "altitude_km": 450, "inclination_deg": 53},
            "forces": OBLATE | (forces or {}),
            **keys,
        }
    )


def high(**keys):
    craft = {"mass_kg": 2000, "thrust_N": 2.5, "isp_s": 1700}
    tables = {"objective": "min-time", "spacecraft": craft, "initial": GTO, "target": GEO}
    return ex.OrbitTransfer(**tables | keys)


def extremal(problem):
    found = ex.solve(problem)
    assert found.optimality == "extremal"
    return found


def days(problem):
    return extremal(problem).summary.time_of_flight_days


def radii(found):
    path = found.at(np.linspace(0, found.trajectory.t_s[-1], 20_000))
    return np.linalg.norm([path.x_km, path.y_km, path.z_km], axis=0)


@pytest.fixture(scope="module")
def free():
    return extremal(high())


def test_a_raise_between_mean_circles_costs_the_difference_of_their_speeds():
    spiral = np.sqrt(MU / (RADIUS + 350)) - np.sqrt(MU / (RADIUS + 450))
    assert extremal(low()).summary.delta_v_km_s == pytest.approx(spiral, rel=3e-3)


def test_drag_and_eclipses_flown_by_scipy():
    air = {"altitude_km": [300, 500], "density_kg_m3": [1e-10, 4e-12]}
    target = {"mean": True, "semi_major_axis_km": RADIUS + 365}
    found = extremal(low(target, {"atmosphere": air, "eclipses": True}))
    path = found.trajectory

    def rates(t, y, drag, burning):
        r, row = np.linalg.norm(y[:3]), found.at(t)
        bulge = 1.5 * J2 * (RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        wind = y[3:] - np.cross([0, 0, 7.292115e-5], y[:3])
        density = 1e-10 * (4e-12 / 1e-10) ** ((r - RADIUS - 300) / 200)
        force = -drag * 0.5 * density * 2.2 * 10 * 1e6 * np.linalg.norm(wind) * wind
        force += burning * 0.15 * np.nan_to_num([row.ux, row.uy, row.uz])
        return np.r_[y[3:], force / row.mass_kg / 1000 - MU * y[:3] / r**3 * (1 + bulge)]

    def miss(drag):
        y, edges = state(path[0]), np.r_[-1, np.flatnonzero(np.diff(path.t_s) == 0), len(path) - 1]
        for first, last in zip(edges[:-1] + 1, edges[1:], strict=True):
            span, burning = (path.t_s[first], path.t_s[last] - 1e-6), path.thrust_N[first] > 0
            y = solve_ivp(rates, span, y, "DOP853", rtol=1e-10, args=(drag, burning)).y[:, -1]
        return np.linalg.norm((y - state(path[-1]))[:3])

    assert found.summary.time_in_shadow_days > 0.2 * found.summary.time_of_flight_days
    assert miss(1) < 0.01 * miss(0)


def test_a_flight_through_the_start_of_an_eclipse_season_is_an_extremal():
    found = extremal(high(epoch="2027-02-15", forces={"eclipses": True}))
    assert 0 < found.summary.time_in_shadow_days < 0.05 * found.summary.time_of_flight_days


def test_a_slot_is_reached_at_rest_over_its_longitude(free):
    found = extremal(high(epoch="2027-01-15", target={"longitude_deg": -101}))
    last, date = found.trajectory[-1], found.frame.epoch_jd_tdb
    elapsed = last.t_s / 86400
    fixed = erfa.c2t06a(date, elapsed, date, elapsed - 69.184 / 86400, 0, 0) @ state(last)[:3]
    assert np.degrees(np.arctan2(fixed[1], fixed[0])) == pytest.approx(-101, abs=1e-3)
    assert abs(fixed[2]) < 0.5
    assert elapsed < 1.05 * free.summary.time_of_flight_days


def test_the_oblateness_carries_the_satellite_to_another_plane():
    """The two nodes part by 0.3 degrees a day, so waiting is cheaper than turning."""
    plane = {"mean": True, "altitude_km": 450, "inclination_deg": 53, "raan_deg": -0.5}
    found = extremal(low(plane | {"epoch": "2000-01-01T12:00:00"}))
    direct_turn = 7.67 * np.radians(0.5) * np.sin(np.radians(53)) * np.pi / 2
    assert found.summary.delta_v_km_s < np.hypot(direct_turn, 0.056)


def test_a_box_is_met_on_its_bounds_and_costs_less(free):
    box = {"semi_major_axis_km": 42164.17, "eccentricity": [0, 0.1], "inclination_deg": [0, 0.5]}
    found = extremal(high(target=box))
    last = found.trajectory[-1]
    assert (last.eccentricity, last.inclination_deg) == pytest.approx((0.1, 0.5), abs=1e-6)
    assert found.summary.time_of_flight_days < free.summary.time_of_flight_days


def test_least_fuel_under_forces_and_a_time_that_is_too_short():
    forces = OBLATE | {"third_bodies": ["moon"], "eclipses": True}
    fastest = extremal(high(epoch="2027-06-21", forces=forces)).summary
    slower = changed(
        high(epoch="2027-06-21", forces=forces),
        objective="min-fuel",
        time_of_flight_days=1.3 * fastest.time_of_flight_days,
    )
    assert extremal(slower).summary.propellant_kg < 0.9 * fastest.propellant_kg
    with pytest.raises(ex.NoSolution, match="not a proven bound") as refusal:
        ex.solve(changed(slower, time_of_flight_days=0.9 * fastest.time_of_flight_days))
    assert refusal.value.impossible
    assert f"{fastest.time_of_flight_days:.3f}"[:-1] in str(refusal.value)


def test_least_fuel_that_ends_at_dusk_switches_on_its_last_arc_too():
    craft = {"mass_kg": 190.6, "thrust_N": 0.0591, "isp_s": 1772, "drag_area_m2": 2.8}
    plane = {"mean": True, "inclination_deg": 50.38}
    problem = low(
        plane | {"altitude_km": 651},
        {"eclipses": True, "atmosphere": "nrlmsise-00", "solar_flux": 130.5},
        objective="min-fuel",
        epoch="2027-10-30",
        spacecraft=craft,
        initial=plane | {"altitude_km": 457.4, "raan_deg": 276.5},
        time_of_flight_days=12.84,
    )
    speeds = np.sqrt(MU / (RADIUS + np.array([457.4, 651])))
    assert extremal(problem).summary.delta_v_km_s == pytest.approx(-np.diff(speeds)[0], rel=0.02)


def test_coasts_in_a_central_field_add_about_their_length(free):
    found = ex.solve(high(constraints={"initial_coast_days": 1, "final_coast_days": 2}))
    path = found.trajectory
    burning = path.t_s[path.thrust_N > 0] / 86400
    assert burning[[0, -1]] == pytest.approx([1, path.t_s[-1] / 86400 - 2], abs=1e-6)
    assert burning[-1] - 1 == pytest.approx(free.summary.time_of_flight_days, abs=0.3)


def test_a_limit_that_is_never_reached_changes_nothing(free):
    found = extremal(high(constraints={"max_radius_km": 100_000}))
    assert np.array_equal(found.trajectory.x_km, free.trajectory.x_km)


@pytest.mark.parametrize("seed", range(2))
def test_a_tighter_ceiling_never_costs_less(free, seed):
    highest, least_days = radii(free).max(), free.summary.time_of_flight_days
    for ceiling in np.sort(np.random.default_rng(seed).uniform(45_000, highest - 500, 2))[::-1]:
        found = extremal(high(constraints={"max_radius_km": ceiling}))
        assert radii(found).max() < ceiling * (1 + 1e-7)
        assert found.summary.time_of_flight_days > least_days
        least_days = found.summary.time_of_flight_days
        assert found.summary.limit_cost_days == pytest.approx(
            least_days - free.summary.time_of_flight_days, abs=1e-3
        )


def test_tighter_pointing_never_costs_less(free):
    found = [
        days(high(epoch="2027-01-15", constraints={"min_sun_angle_deg": angle}))
        for angle in (30, 60)
    ]
    assert free.summary.time_of_flight_days <= found[0] < found[1]


def test_a_path_that_would_go_underground_is_steered_above_the_surface():
    """Petropoulos's case E, with a stronger engine."""
    molniya = {"semi_major_axis_km": 26500, "eccentricity": 0.7, "inclination_deg": 116}
    found = ex.solve(
        high(
            spacecraft={"mass_kg": 2000, "thrust_N": 4, "isp_s": 2000},
            initial={"semi_major_axis_km": 24505.9, "eccentricity": 0.725, "inclination_deg": 0.06},
            target=molniya | {"raan_deg": 180, "arg_periapsis_deg": 270},
        )
    )
    assert found.checks["lowest_altitude_km"].value == pytest.approx(100, abs=0.01)
    assert any("100 km above" in note for note in found.notes)
