import mpmath as mp
import numpy as np
import pytest

import extremal as ex
from helpers import MU


def precise(r0, v0, time):
    """The position by the classical anomalies, in 60 digits, with mu = 1."""
    with mp.workdps(60):
        r0, v0, time = mp.matrix(list(r0)), mp.matrix(list(v0)), mp.mpf(time)
        radius, radial = mp.norm(r0), (r0.T * v0)[0]
        alpha = 2 / radius - mp.norm(v0) ** 2
        root = mp.sqrt(abs(alpha))
        sin, cos, sign = (mp.sin, mp.cos, 1) if alpha > 0 else (mp.sinh, mp.cosh, -1)

        def late(x):
            mean = x - (1 - radius * alpha) * sin(x) + radial * root * (1 - cos(x))
            return sign * mean - root**3 * time

        reach = abs(root**3 * time) + 3 if alpha > 0 else mp.mpf(200)
        low, high = -reach, reach
        for _ in range(220):
            middle = (low + high) / 2
            low, high = (middle, high) if late(middle) < 0 else (low, middle)
        f = 1 - (1 - cos(low)) / (alpha * radius)
        g = time - sign * (low - sin(low)) / root**3
        return np.array((f * r0 + g * v0).tolist(), float).ravel()


@pytest.mark.parametrize(
    ("r", "v", "time", "expected"),
    [
        (
            (1131.340, -2282.343, 6672.423),
            (-5.64305, 4.30333, 2.42879),
            2400,
            (-4219.752737796, 4363.029177181, -3958.766616603),
        ),
        ((8000, 1000, 0), (-0.5, -0.5, 0), 3600, (3212.322852402, 69.52697529293, 0)),
        (
            (-500, 1500, 4012.09),
            (5021.38, -2900.7, 1000.354),
            100,
            (501636.7513856, -288569.7720006, 104045.5666249),
        ),
    ],
)
def test_known_hard_cases(r, v, time, expected):
    assert ex.kepler(r, v, time, MU)[0] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("e", [0, 0.5, 0.999, 1 - 1e-9, 1 + 1e-9, 1.001, 3, 1e4])
def test_every_conic_against_high_precision(e):
    random = np.random.default_rng(1)
    for _ in range(12):
        anomaly = random.uniform(-0.99, 0.99) * np.arccos(-1 / max(e, 1))
        r, v = ex.Elements(
            semi_latus_rectum=1 + e, eccentricity=e, inclination_rad=0.4, true_anomaly_rad=anomaly
        ).to_state(1)
        time = random.choice([-1, 1]) * 10 ** random.uniform(-6, 4)
        expected = precise(r, v, time)
        assert np.linalg.norm(ex.kepler(r, v, time, 1)[0] - expected) < 1e-10 * np.linalg.norm(
            expected
        )


def test_a_parabola_obeys_barkers_equation():
    assert ex.kepler([0.5, 0, 0], [0, 2, 0], 2 / 3, 1)[0] == pytest.approx([0, 1, 0], abs=1e-15)


def test_zero_time_is_exact_and_a_million_revolutions_work():
    r, v = [0.7, 0.3, 0.1], [-0.2, 1.1, 0.3]
    assert [list(x) for x in ex.kepler(r, v, 0, 1)] == [r, v]
    assert ex.kepler(r, v, 6.3e6, 1)[0] == pytest.approx(precise(r, v, 6.3e6), abs=3e-8)


@pytest.mark.parametrize(("speed", "time"), [(1.1, 0), (1.1, 2), (1.1, -90), (2**0.5, 5), (3, 40)])
def test_the_transition_matrix_is_symplectic_and_matches_differences(speed, time):
    x = np.array([1, 0, 0, -0.28 * speed, 0.96 * speed, 0])
    matrix = ex.kepler(x[:3], x[3:], time, 1, stm=True)[2]

    def after(y):
        return np.hstack(ex.kepler(y[:, :3], y[:, 3:], time, 1))

    differences = (after(x + 1e-7 * np.eye(6)) - after(x - 1e-7 * np.eye(6))).T / 2e-7
    scale = abs(matrix).max()
    assert matrix == pytest.approx(differences, abs=1e-6 * scale)
    form = np.kron([[0, 1], [-1, 0]], np.eye(3))
    assert matrix.T @ form @ matrix == pytest.approx(form, abs=1e-13 * scale**2)


def test_broadcasting():
    r, times = np.array([[[1, 0, 0]], [[2, 0, 0]]]), np.array([1, 2, 3])
    positions, _, matrices = ex.kepler(r, [0, 0.8, 0], times, 1, stm=True)
    assert matrices.shape == (2, 3, 6, 6)
    assert positions[1, 2] == pytest.approx(ex.kepler([2, 0, 0], [0, 0.8, 0], 3, 1)[0], abs=1e-14)
    assert ex.kepler(np.ones((0, 3)), [0, 1, 0], 1, 1)[0].shape == (0, 3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("r0", [0, 0, 0]),
        ("r0", [1, 2]),
        ("v0", [np.nan, 0, 0]),
        ("dt", np.inf),
        ("dt", "1"),
        ("mu", 0),
    ],
)
def test_bad_input_names_the_argument(name, value):
    arguments = {"r0": [1, 0, 0], "v0": [0, 1, 0], "dt": 1, "mu": 1, name: value}
    with pytest.raises(ex.InvalidProblem, match=f"^{name}:"):
        ex.kepler(*arguments.values())


@pytest.mark.parametrize("e", [0, 0.3, 1, 2.5])
@pytest.mark.parametrize("inclination", [0, 0.7, np.pi / 2, np.pi])
def test_elements_round_trip(e, inclination):
    given = ex.Elements(
        semi_latus_rectum=9000,
        eccentricity=e,
        inclination_rad=inclination,
        raan_rad=4,
        arg_periapsis_rad=2,
        true_anomaly_rad=np.array([0.5, 5.5]),
    )
    r, v = given.to_state(MU)
    found = ex.Elements.from_state(r, v, MU)
    assert found.eccentricity == pytest.approx([e, e], abs=1e-14)
    assert found.inclination_rad == pytest.approx([inclination] * 2, abs=1e-14)
    assert np.hstack(found.to_state(MU)) == pytest.approx(np.hstack([r, v]), abs=1e-9)
    if e and 0 < inclination < np.pi:
        assert np.r_[found.raan_rad, found.true_anomaly_rad] == pytest.approx([4, 4, 0.5, 5.5])


def test_elements_of_vallados_example_2_5():
    found = ex.Elements.from_state(
        [6524.834, 6862.875, 6448.296], [4.901327, 5.533756, -1.976341], MU
    )
    angles = [
        found.inclination_rad,
        found.raan_rad,
        found.arg_periapsis_rad,
        found.true_anomaly_rad,
    ]
    assert np.degrees(angles) == pytest.approx([87.87, 227.898, 53.38, 92.335], abs=0.01)
    assert found.semi_major_axis == pytest.approx(36127.34, abs=0.01)
