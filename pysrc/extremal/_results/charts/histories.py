"""The elements, the mass, the steering and the eclipses along the flight."""

import numpy as np

from extremal._results import rows as col
from extremal._results.charts import parts
from extremal._results.charts.limits import engine_charts, limit_charts
from extremal._results.charts.parts import Chart, Dots, Line, Map
from extremal._results.solution import Solution
from extremal._typing import Floats

_MOST_REVOLUTIONS_AS_LINES = 20
_MAP_COLUMNS, _MAP_ROWS = 300, 120


def charts_of(solution: Solution) -> list[Chart]:
    path, charts = solution.trajectory, _elements(solution)
    if np.isfinite(path.mass_kg).any() and not solution._replay.engine.lightness:
        charts.append(Chart("Mass, kg", [Line("", parts.TARGET, path.mass_kg)]))
    burning = path.thrust_N > 0
    if burning.any():
        charts += _steering(solution)
    coasts = any(name == "Coast" for name, _, _ in parts.modes(solution))
    if solution._replay.is_switched and coasts and col.has_costates(solution._rows):
        lines = parts.by_mode(solution, path.switching_function)
        charts.append(Chart("Switching function", lines, levels=[0]))
    if eclipses := [(e.t_s, e.duration_s) for e in solution.events if e.type == "eclipse"]:
        starts, lengths = np.array(eclipses, float).T
        dots = Dots(parts.ECLIPSE, starts / parts.time_unit(solution)[0], lengths / 60)
        charts.append(Chart("Eclipse length, minutes", dots=dots))
    return [*charts, *engine_charts(solution), *limit_charts(solution)]


def _elements(solution: Solution) -> list[Chart]:
    path, (unit, name) = solution.trajectory, parts.length_unit(solution)
    apsides = []
    for label, colour, side in (("Apoapsis", parts.TARGET, 1), ("Periapsis", parts.INITIAL, -1)):
        radius = path.semi_major_axis_km * (1 + side * path.eccentricity) / unit
        apsides.append(Line(label, colour, np.where(radius > 0, radius, np.nan)))
    return [
        Chart(f"Radius, {name}", apsides),
        Chart("Eccentricity", [Line("", parts.TARGET, path.eccentricity)]),
        Chart("Inclination, deg", [Line("", parts.TARGET, path.inclination_deg.round(8))]),
    ]


def _steering(solution: Solution) -> list[Chart]:
    """Lines against time for a few revolutions; for many, a map over each revolution."""
    path, turns, charts = solution.trajectory, col.swept_turns(solution._rows), []
    for angle, label, limit, meaning in (
        (path.pitch_deg, "Pitch, deg", 180, "0 is ahead, 90 outwards"),
        (path.yaw_deg, "Yaw, deg", 90, "out of the orbit's plane"),
    ):
        if turns[-1] <= _MOST_REVOLUTIONS_AS_LINES:
            wraps = np.abs(np.diff(angle, prepend=angle[0])) > 270
            line = Line("", parts.BURN, np.where(wraps, np.nan, angle.round(8)))
            charts.append(Chart(label, [line], note=meaning.capitalize()))
            continue
        whole = int(turns[-1])
        starts = np.unique(np.linspace(0, whole - 1, min(whole, _MAP_COLUMNS)).round())
        wanted = starts[None, :] + (np.arange(_MAP_ROWS)[:, None] + 0.5) / _MAP_ROWS
        cells = _sampled(angle, np.interp(wanted, turns, np.arange(len(turns))))
        times = np.interp(starts + 0.5, turns, path.t_s) / parts.time_unit(solution)[0]
        note = f"{label}: {meaning}"
        charts.append(Chart("Angle past the start, deg", map=Map(times, cells, limit), note=note))
    return charts


def _sampled(angle: Floats, row: Floats) -> Floats:
    """An angle in degrees between rows, the short way round."""
    before = np.minimum(row.astype(int), len(angle) - 2)
    change = (angle[before + 1] - angle[before] + 180) % 360 - 180
    found: Floats = (angle[before] + (row - before) * change + 180) % 360 - 180
    return found
