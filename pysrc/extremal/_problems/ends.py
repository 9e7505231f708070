"""Where an interplanetary flight starts and ends, and the bodies of the user's own."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from extremal import _core
from extremal._environment.bodies import BODIES, Body
from extremal._environment.ephemeris import SPK_IDS, path_of
from extremal._environment.spk import Kernel
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem
from extremal._problems.central_body import Centre, constants
from extremal._problems.options import Solver
from extremal._problems.orbit import Orbit, motion, starting_orbit
from extremal._problems.orbit_keys import Conic
from extremal._problems.table import Table
from extremal._problems.values import (
    BodyName,
    DateOrPair,
    File,
    Flag,
    NonNegative,
    NonNegativeOrPair,
    Positive,
    Vector,
    body_name,
    whole,
    within,
)


class CustomBody(Conic):
    """A body of the user's own: an orbit at an `epoch`, or `spk_id` in an `spk_file`.

    `mu_km3_s2` and `body_radius_km` are needed only to fly by it, or to orbit it.
    """

    spk_file: File | None = None
    spk_id: Annotated[int, BeforeValidator(whole(-(2**31), 2**31))] | None = None
    mu_km3_s2: NonNegative = 0.0
    body_radius_km: NonNegative = 0.0

    def _validate(self) -> None:
        super()._validate()
        if self.spk_id is not None:
            for key in self._given(*Conic.model_fields):
                raise InvalidProblem(key, "conflicts with spk_id; give elements or a kernel")
        elif self.spk_file is not None:
            raise InvalidProblem("spk_id", "is missing")
        elif self.epoch is None:
            raise InvalidProblem("epoch", "is missing; give it with the elements, or give spk_id")
        for key in self._pairs(*Conic.model_fields):
            raise InvalidProblem(key, "takes one number; a pair is not supported here")


class End(Table):
    body: BodyName | None = None
    position_km: Vector | None = None
    velocity_km_s: Vector | None = None
    v_infinity_km_s: NonNegativeOrPair | None = None
    free_of_charge: Flag | None = None

    def _validate(self) -> None:
        self._at_most_one("body", "position_km")
        self._together("position_km", "velocity_km_s")

    def _radius(self, stem: str, body: Body) -> float | None:
        altitude = getattr(self, f"{stem}_altitude_km")
        radius: float | None = getattr(self, f"{stem}_radius_km")
        return radius if altitude is None else body.radius + altitude


class Departure(End):
    """A `body` at a `date`, or a position and a velocity.

    `max_declination_deg` bounds the excess velocity's angle from the Earth's equator.
    """

    date: DateOrPair | None = None
    parking_radius_km: Positive | None = None
    parking_altitude_km: Positive | None = None
    max_declination_deg: Annotated[float, BeforeValidator(within(0, 90))] | None = None

    def _validate(self) -> None:
        super()._validate()
        self._at_most_one("parking_radius_km", "parking_altitude_km")

    def _window(self) -> tuple[float, float]:
        if self.date is None:
            return 0.0, 0.0
        first, last = self.date if isinstance(self.date, tuple) else (self.date, self.date)
        return instant(first), instant(last)


class Arrival(End):
    """A `body`, a position and a velocity, or an `orbit` whose missing elements are free."""

    orbit: Orbit | None = None
    capture_periapsis_radius_km: Positive | None = None
    capture_periapsis_altitude_km: Positive | None = None
    capture_eccentricity: Annotated[float, BeforeValidator(within(0, 1))] | None = None

    def _validate(self) -> None:
        super()._validate()
        self._at_most_one("body", "position_km", "orbit")
        self._at_most_one("orbit", "v_infinity_km_s")
        if self.orbit:
            self.orbit._require_plain("orbit")
        self._at_most_one("capture_periapsis_radius_km", "capture_periapsis_altitude_km")
        periapsis = self._given("capture_periapsis_radius_km", "capture_periapsis_altitude_km")
        if bool(periapsis) != (self.capture_eccentricity is not None):
            missing = "capture_eccentricity" if periapsis else "capture_periapsis_radius_km"
            raise InvalidProblem(
                missing, "is missing; a capture orbit has a periapsis and an eccentricity"
            )


def periapsis_burn(
    body: Body, radius: float, excess_speed: float, eccentricity: float = 0.0
) -> float:
    """Between a hyperbola and an orbit with the same periapsis, in km/s."""
    return math.sqrt(excess_speed**2 + 2 * body.mu / radius) - math.sqrt(
        body.mu * (1 + eccentricity) / radius
    )


def _read_bodies(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    named = {body_name(key): table for key, table in value.items()}
    if len(named) < len(value):
        raise ValueError("has two names that differ only in their letter case")
    return named


class AmongBodies(Table):
    """What the interplanetary kinds share: a centre, and the bodies that move about it."""

    central_body: Centre = "sun"
    ephemeris: File | None = None
    bodies: Annotated[dict[str, CustomBody], BeforeValidator(_read_bodies)] | None = None
    solver: Solver = Solver()

    def _body(self, name: str, key: str = "") -> Body:
        """Raises, naming `key`, if the body is unknown."""
        centre = constants(self.central_body).name
        if self.bodies and name in self.bodies:
            return Body(name, self.bodies[name].mu_km3_s2, self.bodies[name].body_radius_km)
        known = [body for body in BODIES if body != centre and centre in SPK_IDS]
        if name == centre.lower():
            raise InvalidProblem(
                key,
                f"{name} is the central body, so it cannot be left or reached. Give a position or"
                " an orbit about it, or another central_body",
            )
        if name not in known:
            listed = ", ".join([*known, *(self.bodies or ())])
            raise InvalidProblem(
                key,
                f"unknown body {name!r}; the known ones are {listed}. Others go under "
                "[bodies.NAME]",
            )
        return BODIES[name]

    def _path(self, name: str, span: tuple[float, float], key: str) -> _core.Ephemeris:
        """A body's motion about the centre. `key` is what set the span."""
        centre, own = constants(self.central_body), (self.bodies or {}).get(name)
        if own is not None and own.spk_id is None:
            orbit = starting_orbit(own, centre, f"bodies.{name}")
            epoch = instant(own.epoch or "")
            return _core.Ephemeris.from_orbit(
                motion(orbit.completed(np.zeros(6)), centre.mu), epoch, centre.mu
            )
        if centre.name not in SPK_IDS:
            raise InvalidProblem("central_body", "must be a known body for positions from a kernel")
        kernels: tuple[Kernel, ...] = (Kernel(self.ephemeris),)
        if own is not None and own.spk_file:
            kernels = (Kernel(own.spk_file, f"bodies.{name}.spk_file"), *kernels)
        target = SPK_IDS[name] if own is None or own.spk_id is None else own.spk_id
        return path_of(target, SPK_IDS[centre.name], span, kernels, centre.name == "sun", key)
