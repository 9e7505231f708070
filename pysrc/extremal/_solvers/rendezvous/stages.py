"""The stages of a rendezvous search."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem
from extremal._numerics.newton import Root
from extremal._numerics.parameters import Solved, descend
from extremal._problems.longitude_frame import rotated
from extremal._problems.orbit import classical
from extremal._problems.rendezvous import MAX_TURNS, Rendezvous
from extremal._problems.table import changed
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.failure import NoSolution
from extremal._results.summaries import summarize_rows
from extremal._solvers.rendezvous import homotopy, starts
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.rendezvous import mission as chosen
from extremal._solvers.rendezvous.evolution import evolved_roots
from extremal._solvers.rendezvous.homotopy import effort
from extremal._solvers.rendezvous.leg import Leg, flown
from extremal._solvers.rendezvous.mission import Mission
from extremal._solvers.rendezvous.spiral import TooDear
from extremal._solvers.rendezvous.switching import polished, sharpened
from extremal._solvers.rendezvous.tabulate import leg_rows
from extremal._solvers.search import Candidate, Guess, Search
from extremal._typing import Floats

_BEST_STARTS = 5  # of the grid, taken on to the real engine
_MOST_OTHER_TURNS = 8
_DEAREST = 12.0  # a count of turns is tried up to this many times the least ideal effort


@dataclass(frozen=True)
class Point:
    """A solved leg, and the values of the quantities that may be chosen."""

    values: Floats
    root: Root


def search_rendezvous(problem: Rendezvous, guess: Guess | None, search: Search) -> None:
    search.advice = "Allow more time or thrust, widen the launch window, or try another seed."
    stages = RendezvousSearch(Mission(problem), search)
    if guess is not None:
        stages.from_guess(guess)
        if search.succeeded or guess.alone:
            return
    for method in (stages.by_continuation, stages.by_evolution)[
        problem.solver.method == "cma-es" :
    ]:
        method()
        if search.succeeded:
            return
        if (
            problem.objective != "min-time"
            and problem.spacecraft.thrust_N
            and "the fastest flight" not in search.stages
        ):
            _refuse_too_short(stages.mission, search)


def _refuse_too_short(mission: Mission, search: Search) -> None:
    problem = mission.problem
    craft = {"spacecraft.thrust_N": np.max(problem.spacecraft.thrust_N or 0)}
    for key in problem.spacecraft._given("isp_s", "exhaust_speed_m_s"):
        craft[f"spacecraft.{key}"] = np.min(getattr(problem.spacecraft, key))
    fastest = changed(problem, {"objective": "min-time", "time_of_flight_days": None, **craft})
    search.begin("the fastest flight")
    inner = search.inner("the fastest flight")
    RendezvousSearch(Mission(fastest), inner).by_continuation()
    longest = mission.ranges[chosen.DURATION, 1] * mission.units.time / DAY_S
    if inner.best and inner.best.summary.time_of_flight_days > longest:
        days = inner.best.summary.time_of_flight_days
        raise NoSolution(
            f"time_of_flight_days is too short: the fastest flight found takes {days:.6g} days.",
            impossible=True,
        )


class RendezvousSearch:
    def __init__(self, mission: Mission, search: Search) -> None:
        self.mission, self.problem, self.search = mission, mission.problem, search
        self.least_effort = math.inf
        self.fastest = self.problem.objective == "min-time"

    def from_guess(self, guess: Guess) -> None:
        self.search.begin("shooting from the guess")
        mission, values = self.mission, starts.nominal(self.mission)
        first, last = (guess.rows[i] / mission.units.of_row(1) for i in (0, -1))
        values[chosen.DATE] = ((guess.epoch or 0) - mission.window[0]) / mission.units.time
        values[chosen.DURATION], values[chosen.THRUST] = (
            last[col.TIME],
            guess.rows[:, col.THRUST].max() / mission.units.force,
        )
        if mission.orbit:
            values[chosen.ORBIT] = classical(last[col.MOTION])
        duration = values[chosen.DURATION]
        values = np.clip(values, *mission.ranges.T)
        values[chosen.DURATION] = duration if self.fastest else values[chosen.DURATION]
        leg = mission.leg(values, math.tau * guess.revolutions)
        costates = rotated(first[col.MOTION_COSTATE], mission.frame)
        scale = (first if leg.size == 6 else last)[col.MASS_COSTATE]
        costates /= np.linalg.norm(costates) if self.fastest else scale
        excess = at.nearest_speed(1e9 * costates[3:], leg.departure_speeds)[0]
        z = np.append(
            costates + np.r_[0, 0, 0, excess],
            duration if self.fastest else first[col.MASS_COSTATE] / scale,
        )[: leg.size]
        if np.isfinite(z).all() and (root := leg.correct(z, 15) or leg.drive(z, 12)):
            self._offer(self._optimized(Point(values, root)))

    def by_continuation(self) -> None:
        self.search.begin("the ideal engine, for each count of turns")
        if (len(self.mission.free) and not self._only_engine_free()) or self.fastest:
            for point in self._best_of_grid():
                self._with_real_engine(point)
            return
        values = starts.nominal(self.mission)
        leg = self.mission.leg(values, 0)
        self._refuse_too_many_turns(leg)
        natural, wanted = starts.natural_turns(leg), self.problem.whole_turns

        def attempt(turns: int) -> bool | None:
            """True if solved, and None if the count is beyond the engine or far too dear."""
            most = _DEAREST * self.least_effort
            if leg.propulsion == "constant":
                most = min(most, homotopy.greatest_effort(leg))
            at_rest = not (leg.departure_speeds[1] or leg.arrival_speeds[1])

            def allowance(share: float) -> float:
                """Part of the way costs less than the whole, and seldom more than its share."""
                return 1.5 * most * (share if self.search.succeeded else 1)

            try:
                ideal = homotopy.ideal_from_rest(
                    replace(leg, sweep=starts.sweep_of(leg, turns)),
                    attempts=50,
                    allowance=allowance if at_rest else None,
                )
            except TooDear:
                return None
            if ideal is None:
                return False
            self.least_effort = min(self.least_effort, effort(ideal))
            return None if effort(ideal) > most else self._with_real_engine(Point(values, ideal))

        if wanted is not None:
            attempt(wanted)
            if wanted == 0 and _DEAREST * self.least_effort < 1.5 * homotopy.greatest_effort(leg):
                self._unusual_paths(values, leg)
            return
        solved = 0
        for step, first in ((-1, round(natural)), (1, round(natural) + 1)):
            misses = 0
            for turns in range(first, max(first + step * _MOST_OTHER_TURNS, -1), step):
                outcome = attempt(turns)
                solved, misses = solved + (outcome is True), 0 if outcome else misses + 1
                if abs(turns - natural) > 0.5 and (misses > 1 or outcome is None):
                    break
        if solved > 4 and natural < 2:
            self._unusual_paths(values, leg)

    def _unusual_paths(self, values: Floats, leg: Leg) -> None:
        """A strong engine may also turn back, or go over a pole."""
        if leg.propulsion == "constant":
            self.search.begin("retrograde and polar paths")
            for ideal in homotopy.scattered_ideals(leg, 60):
                self._with_real_engine(Point(values, ideal))

    def by_evolution(self) -> None:
        self.search.begin("CMA-ES")
        mission = self.mission
        places = list(starts.grid(mission, self._durations()))
        for attempt in range(4):
            values = places[(len(places) // 2 + attempt * (1 + len(places) // 3)) % len(places)]
            leg = mission.leg(values, 0)
            turns = self.problem.whole_turns
            if turns is None:
                turns = max(0, round(starts.natural_turns(leg)) + (0, 1, -1, 0)[attempt])
            leg = replace(leg, sweep=starts.sweep_of(leg, turns))
            for root in evolved_roots(leg, self.fastest):
                self._complete(Point(values, root))
            if self.search.succeeded:
                return

    def _only_engine_free(self) -> bool:
        return set(self.mission.free) <= {chosen.SPEED, chosen.THRUST, chosen.EXHAUST}

    def _durations(self) -> Floats | None:
        return (
            starts.rough_duration(self.mission) * np.array([0.8, 1.1, 1.5, 2.0, 2.8])
            if self.fastest
            else None
        )

    def _refuse_too_many_turns(self, leg: Leg) -> None:
        if starts.natural_turns(leg) > MAX_TURNS:
            key = "spacecraft" if self.fastest else "time_of_flight_days"
            raise InvalidProblem(
                key,
                f"makes about {starts.natural_turns(leg):,.0f} turns; the limit is "
                f"{MAX_TURNS}. Use the kind orbit-transfer",
            )

    def _best_of_grid(self) -> list[Point]:
        mission, found = self.mission, []
        previous: dict[int, Root] = {}
        for values, sweep in self._grid_with_sweeps():
            leg = mission.leg(values, sweep)
            near = previous.get(
                key := round(4 * values[chosen.DURATION]) * 1000 + int(sweep // math.tau)
            )
            root = (
                near
                and not mission.orbit
                and abs(flown(near).swept - sweep) < 1
                and homotopy.with_ideal_engine(leg).correct(near.x)
            )
            if root := root or homotopy.ideal_from_rest(leg, attempts=15):
                previous[key] = root
                found.append(Point(values, root))

        def merit(point: Point) -> float:
            leg = mission.leg(point.values, 0)
            if self.fastest:  # the least time if the effort fell as the cube of the time
                load = effort(point.root) / (leg.thrust**2 * leg.duration)
                return float(leg.duration * max(load**0.3, 0.7 / (1 + load) + 0.3 * load**0.3))
            return effort(point.root) * (1 if leg.propulsion == "regulated" else leg.duration**0.5)

        if mission.orbit:
            found = [
                self._optimized(point, 1e-2 * effort(point.root), 25)
                for point in sorted(found, key=merit)[:8]
            ]
        best: list[Point] = []
        for point in sorted(found, key=merit):
            if not any(self._alike(point, other) for other in best):
                best.append(point)
        return best[: _BEST_STARTS * (2 if self.fastest else 1)]

    def _grid_with_sweeps(self) -> Iterator[tuple[Floats, float]]:
        mission, turns = self.mission, self.problem.whole_turns
        for values in starts.grid(mission, self._durations()):
            leg = mission.leg(values, 0)
            if not np.isfinite(leg.arrival).all():
                continue
            self._refuse_too_many_turns(leg)
            if chosen.ANOMALY in mission.free:
                natural = starts.natural_sweep(leg)
                sweeps = natural * np.array([0.8, 0.9, 1.0, 1.1]) if natural > 10 else [natural]
                for sweep in (
                    sweeps if turns is None else math.tau * (turns + np.array([0.25, 0.75]))
                ):
                    yield starts.aimed(mission, values, sweep), sweep
            else:
                natural = starts.natural_turns(leg)
                counts = (
                    {math.floor(natural + 0.25), math.ceil(natural - 0.25)}
                    if turns is None
                    else {turns}
                )
                yield from ((values, starts.sweep_of(leg, count)) for count in sorted(counts))

    def _alike(self, a: Point, b: Point) -> bool:
        """Whether both would lead to the same optimum."""
        if abs(flown(a.root).swept - flown(b.root).swept) > (0.3 if self.mission.orbit else 1.5):
            return False
        if self.mission.orbit:
            return math.isclose(effort(a.root), effort(b.root), rel_tol=2e-3)
        return bool(abs(a.values - b.values)[: chosen.SPEED].max() < 1.0)

    def _with_real_engine(self, ideal: Point) -> bool:
        source = flown(ideal.root)
        leg = self.mission.leg(ideal.values, source.swept)
        if leg.propulsion == "regulated":
            root = leg.solve(leg.unknowns(source.start, leg.mass**2 / leg.thrust))
        elif self.fastest:
            self.search.begin("continuation to full thrust")
            root = homotopy.strongest_from_ideal(leg, ideal.root)
            root = root and homotopy.fastest_from_strongest(leg, root)
        else:
            self.search.begin("continuation to exact switching")
            root = homotopy.smoothed_from_ideal(leg, ideal.root)
            if root is None and len(self.mission.free) and not self._only_engine_free():
                # The grid's point may be out of the engine's reach when the optimum is not.
                better = self._optimized(ideal, 1e-3 * effort(ideal.root), 20)
                ideal, leg = better, self.mission.leg(better.values, flown(better.root).swept)
                root = homotopy.smoothed_from_ideal(leg, better.root)
        return root is not None and self._complete(Point(ideal.values, root))

    def _complete(self, point: Point) -> bool:
        """Chooses the free quantities while the throttle is smooth, and again when it is exact."""
        if flown(point.root).leg.throttle == _core.SMOOTHED:
            if len(self.mission.free):
                blunt = flown(point.root).leg
                finer = replace(blunt, smoothing=min(blunt.smoothing, 0.1)).solve(point.root.x)
                point = self._optimized(replace(point, root=finer or point.root), 1e-4, 40)
            root = sharpened(point.root)
            if root is None:
                return False
            point = replace(point, root=root)
        return self._offer(self._optimized(point))

    def _optimized(self, point: Point, tolerance: float = 2e-9, steps: int = 80) -> Point:
        mission, free = self.mission, self.mission.free
        if not len(free):
            return point
        model = replace(flown(point.root).leg, tolerance=1e-12 if tolerance < 1e-6 else 1e-10)

        def oracle(parameters: Floats, z: Floats, near: Solved | None) -> Solved | None:
            values = point.values.copy()
            values[free] = np.clip(parameters * mission.scales, *mission.ranges[free].T)
            swept = flown((near.detail if near else point).root).swept
            root = mission.like(model, values, swept).correct(z, 8, 3 * model.tolerance)
            if root is None or not self._keeps_turns(flown(root).swept):
                return None
            return Solved(
                parameters, root.x, mission.gradient(values, flown(root)), Point(values, root)
            )

        start = oracle(point.values[free] / mission.scales, point.root.x, None)
        if start is None:
            return point
        low, high = mission.ranges[free].T / mission.scales
        best: Point = descend(oracle, start, low, high, tolerance, steps).detail
        return best

    def _keeps_turns(self, swept: float) -> bool:
        return self.problem.whole_turns in (None, int(abs(swept) // math.tau))

    def _offer(self, point: Point) -> bool:
        found, best = flown(point.root), self.search.best
        if not self._keeps_turns(found.swept):
            return False
        # The best so far is likely to be the answer, so it is tabulated only once.
        leads = best is None or self.mission.cost(point.values, found) < best.cost
        flight = self._flight(point.values, polished(point.root) if leads else found)
        if flight is None:
            return False

        def finish() -> Flight | None:
            return flight if leads else self._flight(point.values, polished(point.root))

        flaw = None
        if found.lowest < self.mission.surface:
            flaw = (
                f"The paths found pass through {self.mission.body.name}; try other dates or turns."
            )
        self.search.offer(
            Candidate(self.mission.cost(point.values, found), flight.summary, finish, flaw)
        )
        return True

    def _flight(self, values: Floats, found: at.Flown) -> Flight | None:
        mission, leg, units = self.mission, found.leg, self.mission.units
        rows = leg_rows(found, mission.frame)
        if rows is None:
            return None
        objective = units.mass / rows[-1, col.MASS_COSTATE]
        if self.fastest:
            rows[:, col.MASS_COSTATE] -= rows[-1, col.MASS_COSTATE]
            objective = units.time / abs(mission.time_price(found))
        rows *= units.of_row(objective)
        figures = mission.choices(values, found)
        summary = summarize_rows(
            rows, leg.exhaust_speed * units.speed if leg.propulsion == "constant" else None
        )
        return Flight(
            rows,
            summary.model_copy(update=figures),
            epoch=mission.epoch(values) if self.problem.departure.date else None,
        )
