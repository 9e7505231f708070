"""The three stages of a low-thrust route's search (Min Thein 2018, section 6.3)."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from extremal import _core
from extremal._bvp.problem import Trajectory
from extremal._bvp.switches import WRONG_SIGN
from extremal._bvp.table import tabulate
from extremal._numerics.run import announce
from extremal._problems.advice import advice
from extremal._problems.routes import LowThrustRoute
from extremal._problems.spacecraft import Engine
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.failure import NoSolution
from extremal._results.summaries import summarize_rows
from extremal._solvers.rendezvous.engine import EngineModel
from extremal._solvers.rendezvous.radii import penalized, within_radii
from extremal._solvers.routes.handover import HomotopyPoint, ideal_route, settled, switched
from extremal._solvers.routes.impulsive import Impulsive, ImpulsiveSearch, alike
from extremal._solvers.routes.itinerary import (
    Itinerary,
    correct,
    itinerary_of,
    leg_traces,
    parameters_of,
)
from extremal._solvers.routes.model import SolarSystem
from extremal._solvers.search import Candidate, Guess, Search, Strategy
from extremal._typing import Floats

_ROUTES_SETTLED, _ROUTES_FINISHED = 10, 3
_COAST_SPACING = 0.04  # of the rows: 2 days at the Earth's distance
_NO_MANOEUVRE = 1e-9
# A route is passed over if its estimate is under this share of the best mass so far.
_IMPULSIVE_SHARE, _SMOOTHED_SHARE = 0.98, 0.995
_QUASI_OPTIMAL = "Quasi-optimal: each leg is solved between the impulsive route's encounters."


def search_low_thrust(problem: LowThrustRoute, guess: Guess | None, search: Search) -> None:
    search.advice = advice(problem)
    own = LowThrustSearch(problem, search)
    if problem.solver.method == "leg-by-leg":
        search.run(Strategy("leg by leg", own.leg_by_leg))
    else:
        search.run(Strategy("end to end", own.end_to_end))
    if not search.succeeded:
        own.refuse_weak_engine()


class LowThrustSearch:
    def __init__(self, problem: LowThrustRoute, search: Search) -> None:
        mass = problem._launch_mass_kg(bounds(problem.departure.v_infinity_km_s or 0.0)[0])
        self.problem, self.search, self.system = problem, search, SolarSystem(problem, mass)
        self.units, engine = self.system.units, Engine.of(problem.spacecraft)
        self.engine = EngineModel.of(engine, "constant", self.units, problem._limits())
        self.stalled: list[HomotopyPoint] = []

    @cached_property
    def routes(self) -> list[Impulsive]:
        announce("the auxiliary impulsive problem")
        return ImpulsiveSearch(self.problem, self.system, self.engine).routes()

    @property
    def best_mass(self) -> float:
        return -self.search.best.cost if self.search.best else 0.0

    def leg_by_leg(self) -> None:
        for route in self.routes:
            if route.final_mass > _IMPULSIVE_SHARE * self.best_mass:
                self._between_encounters(route)

    def _between_encounters(self, route: Impulsive) -> float | None:
        """Keeps the dates, the velocities that leave the flybys, and every leg that coasts."""
        coasting = route.manoeuvres < _NO_MANOEUVRE
        limits = route.encounters.bounds_leg_by_leg(route.x, coasting)
        itinerary = Itinerary(route.encounters, *limits, coasting)
        point = ideal_route(itinerary, self.engine, route.x, route.sweeps)
        found = self._switched(settled(point), math.inf) if point else None
        return self._offer(found, (route.final_mass * self.units.mass,)) if found else None

    def end_to_end(self) -> None:
        routes, points = self.routes, []
        announce("end to end, with a smoothed throttle")
        for route in routes:
            own, coasting = route.encounters, np.zeros(len(route.sweeps), bool)
            itinerary = Itinerary(own, own.low, own.high, coasting)
            if point := ideal_route(itinerary, self.engine, route.x, route.sweeps):
                points.append((point, route))
        points = [(settled(point), route) for point, route in _distinct(points)[:_ROUTES_SETTLED]]
        announce("end to end, with exact switching")
        finished = 0
        for point, route in _distinct(points):
            falls_short = point.borrowed[1] < _SMOOTHED_SHARE * self.best_mass
            if finished >= _ROUTES_FINISHED or (finished and falls_short):
                return
            quasi = None if finished else self._between_encounters(route)
            if found := self._switched(point, WRONG_SIGN):
                finished += bool(self._offer(found, (route.final_mass * self.units.mass, quasi)))

    def _switched(self, point: HomotopyPoint, enough: float) -> Trajectory | None:
        exact, last = switched(point, enough)
        if exact is None and last.level > 1:
            self.stalled.append(last)
        if exact is None:
            return None
        if limited := within_radii(exact.found, correct):
            return limited
        steered = switched(replace(point, found=penalized(point.found, correct)), enough)[0]
        return within_radii(steered.found, correct) if steered else None

    def _offer(self, found: Trajectory, earlier: tuple[float | None, ...]) -> float | None:
        """`earlier` has the final masses of the stages before this one."""
        flight = self._flight(found, earlier)
        if flight is None:
            return None

        def finish() -> Flight | None:
            for tolerance in (1e-14, 1e-12):
                if fine := correct(replace(found.bvp, tolerance=tolerance), found.x):
                    return self._flight(fine, earlier)
            return flight

        mass = flight.summary.final_mass_kg or 0
        self.search.offer(Candidate(-mass / self.units.mass, flight.summary, finish))
        return mass

    def _flight(self, found: Trajectory, earlier: tuple[float | None, ...]) -> Flight | None:
        encounters, x = itinerary_of(found.bvp).encounters, parameters_of(found)
        rows, units = _table(found), self.units
        if rows is None:
            return None
        summary = summarize_rows(rows, self.engine.exhaust_speed * units.speed)
        stages = (*earlier, summary.final_mass_kg, None)
        figures = {
            "route": encounters.names,
            "leg_days": encounters.leg_days(x),
            "initial_mass_kg": float(rows[0, col.MASS]),
            "departure_v_infinity_km_s": encounters.excess_speed_km_s(x, 0),
            "arrival_v_infinity_km_s": encounters.excess_speed_km_s(x, -1),
            "impulsive_mass_kg": stages[0],
            "leg_by_leg_mass_kg": stages[1],
            "end_to_end_mass_kg": stages[2],
        }
        notes = () if stages[2] else (_QUASI_OPTIMAL,)
        return Flight(rows, summary.model_copy(update=figures), notes, encounters.epoch(x))

    def refuse_weak_engine(self) -> None:
        if not (self.stalled and all(point.overstrained for point in self.stalled)):
            return
        nearest = min(self.stalled, key=lambda point: point.borrowed[0].sum())
        lacking, names = nearest.borrowed[0], itinerary_of(nearest.found.bvp).encounters.names
        leg = int(np.argmax(lacking))
        raise NoSolution(
            f"The engine is too weak for every route tried. On the nearest, leg {leg + 1} "
            f"({names[leg]} to {names[leg + 1]}) is about "
            f"{lacking[leg] * self.units.speed:.3g} km/s short. Allow more thrust or more time."
        )


def _table(found: Trajectory) -> Floats | None:
    encounters, pieces = itinerary_of(found.bvp).encounters, list[Floats]()
    units, traces = encounters.system.units, leg_traces(found, 1e-14, detailed=True)
    for leg, coasts in enumerate(encounters.coasts):
        traced = coasts.added_to(traces[leg], _COAST_SPACING) if traces else None
        if traced is None:
            return None
        rows = tabulate(found.bvp.model, traced) * units.of_row(units.mass)
        if leg in encounters.stays:
            epoch = encounters.epoch(parameters_of(found))
            pieces.append(_stay(encounters.paths[leg], epoch, pieces[-1][-1], rows[0], units))
        elif pieces:  # the coasts' lengths have been added and taken away
            rows[0, col.TIME] = pieces[-1][-1, col.TIME]
        pieces.append(rows)
    table = np.vstack(pieces)
    table[0, col.TIME] = 0
    return table


def _stay(
    path: _core.Ephemeris, epoch: float, arriving: Floats, leaving: Floats, units: col.Units
) -> Floats:
    """The rows follow the body. Nothing can be steered, so only the mass has a costate."""
    first, last = arriving[col.TIME], leaving[col.TIME]
    times = np.linspace(first, last, 2 + int((last - first) / units.time / _COAST_SPACING))
    rows = col.coast(times, path.at(epoch + times)[:, :6], arriving[col.MASS])
    rows[:, col.MOTION_COSTATE], rows[:, col.MASS_COSTATE] = 0, arriving[col.MASS_COSTATE]
    return rows


def _distinct(
    points: list[tuple[HomotopyPoint, Impulsive]],
) -> list[tuple[HomotopyPoint, Impulsive]]:
    """Best first."""
    kept: list[tuple[HomotopyPoint, Impulsive]] = []
    for point, route in sorted(points, key=lambda each: -each[0].borrowed[1]):
        own = route.encounters, parameters_of(point.found)
        if not any(alike(*own, r.encounters, parameters_of(p.found)) for p, r in kept):
            kept.append((point, route))
    return kept
