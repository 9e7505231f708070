"""Collects the local minima of an exact problem, and walks from one to the next."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from extremal._numerics.newton import Root
from extremal._results.assembly import Flight
from extremal._solvers.orbit_transfer.exact import Exact, Extremal
from extremal._solvers.orbit_transfer.finish import arcs_of, finish, summary_of
from extremal._solvers.search import Candidate, Search
from extremal._solvers.shooting import transfer as at
from extremal._typing import Floats

_BELOW_SURFACE = (
    "The best paths found pass below the surface: raise the lower periapsis,"
    " or split the transfer at a higher orbit."
)


class Minima:
    def __init__(self, exact: Exact, search: Search) -> None:
        self.exact, self.search = exact, search
        self.best: Extremal | None = None

    def from_guess(self, z: Floats) -> Extremal | None:
        return self.from_root(self.exact.correct(z)) or self.from_root(
            self.exact.correct_by_longitude(z)
        )

    def from_root(self, root: Root | None) -> Extremal | None:
        return self.keep(self.exact.settle(root))

    def walk_from_best(self, found: Iterable[Extremal | None], count: int = 2) -> None:
        """A family that loses by more than its ripple is listed, but not searched further."""
        for origin in sorted(filter(None, found), key=lambda each: each.cost)[:count]:
            if self.best is None or self.spent(origin.cost) <= (
                1 + math.pi / origin.span
            ) * self.spent(self.best.cost):
                self._walk(origin)

    def keep(self, extremal: Extremal | None) -> Extremal | None:
        exact = self.exact
        if extremal is None or not (extremal.end[at.CLOCK] > 0 and 0 < extremal.end[at.MASS] < 1):
            return None
        burns = 1
        if exact.goal.held is not None:
            arcs = arcs_of(exact, extremal.unknowns)
            if arcs is None:
                return None
            burns = arcs.burns
        if extremal.lowest >= exact.transfer.surface and (
            self.best is None or extremal.cost < self.best.cost
        ):
            self.best = extremal
        candidate = self.candidate(
            extremal.end, extremal.span, burns, extremal.lowest, partial(finish, exact, extremal)
        )
        self.search.offer(
            replace(candidate, cost=self.spent(extremal.cost), origin=(exact, extremal))
        )
        return extremal

    def candidate(
        self,
        end: Floats,
        span: float,
        burns: int,
        lowest: float,
        finisher: Callable[[], Flight | None],
    ) -> Candidate:
        transfer = self.exact.transfer
        spent = self.spent(float(self.exact.goal.cost(end)))
        flaw = _BELOW_SURFACE if lowest < transfer.surface else None
        return Candidate(spent, summary_of(transfer, end, span, burns), finisher, flaw)

    def spent(self, cost: float) -> float:
        """The time, or the fuel."""
        return cost + (self.exact.goal.held == at.CLOCK)

    def _walk(self, origin: Extremal) -> None:
        """Visits the minima of the neighbouring revolutions for as long as they get better."""
        if self.exact.transfer.span is not None:
            return
        stride = math.tau * np.eye(8)[7]
        least_gain = 1e-7 if self.exact.goal.held is None else 1e-5
        for _ in range(2):
            here = origin
            for _ in range(40):
                ahead = self.from_root(self.exact.correct(here.unknowns + stride, 8))
                if ahead is None or abs(ahead.span - here.span) < 1:
                    break
                if abs(abs(ahead.span - here.span) - math.tau) < 1:
                    stride = ahead.unknowns - here.unknowns
                if self.spent(ahead.cost) > self.spent(here.cost) * (1 - least_gain):
                    break
                here = ahead
            if here is not origin:
                return
            stride = -stride
