"""Plots of values on a grid."""

import math
from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from extremal._environment.bodies import DAY_S
from extremal._environment.timescales import J2000_JD
from extremal._results.plots import style
from extremal._typing import Floats

_OUTCOME_COLOURS = ("#17663a", "#f2c078", "#9ec5dd", "#55595f")


def outcome_slices(
    axes: dict[str, Floats], outcome: Floats, names: Sequence[str], through: list[int]
) -> Figure:
    labels = list(axes)
    varied = [i for i, label in enumerate(labels) if len(axes[label]) > 1] or [0]
    pairs = list(combinations(varied, 2)) or [(varied[0], varied[0])]
    columns = min(len(pairs), 4)
    lines = math.ceil(len(pairs) / columns)
    figure = style.new_figure(1.5 + 3.4 * columns, 3.2 * lines)
    for place, (across, up) in enumerate(pairs):
        panel = figure.add_subplot(lines, columns, place + 1)
        cut = outcome[
            tuple(slice(None) if i in (across, up) else at for i, at in enumerate(through))
        ]
        heights = axes[labels[up]] if up != across else np.arange(2.0)
        cells = cut.T if up != across else np.tile(cut, (2, 1))
        panel.pcolormesh(
            axes[labels[across]],
            heights,
            cells,
            cmap=ListedColormap(_OUTCOME_COLOURS),
            vmin=-0.5,
            vmax=3.5,
        )
        style.dress(
            panel, f"{labels[across]}, offset", f"{labels[up]}, offset" if up != across else ""
        )
    patches = [
        Patch(color=colour, label=name)
        for name, colour in zip(names, _OUTCOME_COLOURS, strict=True)
    ]
    figure.legend(handles=patches, loc="outside right upper", frameon=False)
    return figure


def porkchop_figure(
    bodies: tuple[str, str], dates_jd: Floats, days: Floats, leaving: Floats, arriving: Floats
) -> Figure:
    figure = style.new_figure(12, 4.8)
    dates = np.datetime64("2000-01-01T12:00:00") + ((dates_jd - J2000_JD) * DAY_S).astype(
        "timedelta64[s]"
    )
    best = np.unravel_index(np.nanargmin(leaving + arriving), leaving.shape)
    titles = f"Leaving {bodies[0]}", f"Arriving at {bodies[1]}"
    for panel, speeds, title in zip(
        figure.subplots(1, 2), (leaving, arriving), titles, strict=True
    ):
        least = np.nanmin(speeds)
        levels = MaxNLocator(14).tick_values(least, min(np.nanmax(speeds), 2 * least + 3) + 1e-9)
        filled = panel.contourf(dates, days, speeds.T, levels, cmap="viridis")
        figure.colorbar(filled, ax=panel, label="Excess speed, km/s")
        panel.plot(
            dates[best[0]], days[best[1]], "*", color=style.BURN, markersize=12, label="Least sum"
        )
        panel.xaxis.set_major_formatter(ConciseDateFormatter(panel.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
        panel.set_title(style.literal(title), loc="left")
        panel.legend(frameon=False)
        style.dress(panel, "Departure", "Time of flight, days")
    return figure


def _positions(values: list[Any]) -> Any:
    """Numbers and dates stand on a scale, and anything else in turn."""
    if all(isinstance(value, int | float) for value in values):
        return np.array(values, float)
    try:
        return np.array([str(value).removesuffix("Z") for value in values], "datetime64[s]")
    except ValueError:
        return np.array([style.literal(str(value)) for value in values])


def sweep_figure(axes: dict[str, list[Any]], values: Floats, label: str) -> Figure:
    """Contours over two long axes of numbers; otherwise a line along the longest axis."""
    figure = style.new_figure(8, 4.8)
    panel, names = figure.subplots(), list(axes)
    places = [_positions(axes[name]) for name in names]
    scaled = all(place.dtype.kind in "fM" for place in places)
    if len(names) == 2 and scaled and min(values.shape) > 5 and np.isfinite(values).sum() > 3:
        rows, columns = (np.argsort(place) for place in places)
        filled = panel.contourf(places[1][columns], places[0][rows], values[rows][:, columns], 14)
        figure.colorbar(filled, ax=panel, label=label)
        style.dress(panel, names[1], names[0])
        return figure
    along = len(names) - 1 - int(np.argmax(values.shape[::-1]))
    across, name = places[along], names.pop(along)
    order = np.argsort(across) if across.dtype.kind in "fM" else np.arange(len(across))
    lines = np.moveaxis(values, along, -1).reshape(-1, len(across))
    for line, others in zip(lines, product(*(axes[other] for other in names)), strict=True):
        legend = ", ".join(f"{other} = {x}" for other, x in zip(names, others, strict=True))
        panel.plot(across[order], line[order], "o-", markersize=3, label=style.literal(legend))
    if names and len(lines) <= 12:
        panel.legend(frameon=False, fontsize="small")
    style.dress(panel, name, label)
    return figure
