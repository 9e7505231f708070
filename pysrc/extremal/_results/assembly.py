"""From a solver's flight to a checked solution."""

import math
from dataclasses import dataclass, replace

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._environment.timescales import from_julian_date, instant, julian_date
from extremal._problems.central_body import constants
from extremal._problems.forces import Dated
from extremal._problems.loading import Problem
from extremal._problems.orbit import classical
from extremal._problems.orbit_ends import BetweenOrbits
from extremal._results import rows as col
from extremal._results.checks import verify
from extremal._results.checks.measure import Checks, failures
from extremal._results.checks.motion import switching_violations
from extremal._results.checks.shadow import eclipse_figures, in_shadow
from extremal._results.events import events_of
from extremal._results.records import Frame, Optimality, Summary
from extremal._results.replay import Replay
from extremal._results.solution import Solution
from extremal._typing import Floats

_AXES = {"earth": "GCRF", "sun": "ECLIPJ2000"}


@dataclass(frozen=True)
class Flight:
    """A trajectory as a solver hands it over, not yet checked."""

    rows: Floats
    summary: Summary
    notes: tuple[str, ...] = ()
    epoch: float | None = None  # of t = 0, in seconds of TDB since J2000


def optimality(checks: Checks, rows: Floats) -> Optimality | None:
    if failures(checks, "feasibility"):
        return None
    has_conditions = col.has_costates(rows) or not (
        rows[:, col.THRUST].any() or col.jumps(rows)[1].any()
    )
    return "extremal" if has_conditions and not failures(checks, "optimality") else "feasible"


def frame_of(problem: Problem, epoch_jd_tdb: float | None) -> Frame:
    body = constants(problem.central_body)
    axes = _AXES.get(body.name, "INERTIAL")
    return Frame(center=body.name, axes=axes, mu_km3_s2=body.mu, epoch_jd_tdb=epoch_jd_tdb)


def assemble(problem: Problem, flight: Flight) -> Solution:
    if getattr(problem, "epoch", None):
        flight = _dated(problem, flight)
    date = None if flight.epoch is None else julian_date(flight.epoch)
    # The checks see the date as it is stored.
    epoch = None if date is None else from_julian_date(date)
    checks = verify(problem, flight.summary, flight.rows, epoch)
    verdict = optimality(checks, flight.rows)
    unmet = failures(checks, "optimality") if verdict else []
    notes = [f"Feasible, but not an extremal: {'; '.join(unmet)}."] if unmet else []
    if verdict and "switching_sign" in checks and not checks["switching_sign"].passed:
        notes.append(
            _where_burns_want_to_be(
                Replay(problem, flight.summary, flight.rows, epoch),
                flight.rows,
                checks["switching_sign"].limit,
            )
        )
    return Solution(
        status="solved" if verdict else "failed",
        optimality=verdict,
        stopped_by=None,
        summary=flight.summary,
        problem=problem,
        frame=frame_of(problem, date),
        events=events_of(problem, flight.summary, flight.rows, epoch),
        alternatives=(),
        checks=checks,
        notes=(
            *notes,
            *flight.notes,
            *(problem._notes() if isinstance(problem, BetweenOrbits) else ()),
        ),
        _rows=flight.rows,
    )


def _dated(problem: Problem, flight: Flight) -> Flight:
    """With the problem's epoch, and the time spent in eclipses."""
    assert isinstance(problem, Dated)
    flight = replace(flight, epoch=instant(problem.epoch or ""))
    if not (problem.forces and problem.forces.eclipses):
        return flight
    figures = eclipse_figures(Replay(problem, flight.summary, flight.rows, flight.epoch))
    return replace(flight, summary=flight.summary.model_copy(update=figures))


def _where_burns_want_to_be(replay: Replay, rows: Floats, limit: float) -> str:
    violations = switching_violations(replay, in_shadow(replay))
    edges = np.flatnonzero(np.diff(violations > limit, prepend=False, append=False)).reshape(-1, 2)
    worst = sorted(
        (first + np.argmax(violations[first:after]) for first, after in edges),
        key=lambda row: -violations[row],
    )
    places = [
        f"{'a coast' if rows[row, col.THRUST] else 'a burn'} wants to be at day "
        f"{rows[row, col.TIME] / DAY_S:.6g}"
        f" (true anomaly {math.degrees(classical(rows[row, col.MOTION], replay.body.mu)[5]):.0f}°)"
        for row in worst[:4]
    ]
    count = f"{len(worst)} places, the worst first" if len(worst) > 1 else "one place"
    return f"The switching function has the wrong sign in {count}: {'; '.join(places)}."
