"""Against Min Thein 2018, chapters 1 and 3, with the corrections of docs/misprints.md."""

import numpy as np
import pytest
from oem import OrbitEphemerisMessage

import extremal as ex
from helpers import changed, example, fly_with_scipy, state

IDEAL = {"mass_kg": 1000, "jet_power_W": 5883.99}


@pytest.fixture(scope="module")
def mars():
    return ex.solve(example("earth-mars"))


def test_earth_to_mars(mars):
    assert mars.optimality == "extremal"
    assert mars.summary.final_mass_kg == pytest.approx(824.158, abs=2e-3)
    times = mars.trajectory.t_s
    switches = times[1:][np.diff(times) == 0] / 86400
    assert switches == pytest.approx([17.128, 96.116, 182.021, 224.667, 321.946], abs=5e-3)
    assert fly_with_scipy(mars) == pytest.approx(state(mars.trajectory[-1]), rel=1e-6)


@pytest.mark.parametrize(("turns", "mass_kg"), [(0, 907.494), (1, 128.689)])
def test_the_ideal_engine(turns, mass_kg):
    found = ex.solve(example("earth-mars", spacecraft=IDEAL, whole_turns=turns))
    assert found.summary.final_mass_kg == pytest.approx(mass_kg, abs=2e-3)


def test_cma_es_finds_the_same(mars):
    found = ex.solve(changed(mars.problem, solver__method="cma-es"))
    assert found.summary.final_mass_kg == pytest.approx(mars.summary.final_mass_kg, abs=1e-4)


@pytest.mark.parametrize(
    ("sizing", "isp_s", "thrust_N", "payload_kg"),
    [
        ((0.7, 40, 0.1), 2868.8, 0.22266, 611.96),
        ((0.5, 40, 0.1), 2373.9, 0.22039, 547.39),
        ((0.5, 80, 0.1), 1579.2, 0.21430, 384.66),
        ((0.5, 40, 0.2), 2494.1, 0.22102, 525.39),
    ],
)
def test_table_3_1(sizing, isp_s, thrust_N, payload_kg):
    keys = dict(zip(("efficiency", "specific_mass_kg_kW", "tankage_fraction"), sizing, strict=True))
    found = ex.solve(example("mars-payload", sizing=keys)).summary
    assert (found.isp_s, found.thrust_N) == pytest.approx((isp_s, thrust_N), rel=2e-3)
    assert found.payload_kg == pytest.approx(payload_kg, abs=0.02)


def to_jupiter(turns):
    return example(
        "earth-mars",
        spacecraft={"mass_kg": 16150, "thrust_N": 6.4527757, "isp_s": 4500},
        departure__date="2017-02-05 TDB",
        arrival__body="jupiter",
        time_of_flight_days=1200,
        whole_turns=turns,
    )


@pytest.mark.parametrize(
    ("turns", "mass_kg"),
    list(enumerate([10693.68, 7661.82, 5429.07, 3903.51, 2826.89, 1944.49, 1225.73], 1)),
)
def test_table_3_2(turns, mass_kg):
    assert ex.solve(to_jupiter(turns)).summary.final_mass_kg == pytest.approx(mass_kg, abs=0.05)


def test_the_three_extremals_of_table_3_2_that_turn_back():
    found = ex.solve(to_jupiter(0))
    masses = np.array([each.final_mass_kg for each in (found.summary, *found.alternatives)])
    for published, allowed in ((2268.38, 0.01), (1746.67, 0.6), (1739.30, 0.6)):
        assert abs(masses - published).min() < allowed


def test_a_strong_engine_comes_near_two_impulses():
    ends = (
        {"position_km": [1.5e8, 0, 0], "velocity_km_s": [0, 29.7, 0]},
        {"position_km": [-2.1e8, 6e7, 4e6], "velocity_km_s": [-6.5, -23.4, 0.3]},
    )
    craft = {"mass_kg": 1000, "thrust_N": 20, "isp_s": 3000}
    found = ex.solve(
        ex.Rendezvous(
            objective="min-fuel",
            spacecraft=craft,
            departure=ends[0],
            arrival=ends[1],
            time_of_flight_days=235,
            whole_turns=0,
        )
    )
    arc = ex.lambert(*(end["position_km"] for end in ends), 235 * 86400, found.frame.mu_km3_s2)
    impulses = sum(
        np.linalg.norm(v - end["velocity_km_s"]) for v, end in zip(arc, ends, strict=True)
    )
    assert found.optimality == "extremal"
    assert 0.85 * impulses < found.summary.delta_v_km_s < 1.02 * impulses


def test_no_nearby_date_beats_the_chosen_one(mars):
    best = ex.solve(changed(mars.problem, departure__date=["2035-03-20", "2035-06-20"]))
    date = np.datetime64(best.events[0].date[:19])
    for days in (-2, 2):
        near = changed(mars.problem, departure__date=str(date + np.timedelta64(days, "D")))
        assert ex.solve(near).summary.final_mass_kg < best.summary.final_mass_kg


def test_too_short_a_time_gives_the_least(mars):
    fastest = ex.solve(changed(mars.problem, objective="min-time", time_of_flight_days=None))
    with pytest.raises(ex.NoSolution, match=f"{fastest.summary.time_of_flight_days:.5g}"[:4]):
        ex.solve(changed(mars.problem, time_of_flight_days=120))


@pytest.mark.parametrize(
    ("keys", "named"),
    [({"arrival__body": "marz"}, "arrival.body"), ({"departure__date": "2900-01-01"}, "date")],
)
def test_bad_ends_are_named(keys, named):
    with pytest.raises(ex.InvalidProblem, match=named):
        ex.solve(example("earth-mars", **keys))


def test_a_body_of_ones_own():
    rock = {
        "semi_major_axis_au": 1.3,
        "eccentricity": 0.1,
        "mean_anomaly_deg": 230,
        "epoch": "2035-04-20 TDB",
    }
    found = ex.solve(example("earth-mars", bodies={"rock": rock}, arrival__body="rock"))
    end = state(found.trajectory[-1])
    orbit = ex.Elements.from_state(end[:3], end[3:], found.frame.mu_km3_s2)
    assert (orbit.semi_major_axis / 149597870.7, orbit.eccentricity) == pytest.approx((1.3, 0.1))


def test_another_library_reads_the_oem(mars, tmp_path):
    mars.save(tmp_path)
    states = OrbitEphemerisMessage.open(tmp_path / "trajectory.oem").states
    assert (states[-1].epoch - states[0].epoch).jd == pytest.approx(350)
    last = state(mars.trajectory[-1])
    assert np.linalg.norm(states[-1].position) == pytest.approx(np.linalg.norm(last[:3]))


HERE = {"position_km": [1.5e8, 0, 0], "velocity_km_s": [0, 29.7, 0]}


@pytest.mark.parametrize(
    "ends",
    [
        {"departure": HERE, "arrival": HERE},
        {"arrival__body": "earth"},
        {
            "arrival": {"body": "earth", "v_infinity_km_s": [1, 2]},
            "departure__v_infinity_km_s": 1.5,
        },
        {
            "departure": HERE | {"v_infinity_km_s": 1},
            "arrival": HERE | {"velocity_km_s": [0, 31, 0], "v_infinity_km_s": 0.7},
        },
        {"departure": HERE, "arrival": {"orbit": {"inclination_deg": 0}}},
    ],
)
def test_a_start_that_meets_the_target_takes_no_time(ends):
    found = ex.solve(example("earth-mars", objective="min-time", time_of_flight_days=None, **ends))
    assert (found.summary.time_of_flight_days, found.summary.propellant_kg) == (0, 0)
    assert found.optimality == "extremal"
