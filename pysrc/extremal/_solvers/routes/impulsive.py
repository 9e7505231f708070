"""The first stage of a low-thrust route: impulsive routes whose costs mimic the real engine's.

Stays cut a route into parts. Each part is searched on the dates that the best before it leave.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from extremal._bvp import layout as at
from extremal._environment.bodies import DAY_S, STANDARD_GRAVITY_M_S2
from extremal._problems.routes import LowThrustRoute
from extremal._results import rows as col
from extremal._solvers.rendezvous.engine import EngineModel
from extremal._solvers.routes import model as route_at
from extremal._solvers.routes.encounters import SPEED, SPEED_UNIT, Encounters
from extremal._solvers.routes.explorer import Explorer, narrowed
from extremal._solvers.routes.flyby import kepler_rows
from extremal._solvers.routes.leg_ends import FIRST, LAST, leg_ends
from extremal._solvers.routes.model import EndCosts, Part, SolarSystem
from extremal._typing import Floats

_SEQUENCES_KEPT, _ROUTES_KEPT, _ROUTES_KEPT_QUICKLY = 3, 10, 3
_SAME_DATES = 0.3  # 17 days at the Earth's distance
_STRAIN_PENALTY = 0.9  # on the mass, for each further leg's time that a manoeuvre would take
_MOST_BOOST = 0.15  # that the engine adds to a speed of leaving: 4.5 km/s at the Earth
_ESCAPE_KM_S = 11.0  # from a low orbit of the Earth, which shapes a launcher's curve
_FREE, _BY_ENGINE, _AT_REST = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (0.0, 0.0)
# A leg's record has four states: at its start, either side of its manoeuvre, and at its end. The
# date, the duration and the share of it before the manoeuvre are added here.
_LEAVING, _BEFORE, _AFTER, _ARRIVING = (slice(6 * k, 6 * k + 6) for k in range(4))
_DATE, _DURATION, _SHARE = -3, -2, -1


@dataclass(frozen=True)
class Impulsive:
    """A route of the auxiliary problem, as a start for the real engine."""

    encounters: Encounters
    x: Floats
    turns: Floats
    manoeuvres: Floats
    final_mass: float
    strain: float  # the greatest share of a leg's time that its manoeuvre would take

    @property
    def family(self) -> "Family":
        return Family(self.encounters.names, self.encounters.dates(self.x), self.turns)


@dataclass(frozen=True)
class _Begun:
    """A route as far as some body."""

    names: tuple[str, ...]
    records: Floats
    cost: float


class Family(NamedTuple):
    """What tells one route from another."""

    names: tuple[str, ...]
    dates: Floats
    turns: Floats

    def resembles(self, other: "Family") -> bool:
        return (
            self.names == other.names
            and np.array_equal(self.turns, other.turns)
            and bool(abs(self.dates - other.dates).max() < _SAME_DATES)
        )


class ImpulsiveSearch:
    def __init__(
        self,
        problem: LowThrustRoute,
        system: SolarSystem,
        engine: EngineModel,
        pause: Callable[[], None],
    ) -> None:
        self.explorer = partial(Explorer, pause=pause)
        self.problem, self.system, self.engine = problem, system, engine
        stops = [k for k, name in enumerate(problem.route[1:-1], 1) if name in problem._stays()]
        self.cuts = list(pairwise([0, *stops, len(problem.route) - 1]))
        days = [problem._stays()[problem.route[k]] for k in stops]
        self.stays = np.reshape(days, (-1, 2)) * DAY_S / system.units.time

    def routes(self, thorough: bool) -> list[Impulsive]:
        """The distinct ones, the most promising first."""
        found, kept = [], _ROUTES_KEPT if thorough else _ROUTES_KEPT_QUICKLY
        for costs in self._end_costs()[: 1 + thorough]:
            begun = self._first_parts(costs, thorough)
            for place in range(1, len(self.cuts)):
                best = sorted(begun, key=lambda each: each.cost)[:kept]
                begun = [longer for each in best for longer in self._continued(each, place, costs)]
            found += [self._route(each, costs) for each in begun]
        found.sort(key=lambda each: -each.final_mass * _STRAIN_PENALTY ** max(each.strain - 1, 0))
        distinct: list[Impulsive] = []
        for route in found:
            if not any(route.family.resembles(other.family) for other in distinct):
                distinct.append(route)
        return distinct[: kept * min(len(self.cuts), 2)]

    def _end_costs(self) -> tuple[EndCosts, EndCosts]:
        """Two auxiliary problems, in the delta-v of the engine that would cost the same mass.

        In the first, an impulse on arrival makes up the excess speed. In the second, one on
        leaving adds to the launcher's, and stands for thrust early in the first leg.
        """
        problem, system = self.problem, self.system
        speeds, arrival = system.speeds(problem.departure), system.speeds(problem.arrival)
        launch, cheap = _FREE, speeds[1]
        if problem.launcher:
            launch = self._launch_cost(speeds[0])
            # Beyond this speed the launcher's next m/s costs more than the engine's.
            cheap = float(np.clip(math.sqrt(launch[1] / max(launch[0] ** 2 - 1, 1e-9)), *speeds))
        boosts = (cheap, cheap + _MOST_BOOST)
        return (
            EndCosts(launch, speeds, _FREE, arrival, 1.0),
            EndCosts((1, 0, cheap), boosts, _FREE, arrival, 3 if arrival[1] else 1, boosted=True),
        )

    def _launch_cost(self, slowest: float) -> tuple[float, float, float]:
        """A weight on the burn from a parking orbit. A curve is matched near its slowest speed."""
        launcher, units = self.problem.launcher, self.system.units
        if launcher and launcher.stage_isp_s:
            stage = launcher.stage_isp_s * STANDARD_GRAVITY_M_S2 / 1000 / units.speed
            weight = (1 + (launcher.stage_dry_mass_kg or 0) / units.mass) / stage
            return weight * self.engine.exhaust_speed, *self.system.end_cost(False)[1:]
        escape, faster = _ESCAPE_KM_S / units.speed, slowest + SPEED_UNIT
        loss = 1 - self.problem._launch_mass_kg(faster * units.speed) / units.mass
        weight = max(loss, 0) / (math.hypot(faster, escape) - math.hypot(slowest, escape))
        return weight * self.engine.exhaust_speed, escape**2, escape

    def _time_needed(self, place: int) -> float:
        """By the stays and the legs after a part."""
        legs = self.system.leg_bounds(self.problem.route)[self.cuts[place][1] :, 0]
        return float(self.stays[place:, 0].sum() + legs.sum())

    def _part_costs(self, costs: EndCosts, place: int) -> EndCosts:
        if place > 0:
            costs = replace(costs, launch=_BY_ENGINE, launch_speeds=(0, 2 * _MOST_BOOST))
        is_last = place == len(self.stays)
        return costs if is_last else replace(costs, arrival_speeds=_AT_REST, per_excess_speed=1.0)

    def _first_parts(self, costs: EndCosts, thorough: bool) -> list[_Begun]:
        """A quick search tries only the sequences with the fewest flybys."""
        system, sequences, part = self.system, self.system.sequences(), None
        if len(self.stays):
            sequences = [self.problem.route[: self.cuts[0][1] + 1]]
            part = Part(0, system.launch_dates, system.longest - self._time_needed(0))
        models = (system.model(names, self._part_costs(costs, 0), part) for names in sequences)
        explorers = islice(
            map(self.explorer, filter(None, models)), None if thorough else _SEQUENCES_KEPT
        )
        found: list[_Begun] = []
        for explorer in narrowed(list(explorers), _SEQUENCES_KEPT):
            legs = len(explorer.model.names) - 1
            rounds = 4 + legs // 2 if costs.boosted else 2
            found += _explored(explorer, rounds if thorough else 1, _ROUTES_KEPT)
        return found

    def _continued(self, begun: _Begun, place: int, costs: EndCosts) -> Iterator[_Begun]:
        """After the shortest stay, and after any that is allowed."""
        first, last = self.cuts[place]
        names = self.problem.route[first : last + 1]
        deadline = begun.records[0, _DATE] + self.system.longest - self._time_needed(place)
        early, late = begun.records[-1, [_DATE, _DURATION]].sum() + self.stays[place - 1]
        for latest in sorted({early, min(late, deadline)}):
            part = Part(first, (early, latest), deadline - early)
            model = self.system.model(names, self._part_costs(costs, place), part)
            for more in _explored(self.explorer(model), len(names) - 1, 3) if model else ():
                if more.records[-1, [_DATE, _DURATION]].sum() <= deadline + 1e-6:
                    records = np.vstack([begun.records, more.records])
                    yield _Begun(begun.names + names[1:], records, begun.cost + more.cost)

    def _route(self, begun: _Begun, costs: EndCosts) -> Impulsive:
        records, durations = begun.records, begun.records[:, _DURATION]
        leaving, before, after, arriving = (
            records[:, state][:, at.VELOCITY] for state in (_LEAVING, _BEFORE, _AFTER, _ARRIVING)
        )
        encounters = Encounters(self.problem, self.system, begun.names, durations)
        x = encounters.parameters(records[:, _DATE], durations, leaving, arriving)
        if costs.boosted:
            x[SPEED] = min(x[SPEED], costs.launch_speeds[0] / SPEED_UNIT)
        ends, manoeuvres = leg_ends(encounters, x), col.lengths(after - before)
        for first, last in self.cuts if len(self.stays) else [(0, len(records))]:
            manoeuvres[first] += col.lengths(ends.legs[first, FIRST][at.VELOCITY] - leaving[first])
            reached = ends.legs[last - 1, LAST][at.VELOCITY]
            manoeuvres[last - 1] += col.lengths(reached - arriving[last - 1])
        sweeps = [
            _sweep(record[_LEAVING], share * time) + _sweep(record[_AFTER], (1 - share) * time)
            for record, share, time in zip(records, records[:, _SHARE], durations, strict=True)
        ]
        places = records[:, :_DATE][:, :-1].reshape(len(records), -1, 6)[..., at.POSITION]
        thrust, exhaust = np.transpose([self.engine.rating(own) for own in col.lengths(places)])
        masses = ends.mass * np.exp(-np.r_[0, np.cumsum(manoeuvres / exhaust)])
        strain = float(np.max(-np.diff(masses) * exhaust / thrust / durations))
        turns = encounters.turns(x, np.array(sweeps))
        return Impulsive(encounters, x, turns, manoeuvres, float(masses[-1]), strain)


def _explored(explorer: Explorer, rounds: int, count: int) -> Iterator[_Begun]:
    model, legs = explorer.model, len(explorer.model.names) - 1
    for _ in range(rounds):
        explorer.seed(3_000 * legs, 12 * legs)
    explorer.hop(3, 10)
    for trial in explorer.pool[:count]:
        x = explorer.polished(trial)
        durations, shares = model.by_leg(x)[:, [route_at.DURATION, route_at.SHARE]].T
        dates = np.cumsum(np.append(x[route_at.DATE], durations[:-1]))
        records = np.column_stack([model.core.legs(x), dates, durations, shares])
        yield _Begun(model.names, records, trial[-1])


def _sweep(start: Floats, duration: float) -> float:
    return float(math.tau * col.swept_turns(kepler_rows(start, 0, duration))[-1])
