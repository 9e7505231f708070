"""The kinds `flyby-route` and `low-thrust-route`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from extremal._environment.bodies import Body
from extremal._errors import InvalidProblem, shown
from extremal._problems.central_body import constants
from extremal._problems.ends import AmongBodies, Arrival, Departure, periapsis_burn
from extremal._problems.launcher import Launcher
from extremal._problems.limits import Constraints, PathLimits, limits_of
from extremal._problems.options import require_method
from extremal._problems.rendezvous import (
    launch_mass_kg,
    refuse_impulsive_keys,
    require_launch,
    require_limits,
)
from extremal._problems.spacecraft import Spacecraft
from extremal._problems.table import Table
from extremal._problems.values import (
    Flag,
    Positive,
    Word,
    body_name,
    bounds,
    listed,
    positive,
    value_or_pair,
    whole,
    within,
)

MAX_BODIES = 12
_MOST_SEQUENCES = 1500
# Clear of the atmosphere; at the giant planets, of the radiation belts or the rings too.
SAFE_ALTITUDES_KM = {
    "mercury": 200,
    "venus": 300,
    "earth": 300,
    "moon": 100,
    "mars": 200,
    "jupiter": 350_000,
    "saturn": 90_000,
    "uranus": 30_000,
    "neptune": 40_000,
    "pluto": 200,
}


def _read_names(value: Any) -> tuple[str, ...]:
    return tuple(body_name(name) for name in listed(value))


def _read_legs(value: Any) -> tuple[Any, ...]:
    return tuple(value_or_pair(positive)(entry) for entry in listed(value))


def _read_altitudes(value: Any) -> float | dict[str, float]:
    if isinstance(value, Mapping):
        return {body_name(name): within(0)(altitude) for name, altitude in value.items()}
    return within(0)(value)


def _read_stays(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"must be a table of days by body, not {shown(value)}")
    return {body_name(name): value_or_pair(within(0))(days) for name, days in value.items()}


class RouteSearch(Table):
    """Lets the solver choose the flybys of a route. `route` then holds only the two ends."""

    bodies: Annotated[tuple[str, ...], BeforeValidator(_read_names)]
    """The bodies that may be flown by, in any order and more than once."""
    max_flybys: Annotated[int, BeforeValidator(whole(0, MAX_BODIES - 2))]
    """The most flybys in a route. With `bodies`, it may make up to 1,500 sequences."""

    def _validate(self) -> None:
        count = sum(len(set(self.bodies)) ** n for n in range(self.max_flybys + 1))
        if count > _MOST_SEQUENCES:
            raise InvalidProblem(
                "max_flybys", f"makes {count:,} sequences; the limit is {_MOST_SEQUENCES:,}"
            )


class Route(AmongBodies):
    """What the two kinds of route share."""

    route: Annotated[tuple[str, ...], BeforeValidator(_read_names)]
    """From 2 to 12 bodies in the order of the visits, with the departure and the arrival."""
    departure: Departure
    """The launch date or window, and the conditions of the launch."""
    arrival: Arrival = Arrival()
    """The conditions at the last body."""
    max_time_of_flight_days: Positive | None = None
    """The longest flight allowed, with any stays. Give this, `leg_days`, or both."""
    leg_days: (
        Annotated[tuple[float | tuple[float, float], ...], BeforeValidator(_read_legs)] | None
    ) = None
    """The time from each body to the next, as a value or a pair for each leg. Default: wide ranges
    about Hohmann's time.
    """
    min_flyby_altitude_km: (
        Annotated[float | dict[str, float], BeforeValidator(_read_altitudes)] | None
    ) = None
    """The lowest flyby allowed, as one value or a table by body. Default: each known body's own,
    and a tenth of the radius of any other.
    """
    search: RouteSearch | None = None
    """Lets the solver choose the flybys."""
    launcher: Launcher | None = None
    """Sets the initial mass from the excess speed, in place of `spacecraft.mass_kg`."""

    def _validate(self) -> None:
        if not 2 <= len(self.route) <= MAX_BODIES:
            raise InvalidProblem(
                "route", f"must have from 2 to {MAX_BODIES} bodies, not {len(self.route)}"
            )
        for name in self.route:
            self._body(name, "route")
        if self.search and (len(self.route) > 2 or self.leg_days):
            raise InvalidProblem(
                "leg_days" if self.leg_days else "route",
                "conflicts with search; give only the route's two ends",
            )
        for name in self.search.bodies if self.search else self.route[1:-1]:
            body = self._body(name, "search.bodies")
            if not (body.mu and body.radius) and name not in self._stays():
                raise InvalidProblem(
                    f"bodies.{name}", "needs mu_km3_s2 and body_radius_km to be flown by"
                )
        for name in (
            self.min_flyby_altitude_km if isinstance(self.min_flyby_altitude_km, dict) else ()
        ):
            self._body(name, "min_flyby_altitude_km")
        self._validate_ends()
        self._validate_times()

    def _stays(self) -> dict[str, tuple[float, float]]:
        """The least and the most days at each body where the route stops."""
        return {}

    def _validate_ends(self) -> None:
        for key, end, name in (
            ("departure", self.departure, self.route[0]),
            ("arrival", self.arrival, self.route[-1]),
        ):
            if end.body not in (None, name):
                raise InvalidProblem(
                    f"{key}.body", f"is not the route's {name}; it can be left out"
                )
            for field in end._given("position_km", *["orbit"] * (key == "arrival")):
                raise InvalidProblem(
                    f"{key}.{field}", "cannot be given; a route's ends are its bodies"
                )
        if self.departure.date is None:
            raise InvalidProblem("departure.date", "is missing")

    def _validate_times(self) -> None:
        if self.leg_days is None:
            if self.max_time_of_flight_days is None:
                raise InvalidProblem("max_time_of_flight_days", "is missing; give it or leg_days")
        elif len(self.leg_days) != len(self.route) - 1:
            raise InvalidProblem(
                "leg_days", f"has {len(self.leg_days)} entries for {len(self.route) - 1} legs"
            )
        elif (least := sum(bounds(days)[0] for days in self.leg_days)) > (
            self.max_time_of_flight_days or np.inf
        ):
            raise InvalidProblem(
                "leg_days", f"add up to at least {least:g} days, more than max_time_of_flight_days"
            )

    def _end_orbit(self, arriving: bool) -> tuple[Body, float | None, float]:
        """The body, and the periapsis and eccentricity of the parking or capture orbit."""
        body = self._body(self.route[-arriving])
        if arriving:
            return (
                body,
                self.arrival._radius("capture_periapsis", body),
                self.arrival.capture_eccentricity or 0.0,
            )
        return body, self.departure._radius("parking", body), 0.0

    def _launch_mass_kg(self, excess_speed: float) -> float:
        if self.launcher is None:
            craft: Spacecraft | None = getattr(self, "spacecraft", None)
            return (craft and craft.mass_kg) or 0.0
        return launch_mass_kg(self, self.launcher, self.departure, self.route[0], excess_speed)

    def _lowest_periapsis_km(self, body: Body) -> float:
        given = self.min_flyby_altitude_km
        altitude = given.get(body.name) if isinstance(given, dict) else given
        return body.radius + (
            SAFE_ALTITUDES_KM.get(body.name, 0.1 * body.radius) if altitude is None else altitude
        )


class FlybyRoute(Route):
    """A route by impulses and gravity assists, for the least delta-v or the most mass.

    Each end costs the burn from the parking orbit or into the capture orbit. Without such an orbit
    it costs its excess speed, and if it is `free_of_charge` it costs nothing.
    """

    kind: Annotated[Literal["flyby-route"], Word] = "flyby-route"
    """Names the kind of problem. A file must have it."""
    objective: Annotated[Literal["min-delta-v", "max-mass"], Word] | None = None
    """`min-delta-v` has the least total delta-v, whoever gives it. `max-mass` has the greatest
    final mass, with any `launcher`, and needs `spacecraft`. Default: `min-delta-v`.
    """
    powered_flybys: Flag = False
    """Allows a burn at each flyby's periapsis, and an impulse for any turn that gravity cannot
    give.
    """
    spacecraft: Spacecraft | None = None
    """With `isp_s`, and with `mass_kg` or a `launcher`, adds the masses to the result."""

    def _validate(self) -> None:
        super()._validate()
        require_method(self.solver, "basin-hopping", "cma-es")
        if self.departure.free_of_charge and self.departure.v_infinity_km_s is None:
            raise InvalidProblem(
                "departure.v_infinity_km_s",
                "is missing; a launch that is free of charge needs its limit",
            )
        if self.spacecraft:
            self.spacecraft._require("impulsive", mass=self.launcher is None)
            require_launch(self, self.spacecraft, self.launcher, self.departure, self.route[0])
        elif self.objective == "max-mass":
            raise InvalidProblem(
                "spacecraft", "is missing; max-mass needs its isp_s, and its mass_kg or a launcher"
            )
        elif self.launcher:
            raise InvalidProblem("spacecraft", "is missing; the mass budget needs its isp_s")

    def _end_cost_km_s(self, arriving: bool, excess_speed: float) -> float:
        if (self.arrival if arriving else self.departure).free_of_charge:
            return 0.0
        body, radius, eccentricity = self._end_orbit(arriving)
        return periapsis_burn(body, radius, excess_speed, eccentricity) if radius else excess_speed


class LowThrustRoute(Route):
    """A route by low thrust and unpowered flybys, for the greatest final mass.

    An excess speed that is left out is zero, so by default the route arrives at rest.
    """

    kind: Annotated[Literal["low-thrust-route"], Word] = "low-thrust-route"
    """Names the kind of problem. A file must have it."""
    spacecraft: Spacecraft
    """The initial mass, and a constant thrust or an array with thrusters."""
    stay_days: (
        Annotated[dict[str, float | tuple[float, float]], BeforeValidator(_read_stays)] | None
    ) = None
    """The bodies at which the route stops instead of flying by, each with its days as a value or a
    pair.
    """
    constraints: Constraints | None = None
    """Forced coasts, and limits on the distance and on the pointing."""

    def _validate(self) -> None:
        for name in self._stays():
            if name not in self.route[1:-1]:
                raise InvalidProblem(f"stay_days.{name}", "is not a body between the route's ends")
        super()._validate()
        require_method(self.solver, "end-to-end", "leg-by-leg")
        self.spacecraft._require("constant", "solar", mass=self.launcher is None)
        require_launch(self, self.spacecraft, self.launcher, self.departure, self.route[0])
        refuse_impulsive_keys("departure", self.departure)
        refuse_impulsive_keys("arrival", self.arrival)
        self._validate_coasts()

    def _validate_coasts(self) -> None:
        stays = [self._stays()[name] for name in self.route[1:-1] if name in self._stays()]
        legs = [bounds(days) for days in self.leg_days or ()]
        longest, stayed = self.max_time_of_flight_days or np.inf, sum(low for low, _ in stays)
        least = stayed + sum(low for low, _ in legs)
        if stays and (least > longest or stayed == longest):
            raise InvalidProblem(
                "stay_days",
                f"make the route last at least {least:g} days, and max_time_of_flight_days is"
                f" {longest:g}",
            )
        if legs:
            longest = min(longest, sum(high for _, high in legs + stays))
        require_limits(self, self.spacecraft, self.constraints, longest)
        if not (given := self.constraints):
            return
        # Each leg may have its own coasts at both ends.
        flyby = given.flyby_coast_days or 0.0
        margins = [0.0 if name in self._stays() else flyby for name in self.route]
        margins[0], margins[-1] = given.initial_coast_days or 0.0, given.final_coast_days or 0.0
        coasts = np.add(margins[:-1], margins[1:])
        if legs and all(high <= coast for (_, high), coast in zip(legs, coasts, strict=True)):
            raise InvalidProblem("constraints", "the coasts leave no time to thrust in any leg")
        if stayed + coasts.sum() >= longest:
            raise InvalidProblem(
                "constraints",
                f"the coasts{' and stays' * bool(stays)} add up to {stayed + coasts.sum():g} days,"
                f" which leaves no time to thrust in a flight of {longest:g}",
            )

    def _stays(self) -> dict[str, tuple[float, float]]:
        return {name: bounds(days) for name, days in (self.stay_days or {}).items()}

    def _limits(self) -> PathLimits:
        return limits_of(self.constraints, constants(self.central_body))
