"""The ends and the limits of a swing."""

from dataclasses import replace

import numpy as np

from extremal._problems.swing import Swing
from extremal._results import rows as col
from extremal._results.checks.measure import Checks, feasible_under
from extremal._results.checks.orbits import orbit_miss
from extremal._results.replay import Replay
from extremal._typing import Floats


def _laplace(row: Floats) -> Floats:
    r, v = row[col.POSITION], row[col.VELOCITY]
    return np.asarray(np.cross(v, np.cross(r, v)) - col.units_along(r))


def end_checks(problem: Swing, replay: Replay, flown_end: Floats, lowest: float) -> Checks:
    initial, target = (orbit.in_units(replay.units.length) for orbit in problem._orbits())
    target = replace(target, arg_periapsis=None)
    rows = replay.rows
    residuals = [orbit_miss(initial, rows[0, col.MOTION]), orbit_miss(target, rows[-1, col.MOTION])]
    if problem.hold_apse_line:
        first, last = _laplace(rows[0]), _laplace(rows[-1])
        # Forces may tilt the plane; the line is held within it.
        pole = col.units_along(np.cross(rows[-1, col.POSITION], rows[-1, col.VELOCITY]))
        residuals += [
            float(abs(np.cross(first, last) @ pole) / col.lengths(first)),
            float(-first @ last),
        ]
    excesses = [0, 1 - lowest * replay.units.length / (problem.safe_radius_km or 1e-300)]
    if problem.max_impulse_m_s:
        excesses.append(
            1000 * replay.units.speed * col.jumps(rows)[1].max(initial=0) / problem.max_impulse_m_s
            - 1
        )
    return {
        "boundary_residual": feasible_under(np.max(residuals), 1e-7),
        "propagation_miss": feasible_under(orbit_miss(target, flown_end[col.MOTION]), 1e-6),
        "limit_excess": feasible_under(np.max(excesses), 1e-8),
    }
