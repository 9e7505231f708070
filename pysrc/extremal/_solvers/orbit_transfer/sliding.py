"""Moves the free ends of a solution with nodes against their costates, to the least cost."""

import math

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.problem import Trajectory
from extremal._bvp.switches import WRONG_SIGN, Scheduled
from extremal._solvers.orbit_transfer.nodes import (
    FIRST,
    LAST,
    Longitudes,
    ends_of,
    solve_on,
    with_longitudes,
)

_LONGEST_STEP, _SHORTEST_STEP = 0.6, 1e-3  # radians; the cost ripples with the longitude
_SHORTEST_ARC = 0.05
_NEARLY_FLAT = 0.05  # of an earlier slope
_FLAT = 1e-6  # of the engine's term in the Hamiltonian
_FREED = {
    FIRST: Longitudes.START_HELD | Longitudes.START_FREE,
    LAST: Longitudes.END_HELD | Longitudes.END_FREE,
}


def with_best_ends(solved: Scheduled) -> Scheduled:
    """With exact switching, each end that reaches its minimum is made free there."""
    if ends_of(solved.found.bvp).transfer.has_free_end:
        solved = _slide(solved, LAST)
    return with_best_start(solved)


def has_best_end(solved: Scheduled) -> bool:
    """False if the end is free, and sliding did not reach its minimum."""
    found = solved.found
    transfer = ends_of(found.bvp).transfer
    if not transfer.has_free_end:
        return True
    scale = transfer.thrust * np.linalg.norm(found.last[at.ELEMENT_COSTATES])
    return bool(abs(_slope(solved, LAST)) < _FLAT * scale)


def with_best_start(solved: Scheduled) -> Scheduled:
    transfer = ends_of(solved.found.bvp).transfer
    free = transfer.span is None and transfer.start_range[0] < transfer.start_range[1]
    return _slide(solved, FIRST) if free else solved


def _slope(solved: Scheduled, end: int) -> float:
    found = solved.found
    if end == FIRST:
        return -float(found.first[at.LONGITUDE_COSTATE])
    return float(ends_of(found.bvp).transfer.target.exact_conditions(found.ends[0])[0][5])


def _slide(here: Scheduled, end: int) -> Scheduled:
    """Goes downhill with the end held at each step, until the minimum is near or passed."""
    bvp = here.found.bvp
    low, high = ends_of(bvp).transfer.start_range
    if end == LAST or high - low > math.tau - 1e-9:
        low, high = -math.inf, math.inf
    before, step, longest, failures = here, 0.05, math.inf, 0
    for _ in range(30):
        place, slope = here.found.z[end], _slope(here, end)
        move = float(np.clip(-math.copysign(step, slope), low - place, high - place))
        if abs(move) < _SHORTEST_STEP or failures > 4:
            break
        there = solve_on(bvp, _moved(here.found, before.found, end, move))
        if there is None:
            step, longest, failures = step / 3, step / 2, failures + 1
            continue
        ratio = _slope(there, end) / (slope or 1e-300)
        if ratio <= 0:
            return _within(here, there, end)
        if ratio < _NEARLY_FLAT and (freed := _freed(there, end, 2 * abs(move))):
            return freed
        # With no ripple to resolve, the minimum may be many revolutions away.
        even = bvp.model.smoothing and end == LAST and abs(ratio - 1) < 0.2
        secant = 1.2 * ratio / (1 - ratio) if ratio < 1 else math.inf
        step = min(step * min(secant, 3), 2 * step * bool(even) + _LONGEST_STEP, longest)
        before, here, longest = here, there, 1.3 * longest
    return here


def _within(a: Scheduled, b: Scheduled, end: int) -> Scheduled:
    """The minimum between two solutions. Where a burn or a coast ends, the slope has a corner.

    So Newton's method is trusted only once the same arcs are on both sides.
    """
    for _ in range(8):
        a, b = sorted((a, b), key=lambda each: abs(_slope(each, end)))
        width = b.found.z[end] - a.found.z[end]
        smooth = np.array_equal(a.found.arcs[0].throttles, b.found.arcs[0].throttles)
        flat = abs(_slope(a, end)) < _NEARLY_FLAT * abs(_slope(b, end))
        ready = smooth or flat or a.found.bvp.model.smoothing
        if ready and (freed := _freed(a, end, 2 * abs(width))):
            return freed
        share = _slope(a, end) / (_slope(a, end) - _slope(b, end)) if smooth else 0.5
        middle = solve_on(a.found.bvp, _moved(a.found, b.found, end, max(share, 0.2) * width))
        if middle is None:
            break
        a, b = (middle, a) if _slope(middle, end) * _slope(a, end) < 0 else (middle, b)
    return min(a, b, key=lambda each: abs(_slope(each, end)))


def _freed(near: Scheduled, end: int, reach: float) -> Scheduled | None:
    """A smoothed solution is only a guess, and needs no more than to be near."""
    bvp = near.found.bvp
    if bvp.model.smoothing:
        return near
    free = with_longitudes(bvp, ends_of(bvp).longitudes ^ _FREED[end])
    solved = solve_on(free, near.found.arcs[0])
    if solved is None or abs(solved.found.z[end] - near.found.z[end]) > reach:
        return None
    return solved if solved.violation <= max(WRONG_SIGN, near.violation) else None


def _moved(here: Trajectory, before: Trajectory, end: int, move: float) -> Arcs:
    """A guess with one end moved, along the line through the last two solutions."""
    (known,), (older,) = here.arcs, before.arcs
    inputs = known.inputs.copy()
    if before is not here and np.array_equal(older.throttles, known.throttles):
        inputs += (known.inputs - older.inputs) * move / (here.z[end] - before.z[end])
    placed = (known.junctions == Junction.PLACE).all() and len(known.junctions)
    if placed and abs(move) > _LONGEST_STEP:  # the nodes spread out with the end
        spread = np.linspace(0, move, len(inputs), endpoint=False)
        inputs[:, at.START] = known.inputs[:, at.START] + spread
    inputs[0, at.START] = inputs[0, at.START] if end == LAST else known.start + move
    last = known.end + move if end == LAST else inputs[-1, at.END]
    arcs = Arcs.through(inputs, last, known.throttles, known.junctions)
    if placed and min(arcs.spans[[0, -1]]) < _SHORTEST_ARC:  # an end takes the place of a node
        return arcs.keeping(np.delete(np.arange(len(inputs)), -1 if end == LAST else 1), last)
    return arcs
