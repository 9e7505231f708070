"""Tables in the wrong unit are refused by name."""

import pytest

import extremal as ex
from extremal._problems.sense import require_problem
from helpers import example

DENSITIES = [2.8e-10, 2.4e-11, 7e-13, 1.2e-14]


def in_air(**air):
    air = {"density_kg_m3": DENSITIES, **air}
    return example("constellation", forces={"atmosphere": air})


@pytest.mark.parametrize(
    ("air", "key", "words"),
    [
        ({"altitude_km": [2e5, 3e5, 5e5, 8e5]}, "altitude_km", "metres.*altitude_m"),
        ({"altitude_km": [0, 1e5], "density_kg_m3": [1.2, 5e-7]}, "altitude_km", "metres"),
        ({"altitude_km": [6578, 6678, 6878, 7178]}, "altitude_km", "from the centre"),
        ({"altitude_km": [300, 500], "density_kg_m3": [0.024, 7e-4]}, "density_kg_m3", "kg/km³"),
    ],
)
def test_an_atmosphere_in_other_units(air, key, words):
    with pytest.raises(ex.InvalidProblem, match=words) as error:
        ex.solve(in_air(**air))
    assert error.value.key == f"forces.atmosphere.{key}"


@pytest.mark.parametrize(
    "air",
    [
        {"altitude_m": [2e5, 3e5, 5e5, 8e5]},
        {"altitude_km": [0, 1e5], "density_kg_m3": [1e-13, 1e-13]},
        {"altitude_km": [2000, 4e4], "density_kg_m3": [2e-16, 1e-19]},
        {"altitude_km": [0, 100, 300, 500], "density_kg_m3": [1.2, 5e-7, 2.4e-11, 7e-13]},
    ],
)
def test_real_air_is_accepted(air):
    assert require_problem(in_air(**air)) is None


def test_a_launcher_in_square_metres():
    launcher = {"c3_km2_s2": [0, 1e7, 2e7], "mass_kg": [3000, 2385, 1840]}
    with pytest.raises(ex.InvalidProblem, match="c3_m2_s2") as error:
        ex.solve(example("jupiter-flyby", launcher=launcher, spacecraft={"isp_s": 300}))
    assert error.value.key == "launcher.c3_km2_s2"


def test_a_thrusters_points_in_watts():
    thruster = {"points": [[40, 0.55, 2000], [120, 2.25, 3100]]}
    craft = {"mass_kg": 20, "power": {"array_W": 125}, "thruster": thruster}
    with pytest.raises(ex.InvalidProblem, match="look like watts") as error:
        ex.solve(example("earth-mars", spacecraft=craft))
    assert error.value.key == "spacecraft.thruster.points"
