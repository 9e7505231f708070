"""The multi-burn family as a start for least fuel in a given time, from a given point.

With much time to spare the burns are short, and two impulses are a better guess than the averaged
problem. Between circles that problem is degenerate besides, since every longitude is alike.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import itemgetter

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.problem import Trajectory
from extremal._bvp.switches import Scheduled
from extremal._numerics.continuation import Progress, follow
from extremal._problems.multi_burn import MAX_BURNS
from extremal._solvers.multi_burn.impulse import coast_time
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer, Split
from extremal._solvers.multi_burn.shooting import from_impulses
from extremal._solvers.multi_burn.splits import EVERY_COUNT_TO, estimates
from extremal._solvers.orbit_transfer.goal import Given, Goal
from extremal._solvers.orbit_transfer.nodes import PARAMETER_STEPS, Longitudes, NodeEnds, solve_on
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

# A split's own time, as a multiple of the time given. The first is just too slow: it is hurried by
# shifting delta-v between its burns, which costs little. A split that is early must wait instead.
_OWN_TIMES, _MOST_SPLITS = (1.04, 1.15, 1.0, 1.4, 2.0), 3
_LONG_BURN = 1.2  # radians; longer ones are hard to reach with the time free
_TOLERANCE = 1e-10  # of the integrator
_MOST_REPAIRS = 3  # of the sequence of burns, on the way to the time given


class TimedBurns:
    """For a transfer whose end is free on the target orbit."""

    def __init__(self, impulsive: ImpulsiveTransfer, duration: float) -> None:
        self.impulsive, self.duration = impulsive, duration
        self.transfer = impulsive.actual or impulsive.transfer
        shortest = (impulsive.periods(group, np.linspace(0, 1, 9)).min() for group in (0, 1))
        first, second = (
            min(int(max(_OWN_TIMES) * duration / p) + 2, MAX_BURNS // 2) for p in shortest
        )
        self._table = estimates(impulsive, (first, second))

    def _best_within(self, time: float) -> tuple[Split, float, float] | None:
        return min((row for row in self._table if row[1] <= time), key=itemgetter(2), default=None)

    @property
    def estimated_fuel(self) -> float:
        best = self._best_within(_OWN_TIMES[0] * self.duration)
        delta_v = self.impulsive.delta_v + (best[2] if best else math.inf)
        return -math.expm1(-delta_v / self.transfer.exhaust_speed)

    def solutions(self) -> Iterator[Scheduled]:
        """With a node at every switch, the likeliest first. Their boundaries are `NodeEnds`.

        Where long burns were out of reach, a solution has more thrust than the engine.
        """
        for split in self._splits():
            if solved := self._of_split(split):
                yield solved

    def _splits(self) -> list[Split]:
        splits = []
        for time in self.duration * np.array(_OWN_TIMES):
            if row := self._best_within(time):
                # Among large counts the table has gaps.
                more = time / row[1] if max(row[0]) > EVERY_COUNT_TO else 1
                first, second = (min(int(more * n), MAX_BURNS // 2) for n in row[0])
                splits.append((first, second))
        return list(dict.fromkeys(splits))[:_MOST_SPLITS]

    def _of_split(self, split: Split) -> Scheduled | None:
        """Long burns start short, with more thrust. The time's price steadies them later."""
        impulsive, thrust = self.impulsive, self.transfer.thrust
        longest = max(impulsive.angles(group, n).max() for group, n in enumerate(split) if n)
        boost = max(1.0, longest / _LONG_BURN)
        free = from_impulses(impulsive.with_thrust(boost * thrust), split)[0]
        if free is None:
            return None
        arcs, lead, longitudes = _from_the_start(self.transfer, free.arcs[0])
        time = lead + free.last[at.CLOCK]

        def ends(boost: float, time: float) -> NodeEnds:
            boosted = self.transfer.with_model(thrust=boost * thrust)
            return NodeEnds(boosted, Goal(Given.TIME, time), None, longitudes)

        if time < self.duration:
            solved = _solved(given := ends(boost, self.duration), _with_final_coast(given, arcs))
        else:
            solved, arrived = _carried(
                arcs, lambda p: ends(boost, self.duration * (time / self.duration) ** (1 - p))
            )
            solved = solved if arrived else None
        if solved is None or boost == 1:
            return solved
        weaker = _carried(solved.found.arcs[0], lambda p: ends(boost ** (1 - p), self.duration))
        return weaker[0] or solved


def _solved(ends: NodeEnds, arcs: Arcs) -> Scheduled | None:
    return solve_on(ends.on(arcs, _TOLERANCE)[0], arcs)


def _carried(arcs: Arcs, ends_at: Callable[[float], NodeEnds]) -> tuple[Scheduled | None, bool]:
    """From the problem at 0 towards that at 1: the last solution, and whether it is that one's.

    Burns are dropped and added wherever the way ends.
    """
    reached, last = 0.0, None
    for _ in range(_MOST_REPAIRS):
        progress = _on_the_same_arcs(arcs, ends_at, reached)
        if progress.root is None:
            break
        reached += progress.reached * (1 - reached)
        solved = _solved(ends_at(1.0 if progress.end else reached), progress.root.arcs[0])
        if solved is None:
            break
        if progress.end:
            return solved, True
        last, arcs = solved, solved.found.arcs[0]
    return last, False


def _on_the_same_arcs(
    arcs: Arcs, ends_at: Callable[[float], NodeEnds], start: float
) -> Progress[Trajectory]:
    """Goes on until an arc has a negative length."""

    def correct(p: float, x: Floats) -> Trajectory | None:
        bvp = ends_at(1 - (1 - p) * (1 - start)).on(arcs, _TOLERANCE)[0]
        bvp, limits = replace(bvp, divides_switches=True), bvp.step_limits(PARAMETER_STEPS)
        return bvp.solve(x, 8, 1e-8, max_step=limits, max_halvings=2, noise=1e-7, leaps=2)

    return follow(
        correct,
        ends_at(start).on(arcs)[1],
        least_step=0.02,
        max_attempts=20,
        abandon=lambda _, found: found.arcs[0].spans.min() <= 0,
    )


def _from_the_start(transfer: Transfer, burns: Arcs) -> tuple[Arcs, float, Longitudes]:
    """The burns from the start that is allowed, the time until the first, and the closing."""
    nodes, start = burns.inputs[:, at.NODE].copy(), transfer.start_near(burns.start)
    held = Longitudes.START_HELD | Longitudes.END_FREE
    offset = math.remainder(start - burns.start, math.tau)
    if transfer.symmetric:
        nodes = _turned(nodes, offset, planes_too=not transfer.elements[3:].any())
    waits = not transfer.symmetric and abs(offset) > 1e-9
    start = transfer.start_range[1] if waits else start
    shift = start + waits * ((burns.start - start) % math.tau) - burns.start
    nodes[:, at.START] += shift
    moved = Arcs.through(nodes, burns.end + shift, burns.throttles, Junction.SWITCH)
    if not waits:
        return (
            moved,
            0.0,
            held if transfer.symmetric else Longitudes.START_FREE | Longitudes.END_FREE,
        )
    lead, first = coast_time(transfer.elements, start, moved.start), nodes[0].copy()
    nodes[:, at.CLOCK] += lead
    first[at.START], throttles = start, np.append(_core.OFF, burns.throttles)
    return (
        Arcs.through(np.vstack([first, nodes]), moved.end, throttles, Junction.SWITCH),
        lead,
        held,
    )


def _turned(nodes: Floats, angle: float, planes_too: bool) -> Floats:
    """The elements and their costates, turned about the initial pole."""
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    for first in (1, 3) if planes_too else (1,):
        for pair in (first, at.COSTATES.start + first):
            nodes[:, pair : pair + 2] = nodes[:, pair : pair + 2] @ turn
    return nodes


def _with_final_coast(ends: NodeEnds, arcs: Arcs) -> Arcs:
    from scipy.optimize import brentq

    last = ends.transfer.model.flow.shoot(arcs.inputs[-1:], _core.FULL, None, _TOLERANCE)[0][0]
    last, wait = np.append(last[at.STATE], arcs.end), ends.goal.value - last[at.CLOCK]
    turns = 1 + wait / coast_time(last, 0, math.tau)
    end = brentq(
        lambda end: coast_time(last, arcs.end, end) - wait,
        arcs.end - 1,
        arcs.end + math.tau * turns,
    )
    nodes, throttles = (
        np.vstack([arcs.inputs[:, at.NODE], last]),
        np.append(arcs.throttles, _core.OFF),
    )
    return Arcs.through(nodes, end, throttles, Junction.SWITCH)
