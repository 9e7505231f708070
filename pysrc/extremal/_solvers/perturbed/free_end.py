"""Solves the exact problem from a guess with a node in each revolution, and finds its best end."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.problem import Bvp, Ends, Trajectory
from extremal._numerics.newton import solve_linear
from extremal._solvers.orbit_transfer.nodes import (
    LAST,
    Longitudes,
    NodeEnds,
    ends_of,
    parameters_of,
)
from extremal._solvers.perturbed.ripple import around
from extremal._solvers.perturbed.targets import fixes_phase
from extremal._typing import Floats

_STEPS = np.array([np.inf] * 7 + [0.7, 1.5])  # the most that a parameter moves in one iteration
_SHORTEST_ARC, _SETTLED, _LONGEST_MOVE = 0.2, 0.25, 0.5  # radians
# Times the engine's progress in a radian. The cost's own curvature is seldom below minus one.
_SPRING = 5.0
_POINTS = 256


def correct(
    bvp: Bvp, x: Floats, iterations: int = 10, persistent: bool = True
) -> Trajectory | None:
    """An eclipse that is just born has a cusp, over which no short step gains.

    Unless it is `persistent`, the iteration ends at the first step that does not gain.
    """
    halvings, leaps = (2, 3) if persistent else (0, 0)
    longest = bvp.step_limits(_STEPS)
    return bvp.solve(x, iterations, max_step=longest, max_halvings=halvings, leaps=leaps)


def solve_on(bvp: Bvp, arcs: Arcs, iterations: int = 10) -> Trajectory | None:
    return correct(*bvp.with_arcs(parameters_of(arcs), [arcs]), iterations)


def with_best_end(bvp: Bvp, arcs: Arcs, has_shadow: bool) -> Trajectory | None:
    """The last node is the one nearest to the end, which may lie before it or after it.

    In the shadow the end would have no effect, and Newton's method no hold on it. So the last arc
    ignores the shadow at first. If it then ends in the dark, the end is held at that eclipse's
    entry. Between circles that may be out of reach, and the end then moves past the eclipse.
    """
    ends = ends_of(bvp)
    if Longitudes.END_FREE not in ends.longitudes or fixes_phase(ends.transfer):
        bvp, x = bvp.with_arcs(parameters_of(arcs), [_without_overshoot(arcs)])
        found = correct(bvp, x, 15) or bvp.drive(x, max_attempts=12)
        return found and solve_on(bvp, _without_overshoot(found.arcs[0]))
    for _ in range(4):
        throttles = arcs.throttles & ~_core.SUNLIT
        throttles[-1] |= _core.SUNLIT * (len(throttles) > 1)
        dark_between = _dark_between if has_shadow and len(throttles) > 1 else lambda _: 0.0
        found = _downhill(bvp, replace(arcs, throttles=throttles), dark_between)
        if found is None:
            return None
        arcs, dark = (
            replace(found.arcs[0], throttles=throttles & ~_core.SUNLIT),
            dark_between(found),
        )
        if not dark:
            return solve_on(bvp, _without_overshoot(ending_at(bvp, arcs, arcs.end)))
        if dark > 0 and (corner := _at_dusk(bvp, found.arcs[0])):
            return corner
        arcs = ending_at(bvp, arcs, arcs.end + dark)
    return None


@dataclass(frozen=True)
class _DuskEnds(NodeEnds):
    """The flight ends as it enters the shadow. The cost has a corner there."""

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats]:
        (residual, slopes), (own,) = super().conditions(z, ends), ends
        node = np.append(own.last[at.STATE], z[LAST])
        margin = self.transfer.model.flow.edge(Junction.SHADOW, node[None])[0, 0]
        residual[-1] = margin[0]
        slopes[-1] = margin[1:] @ np.vstack([own.last_slopes[at.MOTION], own.first_slopes[at.END]])
        return residual, slopes


def _at_dusk(bvp: Bvp, arcs: Arcs) -> Trajectory | None:
    longitudes = arcs.inputs[-1, at.START] + np.linspace(0, arcs.spans[-1], _POINTS)
    nodes = np.column_stack([np.tile(arcs.inputs[-1, at.STATE], (_POINTS, 1)), longitudes])
    entry = longitudes[np.argmax(bvp.model.flow.edge(Junction.SHADOW, nodes)[:, 0, 0] < 0)]
    cornered = replace(bvp, boundary=_DuskEnds(**vars(ends_of(bvp))))
    found = solve_on(cornered, arcs.keeping(np.arange(len(arcs.inputs)), entry), 6)
    if found is None or not _is_minimum(found):
        return None
    slope = ends_of(bvp).transfer.target.exact_conditions(found.ends[0])[0][5]
    return found if slope <= 0 else None


def _downhill(bvp: Bvp, arcs: Arcs, in_dark: Callable[[Trajectory], float]) -> Trajectory | None:
    """Ties the end to its last place by a spring, again and again, which leads only to minima.

    It stops early if the slope draws the end on into the dark.
    """
    ends = ends_of(bvp)
    node = arcs.inputs[-1:, at.NODE]
    bare = replace(bvp.model, force_share=0.0, shadow_share=0.0, limits=None)
    gain = bare.outputs_at(node, _core.OFF)[0]
    thrust_term = (gain[at.SWITCHING] + gain[at.MASS_COSTATE]) * bare.thrust / bare.exhaust_speed
    h, ex, ey = node[0, :3]
    stiffness = _SPRING * thrust_term * h**3 / (1 - ex * ex - ey * ey) ** 1.5
    (bvp, x), anchor = bvp.with_arcs(parameters_of(arcs), [arcs]), arcs.end
    for _ in range(12):
        found = correct(replace(bvp, boundary=replace(ends, spring=(stiffness, anchor))), x, 8)
        if found is None:
            return None
        # The end follows its anchor by stiffness / (stiffness + the cost's own curvature).
        pulled = np.zeros(len(x))
        pulled[LAST] = stiffness
        tangent = solve_linear(found.evaluation.jacobian, pulled, found.evaluation.norms)
        pull, give = found.z[LAST] - anchor, tangent[LAST]
        if not np.isfinite(give):
            return None
        if in_dark(found) * pull > 0:
            return found
        to_minimum = pull / (1 - give) if give < 1 else math.copysign(math.inf, pull)
        if abs(to_minimum * give) < _SETTLED and (
            free := correct(bvp, found.x + to_minimum * tangent, 6)
        ):
            return free if _is_minimum(free) else None
        move = float(np.clip(to_minimum, *(pull + np.array([-1, 1]) * _LONGEST_MOVE)))
        x, anchor = found.x + move * tangent, anchor + move
    return None


def _is_minimum(found: Trajectory) -> bool:
    """A negative multiplier marks the greatest cost for that end, not the least."""
    ends = ends_of(found.bvp)
    if ends.goal.saves_fuel:
        return bool(found.last[at.MASS_COSTATE] > 0)
    return ends.transfer.target.time_multiplier(found.ends[0]) > 0


def _dark_between(found: Trajectory) -> float:
    """The length of the eclipse that the last arc has run into, signed as the arc is; or zero."""
    (arcs,) = found.arcs
    nodes = around(found.last[None, at.STATE], arcs.inputs[-1:, at.START], _POINTS)[0]
    dark = np.flatnonzero(found.bvp.model.flow.edge(Junction.SHADOW, nodes)[:, 0, 0] < 0)
    at_end = np.append(found.last[at.STATE], arcs.end)
    in_dark = found.bvp.model.flow.edge(Junction.SHADOW, at_end[None])[0, 0, 0] < 0
    if not len(dark):
        return 0.0
    span, step = arcs.spans[-1], math.tau / _POINTS
    entry = step * (dark[0] if span > 0 else _POINTS - dark[-1])
    return math.copysign(step * (len(dark) + 1), span) if in_dark or abs(span) > entry else 0.0


def ending_at(bvp: Bvp, arcs: Arcs, end: float) -> Arcs:
    """With nodes dropped or added, so that the last one is the nearest to a new end."""
    nodes = list(arcs.inputs[arcs.inputs[:, at.START] < max(end + math.pi, arcs.start + 1e-9)])
    while len(nodes) > 1 and nodes[-1][at.START] + math.pi < end:
        inputs = np.append(nodes[-1][at.NODE], nodes[-1][at.START] + math.tau)
        flown = bvp.model.flow.shoot(inputs[None], arcs.throttles[0], None, bvp.tolerance)[0][0]
        nodes.append(np.r_[flown[at.STATE], inputs[at.END], 0])
    return Arcs.through(np.array(nodes), end, arcs.throttles[0] & ~_core.SUNLIT, Junction.PLACE)


def _without_overshoot(arcs: Arcs) -> Arcs:
    before = arcs.inputs[:, at.START] < arcs.end - _SHORTEST_ARC
    before[0] = True
    return arcs.keeping(np.flatnonzero(before), arcs.end)
