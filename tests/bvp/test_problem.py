"""The boundary-value problem on its own, with a boundary that belongs to no kind."""

from dataclasses import dataclass

import numpy as np
import pytest

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.homotopy import continued, sharpen, switched
from extremal._bvp.model import Model
from extremal._bvp.problem import Bvp, Phase
from extremal._bvp.switches import WRONG_SIGN, refine_switches, suggested_arcs
from extremal._bvp.transversality import terminal_conditions
from extremal._numerics.bordered import Bordered
from extremal._numerics.newton import solve_linear

START = np.array([1, 0, 0, 0, 1.1, 0, 1.0])
GUESS = np.array([1.1, 0.0, 0.02, 0.0, 1.2, 0.05, 0.9])


@dataclass(frozen=True)
class ToPoint:
    """The greatest final mass at a given state and time. The parameters are the first costates."""

    goal: np.ndarray
    duration: float = 9.0

    def start(self, z):
        return [(np.r_[START, z, 0, self.duration], np.eye(16)[:, at.COSTATES].copy())]

    def conditions(self, z, ends):
        rows = np.r_[at.MOTION, at.MASS_COSTATE]
        return ends[0].last[rows] - np.append(self.goal, 1), ends[0].last_slopes[rows]


def solved(**changes):
    model = Model("cartesian", 0.01, 1.0, smoothing=0.3, **changes)
    inputs = np.r_[START, GUESS, 0, 9]
    goal = model.flow.shoot(inputs[None], _core.SMOOTHED, None, 1e-12)[0][0, at.MOTION]
    return Bvp((Phase(model, (_core.SMOOTHED,)),), ToPoint(goal), 1e-11).solve(GUESS)


def with_nodes(found, places, junction):
    arcs = Arcs.near(found.trace(1e-11, 0.01)[0], places, _core.SMOOTHED, junction)
    return found.bvp.with_arcs(found.z, [arcs])


@pytest.mark.parametrize("junction", [Junction.PLACE, Junction.SHARE])
def test_multiple_shooting_finds_what_single_shooting_does(junction):
    single = solved()
    bvp, x = with_nodes(single, [2, 4, 6, 8], junction)
    x[:7] += 0.02
    assert bvp.solve(x).z == pytest.approx(single.z, abs=1e-8)


def test_searching_for_switches_and_solving_for_them_agree():
    *_, last = sharpen(solved(), 3)
    arcs = suggested_arcs(last.found.bvp.model, last.found.trace(1e-10, 0.02)[0])
    refined = refine_switches(switched(last.found.bvp), last.found.z, [arcs], 1e-10)
    assert refined.violation < WRONG_SIGN
    assert refined.found.arcs[0].burns >= 1 < len(refined.found.arcs[0].throttles)
    searched = switched(last.found.bvp).solve(refined.found.z + 1e-5)
    assert refined.found.z == pytest.approx(searched.z, abs=1e-7)


def test_a_stronger_engine_never_needs_more_fuel():
    *_, last = sharpen(solved(), 2)
    stronger = continued(last.found, {"thrust": 0.013}).end
    assert stronger.bvp.model.thrust == 0.013
    assert stronger.last[at.MASS] > last.found.last[at.MASS]


@pytest.mark.parametrize("share", [0.9995, 1.002])
def test_a_touch_point_holds_a_ceiling_only_where_it_binds(share):
    def limited(ceiling):
        return _core.Limits(np.empty(0), -1, 1, 0, ceiling, 0, 0.01)

    free = continued(solved(), {"thrust": 0.0101}).end
    traced = free.trace(1e-11, 0.01)[0]
    radii = np.linalg.norm(traced[:, at.POSITION], axis=1)
    assert 0 < radii.argmax() < len(radii) - 1
    bvp, x = with_nodes(free, traced[[radii.argmax()], at.PLACE], Junction.CEILING)
    held = bvp.with_model(limits=limited(share * radii.max())).solve(x, 20)
    highest = np.linalg.norm(held.trace(1e-11, 0.01)[0][:, at.POSITION], axis=1).max()
    assert highest == pytest.approx(min(share, 1) * radii.max(), rel=1e-5)
    assert (abs(held.z - free.z).max() > 1e-4) == (share < 1)


def test_terminal_conditions_find_the_best_point_of_a_ring():
    """The cost is the squared distance from a point, and the ring's radius is from 1 to 2."""

    def polar(point):
        return np.array([np.sqrt(point[0] ** 2 + point[1] ** 2), np.arctan(point[1] / point[0])])

    bounds = np.array([[1, -np.inf], [2, np.inf]])
    for source, best in (([3, 4], [1.2, 1.6]), ([0.3, 0.4], [0.6, 0.8]), ([1, 1], [1, 1])):
        x = np.array([1.0, 0.9])
        for _ in range(20):
            found = terminal_conditions(polar, *bounds, x, x - source)
            x -= np.linalg.solve(found.by_point + found.by_costates, found.residual)
        assert x == pytest.approx(best)


@pytest.mark.parametrize("chains", [(1,), (6,), (3, 1, 4)])
def test_a_bordered_matrix_is_solved_as_its_dense_form_is(chains):
    random, width, count = np.random.default_rng(len(chains)), 4, 3
    border = random.normal(size=(count, count + width * len(chains)))
    links = [random.normal(size=(length, width, 2 * width + count)) for length in chains]
    size = count + width * sum(chains)
    dense, column = np.zeros((size, size)), count
    dense[:count, :count] = border[:, :count]
    for place, chain in enumerate(links):
        chain[0, :, :width] = 0
        for node, link in enumerate(chain):
            rows = slice(column, column + width)
            dense[rows, rows], dense[rows, :count] = (
                link[:, width : 2 * width],
                link[:, 2 * width :],
            )
            if node:
                dense[rows, column - width : column] = link[:, :width]
            column += width
        dense[:count, column - width : column] = border[:, count + width * place :][:, :width]
    side = random.normal(size=size)
    found = solve_linear(Bordered(border, links), side)
    assert found == pytest.approx(np.linalg.solve(dense, side), rel=1e-8)
