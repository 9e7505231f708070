"""The `swing` kind."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from extremal._errors import InvalidProblem
from extremal._problems.options import Solver, require_method
from extremal._problems.orbit_ends import BetweenOrbits
from extremal._problems.orbit_keys import ANGLE_KEYS, ANOMALY_KEYS
from extremal._problems.spacecraft import Spacecraft
from extremal._problems.values import Flag, Positive, Word, within


class Swing(BetweenOrbits):
    """Takes both apsides to their targets by a simple feedback law, which is not an optimum.

    It pushes at the apsides with impulses of up to `max_impulse_m_s`, or with a `spacecraft`'s
    thrust or sail on arcs of up to `max_arc_deg`. It stays above `safe_radius_km`, by default
    the surface.
    """

    kind: Annotated[Literal["swing"], Word] = "swing"
    max_impulse_m_s: Positive | None = None
    spacecraft: Spacecraft | None = None
    max_arc_deg: Annotated[float, BeforeValidator(within(1, 130))] = 90.0
    hold_apse_line: Flag = False
    safe_radius_km: Positive | None = None
    solver: Solver = Solver()

    def _validate(self) -> None:
        self.target._require_plain("target")
        for key in self.target._given(*ANGLE_KEYS, *ANOMALY_KEYS):
            raise InvalidProblem(
                f"target.{key}", "cannot be given; the swing method sets the apsides' radii only"
            )
        super()._validate()
        require_method(self.solver, "swing")
        self._at_most_one("max_impulse_m_s", "spacecraft")
        if self.spacecraft:
            self.spacecraft._require("constant", "sail")
            self.spacecraft._require_sun(self.central_body)
        elif self.max_impulse_m_s is None:
            raise InvalidProblem("max_impulse_m_s", "is missing; give it or a spacecraft")
        if self.forces and self.forces.eclipses:
            raise InvalidProblem("forces.eclipses", "are not supported by this kind")
        for key in self.initial._pairs(*ANOMALY_KEYS):
            raise InvalidProblem(
                f"initial.{key}", "takes one number; a pair is not supported for this kind"
            )
        start = self._stated("initial", self.initial, self.epoch)
        for key, orbit in (("initial", start), ("target", self._target()[0])):
            if orbit.length is None or orbit.eccentricity is None:
                raise InvalidProblem(key, "needs both apsides")
            if (low := orbit.length * (1 - orbit.eccentricity)) < (self.safe_radius_km or 0) * (
                1 - 1e-12
            ):
                raise InvalidProblem(
                    key,
                    f"has its periapsis at {low:.7g} km, below the safe radius of "
                    f"{self.safe_radius_km:g} km",
                )
            if self.hold_apse_line and orbit.eccentricity == 0:
                raise InvalidProblem(
                    "hold_apse_line", f"needs an apse line, and the {key} orbit is a circle"
                )
