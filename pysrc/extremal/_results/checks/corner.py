"""A flight that ends exactly as it enters the shadow.

The payoff then has a corner in the final anomaly: an earlier end is lit and a later one dark. Its
slope on the dark side comes from the costates after their jump. The end is the best one if some
share of that jump, from none to all, meets the conditions of a smooth end.
"""

from collections.abc import Callable

import numpy as np

from extremal._results import rows as col
from extremal._results.regimes import SHADED
from extremal._results.replay import Replay
from extremal._results.surfaces import ON_SURFACE
from extremal._typing import Floats


def settled_end(replay: Replay, along: Callable[[Floats], float]) -> tuple[Floats, float]:
    """The last row with the share of the jump that brings `along` nearest to zero.

    With it comes the change of the Hamiltonian. `along` is a linear function of a row's costates.
    """
    rows, last = replay.rows, replay.rows[-1]
    if not (replay.has_shadow and abs(replay.daylight.margin[-1]) < ON_SURFACE):
        return last, 0.0
    lit = int(np.argmax(rows[:, col.TIME] == last[col.TIME]))  # the jump may be in the table
    at, regime = rows[lit : lit + 1], replay.row_regimes[lit : lit + 1]
    edge = replay.shadow_edge(at)
    if regime[0, SHADED] or not edge.rate(at)[0] < 0:
        return last, 0.0
    dark = regime.copy()
    dark[:, SHADED] = 1
    lost = replay.force_term(at, regime) - replay.force_term(at, dark)
    nu = (lost[0] + replay.has_eclipses * replay.engine_term[lit]) / edge.rate(at)[0]
    jump = np.zeros(col.WIDTH)
    jump[col.POSITION_COSTATE] = nu * edge.gradient[0]
    before, after = along(at[0]), along(at[0] + jump)
    share = 0.0 if before == after else float(np.clip(before / (before - after), 0, 1))
    change = replay.hamiltonian[lit] - replay.hamiltonian[-1] - share * nu * edge.by_time[0]
    return at[0] + share * jump, float(change)
