"""Corrects a plan by multiple shooting, with the least change that meets its conditions.

The solution is optimal, so any small change that reaches the target costs the same to first order
(Bryson and Ho, chapter 6). What is left is of second order, and the weights here estimate it: a
direction that is wrong by an angle wastes that angle's square of the delta-v.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgbtrf, dgbtrs

from extremal._flight.conditions import AIM, DELAY, LONGEST, STATE, WIDTH, Conditions
from extremal._numerics.run import checkpoint
from extremal._results import rows as col
from extremal._typing import Floats

_DIFFERENCE = 1e-5  # central differences are then good to about 1e-10
_ROUGH, _EXACT = 1e-10, 1e-14  # the integrator's tolerance for slopes, and for residuals
_MOST_STEPS = 30
_STALE = 0.2  # the slopes are taken again when a step is more than this share of the last
_JOINED = 1e-10  # residuals below this are near their rounding errors
_SLACK = 1e-18  # lets conditions repeat each other
_WILD = 1.0  # a step of a radian, or of the whole radius, is no correction


def _slopes(conditions: Conditions, z: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Entries of the Jacobian, with their rows and columns.

    A residual depends on two neighbours, so every other node is moved at once.
    """
    active, count = conditions.active, len(z)
    owner, _ = np.nonzero(active)
    for parity in range(2):
        moved = owner + (owner + parity) % 2
        for unknown in range(WIDTH):
            checkpoint()
            step = np.zeros(z.shape)
            step[parity::2, unknown] = _DIFFERENCE
            more, less = (conditions.residuals(z + s, _ROUGH)[active] for s in (step, -step))
            (kept,) = np.nonzero((more != less) & (moved < count))
            yield (more - less)[kept] / (2 * _DIFFERENCE), kept, moved[kept] * WIDTH + unknown


def _weights(conditions: Conditions) -> sparse.csr_array:
    """Of a change in each direction, in each node's place on its orbit, and in each span."""
    rows, spans = conditions.nodes.rows, conditions.spans
    count, node = len(rows), WIDTH * np.arange(len(rows))
    shares = spans * (rows[:-1, col.THRUST] / rows[:-1, col.MASS])
    shares /= shares.sum()
    floor = 1e-3 / count  # where the engine is off
    near = np.convolve(shares, [0.5, 0.5]) + floor

    def picked(unknown: int, factors: Floats) -> sparse.csr_array:
        at = np.arange(count), node + unknown
        return sparse.csr_array((factors, at), shape=(count, count * WIDTH))

    position = rows[:, col.POSITION]
    ahead = col.crosses(col.crosses(position, rows[:, col.VELOCITY]), position)
    ahead = col.units_along(ahead) / col.lengths(position)[:, None] / np.sqrt(count)
    phase = [picked(STATE.start + axis, ahead[:, axis]) for axis in range(3)]
    delays = picked(DELAY, np.ones(count))
    stretching = np.sqrt(shares + floor) / np.where(spans > 0, spans, np.inf)
    terms = sparse.vstack(
        [
            *(picked(AIM.start + axis, np.sqrt(near)) for axis in range(3)),
            phase[0] + phase[1] + phase[2],
            sparse.diags_array(stretching) @ (delays[1:] - delays[:-1]),
        ]
    )
    return sparse.csr_array(terms.T @ terms)


def _least_change(conditions: Conditions, z: Floats) -> Callable[[Floats], Floats]:
    """From residuals to the step that removes them. The initial state stays.

    With each node's unknowns next to its multipliers the system is a narrow band, which LAPACK
    factorizes in place. A general sparse solver takes twice the memory.
    """
    free = np.ones(z.shape, bool)
    free[0, STATE] = False
    used = np.hstack([free, conditions.active])
    places = np.where(used, used.cumsum().reshape(used.shape) - 1, -1)
    unknowns, multipliers = places[:, :WIDTH].ravel(), places[:, WIDTH:][conditions.active]
    reach = int(used.sum(axis=1).max())  # from any place to the same one of the next node
    band = np.zeros((3 * reach + 1, int(used.sum())), order="F")

    def place(entries: Floats, rows: Floats, columns: Floats) -> None:
        kept = (rows >= 0) & (columns >= 0)
        for i, j in ((rows[kept], columns[kept]), (columns[kept], rows[kept])):
            band[2 * reach + i - j, j] = entries[kept]

    weights = _weights(conditions).tocoo()
    place(weights.data, unknowns[weights.row], unknowns[weights.col])
    band[2 * reach, multipliers] = -_SLACK
    for entries, rows, columns in _slopes(conditions, z):
        place(entries, multipliers[rows], unknowns[columns])
    factors, pivots, failure = dgbtrf(band, reach, reach, overwrite_ab=True)
    if failure:
        raise np.linalg.LinAlgError

    def step(residuals: Floats) -> Floats:
        found, right_side = np.zeros(z.shape), np.zeros(band.shape[1])
        right_side[multipliers] = -residuals
        found[free] = dgbtrs(factors, reach, reach, right_side, pivots)[0][unknowns[free.ravel()]]
        return found

    return step


def corrected(conditions: Conditions) -> Floats | None:
    """The unknowns at each node, or None if Newton's method does not converge."""
    z, duration = conditions.start.copy(), conditions.spans.sum()
    step, last = None, np.inf
    for _ in range(_MOST_STEPS):
        residuals = conditions.residuals(z, _EXACT)[conditions.active]
        if not np.isfinite(residuals).all():
            return None
        try:
            step = step or _least_change(conditions, z)
        except np.linalg.LinAlgError:
            return None
        change = step(residuals)
        size = abs(change[:, AIM]).max()
        if abs(residuals).max() < _JOINED and size >= _STALE * last:
            return z
        z += change
        spans = conditions.spans + np.diff(z[:, DELAY])
        in_order = (spans > 0)[conditions.spans > 0].all() and spans.sum() < LONGEST * duration
        if not (in_order and size < _WILD):
            return None
        if size > _STALE * last and abs(residuals).max() >= _JOINED:
            step = None
        last = size
    return None
