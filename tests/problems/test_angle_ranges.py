"""A range of angles may pass through 360°."""

import pytest

import extremal as ex
from helpers import GTO, transfer


@pytest.mark.parametrize(("start", "end"), [(352, 355), (28, 25)])
def test_a_node_stops_at_the_nearer_edge(start, end):
    initial = {"altitude_km": 500, "inclination_deg": 51, "raan_deg": start}
    target = {"altitude_km": 800, "inclination_deg": 52, "raan_deg": [355, 25]}
    assert ex.solve(transfer(10, initial, target)).trajectory.raan_deg[-1] == pytest.approx(end)


def test_an_argument_of_periapsis_stops_at_the_nearer_edge():
    target = GTO | {"apoapsis_radius_km": 45000, "raan_deg": 0, "arg_periapsis_deg": [340, 10]}
    found = ex.solve(transfer(initial=GTO | {"arg_periapsis_deg": 20}, target=target))
    assert found.trajectory.arg_periapsis_deg[-1] == pytest.approx(10)


@pytest.mark.parametrize("key", ["true_anomaly_deg", "mean_anomaly_deg"])
def test_an_anomaly_is_chosen_as_from_a_negative_angle(key):
    wrapped, plain = (ex.solve(transfer(initial=GTO | {key: [low, 40]})) for low in (300, -60))
    assert wrapped.summary.final_mass_kg == pytest.approx(plain.summary.final_mass_kg)


@pytest.mark.parametrize(("key", "pair"), [("inclination_deg", [52, 51]), ("raan_deg", [400, 10])])
def test_other_pairs_are_still_reversed(key, pair):
    with pytest.raises(ex.InvalidProblem, match="reversed"):
        ex.Orbit(**{key: pair})
