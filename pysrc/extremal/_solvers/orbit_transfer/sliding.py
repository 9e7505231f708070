"""Moves the free ends of a multipoint solution against their costates, to the least cost."""

import math
from dataclasses import replace

import numpy as np

from extremal._solvers.orbit_transfer.lifted import Lifted
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.multipoint import Arcs, Flown
from extremal._solvers.shooting.schedule import (
    WRONG_SIGN,
)

_LAST = -1  # the final longitude's place among the unknowns
_LONGEST = 0.6  # radians in a step, where the cost ripples with the longitude


def slid(problem: Lifted, flown: Flown) -> tuple[Lifted, Flown]:
    """With exact switching, each end that reaches its minimum is released there."""
    transfer = problem.transfer
    if transfer.span is None and transfer.arrival_longitude is None:
        problem, flown = _slide(problem, replace(problem, end_released=True), flown, _LAST)
    if transfer.span is None and transfer.start_range[0] < transfer.start_range[1]:
        problem, flown = _slide(problem, replace(problem, start_released=True), flown, at.START)
    return problem, flown


def _slide(held: Lifted, released: Lifted, here: Flown, index: int) -> tuple[Lifted, Flown]:
    def place(flown: Flown) -> float:
        return float(flown.arcs.unknowns[index])

    def slope(flown: Flown) -> float:
        costate = flown.end if index == _LAST else -flown.arcs.inputs[0]
        return float(costate[at.LONGITUDE_COSTATE])

    low, high = held.transfer.start_range
    if index == _LAST or high - low > math.tau - 1e-9:
        low, high = -math.inf, math.inf
    before, step, longest, failures = here, 0.05, math.inf, 0
    for _ in range(30):
        move = float(
            np.clip(-math.copysign(step, slope(here)), low - place(here), high - place(here))
        )
        if abs(move) < 1e-3 or failures > 4:
            break
        there = held.solve(_moved(here.arcs, before.arcs, index, move, spread=held.keeps_places))
        if there is None:
            step, longest, failures = step / 3, step / 2, failures + 1
            continue
        ratio = slope(there) / (slope(here) or 1e-300)
        if ratio > 0:
            # With no ripple to resolve, the minimum may be many revolutions away.
            even = held.goal.smoothing and index == _LAST and abs(ratio - 1) < 0.2
            secant = 1.2 * ratio / (1 - ratio) if ratio < 1 else math.inf
            step = min(step * min(secant, 3), 2 * step + _LONGEST if even else _LONGEST, longest)
            before, here, longest = here, there, 1.3 * longest
            if ratio > 0.05:
                continue
        nearer = there if ratio > -1 else here
        if held.goal.smoothing:
            return held, nearer
        found = released.solve(nearer.arcs)
        if (
            found
            and abs(place(found) - place(nearer)) <= 2 * abs(move)
            and found.violation <= max(WRONG_SIGN, nearer.violation)
        ):
            return released, found
        step, failures = max(abs(move) / (1 + abs(ratio)) * 0.8, 2e-3), failures + 2
    return held, here


def _moved(arcs: Arcs, before: Arcs, index: int, move: float, spread: bool) -> Arcs:
    """A guess with one end moved, along the line through the last two solutions."""
    x, known = arcs.unknowns, arcs.unknowns
    if before is not arcs and np.array_equal(before.throttles, arcs.throttles):
        x += (known - before.unknowns) * move / (known - before.unknowns)[index]
    if spread:
        places = slice(at.START, -1, 15)
        x[places] = known[places]
        if abs(move) > _LONGEST:  # the nodes spread out with the end
            x[places] += np.linspace(0, move, len(arcs.throttles), endpoint=False)
    x[index] = known[index] + move
    if spread and len(x) > 16:  # an end that comes up to a node takes its place
        if x[-1] < x[-2] + 0.05:
            x = np.delete(x, slice(-16, -1))
        elif x[15 + at.START] < x[at.START] + 0.05:
            x = np.delete(x, slice(15, 30))
    return Arcs.of(x, arcs.throttles[: len(x) // 15])
