from functools import cache

import numpy as np
import pytest

import extremal as ex
from extremal import _core

START = [1.0, 0, 0, 0, 1.2, 0.1, 1, 0.9, 0.1, 0, 0.1, 1, 0.3, 0]


@cache
def trees(order):
    """Rooted trees, each a sorted tuple of its root's subtrees."""
    if order == 1:
        return {()}
    return {
        tuple(sorted((*rest, branch)))
        for size in range(1, order)
        for branch in trees(size)
        for rest in trees(order - size)
    }


def weights_and_density(tree, a):
    weights, size, density = np.ones(13), 1, 1
    for branch in tree:
        below, nodes, factor = weights_and_density(branch, a)
        weights, size, density = weights * (a @ below), size + nodes, density * factor
    return weights, size, density * size


@pytest.mark.parametrize(("row", "order", "count"), [(13, 8, 200), (14, 7, 85)])
def test_tableau_meets_butchers_order_conditions_and_no_more(row, order, count):
    a, c = _core.tableau()

    def defects(n):
        found = (weights_and_density(tree, a[:13]) for tree in trees(n))
        return [abs(a[row] @ weights - 1 / density) for weights, _, density in found]

    assert a[:13].sum(axis=1) == pytest.approx(c, abs=1e-14)
    met = [defect for n in range(1, order + 1) for defect in defects(n)]
    assert len(met) == count
    assert max(met) < 1e-14
    assert max(defects(order + 1)) > 1e-7


def coast_error(end, time):
    return abs(end[:6] - np.concatenate(ex.kepler(START[:3], START[3:6], time, 1))).max()


@pytest.mark.parametrize("target", _core.supported_targets())
def test_measured_order_is_eight(target):
    flow = _core.Flow("cartesian", 0, 1, target=target)
    errors = [
        coast_error(flow.trace(np.r_[START, 0, 4], _core.OFF, 1e9, 4 / steps, 1)[-1], 4)
        for steps in (16, 32)
    ]
    assert 7.5 < np.log2(errors[0] / errors[1]) < 9


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9, 1e-12])
@pytest.mark.parametrize("time", [15.0, -15.0])
def test_error_follows_the_tolerance_in_both_directions(tolerance, time):
    end = _core.Flow("cartesian", 0, 1).shoot(
        np.r_[START, 0, time][None], _core.OFF, None, tolerance
    )[0]
    assert coast_error(end[0], time) < 300 * tolerance


def test_a_collision_and_a_step_limit_give_nan_without_raising():
    flow = _core.Flow("cartesian", 0, 1)
    falling = np.r_[1, 0, 0, 0, 0, 0, START[6:], 0, 5][None]
    assert np.isnan(flow.shoot(falling, _core.OFF, None, 1e-12)[0]).all()
    assert np.isnan(flow.shoot(np.r_[START, 0, 500][None], _core.OFF, None, 1e-12, 10)[0]).all()


@pytest.mark.parametrize("width", [1.0, 1e-2, 1e-4])
def test_a_burn_far_shorter_than_a_step_is_found_where_the_closed_form_puts_it(width):
    # On a circular orbit with a costate of ex alone, |primer|^2 = 1 + 3 cos^2 L.
    threshold = np.sqrt(1 + 3 * np.cos(width / 2) ** 2)
    inputs = np.array([1, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, threshold, 1.0, 5.0])
    rows = _core.Flow("equinoctial", 1e-15, 1).trace(inputs, _core.SWITCHED, 1e-9, 9, 8)
    burn = rows[rows[:, 15] == _core.FULL, 14]
    assert len(burn) >= 9
    assert [burn[0], burn[-1]] == pytest.approx([np.pi - width / 2, np.pi + width / 2], abs=1e-9)


def test_the_lowest_radius_is_the_periapsis_even_between_steps():
    inputs = np.array([[1, 0.5, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 3.0, 9.0]])
    lowest = _core.Flow("equinoctial", 0, 1).shoot(inputs, _core.OFF, None, 1e-8)[2][:, 0]
    assert lowest == pytest.approx([1 / 1.5], abs=1e-14)
