"""The `multi-burn` kind."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from extremal._errors import InvalidProblem
from extremal._problems.central_body import Centre, constants
from extremal._problems.options import Solver, require_method
from extremal._problems.orbit import FixedElements, Orbit, starting_orbit, target_orbit
from extremal._problems.spacecraft import Spacecraft
from extremal._problems.table import Table
from extremal._problems.values import Positive, Word, whole

MAX_BURNS = 2_000


class Burns(Table):
    """How many burns there are at each apsis."""

    periapsis: Annotated[int, BeforeValidator(whole(0, MAX_BURNS))]
    apoapsis: Annotated[int, BeforeValidator(whole(0, MAX_BURNS))]

    def _validate(self) -> None:
        if not 1 <= self.periapsis + self.apoapsis <= MAX_BURNS:
            raise InvalidProblem("", f"must add up to at least 1 and at most {MAX_BURNS:,}")


def _read_burns(value: Any) -> int | Burns:
    if isinstance(value, dict):
        return Burns(**value)
    return value if isinstance(value, Burns) else whole(1, MAX_BURNS)(value)


class MultiBurn(Table):
    """A transfer by short burns, a revolution apart, with both ends free.

    `burns` is a total, whose best split is found, or the split itself. Under a time objective or
    a time limit it is the most allowed.
    """

    kind: Annotated[Literal["multi-burn"], Word] = "multi-burn"
    objective: Annotated[Literal["min-fuel", "min-time"], Word]
    central_body: Centre = "earth"
    spacecraft: Spacecraft
    initial: Orbit
    target: Orbit
    burns: Annotated[int | Burns, BeforeValidator(_read_burns)]
    max_time_of_flight_days: Positive | None = None
    min_final_mass_kg: Positive | None = None
    solver: Solver = Solver()

    def _validate(self) -> None:
        self.spacecraft._require("constant")
        require_method(self.solver, "shooting", "three-angle")
        for key in ("initial", "target"):
            getattr(self, key)._require_plain(key)
            if anomaly := getattr(self, key)._anomaly_key:
                raise InvalidProblem(f"{key}.{anomaly}", "cannot be given; both ends are free")
        _, target = self._orbits()
        if target.length is None or target.eccentricity is None:
            raise InvalidProblem("target", "needs both its size and its shape for this kind")
        if (self.min_final_mass_kg or 0) > (self.spacecraft.mass_kg or 0):
            raise InvalidProblem("min_final_mass_kg", "is more than spacecraft.mass_kg")
        timed = self.objective == "min-time" or self.max_time_of_flight_days
        if self.solver.method == "three-angle" and timed:
            reason = "'three-angle' is a scheme for min-fuel with no time limit"
            raise InvalidProblem("solver.method", reason)

    def _orbits(self) -> tuple[FixedElements, FixedElements]:
        body = constants(self.central_body)
        initial = replace(starting_orbit(self.initial, body), anomaly=(0.0, math.tau))
        return initial, target_orbit(self.target, body)
