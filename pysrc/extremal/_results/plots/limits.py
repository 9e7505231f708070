"""Each limit along the path, beside the quantity that it bounds."""

import numpy as np
from matplotlib.axes import Axes

from extremal._environment.bodies import AU_KM
from extremal._results import rows as col
from extremal._results.activity import pointing_limits, touches
from extremal._results.checks.limits import sun_angles
from extremal._results.coasts import days_of, forced_coasts
from extremal._results.plots import style
from extremal._results.plots.histories import clock
from extremal._results.replay import Replay
from extremal._results.solution import Solution


def panels(replay: Replay) -> list[str]:
    wanted = {
        "distance": touches(replay),
        "sun angle": pointing_limits(replay),
        "coasts": forced_coasts(replay),
    }
    return [name for name, limits in wanted.items() if limits]


def draw_limits(axes: dict[str, Axes], solution: Solution) -> None:
    replay = solution._replay
    times, time_label = clock(solution)
    width = 1.2 if solution.summary.revolutions < 30 else 0.4
    if panel := axes.get("distance"):
        distances = col.lengths(replay.table[:, col.POSITION])
        unit, name = (AU_KM, "au") if distances.max() > 0.1 * AU_KM else (1000.0, "1000 km")
        panel.plot(times, distances / unit, color=style.COAST, linewidth=width)
        for radius, rows in touches(replay).values():
            panel.axhline(radius / unit, color=style.TARGET, linestyle="--", linewidth=1)
            panel.plot(times[rows], distances[rows] / unit, "o", color=style.BURN, markersize=4)
        panel.set_title("Dots where the path touches a limit", loc="left", fontsize="small")
        style.dress(panel, time_label, f"Distance, {name}")
    if panel := axes.get("sun angle"):
        panel.plot(times, np.degrees(sun_angles(replay)), color=style.BURN, linewidth=width)
        for angle in pointing_limits(replay).values():
            panel.axhline(np.degrees(angle), color=style.TARGET, linestyle="--", linewidth=1)
        panel.set_ylim(0, 180)
        style.dress(panel, time_label, "Thrust to the Sun, deg")
    if panel := axes.get("coasts"):
        panel.plot(times, replay.table[:, col.THRUST], color=style.BURN, linewidth=width)
        for first, last, _ in forced_coasts(replay):
            edges = np.interp([first, last], days_of(replay), times)
            panel.axvspan(*edges, color=style.FAINT, linewidth=0)
        panel.set_title("Shaded where a coast is forced", loc="left", fontsize="small")
        style.dress(panel, time_label, "Thrust, N")
