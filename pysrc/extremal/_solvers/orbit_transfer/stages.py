"""Which searches an orbit transfer's objective calls for."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem
from extremal._numerics.run import OutOfTime
from extremal._problems.central_body import constants
from extremal._problems.ends import Arrival, Departure
from extremal._problems.forces import Setting
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit import motion
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.rendezvous import Rendezvous
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.checks.orbits import orbit_miss
from extremal._results.failure import NoSolution
from extremal._results.summaries import summarize
from extremal._solvers.orbit_transfer.exact import Exact, Extremal
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.longitudes import FEW_REVOLUTIONS, refuse_too_long
from extremal._solvers.orbit_transfer.min_fuel import MinFuelSearch
from extremal._solvers.orbit_transfer.min_time import MinTimeSearch
from extremal._solvers.orbit_transfer.perturbed import PerturbedSearch
from extremal._solvers.orbit_transfer.waiting import waiting
from extremal._solvers.rendezvous.stages import search_rendezvous
from extremal._solvers.search import Candidate, Guess, Search
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.transfer import Transfer


def search_transfer(problem: OrbitTransfer, guess: Guess | None, search: Search) -> None:
    search.advice = (
        "Try another starting anomaly or seed, or a similar problem's solution as the guess."
    )
    transfer = Transfer.of(problem)
    duration = (problem.time_of_flight_days or 0) * DAY_S / transfer.units.time
    setting = problem._setting()
    if setting:
        setting.tabulated(
            transfer.units.length, transfer.frame, duration * transfer.units.time
        )  # bad files fail at once
    central = search.inner("the transfer in the central field") if setting else search
    if flight := already_there(problem):
        if setting and duration:
            raise InvalidProblem(
                "forces",
                "cannot be used to hold an orbit; the initial orbit already meets the target",
            )
        idle = waiting(flight, transfer, duration) if duration else flight
        search.offer(Candidate(0.0, idle.summary, lambda: Flight(idle.rows, idle.summary)))
        return
    if problem.spacecraft._propulsion == "sail":
        search_rendezvous(_as_rendezvous(problem), guess, search)
    elif problem.objective == "min-time":
        search_min_time(transfer, central, None if setting else guess)
    else:
        search_switched(transfer, Goal(at.CLOCK, duration), central, None if setting else guess)
    if setting:
        search.advice = "Try another epoch or node, or for min-fuel a longer time."
        for candidate in sorted(
            (each for each in central.candidates if not each.flaw), key=lambda each: each.cost
        )[:4]:
            if search.succeeded:
                break
            if candidate.origin:
                exact, extremal = candidate.origin
                PerturbedSearch(exact, extremal, setting, search).carry_over()
            elif flight := candidate.finish() if candidate.listed else None:
                _carry_flight(Exact(transfer, Goal(at.CLOCK, duration)), flight, setting, search)


def _as_rendezvous(problem: OrbitTransfer) -> Rendezvous:
    """A sail is flown in Cartesian coordinates, from the initial point to the target orbit."""
    state = motion(problem._orbits()[0].completed(np.zeros(6)), constants(problem.central_body).mu)
    return Rendezvous(
        objective="min-time",
        central_body=problem.central_body,
        spacecraft=problem.spacecraft,
        departure=Departure(position_km=tuple(state[:3]), velocity_km_s=tuple(state[3:])),
        arrival=Arrival(orbit=problem.target),
    )


def _carry_flight(central: Exact, flight: Flight, setting: Setting, search: Search) -> None:
    """Brings in the forces on a transfer that multipoint shooting found."""
    transfer = central.transfer
    arcs = transfer.arcs_from(flight.rows)
    traced = arcs.trace(central.flow, central.tight, 0.5, 1) if arcs else None
    if traced is None:
        return
    first, last = traced[[0, -1]]
    traced[:, at.TRACED_AT] += transfer.start_near(first[at.START]) - first[at.START]
    z = np.r_[central.goal.scaled(transfer, first[7:14]), traced[[0, -1], at.TRACED_AT]]
    if not setting.forces.eclipses:
        origin = Extremal(z, central.ends(z), last, -last[at.MASS], math.inf)
        PerturbedSearch(central, origin, setting, search).carry_nodes(traced)
    if not search.succeeded and (settled := central.settle(central.correct(z))):
        PerturbedSearch(central, settled, setting, search).carry_over()


def already_there(problem: OrbitTransfer | MultiBurn) -> Flight | None:
    """The transfer of zero length, if the initial orbit meets the target."""
    initial, target = problem._orbits()
    elements = initial.completed(np.full(6, target.anomaly[0] if target.anomaly else 0.0))
    must_move = getattr(problem, "revolutions", None) or (
        target.anomaly and problem.objective == "min-fuel"
    )
    if must_move or orbit_miss(target, motion(elements)) > 1e-12:
        return None
    mass, mu = problem.spacecraft.mass_kg or 0, constants(problem.central_body).mu
    return Flight(
        col.coast(np.zeros(2), motion(elements, mu), mass), summarize(problem, 0, mass, 0, 0)
    )


def search_min_time(transfer: Transfer, search: Search, guess: Guess | None = None) -> None:
    variants = [MinTimeSearch(variant, search) for variant in transfer.variants()]
    if guess is not None:
        for variant in variants:
            variant.from_guess(guess)
        if search.succeeded or guess.alone:
            return
    for variant in variants:
        variant.from_averaged()
    for variant in variants:
        # The circle's corner need not be a solution; the target itself should have one.
        if not search.succeeded or (
            variant is variants[0] and not variant.solved and variant.families
        ):
            variant.last_resorts()


def search_switched(
    transfer: Transfer, goal: Goal, search: Search, guess: Guess | None = None
) -> None:
    """Least fuel in a given time, or least time for a given mass, with any number of burns."""
    if goal.held == at.CLOCK and transfer.span is None:
        slowest = max(
            transfer.initial[0] / (1 - transfer.initial[1] ** 2), transfer.target.orbit.length or 0
        )
        refuse_too_long(goal.value / slowest**1.5, "time_of_flight_days", "is so long")
    variants = [MinFuelSearch(variant, goal, search) for variant in transfer.variants()]
    if guess is not None:
        for variant in variants:
            variant.from_guess(guess)
        if search.succeeded or guess.alone:
            return
    shortest = math.inf
    pairs = [(v, MinTimeSearch(v.transfer, search.inner("the fastest transfer"))) for v in variants]
    for variant, fastest in sorted(pairs, key=lambda pair: not pair[1].find_families()):
        if search.succeeded and not fastest.families:  # the best target is probably the other
            fastest.from_averaged()
            if not fastest.solved:
                continue
        shortest = min(shortest, _search_variant(variant, fastest))
    if goal.held == at.CLOCK and goal.value < shortest < math.inf and not search.succeeded:
        raise NoSolution(
            f"time_of_flight_days is too short: the fastest transfer found takes"
            f" {shortest * transfer.units.time / DAY_S:.7g} days.",
            impossible=True,
        )


def _search_variant(fuel: MinFuelSearch, fastest: MinTimeSearch) -> float:
    """The least time if it is too long, infinity if no transfer is known, and otherwise zero."""
    goal, search, families = fuel.goal, fuel.search, fastest.families

    @cache
    def least_time() -> float:
        found = fastest.fastest()
        return found.cost if found else math.inf

    # The averaged least time is right to about a revolution.
    margin = 1 + math.tau / families[0].span if families else math.inf
    doubtful = goal.held == at.CLOCK and goal.value < margin * (
        families[0].duration if families else 1
    )
    if doubtful and goal.value < least_time() < math.inf:
        return least_time()
    method = fuel.transfer.problem.solver.method
    if method in ("cma-es", "levenberg-marquardt"):
        fuel.by_method(method)
        return 0.0

    def fastest_then_wait() -> Flight | None:
        early = fastest.search.best if least_time() <= goal.value else None
        return fuel.finish_waiting(early) if early else None

    def offer_stopgap() -> None:
        """For when nothing else is found in time, or can be polished."""
        if fuel.may_wait:
            summary = summarize(fuel.transfer.problem, 0, 0, 0, 0)
            search.offer(Candidate(1.0, summary, fastest_then_wait, listed=False, quick=True))

    try:
        fuel.from_averaged(families)
        few = not families or families[0].span < FEW_REVOLUTIONS / 2
        if (few or not search.succeeded) and least_time() < math.inf:
            if fastest.minima.best and fastest.minima.best.span < 8 * FEW_REVOLUTIONS:
                fuel.from_fastest(fastest.minima.best)
            if goal.held == at.CLOCK and least_time() < goal.value:
                fuel.from_slower(least_time())
        if fuel.short_family_promises_more:
            fuel.with_final_coast(least_time())
    except OutOfTime:
        offer_stopgap()
        raise
    if fastest.search.best and least_time() <= goal.value:
        fuel.offer_with_wait(replace(fastest.search.best, quick=True))
    elif search.best:
        offer_stopgap()
    return 0.0 if families or fastest.solved else math.inf
