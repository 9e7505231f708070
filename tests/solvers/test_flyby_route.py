import math

import numpy as np
import pytest

import extremal as ex
from helpers import changed, example, run

EARTH_MU = 398600.4418


@pytest.fixture(scope="module")
def route():
    return ex.solve(example("jupiter-flyby"))


def test_table_4_5_of_the_thesis(route):
    assert route.summary.delta_v_km_s == pytest.approx(5.7786, abs=1e-4)
    assert [event.type for event in route.events] == ["departure", "impulse", "flyby", "arrival"]
    assert route.summary.delta_v_km_s == pytest.approx(
        sum(e.delta_v_km_s or 0 for e in route.events)
    )


def test_the_flyby_is_a_hyperbola(route):
    flyby = route.events[2]
    eccentricity = 1 + (6378.137 + flyby.altitude_km) * flyby.v_infinity_km_s**2 / EARTH_MU
    assert math.radians(flyby.turn_deg) == pytest.approx(2 * math.asin(1 / eccentricity))
    assert flyby.altitude_km >= 400 - 1e-3


def test_threads_do_not_change_the_answer(route):
    assert ex.solve(route.problem, threads=1).summary == route.summary


def test_powered_flybys_cost_no_more(route):
    powered = ex.solve(changed(route.problem, powered_flybys=True))
    assert powered.summary.delta_v_km_s <= route.summary.delta_v_km_s + 1e-5


def test_the_search_chooses_the_flyby(route):
    search = {"bodies": ["earth", "mercury"], "max_flybys": 1}
    found = ex.solve(changed(route.problem, route=["earth", "jupiter"], search=search))
    assert found.summary.route == ("earth", "earth", "jupiter")


def test_the_mass_budget_follows_the_rocket_equation(route):
    launcher = {"mass_in_orbit_kg": 24235, "stage_isp_s": 470, "stage_dry_mass_kg": 3330}
    found = ex.solve(changed(route.problem, launcher=launcher, spacecraft={"isp_s": 320})).summary
    launch = found.departure_delta_v_km_s
    first = 24235 * math.exp(-launch / (470 * 9.80665e-3)) - 3330
    last = first * math.exp((launch - found.delta_v_km_s) / (320 * 9.80665e-3))
    assert (found.initial_mass_kg, found.final_mass_kg) == pytest.approx((first, last))


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"departure__date": ["2022-01-01", "2021-01-01"]}, "departure.date"),
        ({"route": ["earth"]}, "route"),
        ({"route": ["earth"] * 13}, "route"),
        ({"leg_days": [1000, [700, 900]]}, "leg_days"),
    ],
)
def test_bad_input_is_named(keys, named):
    with pytest.raises(ex.InvalidProblem) as error:
        example("jupiter-flyby", **keys)
    assert error.value.key == named


def test_the_porkchop_has_the_launch_of_mars_2020():
    """NASA's Mars 2020 left on 30 July, with a C3 of 14.5 km2/s2, for 203 days."""
    found = ex.porkchop("earth", "mars", ("2020-07-30T12:00", "2020-08-30"), (203.4, 300), points=4)
    assert found.departure_v_infinity_km_s[0, 0] ** 2 == pytest.approx(14.5, abs=0.2)


def test_the_porkchop_command(tmp_path):
    done = run(
        "porkchop",
        "earth",
        "mars",
        "--depart",
        "2020-05-01",
        "2020-10-01",
        "--points",
        20,
        "--out",
        tmp_path,
    )
    assert done.returncode == 0, done.stderr
    assert np.genfromtxt(tmp_path / "porkchop.csv", delimiter=",", skip_header=1).shape == (400, 7)
    assert (tmp_path / "porkchop.png").stat().st_size
