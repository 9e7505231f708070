"""A solution in one picture. Its layout is fixed, since a fitted one takes as long as a solve."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from extremal._results import rows as col
from extremal._results.charts import parts
from extremal._results.charts.histories import charts_of
from extremal._results.charts.parts import Chart
from extremal._results.charts.scene import scene_of
from extremal._results.plots import style
from extremal._results.solution import Solution
from extremal._typing import Floats

# In inches: a cell of the grid, and the room within it for the labels. The path takes four cells.
_WIDTH, _HEIGHT, _COLUMNS = 3.3, 2.6, (4, 5, 3)
_LEFT, _RIGHT, _BELOW, _ABOVE = 0.8, 0.1, 0.55, 0.3
_MOST_POINTS = 3000  # of a line


def overview(solution: Solution) -> Figure:
    charts = charts_of(solution)
    columns = min(_COLUMNS, key=lambda count: -(4 + len(charts)) % count)  # the fewest empty cells
    cells = [(line, place) for line in range(len(charts)) for place in range(columns)]
    cells = [(line, place) for line, place in cells if line > 1 or place > 1][: len(charts)]
    width, height = _WIDTH * columns, _HEIGHT * (1 + cells[-1][0])
    figure = style.Picture(figsize=(width, height))

    def axes_at(line: int, place: int, size: int = 1) -> Axes:
        corner = (place * _WIDTH + _LEFT) / width, 1 - ((line + size) * _HEIGHT - _BELOW) / height
        extent = size * _WIDTH - _LEFT - _RIGHT, size * _HEIGHT - _BELOW - _ABOVE
        return figure.add_axes((*corner, extent[0] / width, extent[1] / height))

    _draw_path(axes_at(0, 0, 2), solution)
    unit, name = parts.time_unit(solution)
    times = solution._rows[:, col.TIME] / unit
    for chart, cell in zip(charts, cells, strict=True):
        axes = axes_at(*cell)
        _draw_chart(axes, chart, times, 1.3 if solution.summary.burns < 30 else 0.8)
        _dress(axes, f"Time, {name}", chart.label, chart.note)
        if chart.map:
            axes.set_yticks([0, 180, 360])
    return figure


def _dress(axes: Axes, x_label: str, y_label: str, note: str) -> None:
    """Matplotlib would measure every tick again to place each label."""
    style.dress(axes, x_label, y_label)
    box = axes.get_position(original=True)
    width, height = np.array(axes.figure.bbox.size) / axes.figure.dpi
    axes.xaxis.set_label_coords(0.5, -0.3 / (box.height * height))
    axes.yaxis.set_label_coords(-0.55 / (box.width * width), 0.5)
    axes.set_title(note, loc="left", fontsize="small", y=1)
    axes.tick_params(labelsize="small")
    axes.ticklabel_format(useOffset=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _thinned(values: Floats) -> Floats:
    """The rows with the least and the greatest value of each short stretch, and each gap's ends."""
    if (size := math.ceil(2 * len(values) / _MOST_POINTS)) <= 2:
        return np.arange(len(values))
    blank = np.isnan(values)
    groups = np.pad(np.where(blank, 0, values), (0, -len(values) % size), "edge").reshape(-1, size)
    firsts, gaps = size * np.arange(len(groups)), np.flatnonzero(np.diff(blank))
    kept = np.r_[firsts + groups.argmin(1), firsts + groups.argmax(1), gaps, gaps + 1]
    return np.unique(np.r_[0, kept, len(values) - 1])


def _draw_chart(axes: Axes, chart: Chart, times: Floats, width: float) -> None:
    for name, colour, values in chart.lines:
        rows = _thinned(values)
        axes.plot(times[rows], values[rows], color=colour, label=name, linewidth=width)
    if len(chart.lines) > 1:
        axes.legend(frameon=False, fontsize="small")
    if dots := chart.dots:
        axes.plot(dots.times, dots.values, "o", color=dots.colour, markersize=3)
    for level in chart.levels:
        axes.axhline(level, color=parts.TARGET, linestyle="--", linewidth=0.8)
    for span in chart.spans:
        axes.axvspan(*span, color=parts.FAINT, linewidth=0)
    if cells := chart.map:
        colours = "twilight_shifted" if cells.limit == 180 else "coolwarm"
        edges = np.r_[0, (cells.times[1:] + cells.times[:-1]) / 2, times[-1]]
        heights = np.linspace(0, 360, len(cells.cells) + 1)
        mesh = axes.pcolorfast(
            edges, heights, cells.cells, cmap=colours, vmin=-cells.limit, vmax=cells.limit
        )
        left, low, wide, high = axes.get_position().bounds
        axes.set_position((left, low, 0.8 * wide, high))
        bar = axes.figure.add_axes((left + 0.83 * wide, low, 0.04 * wide, high))
        axes.figure.colorbar(mesh, cax=bar, ticks=[-cells.limit, 0, cells.limit])
        bar.tick_params(labelsize="small")
    elif times[-1] > 0:
        axes.set_xlim(-0.02 * times[-1], 1.02 * times[-1])


def _draw_path(axes: Axes, solution: Solution) -> None:
    scene = scene_of(solution)
    width = 1.5 if solution.summary.revolutions < 8 else 0.5
    axes.add_patch(Circle((0, 0), scene.radius, color=parts.FAINT, zorder=1))
    for name, colour, points in scene.tracks:
        thick = width * (1.8 if name != "Coast" and len(scene.tracks) > 1 else 1)
        axes.plot(*points[:, :2].T, color=colour, linewidth=thick, label=name, zorder=3)
    for mark in scene.landmarks:
        label = style.literal(mark.name)
        axes.plot(*mark.orbit[:, :2].T, "--", color=mark.colour, linewidth=1, label=label)
        axes.plot(*mark.met[:, :2].T, "o", color=mark.colour, markersize=5)
    if len(scene.impulses):
        axes.plot(*scene.impulses[:, :2].T, "^", color=parts.BURN, markersize=5, label="Impulse")
    axes.set_aspect("equal", adjustable="datalim")
    note = "From above" + (f" (one revolution in {scene.every})" if scene.every > 1 else "")
    _dress(axes, f"x, {scene.unit}", f"y, {scene.unit}", note)
    axes.legend(loc="upper right", fontsize="small", edgecolor="none")
