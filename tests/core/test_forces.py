import numpy as np
import pytest
import satkit

import extremal as ex
from extremal import _core
from extremal._environment.bodies import BODIES
from extremal._environment.orientation import rotation_angle, to_equator_of_date
from extremal._environment.timescales import instant
from extremal._problems.forces import Setting

STATE = np.array([0.8, 0.5, -0.2, 0.2, 0.1, 0.4, 0.9, 0.7, -0.3, 0.4, 0.5, -0.2, 0.01, 1.6])
ALL = ex.Forces(gravity_degree=8, gravity_order=6, third_bodies=["moon", "sun"], eclipses=True)


def surroundings(forces, length_km=20000.0):
    return Setting(forces, BODIES["earth"], instant("2030-03-01")).tabulated(
        length_km, np.eye(3), 3e5
    )


def differences(function, x, step=1e-6):
    return np.stack([function(x + d) - function(x - d) for d in step * np.eye(len(x))], -1) / (
        2 * step
    )


@pytest.mark.parametrize(("degree", "order"), [(2, 0), (2, 2), (8, 3), (8, 8), (36, 36)])
def test_both_formulas_of_the_field_agree_with_satkit(degree, order):
    length = 7000.0
    field = surroundings(ex.Forces(gravity_degree=degree, gravity_order=order), length)
    points = [[0, 0, 1], [0, 0, -1.1], [1e-9, 0, 1], *np.random.default_rng(0).normal(size=(20, 3))]
    for point in (np.array(p) / min(np.linalg.norm(p), 1) for p in points):
        metres = 1000 * length * point
        total = satkit.gravity(metres, model=satkit.gravmodel.egm2008, degree=degree, order=order)
        expected = total + 3.986004415e14 * metres / np.linalg.norm(metres) ** 3
        found = field.field(point) * 1000 * BODIES["earth"].mu / length**2
        assert found == pytest.approx(np.tile(expected, (2, 1)), abs=2e-13)


def test_the_earths_orientation_at_j2000():
    # Greenwich mean sidereal time is 280.4606 degrees at noon UT of 2000-01-01.
    noon = instant("2000-01-01T12:00:00")
    assert np.degrees(rotation_angle(noon)) == pytest.approx(280.4606, abs=1e-3)
    # The pole precesses by about 20 arcseconds a year, towards x.
    pole = to_equator_of_date(np.array([instant("2050-01-01")]))[0, 2]
    assert np.degrees(pole[0]) * 3600 == pytest.approx(50 * 20.04, abs=10)


def test_costate_rates_are_the_hamiltonians_derivatives_under_every_force():
    flow = _core.Flow(
        "equinoctial", 0.01, 2, surroundings=surroundings(ALL), force_share=300, shadow_share=0
    )

    def hamiltonian(x):
        return flow.shoot(np.r_[x[:5], STATE[5], x[6:], x[5], x[5]][None], _core.FULL, None, 1)[0][
            0, 15
        ]

    gradient = differences(hamiltonian, np.r_[STATE[:5], 0.7, STATE[6:]])
    rates = flow.rates(STATE[None], np.array([0.7]), _core.FULL)[0]
    assert np.r_[rates[:5], 1, rates[6:]] / rates[5] == pytest.approx(
        np.r_[gradient[7:], -gradient[:7]], abs=2e-8
    )


@pytest.mark.parametrize("target", _core.supported_targets())
@pytest.mark.parametrize("throttle", [_core.FULL, _core.SWITCHED])
def test_the_jacobian_holds_through_forces_and_eclipses(throttle, target):
    flow = _core.Flow(
        "equinoctial", 0.01, 2, surroundings=surroundings(ALL), force_share=10, target=target
    )
    inputs = np.r_[STATE, 0.3, 14.0]
    thrust = flow.trace(inputs, _core.FULL, 1e-10, 9, 1, True)[:, 16:19]
    assert np.count_nonzero(np.diff(thrust.any(axis=1))) >= 4
    block = flow.shoot(inputs[None], throttle, np.eye(16), 1e-13)[1][0]
    reference = differences(lambda x: flow.shoot(x[None], throttle, None, 1e-14)[0][0], inputs)
    assert block == pytest.approx(reference, abs=1e-6 * abs(reference).max())


def test_the_closed_form_of_j2_agrees_with_the_series():
    # The first order's coefficients are a millionth of J2, and call for the series.
    closed, series = (
        _core.Flow(
            "equinoctial",
            0.01,
            2,
            surroundings=surroundings(ex.Forces(gravity_degree=2, gravity_order=order)),
            force_share=100,
        ).shoot(np.r_[STATE, 0.3, 5.0][None], _core.FULL, np.eye(16), 1e-12)[1]
        for order in (0, 1)
    )
    central = _core.Flow("equinoctial", 0.01, 2).shoot(
        np.r_[STATE, 0.3, 5.0][None], _core.FULL, np.eye(16), 1e-12
    )[1]
    assert abs(closed - series).max() < 1e-5 * abs(closed - central).max()
