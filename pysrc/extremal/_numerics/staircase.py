"""The Jacobian of multipoint shooting, solved in time linear in the number of arcs."""

from dataclasses import dataclass

import numpy as np

from extremal import _core
from extremal._typing import Floats


@dataclass(frozen=True)
class Staircase:
    """Unknowns come in nodes of equal width, and equations tie only neighbouring nodes.

    `first` has rows on the first node, and each of `links` on two neighbours. `last` has rows on
    the last node and on any unknowns that follow it.
    """

    first: Floats
    links: Floats
    last: Floats

    def row_norms(self) -> Floats:
        parts = (self.first, self.links.reshape(-1, self.links.shape[2]), self.last)
        return np.concatenate([_core.row_norms(part) for part in parts])

    def solve(self, right_side: Floats) -> Floats:
        """Banded elimination with pivoting, which is stable where chaining the blocks is not."""
        from scipy.linalg.lapack import dgbsv

        (top, width), count = self.first.shape, len(self.links)
        below = max(top + width - 1, self.last.shape[1] - 1)
        above = max(2 * width - 1 - top, width - 1, self.last.shape[1] - 1 - top)
        weights = 1 / self.row_norms()
        # LAPACK keeps entry (i, j) at [below + above + i - j, j].
        bands = np.zeros((2 * below + above + 1, len(right_side)), order="F")
        steps = width * np.arange(count)[:, None, None]
        placed = (
            (self.first, 0, 0),
            (self.links, top + steps, steps),
            (self.last, top + width * count, width * count),
        )
        for block, row, column in placed:
            rows = row + np.arange(block.shape[-2])[:, None]
            columns = column + np.arange(block.shape[-1])
            bands[below + above + rows - columns, columns] = block * weights[rows]
        *_, solution, status = dgbsv(below, above, bands, weights * right_side, overwrite_ab=True)
        return np.asarray(solution) if status == 0 else np.full(len(right_side), np.nan)
