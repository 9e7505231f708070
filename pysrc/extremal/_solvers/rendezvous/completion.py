"""From the real engine's first flight to exact switching, the best choices, and the limits."""

from extremal import _core
from extremal._solvers.rendezvous.choices import optimized, with_best_speed
from extremal._solvers.rendezvous.leg import correct, reach
from extremal._solvers.rendezvous.mission import Design, Mission
from extremal._solvers.rendezvous.radii import penalized, within_radii
from extremal._solvers.rendezvous.switching import obeys_switching, sharpened

_CHOOSING_SMOOTHING = 0.1  # at which the free quantities are first chosen
_MOST_ROUNDS = 4


def completed(mission: Mission, first: Design) -> Design | None:
    first = Design(first.values, with_best_speed(mission, first.found))
    found, limits = _exact(mission, first), mission.limits
    if not (limits.floor_km or limits.ceiling_km) or (found and obeys_switching(found.found)):
        return found
    steered = _exact(mission, Design(first.values, penalized(first.found, correct)))
    return min(filter(None, (found, steered)), key=mission.cost, default=None)


def _exact(mission: Mission, design: Design) -> Design | None:
    """Chooses the free quantities while the throttle is smooth, and again when it is exact."""
    values, found = design
    if found.bvp.phases[0].throttles[0] == _core.SMOOTHED:
        if len(mission.free):
            smoothing = min(found.bvp.model.smoothing, _CHOOSING_SMOOTHING)
            sharper = reach(found.bvp.with_model(smoothing=smoothing), found.x)
            values, found = optimized(mission, Design(values, sharper or found), 1e-4, 40)
        if (exact := sharpened(found)) is None:
            return None
        found = exact
    for _ in range(_MOST_ROUNDS):  # other choices may break the limits in other places
        values, found = optimized(mission, Design(values, found))
        limited = within_radii(found, correct)
        if limited is None or limited is found:
            return Design(values, found) if limited else None
        found = limited
    return Design(values, found)
