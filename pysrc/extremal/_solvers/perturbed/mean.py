"""The averaged problem with the oblateness, the shadow, the drag and the other bodies in it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._numerics.continuation import follow
from extremal._problems.equinoctial import motions_from_equinoctial
from extremal._problems.orbit import classical
from extremal._solvers.orbit_transfer.averaged import Averaged, Family
from extremal._solvers.orbit_transfer.goal import Given, Goal
from extremal._solvers.perturbed.mission import Mission
from extremal._solvers.perturbed.ripple import ripple
from extremal._solvers.perturbed.targets import MovingPoint, StatedTarget
from extremal._typing import Floats

_FASTEST = Goal(Given.MASS_COSTATE)
_STEPS_A_REVOLUTION = 0.3  # the node and the apse line turn by at most 0.02 radians in one
_FELT_RIPPLE = 0.1  # of a revolution's progress


def target_of(family: Family) -> StatedTarget:
    target = family.problem.transfer.target
    assert isinstance(target, StatedTarget)
    return target


def with_target(problem: Averaged, target: StatedTarget) -> Averaged:
    return replace(problem, transfer=replace(problem.transfer, target=target))


def end_state(family: Family) -> Floats:
    """With the time on its clock, as the exact model has it."""
    state = family.last[at.STATE].copy()
    state[at.CLOCK] = family.duration
    return state


class MeanProblem:
    def __init__(self, mission: Mission, start: float) -> None:
        self.mission, self.start = mission, start
        self.transfer = replace(mission.transfer, elements=mission.mean_elements(start))
        initial = classical(motions_from_equinoctial(np.append(self.transfer.elements, start)))
        self.central = replace(mission.central, elements=self.transfer.elements, initial=initial)

    def fastest(self, central: Family) -> Family | None:
        """From a family of the central field: at once if possible, or else by a growing share."""
        transfer, target = self.transfer, self.transfer.target
        assert isinstance(target, StatedTarget)
        steps = int(600 + _STEPS_A_REVOLUTION * central.span / math.tau)

        def at_share(share: float) -> Averaged:
            own = replace(transfer, model=self.mission.model_at(share))
            problem = Averaged(own, _FASTEST, central.problem.points, most_steps=steps)
            return with_target(problem, target.changed(drift_share=share))

        costates = central.first[at.COSTATES] - np.eye(7)[6] * central.last[at.MASS_COSTATE]
        duration = central.duration
        for first, last in np.divide(self.mission.limits.coasts_s, transfer.units.time):
            duration += (last - first) * (first < duration)
        z = np.append(_FASTEST.scaled(transfer, costates), transfer.thrust * duration)
        found = at_share(1).correct(z, 12)
        if found is None and (start := at_share(0).solve(z)):
            found = follow(
                lambda p, x: at_share(p).correct(x), start.x, first_step=0.1, max_attempts=80
            ).end
        found = found or at_share(1).solve(z)
        sound = found and target.time_multiplier(found.ends[0], averaged=True) > 0
        return found if found and sound and target.admits(found.last[at.ELEMENTS]) else None

    def at_best_phases(self, family: Family) -> Iterator[Family]:
        """An osculating target is best met where the forces' own swing brings it nearest."""
        target = target_of(family)
        if isinstance(target, MovingPoint):
            yield self._towards_point(family, target)
            return
        state, model = end_state(family), self.transfer.model
        longitudes, offsets = ripple(model, _core.OFF, state[None], np.zeros(1), 64)
        gains = offsets[0, :, at.ELEMENTS] @ state[at.ELEMENT_COSTATES]
        revolution = abs(family.engine_term) * family.duration * math.tau / family.span
        if (
            target.is_mean
            or abs(offsets[0, :, at.ELEMENTS]).max() * np.linalg.norm(state[at.ELEMENT_COSTATES])
            < _FELT_RIPPLE * revolution
        ):
            yield family
            return
        peaks = np.flatnonzero((gains >= np.roll(gains, 1)) & (gains > np.roll(gains, -1)))
        for peak in sorted(peaks, key=lambda each: -gains[each])[:2]:
            yield self._at_phase(family, longitudes[0, peak] - _node(family))

    def _at_phase(self, family: Family, latitude: float) -> Family:
        for _ in range(2):  # the node moves with the duration
            offset = self.mission.force_ripple(end_state(family), latitude + _node(family))
            family = _with_offset(family, offset)
        return family

    def _towards_point(self, family: Family, target: MovingPoint) -> Family:
        """Aims at the point's own mean orbit on the day of the arrival."""
        place, state = target.place(family.duration)[0], end_state(family)
        state[at.ELEMENTS] = place[:5]
        mean = place[:5] - self.mission.force_ripple(state, place[5])
        stated = target.stated(np.r_[mean, 0, family.duration], already_mean=True)[:5]
        return _with_offset(family, next(target.likely_points(self.transfer.initial)) - stated)


def _node(family: Family) -> float:
    return math.atan2(family.last[4], family.last[3])


def _with_offset(family: Family, offset: Floats) -> Family:
    target = target_of(family)

    def correct(p: float, z: Floats) -> Family | None:
        moved = target.changed(offset=target.offset + p * (offset - target.offset))
        return with_target(family.problem, moved).correct(z)

    return follow(correct, family.x, first_step=1, least_step=0.01, max_attempts=30).root or family
