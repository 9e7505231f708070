import time

import numpy as np
import pytest

from extremal._numerics.continuation import follow, newton_homotopy
from extremal._numerics.newton import Evaluation, newton
from extremal._numerics.run import OutOfTime, running


def rosenbrock(scale):
    def system(x):
        residual = np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])
        return Evaluation(scale * residual, scale[:, None] * np.array([[-20 * x[0], 10], [-1, 0]]))

    return system


def arctangent(x, centre=0):
    return Evaluation(np.arctan(x - centre), np.diag(1 / (1 + (x - centre) ** 2)))


def test_scaling_an_equation_changes_no_iterate():
    for iterations in (1, 2, 25):
        plain, scaled = (
            newton(
                rosenbrock(np.array(scale)), np.array([-1.2, 1]), 1e-12, max_iterations=iterations
            )
            for scale in ([1.0, 1.0], [1e-9, 1e7])
        )
        assert scaled.x == pytest.approx(plain.x, abs=1e-12)
    assert plain.converged
    assert plain.x == pytest.approx([1, 1])


def test_halving_rescues_a_start_from_which_full_steps_diverge():
    assert newton(arctangent, np.array([10.0]), 1e-12).x == pytest.approx([0], abs=1e-12)
    assert not newton(arctangent, np.array([10.0]), 1e-12, max_halvings=0).converged


def test_it_steps_back_from_outside_the_domain():
    def logarithm(x):
        return Evaluation(np.log(x), np.diag(1 / x))

    assert newton(logarithm, np.array([9.0]), 1e-12).x == pytest.approx([1])
    assert newton(logarithm, np.array([-1.0]), 1e-12) is None


def test_no_root_is_not_reported_as_converged():
    assert not newton(
        lambda x: Evaluation(x**2 + 1, np.diag(2 * x)), np.array([0.7]), 1e-9
    ).converged


def test_too_few_equations_give_the_nearest_root():
    root = newton(
        lambda x: Evaluation(np.array([x @ x - 1]), 2 * x[None]), np.array([3.0, 4]), 1e-13
    )
    assert root.x == pytest.approx([0.6, 0.8])


def test_continuation_shortens_its_step_where_the_path_is_steep():
    visited = []

    def correct(p, x):
        visited.append(p)
        centre = 20 * np.tanh(20 * (p - 0.5))
        return newton(lambda y: arctangent(y, centre), x, 1e-10, max_halvings=0)

    assert follow(correct, np.array([-20.0])).end.x == pytest.approx([20])
    assert sum(0.4 < p < 0.6 for p in visited) > len(visited) / 2


def test_continuation_stops_at_a_fold_and_says_where():
    def correct(p, x):
        return newton(lambda y: Evaluation(y**2 - 0.6 + p, np.diag(2 * y)), x, 1e-10)

    progress = follow(correct, np.array([0.6**0.5]))
    assert progress.end is None
    assert 0.59 < progress.reached <= 0.6


def test_newton_homotopy_reaches_a_root_beyond_newtons_own_reach():
    start = np.array([300.0])
    assert not newton(arctangent, start, 1e-10, max_halvings=2).converged
    root = newton_homotopy(
        lambda _: lambda x: Evaluation(np.arcsinh(x), np.diag((1 + x * x) ** -0.5)), start, 1e-10
    )
    assert root.x == pytest.approx([0], abs=1e-9)


def test_a_passed_deadline_stops_the_iteration():
    with running(deadline=time.monotonic() - 1), pytest.raises(OutOfTime):
        newton(arctangent, np.array([1.0]), 1e-12)
