import re

import numpy as np
import pytest

import extremal as ex
from extremal import _core
from helpers import MU


@pytest.mark.parametrize(
    ("r1", "r2", "tof", "mu", "expected"),
    [
        (
            (15945.34, 0, 0),
            (12214.83899, 10249.46731, 0),
            4560,
            MU,
            (2.058913353707, 2.91596435165, 0),
        ),
        (
            (5000, 10000, 2100),
            (-14600, 2500, 7000),
            3600,
            MU,
            (-5.992495020058, 1.92536671419, 3.245638050489),
        ),
        (
            (-7.52669489e7, -3.72205805e8, -9.17950811e6),
            (-6.15200041e6, -3.91985660e8, -5.06520860e5),
            3489390.108265222,
            1.32712440018e11,
            (19.59117337167, -7.224788619825, 2.459517062842),
        ),
    ],
)
def test_known_hard_cases(r1, r2, tof, mu, expected):
    assert ex.lambert(r1, r2, tof, mu)[0] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("degrees", [1e-4, 90, 179.9999, 180.0001, 270, 359.99])
@pytest.mark.parametrize("prograde", [True, False])
def test_it_returns_the_orbit_that_generated_the_ends(degrees, prograde):
    e, anomalies = 0.3, np.radians([20, 20 + degrees])
    eccentric = anomalies - 2 * np.arctan2(
        e * np.sin(anomalies), 1 + (1 - e * e) ** 0.5 + e * np.cos(anomalies)
    )
    r, v = ex.Elements(
        semi_latus_rectum=1 - e * e,
        eccentricity=e,
        true_anomaly_rad=anomalies,
        inclination_rad=0 if prograde else np.pi,
    ).to_state(1)
    tof = np.diff(eccentric - e * np.sin(eccentric))[0]
    assert np.array(ex.lambert(*r, tof, 1, prograde=prograde)) == pytest.approx(v, abs=1e-8)


@pytest.mark.parametrize("revolutions", [0, 1, 5, 100])
@pytest.mark.parametrize("prograde", [True, False])
def test_random_arcs_arrive_with_the_right_turns_and_branch(revolutions, prograde):
    random = np.random.default_rng(revolutions)
    r1, r2 = random.normal(size=(2, 3000, 3))
    tof = (1 + 8 * revolutions) * 10 ** random.uniform(-1, 1.5, 3000)
    periods = []
    for branch in ("short-period", "long-period"):
        v1, v2 = ex.lambert(
            r1,
            r2,
            tof,
            1,
            revolutions=revolutions,
            branch=branch,
            prograde=prograde,
            on_failure="nan",
        )
        found = np.isfinite(v1[:, 0])
        assert found.all() if revolutions == 0 else 1000 < found.sum() < 3000
        r, v = ex.kepler(r1[found], v1[found], tof[found], 1)
        assert r == pytest.approx(r2[found], abs=1e-6)
        assert np.median(abs(v - v2[found])) < 1e-10
        assert ((np.cross(r1, v1)[found, 2] > 0) == prograde).all()
        if revolutions:
            periods.append(2 * np.pi * ex.Elements.from_state(r, v, 1).semi_major_axis ** 1.5)
            assert (tof[found] // periods[-1] == revolutions).all()
    assert not periods or (periods[0] < periods[1]).all()


@pytest.mark.parametrize("offset", [0, 1e-12, -1e-9, 1e-6, -1e-4, 1e-2])
def test_next_to_the_parabola(offset):
    r1, r2, tof = [0.5, 0, 0], [0, 1, 0], 2 / 3 * (1 + offset)
    assert ex.kepler(r1, ex.lambert(r1, r2, tof, 1)[0], tof, 1)[0] == pytest.approx(r2, abs=1e-13)


def test_normal_settles_half_a_turn_and_a_polar_plane():
    hohmann = ([1, 0, 0], [-3, 0, 0], np.pi * 2**1.5, 1)
    assert ex.lambert(*hohmann, normal=[0, -1, 0])[0] == pytest.approx([0, 0, 1.5**0.5], abs=1e-14)
    polar = ([1, 0, 0], [0, 0, 1], 1.5 * np.pi, 1)
    assert ex.lambert(*polar, normal=[0, 1, 0])[0] == pytest.approx([0, 0, -1], abs=1e-14)
    for arguments in (hohmann, polar):
        with pytest.raises(ex.InvalidProblem, match=r"^normal:"):
            ex.lambert(*arguments)


def test_too_many_revolutions_give_the_shortest_time():
    ends = ([1, 0, 0], [0, 2, 0])
    with pytest.raises(ex.InvalidProblem, match="at index") as error:
        ex.lambert(*ends, [99, 5], 1, revolutions=2)
    shortest = float(re.search(r"time is ([\d.]+)", str(error.value))[1])
    times = shortest * np.array([1 - 1e-9, 1 + 1e-9])
    v1, _ = ex.lambert(*ends, times, 1, revolutions=2, on_failure="nan")
    assert np.isnan(v1[0]).all()
    assert ex.kepler(ends[0], v1[1], times[1], 1)[0] == pytest.approx(ends[1], abs=1e-10)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("r1", [0, 0, 0]),
        ("r2", [1, 0, 0]),
        ("r2", [np.inf, 0, 0]),
        ("tof", 0),
        ("tof", np.nan),
        ("mu", -1),
        ("revolutions", 0.5),
        ("branch", "left"),
        ("normal", [0, 0, 0]),
    ],
)
def test_bad_input_names_the_argument(name, value):
    arguments = {"r1": [1, 0, 0], "r2": [0, 1, 0], "tof": 1, "mu": 1, name: value}
    positional = [arguments.pop(key) for key in ("r1", "r2", "tof", "mu")]
    with pytest.raises(ex.InvalidProblem, match=f"^{name}:"):
        ex.lambert(*positional, **arguments)


@pytest.mark.parametrize("target", _core.supported_targets())
def test_a_mixed_batch_gives_each_case_its_own_arc(monkeypatch, target):
    random = np.random.default_rng(0)
    r1, r2 = random.normal(size=(2, 101, 3))
    tof, turns = np.exp(random.uniform(-3, 5, 101)), random.integers(0, 2, 101)
    r2[31] = r1[31]
    monkeypatch.setenv("EXTREMAL_CPU", target)
    v1, v2 = ex.lambert(r1, r2, tof, 1, revolutions=turns, on_failure="nan")
    assert 10 < np.isnan(v1[:, 0]).sum() < 50
    for i in range(101):
        try:
            alone = ex.lambert(r1[i], r2[i], tof[i], 1.0, revolutions=int(turns[i]))
        except ex.InvalidProblem:
            alone = np.full((2, 3), np.nan)
        assert np.r_[v1[i], v2[i]] == pytest.approx(np.ravel(alone), abs=1e-12, nan_ok=True)
