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

    def solve(self, right_side: Floats, norms: Floats) -> Floats:
        return _core.solve_staircase(self.first, self.links, self.last, right_side, norms)
