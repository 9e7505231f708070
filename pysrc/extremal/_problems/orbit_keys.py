"""The keys by which users state an orbit."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Field

from extremal._environment.bodies import Body
from extremal._errors import InvalidProblem
from extremal._problems.readers.tle import read_tle
from extremal._problems.table import Table
from extremal._problems.values import (
    Date,
    File,
    Flag,
    Vector,
    Word,
    bounds,
    number,
    positive,
    value_or_pair,
    within,
)

CIRCLE_KEYS = ("radius_km", "altitude_km")
PERIAPSIS_KEYS = ("periapsis_radius_km", "periapsis_altitude_km")
APOAPSIS_KEYS = ("apoapsis_radius_km", "apoapsis_altitude_km")
SHAPE_KEYS = (*PERIAPSIS_KEYS, *APOAPSIS_KEYS, "semi_major_axis_km", "eccentricity")
ANGLE_KEYS = ("inclination_deg", "raan_deg", "arg_periapsis_deg")
ANOMALY_KEYS = ("true_anomaly_deg", "mean_anomaly_deg")
ELEMENT_KEYS = (*CIRCLE_KEYS, *SHAPE_KEYS, *ANGLE_KEYS)
STATE_KEYS = ("file", "tle", "position_km")


def _round_the_circle(read: Callable[[Any], float]) -> Callable[[Any], Any]:
    """A range of degrees runs up from its first angle, through 360 if the second is smaller."""

    def read_angles(value: Any) -> Any:
        found = value_or_pair(read, order=lambda _: 0)(value)
        if isinstance(found, tuple) and 0 < found[0] - found[1] < 360:
            found = found[0], found[1] + 360
        return value_or_pair(read)(found)

    return read_angles


def _boxed(read: Callable[[Any], float], wraps: bool = False) -> BeforeValidator:
    """A box with no width is its value."""

    def read_box(value: Any) -> Any:
        found = (_round_the_circle if wraps else value_or_pair)(read)(value)
        return found[0] if isinstance(found, tuple) and found[0] == found[1] else found

    return BeforeValidator(read_box)


Span: TypeAlias = float | tuple[float, float]
_Length: TypeAlias = Annotated[Span, _boxed(positive)]
_Number: TypeAlias = Annotated[Span, _boxed(number)]
_Angle: TypeAlias = Annotated[Span, _boxed(number, wraps=True)]
_Anomaly: TypeAlias = Annotated[Span, BeforeValidator(_round_the_circle(number))]


class Conic(Table):
    """Classical elements, which the orbits of spacecraft and of bodies share."""

    radius_km: _Length | None = None
    """The radius of a circular orbit."""
    altitude_km: _Number | None = None
    """The altitude of a circular orbit. Every altitude is above the body's equatorial radius."""
    periapsis_radius_km: _Length | None = None
    """The least distance from the body's centre."""
    apoapsis_radius_km: _Length | None = None
    """The greatest distance from the body's centre."""
    periapsis_altitude_km: _Number | None = None
    """The periapsis as an altitude."""
    apoapsis_altitude_km: _Number | None = None
    """The apoapsis as an altitude."""
    semi_major_axis_km: _Length | None = None
    """The semi-major axis."""
    eccentricity: Annotated[Span, _boxed(within(0, 1, open_high=True))] | None = None
    """The eccentricity."""
    inclination_deg: Annotated[Span, _boxed(within(0, 180))] | None = None
    """The inclination to the xy plane of the axes. Default: 0, or free in a target."""
    raan_deg: _Angle | None = None
    """The right ascension of the ascending node, from the x axis. Default: 0, or free in a target.
    """
    arg_periapsis_deg: _Angle | None = None
    """The argument of periapsis, from the ascending node. Default: 0, or free in a target."""
    true_anomaly_deg: _Anomaly | None = None
    """The place on the orbit, from the periapsis. In an orbit transfer, a pair lets the solver
    choose the start or the end within it. Default: 0, or free in a target.
    """
    mean_anomaly_deg: _Anomaly | None = None
    """The place on the orbit, as an alternative to the true anomaly."""
    epoch: Date | None = None
    """The date on which a target or a body has these elements. It moves on from that date."""

    def _validate(self) -> None:
        for keys in (CIRCLE_KEYS, PERIAPSIS_KEYS, APOAPSIS_KEYS, ANOMALY_KEYS):
            self._at_most_one(*keys)
        circle, shape = self._given(*CIRCLE_KEYS), self._given(*SHAPE_KEYS)
        if circle and shape and not (shape == ["eccentricity"] and self.eccentricity == 0):
            raise InvalidProblem(shape[0], f"conflicts with {circle[0]}, which makes a circle")
        if len(shape) > 2:
            raise InvalidProblem(shape[2], f"is already fixed by {shape[0]} and {shape[1]}")
        # Mixed radii and altitudes wait for the body's radius.
        for low, high in zip(PERIAPSIS_KEYS, APOAPSIS_KEYS, strict=True):
            if (
                shape == [low, high]
                and bounds(getattr(self, high))[1] < bounds(getattr(self, low))[0]
            ):
                raise InvalidProblem(high, f"is below {low}")

    @property
    def _anomaly_key(self) -> str | None:
        return next(iter(self._given(*ANOMALY_KEYS)), None)

    def _pairs(self, *keys: str) -> list[str]:
        return [key for key in keys if isinstance(getattr(self, key), tuple)]


class Orbit(Conic):
    """An orbit, given by its elements or by a state.

    The size and the shape are `radius_km` or `altitude_km` for a circle, or any two of the
    periapsis, the apoapsis, the semi-major axis and the eccentricity. What a target leaves out is
    free, and the angles that an initial orbit leaves out are zero.

    In the target of an orbit transfer, a pair is a box to arrive in. A pair of angles may pass
    through 360°, as [355, 25] does. Only orbit transfers take targets that move or escape. Only
    they and the start of a swing take a state, `axes` or `mean`.
    """

    position_km: Vector | None = None
    """With `velocity_km_s`, a state that stands for the elements."""
    velocity_km_s: Vector | None = None
    """The velocity at `position_km`."""
    # A result stores the file's state and not its path, so that it can be checked anywhere.
    file: Annotated[File | None, Field(exclude=True)] = None
    """A CCSDS OPM, OEM or OMM, or a TLE, that holds the state. It brings its date, and any mass."""
    tle: Annotated[tuple[str, str], BeforeValidator(read_tle)] | None = None
    """The two lines of an element set, which SGP4 turns into a state. It brings its date."""
    axes: Annotated[Literal["gcrf", "true-of-date"], Word] | None = None
    """About the Earth, the equator and equinox to which the orbit refers. `true-of-date` needs the
    problem's `epoch`. Default: `gcrf`, or `true-of-date` with `mean`.
    """
    mean: Flag | None = None
    """Takes the elements as averages over a revolution under J2, and not as osculating. It needs
    the problem's `epoch`. Default: false.
    """
    longitude_deg: Annotated[float, BeforeValidator(within(-360, 360))] | None = None
    """Makes the target a geostationary slot at this east longitude. It needs the problem's `epoch`,
    and allows no other key in the target.
    """
    c3_km2_s2: Annotated[float, BeforeValidator(number)] | None = None
    """Makes the target an escape with this square of the excess speed; 0 is a parabola. Only
    `inclination_deg` and `raan_deg` may go with it.
    """

    def _validate(self) -> None:
        for key in self._given(*Orbit.model_fields):
            if key != "longitude_deg" and self.longitude_deg is not None:
                raise InvalidProblem(
                    key, "conflicts with longitude_deg, which fixes the whole orbit"
                )
        if self.c3_km2_s2 is not None:
            self._require_escape(self.c3_km2_s2)
        self._at_most_one(*STATE_KEYS)
        self._together("position_km", "velocity_km_s")
        for state in self._given(*STATE_KEYS):
            others = self._given(*ELEMENT_KEYS, *ANOMALY_KEYS) + ["mean"] * bool(self.mean)
            for key in others + (self._given("axes") if state != "position_km" else []):
                raise InvalidProblem(key, f"conflicts with {state}, which gives the whole state")
        if self.mean and self.axes == "gcrf":
            raise InvalidProblem("axes", "conflicts with mean, whose elements are true of date")
        super()._validate()

    def _require_escape(self, c3: float) -> None:
        if c3 < 0:
            reason = "must be at least 0; for a closed orbit give semi_major_axis_km"
            raise InvalidProblem("c3_km2_s2", reason)
        plane = ("inclination_deg", "raan_deg")
        for key in self._given(*Orbit.model_fields):
            if key not in ("c3_km2_s2", *plane) or self._pairs(key):
                raise InvalidProblem(
                    key,
                    "conflicts with c3_km2_s2; an escape takes only one number each for"
                    " inclination_deg and raan_deg",
                )

    @property
    def _is_satellite(self) -> bool:
        """As a target: a point that moves, and not just an orbit."""
        return bool(self.epoch and self._given(*STATE_KEYS, *ANOMALY_KEYS))

    def _true_of_date(self, centre: Body) -> bool:
        return centre.name == "earth" and bool(self.mean or self.axes == "true-of-date")

    def _special_keys(self) -> list[str]:
        """Those that make it more than fixed, osculating elements in the problem's axes."""
        keys = self._given(*STATE_KEYS, "longitude_deg", "epoch", "c3_km2_s2")
        keys += ["mean"] * bool(self.mean)
        return keys + ["axes"] * (self.axes == "true-of-date") + self._pairs(*ELEMENT_KEYS)

    def _require_plain(self, key: str, where: str = "for this kind") -> None:
        for name in self._special_keys():
            pair = "takes one number; a pair [low, high] " * (name in ELEMENT_KEYS)
            raise InvalidProblem(f"{key}.{name}", f"{pair}is not supported {where}")
