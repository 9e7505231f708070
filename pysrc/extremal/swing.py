"""How a push changes an orbit, and the sail's spiral (Golubev 2025, sections 1, 2 and 9).

The angular momentum is `c = r x v`. The Laplace vector is `L = v x c - mu r / |r|`, which points
to the periapsis with the length mu e. Any consistent units serve, and vectors broadcast.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from extremal._conics import checked_vectors as _vectors
from extremal._errors import InvalidProblem
from extremal._problems.values import argument as _argument
from extremal._problems.values import number as _number
from extremal._problems.values import positive as _positive
from extremal._typing import Floats

__all__ = [
    "Spiral",
    "apse_holding_direction",
    "apse_resetting_impulse",
    "impulse_effect",
    "plane_turning_impulse",
    "sail_spiral",
    "thrust_effect",
]


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.sum(a * b, axis=-1, keepdims=True))


def _unit(a: Floats, name: str, reason: str) -> Floats:
    if not _dot(a, a).all():
        raise InvalidProblem(name, reason)
    return np.asarray(a / np.sqrt(_dot(a, a)))


def thrust_effect(r: ArrayLike, v: ArrayLike, acceleration: ArrayLike) -> tuple[Floats, Floats]:
    """The rates of c and L under an acceleration (equations 1.5 and 1.6)."""
    position, velocity, w = (
        _vectors("r", r),
        _vectors("v", v, False),
        _vectors("acceleration", acceleration, False),
    )
    torque = np.cross(position, w)
    return torque, np.cross(w, np.cross(position, velocity)) + np.cross(velocity, torque)


def impulse_effect(r: ArrayLike, v: ArrayLike, impulse: ArrayLike) -> tuple[Floats, Floats]:
    """The exact changes of c and L by an impulse (equation 2.2)."""
    change = _vectors("impulse", impulse, False)
    of_momentum, first_order = thrust_effect(r, v, change)
    return of_momentum, first_order + np.cross(change, of_momentum)


def apse_holding_direction(r: ArrayLike, v: ArrayLike, mu: float) -> Floats:
    """The forward direction in the orbit's plane along which thrust leaves the apse line still.

    Its opposite does so too. It is normal to `L + (r . v) mu (r x c) / (|r| c^2)` (equation 1.14).
    """
    position, velocity, mu = _vectors("r", r), _vectors("v", v), _argument("mu", _positive, mu)
    momentum = np.cross(position, velocity)
    out, pole = (
        _unit(position, "r", "must not be zero"),
        _unit(momentum, "v", "is along r, so the orbit has no plane"),
    )
    turning = (
        np.cross(velocity, momentum)
        - mu * out
        + _dot(position, velocity) * mu * np.cross(out, momentum) / _dot(momentum, momentum)
    )
    direction = _unit(np.cross(pole, turning), "v", "makes a circle, which has no apse line")
    return np.where(_dot(direction, np.cross(pole, out)) < 0, -direction, direction)


def apse_resetting_impulse(r: ArrayLike, v: ArrayLike) -> Floats:
    """The radial impulse that puts an apsis at the present point, and keeps c (equation 2.3)."""
    position = _vectors("r", r)
    return np.asarray(
        -_dot(position, _vectors("v", v, False)) / _dot(position, position) * position
    )


def plane_turning_impulse(r: ArrayLike, v: ArrayLike, angle_rad: float) -> Floats:
    """The impulse along c that turns the plane about the radius by an angle under 90 degrees."""
    position, angle = _vectors("r", r), _argument("angle_rad", _number, angle_rad)
    if abs(angle) >= math.pi / 2:
        raise InvalidProblem(
            "angle_rad", "must be under a right angle, which no normal impulse reaches"
        )
    return np.asarray(
        math.tan(angle) * np.cross(position, _vectors("v", v)) / np.sqrt(_dot(position, position))
    )


@dataclass(frozen=True)
class Spiral:
    """The path r = r0 exp(-`rate` angle) of a sail at a constant angle, with its first speeds."""

    rate: float
    """The fall of the radius's logarithm in each radian. It is negative on the way out."""
    radius: float
    """The radius r0 at the start."""
    radial_speed: float
    """The outward speed at the start."""
    transverse_speed: float
    """The speed across the radius at the start."""
    eccentricity: float
    """The osculating eccentricity, which is constant."""

    def at(self, angle_rad: ArrayLike) -> tuple[Floats, Floats]:
        """The time and the radius after a polar angle."""
        growth = -self.rate * np.asarray(angle_rad, float)
        return self.radius / self.radial_speed * np.expm1(1.5 * growth) / 1.5, self.radius * np.exp(
            growth
        )


def sail_spiral(lightness: float, cone_angle_rad: float, radius: float, mu: float) -> Spiral:
    """The gentler logarithmic spiral of an ideal sail (equations 9.1 and 9.4-9.6, corrected).

    A positive angle leans the force forwards, and the spiral goes outwards.
    """
    lightness, radius, mu = (
        _argument(name, _positive, x)
        for name, x in (("lightness", lightness), ("radius", radius), ("mu", mu))
    )
    angle = _argument("cone_angle_rad", _number, cone_angle_rad)
    if not 0 < abs(angle) < math.pi / 2:
        raise InvalidProblem(
            "cone_angle_rad",
            "gives no spiral: it must be within a right angle of the radius, and not zero",
        )
    along, outwards = (
        lightness * math.cos(angle) ** 2 * math.sin(angle),
        lightness * math.cos(angle) ** 3,
    )
    total = (outwards - 1) / along  # rate + 2 / rate
    if total**2 < 8 or outwards >= 1:
        raise InvalidProblem(
            "cone_angle_rad",
            f"gives no spiral at a lightness of {lightness:g}: the sail is too strong "
            "for that angle",
        )
    rate = 4 / (total + math.copysign(math.sqrt(total**2 - 8), total))
    squared = -2 * along / rate  # the transverse speed's square, over the circular speed's
    speed = math.sqrt(squared * mu / radius)
    return Spiral(rate, radius, -rate * speed, speed, math.hypot(squared - 1, rate * squared))
