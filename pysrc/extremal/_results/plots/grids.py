"""Plots of values on a grid."""

import math
from collections.abc import Sequence
from itertools import combinations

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
        panel.xaxis.set_major_formatter(ConciseDateFormatter(panel.xaxis.get_major_locator()))
        panel.set_title(style.literal(title), loc="left")
        panel.legend(frameon=False)
        style.dress(panel, "Departure", "Time of flight, days")
    return figure
