"""Orbits as users state them, and as the elements that they fix."""

import math
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from extremal import _core
from extremal._environment.bodies import Body
from extremal._errors import InvalidProblem
from extremal._problems.table import Table
from extremal._problems.values import Number, Positive, bounds, number, value_or_pair, within
from extremal._typing import Floats

_CIRCLE_KEYS = ("radius_km", "altitude_km")
_PERIAPSIS_KEYS = ("periapsis_radius_km", "periapsis_altitude_km")
_APOAPSIS_KEYS = ("apoapsis_radius_km", "apoapsis_altitude_km")
_SHAPE_KEYS = (*_PERIAPSIS_KEYS, *_APOAPSIS_KEYS, "semi_major_axis_km", "eccentricity")


class Orbit(Table):
    """A closed orbit. What a target leaves out is free; angles that a start leaves out are zero.

    Size and shape are `radius_km` or `altitude_km` for a circle, or any two of the periapsis,
    the apoapsis, the semi-major axis and the eccentricity.
    """

    radius_km: Positive | None = None
    altitude_km: Number | None = None
    periapsis_radius_km: Positive | None = None
    apoapsis_radius_km: Positive | None = None
    periapsis_altitude_km: Number | None = None
    apoapsis_altitude_km: Number | None = None
    semi_major_axis_km: Positive | None = None
    eccentricity: Annotated[float, BeforeValidator(within(0, 1, open_high=True))] | None = None
    inclination_deg: Annotated[float, BeforeValidator(within(0, 180))] | None = None
    raan_deg: Number | None = None
    arg_periapsis_deg: Number | None = None
    true_anomaly_deg: (
        Annotated[float | tuple[float, float], BeforeValidator(value_or_pair(number))] | None
    ) = None

    def _validate(self) -> None:
        for keys in (_CIRCLE_KEYS, _PERIAPSIS_KEYS, _APOAPSIS_KEYS):
            self._at_most_one(*keys)
        circle, shape = self._given(*_CIRCLE_KEYS), self._given(*_SHAPE_KEYS)
        if circle and shape and not (shape == ["eccentricity"] and self.eccentricity == 0):
            raise InvalidProblem(shape[0], f"conflicts with {circle[0]}, which makes a circle")
        if len(shape) > 2:
            raise InvalidProblem(shape[2], f"is already fixed by {shape[0]} and {shape[1]}")
        # Mixed radii and altitudes wait for the body's radius.
        if not (any("radius" in key for key in shape) and any("altitude" in key for key in shape)):
            for low, high in zip(_PERIAPSIS_KEYS, _APOAPSIS_KEYS, strict=True):
                if low in shape and high in shape and getattr(self, high) < getattr(self, low):
                    raise _misordered(high, low)


def _misordered(high: str, low: str) -> InvalidProblem:
    return InvalidProblem(high, f"is below {low}")


@dataclass(frozen=True)
class FixedElements:
    """The elements that an orbit fixes, in km and radians; None is free.

    The size is `length` = a (1 + side e): the periapsis, the semi-major axis or the apoapsis
    for a `side` of -1, 0 or 1. With the eccentricity known it is always the semi-major axis.
    """

    length: float | None
    side: int
    eccentricity: float | None
    inclination: float | None
    raan: float | None
    arg_periapsis: float | None
    anomaly: tuple[float, float] | None

    @property
    def geometry(self) -> tuple[float | None, ...]:
        """The five elements that place the orbit itself, in the classical order."""
        return self.length, self.eccentricity, self.inclination, self.raan, self.arg_periapsis

    @property
    def equatorial(self) -> bool:
        return self.inclination in (0, math.pi)

    @property
    def plane_fixed(self) -> bool:
        return self.inclination is not None and self.raan is not None

    def in_units(self, length: float) -> "FixedElements":
        return replace(self, length=None if self.length is None else self.length / length)

    def semi_latus_rectum(self, eccentricity: float) -> float:
        assert self.length is not None
        return self.length * (1 - eccentricity**2) / (1 + self.side * eccentricity)

    def completed(self, free: Floats) -> Floats:
        """Classical elements (p, e, i, raan, argument, anomaly); the free ones are `free`'s."""
        e = free[1] if self.eccentricity is None else self.eccentricity
        p = free[0] if self.length is None else self.semi_latus_rectum(e)
        anomaly = None if self.anomaly is None else float(np.clip(free[5], *self.anomaly))
        angles = (self.inclination, self.raan, self.arg_periapsis, anomaly)
        return np.array(
            [p, e, *(f if a is None else a for a, f in zip(angles, free[2:], strict=True))]
        )


Constraints = FixedElements


def motion(classical: Floats, mu: float = 1.0) -> Floats:
    """Position and velocity, as six numbers, from classical elements."""
    return _core.motion_from_classical(classical.reshape(-1, 6), mu).reshape(classical.shape)


def classical(motions: Floats, mu: float = 1.0) -> Floats:
    return _core.classical_from_motion(motions.reshape(-1, 6), mu).reshape(motions.shape)


def _size_and_shape(orbit: Orbit, body: Body) -> tuple[float | None, int, float | None]:
    lengths: dict[int, tuple[str, float]] = {}
    for side, keys in (
        (-1, _PERIAPSIS_KEYS),
        (0, ("semi_major_axis_km", *_CIRCLE_KEYS)),
        (1, _APOAPSIS_KEYS),
    ):
        for key in orbit._given(*keys):
            lengths[side] = key, getattr(orbit, key) + (body.radius if "altitude" in key else 0)
    e = 0.0 if orbit._given(*_CIRCLE_KEYS) else orbit.eccentricity
    if not lengths:
        return None, 0, e
    side, (key, length) = next(iter(lengths.items()))
    lowest = length
    if len(lengths) == 2:
        other_side, (other_key, other) = max(lengths.items())
        if other < length:
            raise _misordered(other_key, key)
        focal = (other - length) / (other_side - side)
        length, side = length - side * focal, 0
        e, lowest = focal / max(length, 1e-300), length - focal
    elif e is not None:
        length, side = length / (1 + side * e), 0
        lowest = length * (1 - e)
    if lowest <= body.radius:
        hint = "; for a height above the surface use an altitude key" if "radius" in key else ""
        raise InvalidProblem(
            key,
            f"puts the periapsis {lowest:.7g} km from the centre, not above the surface of"
            f" {body.name} ({body.radius:.7g} km){hint}",
        )
    return length, side, e


def _radians(degrees: float | None) -> float | None:
    return None if degrees is None else math.radians(degrees % 360)


def _constraints(orbit: Orbit, body: Body, key: str) -> FixedElements:
    try:
        shape = _size_and_shape(orbit, body)
    except InvalidProblem as error:
        raise error._under(key) from None
    anomaly = None
    if orbit.true_anomaly_deg is not None:
        low, high = bounds(orbit.true_anomaly_deg)
        anomaly = math.radians(low % 360), math.radians(low % 360 + min(high - low, 360))
    angles = (orbit.inclination_deg, orbit.raan_deg, orbit.arg_periapsis_deg)
    inclination, raan, argument = (_radians(angle) for angle in angles)
    return FixedElements(*shape, inclination, raan, argument, anomaly)


def starting_orbit(orbit: Orbit, body: Body, key: str = "initial") -> FixedElements:
    """An orbit with every element fixed, but perhaps for a range of anomalies."""
    fixed = _constraints(orbit, body, key)
    if fixed.length is None or fixed.eccentricity is None:
        raise InvalidProblem(
            key,
            "needs its size and shape: radius_km or altitude_km, or two of periapsis_radius_km,"
            " apoapsis_radius_km, semi_major_axis_km and eccentricity",
        )
    return replace(
        fixed,
        inclination=fixed.inclination or 0.0,
        raan=fixed.raan or 0.0,
        arg_periapsis=fixed.arg_periapsis or 0.0,
        anomaly=fixed.anomaly or (0.0, 0.0),
    )


def target_orbit(orbit: Orbit, body: Body, key: str = "target") -> FixedElements:
    """An orbit with free elements. Angles that mean nothing on it count as fixed at zero."""
    if not orbit._given(*Orbit.model_fields):
        raise InvalidProblem(key, "is empty; give at least one element")
    if isinstance(orbit.true_anomaly_deg, tuple):
        raise InvalidProblem(
            f"{key}.true_anomaly_deg", "a pair is not supported here; leave the key out to free it"
        )
    fixed = _constraints(orbit, body, key)
    if fixed.equatorial:
        fixed = replace(fixed, raan=fixed.raan or 0.0)
    if fixed.eccentricity == 0:
        fixed = replace(fixed, arg_periapsis=fixed.arg_periapsis or 0.0)
    if fixed.anomaly and not (fixed.plane_fixed and fixed.arg_periapsis is not None):
        raise InvalidProblem(
            f"{key}.true_anomaly_deg",
            "needs inclination_deg, raan_deg and arg_periapsis_deg, which it is measured from",
        )
    return fixed
