"""The body about which the spacecraft moves."""

from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator

from extremal._environment.bodies import BODIES, Body
from extremal._errors import InvalidProblem
from extremal._problems.table import Table
from extremal._problems.values import Name, Positive, name


class CentralBody(Table):
    """A known body with other constants, or a body of your own with both constants given."""

    name: Name
    """The name of a known body, or any other name."""
    mu_km3_s2: Positive | None = None
    """The gravitational parameter. Default: the known body's."""
    radius_km: Positive | None = None
    """The equatorial radius, from which altitudes are measured. Default: the known body's."""

    def _validate(self) -> None:
        if self.name.lower() not in BODIES and len(self._given("mu_km3_s2", "radius_km")) < 2:
            raise InvalidProblem("name", _unknown(self.name))


def _unknown(body: str) -> str:
    return (
        f"unknown body {body!r}; the known ones are {', '.join(BODIES)}."
        " For another, give a table of name, mu_km3_s2 and radius_km"
    )


def _read(value: Any) -> str | CentralBody:
    if isinstance(value, dict | CentralBody):
        return CentralBody(**value) if isinstance(value, dict) else value
    if name(value).lower() not in BODIES:
        raise ValueError(_unknown(value))
    return name(value).lower()


Centre: TypeAlias = Annotated[str | CentralBody, BeforeValidator(_read)]


def constants(centre: str | CentralBody) -> Body:
    if isinstance(centre, str):
        return BODIES[centre]
    known = BODIES.get(centre.name.lower(), Body(centre.name, 0, 0))
    return Body(known.name, centre.mu_km3_s2 or known.mu, centre.radius_km or known.radius)
