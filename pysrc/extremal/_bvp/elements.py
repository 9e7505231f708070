"""Flies a Cartesian boundary's one phase in equinoctial elements.

Nodes that hold elements, and are placed by longitude, forgive a far worse guess than positions and
velocities at given times. But they need a path that always goes forwards about z.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.problem import Boundary, Ends
from extremal._bvp.table import equinoctial_nodes
from extremal._typing import Floats

_READ = np.r_[at.ELEMENTS, at.START, at.MOTION_COSTATE]
_WRITTEN = np.r_[at.MOTION, at.MOTION_COSTATE]
_SHARED = [at.MASS, at.MASS_COSTATE]
# Central differences give the derivatives, which serve Newton's method only.
_DIFFERENCE = 1e-6
_PROBES = _DIFFERENCE * np.vstack([np.zeros(len(_READ)), np.eye(len(_READ)), -np.eye(len(_READ))])


def to_cartesian(node: Floats) -> tuple[Floats, Floats]:
    """An equinoctial node as a Cartesian one, and the derivatives."""
    near = _core.cartesian_from_equinoctial(node[_READ] + _PROBES)
    converted, slopes = node.copy(), np.eye(at.NODE_SIZE)
    converted[_WRITTEN], converted[at.START] = near[0], node[at.CLOCK]
    slopes[at.START], slopes[_WRITTEN] = slopes[at.CLOCK], 0
    ahead, behind = np.split(near[1:], 2)
    slopes[_WRITTEN[:, None], _READ] = (ahead - behind).T / (2 * _DIFFERENCE)
    return converted, slopes


def to_elements(nodes: Floats, bearings: Floats) -> Floats:
    """Cartesian nodes as equinoctial ones, each with the longitude nearest to its bearing."""
    converted = equinoctial_nodes(nodes[:, at.MOTION], nodes[:, at.MOTION_COSTATE])
    converted[:, _SHARED], converted[:, at.CLOCK] = nodes[:, _SHARED], nodes[:, at.START]
    converted[:, at.START] += math.tau * np.round((bearings - converted[:, at.START]) / math.tau)
    return converted


@dataclass(frozen=True)
class InElements:
    """One more parameter is the final longitude, and one more condition is the final time."""

    cartesian: Boundary
    first_bearing: float

    def start(self, z: Floats) -> Sequence[tuple[Floats, Floats]] | None:
        starts = self.cartesian.start(z[:-1])
        if starts is None:
            return None
        first, seeds = starts[0]
        moved = np.zeros((at.ARC_SIZE, len(z)))
        try:
            node = to_elements(first[None, at.NODE], np.array([self.first_bearing]))[0]
            moved[at.NODE, :-1] = np.linalg.solve(to_cartesian(node)[1], seeds[at.NODE])
        except np.linalg.LinAlgError:
            return None
        moved[at.END, -1] = 1
        return [(np.append(node, z[-1]), moved)]

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats] | None:
        own, starts = ends[0], self.cartesian.start(z[:-1])
        if starts is None or not np.isfinite(own.last).all():
            return None
        first, first_slopes = starts[0][0], np.zeros_like(own.first_slopes)
        first_slopes[:, : len(z) - 1] = starts[0][1]
        node, by_node = to_cartesian(np.append(own.last[at.STATE], z[-1]))
        slopes = by_node @ np.vstack([own.last_slopes[at.STATE], own.first_slopes[at.END]])
        longitudes = z[-1] - own.first[at.START]
        bearings = math.atan2(node[1], node[0]) - math.atan2(first[1], first[0])
        converted = own._replace(
            first=first,
            first_slopes=first_slopes,
            last=np.append(node[at.STATE], own.last[at.SIZE :]),
            last_slopes=np.vstack([slopes[at.STATE], own.last_slopes[at.SIZE :]]),
            swept=longitudes + math.remainder(bearings - longitudes, math.tau),
        )
        found = self.cartesian.conditions(z[:-1], [converted])
        if found is None:
            return None
        return (
            np.append(found[0], node[at.START] - first[at.END]),
            np.vstack([found[1], slopes[at.START] - first_slopes[at.END]]),
        )
