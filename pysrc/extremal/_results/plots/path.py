"""The trajectory in space, seen from above and from the side."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from extremal._environment.bodies import AU_KM
from extremal._problems.orbit import classical, motion
from extremal._results import rows as col
from extremal._results.plots import style
from extremal._results.solution import Solution
from extremal._typing import Floats

_MOST_REVOLUTIONS_DRAWN = 60


def osculating_orbit(state: Floats, mu: float) -> Floats:
    """Positions around the orbit through a state; none if it is open."""
    elements = np.tile(classical(state, mu), (241, 1))
    if not elements[0, 1] < 1:
        return np.empty((0, 3))
    elements[:, 5] = np.linspace(0, math.tau, len(elements))
    return motion(elements, mu)[:, :3]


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
    ends = (("Initial orbit", style.INITIAL, 0, "o"), ("Final orbit", style.TARGET, -1, "s"))
    for axes, up in ((top, 1), (side, 2)):
        axes.add_patch(Circle((0, 0), body.radius / unit, color=style.FAINT, zorder=1))
        for label, colour, mask in (
            ("Coast", style.COAST, ~burning),
            ("Thrust", style.BURN, burning),
        ):
            if mask.any():
                points = np.where((mask & drawn)[:, None], rows[:, col.POSITION] / unit, np.nan)
                thick = width * (1.8 if label == "Thrust" and not mask.all() else 1)
                axes.plot(points[:, 0], points[:, up], color=colour, linewidth=thick, label=label)
        for label, colour, row, marker in ends:
            orbit = osculating_orbit(rows[row, col.MOTION], body.mu) / unit
            axes.plot(orbit[:, 0], orbit[:, up], "--", color=colour, linewidth=1.2, label=label)
            point = rows[row, col.POSITION] / unit
            axes.plot(point[0], point[up], marker, color=colour, markersize=5)
        axes.set_aspect("equal", adjustable="datalim")
        style.dress(axes, f"x, {name}", f"{'xyz'[up]}, {name}")
    top.set_title("From above" + (f" (one revolution in {every})" if every > 1 else ""), loc="left")
    side.set_title("From the side", loc="left")
    side.legend(frameon=False, fontsize="small")
