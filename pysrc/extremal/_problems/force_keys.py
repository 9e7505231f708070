"""The `forces` table."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from extremal._environment.bodies import BODIES, Body
from extremal._environment.gravity import GravityField
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem
from extremal._problems.atmosphere import SOLAR_FLUXES, Air
from extremal._problems.readers.icgem import EGM2008, MAX_DEGREE, read_field
from extremal._problems.spacecraft import Spacecraft
from extremal._problems.table import Table
from extremal._problems.values import File, Flag, body_name, whole, within

_TURNING = ("earth", "moon", "mars")  # the bodies whose rotation is known


def _read_bodies(value: Any) -> tuple[str, ...]:
    names = tuple(
        dict.fromkeys(
            body_name(name) for name in (value if isinstance(value, list | tuple) else [value])
        )
    )
    for name in names:
        if name not in BODIES:
            raise ValueError(f"unknown body {name!r}; the known ones are {', '.join(BODIES)}")
    return names


class Forces(Table):
    """The perturbations that the spacecraft feels. They need the problem's `epoch`."""

    gravity_degree: Annotated[int, BeforeValidator(whole(0, MAX_DEGREE))] | None = None
    """The degree of the central body's gravity field. Degree 2 with order 0 is J2 alone. Default: a
    point mass.
    """
    gravity_order: Annotated[int, BeforeValidator(whole(0, MAX_DEGREE))] | None = None
    """The order of the field, which is at most its degree. Default: the degree."""
    gravity_file: File | None = None
    """An ICGEM file with the field's coefficients. Any body but the Earth needs one. Default:
    EGM2008, which is included to degree 36.
    """
    third_bodies: Annotated[tuple[str, ...], BeforeValidator(_read_bodies)] = ()
    """The other bodies that pull on the spacecraft, such as `["moon", "sun"]`."""
    eclipses: Flag = False
    """Turns the engine off wherever the central body, as a sphere, hides any of the Sun's disc."""
    atmosphere: Air | None = None
    """Turns on drag, with the Earth's mean NRLMSISE-00 profile or your own densities. It needs
    `spacecraft.drag_area_m2`. Default: no drag.
    """
    solar_flux: Annotated[float, BeforeValidator(within(*SOLAR_FLUXES))] | None = None
    """The index F10.7, which `nrlmsise-00` needs: about 70 for a quiet Sun, and 250 for an active
    one.
    """
    radiation_pressure: Flag | None = None
    """Turns on the push of sunlight, which stops in the shadow. It needs
    `spacecraft.radiation_area_m2`. Default: false.
    """

    def _validate(self) -> None:
        if self.gravity_degree is None and self._given("gravity_order", "gravity_file"):
            raise InvalidProblem("gravity_degree", "is missing")
        if (self.gravity_order or 0) > (self.gravity_degree or 0):
            raise InvalidProblem("gravity_order", "is above gravity_degree")
        if isinstance(self.atmosphere, str) and self.solar_flux is None:
            raise InvalidProblem(
                "solar_flux",
                "is missing; nrlmsise-00 needs F10.7, from 70 for a quiet Sun to 250 for an active",
            )
        if self.solar_flux is not None and not isinstance(self.atmosphere, str):
            raise InvalidProblem("solar_flux", 'belongs to atmosphere = "nrlmsise-00"')

    @property
    def _order(self) -> int:
        return (self.gravity_degree or 0) if self.gravity_order is None else self.gravity_order

    def _require(self, centre: Body, epoch: str | None, craft: Spacecraft | None) -> None:
        if epoch is None:
            raise InvalidProblem("epoch", "is missing; forces need the date of the start")
        if centre.name in self.third_bodies:
            raise InvalidProblem("forces.third_bodies", f"holds {centre.name}, the central body")
        for key in ("third_bodies", "eclipses", "radiation_pressure"):
            if getattr(self, key):
                require_axes(f"forces.{key}", centre)
        self._require_surfaces(centre, craft)
        if self.eclipses and centre.name == "sun":
            raise InvalidProblem("forces.eclipses", "cannot happen about the Sun")
        if (
            self.gravity_degree
            and centre.name != "earth"
            and (not self.gravity_file or (self._order and centre.name not in _TURNING))
        ):
            raise InvalidProblem(
                "forces.gravity_degree",
                "about another body than the Earth needs a gravity_file"
                + ("" if centre.name in _TURNING else ", and gravity_order = 0"),
            )
        # A user's file is read only when it is needed, so a stored result opens without it.
        if not self.gravity_file:
            self._field(centre, instant(epoch))

    def _require_surfaces(self, centre: Body, craft: Spacecraft | None) -> None:
        if isinstance(self.atmosphere, str) and centre.name != "earth":
            raise InvalidProblem(
                "forces.atmosphere", "nrlmsise-00 is the Earth's; give a table of densities"
            )
        if self.atmosphere and centre.name not in _TURNING:
            raise InvalidProblem(
                "forces.atmosphere",
                f"turns with the body, and the spin of {centre.name} is unknown",
            )
        for force, area in (
            ("atmosphere", "drag_area_m2"),
            ("radiation_pressure", "radiation_area_m2"),
        ):
            if getattr(self, force) and not (craft and getattr(craft, area)):
                raise InvalidProblem(f"spacecraft.{area}", f"is missing; forces.{force} needs it")

    def _field(self, centre: Body, epoch: float) -> GravityField | None:
        if self.gravity_degree is None or self.gravity_degree < 2:
            return None
        path = Path(self.gravity_file or EGM2008)
        field = read_field(path, self.gravity_degree, self._order, epoch)
        if self.gravity_file:
            _require_own_field(field, centre, path.name)
        return field


def require_axes(key: str, centre: Body) -> None:
    if centre.name not in (*_TURNING, "sun"):
        raise InvalidProblem(
            key,
            "needs the Earth, the Moon, Mars or the Sun at the centre, whose axes are defined",
        )


def _require_own_field(field: GravityField, centre: Body, name: str) -> None:
    """Models of one body agree in mu to far better than 1%; no two planets do."""
    known = BODIES.get(centre.name)
    radius = (known or centre).radius
    # A small body's reference radius may be its mean or its greatest.
    spread = 1.05 if known else 2.0
    if known and field.body in BODIES and field.body != centre.name:
        cause = f"its header says {field.body}"
    elif abs(field.mu / centre.mu - 1) > 0.01:
        cause = f"its mu is {field.mu:.7g} km³/s², not {centre.mu:.7g}"
    elif not 1 / spread < field.radius / radius < spread:
        cause = f"its radius is {field.radius:.7g} km, not {radius:.7g}"
    else:
        return
    raise InvalidProblem(
        "forces.gravity_file", f"{name} is not a field of the central body, {centre.name}: {cause}"
    )
