"""Measures again everything that a stored result reports, from its problem and its table.

A solve writes the events, the frame and the derived columns from the table that it has just
verified, so only a result that is read back needs this.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from pydantic import ValidationError

from extremal._environment.timescales import instant, julian_date
from extremal._problems.loading import Problem
from extremal._problems.orbit import classical
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import Route
from extremal._results import rows as col
from extremal._results.assembly import EQUATORS_AT_EPOCH, UNNAMED_AXES, frame_of, optimality
from extremal._results.audit.compare import Difference, angle_weight, record_differences, worst
from extremal._results.audit.summary import summary_difference
from extremal._results.audit.table import table_difference
from extremal._results.checks import checks_of
from extremal._results.checks.measure import Checks, feasible_under
from extremal._results.events import events_of
from extremal._results.records import Optimality
from extremal._results.solution import Solution
from extremal._typing import Floats

_LIMITS = {"summary": 1e-7, "events": 1e-9, "frame": 1e-12, "columns": 1e-9, "checks": 1e-5}


@dataclass(frozen=True)
class Audit:
    """`verdict` is None unless the result is a solution and reports it truly."""

    checks: Checks
    verdict: Optimality | None
    misreported: tuple[str, ...]


@np.errstate(all="ignore")
def audit(solution: Solution, table: Floats) -> Audit:
    """`table` is trajectory.csv as it was read, with every column."""
    checks = checks_of(solution._replay, solution.summary)
    differences = {
        "summary": summary_difference(solution),
        "events": _events_difference(solution),
        "frame": _frame_difference(solution),
        "columns": table_difference(solution, table),
        "checks": _checks_difference(solution, checks),
    }
    misreported = []
    for part, difference in differences.items():
        checks[f"reported_{part}"] = check = feasible_under(difference.size, _LIMITS[part])
        if not check.passed:
            misreported.append(str(difference))
    return Audit(checks, optimality(checks, solution._rows), tuple(misreported))


def _events_difference(solution: Solution) -> Difference:
    try:
        found = events_of(solution._replay, solution.summary)
    except ValidationError:  # a damaged table gives figures that are not finite
        return Difference(math.inf, "the number of events", len(solution.events), None)
    if solution.summary.departure_date is None:  # results older than that figure list no eclipses
        listed = any(event.type == "eclipse" for event in solution.events)
        found = tuple(event for event in found if listed or event.type != "eclipse")
    if len(found) != len(solution.events):
        return Difference(math.inf, "the number of events", len(solution.events), len(found))
    rows, replay, differences = solution._rows, solution._replay, []
    eccentricities = classical(rows[:, col.MOTION], replay.body.mu)[:, 1]
    for place, (reported, measured) in enumerate(zip(solution.events, found, strict=True)):
        row = min(int(np.searchsorted(rows[:, col.TIME], measured.t_s)), len(rows) - 1)
        for each in record_differences(f"events[{place}]", reported, measured, replay.units):
            is_anomaly = each.place.endswith("true_anomaly_deg") and math.isfinite(each.size)
            weight = float(angle_weight(eccentricities[row])) if is_anomaly else 1.0
            differences.append(replace(each, size=weight * each.size))
    return worst(differences)


def _start_window(problem: Problem) -> tuple[float, float] | None:
    if isinstance(problem, Rendezvous | Route):
        return problem.departure._window() if problem.departure.date else None
    epoch = getattr(problem, "epoch", None)
    return (instant(epoch), instant(epoch)) if epoch else None


def _frame_difference(solution: Solution) -> Difference:
    """Where the solver chose the date, it need only be in its window: the ends check the rest."""
    window, reported = _start_window(solution.problem), solution.frame
    date = None
    if window is not None:
        first, last = map(julian_date, window)
        date = min(max(reported.epoch_jd_tdb or first, first), last)
    if (date is None) != (reported.epoch_jd_tdb is None):
        return Difference(math.inf, "frame.epoch_jd_tdb", reported.epoch_jd_tdb, date)
    found = frame_of(solution.problem, date)
    if found.axes in EQUATORS_AT_EPOCH.values() and reported.axes == UNNAMED_AXES:
        found = found.model_copy(update={"axes": UNNAMED_AXES})  # as older results have it
    return worst(record_differences("frame", reported, found, solution._replay.units))


def _checks_difference(solution: Solution, checks: Checks) -> Difference:
    """A residual's size depends on rounding, so only its outcome is compared."""
    for name, check in solution.checks.items():
        if check.passed and name in checks and not checks[name].passed:
            return Difference(math.inf, f"checks.{name}.passed", True, False)
    name = "lowest_altitude_km"
    stored, found = solution.checks.get(name, checks[name]).value, checks[name].value
    size = math.inf if stored is None or found is None else abs(stored - found)
    return Difference(size / solution._replay.units.length, f"checks.{name}.value", stored, found)
