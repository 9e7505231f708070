"""Multipoint shooting with a node at every switch (Ryzhov et al. 2005, equations 17-21).

A node is a state with its costates, and the independent variable there. The unknowns are the
nodes at which the arcs start, then the end of the last arc. Arcs must join, and the switching
function must vanish where they do, so no switch is ever searched for. Nodes can instead stand
at given places, with the arcs between them switching for themselves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from extremal import _core
from extremal._numerics.newton import Evaluation, newton
from extremal._numerics.run import current
from extremal._numerics.staircase import Staircase
from extremal._typing import Floats

_MASS = 6  # in the Cartesian and the equinoctial state

# Residuals and their derivatives. At the start they depend on the first node; at the end, on the
# last arc's outputs followed by its final independent variable.
Conditions: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Arcs:
    """Each arc's inputs to the core, and its throttle."""

    inputs: Floats
    throttles: Floats

    @classmethod
    def of(cls, unknowns: Floats, throttles: Floats) -> "Arcs":
        nodes = unknowns[:-1].reshape(len(throttles), -1)
        return cls(np.column_stack([nodes, np.append(nodes[1:, -1], unknowns[-1])]), throttles)

    @classmethod
    def from_trace(cls, traced: Floats) -> "Arcs":
        firsts = np.flatnonzero(np.diff(traced[:, -1], prepend=-1))
        return cls.of(
            np.append(traced[firsts, :-1], traced[-1, -2]), traced[firsts, -1].astype(int)
        )

    @classmethod
    def from_smoothed(cls, flow: _core.Flow, traced: Floats) -> "Arcs":
        """Gathers each hump of a smoothed throttle into a full burn of the same size and centre."""
        points, places = traced[:, :-1], traced[:, -2]
        spent, most = (flow.rates(points[:, :-1], places, mode)[:, _MASS] for mode in (_core.SMOOTHED, _core.FULL))
        levels = spent / most
        valleys = 1 + np.flatnonzero((levels[1:-1] <= np.minimum(levels[:-2], 0.5)) & (levels[1:-1] < levels[2:]))
        firsts = np.append(0, valleys)
        shares = np.diff(places) * (levels[1:] + levels[:-1]) / 2
        widths = np.add.reduceat(shares, firsts)
        centres = np.add.reduceat(shares * (places[1:] + places[:-1]) / 2, firsts) / (widths + 1e-300)
        if levels[0] >= min(levels[1], 0.5):
            centres[0] = places[0] + widths[0] / 2
        if levels[-1] >= min(levels[-2], 0.5):
            centres[-1] = places[-1] - widths[-1] / 2
        kept = (widths > 0.03 * np.median(np.sort(widths)[len(widths) // 2:])) | (np.maximum.reduceat(levels, firsts) > 0.5)
        edges = np.concatenate([places[:1], (centres[kept, None] + widths[kept, None] * [-0.5, 0.5]).ravel(), places[-1:]])
        real = np.diff(edges) > 1e-9 * np.ptp(places)
        starts, throttles = edges[:-1][real], np.resize([_core.OFF, _core.FULL], len(real))[real]
        changes = np.diff(throttles, prepend=-1) != 0
        nodes = np.column_stack([np.interp(starts[changes], places, column) for column in points.T])
        return cls.of(np.append(nodes, places[-1]), throttles[changes])

    @property
    def longest_step(self) -> Floats:
        """For Newton's method: the switches may move by a fraction of a radian at a time."""
        limits = np.full(self.inputs[:, :-1].shape, np.inf)
        limits[:, -1] = 0.7
        return np.append(limits, 0.7)

    def solved(self, system: Callable[[Floats], "Multipoint"], tolerance: float) -> "Arcs | None":
        """The solution nearby, without the arcs that turn out to have negative lengths."""
        arcs: Arcs = self
        for _ in range(8):
            root = newton(
                system(arcs.throttles),
                arcs.unknowns,
                tolerance,
                max_iterations=15,
                max_step=arcs.longest_step,
                noise=100 * tolerance,
            )
            if root is None:
                return None
            flown: Flown = root.evaluation.detail
            arcs = flown.arcs
            if root.converged and arcs.spans.min() > 0:
                return arcs
            if len(arcs.throttles) < 2:
                return None
            arcs = arcs.without(int(np.argmin(arcs.spans)))
            while len(arcs.throttles) > 1 and arcs.spans.min() <= 0:
                arcs = arcs.without(int(np.argmin(arcs.spans)))
        return None

    @property
    def unknowns(self) -> Floats:
        return np.append(self.inputs[:, :-1], self.inputs[-1, -1])

    @property
    def spans(self) -> Floats:
        return np.asarray(self.inputs[:, -1] - self.inputs[:, -2])

    @property
    def burns(self) -> int:
        return int(np.count_nonzero(self.throttles))

    def without(self, arc: int) -> "Arcs":
        """Drops an arc that has shrunk to nothing, and joins its neighbours."""
        inner = 0 < arc < len(self.throttles) - 1
        kept = np.delete(np.arange(len(self.throttles)), [arc, arc + 1] if inner else [arc])
        end = self.inputs[-2 if arc == len(self.throttles) - 1 else -1, -1]
        return Arcs.of(np.append(self.inputs[kept, :-1], end), self.throttles[kept])

    def trace(
        self, flow: _core.Flow, tolerance: float, spacing: float, least: int = 8
    ) -> Floats | None:
        """Every step, with a row on each side of a switch and one at any other node."""
        least = max(least, 8 * least // len(self.throttles))
        pieces = []
        for inputs, throttle in zip(self.inputs, self.throttles, strict=True):
            piece = flow.trace(inputs, int(throttle), tolerance, spacing, least)
            if piece is None:
                return None
            pieces.append(piece)
        traced = np.vstack(pieces)
        return np.asarray(traced[np.append(np.diff(traced[:, -2:], axis=0).any(axis=1), True)])


@dataclass(frozen=True)
class Flown:
    arcs: Arcs
    end: Floats  # the last arc's outputs
    lowest: float


@dataclass(frozen=True)
class Multipoint:
    """The equations, as a system for Newton's method; an evaluation's detail is a Flown."""

    flow: _core.Flow
    throttles: Floats
    first: Conditions
    last: Conditions
    tolerance: float
    # Where the nodes stand, if they are not at switches.
    places: Floats | None = None
    max_steps: int = 20_000

    def __call__(self, unknowns: Floats) -> Evaluation:
        arcs = Arcs.of(unknowns, self.throttles)
        inputs = arcs.inputs
        count, n = len(inputs), inputs.shape[1] - 2
        threads = current().threads if count > 40 else 1
        outputs, blocks, reports = self.flow.shoot(
            inputs, self.throttles, np.eye(n + 2), self.tolerance, self.max_steps, threads
        )
        gaps = outputs[:-1, : n + 1].copy()  # the last column is the switching function
        gaps[:, :n] -= inputs[1:, :n]
        links = np.zeros((count - 1, n + 1, 2 * n + 2))
        links[:, :, : n + 1] = blocks[:-1, : n + 1, : n + 1]
        links[:, :, -1] = blocks[:-1, : n + 1, -1]
        links[:, np.arange(n), n + 1 + np.arange(n)] = -1
        if self.places is not None:
            gaps[:, n], links[:, n] = inputs[1:, n] - self.places[1:], np.eye(2 * n + 2)[-1]
        start, start_slopes = self.first(inputs[0, :-1])
        end, end_slopes = self.last(np.append(outputs[-1], unknowns[-1]))
        end_slopes = end_slopes @ np.vstack([blocks[-1], np.eye(n + 2)[-1]])
        return Evaluation(
            np.concatenate([start, gaps.ravel(), end]),
            Staircase(start_slopes, links, end_slopes),
            Flown(arcs, outputs[-1], float(reports[:, 0].min())),
        )
