"""The strategies of a rendezvous search, in order."""

from dataclasses import replace
from importlib import import_module
from types import ModuleType

from extremal._problems.advice import NEUTRAL
from extremal._problems.limits import CEILING_KEYS, FLOOR_KEYS, SUN_ANGLE_KEYS
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.table import changed
from extremal._problems.values import bounds
from extremal._solvers.rendezvous import starts
from extremal._solvers.rendezvous.arrived import already_there
from extremal._solvers.rendezvous.continuation import RendezvousSearch
from extremal._solvers.rendezvous.mission import DURATION, Mission
from extremal._solvers.search import Candidate, Guess, Search, Strategy, too_short

_MANY_TURNS = 8  # from here on, the averaged problem is the better first guess
_SAFE_ALTITUDE_KM = 100.0
_STEERED = (
    "The best path would pass below the surface, so this one is steered to stay"
    f" {_SAFE_ALTITUDE_KM:g} km above it. Set constraints.min_altitude_km for another."
)


def search_rendezvous(problem: Rendezvous, guess: Guess | None, search: Search) -> None:
    search.advice = NEUTRAL  # the problem's own findings come first, if there are any
    mission = Mission(problem)
    if mission.fastest and (flight := already_there(mission)):
        arrived = Candidate(0.0, flight.summary, lambda: flight)
        search.run(Strategy("no flight", lambda: search.offer(arrived)))
        return
    mission.require_ends_within_radii()
    own = RendezvousSearch(mission, search)
    if unlimited := _without(problem, *FLOOR_KEYS, *CEILING_KEYS, *SUN_ANGLE_KEYS):
        free = _best(changed(problem, unlimited), search, "without the limits")
        own.free_optimum = free.summary if free else None
    can_hurry = not (mission.fastest or mission.may_be_lighter) and mission.propulsion == "constant"
    fastest = Strategy(
        "the fastest flight", lambda: _refuse_too_short(problem, search), applies=can_hurry
    )
    evolution = Strategy("CMA-ES", own.by_evolution)
    floor = Strategy(
        "a floor above the surface",
        lambda: _above_surface(mission, search),
        improves=True,
        applies=lambda: _goes_underground(mission, search),
    )
    is_long = _has_many_turns(mission)
    transfer = Strategy(
        "a transfer between the two orbits",
        lambda: _as_transfer().search_as_transfer(mission, search),
        applies=lambda: _as_transfer().is_a_transfer(mission),
    )
    strategies = [*own.continuations(), floor, transfer, fastest, evolution]
    if is_long:  # and far beyond what CMA-ES can do
        strategies = [transfer, *own.continuations(), floor, fastest]
    if problem.solver.method == "cma-es":
        strategies = [evolution, fastest]
    if guess is not None:
        from_guess = Strategy("shooting from the guess", lambda: own.from_guess(guess))
        strategies = [from_guess] if guess.alone else [from_guess, *strategies]
    search.run(*strategies)


def _as_transfer() -> ModuleType:
    """Few problems need it, and importing it takes longer than solving most."""
    return import_module("extremal._solvers.rendezvous.as_transfer")


def _has_many_turns(mission: Mission) -> bool:
    turns, values = mission.problem.whole_turns, starts.nominal(mission)
    if turns is None and mission.fastest:
        values[DURATION] = starts.rough_duration(mission)
    return (starts.natural_turns(mission.leg(values)) if turns is None else turns) >= _MANY_TURNS


def _without(problem: Rendezvous, *keys: str) -> dict[str, object]:
    given = problem.constraints._given(*keys) if problem.constraints else []
    return {f"constraints.{key}": None for key in given}


def _best(problem: Rendezvous, search: Search, purpose: str) -> Candidate | None:
    inner = search.inner(purpose)
    inner.run(*RendezvousSearch(Mission(problem), inner).continuations())
    return inner.best


def _refuse_too_short(problem: Rendezvous, search: Search) -> None:
    """By the same problem for least time, with the quickest engine that it allows.

    Its limits on the radius are left out, since a search that fails on those proves nothing.
    """
    craft, changes = problem.spacecraft, _without(problem, *FLOOR_KEYS, *CEILING_KEYS)
    changes |= {"objective": "min-time", "time_of_flight_days": None}
    for key in craft._given("thrust_N", "isp_s", "exhaust_speed_m_s"):
        low, high = bounds(getattr(craft, key))
        changes[f"spacecraft.{key}"] = high if key == "thrust_N" else low
    if craft.power and craft.power.array_kW:
        changes["spacecraft.power.array_kW"] = max(bounds(craft.power.array_kW))
    hurried = changed(problem, changes)
    if search.candidates or already_there(Mission(hurried)):  # so it is not the time that fails
        return
    fastest = _best(hurried, search, "the fastest flight")
    days = fastest.summary.time_of_flight_days if fastest else 0
    if days > bounds(problem.time_of_flight_days or 0.0)[1]:
        raise too_short("time_of_flight_days", days)


def _goes_underground(mission: Mission, search: Search) -> bool:
    cheapest = min(search.candidates, key=lambda each: each.cost, default=None)
    return bool(cheapest and cheapest.flaw and not mission.limits.floor_km)


def _above_surface(mission: Mission, search: Search) -> None:
    limits = replace(mission.limits, floor_km=mission.body.radius + _SAFE_ALTITUDE_KM)
    steered = RendezvousSearch(Mission(mission.problem, limits), search)
    steered.free_optimum = min(search.candidates, key=lambda each: each.cost).summary
    steered.notes = (_STEERED,)
    steered.continuations()[0].run()
