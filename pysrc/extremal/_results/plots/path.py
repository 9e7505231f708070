"""The trajectory in space, seen from above and from the side."""

import math
from itertools import cycle, islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from extremal._environment.bodies import AU_KM
from extremal._problems.ends import AmongBodies
from extremal._problems.orbit import classical, motion
from extremal._results import rows as col
from extremal._results.plots import style
from extremal._results.solution import Solution
from extremal._typing import Floats

_MOST_REVOLUTIONS_DRAWN, _MOST_IMPULSES = 60, 100
_BODY_COLOURS = (style.INITIAL, "#e0a100", "#7b4f9e", "#3f8f3f", style.TARGET)


def osculating_orbit(state: Floats, mu: float) -> Floats:
    """Positions around the orbit through a state; none if it is open."""
    elements = np.tile(classical(state, mu), (241, 1))
    if not elements[0, 1] < 1:
        return np.empty((0, 3))
    elements[:, 5] = np.linspace(0, math.tau, len(elements))
    return motion(elements, mu)[:, :3]


def _landmarks(solution: Solution) -> list[tuple[str, str, Floats]]:
    """The label, the colour and the states of each body met, or else of the orbit at that end."""
    problem, met = solution.problem, dict[str, list[Floats]]()
    for event in solution.events:
        if event.body and isinstance(problem, AmongBodies):
            moment = (solution._epoch or 0.0) + event.t_s
            state = problem._path(event.body, (moment, moment), "departure.date").at(moment)
            met.setdefault(style.literal(event.body.capitalize()), []).append(state[:6])
        elif event.type == "departure":
            met["Initial orbit"] = [solution._rows[0, col.MOTION]]
        elif event.type == "arrival":
            met["Final orbit"] = [solution._rows[-1, col.MOTION]]
    colours = [*islice(cycle(_BODY_COLOURS[:-1]), len(met) - 1), _BODY_COLOURS[-1]]
    return [(name, colour, np.array(met[name])) for name, colour in zip(met, colours, strict=True)]


def draw_path(top: Axes, side: Axes, solution: Solution) -> None:
    rows, body = solution._rows, solution._replay.body
    far = col.lengths(rows[:, col.POSITION]).max()
    unit, name = (AU_KM, "au") if far > 0.1 * AU_KM else (1000.0, "1000 km")
    turns = col.swept_turns(rows)
    # Hundreds of revolutions would paint a solid patch.
    every = math.ceil(max(turns[-1], 1) / _MOST_REVOLUTIONS_DRAWN)
    drawn = np.floor(turns) % every == 0
    drawn[1:] |= drawn[:-1].copy()
    burning = rows[:, col.THRUST] > 0
    width = 1.5 if turns[-1] < 8 else 0.5
    landmarks = _landmarks(solution)
    impulses = [solution.at(e.t_s) for e in solution.events if e.type == "impulse"][:_MOST_IMPULSES]
    for axes, up in ((top, 1), (side, 2)):
        axes.add_patch(Circle((0, 0), body.radius / unit, color=style.FAINT, zorder=1))
        for label, colour, mask in (
            ("Coast", style.COAST, ~burning),
            ("Thrust", style.BURN, burning),
        ):
            if mask.any():
                points = np.where((mask & drawn)[:, None], rows[:, col.POSITION] / unit, np.nan)
                thick = width * (1.8 if label == "Thrust" and not mask.all() else 1)
                axes.plot(
                    points[:, 0],
                    points[:, up],
                    color=colour,
                    linewidth=thick,
                    label=label,
                    zorder=3,
                )
        for label, colour, states in landmarks:
            orbit = osculating_orbit(states[0], body.mu) / unit
            axes.plot(orbit[:, 0], orbit[:, up], "--", color=colour, linewidth=1, label=label)
            axes.plot(*(states[:, [0, up]].T / unit), "o", color=colour, markersize=5)
        if impulses:
            places = np.array([[row.x_km, row.y_km, row.z_km] for row in impulses]) / unit
            axes.plot(*places[:, [0, up]].T, "^", color=style.BURN, markersize=5, label="Impulse")
        axes.set_aspect("equal", adjustable="datalim")
        style.dress(axes, f"x, {name}", f"{'xyz'[up]}, {name}")
    top.set_title("From above" + (f" (one revolution in {every})" if every > 1 else ""), loc="left")
    side.set_title("From the side", loc="left")
    side.legend(frameon=False, fontsize="small")
