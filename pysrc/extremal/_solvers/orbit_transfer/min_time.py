"""The stages of a minimum-time search, from the cheapest to the last resort."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np

from extremal._numerics.continuation import follow
from extremal._numerics.newton import Root
from extremal._numerics.run import current
from extremal._results import rows as col
from extremal._solvers.orbit_transfer.averaged import AveragedProblem, Family, rough_span
from extremal._solvers.orbit_transfer.exact import Exact, Extremal
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.lifted import Lifted, nodes_along
from extremal._solvers.orbit_transfer.longitudes import FEW_REVOLUTIONS, Anchors, refuse_too_long
from extremal._solvers.orbit_transfer.minima import Minima
from extremal._solvers.search import Guess, Search
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats


class MinTimeSearch:
    def __init__(self, transfer: Transfer, search: Search) -> None:
        self.transfer, self.search = transfer, search
        self.exact = Exact(transfer, Goal())
        self.minima = Minima(self.exact, search)
        self.averaged = AveragedProblem(transfer)
        self.families: list[Family] = []
        self._sought_families = False

    @property
    def solved(self) -> bool:
        return self.minima.best is not None

    def from_guess(self, guess: Guess) -> None:
        self.search.begin("shooting from the guess")
        transfer = self.transfer
        node = transfer.nodes(guess.rows[:1])[0]
        start, costates = transfer.start_near(node[at.START]), node[7:13]
        ratio = (
            guess.rows[:, col.THRUST].max() / transfer.units.force / node[at.MASS] / transfer.thrust
        )
        span = math.tau * guess.revolutions
        # Whole revolutions keep the end in its minimum.
        span = (
            span + math.tau * round(span * (ratio - 1) / math.tau)
            if span > FEW_REVOLUTIONS
            else span * ratio
        )
        costates[5] /= transfer.thrust * ratio
        refuse_too_long(span, margin=2)
        z = np.r_[
            costates / np.linalg.norm(costates[:5]), start, transfer.end_near(start, start + span)
        ]
        self.minima.walk_from_best([self.minima.from_guess(z)])

    def find_families(self) -> list[Family]:
        if not self._sought_families:
            self._sought_families = True
            self.search.begin("the orbit-averaged problem")
            if self.transfer.span is None:
                refuse_too_long(rough_span(self.transfer), margin=10)
            self._add_families(self.averaged.direct())
            if not self.families or self.averaged.may_hide_families:
                self._add_families(self.averaged.detours())
            if not self.families:
                self._add_families(self.averaged.scattered(12))
            if self.families and self.transfer.span is None:
                refuse_too_long(self.families[0].span)
        return self.families

    def from_averaged(self) -> None:
        for family in self.find_families()[:4]:
            self.search.begin("shooting from the averaged solutions")
            self._from_family(family)
        if self._span() < FEW_REVOLUTIONS / 2:
            self._from_random(24)

    def fastest(self) -> Extremal | None:
        """By as many of the stages as it takes."""
        self.from_averaged()
        if not self.solved:
            self.last_resorts()
        return self.minima.best

    def last_resorts(self) -> None:
        if self.transfer.span and self.families:
            self.search.advice = (
                f"The fastest transfer takes about {self.families[0].span / math.tau:.1f}"
                " revolutions; ask for a number nearer to that, or for none."
            )
        for family in self.families[:2]:
            if not self.solved:
                self._by_nodes(Anchors(self.transfer, self._fitted(family)))
        if self.solved:
            return
        self.search.begin("continuation from the averaged solutions")
        for family in self.families[:3]:
            anchors = Anchors(self.transfer, self._fitted(family))
            for share, z in product((1.0, 0.5, 0.15), anchors.likeliest()[:2]):
                if not self.solved:
                    self.minima.walk_from_best([self.minima.from_root(self.exact.drive(z, share))])
        if not self.solved:
            self.search.begin("other averaged families")
            for family in self._add_families(self.averaged.scattered(24))[:4]:
                self._from_family(family)
        if not self.solved and self._span() < FEW_REVOLUTIONS and self.transfer.span is None:
            self._from_lower_thrust()
        if not self.solved and self._span() < 5 * FEW_REVOLUTIONS:
            self._from_random(150)

    def _span(self) -> float:
        return self.transfer.span or (
            self.families[0].span if self.families else rough_span(self.transfer)
        )

    def _add_families(self, families: Iterable[Family]) -> list[Family]:
        """Returns those that are new, best first."""
        new: list[Family] = []
        for family in families:
            if not any(family.resembles(old) for old in self.families + new):
                new.append(family)
        self.families = sorted(self.families + new, key=lambda family: family.duration)
        return sorted(new, key=lambda family: family.duration)

    def _fitted(self, family: Family) -> Family:
        span = self.transfer.span
        return (self.averaged.with_span(family, span) or family) if span else family

    def _from_family(self, family: Family) -> None:
        anchors = Anchors(self.transfer, self._fitted(family))
        few = family.span < 2.5 * FEW_REVOLUTIONS
        found = [
            self.minima.from_guess(z) for z in (anchors.spread() if few else anchors.likeliest())
        ]
        self.minima.walk_from_best(found, 1 if few else 4)

    def _by_nodes(self, anchors: Anchors) -> None:
        self.search.begin("multipoint shooting")
        goal = Goal(at.MASS_COSTATE, anchors.family.end[at.MASS_COSTATE])
        transfer, start = self.transfer, anchors.starts()[0]
        end = transfer.end_near(start, start + anchors.family.span)
        nodes = nodes_along(anchors.family, start, end)
        if nodes is None:
            return
        # Between round orbits the steering has little say in the last longitude, so it goes free.
        free = transfer.span is None and transfer.arrival_longitude is None
        for released in dict.fromkeys([free, False]):
            lifted = Lifted(transfer, goal, nodes[at.COSTATES], False, released, self.exact.loose)
            if not self.solved and (
                root := lifted.drive(nodes) or lifted.correct(nodes, 25, leaps=3)
            ):
                found = self.exact.from_costates(root.x[7:14], root.x[[at.START, -1]])
                self.minima.walk_from_best([self.minima.from_root(found)])

    def _from_lower_thrust(self) -> None:
        """For a small part of a revolution, where the averaged solution says nothing."""
        self.search.begin("continuation from a lower thrust")
        share = min(0.3, self._span() / math.tau)

        def at_level(p: float) -> Transfer:
            return replace(self.transfer, thrust=self.transfer.thrust * share ** (1 - p))

        def correct(p: float, z: Floats) -> Root | None:
            exact = Exact(at_level(p), Goal())
            found = exact.settle(exact.correct(z) or exact.correct_by_longitude(z))
            return exact.correct(found.unknowns) if found else None

        slower = MinTimeSearch(at_level(0), Search())
        slower.from_averaged()
        if slower.minima.best:
            self.minima.from_root(
                follow(correct, slower.minima.best.unknowns, first_step=0.05, max_attempts=150).end
            )

    def _from_random(self, count: int) -> None:
        self.search.begin("shooting from random costates")
        random = np.random.default_rng([current().seed, count])
        transfer, span = self.transfer, self._span()
        for _ in range(count):
            costates = random.standard_normal(5)
            if not transfer.elements[3:].any() and not self.averaged.points[0][3:].any():
                costates[3:] = 0
            start = random.uniform(*transfer.start_range)
            end = start + math.exp(random.uniform(math.log(0.7 * span), math.log(1.5 * span + 3)))
            z = np.r_[costates / np.linalg.norm(costates), 0, start, transfer.end_near(start, end)]
            self.minima.from_root(self.exact.correct(z, 20))
