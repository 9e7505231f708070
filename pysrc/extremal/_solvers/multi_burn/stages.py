"""The stages of a multi-burn search, for each of the four objectives."""

import math
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from extremal import _core
from extremal._environment.bodies import DAY_S
from extremal._numerics.newton import Root
from extremal._problems.multi_burn import Burns, MultiBurn
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.failure import NoSolution
from extremal._results.records import Summary
from extremal._results.summaries import summarize
from extremal._solvers.multi_burn import shooting, three_angle
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer, Split
from extremal._solvers.multi_burn.shooting import BurnShooting, Closing
from extremal._solvers.multi_burn.splits import likeliest, walk, workable_splits
from extremal._solvers.multi_burn.three_angle import ThreeAngle
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.stages import already_there, search_min_time, search_switched
from extremal._solvers.search import Candidate, Guess, Search
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.multipoint import Flown
from extremal._solvers.shooting.schedule import has_wrong_sign
from extremal._solvers.shooting.transfer import Transfer

_SQUEEZED_SPLITS = 6


def search_burns(problem: MultiBurn, guess: Guess | None, search: Search) -> None:
    search.advice = "Allow more burns, or raise the thrust."
    if flight := already_there(problem):
        search.offer(Candidate(0.0, flight.summary, lambda: flight))
        return
    stages = _BurnSearch(problem, search)
    if problem.solver.method == "three-angle":
        stages.three_angles()
    elif guess is not None and (stages.from_guess(guess) or guess.alone):
        return
    elif problem.objective == "min-fuel" and problem.max_time_of_flight_days is None:
        stages.least_fuel()
    else:
        stages.with_time()


class _BurnSearch:
    def __init__(self, problem: MultiBurn, search: Search) -> None:
        self.problem, self.search = problem, search
        self.transfer = transfer = Transfer.of(problem)
        self.impulsive = ImpulsiveTransfer(transfer)
        self.most_time = (problem.max_time_of_flight_days or math.inf) * DAY_S / transfer.units.time
        self.least_mass = (problem.min_final_mass_kg or 0) / transfer.units.mass
        self.solved: dict[Split, Flown | None] = {}
        # The limit that the objective presses against.
        by_fuel = problem.objective == "min-fuel"
        self.limit = (
            Closing(at.CLOCK, self.most_time) if by_fuel else Closing(at.MASS, self.least_mass)
        )
        burns = problem.burns
        self.most_burns = burns.periapsis + burns.apoapsis if isinstance(burns, Burns) else burns
        if self.least_mass > self.impulsive.final_mass:
            bound = self.impulsive.final_mass * transfer.units.mass
            raise NoSolution(
                f"No transfer by burns at two apsides keeps {problem.min_final_mass_kg:g} kg: even"
                f" two impulses leave {bound:.6g} kg. Lower min_final_mass_kg.",
                impossible=True,
            )

    def least_fuel(self) -> None:
        splits = workable_splits(self.impulsive, self.problem.burns)
        walk(
            splits,
            likeliest(self.impulsive, splits),
            self._solve_split,
            lambda flown: flown.end[at.MASS],
        )

    def three_angles(self) -> None:
        three_angle.require_circles(self.impulsive)
        splits = workable_splits(self.impulsive, self.problem.burns)
        self.search.begin("the three-angle scheme")

        def solve(split: Split, neighbour: tuple[Split, Root] | None) -> Root | None:
            scheme = ThreeAngle(self.transfer, split)
            root = None
            if neighbour is not None:
                root = scheme.correct(neighbour[1].x * np.append(np.divide(neighbour[0], split), 1))
            if root := root or scheme.from_impulses():
                self._offer_angles(scheme, root)
            return root

        walk(
            splits,
            likeliest(self.impulsive, splits),
            solve,
            lambda root: root.evaluation.detail[three_angle.MASS],
        )

    def from_guess(self, guess: Guess) -> bool:
        """A guess fixes its split, so it ends the search only if the problem does too."""
        self.search.begin("shooting from the guess")
        arcs = self.transfer.arcs_from(guess.rows)
        if arcs is None:
            return False
        while len(arcs.throttles) > 1 and _core.OFF in (arcs.throttles[0], arcs.throttles[-1]):
            arcs = arcs.without(0 if arcs.throttles[0] == _core.OFF else len(arcs.throttles) - 1)
        free = self.problem.objective == "min-fuel" and self.problem.max_time_of_flight_days is None
        closing = Closing() if free else self.limit
        flown = BurnShooting(self.transfer, closing).solve(arcs, 25)
        if (
            flown is None
            or (free and flown.arcs.burns != self.most_burns)
            or flown.end[at.SWITCHING] < -1e-9
        ):
            return False
        return (
            self._offer(flown, closing, exact_split=free)
            and free
            and isinstance(self.problem.burns, Burns)
        )

    def with_time(self) -> None:
        """Burns are now the most allowed: fewer of them take less time."""
        inner = self.search.inner("the fastest transfer")
        search_min_time(self.transfer, inner)
        fastest = inner.best
        if fastest is not None:
            shortest = fastest.summary.time_of_flight_days
            if shortest > (self.problem.max_time_of_flight_days or math.inf):
                raise NoSolution(
                    "max_time_of_flight_days is too short: the fastest transfer found takes "
                    f"{shortest:.6g} days.",
                    impossible=True,
                )
            self._adopt(fastest)
            if self.problem.objective == "min-time" and self.search.succeeded:
                return
        unmet, slowest = False, math.inf
        by_time = self.problem.objective == "min-time"
        unlimited = BurnShooting(self.transfer, Closing(at.MASS_COSTATE) if by_time else Closing())
        for split in self._promising_splits():
            flown = self._solve_split(split, None)
            if flown is None or flown.end[at.CLOCK] > slowest:
                continue
            # Squeezing serves a split that is too slow, or that has mass to spare.
            if flown.end[self.limit.output] > self.limit.value:
                self.search.begin("continuation to the limit")
                squeezed, closing = unlimited.squeeze(flown, self.limit)
                offered = squeezed is not flown and self._offer(squeezed, closing)
                unmet = unmet or closing != self.limit
                # A far slower split could only win by shedding burns until it became this one.
                if offered and closing == self.limit and by_time:
                    slowest = min(slowest, 2 * flown.end[at.CLOCK])
        # Burns longer than a revolution have no impulsive ancestor.
        long_burns = self.impulsive.fewest_burns(0) + self.impulsive.fewest_burns(1) > 2
        if fastest is not None and (unmet or long_burns or self._best_wants_another_arc()):
            inner = self.search.inner("free switching")
            search_switched(self.transfer, Goal(self.limit.output, self.limit.value), inner)
            for candidate in (each for each in inner.candidates if each.listed):
                self._adopt(candidate)

    def _best_wants_another_arc(self) -> bool:
        flown = self.search.best.origin if self.search.best else None
        return isinstance(flown, Flown) and has_wrong_sign(flown.arcs, self.transfer.flow())

    def _promising_splits(self) -> list[Split]:
        """By the impulsive estimates: the best that meet the limit, and the best that nearly do."""
        impulsive, burns = self.impulsive, self.problem.burns
        caps = (
            impulsive.by_apsis((burns.periapsis, burns.apoapsis))
            if isinstance(burns, Burns)
            else (burns, burns)
        )
        options = []
        for group, cap in enumerate(caps):
            least = impulsive.fewest_burns(group)
            spread = (
                np.geomspace(max(least, 1), max(cap, 1), 60).round()
                if 0 < least <= cap
                else np.empty(0)
            )
            counts = (
                sorted({*map(int, spread), *range(least, min(least + 20, cap + 1))})
                if least
                else [0]
            )
            alone = [(n, 0) if group == 0 else (0, n) for n in counts]
            options.append(
                [
                    (n, impulsive.flight_time(s), impulsive.loss(group, n))
                    for n, s in zip(counts, alone, strict=True)
                ]
            )
        between = impulsive.flight_time((1, 1)) * all(impulsive.needed)
        table = [
            ((a[0], b[0]), a[1] + b[1] + between, a[2] + b[2])
            for a, b in product(*options)
            if a[0] + b[0] <= self.most_burns
        ]
        if self.problem.objective == "min-fuel":
            limits = [self.most_time * slack for slack in (0.9, 1, 1.1, 1.25, 1.6)]
            chosen = [
                min((row for row in table if row[1] <= limit), key=lambda row: row[2], default=None)
                for limit in limits
            ]
            chosen.append(min(table, key=lambda row: row[1], default=None))
        else:
            spare = self.transfer.exhaust_speed * math.log(
                impulsive.final_mass / max(self.least_mass, 1e-300)
            )
            limits = [spare * slack for slack in (1.3, 1, 0.8, 0.6, 0.4)]
            chosen = [
                min((row for row in table if row[2] <= limit), key=lambda row: row[1], default=None)
                for limit in limits
            ]
            chosen.append(min(table, key=lambda row: row[2], default=None))
        return list(dict.fromkeys(row[0] for row in chosen if row))[:_SQUEEZED_SPLITS]

    def _solve_split(self, split: Split, neighbour: tuple[Split, Flown] | None) -> Flown | None:
        if split not in self.solved:
            self.search.begin("multipoint shooting from the impulsive solution")
            flown = (
                shooting.from_neighbour(self.impulsive, split, *neighbour) if neighbour else None
            )
            if flown is None:
                flown, boost = shooting.from_impulses(self.impulsive, split)
                if flown is None and boost < math.inf:
                    self.search.advice = (
                        f"The burns grow too long below {boost:.3g} times this thrust;"
                        f" about {math.ceil(1.05 * boost * sum(split)):,} burns are needed."
                    )
            self.solved[split] = flown
            if flown is not None:
                self._offer(flown, Closing())
        return self.solved[split]

    def _summary(
        self, time: float, mass: float, span: float, burns: int, split: Split | None
    ) -> Summary:
        units = self.transfer.units
        summary = summarize(
            self.problem, time * units.time, mass * units.mass, span / math.tau, burns
        )
        extras: dict[str, float] = {
            "impulsive_loss_kg": float(self.impulsive.final_mass - mass) * units.mass
        }
        if split is not None:
            extras["periapsis_burns"], extras["apoapsis_burns"] = self.impulsive.by_apsis(split)
        return summary.model_copy(update=extras)

    def _with_arcs(self, summary: Summary, alpha: float, beta: float) -> Summary:
        """Adds the two burns on either side of the transfer orbit."""
        first, second = (
            float(col.lengths(impulse.position)) for impulse in self.impulsive.impulses
        )
        low, high = (alpha, beta) if self.impulsive.starts_low else (beta, alpha)
        angles = {
            "periapsis_arc_deg": low,
            "apoapsis_arc_deg": high,
            "arc_mismatch_deg": three_angle.arc_mismatch(alpha, beta, second / first),
        }
        return summary.model_copy(
            update={key: math.degrees(angle) for key, angle in angles.items()}
        )

    def _flown_summary(self, flown: Flown) -> Summary:
        arcs = flown.arcs
        centres, spans = arcs.inputs[::2, at.START] + arcs.spans[::2] / 2, arcs.spans[::2]
        later = int(np.count_nonzero(np.cos(centres - self.impulsive.impulses[0].longitude) < 0))
        split = (arcs.burns - later, later)
        summary = self._summary(
            flown.end[at.CLOCK], flown.end[at.MASS], arcs.spans.sum(), arcs.burns, split
        )
        return (
            self._with_arcs(summary, spans[split[0] - 1], spans[split[0]])
            if all(split)
            else summary
        )

    def _offer(self, flown: Flown, closing: Closing, exact_split: bool = False) -> bool:
        summary, burns = self._flown_summary(flown), self.problem.burns
        if isinstance(burns, Burns):
            found = np.array([summary.periapsis_burns, summary.apoapsis_burns]) - [
                burns.periapsis,
                burns.apoapsis,
            ]
            if found.any() if exact_split else found.max() > 0:
                return False

        def finish() -> Flight | None:
            root = BurnShooting(self.transfer, closing).correct(flown.arcs, fine=True)
            if root is None:
                return None
            polished = root.evaluation.detail
            traced = polished.arcs.trace(self.transfer.flow(), 1e-14, at.ROW_SPACING)
            if traced is None:
                return None
            units, end = self.transfer.units, polished.end
            by_fuel = self.problem.objective == "min-fuel"
            objective = (
                units.mass / end[at.MASS_COSTATE] if by_fuel else units.time / end[at.HAMILTONIAN]
            )
            scale = abs(objective) if closing != Closing() or by_fuel else units.mass
            return Flight(self.transfer.table(traced, scale), self._flown_summary(polished))

        flaw = (
            "The burns take the path below the surface."
            if flown.lowest < self.transfer.surface
            else None
        )
        return self._admit(Candidate(0.0, summary, finish, flaw, origin=flown))

    def _offer_angles(self, scheme: ThreeAngle, root: Root) -> None:
        end = root.evaluation.detail
        summary = self._summary(
            end[three_angle.TIME],
            end[three_angle.MASS],
            scheme.span(root.x),
            sum(scheme.split),
            scheme.split,
        )
        summary = self._with_arcs(summary, *root.x[:2]).model_copy(
            update={"thrust_angle_deg": math.degrees(root.x[2])}
        )

        def finish() -> Flight | None:
            rows = scheme.rows(root.x, self.impulsive)
            if rows is None:
                return None
            exact = summarize(
                self.problem,
                rows[-1, col.TIME],
                rows[-1, col.MASS],
                summary.revolutions,
                summary.burns,
            )
            note = "The three-angle scheme is a simple law close to an extremal, not one itself."
            return Flight(
                rows, summary.model_copy(update=exact.model_dump(exclude_none=True)), (note,)
            )

        self._admit(Candidate(0.0, summary, finish))

    def _adopt(self, candidate: Candidate) -> None:
        """Takes over a trajectory found with no regard to the number of burns."""
        bound = self.impulsive.final_mass * self.transfer.units.mass

        def with_loss(summary: Summary) -> Summary:
            return summary.model_copy(
                update={"impulsive_loss_kg": bound - (summary.final_mass_kg or 0)}
            )

        def finish(inner: Candidate) -> Flight | None:
            flight = inner.finish()
            return replace(flight, summary=with_loss(flight.summary)) if flight else None

        self._admit(
            replace(
                candidate, summary=with_loss(candidate.summary), finish=partial(finish, candidate)
            )
        )

    def _admit(self, candidate: Candidate) -> bool:
        """Offers a candidate at this problem's cost, if it keeps the limits."""
        problem, summary = self.problem, candidate.summary
        mass, days = summary.final_mass_kg or 0, summary.time_of_flight_days
        if summary.burns > self.most_burns:
            self.search.advice = f"Allow {summary.burns:,} burns."
        elif days > (problem.max_time_of_flight_days or math.inf) * (1 + 1e-7):
            self.search.advice = (
                f"One transfer found takes {days:.6g} days; raise max_time_of_flight_days."
            )
        elif mass < (problem.min_final_mass_kg or 0) * (1 - 1e-7):
            self.search.advice = (
                f"One transfer found leaves {mass:.6g} kg; "
                "lower min_final_mass_kg, or allow more burns."
            )
        else:
            cost = self.transfer.units.mass - mass if problem.objective == "min-fuel" else days
            self.search.offer(replace(candidate, cost=cost))
            return True
        return False
