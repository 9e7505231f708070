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
    """How a multi-burn transfer shares its burns between the two impulses that they stand for."""

    periapsis: Annotated[int, BeforeValidator(whole(0, MAX_BURNS))]
    """The number of burns at the periapsis, or for the lower impulse."""
    apoapsis: Annotated[int, BeforeValidator(whole(0, MAX_BURNS))]
    """The number of burns at the apoapsis, or for the higher impulse."""

    def _validate(self) -> None:
        if not 1 <= self.periapsis + self.apoapsis <= MAX_BURNS:
            raise InvalidProblem("", f"must add up to at least 1 and at most {MAX_BURNS:,}")


def _read_burns(value: Any) -> int | Burns:
    if isinstance(value, dict):
        return Burns(**value)
    return value if isinstance(value, Burns) else whole(1, MAX_BURNS)(value)


class MultiBurn(Table):
    """A transfer by short burns, a revolution apart. The solver chooses both end points."""

    kind: Annotated[Literal["multi-burn"], Word] = "multi-burn"
    """Names the kind of problem. A file must have it."""
    objective: Annotated[Literal["min-fuel", "min-time"], Word]
    """`min-fuel` arrives with the greatest mass, and `min-time` as early as possible."""
    central_body: Centre = "earth"
    """The body about which the spacecraft moves: a known name, or a table with its constants."""
    spacecraft: Spacecraft
    """The initial mass and an engine of constant thrust."""
    initial: Orbit
    """The orbit from which the flight starts, with no anomaly."""
    target: Orbit
    """The orbit on which the flight ends. It needs its size and its shape."""
    burns: Annotated[int | Burns, BeforeValidator(_read_burns)]
    """The total number of burns, whose best split is found, or the split itself. Under `min-time`
    or a limit on the time, it is the most allowed.
    """
    max_time_of_flight_days: Positive | None = None
    """The longest flight allowed. Default: no limit."""
    min_final_mass_kg: Positive | None = None
    """The least final mass allowed. Default: no limit."""
    solver: Solver = Solver()
    """The method, the seed and the time limit of the search."""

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

    @property
    def _most_burns(self) -> int:
        burns = self.burns
        return burns.periapsis + burns.apoapsis if isinstance(burns, Burns) else burns

    def _orbits(self) -> tuple[FixedElements, FixedElements]:
        body = constants(self.central_body)
        initial = replace(starting_orbit(self.initial, body), anomaly=(0.0, math.tau))
        return initial, target_orbit(self.target, body)
