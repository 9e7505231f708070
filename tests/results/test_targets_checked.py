"""The ends of transfers to mean elements, boxes, drifting planes and moving points."""

import numpy as np
import pytest

import flown
from extremal._environment.bodies import DAY_S
from extremal._environment.timescales import calendar
from extremal._problems.orbit import classical
from extremal._results import rows as col
from extremal._results.checks import verify
from extremal._results.checks.target import Target
from extremal._results.replay import Replay
from helpers import MU, changed

J2 = {"gravity_degree": 2, "gravity_order": 0}
NAMES = "semi_major_axis_km", "eccentricity", "inclination_deg", "raan_deg"


@pytest.fixture(scope="module")
def solution():
    return flown.spiral(forces=J2)


def mean_elements(solution, state, t_s=None, target=None):
    """As the target states them, in the order of NAMES."""
    target = target or {"mean": True, "semi_major_axis_km": 7000}
    destination = changed(solution.problem, target=target)._destination()
    p, e, *angles = classical(destination.stated(state, t_s or solution._rows[-1, 0]), MU)
    return np.array([p / (1 - e * e), e, *np.degrees(angles[:2])])


def failed(solution, target, weights=None):
    """`weights` make the last costates that sum of the gradients of the mean elements."""
    rows = solution._rows.copy()
    if weights is not None:
        steps = np.diag([1e-2] * 3 + [1e-5] * 3)
        state = rows[-1, col.MOTION]
        slopes = [
            mean_elements(solution, state + d) - mean_elements(solution, state - d) for d in steps
        ]
        costates = np.array(slopes) @ weights / np.diag(steps)
        size = col.lengths(rows[-1, col.PRIMER]) / col.lengths(costates[3:])
        rows[-1, col.MOTION_COSTATE] = size * costates
    problem = changed(solution.problem, target={"mean": True, **target})
    checks = verify(problem, solution.summary, rows, solution._epoch)
    ends = "boundary_residual", "propagation_miss", "transversality_residual"
    return {name for name in ends if not checks[name].passed}


def test_mean_elements_are_met_with_their_own_normals(solution):
    axis, _, inclination, _ = mean_elements(solution, solution._rows[-1, col.MOTION])
    target = {"semi_major_axis_km": axis, "inclination_deg": inclination}
    assert failed(solution, target, [1, 0, 50, 0]) == set()
    assert failed(solution, target, [1, 10, 50, 0]) == {"transversality_residual"}
    assert failed(solution, target, [1, 0, 50, 1]) == {"transversality_residual"}
    osculating = target | {"mean": False}
    assert failed(solution, osculating, [1, 0, 50, 0]) == {
        "boundary_residual",
        "propagation_miss",
        "transversality_residual",
    }


@pytest.mark.parametrize(
    ("place", "width", "weight"), [(0, 5, 1), (1, 0.001, 500), (2, 1, 9), (3, 1, 9)]
)
def test_a_box_holds_its_element_only_from_inside(solution, place, width, weight):
    elements = mean_elements(solution, solution._rows[-1, col.MOTION])
    held = 2 if place == 0 else 0

    def outcome(low, high, sign):
        box = elements[place] + width * np.array([low, high])
        weights = np.eye(4)[held] * (100 if held else 1) + sign * weight * np.eye(4)[place]
        return failed(solution, {NAMES[held]: elements[held], NAMES[place]: box}, weights)

    # A positive costate means that more of the element is a loss to reach.
    assert outcome(-1, 1, 0) == outcome(0, 1, 1) == outcome(-1, 0, -1) == outcome(0, 1, 0) == set()
    assert (
        outcome(-1, 1, 1) == outcome(0, 1, -1) == outcome(-1, 0, 1) == {"transversality_residual"}
    )
    assert (
        outcome(0.01, 1, 1) == outcome(-1, -0.01, -1) == {"boundary_residual", "propagation_miss"}
    )


def test_a_satellite_must_be_met_at_its_own_time(solution):
    def wrong(late_s):
        date = calendar(solution._epoch)
        flight = Replay(solution.problem, solution.summary, coasting, solution._epoch)
        start = flight.fly([0], np.array([late_s / flight.units.time]), 1e-14) * flight.row_units
        target = {"epoch": date, **flown.point(start[0]), "mean": None}
        problem = changed(solution.problem, target=target, epoch=date)
        checks = verify(problem, solution.summary, solution._rows, solution._epoch)
        return {name for name, check in checks.items() if not check.passed}

    coasting = solution._rows[-1:].copy()
    coasting[:, col.THRUST] = 0
    assert wrong(0) == set()
    assert wrong(0.1) == {"boundary_residual", "propagation_miss"}


def test_the_end_drifts_with_a_plane_that_precesses(solution):
    stated = {"mean": True, "altitude_km": 500, "inclination_deg": 53, "raan_deg": 0}
    stated["epoch"] = "2026-03-01"
    problem, replay = changed(solution.problem, target=stated), solution._replay
    drift = Target(*problem._target(), replay).drift * replay.row_units[col.MOTION]
    t_s, state = solution._rows[-1, col.TIME], solution._rows[-1, col.MOTION]
    now = mean_elements(solution, state, t_s, stated)
    still, moved = (
        mean_elements(solution, state + share * drift / replay.units.time, t_s + 1, stated)
        for share in (0, 1)
    )
    assert (still - now)[3] * DAY_S == pytest.approx(4.6, abs=0.1)
    assert moved == pytest.approx(now, rel=1e-9)
