"""The trajectory in space, with the bodies and the orbits that it joins."""

import math
from dataclasses import dataclass
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from extremal._environment.coverage import recorded_at
from extremal._problems.ends import AmongBodies
from extremal._problems.orbit import classical, motion
from extremal._results import rows as col
from extremal._results.charts import parts
from extremal._results.solution import Solution
from extremal._typing import Floats

_MOST_REVOLUTIONS_DRAWN, _MOST_IMPULSES = 40, 100
_BODY_COLOURS = (parts.INITIAL, "#c98a00", "#7b4f9e", "#3f8f3f", parts.TARGET)
_BODY_TIMES = 1500


class Landmark(NamedTuple):
    """An orbit, and where the flight meets it. A body has its places at even times too.

    They are NaN where its kernel has none.
    """

    name: str
    colour: str
    orbit: Floats
    met: Floats
    places: Floats | None


@dataclass(frozen=True)
class Scene:
    """Lengths are in the `unit`. Each track is the path in one mode, broken by rows of NaN."""

    unit: str
    radius: float  # of the central body
    positions: Floats
    tracks: list[tuple[str, str, Floats]]
    landmarks: list[Landmark]
    impulses: Floats
    every: int  # one revolution in this many is in the tracks


def osculating_orbit(state: Floats, mu: float) -> Floats:
    """Positions around the orbit through a state; none if it is open."""
    elements = np.tile(classical(state, mu), (241, 1))
    if not elements[0, 1] < 1:
        return np.empty((0, 3))
    elements[:, 5] = np.linspace(0, math.tau, len(elements))
    return motion(elements, mu)[:, :3]


def _landmarks(solution: Solution, unit: float) -> list[Landmark]:
    """Each body met, or else the orbit at that end."""
    problem, rows, start = solution.problem, solution._rows, solution._epoch or 0.0
    met, places = dict[str, list[Floats]](), dict[str, Floats]()
    for event in solution.events:
        if event.body and isinstance(problem, AmongBodies):
            span, name = (start, start + rows[-1, col.TIME]), event.body.capitalize()
            path = problem._path(event.body, span, "departure.date", needed=())
            met.setdefault(name, []).append(path.at(start + event.t_s)[:6])
            places[name] = recorded_at(path, np.linspace(*span, _BODY_TIMES))[:, :3] / unit
        elif event.type == "departure":
            met["Initial orbit"] = [rows[0, col.MOTION]]
        elif event.type == "arrival":
            met["Final orbit"] = [rows[-1, col.MOTION]]
    colours = [*islice(cycle(_BODY_COLOURS[:-1]), len(met) - 1), _BODY_COLOURS[-1]]
    return [
        Landmark(
            name,
            colour,
            osculating_orbit(met[name][0], solution._replay.body.mu) / unit,
            np.array(met[name])[:, :3] / unit,
            places.get(name),
        )
        for name, colour in zip(met, colours, strict=True)
    ]


def scene_of(solution: Solution) -> Scene:
    rows, (unit, name) = solution._rows, parts.length_unit(solution)
    positions, turns = rows[:, col.POSITION] / unit, col.swept_turns(rows)
    # Hundreds of revolutions would paint a solid patch.
    every = math.ceil(max(turns[-1], 1) / _MOST_REVOLUTIONS_DRAWN)
    drawn = np.floor(turns) % every == 0
    drawn[1:] |= drawn[:-1].copy()
    tracks = []
    for label, colour, mask in parts.modes(solution):
        shown = mask & drawn
        kept = shown | np.r_[False, shown[:-1]]  # with one row of each gap
        tracks.append((label, colour, np.where(shown[:, None], positions, np.nan)[kept]))
    times = [event.t_s for event in solution.events if event.type == "impulse"][:_MOST_IMPULSES]
    impulses = positions[np.searchsorted(rows[:, col.TIME], times)]
    radius = solution._replay.body.radius / unit
    return Scene(name, radius, positions, tracks, _landmarks(solution, unit), impulses, every)
