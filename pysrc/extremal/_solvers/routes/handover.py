"""From an impulsive route to exact switching, by handing an ideal engine's work to the real one.

The model's `assist` is that ideal engine, which keeps every leg within reach at a cost. The level
of the homotopy runs from 0, where it flies alone, to 1, where the real engine has its full thrust
and a smoothed throttle. Beyond that the smoothing falls tenfold a level, and the assist faster.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.homotopy import Corrector, continued
from extremal._bvp.model import Model
from extremal._bvp.problem import Trajectory
from extremal._bvp.switches import Scheduled
from extremal._results import rows as col
from extremal._solvers.routes.itinerary import (
    correct,
    descended,
    is_level,
    leg_traces,
    with_fixed_encounters,
    with_free_encounters,
    with_other_nodes,
)
from extremal._solvers.routes.proximal import proximal_step
from extremal._solvers.routes.schedule import scheduled, shortfall
from extremal._typing import Floats

# The assist is in units of the thrust times the exhaust speed: at one, it equals the real engine
# where that starts.
_FIRST_ASSIST, _FULL_THRUST_ASSIST, _FIRST_SMOOTHING = 0.6, 0.15, 0.4
_ASSIST_DECADES = 1.5  # by which it falls in each later level
_RUNAWAY, _ABOUT_TO_START = 15.0, 0.3  # times the primer at which the engine starts
_LAST_IDLE_LEVEL = 4.0
# Exact switching is tried at a few of these levels: where under this share is burnt at part thrust.
_SWITCHING_LEVELS, _MOST_SCHEDULES, _MOST_THROTTLED = (2.5, 3.0, 3.5, 4.0, 4.5, 5.0), 3, 0.1
_FIRST_RISE, _LEAST_RISE = 0.15, 0.008  # of the level, in one step
_MOST_CHANGES = 3  # between single and multiple shooting, on the way to one level
_FIRST_REACH, _MOST_REACH = 0.3, 2.0  # of a proximal step, in the encounters' parameters
_LEAST_GAIN = 1e-5  # of the launch mass, for which another such step is taken at the same level
_MOST_STEPS, _MOST_SLIDES = 120, 8  # proximal steps: in all, and at one level
_SAME_LEVEL = 1e-9


def fields_at(engine: Model, level: float) -> dict[str, float]:
    rise, fade = min(level, 1), 0.1 ** max(level - 1, 0)
    share = _FIRST_ASSIST * (_FULL_THRUST_ASSIST / _FIRST_ASSIST) ** rise * fade**_ASSIST_DECADES
    return {
        "thrust": rise * engine.thrust,
        "smoothing": _FIRST_SMOOTHING * fade,
        "assist": share * engine.thrust * engine.exhaust_speed,
    }


@dataclass(frozen=True)
class HomotopyPoint:
    """A route that is solved at some level, on the way to the real `engine`."""

    engine: Model
    found: Trajectory

    @property
    def level(self) -> float:
        model = self.found.bvp.model
        return model.thrust / self.engine.thrust + math.log10(_FIRST_SMOOTHING / model.smoothing)

    def has_reached(self, level: float) -> bool:
        return self.level > level - _SAME_LEVEL

    @property
    def overstrained(self) -> bool:
        primers = np.array([ends.first[at.PRIMER] for ends in self.found.ends])
        return self.level > 1 and abs(primers).max() * self.engine.exhaust_speed > _RUNAWAY

    @cached_property
    def borrowed(self) -> tuple[Floats, float]:
        """Each leg's delta-v from the ideal engine, and the final mass less that engine's cost."""
        traces = leg_traces(self.found, 1e-8)
        if traces is None:
            return np.full(len(self.found.ends), np.inf), -np.inf
        primers = [(col.lengths(each[:, at.PRIMER]), each[:, at.PLACE]) for each in traces]
        delta_v, cost = self.found.bvp.model.assist * np.array(
            [[np.trapezoid(sizes**power, times) for sizes, times in primers] for power in (1, 2)]
        )
        return delta_v, float(self.found.last[at.MASS] - cost.sum() / 2)

    @property
    def throttled_share(self) -> float:
        """Of the propellant, that which is burnt at under half of the thrust."""
        flow, low, whole = self.found.bvp.model.flow, 0.0, 1e-300
        for traced in leg_traces(self.found, 1e-8) or ():
            spent = -np.diff(traced[:, at.MASS])
            rate, most = (
                -flow.rates(traced[1:, at.STATE], traced[1:, at.PLACE], throttle)[:, at.MASS]
                for throttle in (_core.SMOOTHED, _core.FULL)
            )
            low, whole = low + spent[rate < most / 2].sum(), whole + spent.sum()
        return low / whole

    def towards(self, level: float, corrector: Corrector, **options: Any) -> "HomotopyPoint":
        """As far as continuation gets. `options` are those of `follow`."""
        point = self
        for goal in (1, level):
            if point.has_reached(goal):
                continue
            moved = continued(point.found, fields_at(self.engine, goal), corrector, **options)
            point = replace(self, found=moved.root) if moved.root else point
            if moved.end is None:
                break
        return point

    def pushed(self, level: float, steps: int) -> "HomotopyPoint":
        """Towards a level with the encounters fixed, and then downhill in them."""
        fixed = replace(self, found=with_fixed_encounters(self.found))
        options = {"first_step": 1, "least_step": 0.03, "max_attempts": 12}
        moved = fixed.towards(level, partial(correct, iterations=12), **options)
        return replace(self, found=descended(moved.found, steps))


def _past_idling(point: HomotopyPoint) -> HomotopyPoint:
    """From the ideal engine straight to the level at which the real one would be about to start.

    A smoothed throttle always pushes a little along the primer. A route that nearly coasts needs
    less than that, so at the levels between, its primer would vanish and have no direction.
    """
    found, engine = point.found, point.engine
    traces = leg_traces(found, 1e-8) if point.level == 0 else None
    if traces is None:
        return point
    peak = max(col.lengths(each[:, at.PRIMER]).max() for each in traces) * engine.exhaust_speed
    fade = peak * _FIRST_ASSIST / (_ABOUT_TO_START * _FULL_THRUST_ASSIST) + 1e-300
    level = min(1 - math.log10(fade) / _ASSIST_DECADES, _LAST_IDLE_LEVEL)
    if not level > 1:
        return point
    fixed = with_fixed_encounters(found)
    bvp, own = (
        fixed.bvp.with_model(**fields_at(engine, level)),
        fixed.x.reshape(len(traces), -1).copy(),
    )
    own[:, 1:-1] *= found.bvp.model.assist / bvp.model.assist  # between the mass and its costate
    moved = correct(bvp, own.ravel())
    return replace(point, found=with_free_encounters(moved)) if moved else point


def settled(point: HomotopyPoint, level: float) -> HomotopyPoint:
    """The optimum nearby under a smoothed throttle, from encounters that may be far from it."""
    point = _past_idling(point)
    for _ in range(4):
        point = point.pushed(level, 40)
        if point.has_reached(level):
            break
    return point


def raised(point: HomotopyPoint, level: float) -> HomotopyPoint:
    """As near to `level` as it gets. Single and multiple shooting take turns where they stall."""
    for change in range(_MOST_CHANGES + 1):
        if point.has_reached(level) or point.overstrained:
            break
        if change:
            point = replace(point, found=with_other_nodes(point.found))
        point = (_by_proximal_steps if point.found.bvp.node_unknowns else _by_descents)(
            point, level
        )
    return point


def _by_descents(point: HomotopyPoint, level: float) -> HomotopyPoint:
    """Follows the optimum, and descends to it anew where that fails, unless a descent creeps."""
    while True:
        point = point.towards(
            level,
            correct,
            first_step=min(1, _FIRST_RISE / (level - point.level)),
            least_step=0.04 / (level - point.level),
            max_attempts=25,
            abandon=lambda _, found, engine=point.engine: HomotopyPoint(engine, found).overstrained,
        )
        if point.has_reached(level) or point.overstrained:
            return point
        before, point = point, point.pushed(min(level, point.level + 0.2), 12)
        is_stuck = point.level < before.level + _LEAST_RISE or not is_level(point.found)
        if point.has_reached(level) or is_stuck:
            return point


def _by_proximal_steps(point: HomotopyPoint, level: float) -> HomotopyPoint:
    """After each rise, the encounters slide to their optimum."""
    rise, reach, slides = _FIRST_RISE, _FIRST_REACH, 0
    slope: Floats | float = 0.0  # of the unknowns, by the level
    for _ in range(_MOST_STEPS):
        if point.overstrained or (point.has_reached(level) and not slides) or rise < _LEAST_RISE:
            break
        found, taken = point.found, 0 if slides else min(level - point.level, rise)
        bvp = found.bvp.with_model(**fields_at(point.engine, point.level + taken))
        step = proximal_step(bvp, found.x + taken * slope, reach)
        if step:
            growth = 2 if step.found.iterations <= 3 else 1.3 if step.found.iterations <= 5 else 1
            if not slides:
                rise, slope, slides = growth * rise, (step.found.x - found.x) / taken, _MOST_SLIDES
            point, reach = replace(point, found=step.found), min(growth * reach, _MOST_REACH)
            slides = slides - 1 if step.gain > _LEAST_GAIN else 0
        elif slides:
            reach, slides = reach / 3, slides - 1
        else:
            rise, reach, slope = taken / 2, reach / 2, 0.0
    return point


def switched(point: HomotopyPoint, stall: Callable[[HomotopyPoint], None]) -> Iterator[Scheduled]:
    """Solutions with exact switching, each nearer to an extremal. With none, it calls `stall`.

    While much is burnt at part throttle, the humps say little about the burns. Over many turns
    that lasts long, since one turn is nearly as good as the next.
    """
    best, attempts = None, 0
    for level in _SWITCHING_LEVELS:
        point = raised(point, level)
        if point.overstrained or not point.has_reached(1):
            break
        is_last = level == _SWITCHING_LEVELS[-1] or not point.has_reached(level)
        if not is_last and point.throttled_share > _MOST_THROTTLED:
            continue
        for found in scheduled(point.found, may_wait=attempts % 2 == 1):
            if best is None or shortfall(found) < shortfall(best):
                yield (best := found)
        attempts += 1
        if is_last or (best and (shortfall(best) < 1 or attempts >= _MOST_SCHEDULES)):
            break
    if best is None:
        stall(point)
