"""The `orbit-transfer` kind."""

import math
from typing import Annotated, Literal

from extremal._errors import InvalidProblem
from extremal._problems.central_body import constants
from extremal._problems.forces import Dated
from extremal._problems.limits import SUN_ANGLE_KEYS, Constraints, PathLimits, limits_of
from extremal._problems.options import Solver, require_method
from extremal._problems.orbit import FixedElements, Orbit, starting_orbit, target_orbit
from extremal._problems.spacecraft import Spacecraft
from extremal._problems.values import Positive, Word

MAX_REVOLUTIONS = 20_000


class OrbitTransfer(Dated):
    """A low-thrust transfer between two closed orbits.

    "min-fuel" needs `time_of_flight_days`.
    `revolutions` fixes the range in true longitude; by default the best is found.
    """

    kind: Annotated[Literal["orbit-transfer"], Word] = "orbit-transfer"
    objective: Annotated[Literal["min-time", "min-fuel"], Word]
    spacecraft: Spacecraft
    initial: Orbit
    target: Orbit
    time_of_flight_days: Positive | None = None
    revolutions: Positive | None = None
    constraints: Constraints | None = None
    solver: Solver = Solver()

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
            if isinstance(self.initial.true_anomaly_deg, tuple):
                raise InvalidProblem(
                    "initial.true_anomaly_deg", "a pair is not supported with a sail"
                )
        if self.objective == "min-time":
            require_method(self.solver, "continuation", "backward")
            if self.time_of_flight_days is not None:
                raise InvalidProblem("time_of_flight_days", "cannot be given with min-time")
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
        _, target = self._orbits()
        if self.revolutions is not None and self.revolutions > MAX_REVOLUTIONS:
            raise InvalidProblem("revolutions", f"must be at most {MAX_REVOLUTIONS:,}")
        if self.revolutions is not None and target.anomaly is not None:
            raise InvalidProblem(
                "revolutions", "conflicts with target.true_anomaly_deg; both fix the final point"
            )

    def _sunlit_keys(self) -> list[str]:
        keys = self.constraints._given(*SUN_ANGLE_KEYS) if self.constraints else []
        array = ["spacecraft.power.array_kW"] * self.spacecraft._solar
        return [*array, *(f"constraints.{key}" for key in keys)]

    def _limits(self) -> PathLimits:
        return limits_of(self.constraints, constants(self.central_body))

    def _orbits(self) -> tuple[FixedElements, FixedElements]:
        body = constants(self.central_body)
        return starting_orbit(self.initial, body), target_orbit(self.target, body)
