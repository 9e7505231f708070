"""The points of a solution that become the rows of its plan. Everything is scaled."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from extremal._results import rows as col
from extremal._results.regimes import SHADED
from extremal._results.replay import Replay
from extremal._typing import Floats

# A change of the thrust by a tenth of its greatest counts as a turn of this many radians.
_TURN_PER_TENTH = 1.0
_COAST_STEP = math.radians(30)  # these points serve the correction, and are not written


@dataclass(frozen=True)
class Nodes:
    """`rows` are laid out as the solution's. `shaded` holds from each node to the next."""

    rows: Floats
    regimes: Floats
    shaded: Floats
    is_edge: Floats  # the first or last of an arc

    @property
    def burning(self) -> Floats:
        return self.rows[:, col.THRUST] > 0


def _angles(vectors: Floats) -> Floats:
    a, b = vectors[:-1], vectors[1:]
    return np.asarray(np.nan_to_num(np.arctan2(col.lengths(col.crosses(a, b)), col.dots(a, b))))


def _progress(rows: Floats, step: float) -> Floats:
    """In steps. It counts the greatest of the spacecraft's turn, the thrust's, and its change."""
    thrust, swept = rows[:, col.THRUST], _angles(rows[:, col.POSITION])
    change = 10 * _TURN_PER_TENTH * abs(np.diff(thrust)) / thrust.max()
    burning = np.maximum.reduce([swept, _angles(rows[:, col.DIRECTION]), change]) / step
    return np.append(0, np.where(thrust[:-1] > 0, burning, swept / _COAST_STEP).cumsum())


def nodes_of(replay: Replay, step: float) -> Nodes:
    """Each arc is divided evenly, into parts of at most `step` radians."""
    rows, progress = replay.rows, _progress(replay.rows, step)
    starts = np.r_[0, 1 + col.jumps(rows)[0], len(rows)]
    times, edges = [], []
    for first, after in pairwise(starts.tolist()):
        arc = slice(first, after)
        parts = max(math.ceil(progress[after - 1] - progress[first]), 1) if after > first + 1 else 0
        marks = np.linspace(progress[first], progress[after - 1], parts + 1)
        times.append(np.interp(marks, progress[arc], rows[arc, col.TIME]))
        edges.append(np.full(parts + 1, -1))
        edges[-1][[0, -1]] = first, after - 1
    time, edge = np.concatenate(times), np.concatenate(edges)
    is_edge = edge >= 0
    source = np.where(is_edge, edge, np.searchsorted(rows[:, col.TIME], time, side="right") - 1)
    found = rows[source]
    found[~is_edge] = replay.fly(source[~is_edge], time[~is_edge], 1e-13)
    found[found[:, col.THRUST] == 0, col.DIRECTION] = 0
    regimes = np.where(is_edge[:, None], replay.row_regimes[source], replay.regimes[source])
    return Nodes(found, regimes, replay.regimes[source[:-1], SHADED], is_edge)
