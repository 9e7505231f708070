"""Plots of values on a grid."""

import math
from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from extremal._environment.bodies import DAY_S
from extremal._environment.timescales import J2000_JD
from extremal._results.describe import key_label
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
    panels = (
        (leaving, 2, f"Leaving {bodies[0].capitalize()}", "C3, km²/s²"),
        (arriving, 1, f"Arriving at {bodies[1].capitalize()}", "Excess speed, km/s"),
    )
    for panel, (speeds, power, title, label) in zip(figure.subplots(1, 2), panels, strict=True):
        least, values = np.nanmin(speeds), speeds.T**power
        most = min(np.nanmax(speeds), 2 * least + 3) + 1e-9
        levels = MaxNLocator(14).tick_values(least**power, min(most**power, 5 * least**power + 5))
        filled = panel.contourf(dates, days, values, levels, cmap="viridis")
        lines = panel.contour(dates, days, values, levels[1:-3], colors="white", linewidths=0.6)
        panel.clabel(lines, fmt="%g", fontsize="small")
        figure.colorbar(filled, ax=panel, label=label)
        (star,) = panel.plot(dates[best[0]], days[best[1]], "*", color=style.BURN, markersize=12)
        panel.xaxis.set_major_formatter(ConciseDateFormatter(panel.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
        panel.set_title(style.literal(title), loc="left")
        style.dress(panel, "Departure", "Time of flight, days")
    words = "The least sum of the two excess speeds. Blank areas are beyond the scale"
    figure.legend([star], [words], loc="outside lower center")
    return figure


def _positions(values: list[Any]) -> Any:
    """Numbers and dates stand on a scale, and anything else in turn."""
    if all(isinstance(value, int | float) for value in values):
        return np.array(values, float)
    try:
        return np.array([str(value).removesuffix("Z") for value in values], "datetime64[s]")
    except ValueError:
        return np.array([style.literal(str(value)) for value in values])


def _mark_failures(panel: Axes, across: Floats, up: Floats, count: int, where: Any = None) -> None:
    if count:
        place: dict[str, Any] = {
            "transform": where or panel.transData,
            "clip_on": False,
            "zorder": 5,
        }
        marks = panel.plot(
            across, up, "X", color=style.BURN, markeredgecolor="white", ms=9, **place
        )
        words = f"No solution at {count:,} point{'s' * int(count > 1)}"
        panel.figure.legend(marks, [words], loc="outside upper right")


def sweep_figure(axes: dict[str, list[Any]], values: Floats, label: str) -> Figure:
    """Contours over two long axes of numbers; otherwise a line along the longest axis."""
    figure = style.new_figure(8, 4.8)
    panel, names, failed = figure.subplots(), list(axes), ~np.isfinite(values)
    label = key_label(label)
    places = [_positions(axes[name]) for name in names]
    scaled = all(place.dtype.kind in "fM" for place in places)
    if len(names) == 2 and scaled and min(values.shape) > 5 and np.isfinite(values).sum() > 3:
        rows, columns = (np.argsort(place) for place in places)
        filled = panel.contourf(places[1][columns], places[0][rows], values[rows][:, columns], 14)
        figure.colorbar(filled, ax=panel, label=label)
        ups, acrosses = np.nonzero(failed)
        _mark_failures(panel, places[1][acrosses], places[0][ups], failed.sum())
        style.dress(panel, key_label(names[1]), key_label(names[0]))
        return figure
    along = len(names) - 1 - int(np.argmax(values.shape[::-1]))
    across, name = places[along], names.pop(along)
    order = np.argsort(across) if across.dtype.kind in "fM" else np.arange(len(across))
    lines = np.moveaxis(values, along, -1).reshape(-1, len(across))
    for line, others in zip(lines, product(*(axes[other] for other in names)), strict=True):
        legend = "; ".join(f"{key_label(k)}: {x}" for k, x in zip(names, others, strict=True))
        panel.plot(across[order], line[order], "o-", markersize=3, label=style.literal(legend))
    # A failed point has no value, so its mark stands on the axis.
    lost = across[~np.isfinite(lines).all(axis=0)]
    _mark_failures(panel, lost, np.zeros(len(lost)), failed.sum(), panel.get_xaxis_transform())
    if names and len(lines) <= 12:
        panel.legend(frameon=False, fontsize="small")
    style.dress(panel, key_label(name), label)
    return figure
