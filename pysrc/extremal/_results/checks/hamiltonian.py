"""The Hamiltonian changes only as its terms do with time: dH/dt = ∂H/∂t along an extremal."""

import math

import numpy as np

from extremal._results import rows as col
from extremal._results.between import integrals
from extremal._results.checks.measure import Checks, optimal_under
from extremal._results.checks.motion import thrust_scale
from extremal._results.replay import Replay
from extremal._typing import Floats

_LIMIT = 1e-5
# Interpolation between the rows is quick, but too coarse over thousands of revolutions or about a
# very high apoapsis. Its error must not count against the trajectory, so a failure is measured
# again by flying to the points, and then with more of them.
_QUADRATURES = (2, False), (3, True), (8, True)
_TIME_STEP_S = 1.0  # of the central difference; the Earth turns by 7e-5 radians in it


def _timed_terms(replay: Replay, rows: Floats, regimes: Floats) -> Floats:
    """The parts of the Hamiltonian that depend on the time."""
    terms = replay.force_term(rows, regimes)
    if replay.array:
        output = replay.output(rows, regimes)
        gain = output.thrust * replay.gain(rows) / rows[:, col.MASS]
        terms += (rows[:, col.THRUST] > 0) * (gain - output.flow * rows[:, col.MASS_COSTATE])
    elif replay.sun_angles:
        terms += rows[:, col.THRUST] * replay.gain(rows) / rows[:, col.MASS]
    return terms


def _explicit_change(replay: Replay, first: Floats, points: int, flown: bool) -> Floats:
    """The integral of ∂H/∂t from each of the rows `first` to the next."""
    step = _TIME_STEP_S / replay.units.time

    def slope(rows: Floats, regimes: Floats) -> Floats:
        rows[:, col.TIME] += step
        later = _timed_terms(replay, rows, regimes)
        rows[:, col.TIME] -= 2 * step
        return np.asarray((later - _timed_terms(replay, rows, regimes)) / (2 * step))

    # A field of degree n has n waves in a revolution, and each radian of a wave needs a point.
    degree = (replay.setting.forces.gravity_degree or 0) if replay.setting else 0
    widest = math.tau * np.nan_to_num(np.diff(col.swept_turns(replay.rows))).max(initial=0)
    return integrals(replay, first, slope, points + round(degree * widest), flown)


def drift_check(replay: Replay, may_jump: Floats) -> Checks:
    """`may_jump` marks the rows before a flyby, a stay or an edge, which have their own checks."""
    changes = np.where(may_jump[:-1], 0, np.diff(replay.hamiltonian))
    is_timed = bool(replay.setting or (replay.array and replay.array.decay))

    def drift(points: int, flown: bool) -> float:
        steps = changes.copy()
        if is_timed:
            (first,) = np.nonzero(~may_jump[:-1] & (np.diff(replay.rows[:, col.TIME]) > 0))
            for part in col.chunks(first):
                steps[part] -= _explicit_change(replay, part, points, flown)
        return float(np.ptp(np.r_[0, np.cumsum(steps)])) / thrust_scale(replay.rows)

    for points, flown in _QUADRATURES:
        if not ((found := drift(points, flown)) > _LIMIT and is_timed):
            break
    return {"hamiltonian_drift": optimal_under(found, _LIMIT)}
