"""From the real engine's first flight to exact switching, the best choices, and the limits."""

from collections.abc import Iterator

from extremal import _core
from extremal._bvp.problem import Trajectory
from extremal._solvers.rendezvous.choices import optimized, with_best_speed
from extremal._solvers.rendezvous.leg import correct, reach
from extremal._solvers.rendezvous.mission import Design, Mission
from extremal._solvers.rendezvous.radii import penalized, within_radii
from extremal._solvers.rendezvous.switching import obeys_switching, sharpened

_CHOOSING_SMOOTHING = 0.1  # at which the free quantities are first chosen
_MOST_ROUNDS = 4


def completed(mission: Mission, first: Design) -> Iterator[Design]:
    """More than one only under limits on the radius, where the checks must tell which holds."""
    first = Design(first.values, with_best_speed(mission, first.found))
    exact = _exact(mission, first)
    if limited := exact and _limited(mission, exact):
        yield limited
    has_radii = mission.limits.floor_km or mission.limits.ceiling_km
    if not has_radii or (limited and (limited is exact or _is_sound(limited.found))):
        return
    if steered := _exact(mission, Design(first.values, penalized(first.found, correct))):
        yield steered
        yield from filter(None, [_limited(mission, steered)])


def _is_sound(found: Trajectory) -> bool:
    """A search for the switches may miss a short burn, which only the checks would show."""
    return _core.SWITCHED not in found.arcs[0].throttles and obeys_switching(found)


def _exact(mission: Mission, design: Design) -> Design | None:
    """Chooses the free quantities while the throttle is smooth, and again when it is exact."""
    values, found = design
    if found.bvp.phases[0].throttles[0] != _core.SMOOTHED:
        return optimized(mission, design)
    if len(mission.free):
        smoothing = min(found.bvp.model.smoothing, _CHOOSING_SMOOTHING)
        sharper = reach(found.bvp.with_model(smoothing=smoothing), found.x)
        values, found = optimized(mission, Design(values, sharper or found), 1e-4, 40)
    exact = sharpened(found)
    return optimized(mission, Design(values, exact)) if exact else None


def _limited(mission: Mission, design: Design) -> Design | None:
    for _ in range(_MOST_ROUNDS):  # other choices may break the limits in other places
        found = within_radii(design.found, correct)
        if found is None or found is design.found:
            return design if found else None
        design = optimized(mission, Design(design.values, found))
    return design
