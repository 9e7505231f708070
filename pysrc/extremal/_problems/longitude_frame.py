"""The axes in which a transfer's true longitude is measured.

Equinoctial elements are singular at an inclination of 180 degrees. The problem's own axes serve
unless the orbits are retrograde; then they are turned over about x. If one orbit would still be
near the singularity, the pole goes midway between the two orbits' poles.
"""

import math
from dataclasses import replace

import numpy as np

from extremal._environment.orientation import rotated as rotated
from extremal._problems.orbit import FixedElements, classical, motion
from extremal._typing import Floats

_STEEPEST = math.radians(135)
_TURNED_OVER = np.diag([1.0, -1.0, -1.0])


def _plane_axes(orbit: FixedElements) -> tuple[Floats, Floats]:
    """The node and the pole."""
    node, ahead = motion(np.array([1, 0, orbit.inclination, orbit.raan, 0, 0.0])).reshape(2, 3)
    return node, np.cross(node, ahead)


def longitude_frame(initial: FixedElements, target: FixedElements) -> Floats:
    """The rotation from the problem's axes."""
    tilts = [i for i in (initial.inclination, target.inclination) if i is not None]
    turned = sum(tilts) > len(tilts) * math.pi / 2 + 1e-9
    if (math.pi - min(tilts) if turned else max(tilts)) <= _STEEPEST or not target.plane_fixed:
        return _TURNED_OVER if turned else np.eye(3)
    node, pole = _plane_axes(initial)
    middle = pole + _plane_axes(target)[1]
    z = middle / np.linalg.norm(middle) if np.linalg.norm(middle) > 1e-6 else np.cross(node, pole)
    x = node - (node @ z) * z if abs(node @ z) < 0.9 else np.cross(pole, z)
    x /= np.linalg.norm(x)
    return np.array([x, np.cross(z, x), z])


def higher_orbit_frame(initial: FixedElements, target: FixedElements) -> Floats:
    """For strong engines, which need the equator in the plane of the orbit that reaches higher.

    Off that plane, a normal thrust far above gravity turns the true longitude backwards.
    """
    if target.plane_fixed:
        higher = max(initial, target, key=lambda o: (o.length or 0) * (1 + (o.eccentricity or 0)))
        cosine = _plane_axes(initial)[1] @ _plane_axes(target)[1]
        if not higher.equatorial and math.cos(_STEEPEST) < cosine < 1 - 1e-12:
            node, pole = _plane_axes(higher)
            return np.array([node, np.cross(pole, node), pole])
    return longitude_frame(initial, target)


def in_frame(orbit: FixedElements, rotation: Floats) -> FixedElements:
    """The same orbit in the axes of either frame."""
    if np.array_equal(rotation, np.eye(3)):
        return orbit
    argument = orbit.arg_periapsis
    if np.array_equal(rotation, _TURNED_OVER):
        return replace(
            orbit,
            inclination=None if orbit.inclination is None else math.pi - orbit.inclination,
            raan=None if orbit.raan is None else math.pi - orbit.raan,
            arg_periapsis=None if argument is None else argument + math.pi,
        )
    marker = np.array([1, 0.5, orbit.inclination, orbit.raan, argument or 0, 0.0])
    inclination, raan, turned = classical(rotated(motion(marker), rotation))[2:5]
    return replace(
        orbit,
        inclination=inclination,
        raan=raan,
        arg_periapsis=None if argument is None else turned,
    )
