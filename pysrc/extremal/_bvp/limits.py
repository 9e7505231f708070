"""Touch points: nodes where the path comes nearest to a limit, and may rest on it.

A penalty or a taper brings the path near its limit. The touch points then hold it there exactly,
and each decides for itself whether it binds (see links.py).
"""

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.model import Model
from extremal._typing import Floats

_NEAR = 0.02  # of the independent variable: a plain node this near to a new one makes way for it


def closest_approaches(model: Model, traced: Floats, edge: Junction) -> tuple[Floats, Floats]:
    """The rows of a trace at which the margin to a limit is least, and those margins.

    Each is interpolated between the two rows around it.
    """
    margins, rates = model.flow.edge(edge, traced[:, at.NODE])[:, :2, 0].T
    before = np.flatnonzero((rates[:-1] < 0) & (rates[1:] >= 0))
    share = rates[before] / (rates[before] - rates[before + 1])
    rows = traced[before] + share[:, None] * (traced[before + 1] - traced[before])
    if not len(rows):
        return rows, margins[:0]
    # A straight line between the rows would cut the corner, so each point is flown to instead.
    inputs = np.column_stack([traced[before, at.NODE], rows[:, at.PLACE]])
    rows[:, at.THROTTLE] = traced[before, at.THROTTLE]
    flown = model.flow.shoot(inputs, rows[:, at.THROTTLE].astype(int), None, 1e-10)[0]
    moves = inputs[:, at.END] > inputs[:, at.START] + 1e-8  # at a touch point there is no way to go
    rows[moves, at.STATE] = flown[moves, at.STATE]
    return rows, model.flow.edge(edge, rows[:, at.NODE])[:, 0, 0]


def with_touch_points(arcs: Arcs, rows: Floats, edge: Junction) -> Arcs:
    """Splits the arcs at these rows. The two parts beside a touch of the shadow ignore it."""
    places, starts = rows[:, at.PLACE], arcs.inputs[:, at.START]
    if not len(places):
        return arcs
    crowded = abs(starts[1:, None] - places).min(axis=1) < _NEAR
    kept = np.flatnonzero(np.append(True, ~crowded | (arcs.junctions == Junction.SWITCH)))
    arcs = arcs.keeping(kept, arcs.end)
    split = np.searchsorted(arcs.inputs[:, at.START], places) - 1
    throttles = arcs.throttles.copy()
    if edge == Junction.SHADOW:
        throttles[split] |= _core.SUNLIT
    return Arcs.through(
        np.insert(arcs.inputs[:, at.NODE], split + 1, rows[:, at.NODE], axis=0),
        arcs.end,
        np.insert(throttles, split + 1, throttles[split]),
        np.insert(arcs.junctions, split, edge),
    )


def untouched(arcs: Arcs, rows: Floats, edge: Junction, reach: float) -> Floats:
    """Which of the rows have no touch point of that limit within `reach` yet."""
    known = np.append(arcs.inputs[1:, at.START][arcs.junctions == edge], np.inf)
    return np.asarray(abs(rows[:, at.PLACE, None] - known).min(axis=1) > reach)
