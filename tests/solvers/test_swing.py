"""Golubev's formulas, as corrected in docs/misprints.md, against the Cartesian motion."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import extremal as ex
from extremal import swing
from helpers import MU, example, fly_with_scipy, state

R, V = np.array([1.0, 0.2, 0.1]), np.array([0.1, 1.05, 0.2])


def integrals(r, v):
    momentum = np.cross(r, v)
    return np.array([momentum, np.cross(v, momentum) - r / np.linalg.norm(r)])


def apsides(solution):
    end = state(solution.trajectory[-1])
    orbit = ex.Elements.from_state(end[:3], end[3:], solution.frame.mu_km3_s2)
    return orbit.semi_latus_rectum / (1 + orbit.eccentricity * np.array([1, -1]))


def test_the_effects_of_thrust_and_impulse():
    push = np.array([0.3, -0.2, 0.4])
    change = integrals(R, V + push) - integrals(R, V)
    assert np.array(swing.impulse_effect(R, V, push)) == pytest.approx(change)
    rates = (integrals(R, V + 1e-6 * push) - integrals(R, V - 1e-6 * push)) / 2e-6
    assert np.array(swing.thrust_effect(R, V, push)) == pytest.approx(rates, abs=1e-8)


def test_the_special_directions():
    momentum, laplace = integrals(R, V)
    moved = integrals(R, V + 1e-7 * swing.apse_holding_direction(R, V, 1))[1] - laplace
    assert np.linalg.norm(np.cross(laplace, moved)) < 1e-6 * np.linalg.norm(moved)
    reset = integrals(R, V + swing.apse_resetting_impulse(R, V))
    assert np.r_[np.cross(reset[1], R), reset[0] - momentum] == pytest.approx(0, abs=1e-14)
    turned = np.cross(R, V + swing.plane_turning_impulse(R, V, 0.3))
    cosine = turned @ momentum / np.linalg.norm(turned) / np.linalg.norm(momentum)
    assert cosine == pytest.approx(math.cos(0.3))


def test_the_worked_impulses():
    """Four impulses that each add 0.02 to the squared speed's ratio to the circular one's."""
    r = np.array([7000.0, 0, 0])
    v = np.array([0, math.sqrt(MU * (2 / 7000 - 1 / 7500)), 0])
    for size, opposite in zip(
        (77.549475, 64.370470, 73.369231, 60.592825),
        (8350.877193, 7256.523014, 8704.101064, 7511.595963),
        strict=True,
    ):
        kick = size / 1000 * v / np.linalg.norm(v)
        momentum = np.cross(r, v) + swing.impulse_effect(r, v, kick)[0]
        p, radius = momentum @ momentum / MU, np.linalg.norm(r)
        assert p * radius / (2 * radius - p) == pytest.approx(opposite, abs=1e-4)
        r, v = ex.kepler(r, v + kick, math.pi * math.sqrt(((radius + opposite) / 2) ** 3 / MU), MU)


def test_the_worked_bounded_thrust():
    """The integrals' rates alone, with the true anomaly, carry the motion to both apsides."""

    def motion(y):
        out, c = np.array([math.cos(y[6]), math.sin(y[6]), 0]), y[:3]
        return c @ c / (1 + y[3:6] @ out) * out, np.cross(c, y[3:6] + out) / (c @ c)

    def rates(_, y):
        r, v = motion(y)
        push = 0.005 * np.cross([0, 0, 1], r) / np.linalg.norm(r)
        return np.r_[*swing.thrust_effect(r, v, push), y[2] / (r @ r)]

    start = np.r_[integrals(np.array([1.0, 0, 0]), np.array([0, math.sqrt(1.2), 0])).ravel(), 0]
    path = solve_ivp(
        rates, (0, 10), start, "DOP853", [4.817463644, 9.454131192], rtol=1e-11, atol=1e-12
    )
    for y, radius in zip(path.y.T, (1.569650146, 1.133777958), strict=True):
        r, v = motion(y)
        assert (np.linalg.norm(r), r @ v) == pytest.approx((radius, 0), abs=1e-8)


def test_the_worked_spiral():
    spiral = swing.sail_spiral(0.05, math.radians(35), 1, 1)
    found = spiral.rate, spiral.radial_speed, spiral.transverse_speed, spiral.eccentricity
    assert found == pytest.approx((-0.039606240260, 0.039042891957, 0.985776274160, 0.0477397088))
    assert spiral.at(math.tau) == pytest.approx((7.7263916204, 1.2825539287))
    with pytest.raises(ex.InvalidProblem, match="no spiral"):
        swing.sail_spiral(0.9, math.radians(35), 1, 1)


def test_thrust_lands_on_the_target_and_holds_the_apse_line():
    found = ex.solve(example("swing", spacecraft__thrust_N=30))
    end = fly_with_scipy(found)
    orbit = ex.Elements.from_state(end[:3], end[3:], MU)
    assert orbit.semi_major_axis == pytest.approx(9500, abs=0.01)
    assert math.sin(orbit.arg_periapsis_rad) == pytest.approx(0, abs=1e-5)
    assert found.optimality == "feasible" and found.summary.impulsive_excess_km_s > 0


@pytest.mark.parametrize("target", [(7511.6, 8704.1), (6700, 7200), (9000, 9000)])
@pytest.mark.parametrize("engine", [{"max_impulse_m_s": 30, "spacecraft": None}, {}])
def test_both_apsides_reach_their_targets(target, engine):
    orbit = dict(zip(("periapsis_radius_km", "apoapsis_radius_km"), target, strict=True))
    found = ex.solve(example("swing", target=orbit, hold_apse_line=False, **engine))
    assert apsides(found) == pytest.approx(target, abs=1e-2)
    assert all(e.delta_v_km_s <= 0.03 + 1e-12 for e in found.events if e.type == "impulse")


def test_the_law_works_under_forces():
    forces = {"gravity_degree": 2, "third_bodies": ["moon"]}
    found = ex.solve(example("swing", epoch="2025-01-01", forces=forces, hold_apse_line=False))
    assert apsides(found) == pytest.approx((7000, 12000), abs=1e-2)


def test_a_sail_to_the_orbit_of_mars():
    assert ex.solve(example("sail")).summary.time_of_flight_days == pytest.approx(407.72, abs=0.05)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"safe_radius_km": 7100}, "safe radius"),
        ({"spacecraft": {"mass_kg": 10, "sail_lightness": 0.05}}, "Sun"),
        ({"spacecraft__thrust_N": 1e-4}, "20,000"),
    ],
)
def test_bad_input_says_why(keys, cause):
    with pytest.raises(ex.InvalidProblem, match=cause):
        ex.solve(example("swing", **keys))
