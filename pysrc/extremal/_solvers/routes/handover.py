"""From an impulsive route to exact switching, by handing an ideal engine's work to the real one.

The model's `assist` is that ideal engine, which keeps every leg within reach at a cost. The level
of the homotopy runs from 0, where it flies alone, to 1, where the real engine has its full thrust
and a smoothed throttle. Beyond that the smoothing falls tenfold a level, and the assist faster.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.homotopy import Corrector, continued
from extremal._bvp.model import Model
from extremal._bvp.problem import Trajectory
from extremal._bvp.switches import Scheduled
from extremal._results import rows as col
from extremal._solvers.rendezvous import leg as one_leg
from extremal._solvers.rendezvous.ideal import ideal_problem, solve_ideal
from extremal._solvers.routes.itinerary import (
    OWN,
    Itinerary,
    correct,
    descended,
    itinerary_of,
    leg_traces,
    with_fixed_encounters,
    with_free_encounters,
    with_itinerary,
)
from extremal._solvers.routes.leg_ends import FIRST, LAST, TIMES, leg_ends
from extremal._solvers.routes.schedule import scheduled
from extremal._typing import Floats

# The assist is in units of the thrust times the exhaust speed: at one, it equals the real engine
# where that starts.
_FIRST_ASSIST, _FULL_THRUST_ASSIST, _FIRST_SMOOTHING = 0.6, 0.15, 0.4
_RUNAWAY = 15.0  # times the primer at which the engine starts
_IDLE = 1e-3  # likewise
_RANKING_LEVEL, _SWITCHING_LEVELS = 1.25, (2.5, 3.0, 3.5, 4.0)
_SAME_LEVEL = 1e-9


def _fields(engine: Model, level: float) -> dict[str, float]:
    rise, fade = min(level, 1), 0.1 ** max(level - 1, 0)
    share = _FIRST_ASSIST * (_FULL_THRUST_ASSIST / _FIRST_ASSIST) ** rise * fade**1.5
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

    def towards(self, level: float, corrector: Corrector, **options: Any) -> "HomotopyPoint":
        """As far as continuation gets. `options` are those of `follow`."""
        point = self
        for goal in (1, level):
            if point.has_reached(goal):
                continue
            moved = continued(point.found, _fields(self.engine, goal), corrector, **options)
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


def ideal_route(
    itinerary: Itinerary, engine: Model, x: Floats, sweeps: Floats
) -> HomotopyPoint | None:
    """The ideal engine on each leg, between the impulsive route's encounters."""
    ends, bvp = leg_ends(itinerary.encounters, x), replace(itinerary, fixed=x).problem(engine)
    bvp = bvp.with_model(**_fields(engine, 0))
    states = np.zeros((len(sweeps), at.SIZE))
    states[:, at.MASS], states[:, at.MASS_COSTATE] = ends.mass, 1
    for k in np.flatnonzero(~itinerary.coasting):
        own = ends.legs[k]
        leg = one_leg.Leg(own[FIRST], own[LAST], float(np.ptp(own[TIMES])), sweeps[k])
        leg = replace(leg, coasts=itinerary.encounters.coasts[k])
        ideal = one_leg.correct(ideal_problem(leg), np.zeros(6)) or solve_ideal(leg, 15)
        if ideal is None:
            return None
        states[k, at.MOTION_COSTATE] = ideal.x / bvp.model.assist
    found = bvp.flown(states[:, OWN].ravel())
    if found is None:
        return None
    # A smoothed throttle always pushes a little along the primer, so that must not vanish. The
    # ideal engine's own optimum shares the work among all the legs.
    sizes = col.lengths(states[~itinerary.coasting, at.MOTION_COSTATE]) * engine.exhaust_speed
    # And beside a stay, where waiting is free, an impulsive route says little about the best dates.
    if sizes.min(initial=1) < _IDLE or len(itinerary.encounters.stays):
        quick = found.bvp.with_model(power=None, limits=None)  # the real engine does not run yet
        found = descended(replace(found, bvp=quick), 60 if len(itinerary.encounters.stays) else 10)
        found = replace(found, bvp=with_itinerary(bvp, fixed=None))
    return HomotopyPoint(engine, with_free_encounters(found))


def settled(point: HomotopyPoint) -> HomotopyPoint:
    """The optimum nearby under a smoothed throttle, which already ranks routes well."""
    for _ in range(4):
        point = point.pushed(_RANKING_LEVEL, 40)
        if point.has_reached(_RANKING_LEVEL):
            break
    return point


def _raised(point: HomotopyPoint, level: float) -> HomotopyPoint:
    """As near to `level` as it gets. Where the optimum folds away, it descends to another."""
    for _ in range(5):
        if point.has_reached(level):
            break
        point = point.towards(
            level,
            correct,
            first_step=min(1, 0.15 / (level - point.level)),
            least_step=0.02 / (level - point.level),
            max_attempts=25,
            abandon=lambda _, found, engine=point.engine: HomotopyPoint(engine, found).overstrained,
        )
        if point.has_reached(level) or point.overstrained:
            break
        before, point = point, point.pushed(min(level, point.level + 0.2), 25)
        if point.level == before.level:
            return before
    return point


def switched(point: HomotopyPoint, enough: float) -> tuple[Scheduled | None, HomotopyPoint]:
    """The solution with exact switching and no assist, and the last point solved on the way.

    It sharpens the throttle until the switching function's sign is wrong by less than `enough`.
    """
    best = None
    for level in _SWITCHING_LEVELS:
        point = _raised(point, level)
        if point.overstrained:
            break
        found = scheduled(point.found)
        if found and (best is None or found.violation < best.violation):
            best = found
        is_final = best and (best.violation < enough or itinerary_of(best.found.bvp).feasible_only)
        if is_final or not point.has_reached(level):
            break
    return best, point
