"""Collects the local minima that single shooting finds, and walks from one to the next."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.problem import Trajectory
from extremal._results.assembly import Flight
from extremal._solvers.orbit_transfer.finish import burns_and_coasts, finish, flight_of, summary_of
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.nodes import ends_of, has_schedule, polished_trace
from extremal._solvers.orbit_transfer.single import LAST, Minimum, SingleShooting
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.search import Candidate, Search
from extremal._typing import Floats

BELOW_SURFACE = (
    "The best paths found pass below the surface: raise the lower periapsis,"
    " or split the transfer at a higher orbit."
)
_LONGEST_WALK = 40  # revolutions


def candidate_of(
    transfer: Transfer,
    goal: Goal,
    last: Floats,
    span: float,
    burns: int,
    lowest: float,
    finisher: Callable[[], Flight | None],
) -> Candidate:
    flaw = BELOW_SURFACE if lowest < transfer.surface else None
    return Candidate(goal.cost(last), summary_of(transfer, last, span, burns), finisher, flaw)


def candidate_from(
    found: Trajectory, extremal: bool, finisher: Callable[[], Flight | None]
) -> Candidate:
    (arcs,), ends = found.arcs, ends_of(found.bvp)
    span, burns = arcs.end - arcs.start, arcs.burns if has_schedule(arcs, ends.goal) else 1
    made = candidate_of(ends.transfer, ends.goal, found.last, span, burns, found.lowest, finisher)
    # An extremal is worth more than the search's own error in the cost.
    return made if extremal else replace(made, cost=made.cost * (1 + 1e-7), listed=False)


class Minima:
    def __init__(self, shooting: SingleShooting, search: Search) -> None:
        self.shooting, self.search = shooting, search
        self.transfer, self.goal = shooting.transfer, shooting.goal
        self.best: Minimum | None = None

    def from_guess(self, z: Floats) -> Minimum | None:
        return self.near(self.shooting.correct(z)) or self.near(
            self.shooting.correct_by_longitude(z)
        )

    def near(self, found: Trajectory | None) -> Minimum | None:
        """Offers the minimum that lies downhill from a solution."""
        return self.offer(self.shooting.settle(found))

    def offer(self, minimum: Minimum | None) -> Minimum | None:
        if minimum is None or not (minimum.last[at.CLOCK] > 0 and 0 < minimum.last[at.MASS] < 1):
            return None
        burns = 1
        if not self.goal.is_plain:
            arcs = burns_and_coasts(self.shooting, minimum.z)
            if arcs is None:
                return None
            burns = arcs.burns
        if minimum.lowest >= self.transfer.surface and (
            self.best is None or minimum.cost < self.best.cost
        ):
            self.best = minimum
        finisher = partial(finish, self.shooting, minimum)
        candidate = candidate_of(
            self.transfer, self.goal, minimum.last, minimum.span, burns, minimum.lowest, finisher
        )
        trace = partial(self.shooting.trace, minimum.z, self.shooting.loose, 9)
        self.search.offer(replace(candidate, cost=minimum.cost, origin=trace))
        return minimum

    def offer_nodes(self, found: Trajectory, extremal: bool) -> None:
        """Offers a solution of multiple shooting."""
        bvp, (arcs,) = found.bvp, found.arcs

        def finisher() -> Flight | None:
            return flight_of(self.transfer, self.goal, polished_trace(bvp, arcs))

        trace = partial(arcs.trace, bvp.model.flow, bvp.tolerance, 0.5, 1)
        self.search.offer(replace(candidate_from(found, extremal, finisher), origin=trace))

    def walk_from_best(self, found: Iterable[Minimum | None], count: int = 2) -> None:
        """A family that loses by more than half a revolution is listed, but not searched."""
        for origin in sorted(filter(None, found), key=lambda each: each.cost)[:count]:
            if self.best is None or origin.cost <= (1 + math.pi / origin.span) * self.best.cost:
                self._walk(origin)

    def _walk(self, origin: Minimum) -> None:
        """Visits the minima of the neighbouring revolutions for as long as they get better."""
        if self.transfer.span is not None:
            return
        stride = math.tau * np.eye(8)[LAST]
        least_gain = 1e-7 if self.goal.is_plain else 1e-5
        for _ in range(2):
            here = origin
            for _ in range(_LONGEST_WALK):
                ahead = self.near(self.shooting.correct(here.z + stride, 8))
                if ahead is None or abs(ahead.span - here.span) < 1:
                    break
                if abs(abs(ahead.span - here.span) - math.tau) < 1:
                    stride = ahead.z - here.z
                if ahead.cost > here.cost * (1 - least_gain):
                    break
                here = ahead
            if here is not origin:
                return
            stride = -stride
