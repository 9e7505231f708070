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
    """A change of both apsides by a simple feedback law, which is not an optimum.

    The law moves each apsis by pushing at the opposite one. The target gives only the two apsides.
    """

    kind: Annotated[Literal["swing"], Word] = "swing"
    """Names the kind of problem. A file must have it."""
    max_impulse_m_s: Positive | None = None
    """Flies by impulses of at most this size. Give either this or `spacecraft`."""
    spacecraft: Spacecraft | None = None
    """Flies by a constant thrust, or about the Sun by a sail."""
    max_arc_deg: Annotated[float, BeforeValidator(within(1, 130))] = 90.0
    """The longest arc of thrust about an apsis."""
    hold_apse_line: Flag = False
    """Keeps the apse line where it starts. Neither orbit may then be a circle."""
    safe_radius_km: Positive | None = None
    """The path stays above this distance from the centre. Default: the body's radius."""
    solver: Solver = Solver()
    """The method, the seed and the time limit of the search."""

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
