"""The `orbit-transfer` kind."""

import math
from typing import Annotated, Literal

from extremal._errors import InvalidProblem
from extremal._problems.central_body import constants
from extremal._problems.limits import SUN_ANGLE_KEYS, Constraints, PathLimits, limits_of
from extremal._problems.options import Solver, require_method
from extremal._problems.orbit_ends import BetweenOrbits
from extremal._problems.orbit_keys import ANOMALY_KEYS, STATE_KEYS
from extremal._problems.spacecraft import Spacecraft
from extremal._problems.values import Positive, Word

MAX_REVOLUTIONS = 20_000


class OrbitTransfer(BetweenOrbits):
    """A low-thrust transfer between two closed orbits, or from one to an escape."""

    kind: Annotated[Literal["orbit-transfer"], Word] = "orbit-transfer"
    """Names the kind of problem. A file must have it."""
    objective: Annotated[Literal["min-time", "min-fuel"], Word]
    """`min-time` arrives as early as possible. `min-fuel` arrives after `time_of_flight_days` with
    the greatest mass.
    """
    spacecraft: Spacecraft
    """The initial mass and the engine. A sail needs `min-time` and the Sun at the centre."""
    time_of_flight_days: Positive | None = None
    """The length of the flight. `min-fuel` needs it, and `min-time` refuses it."""
    min_final_mass_kg: Positive | None = None
    """With `min-fuel`, the least final mass allowed, such as the dry mass. Default: no limit."""
    revolutions: Positive | None = None
    """Fixes the angle flown, in turns of true longitude. It need not be a whole number. Default:
    the best found.
    """
    constraints: Constraints | None = None
    """Forced coasts, and limits on the distance and on the pointing."""
    solver: Solver = Solver()
    """The method, the seed and the time limit of the search."""

    def _validate(self) -> None:
        super()._validate()
        if self.solver.method == "backward" and self.forces is None:
            raise InvalidProblem(
                "solver.method", "'backward' is a way to bring in forces, and there are none"
            )
        if self.objective == "min-time":
            self.spacecraft._require("constant", "solar", "sail")
        else:
            self.spacecraft._require("constant", "solar")
        self.spacecraft._require_sun(self.central_body)
        if self.spacecraft._propulsion == "sail":
            for key in self._given("revolutions", "forces"):
                raise InvalidProblem(key, "is not supported with a sail")
            for key in self.initial._pairs(*ANOMALY_KEYS):
                raise InvalidProblem(f"initial.{key}", "a pair is not supported with a sail")
            self.target._require_plain("target", "with a sail")
        if self.objective == "min-time":
            require_method(self.solver, "continuation", "backward")
            if self.time_of_flight_days is not None:
                raise InvalidProblem("time_of_flight_days", "cannot be given with min-time")
            if self.min_final_mass_kg is not None:
                raise InvalidProblem("min_final_mass_kg", "is supported only with min-fuel")
        else:
            require_method(self.solver, "continuation", "backward", "cma-es", "levenberg-marquardt")
            if self.time_of_flight_days is None:
                raise InvalidProblem("time_of_flight_days", "is missing; min-fuel needs it")
        if self.constraints:
            self.constraints._require(
                constants(self.central_body),
                self.time_of_flight_days or math.inf,
                flybys=False,
                sail=self.spacecraft._propulsion == "sail",
            )
        if self.revolutions is not None and self.revolutions > MAX_REVOLUTIONS:
            raise InvalidProblem("revolutions", f"must be at most {MAX_REVOLUTIONS:,}")
        points = self.target._given(*STATE_KEYS, *ANOMALY_KEYS, "longitude_deg")
        if self.revolutions is not None and self.target.c3_km2_s2 is not None:
            raise InvalidProblem("revolutions", "is not supported with target.c3_km2_s2")
        if self.revolutions is not None and points:
            raise InvalidProblem(
                "revolutions", f"conflicts with target.{points[0]}; both fix the final point"
            )

    def _sunlit_keys(self) -> list[str]:
        keys = self.constraints._given(*SUN_ANGLE_KEYS) if self.constraints else []
        array = ["spacecraft.power.array_kW"] * self.spacecraft._solar
        return [*array, *(f"constraints.{key}" for key in keys)]

    def _limits(self) -> PathLimits:
        return limits_of(self.constraints, constants(self.central_body))
