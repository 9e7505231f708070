"""Forced coasts of fixed lengths at both ends of a Cartesian phase, wherever those ends move.

The phase itself is only the part between the coasts. A coast does not depend on the clock, so the
Hamiltonians that a later start or end brings into transversality are those of that part.
"""

from typing import NamedTuple

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.model import Model
from extremal._bvp.problem import Ends
from extremal._typing import Floats

COASTING = Model("cartesian", 0.0, 1.0)
_TOLERANCE, _MOST_STEPS = 1e-14, 2000


def _coasted(state: Floats, slopes: Floats, time: float) -> tuple[Floats, Floats, float, float]:
    """The inputs or outputs after a coast, their slopes, the lowest radius and the angle swept."""
    state, slopes = state.copy(), slopes.copy()
    if time == 0:
        return state, slopes, np.inf, 0.0
    inputs, seeds = np.append(state[at.STATE], (0, time)), slopes.copy()
    seeds[at.SIZE :] = 0
    end, block, lowest, swept = COASTING.flow.shoot_one(
        inputs, _core.OFF, seeds, _TOLERANCE, _MOST_STEPS
    )
    state[at.STATE], slopes[at.STATE] = end[at.STATE], block[at.STATE]
    return state, slopes, lowest, swept


class Coasts(NamedTuple):
    initial: float = 0.0
    final: float = 0.0

    def between(self, first: Floats, seeds: Floats) -> tuple[Floats, Floats]:
        """The phase's inputs and seeds, from those of an arc that includes the coasts."""
        if not any(self):
            return first, seeds
        first, seeds, _, _ = _coasted(first, seeds, self.initial)
        first[at.START :] += self.initial, -self.final
        return first, seeds

    def around(self, ends: Ends) -> Ends:
        """The ends with the coasts included. The last Hamiltonian stays that of the phase."""
        if not any(self):
            return ends
        first, first_slopes, low, back = _coasted(ends.first, ends.first_slopes, -self.initial)
        last, last_slopes, lower, on = _coasted(ends.last, ends.last_slopes, self.final)
        first[at.START :] += -self.initial, self.final
        lowest, swept = min(ends.lowest, low, lower), ends.swept - back + on
        return ends._replace(
            first=first,
            first_slopes=first_slopes,
            last=last,
            last_slopes=last_slopes,
            lowest=lowest,
            swept=swept,
        )

    def added_to(self, traced: Floats, spacing: float) -> Floats | None:
        """A phase's detailed trace, with the coasts' rows before and after it."""
        pieces = [traced]
        for row, time in ((traced[0], -self.initial), (traced[-1], self.final)):
            if time == 0:
                continue
            inputs = np.append(row[at.NODE], row[at.PLACE] + time)
            rows = COASTING.flow.trace(inputs, _core.OFF, _TOLERANCE, spacing, 8, True)
            if rows is None:
                return None
            rows = rows[int(not row[at.ROW_THRUST].any()) :]  # only a switch repeats its time
            pieces = [*pieces, rows] if time > 0 else [rows[::-1], *pieces]
        return np.vstack(pieces) if any(self) else traced


NO_COASTS = Coasts()
