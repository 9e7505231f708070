"""A kernel is demanded for the dates that a flight needs, for all of them, and for no others.

Each excerpt holds DE440's own records, so the answer must be the one that all of DE440 gives.
"""

from functools import cache

import numpy as np
import pytest

import extremal as ex
from extremal._environment.timescales import instant
from extremal._results.charts.scene import scene_of
from helpers import GEO, changed, example, transfer
from kernels import DAY, write_excerpt

VENUS, MARS, JUPITER, MOON, EARTH = 2, 4, 5, 301, 399
BARYCENTRE, SUN = 3, 10


def with_excerpt(problem, folder, epoch, days):
    """`days` has each body's pairs, counted from the epoch. The others last for years."""
    days = {SUN: [(-9, 4000)], BARYCENTRE: [(-9, 4000)], EARTH: [(-9, 4000)]} | days
    spans = {body: instant(epoch) + DAY * np.array(pairs) for body, pairs in days.items()}
    return changed(problem, ephemeris=write_excerpt(folder / "part.bsp", spans))


def solve(problem):
    return ex.solve(problem, threads=1)


LAUNCH = "2035-04-20T00:00:00 TDB"
ROUTE = {"route": ["earth", "venus", "mars"], "leg_days": [[150, 190], [170, 200]]}
WINDOW = {"date": ["2023-05-10 TDB", "2023-05-30 TDB"]}
OPENING = "2023-05-10T00:00:00 TDB"
ROUTE_DAYS = {EARTH: [(0, 20)], VENUS: [(150, 200)], MARS: [(320, 370)]}
CASES = {
    "flyby-route": (
        ex.FlybyRoute(**ROUTE, departure=WINDOW, max_time_of_flight_days=350),
        OPENING,
        ROUTE_DAYS,
    ),
    "low-thrust-route with a stay": (
        ex.LowThrustRoute(
            route=["earth", "mars", "earth"],
            leg_days=[350, [380, 400]],
            stay_days={"mars": [440, 450]},
            spacecraft={"mass_kg": 1000, "thrust_N": 0.6, "isp_s": 3000},
            departure={"date": LAUNCH},
        ),
        LAUNCH,
        {EARTH: [(0, 0.001), (1170, 1200)], MARS: [(350, 800)]},
    ),
    "rendezvous": (
        example("earth-mars", time_of_flight_days=[280, 300]),
        LAUNCH,
        {EARTH: [(-1, 0)], MARS: [(280, 300)]},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_each_body_is_needed_only_when_it_can_be_met(name, tmp_path):
    problem, epoch, days = CASES[name]
    whole, found = solve(problem), solve(with_excerpt(problem, tmp_path, epoch, days))
    assert found.optimality == whole.optimality
    assert found.summary.delta_v_km_s == pytest.approx(whole.summary.delta_v_km_s, rel=1e-6)

    # The report draws Mars where the kernel has it, and nowhere else.
    drawn, truth = (
        next(mark.places for mark in scene_of(each).landmarks if mark.name == "Mars")
        for each in (found, whole)
    )
    times = found._epoch + np.linspace(0, found.trajectory.t_s[-1], len(drawn))
    ((first, last),) = instant(epoch) + DAY * np.array(days[MARS])
    inside = (first < times) & (times < last - 1)
    assert drawn[inside] == pytest.approx(truth[inside], abs=1e-3)
    assert np.isnan(drawn[(times < first) | (times > last + 1)]).all()


@pytest.mark.parametrize("cut", [(0.01, 0), (0, -0.01)])
@pytest.mark.parametrize("name", CASES)
def test_a_date_on_which_a_body_can_be_met_is_demanded(name, cut, tmp_path):
    problem, epoch, days = CASES[name]
    for body in set(days) - {EARTH}:
        short = with_excerpt(problem, tmp_path, epoch, days | {body: np.add(days[body], cut)})
        with pytest.raises(ex.InvalidProblem, match=f"part.bsp covers .* for body {body}$"):
            solve(short)


def test_a_porkchop_needs_its_destination_only_on_arrival(tmp_path):
    days = {EARTH: [(0, 20)], MARS: [(200, 320)]}
    kernel = with_excerpt(example("earth-mars"), tmp_path, OPENING, days).ephemeris
    part, whole = (
        ex.porkchop("earth", "mars", time_of_flight_days=[200, 300], points=4, **WINDOW, **keys)
        for keys in ({"ephemeris": kernel}, {})
    )
    assert part.arrival_v_infinity_km_s == pytest.approx(whole.arrival_v_infinity_km_s)


FORCES = {"epoch": LAUNCH, "forces": {"third_bodies": ["moon", "sun"]}}
NEAR_GEO = {"radius_km": 40000, "inclination_deg": 1}
SATELLITE = {**GEO, "eccentricity": 0, "raan_deg": 0, "arg_periapsis_deg": 0}
FREE_TIME = {
    "transfer": transfer(0.7, NEAR_GEO, **FORCES),
    "transfer to a satellite": transfer(
        0.7,
        {**NEAR_GEO, "raan_deg": 0, "arg_periapsis_deg": 0, "true_anomaly_deg": 0},
        {**SATELLITE, "true_anomaly_deg": 30, "epoch": LAUNCH},
        **FORCES,
    ),
    "swing": example("swing", **FORCES),
    "rendezvous": example("earth-mars", objective="min-time", time_of_flight_days=None),
}


@cache
def flight_days(name):
    return solve(FREE_TIME[name]).summary.time_of_flight_days


def lasting(name, days, folder):
    own = {MARS: [(0.9 * days, days)]} if name == "rendezvous" else {MOON: [(0, days)]}
    return with_excerpt(FREE_TIME[name], folder, LAUNCH, own)


@pytest.mark.parametrize("name", FREE_TIME)
def test_a_flight_of_free_length_needs_only_its_own_days(name, tmp_path):
    days = flight_days(name)
    found = solve(lasting(name, days + 1e-3, tmp_path))
    assert found.summary.time_of_flight_days == pytest.approx(days, rel=1e-7)
    assert all(other.time_of_flight_days < days + 1e-3 for other in found.alternatives)


@pytest.mark.parametrize("name", FREE_TIME)
def test_a_flight_that_outlasts_its_kernel_is_refused(name, tmp_path):
    with pytest.raises(ex.InvalidProblem, match=r"needs .* but part.bsp covers .* for body"):
        solve(lasting(name, flight_days(name) - 1e-3, tmp_path))


def test_a_fixed_time_may_end_with_the_kernel(tmp_path):
    problem = changed(FREE_TIME["transfer"], objective="min-fuel", time_of_flight_days=2.9)
    found = solve(with_excerpt(problem, tmp_path, LAUNCH, {MOON: [(0, 2.9)]}))
    assert found.summary.propellant_kg == pytest.approx(solve(problem).summary.propellant_kg)


def test_a_satellite_is_not_flown_from_a_date_before_the_kernel(tmp_path):
    problem = changed(FREE_TIME["transfer to a satellite"], target__epoch="2035-04-19 TDB")
    with pytest.raises(ex.InvalidProblem, match=r"needs 2035-04-19.* for body 301"):
        solve(with_excerpt(problem, tmp_path, LAUNCH, {MOON: [(-0.5, 30)]}))


def test_a_target_whose_kernel_has_ended_is_refused_before_any_search(tmp_path):
    problem, stages = (
        with_excerpt(FREE_TIME["rendezvous"], tmp_path, LAUNCH, {MARS: [(-9, -1)]}),
        [],
    )
    with pytest.raises(ex.InvalidProblem, match=r"needs 2035-04-20.* for body 4"):
        ex.solve(problem, progress=stages.append)
    assert stages == []


def test_a_plan_needs_only_its_own_days(tmp_path):
    days = flight_days("transfer")
    part = solve(lasting("transfer", days + 1e-3, tmp_path))
    assert abs(ex.plan(part).extra_time_s) < 1e-3 * DAY
