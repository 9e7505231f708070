"""The cheapest two impulses at opposite apsides, with which results compare themselves. mu = 1."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from extremal._problems.orbit import FixedElements, motion
from extremal._results import rows as col
from extremal._typing import Floats

_ALIGNED = 1e-9


@dataclass(frozen=True)
class TwoImpulses:
    """The first impulse is in the direction `axis` from the centre, and the second opposite."""

    axis: Floats
    radii: tuple[float, float]
    sizes: tuple[float, float]


def _apsides(orbit: FixedElements, side: float) -> tuple[float, float]:
    """The periapsis and then the apoapsis for a `side` of 1, and the reverse for -1."""
    axis, e = orbit.length or 0.0, side * (orbit.eccentricity or 0.0)
    return axis * (1 - e), axis * (1 + e)


def _speed(here: float, opposite: float) -> float:
    return math.sqrt(2 * opposite / (here * (here + opposite)))


def _sizes(
    start: tuple[float, float], end: tuple[float, float], turn: float
) -> tuple[float, float]:
    """From the first apsis of `start` to the first of `end`, sharing the plane's turn at best."""

    def impulse(apsides: tuple[float, float], across: float, angles: Floats) -> Floats:
        old, new = _speed(*apsides), _speed(apsides[0], across)
        return np.asarray(np.hypot(new - old, 2 * math.sqrt(old * new) * np.sin(angles / 2)))

    angles = np.linspace(0, turn, 257)
    for _ in range(6):
        first, second = impulse(start, end[0], angles), impulse(end, start[0], turn - angles)
        best = int(np.argmin(first + second))
        angles = np.linspace(angles[max(best - 1, 0)], angles[min(best + 1, 256)], 257)
    return float(first[best]), float(second[best])


def least_in_a_plane(initial: FixedElements, target: FixedElements) -> float:
    """The delta-v, if the target's apse line may point either way."""
    return min(
        sum(_sizes(_apsides(initial, a), _apsides(target, b), 0))
        for a, b in product((1, -1), repeat=2)
    )


def periapsis_and_pole(tilt: float, node: float, argument: float) -> tuple[Floats, Floats]:
    periapsis, ahead = motion(np.array([1, 0, tilt, node, argument, 0.0])).reshape(2, 3)
    return periapsis, np.cross(periapsis, ahead)


def _transfers(
    initial: FixedElements, target: FixedElements, spare: Floats
) -> Iterator[TwoImpulses]:
    tilt, node, argument = (angle or 0.0 for angle in initial.geometry[2:])
    periapsis, pole = periapsis_and_pole(tilt, node, argument)
    # A free node is tried where it is, and on the initial apse line.
    nodes = (node, node + argument, node + argument + math.pi)
    has_apse = bool(target.eccentricity) and target.arg_periapsis is not None
    for final_node in nodes if target.raan is None else (target.raan,):
        final_periapsis, final_pole = periapsis_and_pole(
            tilt if target.inclination is None else target.inclination,
            final_node,
            target.arg_periapsis or 0.0,
        )
        turn = math.atan2(col.lengths(np.cross(pole, final_pole)), pole @ final_pole)
        # The line must hold every apsis that is fixed, and lie in both planes.
        for line in (periapsis, final_periapsis, np.cross(pole, final_pole), spare):
            if not col.lengths(line) > _ALIGNED:
                continue
            axis = col.units_along(line)
            misfits = [
                abs(axis @ pole),
                abs(axis @ final_pole),
                col.lengths(np.cross(axis, periapsis)) * bool(initial.eccentricity),
                col.lengths(np.cross(axis, final_periapsis)) * has_apse,
            ]
            if max(misfits) > 100 * _ALIGNED:
                continue
            for way, side in product((axis, -axis), (1, -1)):
                if has_apse and side * (way @ final_periapsis) > 0:
                    continue
                start = _apsides(initial, math.copysign(1, way @ periapsis))
                end = _apsides(target, side)
                yield TwoImpulses(way, (start[0], end[0]), _sizes(start, end, turn))


def best_coaxial(initial: FixedElements, target: FixedElements, spare: Floats) -> list[TwoImpulses]:
    """The equally cheap transfers. `spare` is a line to try, as any serves between two circles."""
    found = list(_transfers(initial, target, spare))
    least = min((sum(each.sizes) for each in found), default=0.0)
    return [each for each in found if sum(each.sizes) < least + _ALIGNED]
