"""What the report's script draws, as JSON. An array is the base 64 of its single floats."""

import base64
import json
import math
from html import escape
from typing import Any

import numpy as np

from extremal._environment.timescales import dates_in
from extremal._results import rows as col
from extremal._results.charts import parts
from extremal._results.charts.histories import charts_of
from extremal._results.charts.parts import Chart
from extremal._results.charts.scene import scene_of
from extremal._results.figures import time_scale
from extremal._results.solution import Solution
from extremal._typing import Floats

_MOST_ROWS = 150_000  # about 2,000 revolutions; a longer table is thinned


def _packed(values: Floats, kind: str = "f4") -> dict[str, str]:
    with np.errstate(over="ignore"):
        return {kind: base64.b64encode(np.asarray(values, f"<{kind}").tobytes()).decode()}


def _points(points: Floats) -> dict[str, Any]:
    return {axis: _packed(values) for axis, values in zip("xyz", points.T, strict=True)}


def _chart(chart: Chart, rows: Floats) -> dict[str, Any]:
    dots, cells = chart.dots, chart.map
    return {
        "label": chart.label,
        "note": chart.note,
        "levels": chart.levels,
        "spans": chart.spans,
        "lines": [
            {"name": name, "colour": colour, "values": _packed(values[rows])}
            for name, colour, values in chart.lines
        ],
        "dots": dots
        and {"colour": dots.colour, "x": _packed(dots.times), "y": _packed(dots.values)},
        "map": cells
        and {"x": _packed(cells.times), "z": [*map(_packed, cells.cells)], "limit": cells.limit},
    }


def data_text(solution: Solution) -> str:
    """Plotly reads some markup in a name, and a browser in a script, so neither gets any."""
    table, scene, (unit_s, unit) = solution._rows, scene_of(solution), parts.time_unit(solution)
    rows = np.unique(np.r_[0 : len(table) : math.ceil(len(table) / _MOST_ROWS), len(table) - 1])
    modes, scale = parts.modes(solution), time_scale(solution.problem)
    start = None if solution._epoch is None else dates_in(scale, solution._epoch, np.zeros(1), 3)[0]
    data = {
        "times": _packed(table[rows, col.TIME] / unit_s, "f8"),
        "timeUnit": unit,
        "secondsPerUnit": unit_s,
        "start": start,
        "timeScale": scale,
        "lengthUnit": scene.unit,
        "centre": {"name": escape(solution.frame.center.capitalize()), "radius": scene.radius},
        "path": _points(scene.positions[rows]),
        "turns": _packed(col.swept_turns(table)[rows]),
        "modeNames": [name for name, _, _ in modes],
        "modes": _packed(np.argmax([on[rows] for _, _, on in modes], axis=0), "u1"),
        "every": scene.every,
        "tracks": [{"name": a, "colour": b, "points": _points(c)} for a, b, c in scene.tracks],
        "impulses": _points(scene.impulses),
        "landmarks": [
            {
                "name": escape(mark.name),
                "colour": mark.colour,
                "orbit": _points(mark.orbit),
                "met": _points(mark.met),
                "places": None if mark.places is None else _points(mark.places),
            }
            for mark in scene.landmarks
        ],
        "charts": [_chart(chart, rows) for chart in charts_of(solution)],
    }
    return json.dumps(data).replace("<", "\\u003c")
