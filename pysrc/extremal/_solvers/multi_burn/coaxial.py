"""Two impulses at opposite apsides, between orbits that have one line of apsides and nodes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from extremal._problems.orbit import motion
from extremal._results.rows import lengths
from extremal._solvers.multi_burn.impulse import Impulse, Pair, longitude_towards, pole_of, state_at
from extremal._solvers.orbit_transfer.target import Target, equinoctial
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

_ALIGNED = 1e-9
_NEARLY_ALIGNED = math.radians(20)


def coaxial_pairs(transfer: Transfer) -> Iterator[Pair]:
    """None, unless the target's size and shape are given and it can be coaxial."""
    if None in transfer.target.orbit.geometry[:2]:
        return
    for final in _final_orbits(transfer):
        for axis in _axes(transfer, pole_of(final), final):
            if pair := _two_impulses(transfer, final, axis):
                yield pair


def made_coaxial(transfer: Transfer) -> Transfer | None:
    """The problem with its apse lines turned onto the line of nodes, if they are near it."""
    start, orbit = transfer.elements, transfer.target.orbit
    final = next(transfer.target.likely_points(transfer.initial))
    line = np.cross(pole_of(start), pole_of(final))
    if np.linalg.norm(line) < _ALIGNED:
        line = state_at(final, math.atan2(final[2], final[1]))[:3]

    def turn(elements: Floats) -> float:
        angle = longitude_towards(elements, line) - math.atan2(elements[2], elements[1])
        return math.remainder(angle, math.pi) if elements[1:3].any() else 0.0

    turns = turn(start), 0.0 if orbit.arg_periapsis is None else turn(final)
    if max(map(abs, turns)) > _NEARLY_ALIGNED:
        return None
    if orbit.arg_periapsis is not None:
        orbit = replace(orbit, arg_periapsis=orbit.arg_periapsis + turns[1])
    initial = transfer.initial + turns[0] * np.eye(6)[4]
    return replace(transfer, initial=initial, elements=equinoctial(initial), target=Target(orbit))


def _apsis_radius(elements: Floats, direction: Floats) -> tuple[float, float, Floats] | None:
    """The radius, the longitude and the velocity in a direction, if an apsis lies there."""
    longitude = longitude_towards(elements, direction)
    position, velocity = state_at(elements, longitude).reshape(2, 3)
    radius = float(np.linalg.norm(position))
    astray = max(
        np.linalg.norm(position / radius - direction), abs(velocity @ direction) * radius**0.5
    )
    return (radius, longitude, velocity) if astray < _ALIGNED else None


def _final_orbits(transfer: Transfer) -> list[Floats]:
    """The target with its free angles at each value that could make it coaxial."""
    orbit = transfer.target.orbit
    _, _, inclination, raan, argument, _ = transfer.initial
    found = []
    for node, half_turn in product(
        (raan, raan + argument, raan + argument + math.pi), (0, math.pi)
    ):
        node = node if orbit.raan is None else orbit.raan
        tilt = inclination if orbit.inclination is None else orbit.inclination
        pole = np.array(
            [math.sin(tilt) * math.sin(node), -math.sin(tilt) * math.cos(node), math.cos(tilt)]
        )
        line = np.array([math.cos(node), math.sin(node), 0])
        for axis in _axes(transfer, pole, None):
            apse = math.atan2(np.cross(line, axis) @ pole, line @ axis) + half_turn
            found.append(equinoctial(orbit.completed(np.array([0, 0, tilt, node, apse, 0]))))
    return list({tuple(point.round(12)): point for point in found}.values())


def _axes(transfer: Transfer, pole: Floats, final: Floats | None) -> list[Floats]:
    """The two directions along the only line that can hold the burns."""
    periapsis, velocity = motion(np.append(transfer.initial[:5], 0)).reshape(2, 3)
    line = np.cross(np.cross(periapsis, velocity) / transfer.elements[0], pole)
    if np.linalg.norm(line) < _ALIGNED:
        line = periapsis
        if final is not None and transfer.initial[1] == 0 and final[1:3].any():
            line = state_at(final, math.atan2(final[2], final[1]))[:3]
    line = line / np.linalg.norm(line)
    return [line, -line]


def _two_impulses(transfer: Transfer, final: Floats, axis: Floats) -> Pair | None:
    start, end = _apsis_radius(transfer.elements, axis), _apsis_radius(final, -axis)
    if start is None or end is None:
        return None
    (r1, longitude, v1), (r2, _, v2) = start, end
    ahead = v1 / np.linalg.norm(v1)
    pole = np.cross(axis, ahead)
    turn = math.atan2(-v2 @ pole, -v2 @ ahead)
    speed = math.sqrt(2 * r2 / (r1 * (r1 + r2)))

    # The share of the plane change made at the first apsis, by ever finer grids.
    low, high = 0.0, 1.0
    for _ in range(8):
        shares = np.linspace(low, high, 65)
        leaving = speed * (
            np.outer(np.cos(shares * turn), ahead) + np.outer(np.sin(shares * turn), pole)
        )
        best = int(np.argmin(lengths(leaving - v1) + lengths(v2 + r1 / r2 * leaving)))
        low, high = shares[max(best - 1, 0)], shares[min(best + 1, 64)]
    first = Impulse(r1 * axis, v1, leaving[best], longitude)
    return first, Impulse(-r2 * axis, -r1 / r2 * leaving[best], v2, longitude + math.pi)
