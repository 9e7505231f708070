"""From a solver's flight to a checked solution."""

import math
from dataclasses import dataclass

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._environment.timescales import exact_start, instant, julian_date
from extremal._problems.central_body import constants
from extremal._problems.loading import Problem
from extremal._problems.longitude_frame import longitude_frame
from extremal._problems.orbit import classical
from extremal._problems.orbit_ends import BetweenOrbits
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import FlybyRoute, LowThrustRoute, Route
from extremal._results import rows as col
from extremal._results.budget_notes import budget_notes
from extremal._results.checks import checks_of, held_off
from extremal._results.checks.launch import AT_REST, declination
from extremal._results.checks.measure import Checks, failures
from extremal._results.checks.motion import switching_violations
from extremal._results.checks.orbit_transfer import revolutions_of
from extremal._results.checks.rendezvous import launch_excess
from extremal._results.checks.shadow import eclipse_figures
from extremal._results.events import events_of
from extremal._results.figures import Figures, date_figures, engine_figures, start_dates, totals
from extremal._results.records import Frame, Optimality, Summary
from extremal._results.replay import Replay
from extremal._results.shortfall import what_is_lacking
from extremal._results.solution import Solution
from extremal._results.validity import validity_notes
from extremal._typing import Floats

_AXES = {"earth": "GCRF", "sun": "ECLIPJ2000"}
EQUATORS_AT_EPOCH = {"moon": "MOON_EQUATOR", "mars": "MARS_EQUATOR"}
UNNAMED_AXES = "INERTIAL"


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
    axes = _AXES.get(body.name, UNNAMED_AXES)
    if getattr(problem, "epoch", None):
        axes = EQUATORS_AT_EPOCH.get(body.name, axes)
    return Frame(center=body.name, axes=axes, mu_km3_s2=body.mu, epoch_jd_tdb=epoch_jd_tdb)


@np.errstate(all="ignore")
def measured_figures(replay: Replay) -> Figures:
    """Those of the summary that follow from the table in the same way for every kind."""
    figures = date_figures(replay) | engine_figures(replay)
    if replay.array:
        figures["delta_v_km_s"] = totals(replay).delta_v_km_s
    if replay.has_eclipses:
        figures |= eclipse_figures(replay)
    if isinstance(problem := replay.problem, OrbitTransfer) and problem._destination():
        figures["revolutions"] = revolutions_of(replay.rows, longitude_frame(*problem._orbits()))
    if isinstance(problem, Route) or (
        isinstance(problem, Rendezvous) and problem.departure.v_infinity_km_s
    ):
        excess = launch_excess(problem, replay)
        origin = problem.route[0] if isinstance(problem, Route) else problem.departure.body
        if (speed := float(col.lengths(excess))) > AT_REST:
            figures["c3_km2_s2"] = (speed * replay.units.speed) ** 2
            if origin == "earth" or problem.departure.max_declination_deg is not None:
                figures["declination_deg"] = math.degrees(declination(excess, replay))
    return figures


def _is_storable(figure: object) -> bool:
    parts = figure if isinstance(figure, tuple) else (figure,)
    return all(math.isfinite(part) for part in parts if isinstance(part, float))


def assemble(problem: Problem, flight: Flight) -> Solution:
    start = instant(given) if (given := getattr(problem, "epoch", None)) else flight.epoch
    date = None if start is None else julian_date(start)
    # The checks see the date as it is stored.
    epoch = None if date is None else exact_start(date, start_dates(problem))
    replay = Replay(problem, flight.summary, flight.rows, epoch)
    figures = {name: x for name, x in measured_figures(replay).items() if _is_storable(x)}
    summary = flight.summary.model_copy(update=figures)
    checks = checks_of(replay, summary)
    verdict = optimality(checks, flight.rows)
    unmet = failures(checks, "optimality") if verdict else []
    figures_missed = f"Feasible, but not an extremal: {'; '.join(unmet)}."
    notes = [what_is_lacking(checks), figures_missed] if unmet else []
    if verdict and "switching_sign" in checks and not checks["switching_sign"].passed:
        notes.append(_where_burns_want_to_be(replay, checks["switching_sign"].limit))
    if verdict and isinstance(problem, FlybyRoute | LowThrustRoute | Rendezvous):
        notes += budget_notes(problem, summary, flight.rows[0, col.MASS])
    if verdict:
        notes += validity_notes(replay, summary)
    return Solution(
        status="solved" if verdict else "failed",
        optimality=verdict,
        stopped_by=None,
        summary=summary,
        problem=problem,
        frame=frame_of(problem, date),
        events=events_of(replay, summary),
        alternatives=(),
        checks=checks,
        notes=(
            *notes,
            *flight.notes,
            *(problem._notes() if isinstance(problem, BetweenOrbits) else ()),
        ),
        _rows=flight.rows,
    )


def _where_burns_want_to_be(replay: Replay, limit: float) -> str:
    rows, violations = replay.table, switching_violations(replay, held_off(replay))
    edges = col.runs(violations > limit)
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
