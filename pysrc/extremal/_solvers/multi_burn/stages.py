"""The stages of a multi-burn search, for each of the four objectives."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.problem import Trajectory
from extremal._bvp.switches import has_wrong_sign
from extremal._environment.bodies import DAY_S
from extremal._numerics.newton import Root
from extremal._problems.advice import advice
from extremal._problems.multi_burn import Burns, MultiBurn
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.failure import NoSolution
from extremal._results.records import Summary
from extremal._results.summaries import summarize
from extremal._solvers.multi_burn import shooting, three_angle
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer, Split
from extremal._solvers.multi_burn.shooting import LEAST_FUEL, BurnShooting
from extremal._solvers.multi_burn.splits import likeliest, promising_splits, walk, workable_splits
from extremal._solvers.multi_burn.three_angle import ThreeAngle
from extremal._solvers.orbit_transfer.goal import Given, Goal
from extremal._solvers.orbit_transfer.min_fuel import search_switched
from extremal._solvers.orbit_transfer.min_time import search_min_time
from extremal._solvers.orbit_transfer.stages import already_there
from extremal._solvers.orbit_transfer.transfer import ROW_SPACING, Transfer
from extremal._solvers.search import Candidate, Guess, Search, Strategy, too_short


def search_burns(problem: MultiBurn, guess: Guess | None, search: Search) -> None:
    search.advice = advice(problem)
    if flight := already_there(problem):
        search.offer(Candidate(0.0, flight.summary, lambda: flight))
        return
    stages = _BurnSearch(problem, search)
    if problem.solver.method == "three-angle":
        search.run(Strategy("the three-angle scheme", stages.three_angles))
        return
    unlimited = problem.objective == "min-fuel" and problem.max_time_of_flight_days is None
    if guess is not None:
        search.run(Strategy("the guess", partial(stages.from_guess, guess, unlimited)))
        # A guess fixes its split, so it ends the search only if the problem does too.
        if guess.alone or (search.succeeded and unlimited and isinstance(problem.burns, Burns)):
            return
    if unlimited:
        search.run(Strategy("splits of two impulses", stages.least_fuel, improves=True))
        return
    # The burns are now the most allowed: fewer of them take less time.
    search.run(Strategy("the fastest transfer", stages.fastest, improves=True))
    if problem.objective == "min-fuel" or not search.succeeded:
        search.run(
            Strategy("continuation to the limit", stages.to_the_limit, improves=True),
            Strategy("free switching", stages.free_switching, True, stages.needs_free_switching),
        )


class _BurnSearch:
    def __init__(self, problem: MultiBurn, search: Search) -> None:
        self.problem, self.search = problem, search
        self.transfer = transfer = Transfer.of(problem)
        self.impulsive = ImpulsiveTransfer(transfer)
        self.most_time = (problem.max_time_of_flight_days or math.inf) * DAY_S / transfer.units.time
        self.least_mass = (problem.min_final_mass_kg or 0) / transfer.units.mass
        self.solved: dict[Split, Trajectory | None] = {}
        self.has_fastest = self.limit_unmet = False
        # The limit that the objective presses against.
        by_fuel = problem.objective == "min-fuel"
        self.limit = (
            Goal(Given.TIME, self.most_time) if by_fuel else Goal(Given.MASS, self.least_mass)
        )
        burns = problem.burns
        self.most_burns = burns.periapsis + burns.apoapsis if isinstance(burns, Burns) else burns
        if self.least_mass > self.impulsive.final_mass:
            bound = self.impulsive.final_mass * transfer.units.mass
            raise NoSolution(
                f"No transfer by burns at two apsides keeps {problem.min_final_mass_kg:g} kg: even"
                f" two impulses, which bound such transfers, leave {bound:.6g} kg."
                " Lower min_final_mass_kg.",
                impossible=True,
            )

    def least_fuel(self) -> None:
        splits = workable_splits(self.impulsive, self.problem.burns)
        walk(
            splits,
            likeliest(self.impulsive, splits),
            self._solve_split,
            lambda found: found.last[at.MASS],
        )

    def three_angles(self) -> None:
        three_angle.require_circles(self.impulsive)
        splits = workable_splits(self.impulsive, self.problem.burns)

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

    def from_guess(self, guess: Guess, unlimited: bool) -> None:
        arcs = self.transfer.arcs_from(guess.rows)
        if arcs is None:
            return
        while len(arcs.throttles) > 1 and _core.OFF in (arcs.throttles[0], arcs.throttles[-1]):
            arcs = arcs.without(0 if arcs.throttles[0] == _core.OFF else len(arcs.throttles) - 1)
        goal = LEAST_FUEL if unlimited else self.limit
        found = BurnShooting(self.transfer, goal).solve(arcs, 25)
        fits = not unlimited or arcs.burns == self.most_burns
        if found and fits and found.last[at.SWITCHING] > -1e-9:
            self._offer(found, goal, exact_split=unlimited)

    def fastest(self) -> None:
        inner = self.search.inner("the fastest transfer")
        search_min_time(self.transfer, inner)
        if inner.best is not None:
            self.has_fastest, days = True, inner.best.summary.time_of_flight_days
            if days > (self.problem.max_time_of_flight_days or math.inf):
                raise too_short("max_time_of_flight_days", days)
            self._adopt(inner.best)

    def to_the_limit(self) -> None:
        slowest, by_time = math.inf, self.problem.objective == "min-time"
        unlimited = BurnShooting(self.transfer, Goal(Given.MASS_COSTATE) if by_time else LEAST_FUEL)
        for split in promising_splits(self.impulsive, self.problem.burns, self.limit):
            found = self._solve_split(split, None)
            if found is None or found.last[at.CLOCK] > slowest:
                continue
            # Squeezing serves a split that is too slow, or that has mass to spare.
            if found.last[self.limit.given.value] > self.limit.value:
                squeezed, goal = unlimited.squeeze(found, self.limit)
                offered = squeezed is not found and self._offer(squeezed, goal)
                self.limit_unmet = self.limit_unmet or goal != self.limit
                # A far slower split could only win by shedding burns until it became this one.
                if offered and goal == self.limit and by_time:
                    slowest = min(slowest, 2 * found.last[at.CLOCK])

    def needs_free_switching(self) -> bool:
        # Burns longer than a revolution have no impulsive ancestor.
        long_burns = self.impulsive.fewest_burns(0) + self.impulsive.fewest_burns(1) > 2
        best = self.search.best.origin if self.search.best else None
        return self.has_fastest and (
            self.limit_unmet
            or long_burns
            or (isinstance(best, Trajectory) and has_wrong_sign(best))
        )

    def free_switching(self) -> None:
        inner = self.search.inner("free switching")
        search_switched(self.transfer, self.limit, inner)
        for candidate in (each for each in inner.candidates if each.listed):
            self._adopt(candidate)

    def _solve_split(
        self, split: Split, neighbour: tuple[Split, Trajectory] | None
    ) -> Trajectory | None:
        if split not in self.solved:
            found = (
                shooting.from_neighbour(self.impulsive, split, *neighbour) if neighbour else None
            )
            if found is None:
                found, boost = shooting.from_impulses(self.impulsive, split)
                if found is None and boost < math.inf:
                    self.search.advice = (
                        f"The burns grow too long below {boost:.3g} times this thrust;"
                        f" about {math.ceil(1.05 * boost * sum(split)):,} burns are needed."
                    )
            self.solved[split] = found
            if found is not None:
                self._offer(found, LEAST_FUEL)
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

    def _summary_of(self, found: Trajectory) -> Summary:
        (arcs,) = found.arcs
        centres, spans = arcs.inputs[::2, at.START] + arcs.spans[::2] / 2, arcs.spans[::2]
        later = int(np.count_nonzero(np.cos(centres - self.impulsive.impulses[0].longitude) < 0))
        split = (arcs.burns - later, later)
        summary = self._summary(
            found.last[at.CLOCK], found.last[at.MASS], arcs.spans.sum(), arcs.burns, split
        )
        return (
            self._with_arcs(summary, spans[split[0] - 1], spans[split[0]])
            if all(split)
            else summary
        )

    def _offer(self, found: Trajectory, goal: Goal, exact_split: bool = False) -> bool:
        summary, burns = self._summary_of(found), self.problem.burns
        if isinstance(burns, Burns):
            excess = np.array([summary.periapsis_burns, summary.apoapsis_burns]) - [
                burns.periapsis,
                burns.apoapsis,
            ]
            if excess.any() if exact_split else excess.max() > 0:
                return False

        def finish() -> Flight | None:
            polished = BurnShooting(self.transfer, goal).polish(found.arcs[0])
            traces = polished.trace(1e-14, ROW_SPACING, 8, detailed=True) if polished else None
            if polished is None or traces is None:
                return None
            units, end = self.transfer.units, polished.last
            by_fuel = self.problem.objective == "min-fuel"
            objective = (
                units.mass / end[at.MASS_COSTATE] if by_fuel else units.time / end[at.HAMILTONIAN]
            )
            scale = abs(objective) if goal != LEAST_FUEL or by_fuel else units.mass
            return Flight(self.transfer.table(traces[0], scale), self._summary_of(polished))

        flaw = (
            "The burns take the path below the surface."
            if found.lowest < self.transfer.surface
            else None
        )
        return self._admit(Candidate(0.0, summary, finish, flaw, origin=found))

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
