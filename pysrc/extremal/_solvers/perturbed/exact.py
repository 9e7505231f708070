"""Shooting on the exact equations under forces, from a first guess to a candidate."""

import math
from dataclasses import replace

from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs
from extremal._bvp.homotopy import sharpen, switched
from extremal._bvp.memory import BlockMemory
from extremal._bvp.problem import Bvp, Trajectory
from extremal._bvp.switches import Scheduled
from extremal._numerics.run import announce
from extremal._results.assembly import Flight
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.minima import candidate_from
from extremal._solvers.orbit_transfer.nodes import Longitudes, node_problem, with_longitudes
from extremal._solvers.orbit_transfer.sliding import has_best_end, with_best_ends, with_best_start
from extremal._solvers.orbit_transfer.throttling import offer_sharpened
from extremal._solvers.perturbed.central import CentralField
from extremal._solvers.perturbed.finishing import finish
from extremal._solvers.perturbed.first_guess import FirstGuess
from extremal._solvers.perturbed.free_end import correct, with_best_end
from extremal._solvers.perturbed.mission import Mission
from extremal._solvers.perturbed.targets import fixes_phase
from extremal._solvers.search import Search
from extremal._typing import Floats

_END_ERROR = 0.1  # revolutions: an end that is expected to cost this much more cannot win
_MOST_ENDS, _MOST_FAILED_ENDS = 2, 5
_MANY_REVOLUTIONS = 400 * math.tau  # beyond these, the choice of the end hardly matters
# The Jacobian's flights take this multiple of the tolerance, and 0.6 of the time. Their error is
# then about a thousandth of the thrust's effect, which does not slow Newton's method.
_ROUGHER = 30


class ExactSearch:
    """With `central`, a result is compared with the central field's."""

    def __init__(
        self, mission: Mission, search: Search, central: CentralField | None = None
    ) -> None:
        self.mission, self.search, self.central = mission, search, central
        self._hasty = True  # with a rough Jacobian, until that first fails

    def from_ends(self, guess: FirstGuess, ends: list[tuple[float, float]]) -> None:
        solved: list[float] = []
        single = guess.family.span > _MANY_REVOLUTIONS or self.mission.goal.saves_fuel
        for end, cost in ends[:_MOST_FAILED_ENDS]:
            if solved and (single or len(solved) >= _MOST_ENDS or cost > solved[0] + _END_ERROR):
                return
            announce("shooting from the averaged solution")
            if self.solve(guess.family.goal, guess.arcs(end)):
                solved.append(cost)

    def problem_on(self, goal: Goal, arcs: Arcs) -> tuple[Bvp, Floats]:
        mission, transfer = self.mission, self.mission.transfer
        free = transfer.has_free_end or fixes_phase(transfer)
        end = Longitudes.END_FREE if free else Longitudes.END_HELD
        bvp, x = node_problem(transfer, goal, arcs, mission.tolerance, Longitudes.START_HELD | end)
        tolerance = bvp.tolerance * (_ROUGHER if self._hasty else 1)
        return replace(bvp, memory=BlockMemory(), rough=(tolerance, {})), x

    def solve(self, goal: Goal, arcs: Arcs) -> bool:
        found = with_best_end(self.problem_on(goal, arcs)[0], arcs, self.mission.has_shadow)
        if found is None and self._hasty:
            self._hasty = False
            return self.solve(goal, arcs)
        if found and goal.smoothing:
            return self._sharpen(found)
        if found:
            self.offer(with_best_start(Scheduled(found, 0.0)).found)
        return found is not None

    def _sharpen(self, smooth: Trajectory) -> bool:
        """At once, since a steep throttle takes far more steps than a switch; or else in stages.

        Last, the switches become unknowns.
        """
        announce("sharpening the throttle")
        found, held = correct(switched(smooth.bvp), smooth.x, 6), None
        # Between circles the cost hardly depends on the end, so Newton's method loses its hold.
        if found is None and self._may_hold_end:
            held = correct(with_longitudes(switched(smooth.bvp), Longitudes.HELD), smooth.x)
        if held:
            self.offer(held, extremal=False)
            found = correct(switched(smooth.bvp), held.x, 12)
        stages = (correct(switched(s.found.bvp), s.found.x, 8) for s in sharpen(smooth, 3, correct))
        if found := found or (None if held else next(filter(None, stages), None)):
            self.offer(with_best_start(Scheduled(found, 0.0)).found)
        return bool(found or held) or offer_sharpened(self.offer, smooth)

    @property
    def _may_hold_end(self) -> bool:
        return self.mission.transfer.has_free_end and not fixes_phase(self.mission.transfer)

    def offer_held(self, held: Trajectory) -> None:
        """A solution whose end is held. In a last coast the end is too loose to free at once."""
        self.offer(held, extremal=False)
        if self.mission.goal.saves_fuel and not self.mission.has_shadow:
            slid = with_best_ends(Scheduled(held, 0.0))
            self.offer(slid.found, has_best_end(slid))

    def offer(self, found: Trajectory, extremal: bool = True) -> None:
        def finisher() -> Flight | None:
            flight = finish(self.mission, found)
            if flight and self.central and self.mission.is_comparable:
                return self.central.compared(flight)
            return flight

        if found.last[at.CLOCK] > 0:
            candidate = candidate_from(found, extremal, finisher)
            # The touch points will lift the path to its floor.
            self.search.offer(
                replace(candidate, flaw=None) if self.mission.limits.floor_km else candidate
            )
