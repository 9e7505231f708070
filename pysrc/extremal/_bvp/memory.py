"""Keeps each arc's Jacobian block, for as long as the arc's inputs hardly change.

A block costs five plain flights, and Newton's last iterations converge as well on old ones.
"""

from collections.abc import Callable

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs
from extremal._bvp.model import Model
from extremal._typing import Floats

# How far each input may move. The time matters only as the Sun and the Moon move.
_REACH = np.full(at.ARC_SIZE, 3e-4)
_REACH[at.CLOCK] = 0.03


class BlockMemory:
    def __init__(self) -> None:
        self._model: Model | None = None
        self._keys: Floats = np.empty((0, at.ARC_SIZE + 1))
        self._blocks: Floats = np.empty(0)

    def blocks(self, model: Model, arcs: Arcs, fly: Callable[[Floats], Floats]) -> Floats:
        """`fly` gives the blocks of the arcs at the places that it is handed."""
        keys = np.column_stack([arcs.inputs, arcs.throttles])
        shared = min(len(keys), len(self._keys)) * (model == self._model)
        near = (abs(keys[:shared] - self._keys[:shared]) <= np.append(_REACH, 0)).all(axis=1)
        kept = np.flatnonzero(near)
        stale = np.setdiff1d(np.arange(len(keys)), kept, assume_unique=True)
        blocks = np.empty((len(keys), at.ARC_SIZE, at.ARC_SIZE))
        if len(kept):
            blocks[kept], keys[kept] = self._blocks[kept], self._keys[kept]
        if len(stale):
            blocks[stale] = fly(stale)
        self._model, self._keys, self._blocks = model, keys, blocks
        return blocks
