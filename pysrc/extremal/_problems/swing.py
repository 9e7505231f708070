"""The `swing` kind."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from extremal._errors import InvalidProblem
from extremal._problems.central_body import constants
from extremal._problems.forces import Dated
from extremal._problems.options import Solver, require_method
from extremal._problems.orbit import FixedElements, Orbit, starting_orbit, target_orbit
from extremal._problems.spacecraft import Spacecraft
from extremal._problems.values import Flag, Positive, Word, within


class Swing(Dated):
    """Takes both apsides to their targets by a simple feedback law, which is not an optimum.

    It pushes at the apsides with impulses of up to `max_impulse_m_s`, or with a `spacecraft`'s
    thrust or sail on arcs of up to `max_arc_deg`. It stays above `safe_radius_km`, by default
    the surface.
    """

    kind: Annotated[Literal["swing"], Word] = "swing"
    initial: Orbit
    target: Orbit
    max_impulse_m_s: Positive | None = None
    spacecraft: Spacecraft | None = None
    max_arc_deg: Annotated[float, BeforeValidator(within(1, 130))] = 90.0
    hold_apse_line: Flag = False
    safe_radius_km: Positive | None = None
    solver: Solver = Solver()

    def _validate(self) -> None:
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
        for key in self.target._given(
            "inclination_deg", "raan_deg", "arg_periapsis_deg", "true_anomaly_deg"
        ):
            raise InvalidProblem(
                f"target.{key}", "cannot be given; the swing method sets the apsides' radii only"
            )
        if isinstance(self.initial.true_anomaly_deg, tuple):
            raise InvalidProblem(
                "initial.true_anomaly_deg",
                "takes one number; a pair is not supported for this kind",
            )
        for key, orbit in zip(("initial", "target"), self._orbits(), strict=True):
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

    def _orbits(self) -> tuple[FixedElements, FixedElements]:
        body = constants(self.central_body)
        return starting_orbit(self.initial, body), target_orbit(self.target, body)
