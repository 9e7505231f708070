"""The Jacobian of multiple shooting, solved in time linear in the number of arcs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from extremal import _core
from extremal._typing import Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Sparse:
    """For equations that reach beyond neighbouring nodes."""

    matrix: "csr_array"

    def row_norms(self) -> Floats:
        return np.asarray(np.sqrt(self.matrix.power(2).sum(axis=1)))

    def solve(self, right_side: Floats, norms: Floats) -> Floats:
        from scipy.sparse.linalg import splu

        try:
            factors = splu(self.matrix.multiply(1 / norms[:, None]).tocsc())
        except RuntimeError:  # it is singular
            return np.nan * right_side
        return np.asarray(factors.solve(right_side / norms))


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

    def sparse(self) -> "csr_array":
        from scipy.sparse import csr_array

        width, row = self.chains[0].shape[1], len(self.border)
        parameters = np.arange(self.chains[0].shape[2] - 2 * width)
        column, last_nodes = len(parameters), []
        entries: list[Sequence[Floats]] = []
        for links in self.chains:
            own = np.arange(width * len(links)).reshape(-1, width)
            # The first link has no node before it, and zeros in those columns.
            nodes = column + np.hstack([np.maximum(own - width, 0), own])
            columns = np.hstack([nodes, np.tile(parameters, (len(links), 1))])
            entries.append(np.broadcast_arrays(links, row + own[:, :, None], columns[:, None]))
            last_nodes.append(column + own[-1])
            row, column = row + own.size, column + own.size
        border_rows = np.arange(len(self.border))[:, None]
        entries.append(
            np.broadcast_arrays(self.border, border_rows, np.hstack([parameters, *last_nodes]))
        )
        values, *places = (
            np.hstack([part.ravel() for part in each]) for each in zip(*entries, strict=True)
        )
        return csr_array((values, tuple(places)), shape=(row, column))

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
