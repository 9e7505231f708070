"""The strategies of a minimum-time search in the central field."""

import math
from collections.abc import Iterable
from functools import cached_property, partial
from itertools import chain, product

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.problem import Trajectory
from extremal._environment.bodies import DAY_S
from extremal._numerics.continuation import follow
from extremal._numerics.run import announce, current
from extremal._numerics.threads import each_on_threads
from extremal._results import rows as col
from extremal._results.shortfall import Estimate
from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.orbit_transfer.families import FastestFamilies, rough_span
from extremal._solvers.orbit_transfer.goal import Given, Goal
from extremal._solvers.orbit_transfer.longitudes import (
    FEW_REVOLUTIONS,
    LongitudeGuesses,
    refuse_too_long,
)
from extremal._solvers.orbit_transfer.minima import Minima
from extremal._solvers.orbit_transfer.nodes import FIRST, Longitudes, arcs_along, node_problem
from extremal._solvers.orbit_transfer.single import Minimum, SingleShooting
from extremal._solvers.orbit_transfer.spirals import carried_out, nearer_target, spiral_shooting
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.search import Guess, Search, Strategy
from extremal._typing import Floats


def search_min_time(transfer: Transfer, search: Search, guess: Guess | None = None) -> None:
    variants = [MinTimeSearch(variant, search) for variant in transfer.variants()]
    if guess is not None:
        search.run(*(Strategy("the guess", partial(v.from_guess, guess), True) for v in variants))
        if search.succeeded or guess.alone:
            return
    search.run(*(each for variant in variants for each in variant.first_strategies()))
    # The circle's corner need not be a solution; the target itself should have one.
    search.run(*(each for v in variants for each in v.fallbacks(must_solve=v is variants[0])))


class MinTimeSearch:
    def __init__(self, transfer: Transfer, search: Search) -> None:
        self.transfer, self.search = transfer, search
        self.shooting = SingleShooting(transfer, Goal())
        self.minima = Minima(self.shooting, search)
        self.averaged = FastestFamilies(transfer)

    def first_strategies(self) -> list[Strategy]:
        if self.transfer.target.orbit.energy is not None:
            return [Strategy("continuation from a nearer target", self._from_nearer, True)]
        return [
            Strategy("the averaged families", lambda: self._from(self.families[:4]), True),
            Strategy(
                "random costates",
                partial(self._from_random, 24),
                improves=True,
                applies=lambda: self._span() < FEW_REVOLUTIONS / 2,
            ),
        ]

    def fallbacks(self, must_solve: bool = False) -> list[Strategy]:
        def needed() -> bool:
            return must_solve and self.minima.best is None and bool(self.families)

        def shorter_than(span: float) -> bool:
            return self._span() < span

        return [
            Strategy(
                "continuation from a nearer target",
                self._from_nearer,
                needed,
                lambda: bool(self.families and nearer_target(self.transfer)),
            ),
            Strategy("multiple shooting", self._by_nodes, needed),
            Strategy("continuation from the averaged families", self._by_continuation, needed),
            Strategy("other averaged families", self._from_other_families, needed),
            Strategy(
                "continuation from a lower thrust",
                self._from_lower_thrust,
                needed,
                lambda: shorter_than(FEW_REVOLUTIONS) and self.transfer.span is None,
            ),
            Strategy(
                "many random costates",
                partial(self._from_random, 150),
                needed,
                partial(shorter_than, 5 * FEW_REVOLUTIONS),
            ),
        ]

    @cached_property
    def fastest(self) -> Minimum | None:
        self.search.run(*self.first_strategies(), *self.fallbacks())
        return self.minima.best

    @cached_property
    def families(self) -> list[Family]:
        """Of the averaged problem, best first."""
        if self.transfer.target.orbit.energy is not None:
            return []
        announce("the orbit-averaged problem")
        if self.transfer.span is None:
            refuse_too_long(rough_span(self.transfer), margin=10)
        found = _distinct(self.averaged.direct(), [])
        if not found or self.averaged.may_hide_families:
            found = _distinct([*found, *self.averaged.detours()], [])
        found = found or _distinct(self.averaged.scattered(12), [])
        if found and self.transfer.span is None:
            refuse_too_long(found[0].span)
            if found[0].span > FEW_REVOLUTIONS:
                days = found[0].duration * self.transfer.units.time / DAY_S
                self.search.estimates.append(
                    Estimate("orbit averaging", "time_of_flight_days", days)
                )
        if found and self.transfer.span:
            self.search.advice = (
                f"The fastest transfer takes about {found[0].span / math.tau:.1f}"
                " revolutions; ask for a number nearer to that, or for none."
            )
        return found

    def from_guess(self, guess: Guess) -> None:
        transfer = self.transfer
        node = transfer.nodes(guess.rows[:1])[0]
        start, z = transfer.start_near(node[at.START]), Goal().scaled(transfer, node[at.COSTATES])
        thrust = guess.rows[:, col.THRUST].max() / transfer.units.force / node[at.MASS]
        ratio, span = thrust / transfer.thrust, math.tau * guess.revolutions
        if span > FEW_REVOLUTIONS:  # whole revolutions keep the end in its minimum
            span += math.tau * round(span * (ratio - 1) / math.tau)
        else:
            span *= ratio
        z[5] /= ratio
        refuse_too_long(span, margin=2)
        z = np.r_[z, start, transfer.end_near(start, start + span)]
        found = self.minima.from_guess(z)
        if not guess.alone:
            self.minima.walk_from_best([found])

    def _span(self) -> float:
        return self.transfer.span or (
            self.families[0].span if self.families else rough_span(self.transfer)
        )

    def _longitudes(self, family: Family) -> LongitudeGuesses:
        span = self.transfer.span
        return LongitudeGuesses(self.transfer, (span and family.with_span(span)) or family)

    def _from(self, families: list[Family]) -> None:
        shooting, minima = self.shooting, self.minima
        few = [family.span < 2.5 * FEW_REVOLUTIONS for family in families]
        guesses = [
            self._longitudes(family).spread() if short else self._longitudes(family).likeliest()
            for family, short in zip(families, few, strict=True)
        ]
        settled = each_on_threads(
            lambda z: shooting.settle(shooting.correct(z)), chain(*guesses), not any(few)
        )
        for own, short in zip(guesses, few, strict=True):
            found = [
                minima.offer(next(settled)) or minima.near(shooting.correct_by_longitude(z))
                for z in own
            ]
            minima.walk_from_best(found, 1 if short else 4)

    def _from_other_families(self) -> None:
        if self.transfer.target.orbit.energy is None:
            self._from(_distinct(self.averaged.scattered(24), self.families)[:4])

    def _keep(self, found: Trajectory | None) -> bool:
        self.minima.walk_from_best([self.minima.near(found)])
        return self.minima.best is not None

    def _by_continuation(self) -> None:
        for family in self.families[:3]:
            for share, z in product((1.0, 0.5, 0.15), self._longitudes(family).likeliest()[:2]):
                if self._keep(self.shooting.drive(z, share)):
                    return

    def _by_nodes(self) -> None:
        transfer = self.transfer
        # Between round orbits the steering has little say in the last longitude, so it goes free.
        free = transfer.has_free_end
        closings = [Longitudes.START_HELD | Longitudes.END_FREE] * free + [Longitudes.HELD]
        for longitudes, closing in product(map(self._longitudes, self.families[:2]), closings):
            family, start = longitudes.family, longitudes.starts()[0]
            arcs = arcs_along(family, start, transfer.end_near(start, start + family.span))
            if arcs is None:
                continue
            goal = Goal(Given.MASS_COSTATE, family.last[at.MASS_COSTATE])
            bvp, x = node_problem(transfer, goal, arcs, self.shooting.loose, closing)
            if found := bvp.drive(x, max_attempts=15) or bvp.solve(x, 25, leaps=3):
                z = np.r_[Goal().scaled(transfer, found.z), found.z[FIRST:]]
                if self._keep(self.shooting.correct(z)):
                    return

    def _from_nearer(self) -> None:
        if (nearer := nearer_target(self.transfer)) is None:
            return
        inner = MinTimeSearch(nearer, self.search.inner("a nearer target"))
        if inner.fastest:
            self.shooting = self.minima.shooting = spiral_shooting(self.transfer)
            self._keep(carried_out(self.transfer, nearer, inner.fastest.z))

    def _from_lower_thrust(self) -> None:
        """For a small part of a revolution, where the averaged solution says nothing."""
        share = min(0.3, self._span() / math.tau)

        def at_level(p: float) -> Transfer:
            return self.transfer.with_model(thrust=self.transfer.thrust * share ** (1 - p))

        def correct(p: float, z: Floats) -> Trajectory | None:
            shooting = SingleShooting(at_level(p), Goal())
            found = shooting.settle(shooting.correct(z) or shooting.correct_by_longitude(z))
            return shooting.correct(found.z) if found else None

        slower = MinTimeSearch(at_level(0), self.search.inner("a lower thrust"))
        slower.search.run(*slower.first_strategies())
        if start := slower.minima.best:
            self.minima.near(follow(correct, start.z, first_step=0.05, max_attempts=150).end)

    def _from_random(self, count: int) -> None:
        random = np.random.default_rng([current().seed, count])
        transfer, span = self.transfer, self._span()
        for _ in range(count):
            costates = random.standard_normal(5)
            if not transfer.elements[3:].any() and not self.averaged.points[0][3:].any():
                costates[3:] = 0
            start = random.uniform(*transfer.start_range)
            end = start + math.exp(random.uniform(math.log(0.7 * span), math.log(1.5 * span + 3)))
            z = np.r_[costates / np.linalg.norm(costates), 0, start, transfer.end_near(start, end)]
            self.minima.near(self.shooting.correct(z, 20))


def _distinct(families: Iterable[Family], known: list[Family]) -> list[Family]:
    """Those that are new, best first."""
    new: list[Family] = []
    for family in families:
        if not any(family.resembles(old) for old in known + new):
            new.append(family)
    return sorted(new, key=lambda family: family.duration)
