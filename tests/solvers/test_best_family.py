"""The search finds the best family, as far as relations between problems can tell."""

import numpy as np
import pytest

import extremal as ex
from helpers import transfer
from relations import MARGIN, broken_relations, savings


def ellipse(random):
    low = random.uniform(7000, 12000)
    return {
        "periapsis_radius_km": low,
        "apoapsis_radius_km": low * random.uniform(1.5, 5),
        "inclination_deg": random.uniform(3, 25),
    }


def seeded(seed, **keys):
    random = np.random.default_rng(seed)
    initial = ellipse(random) | {"arg_periapsis_deg": random.uniform(0, 360)}
    return transfer(random.uniform(1.5, 3), initial, ellipse(random), **keys)


@pytest.mark.parametrize("seed", range(3))
def test_least_time(seed):
    assert broken_relations(ex.solve(seeded(seed)), 30) == {}


def test_least_fuel():
    days = 1.3 * ex.solve(seeded(0)).summary.time_of_flight_days
    found = ex.solve(seeded(0, objective="min-fuel", time_of_flight_days=days))
    assert broken_relations(found, 30) == {}


@pytest.mark.parametrize("seed", range(2))
def test_multi_burn(seed):
    random = np.random.default_rng(seed)
    problem = ex.MultiBurn(
        objective="min-fuel",
        burns=6,
        spacecraft={"mass_kg": 1000, "thrust_N": 500, "isp_s": 320},
        initial=ellipse(random),
        target={"radius_km": random.uniform(25000, 45000), "inclination_deg": 0},
    )
    assert broken_relations(ex.solve(problem), 30) == {}


def test_a_free_node_is_not_left_where_the_time_is_longest():
    initial = {
        "periapsis_radius_km": 7028,
        "apoapsis_radius_km": 32116,
        "inclination_deg": 4,
        "arg_periapsis_deg": 93,
    }
    target = {"semi_major_axis_km": 21686, "eccentricity": 0.08, "inclination_deg": 19}
    free, *held = (
        ex.solve(transfer(9.2, initial, target | node)).summary.time_of_flight_days
        for node in ({}, {"raan_deg": 0}, {"raan_deg": 60}, {"raan_deg": -60})
    )
    assert free < min(held)


MISSED = pytest.mark.xfail(strict=True, reason="a corner of the box has a family 0.11% faster")


@pytest.mark.parametrize("thrust_N", [3, pytest.param(4, marks=MISSED)])
def test_under_forces_a_box_is_no_worse_than_its_points_and_a_limit_never_helps(thrust_N):
    box = {"semi_major_axis_km": [42000, 42300], "eccentricity": [0, 0.01], "inclination_deg": 0}
    problem = transfer(thrust_N, target=box, epoch="2027-06-21", forces={"gravity_degree": 2})
    saved = savings(ex.solve(problem), 60)
    for name in ("the box's centre", "a corner of the box", "a forced coast", "less thrust"):
        assert saved[name] < MARGIN
