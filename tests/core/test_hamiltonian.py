"""Every term of the composed Hamiltonian, in every chart, against differences of H itself."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PPoly

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.model import Model
from extremal._environment.gravity import derivative_series

ELEMENTS = np.array([1.1, 0.3, -0.2, 0.2, 0.1, 0.4, 0.9, 0.7, -0.3, 0.4, 0.5, -0.2, 0.01, 2.2])
LONGITUDE = 0.7


def surroundings(radiation=0.0, air=False, body_radius=0.0):
    times = np.arange(-2.0, 40)
    sun = np.array([-150, -130, -20]) + np.outer(times, [1.5, -2, 0.5])
    table = np.column_stack([np.tile(np.eye(3).ravel(), (42, 1)), sun, [[1.5, -2, 0.5]] * 42])
    field = np.zeros((3, 1, 2))
    field[2, 0, 0] = -5e-3
    radii = np.linspace(0.5, 3, 8)
    drag = CubicSpline(radii, -3 - radii**2) if air else None
    series = derivative_series(field, 0.7)
    return _core.Surroundings(
        table, -2, 1, np.empty(0), 0, 0.1, field, 0.7, series, body_radius, 1, radiation, drag
    )


def power(has_steps):
    edges = np.array([0, 0.5, 0.9, 5])
    thrust = PPoly(np.array([[0, 0.2, 0], [0, 0.5, 0.3], [0, 0.6, 1]]), edges)
    flow = PPoly(np.array([[0, 0, 0], [0, 0.1, 0.2], [0, 0.35, 0.5]]), edges)
    return _core.SolarPower(1.2, 0.1, 0.01, [1.1, -0.1, 0.1, 0.1, -0.01], thrust, flow, has_steps)


def limits(coasts=(), cosines=(-1, 1), floor=0.0, ceiling=0.0, weight=0.0):
    return _core.Limits(np.array(coasts, float), *cosines, floor, ceiling, weight, 0.1)


ABOUT_THE_SUN = {
    "array": {"power": power(True)},
    "pointing": {"limits": limits(cosines=(0.6, 0.9))},
    "penalty": {"limits": limits(floor=1.0, ceiling=1.6, weight=1e-3)},
    "coasts": {"limits": limits(coasts=(1.5, 2.5, 6, 7))},
    "sail": {"propulsion": "sail"},
}
ABOUT_A_PLANET = {
    "drag": {"surroundings": surroundings(air=True)},
    "sunlight": {"surroundings": surroundings(radiation=100)},
    "shadow": {"surroundings": surroundings(100, True, 0.6)},
    "pointing at a planet": {"surroundings": surroundings(), "limits": limits(cosines=(0.6, 0.9))},
}
TERMS = ABOUT_THE_SUN | ABOUT_A_PLANET


def model(chart, term):
    return Model(chart, 0.01, 2.0, 0.2, 512, **TERMS[term])


def differences(function, x, step=1e-6):
    steps = step * np.eye(len(x))
    return np.stack([function(x + d) - function(x - d) for d in steps], -1) / (2 * step)


def cartesian(y, longitude):
    both = _core.cartesian_from_equinoctial(np.r_[y[:5], longitude, y[7:13]][None])[0]
    return np.r_[both[:6], y[at.MASS], both[6:], y[at.MASS_COSTATE]]


@pytest.mark.parametrize("throttle", [_core.FULL, _core.SMOOTHED])
@pytest.mark.parametrize("term", TERMS)
def test_equinoctial_rates_are_the_derivatives_of_the_hamiltonian(term, throttle):
    exact = model("equinoctial", term)

    def hamiltonian(x):  # the sixth coordinate is the longitude
        node = np.r_[x[:5], ELEMENTS[at.CLOCK], x[6:], x[5]]
        return exact.outputs_at(node[None], throttle)[0, at.HAMILTONIAN]

    gradient = differences(hamiltonian, np.r_[ELEMENTS[:5], LONGITUDE, ELEMENTS[6:]])
    rates = exact.flow.rates(ELEMENTS[None], np.array([LONGITUDE]), throttle)[0]
    in_time = np.r_[rates[:5], 1, rates[6:]] / rates[at.CLOCK]
    assert in_time == pytest.approx(np.r_[gradient[7:], -gradient[:7]], abs=2e-9)


@pytest.mark.parametrize("grazing", [0, 1.5])
@pytest.mark.parametrize("term", ["penalty", *ABOUT_A_PLANET])
def test_averaged_rates_are_the_derivatives_of_the_hamiltonian(term, grazing):
    mean = Model("averaged", 0.01, 2.0, 0.2, 512, grazing=grazing, **TERMS[term])

    def hamiltonian(x):
        return mean.outputs_at(np.append(x, 0.3)[None], _core.FULL)[0, at.HAMILTONIAN]

    gradient = differences(hamiltonian, ELEMENTS)
    rates = mean.flow.rates(ELEMENTS[None], np.array([0.3]), _core.FULL)[0]
    kinked = "pointing" in term  # the quadrature's points move, and then so does its error
    assert rates == pytest.approx(np.r_[gradient[7:], -gradient[:7]], abs=1e-5 if kinked else 2e-8)


@pytest.mark.parametrize("term", ABOUT_THE_SUN)
def test_both_charts_fly_the_same_extremal(term):
    throttle = _core.FULL if term == "sail" else _core.SWITCHED
    rows = model("equinoctial", term).flow.trace(np.r_[ELEMENTS, 0.3, 14], throttle, 1e-14, 1, 1)
    inputs = np.r_[cartesian(ELEMENTS, 0.3), ELEMENTS[at.CLOCK], rows[-1, at.CLOCK]]
    end = model("cartesian", term).flow.shoot(inputs[None], throttle, None, 1e-14)[0][0]
    assert end[at.STATE] == pytest.approx(cartesian(rows[-1], 14), abs=1e-8)


@pytest.mark.parametrize(
    ("chart", "term"),
    [
        *(("equinoctial", term) for term in TERMS),
        *(("cartesian", term) for term in ABOUT_THE_SUN),
        *(("averaged", term) for term in ("coasts", "shadow")),
    ],
)
def test_jacobian_blocks_hold_through_every_event(chart, term):
    flow = model(chart, term).flow
    inputs = np.r_[cartesian(ELEMENTS, 0.3) if chart == "cartesian" else ELEMENTS, 0.3, 9.0]
    block = flow.shoot(inputs[None], _core.FULL, np.eye(16), 1e-13)[1][0]
    reference = differences(lambda x: flow.shoot(x[None], _core.FULL, None, 1e-14)[0][0], inputs)
    assert block == pytest.approx(reference, abs=1e-5 * abs(reference).max())


@pytest.mark.parametrize("term", ["array", "shadow"])
def test_the_jumps_keep_the_costates_as_the_rates_of_change(term):
    """Along neighbouring extremals, costates . (change of state) is constant, through events."""
    flow = model("equinoctial", term).flow
    inputs = np.r_[ELEMENTS, 0.3, 14.0]
    traced = flow.trace(inputs, _core.FULL, 1e-10, 9, 1)
    assert np.count_nonzero(np.diff(traced[:, at.PLACE]) == 0) >= 4
    end, block, _, _ = flow.shoot_one(inputs, _core.FULL, np.eye(16)[:, :5].copy(), 1e-13, 10**5)
    moved = np.r_[at.ELEMENTS, at.MASS]
    gain = end[at.COSTATES][moved] @ block[moved] - end[at.HAMILTONIAN] * block[at.CLOCK]
    assert gain == pytest.approx(ELEMENTS[at.ELEMENT_COSTATES], abs=1e-8)


def test_the_averaged_shadow_is_the_limit_of_the_exact_one():
    y, sky = ELEMENTS.copy(), surroundings(body_radius=0.6)
    exact, mean = (
        Model(chart, 1e-6, 2, surroundings=sky, force_share=0)
        for chart in ("equinoctial", "averaged")
    )
    y[at.LONGITUDE_COSTATE] = 0
    end = exact.flow.shoot(np.r_[y, 0, 2 * np.pi][None], _core.FULL, None, 1e-13)[0][0]
    flown = mean.flow.shoot(np.r_[y, y[5], end[5]][None], _core.FULL, None, 1e-12)[0][0]
    burnt = y[at.MASS] - end[at.MASS]
    assert burnt < 0.9 * 0.5e-6 * (end[5] - y[5])
    assert y[at.MASS] - flown[at.MASS] == pytest.approx(burnt, rel=0.01)
