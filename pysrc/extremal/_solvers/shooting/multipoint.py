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
from extremal._numerics.newton import Evaluation
from extremal._numerics.run import current
from extremal._numerics.staircase import Staircase
from extremal._typing import Floats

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

    @property
    def longest_step(self) -> Floats:
        """For Newton's method: the switches may move by a fraction of a radian at a time."""
        limits = np.full(self.inputs[:, :-1].shape, np.inf)
        limits[:, -1] = 0.7
        return np.append(limits, 0.7)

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
            piece = flow.trace(inputs, int(throttle), tolerance, spacing, least, True)
            if piece is None:
                return None
            piece[~piece[:, 16:19].any(axis=1), 15] = _core.OFF
            pieces.append(piece[:, :16])
        traced = np.vstack(pieces)
        return np.asarray(traced[np.append(np.diff(traced[:, -2:], axis=0).any(axis=1), True)])


@dataclass(frozen=True)
class Flown:
    arcs: Arcs
    end: Floats  # the last arc's outputs
    lowest: float
    violation: float = 0.0  # of the switching function's sign, if that was measured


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
    max_steps: int | None = None  # of an arc; by default, what its range of longitude can need
    # An arc of no length meets the conditions at both of its ends at once, which gives false
    # roots. There are none if the second is the change of the switching function over the length.
    divided: bool = False

    def __call__(self, unknowns: Floats) -> Evaluation:
        arcs = Arcs.of(unknowns, self.throttles)
        inputs = arcs.inputs
        count, n = len(inputs), inputs.shape[1] - 2
        threads = current().threads if count > 40 else 1
        longest = min(float(np.nan_to_num(abs(arcs.spans).max())), 1e5)
        steps = self.max_steps or int((200 + 50 * longest) * max(1e-7 / self.tolerance, 1) ** 0.125)
        outputs, blocks, reports = self.flow.shoot(
            inputs, self.throttles, np.eye(n + 2), self.tolerance, steps, threads
        )
        gaps = outputs[:-1, : n + 1].copy()  # the last column is the switching function
        gaps[:, :n] -= inputs[1:, :n]
        links = np.zeros((count - 1, n + 1, 2 * n + 2))
        links[:, :, : n + 1] = blocks[:-1, : n + 1, : n + 1]
        links[:, :, -1] = blocks[:-1, : n + 1, -1]
        links[:, np.arange(n), n + 1 + np.arange(n)] = -1
        if self.divided and count > 2:
            self._divide(inputs[1:-1], gaps[1:, n], links[1:, n])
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

    def _divide(self, inputs: Floats, switching: Floats, slopes: Floats) -> None:
        n = inputs.shape[1] - 2
        nodes = np.column_stack([inputs[:, :-1], inputs[:, -2]])
        seeds = np.eye(n + 2)[:, :-1].copy()
        seeds[-1, -1] = 1
        outputs, blocks, _ = self.flow.shoot(nodes, _core.OFF, seeds, 1)
        spans = inputs[:, -1] - inputs[:, -2]
        switching[:] = (switching - outputs[:, n]) / spans
        slopes[:, : n + 1] -= blocks[:, n]
        slopes[:, n] += switching
        slopes[:, -1] -= switching
        slopes /= spans[:, None]
