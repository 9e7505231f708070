"""The elements, the steering and the switching function along the flight."""

import numpy as np
from matplotlib.axes import Axes

from extremal._environment.bodies import AU_KM, DAY_S
from extremal._results.plots import style
from extremal._results.rows import swept_turns
from extremal._results.solution import Solution
from extremal._typing import Floats

_MOST_REVOLUTIONS_AS_LINES = 20


def clock(solution: Solution) -> tuple[Floats, str]:
    times = solution.trajectory.t_s
    return (times / DAY_S, "Time, days") if times[-1] > 3 * DAY_S else (times / 3600, "Time, hours")


def draw_elements(size: Axes, shape: Axes, tilt: Axes, solution: Solution) -> None:
    path = solution.trajectory
    times, time_label = clock(solution)
    axis, e = path.semi_major_axis_km, path.eccentricity
    unit, name = (AU_KM, "au") if abs(axis[0]) > 0.1 * AU_KM else (1000.0, "1000 km")
    for label, colour, side in (("Apoapsis", style.TARGET, 1), ("Periapsis", style.INITIAL, -1)):
        radius = axis * (1 + side * e) / unit
        size.plot(times, np.where(radius > 0, radius, np.nan), color=colour, label=label)
    size.legend(frameon=False, fontsize="small")
    style.dress(size, time_label, f"Radius, {name}")
    shape.plot(times, e, color=style.TARGET)
    style.dress(shape, time_label, "Eccentricity")
    tilt.plot(times, path.inclination_deg.round(8), color=style.TARGET)
    tilt.ticklabel_format(useOffset=False)
    style.dress(tilt, time_label, "Inclination, deg")


def draw_steering(pitch: Axes, yaw: Axes, solution: Solution) -> None:
    """Lines against time for a few revolutions; for many, a map over each revolution."""
    path = solution.trajectory
    times, time_label = clock(solution)
    turns = swept_turns(solution._rows)
    panels = (
        (pitch, path.pitch_deg, "Pitch, deg", 180, "twilight_shifted"),
        (yaw, path.yaw_deg, "Yaw, deg", 90, "coolwarm"),
    )
    for axes, angle, label, limit, colours in panels:
        if turns[-1] <= _MOST_REVOLUTIONS_AS_LINES:
            wraps = np.abs(np.diff(angle, prepend=angle[0])) > 270
            axes.plot(times, np.where(wraps, np.nan, angle.round(8)), color=style.BURN)
            style.dress(axes, time_label, label)
            continue
        whole = int(turns[-1])
        starts = np.unique(np.linspace(0, whole - 1, min(whole, 400)).round())
        places = (np.arange(180) + 0.5) / 180
        wanted = starts[None, :] + places[:, None]
        cells = _sampled(angle, np.interp(wanted, turns, np.arange(len(turns))))
        mesh = axes.pcolormesh(
            np.interp(starts + 0.5, turns, times),
            360 * places,
            cells,
            cmap=colours,
            vmin=-limit,
            vmax=limit,
            rasterized=True,
        )
        axes.figure.colorbar(mesh, ax=axes, label=label)
        axes.set_yticks(range(0, 361, 90))
        axes.set_ylim(0, 360)
        style.dress(axes, time_label, "Angle past the start, deg")
        if np.isnan(cells).any():
            axes.set_title("Blank where the engine is off", loc="left", fontsize="small")


def _sampled(angle: Floats, row: Floats) -> Floats:
    """An angle in degrees between rows, the short way round."""
    before = np.minimum(row.astype(int), len(angle) - 2)
    change = (angle[before + 1] - angle[before] + 180) % 360 - 180
    found: Floats = (angle[before] + (row - before) * change + 180) % 360 - 180
    return found


def draw_switching(axes: Axes, solution: Solution) -> None:
    path = solution.trajectory
    times, time_label = clock(solution)
    width = 1.2 if solution.summary.burns < 30 else 0.4
    for label, colour, on in (("Coast", style.COAST, False), ("Thrust", style.BURN, True)):
        values = np.where((path.thrust_N > 0) == on, path.switching_function, np.nan)
        axes.plot(times, values, color=colour, linewidth=width, label=label)
    axes.axhline(0, color=style.TARGET, linewidth=0.6)
    axes.legend(frameon=False, fontsize="small")
    style.dress(axes, time_label, "Switching function")
