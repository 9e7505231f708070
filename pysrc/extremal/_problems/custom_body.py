"""A body of the user's own: on a conic of any eccentricity, or in a kernel."""

import math
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from extremal import _core
from extremal._environment.bodies import Body
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem
from extremal._problems.orbit import motion, starting_orbit
from extremal._problems.orbit_keys import (
    ANGLE_KEYS,
    ANOMALY_KEYS,
    APOAPSIS_KEYS,
    PERIAPSIS_KEYS,
    Conic,
)
from extremal._problems.values import Date, File, NonNegative, Number, whole


class CustomBody(Conic):
    """A body of your own, such as an asteroid or a comet.

    Give its orbit about the central body by the elements of an `Orbit`, with their `epoch` and an
    anomaly, or with `periapsis_date`. The eccentricity may be 1 or more, and a hyperbola's
    semi-major axis is negative. Or give `spk_id`, to read its path from a kernel.
    """

    semi_major_axis_km: Number | None = None
    """The semi-major axis. That of a hyperbola is negative."""
    eccentricity: NonNegative | None = None
    """The eccentricity: 1 for a parabola, and more for a hyperbola."""
    periapsis_date: Date | None = None
    """A date on which the body passes its periapsis, in place of `epoch` and an anomaly."""
    spk_file: File | None = None
    """An SPK kernel that holds the body. Default: the problem's ephemeris."""
    spk_id: Annotated[int, BeforeValidator(whole(-(2**31), 2**31))] | None = None
    """The body's NAIF code in the kernel."""
    mu_km3_s2: NonNegative = 0.0
    """The gravitational parameter. It is needed only to fly by the body, or to orbit it."""
    body_radius_km: NonNegative = 0.0
    """The body's own radius. It is needed only to fly by the body, or to orbit it."""

    def _validate(self) -> None:
        super()._validate()
        if self.spk_id is not None:
            for key in self._given(*Conic.model_fields, "periapsis_date"):
                raise InvalidProblem(key, "conflicts with spk_id; give elements or a kernel")
        elif self.spk_file is not None:
            raise InvalidProblem("spk_id", "is missing")
        elif not self._given("epoch", "periapsis_date"):
            raise InvalidProblem(
                "epoch", "is missing; give it or periapsis_date with the elements, or give spk_id"
            )
        for key in self._pairs(*Conic.model_fields):
            raise InvalidProblem(key, "takes one number; a pair is not supported here")
        self._at_most_one("periapsis_date", *ANOMALY_KEYS)
        self._validate_shape()

    @property
    def _is_open(self) -> bool:
        return (self.eccentricity or 0) >= 1 or (self.semi_major_axis_km or 0) < 0

    def _validate_shape(self) -> None:
        axis, e = self.semi_major_axis_km, self.eccentricity
        if axis is not None and e == 1:
            raise InvalidProblem(
                "semi_major_axis_km", "is infinite on a parabola; give periapsis_radius_km"
            )
        if axis is not None and (axis == 0 or (e is not None and (axis < 0) != (e > 1))):
            raise InvalidProblem(
                "semi_major_axis_km",
                "must be positive for an eccentricity under 1, and negative for one over 1",
            )
        for key in self._given(*APOAPSIS_KEYS) if self._is_open else ():
            raise InvalidProblem(key, "does not exist on an open orbit; give periapsis_radius_km")
        if e == 1 and self.mean_anomaly_deg:
            raise InvalidProblem(
                "mean_anomaly_deg", "has no meaning on a parabola; give periapsis_date"
            )

    def _conic(self, centre: Body, key: str) -> _core.Ephemeris:
        """`key` is that of this table."""
        date = instant(self.periapsis_date or self.epoch or "")
        if not self._is_open:
            elements = starting_orbit(self, centre, key).completed(np.zeros(6))
            return _core.Ephemeris.from_orbit(motion(elements, centre.mu), date, centre.mu)
        periapsis, e = self._open_shape(centre, key)
        *angles, true, mean = (
            math.radians(getattr(self, name) or 0) for name in (*ANGLE_KEYS, *ANOMALY_KEYS)
        )
        if 1 + e * math.cos(true) <= 0:
            raise InvalidProblem(
                f"{key}.true_anomaly_deg",
                f"is beyond this orbit's asymptotes, at ±{math.degrees(math.acos(-1 / e)):.6g}°",
            )
        if mean:  # it grows steadily, and is no angle: 360° is not 0°
            date -= mean * math.sqrt((periapsis / (e - 1)) ** 3 / centre.mu)
        elements = np.array([periapsis * (1 + e), e, *angles, true])
        return _core.Ephemeris.from_orbit(motion(elements, centre.mu), date, centre.mu)

    def _open_shape(self, centre: Body, key: str) -> tuple[float, float]:
        """The periapsis in km, and the eccentricity."""
        axis, e = self.semi_major_axis_km, self.eccentricity
        if given := self._given(*PERIAPSIS_KEYS):
            periapsis = getattr(self, given[0]) + centre.radius * ("altitude" in given[0])
        elif axis and e:
            given, periapsis = ["semi_major_axis_km"], axis * (1 - e)
        else:
            raise InvalidProblem(f"{key}.periapsis_radius_km", "is missing")
        if periapsis <= centre.radius:
            raise InvalidProblem(
                f"{key}.{given[0]}",
                f"puts the periapsis {periapsis:.7g} km from the centre, not above the surface of"
                f" {centre.name} ({centre.radius:.7g} km). If it is in au, end its key in _au",
            )
        return periapsis, e or 1 - periapsis / (axis or math.inf)
