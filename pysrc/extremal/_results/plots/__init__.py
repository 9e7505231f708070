"""Plots of solutions. Importing this imports Matplotlib."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from extremal._results import rows as col
from extremal._results.plots import engine, histories, limits, path, style
from extremal._results.solution import Solution


def overview(solution: Solution) -> Figure:
    burning = solution._rows[:, col.THRUST] > 0
    layout = [["top", "side"], ["size", "shape", "tilt"]]
    if burning.any():
        layout.append(["pitch", "yaw"])
    if burning.any() and not burning.all() and col.has_costates(solution._rows):
        layout.append(["switching"])
    replay = solution._replay
    if replay.problem.spacecraft and replay.problem.spacecraft.thruster:
        layout.append(["power", "thrust", "isp", "mass"])
    if bounded := limits.panels(replay):
        layout.append(bounded)
    heights = [4.8] + [2.6] * (len(layout) - 1)
    figure = style.new_figure(12, sum(heights))
    strips: Any = figure.subfigures(len(layout), 1, height_ratios=heights)
    axes: dict[str, Axes] = {}
    for strip, names in zip(strips, layout, strict=True):
        axes |= dict(zip(names, strip.subplots(1, len(names), squeeze=False)[0], strict=True))
    path.draw_path(axes["top"], axes["side"], solution)
    histories.draw_elements(axes["size"], axes["shape"], axes["tilt"], solution)
    if "pitch" in axes:
        histories.draw_steering(axes["pitch"], axes["yaw"], solution)
    if "switching" in axes:
        histories.draw_switching(axes["switching"], solution)
    if "power" in axes:
        engine.draw_engine(axes["power"], axes["thrust"], axes["isp"], axes["mass"], solution)
    limits.draw_limits(axes, solution)
    return figure
