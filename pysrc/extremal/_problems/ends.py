"""Where an interplanetary flight starts and ends, and the bodies of the user's own."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from extremal._environment.bodies import BODIES, Body
from extremal._environment.coverage import Path, Span
from extremal._environment.ephemeris import SPK_IDS, path_of
from extremal._environment.spk import Kernel
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem
from extremal._problems.central_body import Centre, constants
from extremal._problems.custom_body import CustomBody
from extremal._problems.options import Solver
from extremal._problems.orbit import Orbit
from extremal._problems.table import Table
from extremal._problems.values import (
    BodyName,
    DateOrPair,
    File,
    Flag,
    NonNegativeOrPair,
    Positive,
    Vector,
    body_name,
    within,
)


class End(Table):
    body: BodyName | None = None
    """A planet, the Moon, or a name from `bodies`. A route takes it from `route`."""
    position_km: Vector | None = None
    """In a rendezvous, a fixed position in place of a body, in the problem's axes."""
    velocity_km_s: Vector | None = None
    """The velocity about the central body at `position_km`."""
    v_infinity_km_s: NonNegativeOrPair | None = None
    """The excess speed, which is the speed relative to the body outside its sphere of influence.
    The solver chooses its direction. Default: 0, or free in a flyby route.
    """
    free_of_charge: Flag | None = None
    """In a flyby route, leaves this end out of the delta-v. A free departure needs
    `v_infinity_km_s` as its limit. Default: false.
    """

    def _validate(self) -> None:
        self._at_most_one("body", "position_km")
        self._together("position_km", "velocity_km_s")

    def _radius(self, stem: str, body: Body) -> float | None:
        altitude = getattr(self, f"{stem}_altitude_km")
        radius: float | None = getattr(self, f"{stem}_radius_km")
        return radius if altitude is None else body.radius + altitude


class Departure(End):
    """Where a rendezvous or a route starts: at a body on a date, or at a fixed state."""

    date: DateOrPair | None = None
    """The date of departure, or a launch window. It is needed if either end is a body."""
    parking_radius_km: Positive | None = None
    """The radius of the circular orbit from which an upper stage or a flyby route leaves."""
    parking_altitude_km: Positive | None = None
    """The parking orbit as an altitude."""
    max_declination_deg: Annotated[float, BeforeValidator(within(0, 90))] | None = None
    """The greatest angle from the Earth's equator to the excess velocity. A flyby route does not
    support it. Default: no limit.
    """

    def _validate(self) -> None:
        super()._validate()
        self._at_most_one("parking_radius_km", "parking_altitude_km")

    def _window(self) -> tuple[float, float]:
        if self.date is None:
            return 0.0, 0.0
        first, last = self.date if isinstance(self.date, tuple) else (self.date, self.date)
        return instant(first), instant(last)


class Arrival(End):
    """Where a rendezvous or a route ends: at a body, at a fixed state, or on an orbit."""

    orbit: Orbit | None = None
    """In a rendezvous, an orbit about the central body to end on. Its missing elements are free."""
    capture_periapsis_radius_km: Positive | None = None
    """In a flyby route, the periapsis of the orbit into which the last burn brakes."""
    capture_periapsis_altitude_km: Positive | None = None
    """The capture's periapsis as an altitude."""
    capture_eccentricity: Annotated[float, BeforeValidator(within(0, 1))] | None = None
    """The eccentricity of the capture orbit; 1 is the least burn that captures at all."""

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
    """The body about which the spacecraft moves: a known name, or a table with its constants."""
    ephemeris: File | None = None
    """An SPK kernel with the positions of the planets. Default: DE440."""
    bodies: Annotated[dict[str, CustomBody], BeforeValidator(_read_bodies)] | None = None
    """Bodies of your own, each in a table `[bodies.NAME]`."""
    solver: Solver = Solver()
    """The method, the seed and the time limit of the search."""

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

    def _path(self, name: str, span: Span, key: str, needed: Iterable[Span] | None = None) -> Path:
        """A body's motion about the centre. `key` is what set the span.

        A kernel must cover the `needed` parts of the span, which by default is all of it.
        """
        centre, own = constants(self.central_body), (self.bodies or {}).get(name)
        if own is not None and own.spk_id is None:
            return own._conic(centre, f"bodies.{name}")
        if centre.name not in SPK_IDS:
            raise InvalidProblem("central_body", "must be a known body for positions from a kernel")
        kernels: tuple[Kernel, ...] = (Kernel(self.ephemeris),)
        if own is not None and own.spk_file:
            kernels = (Kernel(own.spk_file, f"bodies.{name}.spk_file"), *kernels)
        target = SPK_IDS[name] if own is None or own.spk_id is None else own.spk_id
        ecliptic = centre.name == "sun"
        return path_of(target, SPK_IDS[centre.name], span, kernels, ecliptic, key, needed=needed)
