"""Which side of the shadow's edge, and of each step of a solar engine, a table's rows are on.

A row on an edge belongs to the side on which the rest of its arc lies.
"""

from typing import TYPE_CHECKING

import numpy as np

from extremal._results import rows as col
from extremal._results.between import interpolated
from extremal._results.surfaces import ON_SURFACE
from extremal._typing import Floats

if TYPE_CHECKING:
    from extremal._results.replay import Replay

SHADED, LOW_PIECE, HIGH_PIECE = 0, 1, 2


def regimes_of(replay: "Replay") -> tuple[Floats, Floats]:
    """At each row, and from each row to the next. See Regime, in cpp/verify/replay.hpp."""
    rows = replay.rows
    at_rows = np.zeros((len(rows), 3), np.intc)
    if not (replay.has_shadow or replay.array):
        return at_rows, at_rows
    # Each row's interval: the one that it starts, or else the last one before it.
    lasting = np.append(np.diff(rows[:, col.TIME]) > 0, False)
    own = np.maximum.accumulate(np.where(lasting, np.arange(len(rows)), np.argmax(lasting)))
    following = np.minimum(own + 1, len(rows) - 1)
    if replay.has_shadow:
        at_rows[:, SHADED] = _shaded(replay, own, following)
    onwards = at_rows.copy()
    if array := replay.array:
        power = replay.output(rows, at_rows).power
        inside = replay.output(interpolated(rows[own], rows[following], 0.5), at_rows).power
        pieces = array.own_pieces(power, rows[:, col.THRUST], inside)
        at_rows[:, LOW_PIECE] = at_rows[:, HIGH_PIECE] = pieces
        below, above = array.pieces_near(inside)
        met = np.where(
            lasting, [pieces[following], np.where(below == above, below, pieces)], pieces
        )
        onwards[:, LOW_PIECE] = np.minimum(pieces, met.min(axis=0))
        onwards[:, HIGH_PIECE] = np.maximum(pieces, met.max(axis=0))
    return at_rows, onwards


def _shaded(replay: "Replay", first: Floats, last: Floats) -> Floats:
    rows, margins = replay.rows, replay.daylight.margin
    margin = margins[first] + margins[last]
    unclear = abs(margin) < 2 * ON_SURFACE
    middles = interpolated(rows[first[unclear]], rows[last[unclear]], 0.5)
    margin[unclear] = replay.shadow_edge(middles).margin
    # A flight may end with the jump at an edge, on a row that has no interval of its own.
    if last[-1] < len(rows) - 1 and abs(margins[-1]) < ON_SURFACE:
        margin[-1] = replay.shadow_edge(rows[-1:]).rate(rows[-1:])[0]
    return np.asarray(margin < 0)
