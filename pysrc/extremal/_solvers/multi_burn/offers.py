"""Turns solutions into candidates: their summaries, and the problem's limits on them."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.problem import Trajectory
from extremal._numerics.newton import Root
from extremal._problems.multi_burn import Burns, MultiBurn
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.records import Summary
from extremal._results.summaries import summarize
from extremal._solvers.multi_burn import three_angle
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer, Split
from extremal._solvers.multi_burn.shooting import LEAST_FUEL, BurnShooting
from extremal._solvers.multi_burn.three_angle import ThreeAngle
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.nodes import detailed_trace
from extremal._solvers.search import Candidate, Search


class Offers:
    """The figures that speak of apsides are given only between coaxial orbits."""

    def __init__(self, problem: MultiBurn, impulsive: ImpulsiveTransfer, search: Search) -> None:
        self.problem, self.impulsive, self.search = problem, impulsive, search
        self.transfer, self.most_burns = impulsive.actual or impulsive.transfer, problem._most_burns

    def _with_loss(self, summary: Summary) -> Summary:
        loss = self.impulsive.final_mass * self.transfer.units.mass - (summary.final_mass_kg or 0)
        return summary.model_copy(
            update={"impulsive_loss_kg": loss} if self.impulsive.coaxial else {}
        )

    def _summary(self, time: float, mass: float, span: float, split: Split) -> Summary:
        units, (low, high) = self.transfer.units, self.impulsive.by_apsis(split)
        summary = summarize(
            self.problem, time * units.time, mass * units.mass, span / math.tau, sum(split)
        )
        counts = {"periapsis_burns": low, "apoapsis_burns": high} if self.impulsive.coaxial else {}
        return self._with_loss(summary.model_copy(update=counts))

    def _with_arcs(self, summary: Summary, alpha: float, beta: float) -> Summary:
        """Adds the two burns on either side of the transfer orbit."""
        first, second = (impulse.radius for impulse in self.impulsive.impulses)
        low, high = (alpha, beta) if self.impulsive.starts_low else (beta, alpha)
        angles = {
            "periapsis_arc_deg": low,
            "apoapsis_arc_deg": high,
            "arc_mismatch_deg": three_angle.arc_mismatch(alpha, beta, second / first),
        }
        return summary.model_copy(
            update={key: math.degrees(angle) for key, angle in angles.items()}
        )

    def _split_of(self, found: Trajectory) -> Split:
        """Each burn belongs to the nearer impulse."""
        (arcs,) = found.arcs
        centres = arcs.inputs[::2, at.START] + arcs.spans[::2] / 2
        first, second = (np.cos(centres - each.longitude) for each in self.impulsive.impulses)
        later = int(np.count_nonzero(first < second))
        return arcs.burns - later, later

    def _summary_of(self, found: Trajectory) -> Summary:
        spans, split = found.arcs[0].spans, self._split_of(found)
        summary = self._summary(found.last[at.CLOCK], found.last[at.MASS], spans.sum(), split)
        if not (all(split) and self.impulsive.coaxial):
            return summary
        return self._with_arcs(summary, spans[2 * split[0] - 2], spans[2 * split[0]])

    def extremal(self, found: Trajectory, goal: Goal, exact_split: bool = False) -> bool:
        """Offers a solution on a sequence of burns. False if the problem does not allow it."""
        summary, burns = self._summary_of(found), self.problem.burns
        if isinstance(burns, Burns):
            counts = self.impulsive.by_apsis(self._split_of(found))
            excess = np.subtract(counts, [burns.periapsis, burns.apoapsis])
            if excess.any() if exact_split else excess.max() > 0:
                return False

        def finish() -> Flight | None:
            polished = BurnShooting(self.transfer, goal).polish(found.arcs[0])
            traced = detailed_trace(polished) if polished else None
            if polished is None or traced is None:
                return None
            units, end = self.transfer.units, polished.last
            by_fuel = self.problem.objective == "min-fuel"
            objective = (
                units.mass / end[at.MASS_COSTATE] if by_fuel else units.time / end[at.HAMILTONIAN]
            )
            scale = abs(objective) if goal != LEAST_FUEL or by_fuel else units.mass
            return Flight(self.transfer.table(traced, scale), self._summary_of(polished))

        flaw = (
            "The burns take the path below the surface."
            if found.lowest < self.transfer.surface
            else None
        )
        return self._admit(Candidate(0.0, summary, finish, flaw, origin=found))

    def three_angles(self, scheme: ThreeAngle, root: Root) -> None:
        end = root.evaluation.detail
        summary = self._summary(
            end[three_angle.TIME],
            end[three_angle.MASS],
            scheme.span(root.x),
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

    def adopt(self, candidate: Candidate) -> None:
        """Takes over a trajectory found with no regard to the number of burns."""

        def finish(inner: Candidate) -> Flight | None:
            flight = inner.finish()
            return replace(flight, summary=self._with_loss(flight.summary)) if flight else None

        self._admit(
            replace(
                candidate,
                summary=self._with_loss(candidate.summary),
                finish=partial(finish, candidate),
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
