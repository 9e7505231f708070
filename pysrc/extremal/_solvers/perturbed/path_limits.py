"""Limits on the radius and on the pointing. They matter only if the free optimum breaks them."""

from dataclasses import replace
from functools import cache, partial

from extremal._problems.central_body import constants
from extremal._problems.limits import PathLimits
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._results.assembly import Flight, assemble
from extremal._solvers.orbit_transfer.minima import BELOW_SURFACE
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.perturbed.mission import Mission
from extremal._solvers.perturbed.stages import search_perturbed
from extremal._solvers.search import Candidate, Search, Strategy

_SAFE_ALTITUDE_KM = 100.0


def _cheapest(search: Search) -> Candidate | None:
    """Even if it goes below the surface."""
    return min(search.candidates, key=lambda each: each.cost, default=None)


def search_within_limits(
    problem: OrbitTransfer, limits: PathLimits, free: Search, search: Search
) -> None:
    best = _cheapest(free)

    def free_optimum() -> None:
        if best is None or best.flaw:
            return
        finish = cache(best.finish)
        if (flight := finish()) and assemble(problem, flight).status == "solved":
            search.offer(replace(best, finish=finish))

    search.run(
        Strategy("the free optimum", free_optimum),
        Strategy("penalties and touch points", partial(_limited, problem, limits, best, search)),
    )


def keep_above_surface(problem: OrbitTransfer, search: Search) -> None:
    """If the best path found goes underground, and both orbits clear a floor above the surface."""
    best, floor = _cheapest(search), constants(problem.central_body).radius + _SAFE_ALTITUDE_KM
    lowest = [
        orbit.length * (1 - orbit.eccentricity)
        for orbit in problem._orbits()
        if orbit.length and orbit.eccentricity is not None
    ]
    if best and best.flaw == BELOW_SURFACE and min(lowest) > floor:
        limits = replace(problem._limits(), floor_km=floor)
        note = (
            "The best path would pass below the surface, so this one is steered to stay"
            f" {_SAFE_ALTITUDE_KM:g} km above it. Set constraints.min_altitude_km for another."
        )
        steered = partial(_limited, problem, limits, best, search, (note,))
        search.run(Strategy("a floor above the surface", steered, improves=True))


def _limited(
    problem: OrbitTransfer,
    limits: PathLimits,
    free: Candidate | None,
    search: Search,
    notes: tuple[str, ...] = (),
) -> None:
    def finish(candidate: Candidate) -> Flight | None:
        flight = candidate.finish()
        if flight is None or free is None:
            return flight
        own, other = flight.summary, free.summary
        cost = {"limit_cost_days": own.time_of_flight_days - other.time_of_flight_days}
        if problem.objective == "min-fuel":
            cost = {"limit_cost_kg": (own.propellant_kg or 0) - (other.propellant_kg or 0)}
        return replace(flight, summary=own.model_copy(update=cost), notes=(*flight.notes, *notes))

    inner = search.inner("within the limits")
    try:
        search_perturbed(Mission(Transfer.of(problem), limits), inner)
    finally:  # a search that is cut short keeps what it has
        # Best first, since under a time limit the first is finished at once.
        for candidate in sorted(inner.candidates, key=lambda each: each.cost):
            search.offer(replace(candidate, finish=partial(finish, candidate)))
