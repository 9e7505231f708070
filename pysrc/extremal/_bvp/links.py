"""The equations that join the arcs of multiple shooting (Ryzhov et al. 2005, equations 17-21).

At each inner node the state and the costates are continuous, and one more equation places the
node. With a node at every switch, no switch is ever searched for.
"""

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._typing import Floats

# The columns of a link: the node before, its own node, and the parameters.
_BEFORE, _PARAMETERS = at.NODE, slice(2 * at.NODE_SIZE, None)
_OWN_STATE, _OWN_PLACE = at.NODE_SIZE + np.arange(at.SIZE), at.NODE_SIZE + at.START
_OWN_POINT = np.append(_OWN_STATE[at.MOTION], _OWN_PLACE)
_PLACING = at.SIZE  # the row of the equation that places the node


def joining_equations(
    flow: _core.Flow, arcs: Arcs, outputs: Floats, blocks: Floats, seeds: Floats, divided: bool
) -> tuple[Floats, Floats]:
    """For each inner node, its residuals and their derivatives. `seeds` are the phase's own."""
    inputs, junctions = arcs.inputs, arcs.junctions
    gaps = outputs[:-1, at.NODE].copy()  # the last column is the switching function
    gaps[:, at.STATE] -= inputs[1:, at.STATE]
    links = np.zeros((len(gaps), at.NODE_SIZE, 2 * at.NODE_SIZE + seeds.shape[1]))
    links[1:, :, _BEFORE] = blocks[1:-1, at.NODE, at.NODE]
    links[0, :, _PARAMETERS] = blocks[0, at.NODE, at.NODE] @ seeds[at.NODE]
    links[:, :, _OWN_PLACE] = blocks[:-1, at.NODE, at.END]
    links[:, np.arange(at.SIZE), _OWN_STATE] = -1

    switches = junctions == Junction.SWITCH
    if divided:
        between = 1 + np.flatnonzero(switches[1:] & switches[:-1])
        gaps[between, _PLACING], links[between, _PLACING] = _divided(
            flow, inputs[between], gaps[between, _PLACING], links[between, _PLACING]
        )
    if switches.all():
        return gaps, links
    gaps[~switches, _PLACING], links[~switches, _PLACING] = 0, 0
    links[junctions == Junction.PLACE, _PLACING, _OWN_PLACE] = 1
    if (moving := junctions == Junction.SHARE).any():
        shares = (inputs[1:, at.START, None][moving] - arcs.start) / (arcs.end - arcs.start)
        links[moving, _PLACING, _OWN_PLACE] = 1
        links[moving, _PLACING, _PARAMETERS] = (shares - 1) * seeds[at.START] - shares * seeds[
            at.END
        ]
    for edge in np.unique(junctions[junctions < Junction.PLACE]):
        own = junctions == edge
        gaps[own], links[own] = _touching(flow, edge, inputs[1:][own], gaps[own], links[own])
    return gaps, links


def _divided(
    flow: _core.Flow, inputs: Floats, switching: Floats, slopes: Floats
) -> tuple[Floats, Floats]:
    """The change of the switching function along each arc, over the arc's length."""
    nodes = np.column_stack([inputs[:, at.NODE], inputs[:, at.START]])
    seeds = np.eye(at.ARC_SIZE, at.NODE_SIZE)
    seeds[at.END, at.START] = 1
    outputs, blocks, _ = flow.shoot(nodes, _core.OFF, seeds, 1)
    spans = inputs[:, at.END] - inputs[:, at.START]
    quotients = (switching - outputs[:, at.SWITCHING]) / spans
    slopes[:, _BEFORE] -= blocks[:, at.SWITCHING]
    slopes[:, at.START] += quotients
    slopes[:, _OWN_PLACE] -= quotients
    return quotients, slopes / spans[:, None]


def _touching(
    flow: _core.Flow, edge: int, nodes: Floats, gaps: Floats, links: Floats
) -> tuple[Floats, Floats]:
    """The node is where the margin g of a limit is least, and the costates drop by nu grad g.

    Either g = 0 and nu >= 0, or g > 0 and nu = 0 (Bryson and Ho, "Applied Optimal Control",
    section 3.13). Both cases are nu = max(nu - k g, 0), for any positive k.
    """
    found = flow.edge(edge, nodes[:, at.NODE])
    values, slopes = found[..., 0], np.zeros((*found.shape[:2], links.shape[2]))
    slopes[..., _OWN_POINT] = found[..., 1:]
    margin, normal, turning = values[:, 0], values[:, 2:], slopes[:, 2:]
    drop, drop_slopes = gaps[:, at.MOTION_COSTATE], links[:, at.MOTION_COSTATE]
    square = np.vecdot(normal, normal)
    multiplier = np.vecdot(normal, drop) / square
    stiffness = np.linalg.norm(nodes[:, at.MOTION_COSTATE], axis=1) / square
    pressed = np.maximum(multiplier - stiffness * margin, 0)
    pressed_slopes = (
        np.einsum("ki,kij->kj", normal, drop_slopes)
        + np.einsum("ki,kij->kj", drop - 2 * multiplier[:, None] * normal, turning)
    ) / square[:, None] - stiffness[:, None] * slopes[:, 0]
    pressed_slopes[pressed == 0] = 0
    drop -= pressed[:, None] * normal
    drop_slopes -= pressed[:, None, None] * turning + normal[..., None] * pressed_slopes[:, None]
    gaps[:, _PLACING], links[:, _PLACING] = values[:, 1], slopes[:, 1]
    return gaps, links
