"""The three stages of a low-thrust route's search (Min Thein 2018, section 6.3)."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._problems.advice import findings
from extremal._problems.routes import LowThrustRoute
from extremal._problems.spacecraft import Engine
from extremal._problems.values import bounds
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.failure import NoSolution
from extremal._results.summaries import summarize_rows
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.rendezvous.tabulate import traced_rows
from extremal._solvers.routes import encounters as ends_at
from extremal._solvers.routes import model as route_at
from extremal._solvers.routes.chain import Chain
from extremal._solvers.routes.encounters import Encounters
from extremal._solvers.routes.explorer import Explorer, narrowed
from extremal._solvers.routes.flyby import kepler_rows
from extremal._solvers.routes.handover import Stand, first_stand, settled, switched
from extremal._solvers.routes.model import Prices, SolarSystem
from extremal._solvers.routes.schedule import Scheduled
from extremal._solvers.search import Candidate, Guess, Search
from extremal._typing import Floats

_SEQUENCES_KEPT, _ROUTES_TRIED, _ROUTES_FINISHED = 3, 10, 3
_NO_MANOEUVRE = 1e-9


@dataclass(frozen=True)
class Impulsive:
    """A route of the auxiliary problem, as a start for the real engine."""

    chain: Chain
    x: Floats
    sweeps: Floats
    manoeuvres: Floats
    final_mass_kg: float
    strain: float  # the greatest share of a leg's time that its manoeuvre would take


def search_low_thrust(problem: LowThrustRoute, guess: Guess | None, search: Search) -> None:
    usual = "Allow more thrust or time, widen the launch window, or try another seed."
    search.advice = " ".join(findings(problem)) or usual
    LowThrustSearch(problem, search).run()


class LowThrustSearch:
    def __init__(self, problem: LowThrustRoute, search: Search) -> None:
        self.problem, self.search, self.system = problem, search, SolarSystem(problem)
        self.engine = Engine.of(problem.spacecraft)
        mass = problem._launch_mass_kg(bounds(problem.departure.v_infinity_km_s or 0.0)[0])
        self.units = col.Units(self.system.centre.mu, self.system.units.length, mass)
        self.stalled: list[Stand] = []

    def run(self) -> None:
        self.search.begin("the auxiliary impulsive problem")
        routes = self.impulsive_routes()
        if self.problem.solver.method == "leg-by-leg":
            for route in routes:
                best = self.search.best
                if best is None or route.final_mass_kg > -0.98 * best.cost * self.units.mass:
                    self.leg_by_leg(route)
        else:
            self.end_to_end(routes)
        if not self.search.succeeded:
            self._refuse_weak_engine()

    def impulsive_routes(self) -> list[Impulsive]:
        system, found = self.system, []
        for prices in self._prices():
            models = (system.model(names, prices) for names in system.sequences())
            kept = narrowed([Explorer(model) for model in models if model], _SEQUENCES_KEPT)
            for explorer in kept:
                legs = len(explorer.model.names) - 1
                for _ in range(4 + legs // 2 if prices.boosted else 2):
                    explorer.seed(3_000 * legs, 12 * legs)
                explorer.hop(3, 10)
                found += [self._start(explorer, x, prices) for x in explorer.pool[:_ROUTES_TRIED]]
        found.sort(key=lambda route: -route.final_mass_kg * 0.9 ** max(route.strain - 1, 0))
        distinct: list[Impulsive] = []
        for route in found:
            if not any(_alike(route.chain, route.x, other.chain, other.x) for other in distinct):
                distinct.append(route)
        return distinct[:_ROUTES_TRIED]

    def _prices(self) -> tuple[Prices, Prices]:
        """Two auxiliary problems, in the delta-v of the engine that would cost the same mass.

        In the first, an impulse on arrival makes up the excess speed. In the second, one on
        leaving adds to the launcher's, and stands for thrust early in the first leg.
        """
        problem, system, launch = self.problem, self.system, (0.0, 0.0, 0.0)
        speeds, arrival = system.speeds(problem.departure), system.speeds(problem.arrival)
        cheap = speeds[1]
        if (launcher := problem.launcher) and launcher.stage_isp_s:
            exhaust = launcher.stage_isp_s * STANDARD_GRAVITY_M_S2 / 1000
            weight = (1 + (launcher.stage_dry_mass_kg or 0) / self.units.mass) / exhaust
            launch = weight * self.engine.exhaust_km_s, *system.end_cost(False)[1:]
            # Beyond this speed the launcher's next m/s costs more than the engine's.
            cheap = float(np.clip(math.sqrt(launch[1] / max(launch[0] ** 2 - 1, 1e-9)), *speeds))
        return (
            Prices(launch, speeds, (0, 0, 0), arrival, 1.0),
            Prices(
                (1, 0, cheap),
                (cheap, cheap + 0.15),
                (0, 0, 0),
                arrival,
                3 if arrival[1] else 1,
                True,
            ),
        )

    def _start(self, explorer: Explorer, trial: Floats, prices: Prices) -> Impulsive:
        model, units = explorer.model, self.units
        x = explorer.polished(trial)
        records, own = model.core.legs(x), model.by_leg(x)
        times = np.append(x[route_at.DATE], own[:, route_at.DURATION])
        encounters = Encounters(self.problem, self.system, model.names, times, self.units.mass)
        most = prices.launch_speeds[0] if prices.boosted else math.inf
        parameters = encounters.parameters(times, records[:, 3:6], records[:, 21:24], most)
        ends = encounters.ends(parameters, 0)
        manoeuvres = col.lengths(records[:, 15:18] - records[:, 9:12])
        manoeuvres[0] += col.lengths(ends.legs[0, 3:6] - records[0, 3:6])
        manoeuvres[-1] += col.lengths(ends.legs[-1, 9:12] - records[-1, 21:24])
        sweeps = [
            sum(
                col.swept_turns(kepler_rows(start, 0, share * duration))[-1]
                for start, share in ((record[:6], before), (record[12:18], 1 - before))
            )
            for record, before, duration in zip(
                records, own[:, route_at.SHARE], times[1:], strict=True
            )
        ]
        thrust, exhaust = self.engine.thrust_N / units.force, self.engine.exhaust_km_s / units.speed
        masses = ends.mass * np.exp(-np.r_[0, np.cumsum(manoeuvres)] / exhaust)
        coasting = np.zeros(len(manoeuvres), bool)
        return Impulsive(
            Chain(encounters, encounters.low, encounters.high, coasting, thrust, exhaust),
            parameters,
            math.tau * np.array(sweeps),
            manoeuvres,
            float(masses[-1] * units.mass),
            float(np.max(-np.diff(masses) * exhaust / thrust / times[1:])),
        )

    def leg_by_leg(self, route: Impulsive) -> float | None:
        """Holds the dates, the velocities that leave the flybys, and every leg that coasts."""
        self.search.begin("leg by leg")
        coasting = route.manoeuvres < _NO_MANOEUVRE
        held = np.zeros((len(coasting) + 1, 6), bool)
        held[:, ends_at.TIME] = held[1:-1, ends_at.OUTGOING] = True
        held[1:][coasting], held[0] = True, held[0] | coasting[0]
        low, high = (
            np.where(held.ravel(), route.x, x) for x in (route.chain.low, route.chain.high)
        )
        chain = replace(route.chain, low=low, high=high, coasting=coasting)
        stand = first_stand(chain, route.x, route.sweeps)
        found = self._switched(settled(stand), math.inf) if stand else None
        return self._offer(found, (route.final_mass_kg,)) if found else None

    def end_to_end(self, routes: list[Impulsive]) -> None:
        self.search.begin("end to end, with a smoothed throttle")
        starts = [(first_stand(route.chain, route.x, route.sweeps), route) for route in routes]
        ranked = _best([(settled(stand), route) for stand, route in starts if stand])
        self.search.begin("end to end, with exact switching")
        finished = 0
        for stand, route in ranked:
            best = self.search.best
            if finished >= _ROUTES_FINISHED or (
                finished and best and stand.borrowed()[1] < -0.995 * best.cost
            ):
                return
            quasi = None if finished else self.leg_by_leg(route)
            if root := self._switched(stand):
                finished += bool(self._offer(root, (route.final_mass_kg, quasi)))

    def _switched(self, stand: Stand, enough: float = 1e-7) -> Scheduled | None:
        root, last = switched(stand, enough)
        if root is None and last.level > 1:
            self.stalled.append(last)
        return root

    def _offer(self, found: Scheduled, earlier: tuple[float | None, ...]) -> float | None:
        chain, unknowns = found.chain, found.unknowns
        flight = self._flight(chain, unknowns, earlier)
        if flight is None:
            return None

        def finish() -> Flight | None:
            fine = replace(chain, tolerance=at.FINE / 10)
            polished = fine.correct(unknowns) or replace(chain, tolerance=1e-12).correct(unknowns)
            return self._flight(fine, polished.x, earlier) if polished else flight

        mass = flight.summary.final_mass_kg or 0
        self.search.offer(Candidate(-mass / self.units.mass, flight.summary, finish))
        return mass

    def _flight(
        self, chain: Chain, unknowns: Floats, earlier: tuple[float | None, ...]
    ) -> Flight | None:
        encounters, units, x = chain.encounters, self.units, unknowns[: len(chain.low)]
        traces = chain.traces(unknowns, 1e-14)
        if traces is None:
            return None
        for before, trace in itertools.pairwise(traces):
            trace[:, -2] += before[-1, -2]
        rows = traced_rows(np.vstack(traces), chain.thrust) * units.of_row(units.mass)
        summary = summarize_rows(rows, self.engine.exhaust_km_s)
        stages = (*earlier, summary.final_mass_kg, None)
        speeds = [encounters.excess_speed_km_s(x, place) for place in (0, -1)]
        figures = {
            "route": encounters.names,
            "leg_days": encounters.leg_days(x),
            "initial_mass_kg": float(rows[0, col.MASS]),
            "departure_v_infinity_km_s": speeds[0],
            "arrival_v_infinity_km_s": speeds[1],
            "impulsive_mass_kg": stages[0],
            "leg_by_leg_mass_kg": stages[1],
            "end_to_end_mass_kg": stages[2],
        }
        notes = ("Quasi-optimal: each leg is solved between the impulsive route's encounters.",)
        epoch = self.system.window[0] + x[ends_at.TIME] * units.time
        return Flight(rows, summary.model_copy(update=figures), () if stages[2] else notes, epoch)

    def _refuse_weak_engine(self) -> None:
        needs = [(stand.borrowed()[0], stand) for stand in self.stalled if stand.overstrained]
        if needs and len(needs) == len(self.stalled):
            help_, stand = min(needs, key=lambda each: each[0].sum())
            leg, names = int(np.argmax(help_)), stand.exact.encounters.names
            raise NoSolution(
                f"The engine is too weak for every route tried. On the nearest, leg {leg + 1} "
                f"({names[leg]} to {names[leg + 1]}) is about "
                f"{help_[leg] * self.units.speed:.3g} km/s short. {self.search.advice}"
            )


def _alike(a: Chain, x: Floats, b: Chain, y: Floats) -> bool:
    if a.encounters.names != b.encounters.names:
        return False
    return bool(abs(np.cumsum(a.encounters.times(x) - b.encounters.times(y))).max() < 0.3)


def _best(stands: list[tuple[Stand, Impulsive]]) -> list[tuple[Stand, Impulsive]]:
    """The distinct ones, best first."""
    kept: list[tuple[Stand, Impulsive]] = []
    for stand, route in sorted(stands, key=lambda each: -each[0].borrowed()[1]):
        if not any(_alike(stand.exact, stand.parameters, s.exact, s.parameters) for s, _ in kept):
            kept.append((stand, route))
    return kept
