"""Which burns and coasts a flight has: a first sequence, and its repair during shooting."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._numerics.newton import newton, solve_linear
from extremal._solvers.shooting.multipoint import Arcs, Flown, Multipoint
from extremal._typing import Floats

WRONG_SIGN = 5e-7  # of the switching function, relative to its terms; below this it is rounding
_MASS, _MASS_COSTATE = 6, 13  # in the Cartesian and the equinoctial state


def outputs_along(flow: _core.Flow, traced: Floats) -> Floats:
    """Each row of a trace as a coast's outputs, which have the switching function."""
    return flow.shoot(np.column_stack([traced[:, :-1], traced[:, -2]]), _core.OFF, None, 1)[0]


def suggested_schedule(flow: _core.Flow, traced: Floats) -> Arcs:
    """Gathers each hump of a smoothed throttle into a full burn of the same size and centre."""
    points, places = traced[:, :-1], traced[:, -2]
    spent, most = (
        flow.rates(points[:, :-1], places, mode)[:, _MASS] for mode in (_core.SMOOTHED, _core.FULL)
    )
    edges = np.concatenate([places[:1], _humps(places, spent / most).ravel(), places[-1:]])
    real = np.diff(edges) > 1e-9 * np.ptp(places)
    starts, throttles = edges[:-1][real], np.resize([_core.OFF, _core.FULL], len(real))[real]
    changes = np.diff(throttles, prepend=-1) != 0
    nodes = np.column_stack([np.interp(starts[changes], places, column) for column in points.T])
    return Arcs.of(np.append(nodes, places[-1]), throttles[changes])


def _humps(places: Floats, levels: Floats) -> Floats:
    """Where each hump of the throttle's level would start and end, if it were at full thrust."""
    inner = levels[1:-1]
    firsts = np.append(
        0, 1 + np.flatnonzero((inner <= np.minimum(levels[:-2], 0.5)) & (inner < levels[2:]))
    )
    shares = np.diff(places) * (levels[1:] + levels[:-1]) / 2
    widths = np.add.reduceat(shares, firsts) + 1e-300
    centres = np.add.reduceat(shares * (places[1:] + places[:-1]) / 2, firsts) / widths
    if levels[0] >= min(levels[1], 0.5):
        centres[0] = places[0] + widths[0] / 2
    if levels[-1] >= min(levels[-2], 0.5):
        centres[-1] = places[-1] - widths[-1] / 2
    kept = (widths > 0.03 * np.quantile(widths, 0.75)) | (np.maximum.reduceat(levels, firsts) > 0.5)
    return np.asarray(centres[kept, None] + widths[kept, None] * [-0.5, 0.5])


def _solved(arcs: Arcs, system: Callable[[Floats], Multipoint], tolerance: float) -> Flown | None:
    """The solution nearby, without the arcs that turn out to have negative lengths."""
    leaps = 0
    for _ in range(8):
        root = newton(
            replace(system(arcs.throttles), divided=True),
            arcs.unknowns,
            tolerance,
            max_iterations=12,
            max_halvings=3,
            max_step=arcs.longest_step,
            noise=max(100 * tolerance, 1e-9),
        )
        if root is None:
            return None
        flown: Flown = root.evaluation.detail
        arcs = flown.arcs
        if arcs.spans.min() > 0:
            if root.converged:
                return flown
            # No short step gains, as when an arc is in the way: take the step that ends it.
            step = solve_linear(root.evaluation.jacobian, -root.evaluation.residual)
            shrinking = 1 - Arcs.of(root.x + step, arcs.throttles).spans / arcs.spans
            step /= max(1.0, 0.999 * shrinking.max(), (abs(step) / arcs.longest_step).max())
            arcs, leaps = Arcs.of(root.x + step, arcs.throttles), leaps + 1
            if leaps > 3 or not np.isfinite(step).all():
                return None
        while arcs.spans.min() <= 0:
            if len(arcs.throttles) < 2:
                return None
            arcs = arcs.without(int(np.argmin(arcs.spans)))
    return None


def solve_schedule(
    arcs: Arcs, system: Callable[[Floats], Multipoint], tolerance: float, rounds: int = 4
) -> Flown | None:
    """Solves, adds arcs where the switching function asks for them, and solves again.

    Returns the solution with the least violation of that function's sign.
    """
    best: Flown | None = None
    for _ in range(rounds):
        found = _solved(arcs, system, tolerance)
        if found is None:
            break
        equations = system(found.arcs.throttles)
        violation, arcs = _amended(found.arcs, equations.flow, equations.tolerance)
        if best and abs(violation / best.violation - 1) < 0.01:  # the new arcs did not stay
            break
        if best is None or violation < best.violation:
            best = replace(found, violation=violation)
        if violation < WRONG_SIGN:
            break
    return best


def has_wrong_sign(arcs: Arcs, flow: _core.Flow) -> bool:
    """Whether the switching function asks for another arc."""
    return _amended(arcs, flow, 1e-10)[0] >= WRONG_SIGN


def _amended(arcs: Arcs, flow: _core.Flow, tolerance: float) -> tuple[float, Arcs]:
    """The worst violation, and the arcs with a short one added at each bad peak."""
    traced = arcs.trace(flow, tolerance, min(0.1, arcs.spans.sum() / 200))
    if traced is None:
        return np.inf, arcs
    ends = outputs_along(flow, traced)
    switching = ends[:, -2]
    wrong = np.where(traced[:, -1] == _core.OFF, switching, -switching)
    wrong /= np.max(switching + ends[:, _MASS_COSTATE])
    around = np.pad(wrong, 1, constant_values=-np.inf)
    peaks = np.flatnonzero(
        (wrong >= np.maximum(around[:-2], around[2:]))
        & (wrong >= max(WRONG_SIGN, 0.3 * wrong.max()))
    )
    # Rows are counted continuously here, so that a new arc can start and end between two.
    edges = np.clip((peaks[:, None] + [-0.2, 0.2]).ravel(), 0, len(traced) - 1)
    added = np.column_stack(
        [np.interp(edges, np.arange(len(traced)), column) for column in traced.T]
    )
    added[:, -1] = np.repeat(traced[peaks, -1], 2)
    marked = np.insert(traced, np.ceil(edges).astype(int), added, axis=0)
    firsts = np.ceil(edges[::2]).astype(int) + 2 * np.arange(len(peaks))
    marked[np.r_[firsts, firsts + 1], -1] = _core.FULL + _core.OFF - np.tile(traced[peaks, -1], 2)
    amended = Arcs.from_trace(marked)
    if amended.spans[-1] == 0:
        amended = amended.without(len(amended.spans) - 1)
    return float(wrong.max()), amended
