"""From the real engine's first flight to exact switching, the best choices, and the limits."""

from collections.abc import Iterator

from extremal import _core
from extremal._bvp.problem import Trajectory
from extremal._solvers.rendezvous.choices import optimized, with_best_speed
from extremal._solvers.rendezvous.engine import engine_of
from extremal._solvers.rendezvous.leg import correct, reach
from extremal._solvers.rendezvous.mission import Design, Mission
from extremal._solvers.rendezvous.radii import penalized, within_radii
from extremal._solvers.rendezvous.switching import obeys_switching, sharpened

_CHOOSING_SMOOTHING = 0.1  # at which the free quantities are first chosen
_SAME = 0.01  # in every choice, and in every final state and costate
_MOST_ROUNDS = 4


def completed(mission: Mission, first: Design, seen: list[Design]) -> Iterator[Design]:
    """More than one only under limits on the radius, where the checks must tell which holds.

    None if its first choices lead to a flight that has been `seen`.
    """
    first = Design(first.values, with_best_speed(mission, first.found))
    design = _chosen(mission, first)
    if any(_is_same(design, other) for other in seen):
        return
    seen.append(design)
    exact = _exact(mission, design)
    if limited := exact and _limited(mission, exact):
        yield limited
    has_radii = mission.limits.floor_km or mission.limits.ceiling_km
    if not has_radii or (limited and (limited is exact or _is_sound(limited.found))):
        return
    # The limits need other burns, which a smoothed throttle finds.
    smooth = _limited(mission, first) if first.found.bvp.model.smoothing else None
    if smooth and (exact := _exact(mission, _chosen(mission, smooth))):
        yield from filter(None, [_limited(mission, exact)])
    steered = Design(first.values, penalized(first.found, correct))
    if exact := _exact(mission, _chosen(mission, steered)):
        yield from filter(None, [exact, _limited(mission, exact)])


def _is_sound(found: Trajectory) -> bool:
    """A search for the switches may miss a short burn, which only the checks would show."""
    return _core.SWITCHED not in found.arcs[0].throttles and obeys_switching(found)


def _chosen(mission: Mission, design: Design) -> Design:
    """The free quantities are chosen while the throttle is smooth, and again when it is exact."""
    values, found = design
    if not (len(mission.free) and found.bvp.model.smoothing):
        return design
    smoothing = min(found.bvp.model.smoothing, _CHOOSING_SMOOTHING)
    sharper = reach(found.bvp.with_model(smoothing=smoothing), found.x)
    return optimized(mission, Design(values, sharper or found), 1e-4, 40)


def _exact(mission: Mission, design: Design) -> Design | None:
    found = sharpened(design.found) if design.found.bvp.model.smoothing else design.found
    return optimized(mission, Design(design.values, found)) if found else None


def _is_same(a: Design, b: Design) -> bool:
    if (
        len(a.found.x) != len(b.found.x)
        or engine_of(a.found.bvp).blur != engine_of(b.found.bvp).blur
    ):
        return False
    return bool(
        abs(a.found.last - b.found.last).max() < _SAME and abs(a.values - b.values).max() < _SAME
    )


def _limited(mission: Mission, design: Design) -> Design | None:
    for _ in range(_MOST_ROUNDS):  # other choices may break the limits in other places
        found = within_radii(design.found, correct)
        if found is None or found is design.found:
            return design if found else None
        design = optimized(mission, Design(design.values, found))
    return design
