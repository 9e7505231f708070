"""The arcs of one phase, and how neighbouring arcs meet."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._typing import Floats


class Junction(IntEnum):
    """What settles where a node stands."""

    # The path touches a limit there, or comes nearest to it. The costates may jump.
    SHADOW = _core.SHADOW
    FLOOR = _core.FLOOR
    CEILING = _core.CEILING
    PLACE = 10  # it stays where it is
    SHARE = 11  # it keeps its share of the way from the phase's start to its end
    SWITCH = 12  # the switching function vanishes there


@dataclass(frozen=True)
class Arcs:
    """Each arc's inputs to the core and its throttle, and the junction before each later one."""

    inputs: Floats
    throttles: Floats
    junctions: Floats

    @classmethod
    def through(
        cls, nodes: Floats, end: float, throttles: int | Floats, junctions: int | Floats
    ) -> "Arcs":
        """From each node to the next, and from the last one to `end`."""
        inputs = np.column_stack([nodes[:, at.NODE], np.append(nodes[1:, at.START], end)])
        count = len(nodes)
        return cls(inputs, np.full(count, throttles, int), np.full(count - 1, junctions, int))

    @classmethod
    def between_switches(cls, traced: Floats) -> "Arcs":
        firsts = np.flatnonzero(np.diff(traced[:, at.THROTTLE], prepend=-1))
        return cls.through(
            traced[firsts], traced[-1, at.PLACE], traced[firsts, at.THROTTLE], Junction.SWITCH
        )

    @classmethod
    def near(
        cls, traced: Floats, places: Floats, throttle: int, junction: int = Junction.PLACE
    ) -> "Arcs":
        """With a node at the trace's start, and at its first row from each of the `places` on."""
        picked = np.unique(np.append(0, np.searchsorted(traced[:, at.PLACE], places)))
        picked = picked[traced[picked, at.PLACE] < traced[-1, at.PLACE]]
        return cls.through(traced[picked], traced[-1, at.PLACE], throttle, junction)

    @property
    def start(self) -> float:
        return float(self.inputs[0, at.START])

    @property
    def end(self) -> float:
        return float(self.inputs[-1, at.END])

    @property
    def spans(self) -> Floats:
        return np.asarray(self.inputs[:, at.END] - self.inputs[:, at.START])

    @property
    def burns(self) -> int:
        return int(np.count_nonzero(self.throttles))

    def keeping(self, kept: Floats, end: float) -> "Arcs":
        """Only these arcs, each lengthened to meet the next."""
        junctions = self.junctions[kept[1:] - 1]
        return Arcs.through(self.inputs[kept], end, self.throttles[kept], junctions)

    def without(self, arc: int) -> "Arcs":
        """Drops a burn or a coast that has shrunk to nothing, and joins its neighbours."""
        last = len(self.throttles) - 1
        kept = np.delete(np.arange(last + 1), [arc, arc + 1] if 0 < arc < last else [arc])
        return self.keeping(kept, self.inputs[arc, at.START] if arc == last else self.end)

    def trace(
        self,
        flow: _core.Flow,
        tolerance: float,
        spacing: float,
        least: int = 8,
        detailed: bool = False,
    ) -> Floats | None:
        """Every step, with a row on each side of an event and one at any other node.

        There are at least `least` steps between events, and more if the arcs are few.
        """
        least = max(least, 8 * least // len(self.throttles)) if len(self.junctions) else least
        pieces = []
        for inputs, throttle in zip(self.inputs, self.throttles, strict=True):
            piece = flow.trace(inputs, int(throttle), tolerance, spacing, least, detailed)
            if piece is None or not len(piece):
                return None
            pieces.append(piece)
        for arc, junction in enumerate(self.junctions):
            same = pieces[arc][-1, at.THROTTLE] == pieces[arc + 1][0, at.THROTTLE]
            if same and junction >= Junction.PLACE:
                pieces[arc] = pieces[arc][:-1]
        return np.vstack(pieces)
