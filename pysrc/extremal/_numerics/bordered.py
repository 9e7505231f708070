"""The Jacobian of multiple shooting, solved in time linear in the number of arcs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from extremal import _core
from extremal._typing import Floats


@dataclass(frozen=True)
class Bordered:
    """The unknowns are some parameters, followed by chains of nodes of equal width.

    The rows of the `border` come first. Its columns are the parameters and each chain's last node.
    Then each chain has a link for each node, whose columns are the node before, the node itself and
    the parameters.
    """

    border: Floats
    chains: Sequence[Floats]

    def row_norms(self) -> Floats:
        parts = (self.border, *(links.reshape(-1, links.shape[2]) for links in self.chains))
        return np.concatenate([_core.row_norms(part) for part in parts])

    def solve(self, right_side: Floats, norms: Floats) -> Floats:
        """Where that is not unique, the one with the shortest parameters and last nodes."""
        width, row = self.chains[0].shape[1], len(self.border)
        count = self.chains[0].shape[2] - 2 * width
        rows = [np.column_stack([self.border, right_side[:row]]) / norms[:row, None]]
        eliminated = []
        for chain, links in enumerate(self.chains):
            own = slice(row, row := row + width * len(links))
            triangles, rest = _core.condense(links, right_side[own], norms[own])
            last_node = slice(count + width * chain, count + width * (chain + 1))
            rows.append(np.zeros((width, rows[0].shape[1])))
            rows[-1][:, last_node], rows[-1][:, :count] = rest[:, :width], rest[:, width:-1]
            rows[-1][:, -1] = rest[:, -1]
            eliminated.append((triangles, last_node))
        found = _solve_condensed(np.vstack(rows))
        nodes = (_core.expand(each, found[:count], found[last]) for each, last in eliminated)
        return np.concatenate([found[:count], *(each.ravel() for each in nodes)])


def _solve_condensed(rows: Floats) -> Floats:
    matrix, side = rows[:, :-1], rows[:, -1]
    if not np.isfinite(rows).all():
        return np.full(matrix.shape[1], np.nan)
    norms = _core.row_norms(matrix)
    found = _core.solve_regular(matrix, side, norms)
    if found is None:  # a long flight is ill-conditioned, so only rounding counts as singular
        found = np.linalg.lstsq(matrix / norms[:, None], side / norms, rcond=1e-14)[0]
    return found
