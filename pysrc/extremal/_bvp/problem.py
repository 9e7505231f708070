"""The boundary-value problem of every kind, solved by single or multiple shooting.

The unknowns are the boundary's parameters z, followed by each phase's inner nodes. The parameters
give each phase's first node and its end. The equations are the boundary's conditions, followed by
those that join the arcs. With no inner nodes this is single shooting.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.links import joining_equations
from extremal._bvp.memory import BlockMemory
from extremal._bvp.model import Model
from extremal._numerics.bordered import Bordered
from extremal._numerics.continuation import newton_homotopy
from extremal._numerics.newton import Evaluation, Root, converged, evaluate, newton
from extremal._numerics.run import current
from extremal._typing import Floats

_ALL_INPUTS = np.eye(at.ARC_SIZE)
_ARCS_WORTH_THREADS = 40
_LONGEST_SWITCH_MOVE = 0.7  # in one iteration; a larger move can carry a switch past its neighbour


@dataclass(frozen=True)
class Phase:
    """A stretch of flight under one model. It has a throttle for each arc."""

    model: Model
    throttles: Sequence[int] | Floats
    junctions: Sequence[int] | Floats = field(default=())

    def arcs(self, first: Floats, inner: Floats) -> Arcs:
        """From the inputs of an arc over the whole phase, and its inner nodes."""
        throttles, junctions = np.asarray(self.throttles), np.asarray(self.junctions)
        return Arcs.through(np.vstack([first[at.NODE], inner]), first[at.END], throttles, junctions)


class Ends(NamedTuple):
    """A flown phase: its first arc's inputs, with the phase's own end, and its last arc's outputs.

    The slopes' columns are the parameters, followed by others that a boundary need not know.
    """

    first: Floats
    first_slopes: Floats
    last: Floats
    last_slopes: Floats
    lowest: float  # radius
    swept: float  # the bearing about z, in the Cartesian chart
    inputs: Floats  # of every arc
    phase: Phase


class Boundary(Protocol):
    """What a kind of problem states. None means that the parameters are out of its domain."""

    def start(self, z: Floats) -> Sequence[tuple[Floats, Floats]] | None:
        """For each phase, the inputs of an arc over all of it, and their derivatives by z."""

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats] | None:
        """The residuals, and their derivatives in the columns of the ends' slopes."""


@dataclass(frozen=True)
class Bvp:
    """A system for Newton's method. `tolerance` is the integrator's."""

    phases: tuple[Phase, ...]
    boundary: Boundary
    tolerance: float
    max_steps: int | None = None  # of an arc; by default, what a range of longitude can need
    # An arc of no length meets the conditions at both of its ends at once, which gives false
    # roots. There are none if the second is the change of the switching function over the length.
    divides_switches: bool = False
    # With a memory, multiple shooting reuses its Jacobian's blocks. It can then take them from
    # rougher flights: at this tolerance, and with these changes to the model.
    memory: BlockMemory | None = None
    rough: tuple[float, dict[str, Any]] | None = None

    @cached_property
    def node_unknowns(self) -> int:
        return at.NODE_SIZE * sum(len(phase.junctions) for phase in self.phases)

    @property
    def model(self) -> Model:
        return self.phases[0].model

    def __call__(self, x: Floats) -> Evaluation | None:
        z = x[: len(x) - self.node_unknowns]
        starts = self.boundary.start(z)
        if starts is None:
            return None
        if self.node_unknowns:
            return self._multiple_shooting(z, x[len(z) :].reshape(-1, at.NODE_SIZE), starts)
        ends = [self._one_arc(p, *start) for p, start in zip(self.phases, starts, strict=True)]
        found = self.boundary.conditions(z, ends)
        return None if found is None else Evaluation(*found, ends)

    def _steps(self, span: float) -> int:
        # A step of an eighth-order method shortens as the eighth root of the tolerance.
        finer = max(1e-7 / self.tolerance, 1) ** 0.125
        return self.max_steps or int((200 + 50 * (abs(span) if abs(span) < 2e5 else 0)) * finer)

    def _one_arc(self, phase: Phase, first: Floats, seeds: Floats) -> Ends:
        steps = self.max_steps or self._steps(first[at.END] - first[at.START])
        flown = phase.model.flow.shoot_one(first, phase.throttles[0], seeds, self.tolerance, steps)
        return Ends(first, seeds, *flown, first[None], phase)

    def _all_arcs(self, model: Model, arcs: Arcs) -> tuple[Floats, Floats, Floats]:
        steps = self._steps(abs(arcs.spans).max())
        threads = current().threads if len(arcs.inputs) > _ARCS_WORTH_THREADS else 1

        def shoot(
            own: Model, which: Floats | slice, seeds: Floats | None, tolerance: float
        ) -> tuple[Floats, Floats, Floats]:
            inputs, throttles = arcs.inputs[which], arcs.throttles[which]
            return own.flow.shoot(inputs, throttles, seeds, tolerance, steps, threads)

        if self.memory is None:
            return shoot(model, slice(None), _ALL_INPUTS, self.tolerance)
        outputs, _, reports = shoot(model, slice(None), None, self.tolerance)
        tolerance, changes = self.rough or (self.tolerance, {})
        rough = replace(model, **changes)
        blocks = self.memory.blocks(
            rough, arcs, lambda k: shoot(rough, k, _ALL_INPUTS, tolerance)[1]
        )
        return outputs, blocks, reports

    def _multiple_shooting(
        self, z: Floats, nodes: Floats, starts: Sequence[tuple[Floats, Floats]]
    ) -> Evaluation | None:
        """A phase's ends depend on the parameters, and on its last node."""
        columns = len(z) + at.NODE_SIZE * sum(len(phase.junctions) > 0 for phase in self.phases)
        ends: list[Ends] = []
        gaps: list[Floats] = []
        links: list[Floats] = []
        for phase, (first, seeds) in zip(self.phases, starts, strict=True):
            own, nodes = nodes[: len(phase.junctions)], nodes[len(phase.junctions) :]
            first_slopes, last_slopes = np.zeros((2, at.ARC_SIZE, columns))
            first_slopes[:, : len(z)] = seeds
            if not len(own):
                single = self._one_arc(phase, first, seeds)
                last_slopes[:, : len(z)] = single.last_slopes
                ends.append(single._replace(first_slopes=first_slopes, last_slopes=last_slopes))
                continue
            arcs = phase.arcs(first, own)
            flow, (outputs, blocks, reports) = phase.model.flow, self._all_arcs(phase.model, arcs)
            column = len(z) + at.NODE_SIZE * len(links)
            last_slopes[:, : len(z)] = np.outer(blocks[-1, :, at.END], seeds[at.END])
            last_slopes[:, column : column + at.NODE_SIZE] = blocks[-1, :, at.NODE]
            lowest, swept = reports[:, 0].min(), reports[:, 1].sum()
            ends.append(
                Ends(
                    first, first_slopes, outputs[-1], last_slopes, lowest, swept, arcs.inputs, phase
                )
            )
            gap, link = joining_equations(flow, arcs, outputs, blocks, seeds, self.divides_switches)
            gaps.append(gap.ravel())
            links.append(link)
        found = self.boundary.conditions(z, ends)
        if found is None:
            return None
        return Evaluation(np.concatenate([found[0], *gaps]), Bordered(found[1], links), ends)

    def with_model(self, **changes: Any) -> "Bvp":
        phases = (replace(p, model=replace(p.model, **changes)) for p in self.phases)
        return replace(self, phases=tuple(phases))

    def with_throttle(self, old: int, new: int) -> "Bvp":
        """An arc that ignores the shadow still does."""

        def changed(throttles: Floats) -> Floats:
            return np.asarray(throttles + (new - old) * (throttles % _core.SUNLIT == old))

        phases = (replace(p, throttles=changed(np.asarray(p.throttles))) for p in self.phases)
        return replace(self, phases=tuple(phases))

    def with_arcs(self, z: Floats, arcs: Sequence[Arcs]) -> tuple["Bvp", Floats]:
        """The problem on other arcs, and its unknowns. The parameters still give the ends."""
        phases = (
            Phase(phase.model, own.throttles, own.junctions)
            for phase, own in zip(self.phases, arcs, strict=True)
        )
        nodes = (own.inputs[1:, at.NODE].ravel() for own in arcs)
        return replace(self, phases=tuple(phases)), np.concatenate([z, *nodes])

    def arcs_at(self, x: Floats) -> list[Arcs] | None:
        z, nodes = np.split(x, [len(x) - self.node_unknowns])
        starts, nodes, found = self.boundary.start(z), nodes.reshape(-1, at.NODE_SIZE), []
        if starts is None:
            return None
        for phase, (first, _) in zip(self.phases, starts, strict=True):
            own, nodes = np.split(nodes, [len(phase.junctions)])
            found.append(phase.arcs(first, own))
        return found

    def step_limits(self, on_parameters: Floats) -> Floats:
        """How far each unknown may move in one iteration."""
        junctions = np.concatenate([np.asarray(phase.junctions) for phase in self.phases])
        limits = np.full((len(junctions), at.NODE_SIZE), np.inf)
        limits[junctions != Junction.SHARE, at.START] = _LONGEST_SWITCH_MOVE
        return np.append(on_parameters, limits)

    def flown(self, x: Floats) -> "Trajectory | None":
        """The flight from these unknowns, whether or not it meets the conditions."""
        found = evaluate(self, x)
        if found is None:
            return None
        return Trajectory(x, found, found.sizes(found.norms)[0], False, 0, self)

    def iterate(
        self, x: Floats, iterations: int = 10, accuracy: float | None = None, **options: Any
    ) -> "Trajectory | None":
        """Where Newton's method ends, converged or not. `options` are those of `newton`."""
        accuracy = accuracy or 10 * self.tolerance
        options = {
            "max_halvings": 4,
            "noise": max(30 * accuracy, 30 * self.tolerance, 1e-10),
            **options,
        }
        return self._trajectory(newton(self, x, accuracy, max_iterations=iterations, **options))

    def solve(
        self, x: Floats, iterations: int = 10, accuracy: float | None = None, **options: Any
    ) -> "Trajectory | None":
        return converged(self.iterate(x, iterations, accuracy, **options))

    def drive(
        self,
        x: Floats,
        accuracy: float | None = None,
        on_the_way: Callable[[float], "Bvp"] | None = None,
        **options: Any,
    ) -> "Trajectory | None":
        """Slower and surer than `solve`: removes the first miss gradually.

        `on_the_way` gives easier problems for the way, and ends with this one.
        """
        family = on_the_way or (lambda _: self)
        found = newton_homotopy(family, x, accuracy or 10 * self.tolerance, **options)
        return self._trajectory(found)

    def _trajectory(self, root: Root | None) -> "Trajectory | None":
        if root is None:
            return None
        return Trajectory(
            root.x, root.evaluation, root.error, root.converged, root.iterations, self
        )


@dataclass(frozen=True)
class Trajectory(Root):
    """A point of a boundary-value problem, with the problem. Usually it is a solution."""

    bvp: Bvp

    @property
    def z(self) -> Floats:
        return self.x[: len(self.x) - self.bvp.node_unknowns]

    @property
    def ends(self) -> list[Ends]:
        found: list[Ends] = self.evaluation.detail
        return found

    @property
    def first(self) -> Floats:
        return self.ends[0].first

    @property
    def last(self) -> Floats:
        return self.ends[-1].last

    @property
    def lowest(self) -> float:
        return min(each.lowest for each in self.ends)

    @cached_property
    def arcs(self) -> list[Arcs]:
        return [
            Arcs(ends.inputs, np.asarray(phase.throttles), np.asarray(phase.junctions, int))
            for phase, ends in zip(self.bvp.phases, self.ends, strict=True)
        ]

    def trace(
        self, tolerance: float, spacing: float, least: int = 1, detailed: bool = False
    ) -> list[Floats] | None:
        """The steps of each phase; see Arcs.trace."""
        traces = []
        for phase, arcs in zip(self.bvp.phases, self.arcs, strict=True):
            traced = arcs.trace(phase.model.flow, tolerance, spacing, least, detailed)
            if traced is None:
                return None
            traces.append(traced)
        return traces
