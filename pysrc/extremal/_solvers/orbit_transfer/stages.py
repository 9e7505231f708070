"""The stages of an orbit transfer's search, from the cheapest to the last resort."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from extremal._errors import InvalidProblem
from extremal._numerics.continuation import follow
from extremal._numerics.newton import Root
from extremal._numerics.run import current
from extremal._problems.central_body import constants
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit import motion
from extremal._problems.orbit_transfer import MAX_REVOLUTIONS, OrbitTransfer
from extremal._results import rows as col
from extremal._results.assembly import Flight, summarize
from extremal._results.checks.orbits import orbit_miss
from extremal._results.solution import Solution
from extremal._solvers.orbit_transfer.averaged import AveragedProblem, Family, rough_span
from extremal._solvers.orbit_transfer.longitudes import Anchors, allowed_end
from extremal._solvers.orbit_transfer.min_time import Extremal, MinTime
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.transfer import Transfer
from extremal._solvers.search import Candidate, Guess, Search
from extremal._typing import Floats

_FEW_REVOLUTIONS = 8 * math.tau  # below this span, averaging is only a hint


def search_transfer(problem: OrbitTransfer, guess: Guess | None, search: Search) -> None:
    search.advice = (
        "Try another starting anomaly or seed, or a similar problem's solution as the guess."
    )
    if flight := already_there(problem):
        search.offer(Candidate(0.0, flight.summary, lambda: flight))
        return
    search_min_time(Transfer.of(problem), search, guess)


def search_fixed_time(*a): pass


def search_min_time(transfer: Transfer, search: Search, guess: Guess | None = None) -> Candidate | None:
    if transfer.span is None:
        _refuse_too_long(rough_span(transfer), 10)
    variants = [_MinTimeSearch(variant, search) for variant in transfer.variants()]
    if guess is not None:
        for variant in variants:
            variant.from_guess(guess)
        if search.succeeded or guess.alone:
            return search.best
    for variant in variants:
        variant.from_averaged()
    if transfer.span and variants[0].families:
        natural = variants[0].families[0].span / math.tau
        search.advice = (
            f"The fastest transfer takes about {natural:.1f} revolutions;"
            " ask for a number nearer to that, or for none."
        )
    for variant in variants:
        # The circle's corner need not be a solution; the target itself should have one.
        if not search.succeeded or (
            variant is variants[0] and not variant.solved and variant.families
        ):
            variant.last_resorts()
    return search.best


def already_there(problem: OrbitTransfer | MultiBurn) -> Flight | None:
    initial, target = problem._orbits()
    mu = constants(problem.central_body).mu
    elements = initial.completed(np.full(6, target.anomaly[0] if target.anomaly else 0.0))
    if getattr(problem, "revolutions", None) or orbit_miss(target, motion(elements)) > 1e-12:
        return None
    mass = problem.spacecraft.mass_kg
    return Flight(
        col.coast(np.zeros(2), motion(elements, mu), mass), summarize(problem, 0, mass, 0, 0)
    )


def _refuse_too_long(span: float, margin: float = 1) -> None:
    if span > margin * math.tau * MAX_REVOLUTIONS:
        raise InvalidProblem(
            "spacecraft.thrust_N",
            f"is so low that the transfer takes about {span / math.tau:,.0f} revolutions;"
            f" the limit is {MAX_REVOLUTIONS:,}",
        )


class _MinTimeSearch:
    def __init__(self, transfer: Transfer, search: Search) -> None:
        self.transfer, self.search = transfer, search
        self.exact = MinTime(transfer)
        self.averaged = AveragedProblem(transfer)
        self.families: list[Family] = []
        self.best: Extremal | None = None

    @property
    def solved(self) -> bool:
        return self.best is not None

    def from_guess(self, guess: Guess) -> None:
        self.search.begin("shooting from the guess")
        transfer = self.transfer
        node = transfer.nodes(guess.rows[:1])[0]
        longitude, costates = node[at.START], node[7:13]
        low, high = transfer.start_range
        start = float(np.clip(low + (longitude - low + 1e-9) % math.tau, low, high))
        ratio = guess.rows[:, col.THRUST].max() / transfer.units.force / node[at.MASS] / transfer.thrust
        span = math.tau * guess.revolutions
        # Whole revolutions keep the end in its minimum.
        span = (
            span + math.tau * round(span * (ratio - 1) / math.tau)
            if span > _FEW_REVOLUTIONS
            else span * ratio
        )
        costates[5] /= transfer.thrust * ratio
        z = np.r_[
            costates / np.linalg.norm(costates[:5]),
            start,
            allowed_end(transfer, start, start + span),
        ]
        if span < math.tau * MAX_REVOLUTIONS:
            self._walk(self._settle(z))

    def from_averaged(self) -> None:
        self.search.begin("the orbit-averaged problem")
        self._add_families(self.averaged.direct())
        if not self.families or self.averaged.may_hide_families:
            self._add_families(self.averaged.detours())
        if not self.families:
            self._add_families(self.averaged.scattered(12))
        if self.families and self.transfer.span is None:
            _refuse_too_long(self.families[0].span)
        self.search.begin("shooting from the averaged solutions")
        for family in self.families[:4]:
            self._from_family(family)
        if self._span() < _FEW_REVOLUTIONS / 2:
            self._from_random(24)

    def last_resorts(self) -> None:
        self.search.begin("continuation from the averaged solutions")
        for family in self.families[:3]:
            anchors = Anchors(self.exact, self._fitted(family))
            for share, z in product((1.0, 0.5, 0.15), anchors.likeliest()[:2]):
                if not self.solved:
                    self._walk(self._keep(self.exact.settle(self.exact.drive(z, share))))
        if not self.solved:
            self.search.begin("other averaged families")
            for family in self._add_families(self.averaged.scattered(24))[:4]:
                self._from_family(family)
        if not self.solved and self._span() < _FEW_REVOLUTIONS and self.transfer.span is None:
            self._from_lower_thrust()
        if not self.solved and self._span() < 5 * _FEW_REVOLUTIONS:
            self._from_random(150)

    def _from_lower_thrust(self) -> None:
        """For a small part of a revolution, where the averaged solution says nothing."""
        self.search.begin("continuation from a lower thrust")
        share = min(0.3, self._span() / math.tau)

        def at_level(p: float) -> Transfer:
            return replace(self.transfer, thrust=self.transfer.thrust * share ** (1 - p))

        def correct(p: float, z: Floats) -> Root | None:
            exact = MinTime(at_level(p))
            found = exact.settle(exact.correct(z) or exact.correct_by_longitude(z))
            return exact.correct(found.unknowns) if found else None

        slower = _MinTimeSearch(at_level(0), Search())
        slower.from_averaged()
        if slower.best:
            root = follow(correct, slower.best.unknowns, first_step=0.05, max_attempts=150).end
            self._keep(self.exact.settle(root))

    def _span(self) -> float:
        return self.transfer.span or (
            self.families[0].span if self.families else rough_span(self.transfer)
        )

    def _add_families(self, families: Iterable[Family]) -> list[Family]:
        """Returns those that are new, best first."""
        new: list[Family] = []
        for family in families:
            if not any(
                np.allclose(family.unknowns, old.unknowns, rtol=1e-3, atol=5e-3)
                for old in self.families + new
            ):
                new.append(family)
        self.families = sorted(self.families + new, key=lambda family: family.delta_v)
        return sorted(new, key=lambda family: family.delta_v)

    def _fitted(self, family: Family) -> Family:
        span = self.transfer.span
        if span is None or abs(span - family.span) < 1:
            return family
        return self.averaged.with_span(family, span) or family

    def _from_family(self, family: Family) -> None:
        anchors = Anchors(self.exact, self._fitted(family))
        few = family.span < 2.5 * _FEW_REVOLUTIONS
        guesses = anchors.spread() if few else anchors.likeliest()
        settled = [found for z in guesses if (found := self._settle(z))]
        if few:
            settled = sorted(settled, key=lambda found: found.time)[:1]
        # A family that loses by more than its ripple is listed, but not searched further.
        margin = 1 + 0.5 * math.tau / family.span
        for found in settled:
            if self.best is None or found.time <= margin * self.best.time:
                self._walk(found)

    def _from_random(self, count: int) -> None:
        self.search.begin("shooting from random costates")
        random = np.random.default_rng([current().seed, count])
        span = self._span()
        for _ in range(count):
            costates = random.standard_normal(5)
            if not self.transfer.elements[3:].any() and not self.averaged.points[0][3:].any():
                costates[3:] = 0
            start = random.uniform(*self.transfer.start_range)
            end = start + math.exp(random.uniform(math.log(0.7 * span), math.log(1.5 * span + 3)))
            z = np.r_[
                costates / np.linalg.norm(costates),
                0,
                start,
                allowed_end(self.transfer, start, end),
            ]
            self._keep(self.exact.settle(self.exact.correct(z, 20)))

    def _settle(self, z: Floats) -> Extremal | None:
        exact = self.exact
        return self._keep(
            exact.settle(exact.correct(z)) or exact.settle(exact.correct_by_longitude(z))
        )

    def _walk(self, origin: Extremal | None) -> None:
        """Visits the minima of the neighbouring revolutions for as long as they get better."""
        if origin is None or self.transfer.span is not None:
            return
        turn = math.tau * np.eye(8)[7]
        stride = turn
        for _ in range(2):
            here = origin
            for _ in range(40):
                ahead = self._keep(self.exact.settle(self.exact.correct(here.unknowns + stride, 6)))
                if ahead is None or abs(ahead.span - here.span) < 1:
                    break
                if abs(abs(ahead.span - here.span) - math.tau) < 1:
                    stride = ahead.unknowns - here.unknowns
                if ahead.time > here.time * (1 - 1e-7):
                    break
                here = ahead
            if here is not origin:
                return
            stride = -stride

    def _keep(self, extremal: Extremal | None) -> Extremal | None:
        if (
            extremal is None
            or not 0 < extremal.time < self.transfer.exhaust_speed / self.transfer.thrust
        ):
            return None
        flaw = None
        if extremal.lowest < self.transfer.surface:
            flaw = (
                "The fastest paths found pass below the surface: raise the lower periapsis,"
                " or split the transfer at a higher orbit."
            )
        elif self.best is None or extremal.time < self.best.time:
            self.best = extremal
        summary = self.exact.summary(extremal.time, extremal.span)
        self.search.offer(
            Candidate(extremal.time, summary, partial(self.exact.finish, extremal), flaw)
        )
        return extremal
