"""The Hamiltonian changes only as the forces do with time: dH/dt = ∂H/∂t along an extremal."""

import math

import numpy as np

from extremal._results import rows as col
from extremal._results.checks.measure import Checks, optimal_under
from extremal._results.checks.motion import hamiltonian, thrust_scale
from extremal._results.replay import Replay
from extremal._typing import Floats

_LIMIT = 1e-5
_TIME_STEP_S = 1.0  # of the central difference; the Earth turns by 7e-5 radians in it


def force_term(replay: Replay, rows: Floats) -> Floats:
    """The perturbing acceleration's part of the Hamiltonian, of scaled rows."""
    if replay.setting is None:
        return np.zeros(len(rows))
    pull = replay.core.perturbation(rows[:, col.TIME], rows[:, col.POSITION])
    return col.dots(rows[:, col.PRIMER], pull)


def _between(values: Floats, rates: Floats, spans: Floats, share: float) -> Floats:
    """Hermite's cubic, at a share of the way from each row to the next."""
    rest = 1 - share
    bend = share * rest * spans[:, None] * (rest * rates[:-1] - share * rates[1:])
    return np.asarray(values[:-1] + share**2 * (1 + 2 * rest) * np.diff(values, axis=0) + bend)


def _position_and_primer(replay: Replay, share: float, closely: bool) -> tuple[Floats, Floats]:
    rows = replay.rows
    spans = np.diff(rows[:, col.TIME])
    if closely:
        times = rows[:-1, col.TIME] + share * spans
        flown = replay.core.fly_from_rows(rows, np.arange(len(spans)), times, 1e-10)
        return flown[:, col.POSITION], flown[:, col.PRIMER]
    return (
        _between(rows[:, col.POSITION], rows[:, col.VELOCITY], spans, share),
        _between(rows[:, col.PRIMER], -rows[:, col.POSITION_COSTATE], spans, share),
    )


def _explicit_change(replay: Replay, closely: bool) -> Floats:
    """The integral of ∂H/∂t = primer · ∂f/∂t from each row to the next, by Gauss's rule."""
    rows, setting = replay.rows, replay.setting
    spans = np.diff(rows[:, col.TIME])
    total = np.zeros(len(spans))
    if setting is None:
        return total
    # A field of degree n has n waves in a revolution, and each radian of a wave needs a point.
    widest = math.tau * np.nan_to_num(np.diff(col.swept_turns(rows))).max(initial=0)
    points = (8 if closely else 2) + math.ceil((setting.forces.gravity_degree or 0) * widest)
    step = _TIME_STEP_S / replay.units.time
    for node, weight in zip(*np.polynomial.legendre.leggauss(points), strict=True):
        share = (1 + node) / 2
        times = rows[:-1, col.TIME] + share * spans
        position, primer = _position_and_primer(replay, share, closely)
        later, earlier = (replay.core.perturbation(times + s, position) for s in (step, -step))
        total += weight / 2 * col.dots(primer, later - earlier) / (2 * step)
    return total * spans


def drift_check(replay: Replay, may_jump: Floats) -> Checks:
    """`may_jump` marks the rows before a flyby or a shadow's edge, which have their own checks."""
    changes = np.diff(hamiltonian(replay) + force_term(replay, replay.rows))

    def drift(closely: bool) -> float:
        steps = np.where(may_jump[:-1], 0, changes - _explicit_change(replay, closely))
        return float(np.ptp(np.r_[0, np.cumsum(steps)])) / thrust_scale(replay.rows)

    # Interpolation between the rows is quick, but too coarse about a very high apoapsis. Its
    # error must not count against the trajectory, so a failure is measured again by flying.
    found = drift(closely=False)
    if replay.setting and found > _LIMIT:
        found = drift(closely=True)
    return {"hamiltonian_drift": optimal_under(found, _LIMIT)}
