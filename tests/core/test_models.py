import numpy as np
import pytest

from extremal import _core

STATES = {
    "equinoctial": [1.1, 0.3, -0.2, 0.2, 0.1, 0.4, 0.9, 0.7, -0.3, 0.4, 0.5, -0.2, 0.01, 2.2],
    "averaged": [1.1, 0.3, -0.2, 0.2, 0.1, 0.4, 0.9, 0.7, -0.3, 0.4, 0.5, -0.2, 0.01, 2.2],
    "cartesian": [1, 0.2, 0.1, -0.1, 1.1, 0.2, 0.9, 0.8, 0.1, -0.2, 0.1, 1, 0.3, 2.2],
}
THROTTLES = [_core.OFF, _core.FULL, _core.SMOOTHED]


def flow_of(model, target=None):
    # The averaged model does not differentiate its quadrature, whose error must be negligible.
    return _core.Flow(model, 0.01, 2.0, smoothing=0.2, quadrature_points=512, target=target)


def central_differences(function, x, step=1e-6):
    return np.stack([function(x + d) - function(x - d) for d in step * np.eye(len(x))], -1) / (
        2 * step
    )


@pytest.mark.parametrize("throttle", THROTTLES)
@pytest.mark.parametrize("model", STATES)
def test_rates_are_the_derivatives_of_the_hamiltonian(model, throttle):
    flow, y, s = flow_of(model), np.array(STATES[model]), 0.7
    by_longitude = model == "equinoctial"

    def hamiltonian(x):  # in the equinoctial model the sixth coordinate is the longitude
        at = x[5] if by_longitude else s
        return flow.shoot(np.r_[x, at, at][None], throttle, None, 1e-12)[0][0, 15]

    point = np.r_[y[:5], s, y[6:]] if by_longitude else y
    gradient = central_differences(hamiltonian, point)
    rates = flow.rates(y[None], np.array([s]), throttle)[0]
    if by_longitude:
        rates = np.r_[rates[:5], 1, rates[6:]] / rates[5]
    assert rates == pytest.approx(np.r_[gradient[7:], -gradient[:7]], abs=2e-9)


@pytest.mark.parametrize("target", _core.supported_targets())
@pytest.mark.parametrize("throttle", [*THROTTLES, _core.SWITCHED])
@pytest.mark.parametrize("model", STATES)
def test_jacobian_blocks_match_differences_on_every_instruction_set(model, throttle, target):
    flow, inputs = flow_of(model, target), np.r_[STATES[model], 0.3, 9.0]
    outputs, blocks, _ = flow.shoot(inputs[None], throttle, np.eye(16), 1e-13)
    portable = flow_of(model, "portable")
    reference = central_differences(
        lambda x: portable.shoot(x[None], throttle, None, 1e-14)[0][0], inputs
    )
    assert outputs == pytest.approx(
        portable.shoot(inputs[None], throttle, None, 1e-14)[0], abs=1e-9
    )
    assert blocks[0] == pytest.approx(reference, abs=1e-6 * abs(reference).max())


@pytest.mark.parametrize("throttle", [_core.FULL, _core.SWITCHED])
def test_equinoctial_and_cartesian_models_fly_the_same_extremal(throttle):
    def cartesian(y, longitude):
        both = _core.cartesian_from_equinoctial(np.r_[y[:5], longitude, y[7:13]][None])[0]
        return np.r_[both[:6], y[6], both[6:], y[13]]

    y = np.array(STATES["equinoctial"])
    rows = flow_of("equinoctial").trace(np.r_[y, 0.3, 14], throttle, 1e-14, 1, 1)
    assert throttle == _core.FULL or np.count_nonzero(np.diff(rows[:, 15])) >= 2
    inputs = np.r_[cartesian(y, 0.3), y[5], rows[-1, 5]]
    end = flow_of("cartesian").shoot(inputs[None], throttle, None, 1e-14)[0][0]
    assert end[:14] == pytest.approx(cartesian(rows[-1], 14), abs=1e-9)


def test_the_averaged_model_is_the_limit_of_the_exact_one():
    y = np.array(STATES["averaged"])
    y[12] = 0
    # The exact longitude's costate starts where the two Hamiltonians agree.
    mean_h, exact_h = (
        _core.Flow(model, 2e-5, 2).shoot(np.r_[y, 0, 0][None], _core.FULL, None, 1)[0][0, 15]
        for model in ("averaged", "equinoctial")
    )
    osculating = y + np.eye(14)[12] * (mean_h - exact_h) * y[0] ** 3 / (1 + y[1]) ** 2
    exact = _core.Flow("equinoctial", 2e-5, 2).shoot(
        np.r_[osculating, 0, 3000][None], _core.FULL, None, 1e-10
    )[0][0]
    mean = _core.Flow("averaged", 2e-5, 2).shoot(
        np.r_[y, y[5], exact[5]][None], _core.FULL, None, 1e-10
    )[0][0]
    assert abs(exact[:5] - y[:5]).max() > 0.1
    assert mean[:5] == pytest.approx(exact[:5], abs=2e-3)


def test_threads_do_not_change_a_batch():
    inputs = np.tile(np.r_[STATES["cartesian"], 0, 0], (40, 1))
    inputs[:, 15] = np.linspace(1, 9, 40)
    one, four = (
        flow_of("cartesian").shoot(inputs, _core.FULL, np.eye(16), 1e-10, threads=n) for n in (1, 4)
    )
    assert np.array_equal(one[1], four[1])


def test_the_instruction_set_can_be_overridden(monkeypatch):
    monkeypatch.delenv("EXTREMAL_CPU", raising=False)
    assert _core.default_target() == _core.supported_targets()[-1]
    monkeypatch.setenv("EXTREMAL_CPU", "portable")
    assert _core.default_target() == "portable"
    monkeypatch.setenv("EXTREMAL_CPU", "sse9")
    with pytest.raises(ValueError, match="this machine runs: portable"):
        _core.default_target()


@pytest.mark.parametrize("target", _core.supported_targets())
@pytest.mark.parametrize("throttle", THROTTLES)
def test_arcs_flown_side_by_side_end_as_they_do_alone(throttle, target):
    flow, random = flow_of("cartesian", target), np.random.default_rng(0)
    states = STATES["cartesian"] + 0.05 * random.standard_normal((19, 14))
    inputs = np.column_stack([states, random.uniform(0, 12, (19, 2))])
    inputs[3, 6], inputs[5, 15] = -1, inputs[5, 14]  # one fails, and one has no length
    together, _, reports = flow.shoot(inputs, throttle, None, 1e-12)
    alone = [flow.shoot(row[None], throttle, None, 1e-12) for row in inputs]
    assert np.flatnonzero(np.isnan(together[:, 0])).tolist() == [3]
    assert together == pytest.approx(np.vstack([each[0] for each in alone]), abs=1e-9, nan_ok=True)
    assert reports == pytest.approx(np.vstack([each[2] for each in alone]), abs=1e-5)
    assert np.array_equal(
        flow.shoot(inputs[::-1][3:], throttle, None, 1e-12)[0][::-1], together[:16], equal_nan=True
    )


@pytest.mark.parametrize("columns", [1, 7, 8, 20])
@pytest.mark.parametrize("throttle", [_core.FULL, _core.SWITCHED])
@pytest.mark.parametrize("model", STATES)
def test_any_seeds_give_the_whole_block_times_them(model, throttle, columns):
    flow, inputs = flow_of(model), np.r_[STATES[model], 0.3, 9.0][None]
    seeds = np.random.default_rng(columns).standard_normal((16, columns))
    whole = flow.shoot(inputs, throttle, np.eye(16), 1e-13)[1][0]
    assert flow.shoot(inputs, throttle, seeds, 1e-13)[1][0] == pytest.approx(
        whole @ seeds, abs=1e-8 * abs(whole).max()
    )
