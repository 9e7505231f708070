"""From a solver's flight to a checked solution."""

import math
from dataclasses import dataclass

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._problems.central_body import constants
from extremal._problems.loading import Problem
from extremal._problems.orbit import classical
from extremal._problems.spacecraft import exhaust_speed_km_s
from extremal._results import rows as col
from extremal._results.checks import verify
from extremal._results.checks.measure import Checks, failures
from extremal._results.checks.motion import switching_violations
from extremal._results.replay import Replay
from extremal._results.records import Event, Frame, Optimality, Summary
from extremal._results.solution import Solution
from extremal._typing import Floats

_AXES = {"earth": "GCRF", "sun": "ECLIPJ2000"}


@dataclass(frozen=True)
class Flight:
    """A trajectory as a solver hands it over, not yet checked."""

    rows: Floats
    summary: Summary
    notes: tuple[str, ...] = ()


def summarize(
    problem: Problem, time_s: float, final_mass_kg: float, revolutions: float, burns: int
) -> Summary:
    mass = problem.spacecraft.mass_kg
    return Summary(
        time_of_flight_days=time_s / DAY_S,
        final_mass_kg=final_mass_kg,
        propellant_kg=mass - final_mass_kg,
        delta_v_km_s=exhaust_speed_km_s(problem.spacecraft) * math.log(mass / final_mass_kg),
        revolutions=revolutions,
        burns=burns,
    )


def optimality(checks: Checks, rows: Floats) -> Optimality | None:
    if failures(checks, "feasibility"):
        return None
    has_conditions = col.has_costates(rows) or not rows[:, col.THRUST].any()
    return "extremal" if has_conditions and not failures(checks, "optimality") else "feasible"


def assemble(problem: Problem, flight: Flight) -> Solution:
    body = constants(problem.central_body)
    checks = verify(problem, flight.summary, flight.rows)
    verdict = optimality(checks, flight.rows)
    unmet = failures(checks, "optimality") if verdict else []
    notes = [f"Feasible, but not an extremal: {'; '.join(unmet)}."] if unmet else []
    if verdict and "switching_sign" in checks and not checks["switching_sign"].passed:
        notes.append(_where_burns_want_to_be(problem, flight.rows, checks["switching_sign"].limit))
    return Solution(
        status="solved" if verdict else "failed",
        optimality=verdict,
        stopped_by=None,
        summary=flight.summary,
        problem=problem,
        frame=Frame(center=body.name, axes=_AXES.get(body.name, "INERTIAL"), mu_km3_s2=body.mu),
        events=_events(problem, flight.rows, body.mu),
        alternatives=(),
        checks=checks,
        notes=(*notes, *flight.notes),
        _rows=flight.rows,
    )


def _where_burns_want_to_be(problem: Problem, rows: Floats, limit: float) -> str:
    replay = Replay(problem, rows)
    violations = switching_violations(replay)
    edges = np.flatnonzero(np.diff(violations > limit, prepend=False, append=False)).reshape(-1, 2)
    worst = sorted((first + np.argmax(violations[first:after]) for first, after in edges), key=lambda row: -violations[row])
    places = [
        f"{'a coast' if rows[row, col.THRUST] else 'a burn'} wants to be at day {rows[row, col.TIME] / DAY_S:.6g}"
        f" (true anomaly {math.degrees(classical(rows[row, col.MOTION], replay.body.mu)[5]):.0f}°)"
        for row in worst[:4]
    ]
    count = f"{len(worst)} places, the worst first" if len(worst) > 1 else "one place"
    return f"The switching function has the wrong sign in {count}: {'; '.join(places)}."


def _events(problem: Problem, rows: Floats, mu: float) -> tuple[Event, ...]:
    exhaust = exhaust_speed_km_s(problem.spacecraft)

    def anomaly(row: int) -> float:
        return float(np.degrees(classical(rows[row, col.MOTION], mu)[5]))

    burns = [
        Event(
            type="burn",
            t_s=rows[first, col.TIME],
            duration_s=rows[last, col.TIME] - rows[first, col.TIME],
            delta_v_km_s=exhaust * math.log(rows[first, col.MASS] / rows[last, col.MASS]),
            true_anomaly_deg=anomaly(first),
        )
        for first, last in col.burn_spans(rows)
    ]
    return (
        Event(type="departure", t_s=0, true_anomaly_deg=anomaly(0)),
        *burns,
        Event(type="arrival", t_s=rows[-1, col.TIME], true_anomaly_deg=anomaly(-1)),
    )
