"""The elements that an orbit fixes."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from extremal import _core
from extremal._environment.bodies import Body
from extremal._errors import InvalidProblem
from extremal._problems.orbit_keys import (
    ANGLE_KEYS,
    ANOMALY_KEYS,
    APOAPSIS_KEYS,
    CIRCLE_KEYS,
    ELEMENT_KEYS,
    PERIAPSIS_KEYS,
    Conic,
)
from extremal._problems.orbit_keys import Orbit as Orbit
from extremal._problems.values import bounds
from extremal._typing import Floats

# An eccentricity or a tilt below this is rounding error, as in cpp/conics/elements.cpp.
_NEGLIGIBLE = 1e-11
_BOX_NAMES = {
    **dict.fromkeys(PERIAPSIS_KEYS, "periapsis"),
    **dict.fromkeys(APOAPSIS_KEYS, "apoapsis"),
    **dict.fromkeys((*CIRCLE_KEYS, "semi_major_axis_km"), "semi_major_axis"),
    **{key: key.removesuffix("_deg") for key in ("eccentricity", *ANGLE_KEYS)},
}


@dataclass(frozen=True)
class FixedElements:
    """The elements that an orbit fixes, in km and radians; None is free.

    The size is `length` = a (1 + side e): the periapsis, the semi-major axis or the apoapsis
    for a `side` of -1, 0 or 1. With the eccentricity known it is always the semi-major axis.
    An escape has neither, but an `energy`: C3 / mu, which is minus the inverse of that axis.
    """

    length: float | None
    side: float
    eccentricity: float | None
    inclination: float | None
    raan: float | None
    arg_periapsis: float | None
    anomaly: tuple[float, float] | None
    energy: float | None = None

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
        size, energy = self.length and self.length / length, self.energy and self.energy * length
        return replace(self, length=size, energy=energy)

    def semi_latus_rectum(self, eccentricity: float) -> float:
        assert self.length is not None
        return self.length * (1 - eccentricity**2) / (1 + self.side * eccentricity)

    def completed(self, free: Floats) -> Floats:
        """Classical elements (p, e, i, raan, argument, anomaly); the free ones are `free`'s."""
        e = free[1] if self.eccentricity is None else self.eccentricity
        p = free[0] if self.length is None else self.semi_latus_rectum(e)
        if self.energy is not None:
            e = math.sqrt(1 + abs(p) * self.energy)
        anomaly = None if self.anomaly is None else float(np.clip(free[5], *self.anomaly))
        angles = (self.inclination, self.raan, self.arg_periapsis, anomaly)
        return np.array(
            [p, e, *(f if a is None else a for a, f in zip(angles, free[2:], strict=True))]
        )


def motion(classical: Floats, mu: float = 1.0) -> Floats:
    """Position and velocity, as six numbers, from classical elements."""
    return _core.motion_from_classical(classical.reshape(-1, 6), mu).reshape(classical.shape)


def classical(motions: Floats, mu: float = 1.0) -> Floats:
    return _core.classical_from_motion(motions.reshape(-1, 6), mu).reshape(motions.shape)


def elements_of(state: Floats, body: Body, key: str) -> FixedElements:
    """Of a position and a velocity, which `key` gave."""
    radius, speed = math.hypot(*state[:3]), math.hypot(*state[3:])
    if radius <= body.radius:
        raise InvalidProblem(key, f"is {radius:.7g} km from the centre, inside {body.name}")
    if speed >= (escape := math.sqrt(2 * body.mu / radius)):
        raise InvalidProblem(
            key,
            f"is not on a closed orbit: at {radius:.7g} km it moves at {speed:.5g} km/s, and"
            f" {escape:.5g} escapes. Are the units km and km/s?",
        )
    p, e, inclination, raan, argument, anomaly = classical(state, body.mu).tolist()
    if not (lowest := p / (1 + e) if p else 0.0) > body.radius:
        raise InvalidProblem(
            key,
            f"with its velocity puts the periapsis {lowest:.7g} km from the centre, not above the"
            f" surface of {body.name} ({body.radius:.7g} km)",
        )
    e = e if e > _NEGLIGIBLE else 0.0
    if math.sin(inclination) <= _NEGLIGIBLE:
        inclination = math.pi * round(inclination / math.pi)
    return FixedElements(p / (1 - e * e), 0, e, inclination, raan, argument, (anomaly, anomaly))


def _size_and_shape(orbit: Conic, body: Body) -> tuple[float | None, int, float | None]:
    lengths: dict[int, tuple[str, float]] = {}
    for side, keys in (
        (-1, PERIAPSIS_KEYS),
        (0, ("semi_major_axis_km", *CIRCLE_KEYS)),
        (1, APOAPSIS_KEYS),
    ):
        for key in orbit._given(*keys):
            lengths[side] = key, getattr(orbit, key) + (body.radius if "altitude" in key else 0)
    e: float | None = 0.0 if orbit._given(*CIRCLE_KEYS) else dict(orbit)["eccentricity"]
    if not lengths:
        return None, 0, e
    side, (key, length) = next(iter(lengths.items()))
    lowest = length
    if len(lengths) == 2:
        other_side, (other_key, other) = max(lengths.items())
        if other < length:
            raise InvalidProblem(other_key, f"is below {key}")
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


def _true_anomaly(mean: float, e: float) -> float:
    """With the same number of whole turns."""
    turns = math.tau * round(mean / math.tau)
    eccentric = math.copysign(math.pi, mean - turns)  # from here Newton's method cannot overshoot
    for _ in range(60):
        eccentric -= (eccentric - e * math.sin(eccentric) - mean + turns) / (
            1 - e * math.cos(eccentric)
        )
    beta = e / (1 + math.sqrt(1 - e * e))
    ahead = 2 * math.atan2(beta * math.sin(eccentric), 1 - beta * math.cos(eccentric))
    return turns + eccentric + ahead


def _span(degrees: float | tuple[float, float]) -> tuple[float, float]:
    low, high = bounds(degrees)
    return math.radians(low % 360), math.radians(low % 360 + min(high - low, 360))


def _fixed_by(orbit: Conic, body: Body, key: str) -> FixedElements:
    """Of an orbit that has no boxes."""
    try:
        length, side, e = _size_and_shape(orbit, body)
    except InvalidProblem as error:
        raise error._under(key) from None
    anomaly = None if orbit.true_anomaly_deg is None else _span(orbit.true_anomaly_deg)
    if orbit.mean_anomaly_deg is not None:
        if e is None:
            raise InvalidProblem(f"{key}.mean_anomaly_deg", "needs the orbit's eccentricity")
        low, high = (_true_anomaly(angle, e) for angle in _span(orbit.mean_anomaly_deg))
        anomaly = low, high
    inclination, raan, argument = (_radians(getattr(orbit, name)) for name in ANGLE_KEYS)
    return FixedElements(length, side, e, inclination, raan, argument, anomaly)


def starting_orbit(orbit: Conic, body: Body, key: str = "initial") -> FixedElements:
    """An orbit with every element fixed, but perhaps for a range of anomalies."""
    for name in orbit._pairs(*ELEMENT_KEYS):
        raise InvalidProblem(
            f"{key}.{name}", "takes one number; a pair [low, high] is not supported for this key"
        )
    fixed = _fixed_by(orbit, body, key)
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
    """An orbit with free elements, as boxed ones are. Angles that mean nothing on it are zero."""
    if not orbit._given(*ELEMENT_KEYS, *ANOMALY_KEYS, "c3_km2_s2"):
        raise InvalidProblem(key, "is empty; give at least one element")
    for name in orbit._pairs(*ANOMALY_KEYS):
        raise InvalidProblem(
            f"{key}.{name}", "a pair is not supported here; leave the key out to free it"
        )
    boxed = orbit._pairs(*ELEMENT_KEYS)
    freed: dict[str, float | None] = dict.fromkeys(boxed)
    if orbit._pairs(*CIRCLE_KEYS):
        freed["eccentricity"] = 0.0
    fixed = _fixed_by(orbit._with(**freed) if boxed else orbit, body, key)
    if boxed:
        _require_room_in_boxes(orbit, fixed, body, key)
    if orbit.c3_km2_s2 is not None:
        fixed = replace(fixed, energy=orbit.c3_km2_s2 / body.mu)
    if fixed.equatorial:
        fixed = replace(fixed, raan=fixed.raan or 0.0)
    if fixed.eccentricity == 0:
        fixed = replace(fixed, arg_periapsis=fixed.arg_periapsis or 0.0)
    if fixed.anomaly and not (fixed.plane_fixed and fixed.arg_periapsis is not None):
        raise InvalidProblem(
            f"{key}.{orbit._anomaly_key}",
            "needs inclination_deg, raan_deg and arg_periapsis_deg, which it is measured from",
        )
    return fixed


def _require_room_in_boxes(orbit: Orbit, fixed: FixedElements, body: Body, key: str) -> None:
    for name, meaningless, what in (
        ("raan_deg", fixed.equatorial, "an equatorial orbit has no node"),
        ("arg_periapsis_deg", fixed.eccentricity == 0, "a circle has no periapsis"),
    ):
        if meaningless and orbit._pairs(name):
            raise InvalidProblem(f"{key}.{name}", f"cannot be a box, since {what}")
    # No box may reach below the surface, and some corner of the boxes must be an orbit.
    for name in orbit._pairs(*CIRCLE_KEYS, *PERIAPSIS_KEYS):
        _fixed_by(Conic(**{name: getattr(orbit, name)[0]}), body, key)
    boxed, errors = orbit._pairs(*ELEMENT_KEYS), []
    for corner in product(*(getattr(orbit, name) for name in boxed)):
        try:
            _fixed_by(orbit._with(**dict(zip(boxed, corner, strict=True))), body, key)
        except InvalidProblem as error:
            errors.append(error)
    if len(errors) == 2 ** len(boxed):
        raise errors[0]


def boxes_of(orbit: Orbit, body: Body) -> dict[str, tuple[float, float]]:
    """In km and radians. A whole turn of an angle is no box."""
    boxes = {}
    for key in orbit._pairs(*ELEMENT_KEYS):
        low, high = getattr(orbit, key)
        surface = body.radius if "altitude" in key else 0.0
        if key not in ANGLE_KEYS:
            boxes[_BOX_NAMES[key]] = surface + low, surface + high
        elif high - low < 360:
            boxes[_BOX_NAMES[key]] = _span((low, high))
    return boxes


def middle_orbit(orbit: Orbit, body: Body) -> FixedElements:
    """The target with each box at its middle; if that is no orbit, with its size and shape free."""
    middles = {key: sum(getattr(orbit, key)) / 2 for key in orbit._pairs(*ELEMENT_KEYS)}
    try:
        return _fixed_by(orbit._with(**middles), body, "target")
    except InvalidProblem:
        return target_orbit(orbit, body)
