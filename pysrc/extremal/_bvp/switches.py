"""Which burns and coasts a flight has: a first sequence, and its repair during shooting.

The switches are nodes here, so their places are unknowns. That serves where the switching function
is so flat, or a burn so short, that a search for its roots would miss or lose them.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.model import Model
from extremal._bvp.problem import Bvp, Trajectory
from extremal._bvp.steps import across_steps
from extremal._numerics.newton import solve_linear
from extremal._typing import Floats

WRONG_SIGN = 5e-7  # of the switching function, relative to its terms; below this it is rounding
_FAINT_HUMP = 0.03  # of the usual hump's size; a smaller one that never nears full thrust is noise
_NEW_ARC_ROWS, _NEW_ARC_SHARE = 0.4, 0.05  # its length at most: in rows, and of the longest burn
_MOST_REPAIRS, _MOST_FORCED_STEPS = 8, 3


class Scheduled(NamedTuple):
    found: Trajectory
    violation: float  # of the switching function's sign


def suggested_arcs(model: Model, traced: Floats) -> Arcs:
    """Gathers each hump of a smoothed throttle into a full burn of the same size and centre."""
    places = traced[:, at.PLACE]
    spent, most = (
        model.flow.rates(traced[:, at.STATE], places, throttle)[:, at.MASS]
        for throttle in (_core.SMOOTHED, _core.FULL)
    )
    # Where the engine cannot run, the switching function still says whether it would.
    wanted = model.outputs_at(traced[:, at.NODE], _core.OFF)[:, at.SWITCHING] > 0
    levels = np.divide(spent, most, out=wanted.astype(float), where=most != 0)
    edges = np.concatenate([places[:1], _humps(places, levels).ravel(), places[-1:]])
    real = np.diff(edges) > 1e-9 * np.ptp(places)
    starts, throttles = edges[:-1][real], np.resize([_core.OFF, _core.FULL], len(real))[real]
    changes = np.diff(throttles, prepend=-1) != 0
    nodes = np.column_stack([np.interp(starts[changes], places, y) for y in traced[:, at.NODE].T])
    return Arcs.through(nodes, places[-1], throttles[changes], Junction.SWITCH)


def _humps(places: Floats, levels: Floats) -> Floats:
    """Where each hump of the throttle's level would start and end, if it were at full thrust."""
    inner = levels[1:-1]
    firsts = np.append(
        0, 1 + np.flatnonzero((inner <= np.minimum(levels[:-2], 0.5)) & (inner < levels[2:]))
    )
    shares = np.diff(places) * (levels[1:] + levels[:-1]) / 2
    widths = np.add.reduceat(shares, firsts) + 1e-300
    centres = np.add.reduceat(shares * (places[1:] + places[:-1]) / 2, firsts) / widths
    if levels.min() > 0.5:
        return places[None, [0, -1]]
    if levels[0] >= min(levels[1], 0.5):
        centres[0] = places[0] + widths[0] / 2
    if levels[-1] >= min(levels[-2], 0.5):
        centres[-1] = places[-1] - widths[-1] / 2
    kept = widths > _FAINT_HUMP * np.quantile(widths, 0.75)
    kept |= np.maximum.reduceat(levels, firsts) > 0.5
    return np.asarray(centres[kept, None] + widths[kept, None] * [-0.5, 0.5])


def refine_switches(
    bvp: Bvp,
    z: Floats,
    arcs: Sequence[Arcs],
    accuracy: float,
    parameter_steps: float | Floats = np.inf,
    rounds: int = 4,
    **options: Any,
) -> Scheduled | None:
    """Solves on these arcs, adds arcs where the switching function asks for them, and repeats.

    Returns the solution with the least violation of that function's sign. `parameter_steps` bounds
    an iteration's change of z, and `options` are those of `newton`.
    """
    best: Scheduled | None = None
    bvp, steps = replace(bvp, divides_switches=True), np.full(len(z), parameter_steps)
    options = {"max_halvings": 3, "noise": max(100 * accuracy, 1e-9), **options}
    for _ in range(rounds):
        models = (phase.model for phase in bvp.phases)
        arcs = [across_steps(*each, bvp.tolerance) for each in zip(models, arcs, strict=True)]
        found = _without_empty_arcs(bvp, z, list(arcs), accuracy, steps, options)
        if found is None:
            break
        z, (violation, arcs) = found.z, _amended(found)
        if best and abs(violation / best.violation - 1) < 0.01:  # the new arcs did not stay
            break
        if best is None or violation < best.violation:
            best = Scheduled(found, violation)
        if violation < WRONG_SIGN:
            break
    return best


def has_wrong_sign(found: Trajectory) -> bool:
    """Whether the switching function asks for another arc."""
    return _amended(found)[0] >= WRONG_SIGN


def _without_empty_arcs(
    bvp: Bvp, z: Floats, arcs: list[Arcs], accuracy: float, steps: Floats, options: dict[str, Any]
) -> Trajectory | None:
    """The solution nearby, without the arcs that turn out to have negative lengths."""
    forced = 0
    for _ in range(_MOST_REPAIRS):
        bvp, x = bvp.with_arcs(z, arcs)
        limits = bvp.step_limits(steps)
        found = bvp.iterate(x, 12, accuracy, max_step=limits, **options)
        if found is None:
            return None
        z, arcs = found.z, list(found.arcs)
        if _spans(arcs).min() > 0:
            if found.converged:
                return found
            # No short step gains, as when an arc is in the way: take the step that ends it.
            x, forced = _step_to_an_empty_arc(found, limits), forced + 1
            moved = bvp.arcs_at(x)
            if forced > _MOST_FORCED_STEPS or moved is None or not np.isfinite(x).all():
                return None
            z, arcs = x[: len(z)], moved
        for phase, own in enumerate(arcs):
            while own.spans.min() <= 0:
                if len(own.throttles) < 2:
                    return None
                arcs[phase] = own = own.without(int(np.argmin(own.spans)))
    return None


def _spans(arcs: Sequence[Arcs]) -> Floats:
    return np.concatenate([own.spans for own in arcs])


def _step_to_an_empty_arc(found: Trajectory, limits: Floats) -> Floats:
    step = solve_linear(found.evaluation.jacobian, -found.evaluation.residual)
    step /= max(1.0, (abs(step) / limits).max())
    moved = found.bvp.arcs_at(found.x + step)
    shrinking = (1 - _spans(moved) / _spans(found.arcs)).max() if moved else 1.0
    return np.asarray(found.x + step / max(1.0, 0.999 * shrinking))


def _amended(found: Trajectory) -> tuple[float, list[Arcs]]:
    """The worst violation, and the arcs with a short one added at each bad peak."""
    spacing = min(0.1, _spans(found.arcs).sum() / (200 * len(found.arcs)))
    traces = found.trace(found.bvp.tolerance, spacing, 8, detailed=True)
    if traces is None:
        return np.inf, found.arcs
    size = max(np.max(each[:, at.ROW_SWITCHING] + each[:, at.MASS_COSTATE]) for each in traces)
    wrongs = [
        np.where(each[:, at.THROTTLE] == _core.OFF, 1, -1) * each[:, at.ROW_SWITCHING] / size
        for each in traces
    ]
    # A phase whose engine is off by decree has no switching function to obey.
    wrongs = [w * (p.model.thrust > 0) for w, p in zip(wrongs, found.bvp.phases, strict=True)]
    worst = float(max(wrong.max() for wrong in wrongs))
    threshold = max(WRONG_SIGN, 0.3 * worst)
    burns = np.concatenate([own.spans[own.throttles != _core.OFF] for own in found.arcs])
    rows = min(_NEW_ARC_ROWS, _NEW_ARC_SHARE * burns.max(initial=0) / spacing) or _NEW_ARC_ROWS
    pairs = zip(traces, wrongs, strict=True)
    return worst, [_with_new_arcs(*pair, threshold, rows) for pair in pairs]


def _with_new_arcs(traced: Floats, wrong: Floats, threshold: float, rows: float) -> Arcs:
    around = np.pad(wrong, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((wrong >= np.maximum(around[:-2], around[2:])) & (wrong >= threshold))
    # Rows are counted continuously here, so that a new arc can start and end between two.
    edges = np.clip((peaks[:, None] + [-rows / 2, rows / 2]).ravel(), 0, len(traced) - 1)
    added = np.column_stack([np.interp(edges, np.arange(len(traced)), y) for y in traced.T])
    marked = np.insert(traced, np.ceil(edges).astype(int), added, axis=0)
    firsts = np.ceil(edges[::2]).astype(int) + 2 * np.arange(len(peaks))
    opposite = _core.FULL + _core.OFF - traced[peaks, at.THROTTLE]
    marked[np.r_[firsts, firsts + 1], at.THROTTLE] = np.tile(opposite, 2)
    amended = Arcs.between_switches(marked)
    return amended.without(len(amended.spans) - 1) if amended.spans[-1] == 0 else amended
