"""The stages of an impulsive route's search, and its table."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from extremal import _core
from extremal._environment.bodies import DAY_S
from extremal._numerics.run import announce
from extremal._problems.routes import FlybyRoute
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.budget import route_masses, route_summary
from extremal._results.budget_notes import heavier_alternative, launch_flaw
from extremal._results.records import Summary
from extremal._results.visits import visits_of
from extremal._solvers.routes import model as at
from extremal._solvers.routes.explorer import Explorer, explore, narrowed
from extremal._solvers.routes.model import RouteModel, SolarSystem
from extremal._solvers.search import Candidate, Guess, Search, Strategy
from extremal._typing import Floats

_SEQUENCES_KEPT, _ROUTES_LISTED = 4, 12


def search_flybys(problem: FlybyRoute, guess: Guess | None, search: Search) -> None:
    search.advice = "Widen the launch window, the flight time or the limits on excess speed."
    search.run(Strategy("routes grown leg by leg", partial(_explore_sequences, problem, search)))


def _explore_sequences(problem: FlybyRoute, search: Search) -> None:
    system = SolarSystem(problem)
    explorers = [Explorer(model) for names in system.sequences() if (model := system.model(names))]
    try:
        if len(explorers) > _SEQUENCES_KEPT:
            announce(f"ranking {len(explorers)} sequences")
        for place, explorer in enumerate(narrowed(explorers, _SEQUENCES_KEPT)):
            announce(f"searching {'-'.join(explorer.model.names)}")
            explore(explorer, problem.solver.method, thorough=place == 0)
    finally:  # a search that is cut short keeps its best so far
        found = [
            (trial[-1], explorer, trial[:-1])
            for explorer in explorers
            for trial in explorer.pool[: 3 if problem.search else None]
        ]
        kept: list[Candidate] = []
        for cost, explorer, x in sorted(found, key=lambda each: each[0])[:_ROUTES_LISTED]:
            summary = flight_of(system, explorer.model, x).summary
            # Any more is the penalty for a broken limit.
            if cost * system.units.speed < _cost_km_s(system, summary) + 0.01 or not kept:
                finish = partial(_finish, system, explorer, x, kept)
                kept.append(Candidate(cost, summary, finish, launch_flaw(summary)))
        for candidate in kept:
            search.offer(candidate)


def _cost_km_s(system: SolarSystem, summary: Summary) -> float:
    """What the search counts for a route that keeps its limits."""
    costs, unit = system.impulsive_costs, system.units.speed
    if costs.launch_table is None:
        return summary.delta_v_km_s
    speeds = unit * np.linspace(*costs.launch_speeds, len(costs.launch_table))
    launch = np.interp(summary.departure_v_infinity_km_s or 0, speeds, costs.launch_table[:, 0])
    return float(summary.delta_v_km_s - (summary.departure_delta_v_km_s or 0) + unit * launch)


def _finish(system: SolarSystem, explorer: Explorer, x: Floats, rivals: list[Candidate]) -> Flight:
    x = explorer.polished(x)
    durations = explorer.model.by_leg(x)[:, at.DURATION]
    durations[-1] -= np.clip(durations.sum() - system.longest, 0, 1e-6)
    flight = flight_of(system, explorer.model, x)
    assert isinstance(system.problem, FlybyRoute)
    heavier = heavier_alternative(system.problem, flight.summary, [r.summary for r in rivals])
    return replace(flight, notes=(*heavier, *flight.notes))


def kepler_rows(start: Floats, first: float, duration: float) -> Floats:
    """A coast, with rows close enough in angle to follow a swing past the periapsis."""
    times = np.linspace(0, duration, 17)
    for _ in range(12):
        r, v, _ = _core.kepler_batch(len(times), start[:3], start[3:], times, np.ones(1), False)
        rates = col.lengths(v) / col.lengths(r)
        wide = np.maximum(rates[1:], rates[:-1]) * np.diff(times) > math.tau / 80
        if not wide.any():
            break
        times = np.sort(np.append(times, (times[1:] + times[:-1])[wide] / 2))
    r, v, _ = _core.kepler_batch(len(times), start[:3], start[3:], times, np.ones(1), False)
    return col.coast(first + times, np.hstack([r, v]), np.nan)


def flight_of(system: SolarSystem, model: RouteModel, x: Floats) -> Flight:
    problem, units, pieces, time = system.problem, system.units, [], 0.0
    assert isinstance(problem, FlybyRoute)
    for record, own in zip(model.core.legs(x), model.by_leg(x), strict=True):
        for start, share in ((record[:6], own[at.SHARE]), (record[12:18], 1 - own[at.SHARE])):
            pieces.append(kepler_rows(start, time, share * own[at.DURATION]))
            time = pieces[-1][-1, col.TIME]
    rows = np.vstack(pieces) * units.of_row(1)
    epoch = system.window[0] + x[at.DATE] * units.time
    visits = visits_of(
        problem,
        model.names,
        tuple(model.by_leg(x)[:, at.DURATION] * units.time / DAY_S),
        rows,
        epoch,
    )
    summary = route_summary(problem, rows, visits)
    if problem.spacecraft:
        rows[:, col.MASS] = route_masses(problem, rows, visits)
    notes = [
        "The route is a local optimum of its dates, flybys and one manoeuvre a leg; more "
        "manoeuvres are not tried."
    ]
    for arriving, key in enumerate(("parking orbit", "capture periapsis")):
        body, radius, _ = problem._end_orbit(bool(arriving))
        if radius and radius < body.radius:
            notes.append(
                f"Warning: the {key}, {radius:g} km, is inside the equatorial radius of "
                f"{body.name}, {body.radius:g} km."
            )
    return Flight(rows, summary, tuple(notes), epoch)
