"""The three stages of a low-thrust route's search (Min Thein 2018, section 6.3).

They run twice: on a quick impulsive search, for an early answer, and then on a thorough one.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.switches import Scheduled
from extremal._numerics.run import announce
from extremal._problems.advice import advice
from extremal._problems.routes import LowThrustRoute
from extremal._problems.spacecraft import Engine
from extremal._problems.values import bounds
from extremal._results.failure import NoSolution
from extremal._solvers.rendezvous.engine import EngineModel
from extremal._solvers.rendezvous.radii import penalized, within_radii
from extremal._solvers.routes.candidates import candidate_of
from extremal._solvers.routes.handover import HomotopyPoint, raised, settled, switched
from extremal._solvers.routes.ideal import easiest_turns, ideal_route
from extremal._solvers.routes.impulsive import Family, Impulsive, ImpulsiveSearch
from extremal._solvers.routes.itinerary import Itinerary, correct, itinerary_of, parameters_of
from extremal._solvers.routes.model import SolarSystem
from extremal._solvers.routes.schedule import shortfall, unsprung
from extremal._solvers.search import Candidate, Guess, Search, Strategy

_ROUTES_SETTLED, _ROUTES_FINISHED, _MOST_FINISHES = 10, 3, 6
# Routes are ranked at these levels of the homotopy, and passed over if their mass there is under
# these shares of the best so far. It is usually too high, by what the assist has given.
_RANKING_LEVELS, _RANKING_SHARES = (1.25, 1.6, 2.0), (0.995, 0.998, 0.999)
_IMPULSIVE_SHARE = 0.98
_NO_MANOEUVRE = 1e-9
# Of the mass. Nearer routes count as one, and an extremal is preferred to a stopgap this near.
_SAME_MASS, _STOPGAP_HANDICAP = 1e-4, 1e-5


def search_low_thrust(problem: LowThrustRoute, guess: Guess | None, search: Search) -> None:
    search.advice = advice(problem)
    own = LowThrustSearch(problem, search)
    is_whole = problem.solver.method != "leg-by-leg"
    name, method = ("end to end", own.end_to_end) if is_whole else ("leg by leg", own.leg_by_leg)
    search.run(
        Strategy(f"{name}, after a quick search", partial(method, False)),
        Strategy(name, partial(method, True), improves=True),
        Strategy("leg by leg", own.compare, improves=True, applies=is_whole),
    )
    if not search.succeeded:
        own.refuse_weak_engine()


class _Start(NamedTuple):
    """A point of the homotopy, the route that it came from, and how often it has been ranked."""

    point: HomotopyPoint
    route: Impulsive
    rankings: int = 0

    @property
    def mass(self) -> float:
        return self.point.borrowed[1]

    @property
    def family(self) -> Family:
        own = itinerary_of(self.point.found.bvp)
        dates = own.encounters.dates(parameters_of(self.point.found))
        return Family(own.encounters.names, dates, own.turns)


class LowThrustSearch:
    def __init__(self, problem: LowThrustRoute, search: Search) -> None:
        mass = problem._launch_mass_kg(bounds(problem.departure.v_infinity_km_s or 0.0)[0])
        self.search, system = search, SolarSystem(problem, mass)
        self.units, engine = system.units, Engine.of(problem.spacecraft)
        self.engine = EngineModel.of(engine, "constant", self.units, problem._limits())
        self.impulsive = ImpulsiveSearch(problem, system, self.engine, search.pause)
        self.tried: list[Impulsive] = []
        self.seen: list[_Start] = []
        self.waiting: list[_Start] = []
        self.stalled: list[HomotopyPoint] = []

    @property
    def best_mass(self) -> float:
        return -self.search.best.cost if self.search.best else -np.inf

    def _routes(self, thorough: bool) -> Iterator[Impulsive]:
        """Each is followed by itself with other counts of turns, if those are easier."""
        announce("the auxiliary impulsive problem")
        for route in self.impulsive.routes(thorough):
            self.search.pause()
            yield route
            turns = easiest_turns(route.encounters, route.x, route.turns)
            if (turns != route.turns).any():
                yield replace(route, turns=turns)

    def leg_by_leg(self, thorough: bool) -> None:
        for route in self._routes(thorough):
            is_known = any(
                route.final_mass < old.final_mass + _SAME_MASS
                and route.family.resembles(old.family)
                for old in self.tried
            )
            if route.final_mass > _IMPULSIVE_SHARE * self.best_mass and not is_known:
                self.tried.append(route)
                if self._between_encounters(route) and not thorough:
                    return

    def _between_encounters(self, route: Impulsive) -> Candidate | None:
        """Keeps the dates, the velocities that leave the flybys, and every leg that coasts."""
        coasting = route.manoeuvres < _NO_MANOEUVRE
        limits = route.encounters.bounds_leg_by_leg(route.x, coasting)
        itinerary = Itinerary(route.encounters, *limits, coasting, route.turns)
        point = ideal_route(itinerary, self.engine, route.x)
        exact = next(self._switched(settled(point, _RANKING_LEVELS[0])), None) if point else None
        candidate = exact and candidate_of(exact.found, end_to_end=False)
        if candidate:
            self.search.offer(_handicapped(candidate))
        return candidate

    def end_to_end(self, thorough: bool) -> None:
        """Until there is an answer, each route is finished at once. Then they are ranked first."""
        starts = []
        for route in self._routes(thorough):
            own, coasting = route.encounters, np.zeros(len(route.turns), bool)
            itinerary = Itinerary(own, own.low, own.high, coasting, route.turns)
            if point := ideal_route(itinerary, self.engine, route.x):
                starts.append(_Start(point, route))
        announce("end to end, with a smoothed throttle")
        starts.sort(key=lambda start: -start.mass)
        for point, route, _ in islice(filter(self._is_new, starts), _ROUTES_SETTLED):
            self.search.pause()
            self.tried.append(route)
            self.waiting.append(_Start(settled(point, _RANKING_LEVELS[0]), route, 1))
            if not self.search.succeeded:
                self._advance_best()
            if self.search.succeeded and not thorough:
                return
        self._advance_best()

    def _is_new(self, start: _Start) -> bool:
        """Whether no route as good has come the same way. From now on, one has."""
        is_known = any(
            old.rankings == start.rankings
            and start.mass < old.mass + _SAME_MASS
            and start.family.resembles(old.family)
            for old in self.seen
        )
        self.seen.append(start)
        return not is_known

    def _advance_best(self) -> None:
        """Always takes the route that promises most to its next ranking, or to its end."""
        outcomes: list[bool] = []
        while self.waiting and sum(outcomes) < _ROUTES_FINISHED and len(outcomes) < _MOST_FINISHES:
            self.search.pause()
            self.waiting.sort(key=lambda start: start.mass)
            point, route, rankings = start = self.waiting.pop()
            falls_short = start.mass < _RANKING_SHARES[rankings - 1] * self.best_mass
            if falls_short or not self._is_new(start):
                continue
            if rankings < len(_RANKING_LEVELS):
                higher = raised(point, _RANKING_LEVELS[rankings])
                self.waiting.append(_Start(higher, route, rankings + 1))
            else:
                outcomes.append(self._finish(point, route))

    def _finish(self, point: HomotopyPoint, route: Impulsive) -> bool:
        """A flight that is not yet an extremal is a stopgap, offered only if it is the best."""
        announce("end to end, with exact switching")
        exact = None
        for exact in self._switched(point):
            is_extremal = shortfall(exact) < 1
            if not is_extremal and exact.found.last[at.MASS] < self.best_mass:
                continue
            if candidate := candidate_of(exact.found, end_to_end=True):
                candidate = replace(candidate, origin=(exact.found, route), listed=is_extremal)
                self.search.offer(candidate if is_extremal else _handicapped(candidate))
        return exact is not None

    def _switched(self, point: HomotopyPoint) -> Iterator[Scheduled]:
        """Those of `switched`. Under a limit on the radius, only the last is brought within it."""
        if not (self.engine.path.floor_km or self.engine.path.ceiling_km):
            yield from switched(point, self.stalled.append)
            return
        for is_steered in (False, True):
            start = replace(point, found=penalized(point.found, correct)) if is_steered else point
            exact = min(switched(start, self.stalled.append), key=shortfall, default=None)
            if exact is None:
                return
            if limited := within_radii(unsprung(exact.found), correct):
                yield exact._replace(found=limited)
                return

    def compare(self) -> None:
        """Gives the best route its mass leg by leg. With no route so far, that may yet find one."""
        best, candidates = self.search.best, self.search.candidates
        if best is None:
            any(map(self._between_encounters, self.tried[:_ROUTES_FINISHED]))
            return
        found, route = best.origin
        if quasi := self._between_encounters(route):
            earlier_kg = quasi.summary.final_mass_kg
            whole = candidate_of(found, end_to_end=True, leg_by_leg_kg=earlier_kg) or best
            candidates[candidates.index(best)] = replace(
                best, summary=whole.summary, finish=whole.finish
            )

    def refuse_weak_engine(self) -> None:
        stalled = [point for point in self.stalled if point.level > 1]
        if not (stalled and all(point.overstrained for point in stalled)):
            return
        nearest = min(stalled, key=lambda point: point.borrowed[0].sum())
        lacking, names = nearest.borrowed[0], itinerary_of(nearest.found.bvp).encounters.names
        leg = int(np.argmax(lacking))
        raise NoSolution(
            f"The engine is too weak for every route tried. On the nearest, leg {leg + 1} "
            f"({names[leg]} to {names[leg + 1]}) is about "
            f"{lacking[leg] * self.units.speed:.3g} km/s short. Allow more thrust or more time."
        )


def _handicapped(stopgap: Candidate) -> Candidate:
    return replace(stopgap, cost=stopgap.cost * (1 - _STOPGAP_HANDICAP))
