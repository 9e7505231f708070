"""Notes on where a verified flight leaves the range in which its model holds."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from extremal._environment.bodies import AU_KM, BODIES, DAY_S, Body
from extremal._errors import InvalidProblem
from extremal._problems.ends import AmongBodies
from extremal._problems.force_keys import require_axes
from extremal._problems.forces import Dated, Forces, Setting
from extremal._problems.rendezvous import Rendezvous
from extremal._results import rows as col
from extremal._results.records import Summary
from extremal._results.replay import Replay
from extremal._typing import Floats

# Reaction wheels turn most spacecraft by a few tenths of this.
_FASTEST_SLEW_DEG_S = 1.0
# Of the period of an orbit on the sphere: 77 days at the Earth, which 0.05 mm/s² leaves in 70.
_LINGERING = 0.75
_BEYOND = 1.02  # a flight may be meant to end on the sphere, whose radius varies by this
_SAME_MU = 0.01  # beyond this a known name stands for a body in units of the user's own


@dataclass(frozen=True)
class _Sphere:
    """A body's sphere of influence, and the range of its distance from its parent in km."""

    body: Body
    parent: str
    nearest: float
    farthest: float

    @property
    def radius(self) -> float:
        """Laplace's, at the mean distance."""
        share = self.body.mu / BODIES[self.parent].mu
        return (self.nearest + self.farthest) / 2 * math.pow(share, 0.4)

    @property
    def period_s(self) -> float:
        return math.tau * math.sqrt(self.radius**3 / self.body.mu)

    def __str__(self) -> str:
        name = _named(self.body.name)
        return f"the sphere of influence of {name} ({float(f'{self.radius:.3g}'):,.0f} km)"


_APSIDES_AU = {
    "mercury": (0.307, 0.467),
    "venus": (0.718, 0.729),
    "earth": (0.983, 1.017),
    "mars": (1.381, 1.667),
    "jupiter": (4.94, 5.47),
    "saturn": (9.0, 10.1),
    "uranus": (18.2, 20.2),
    "neptune": (29.7, 30.4),
    "pluto": (29.6, 49.4),
}
_SPHERES = {
    name: _Sphere(BODIES[name], "sun", low * AU_KM, high * AU_KM)
    for name, (low, high) in _APSIDES_AU.items()
} | {"moon": _Sphere(BODIES["moon"], "earth", 356e3, 407e3)}


def _named(body: str) -> str:
    return "the " * (body in ("sun", "earth", "moon")) + body.capitalize()


def validity_notes(replay: Replay, summary: Summary) -> Iterator[str]:
    known = BODIES.get(replay.body.name)
    if known and abs(replay.body.mu / known.mu - 1) < _SAME_MU:
        yield from _missing_pulls(replay)
    rate = summary.fastest_turn_deg_s or 0.0
    # No real orbit turns that fast itself; one that does is in units of the user's own.
    if rate > _FASTEST_SLEW_DEG_S > math.degrees(1 / replay.units.time):
        yield (
            f"The thrust turns at up to {rate:.3g}°/s, and few spacecraft can turn faster than"
            f" {_FASTEST_SLEW_DEG_S:g}°/s. The attitude is not modelled, so compare this rate with"
            " what yours can do."
        )


def _missing_pulls(replay: Replay) -> Iterator[str]:
    forces = getattr(replay.problem, "forces", None)
    modelled = forces.third_bodies if forces else ()
    radii = col.lengths(replay.table[:, col.POSITION])
    low, high = radii.min(), radii.max()
    own = _SPHERES.get(replay.body.name)
    if own and own.parent not in modelled and high > _BEYOND * own.radius:
        outside_s = np.diff(replay.table[:, col.TIME]) @ (
            1 - _shares_inside(replay.table[:, col.POSITION], own.radius)
        )
        yield (
            f"The flight spends {_days(outside_s)} outside {own}, and the pull of"
            f" {_named(own.parent)} is not modelled.{_remedy(replay, own.parent)}"
        )
    for name, sphere in _SPHERES.items():
        in_reach = low < sphere.farthest + sphere.radius and high > sphere.nearest - sphere.radius
        if sphere.parent != replay.body.name or name in modelled or not in_reach:
            continue
        if replay.epoch is not None:
            # The flight itself may not need this body's ephemeris, nor its dates be covered.
            with suppress(InvalidProblem):
                yield from _time_inside(replay, sphere)
        elif sphere.parent != "sun":  # an undated flight about the Sun is a textbook's
            yield (
                f"The flight goes out to {high:,.0f} km, and on some dates would enter {sphere},"
                f" whose pull is not modelled.{_remedy(replay, name)}"
            )


def _time_inside(replay: Replay, sphere: _Sphere) -> Iterator[str]:
    """Patched conics allow for a brisk departure, flyby or arrival, and for a stay."""
    name, times = sphere.body.name, replay.table[:, col.TIME]
    offsets = replay.table[:, col.POSITION] - _positions(replay, name)
    shares = _shares_inside(offsets, sphere.radius)
    spans = np.diff(times) * shares * ~replay.staying[:-1]
    meetings = _meetings(replay)
    if any(
        spans[first:last].sum() > _LINGERING * sphere.period_s
        or not any(first <= row <= last for row in meetings)
        for first, last in col.runs((shares > 0) & ~replay.staying[:-1])
    ):
        yield (
            f"The flight spends {_days(spans.sum())} inside {sphere}, whose pull is not modelled"
            f" there, so the real path would differ.{_remedy(replay, name)}"
        )


def _meetings(replay: Replay) -> list[int]:
    """The rows that the problem itself places. Any of them may lie within a sphere."""
    if isinstance(replay.problem, Rendezvous):
        return [0, len(replay.table) - 1]
    if isinstance(replay.problem, AmongBodies):
        return [row for visit in replay.visits for row in (visit.before, visit.after)]
    return []


def _positions(replay: Replay, name: str) -> Floats:
    problem, epoch, times = replay.problem, replay.epoch or 0.0, replay.table[:, col.TIME]
    if isinstance(problem, AmongBodies):
        path = problem._path(name, (epoch, epoch + times[-1]), "")
    else:
        setting = Setting(Forces(), replay.body, epoch, getattr(problem, "ephemeris", None))
        path = setting.path(name, times[-1])
    return path.at(epoch + times)[:, :3]


def _shares_inside(offsets: Floats, radius: float) -> Floats:
    """Of each straight line from one offset to the next. A fast pass may fall between two rows."""
    start, chord = offsets[:-1], np.diff(offsets, axis=0)
    squared = np.maximum(col.dots(chord, chord), (1e-9 * radius) ** 2)
    nearest = -col.dots(start, chord) / squared
    half = np.sqrt(np.maximum(nearest**2 + (radius**2 - col.dots(start, start)) / squared, 0))
    return np.asarray(np.clip(nearest + half, 0, 1) - np.clip(nearest - half, 0, 1))


def _days(seconds: float) -> str:
    days = seconds / DAY_S
    return f"{days:,.0f} days" if days >= 10 else f"{days:.2g} days"


def _remedy(replay: Replay, name: str) -> str:
    if not isinstance(replay.problem, Dated):
        return ""
    with suppress(InvalidProblem):
        require_axes("", replay.body)
        dated = "Add" if replay.epoch is not None else "Give an epoch, and add"
        return f' {dated} "{name}" to forces.third_bodies.'
    return ""
