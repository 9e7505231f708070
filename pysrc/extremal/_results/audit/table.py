"""The columns of trajectory.csv that the independent flight does not tie down."""

import math

import numpy as np

from extremal._problems.routes import FlybyRoute
from extremal._results import columns
from extremal._results import rows as col
from extremal._results.audit.compare import Difference, angle_weight, worst
from extremal._results.budget import route_masses
from extremal._results.solution import Solution
from extremal._typing import Floats


def _expected_rows(solution: Solution) -> Floats:
    """The rows, with the cells that follow from others put right."""
    problem, replay, rows = solution.problem, solution._replay, solution._rows.copy()
    if problem.spacecraft is None:
        rows[:, col.MASS] = np.nan
    elif isinstance(problem, FlybyRoute):
        rows[:, col.MASS] = route_masses(problem, rows, replay.visits)
    if isinstance(problem, FlybyRoute) or problem.spacecraft is None:
        rows[:, col.THRUST] = 0
    steered = np.isfinite(rows[:, col.COSTATES]).all(axis=1)
    rows[~steered, col.COSTATES] = np.nan
    if not replay.engine.lightness:  # a sail has an attitude even when it is edge on
        rows[steered, col.DIRECTION] = replay.core.aim(replay.rows[steered])
        rows[rows[:, col.THRUST] == 0, col.DIRECTION] = np.nan
    return rows


def _sizes(name: str, reported: Floats, table: columns.Columns) -> Floats:
    measured = table[name]
    gaps = abs(reported - measured)
    if name == "semi_major_axis_km":  # its inverse stays accurate near a parabola
        radius = np.sqrt(table.x_km**2 + table.y_km**2 + table.z_km**2)
        gaps = abs(1 / reported - 1 / measured) * radius
    elif name.endswith("_deg"):
        gaps = np.radians(np.minimum(gaps, abs(gaps - 360)))
        if name in ("raan_deg", "arg_periapsis_deg"):
            gaps *= angle_weight(np.sin(np.radians(table.inclination_deg)))
        if name in ("arg_periapsis_deg", "true_anomaly_deg"):
            gaps *= angle_weight(table.eccentricity)
    elif name not in ("ux", "uy", "uz", "eccentricity"):
        terms = (measured, table.lambda_m) if name == "switching_function" else (measured,)
        gaps /= np.nan_to_num(np.abs(terms), posinf=0).max() or 1.0
    same = (reported == measured) | (np.isnan(reported) & np.isnan(measured))
    return np.where(same, 0, np.where(np.isnan(gaps), math.inf, gaps))


def table_difference(solution: Solution, table: Floats) -> Difference:
    expected = columns.named(columns.widened(_expected_rows(solution), solution._replay))
    differences = []
    for name, reported in zip(columns.NAMES, table.T, strict=True):
        sizes = _sizes(name, reported, expected)
        row = int(np.argmax(sizes))
        figures = float(reported[row]), float(expected[name][row])
        differences.append(Difference(float(sizes[row]), f"{name} on line {row + 2}", *figures))
    return worst(differences)
