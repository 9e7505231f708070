"""The report's tables, in plain words."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from extremal._problems.table import as_plain, flattened
from extremal._results import describe
from extremal._results.figures import dates_of
from extremal._results.records import Record
from extremal._results.solution import Solution

_MOST_OPEN_ROWS = 40
_MOST_COLUMNS = 9  # of the alternatives, which then fit the page
_CHECKS = {
    "propagation_miss": "An independent flight reaches the target",
    "step_miss": "Each row leads to the next",
    "boundary_residual": "The ends are the ones asked for",
    "flyby_residual": "Each flyby can be flown",
    "lowest_altitude_km": "The lowest altitude, in km, is above the surface",
    "engine_error": "The thrust is the engine's",
    "launch_mass_error": "The launcher can lift the mass",
    "limit_excess": "The time and the mass are within their limits",
    "summary_error": "The summary agrees with the table",
    "thrust_in_shadow_rad": "The engine is off in the shadow",
    "radius_excess": "The distance is within its limits",
    "sun_angle_excess_rad": "The thrust's angle to the Sun is within its limits",
    "declination_excess_rad": "The launch's declination is within its limit",
    "thrust_in_coast_days": "The engine is off in the forced coasts",
    "unmarked_shadow_rad": "Sunlight stops at the shadow's edge",
    "stay_residual": "Each stay follows its body",
    "costate_miss": "The steering follows the costates' equations",
    "switching_sign": "The engine runs just where it pays",
    "transversality_residual": "Nothing that was left free could do better",
    "hamiltonian_drift": "The Hamiltonian changes only as it should",
    "shadow_jump_residual": "The costates jump rightly at the shadow's edge",
    "costate_jump_residual": "The costates jump rightly at steps and limits",
    "touch_multiplier_sign": "Each limit that is touched holds the path back",
}
_AXES = {
    "ECLIPJ2000": "the ecliptic of J2000",
    "INERTIAL": "inertial",
    "MOON_EQUATOR": "the Moon's equator at the start",
    "MARS_EQUATOR": "the equator of Mars at the start",
}


def table(rows: Sequence[Sequence[str]], header: bool = True, may_fold: bool = True) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = [line(row, "th" if header and i == 0 else "td") for i, row in enumerate(rows)]
    text = "<table>" + "\n".join(lines) + "</table>"
    if may_fold and len(rows) > _MOST_OPEN_ROWS:
        return f"<details><summary>{len(rows) - header:,} rows</summary>{text}</details>"
    return text


def _cells(records: Sequence[Record]) -> list[list[str]]:
    fields = [f for f, _ in records[0] if any(getattr(r, f) is not None for r in records)]
    fields = [*filter(describe.is_shown, fields)]
    body = [[describe.figure(f, getattr(record, f)) for f in fields] for record in records]
    return [[describe.label(field) for field in fields], *body]


def events(solution: Solution) -> str:
    rows = _cells(solution.events)
    if "Date" in rows[0] and solution._epoch is not None:
        place, times = rows[0].index("Date"), np.array([event.t_s for event in solution.events])
        dates, summary = dates_of(solution._replay, times), solution.summary
        for end, date in ((0, summary.departure_date), (-1, summary.arrival_date)):
            dates[end] = date if date and times[end] == solution.events[end].t_s else dates[end]
        for row, date in zip(rows[1:], dates, strict=True):
            row[place] = describe.figure("date", date)
    return table(rows)


def alternatives(solution: Solution) -> str:
    rows = _cells(solution.alternatives)
    # What is the same for all of them tells them apart least.
    columns = sorted(zip(*rows, strict=True), key=lambda cells: len(set(cells[1:])) == 1)
    return table(list(zip(*columns[:_MOST_COLUMNS], strict=True)))


def checks(solution: Solution) -> str:
    header, *rows = describe.check_rows(solution.checks)
    plain = [(_CHECKS.get(name, describe.key_label(name)), *rest) for name, *rest in rows]
    return table([header, *plain])


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        nested = any(isinstance(item, list) for item in value)
        return ("; " if nested else ", ").join(map(_words, value)) or "none"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def problem(solution: Solution) -> str:
    rows = [(describe.key_label(k), _words(x)) for k, x in flattened(as_plain(solution.problem))]
    axes = solution.frame.axes
    return table([*rows, ("Axes of the table", _AXES.get(axes, axes))], header=False)
