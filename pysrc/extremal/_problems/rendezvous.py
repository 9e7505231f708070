"""The `rendezvous` kind."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from extremal._errors import InvalidProblem
from extremal._problems.central_body import constants
from extremal._problems.ends import AmongBodies, Arrival, Departure, periapsis_burn
from extremal._problems.launcher import Launcher
from extremal._problems.limits import SUN_ANGLE_KEYS, Constraints, PathLimits, limits_of
from extremal._problems.options import require_method
from extremal._problems.orbit import target_orbit
from extremal._problems.spacecraft import Sizing, Spacecraft
from extremal._problems.values import PositiveOrPair, Word, bounds, whole

MAX_TURNS = 100


def require_launch(
    problem: AmongBodies,
    craft: Spacecraft,
    launcher: Launcher | None,
    departure: Departure,
    body: str | None,
) -> None:
    """A launcher replaces the spacecraft's mass. An upper stage leaves from a parking orbit."""
    if departure.max_declination_deg is not None and body not in ("earth", None):
        raise InvalidProblem(
            "departure.max_declination_deg", f"is measured at the Earth, and this leaves {body}"
        )
    if launcher is None:
        return
    if craft.mass_kg is not None:
        raise InvalidProblem("spacecraft.mass_kg", "conflicts with launcher, which sets the mass")
    if launcher._has_curve:
        _require_on_curve(launcher, departure)
        return
    if body is None:
        raise InvalidProblem("departure.body", "is missing; a launcher leaves a body")
    if departure._radius("parking", problem._body(body)) is None:
        raise InvalidProblem("departure.parking_radius_km", "is missing; a launcher needs it")
    if (
        launch_mass_kg(
            problem, launcher, departure, body, bounds(departure.v_infinity_km_s or 0.0)[0]
        )
        <= 0
    ):
        raise InvalidProblem(
            "launcher.stage_dry_mass_kg", "leaves no spacecraft at this excess speed"
        )


def _require_on_curve(launcher: Launcher, departure: Departure) -> None:
    least, most = (speed**2 for speed in bounds(departure.v_infinity_km_s or 0.0))
    if launcher.c3_km2_s2:
        first, last = launcher.c3_km2_s2[0], launcher.c3_km2_s2[-1]
        # A speed that is the root of a listed C3 is usually rounded.
        if not first - 1e-3 * abs(first) <= least <= most <= last + 1e-3 * abs(last):
            raise InvalidProblem(
                "departure.v_infinity_km_s",
                f"allows a C3 from {least:.5g} to {most:.5g} km²/s², and launcher.c3_km2_s2 covers"
                f" {first:g} to {last:g}",
            )
    if (mass := launcher._most_kg(least)) <= 0:
        raise InvalidProblem(
            "launcher.mass_kg" if launcher.mass_kg else "launcher.mass_polynomial_kg",
            f"gives {mass:.5g} kg at the least C3 allowed, {least:.5g} km²/s²",
        )


def require_limits(
    problem: AmongBodies, craft: Spacecraft, given: Constraints | None, longest_days: float
) -> None:
    """These kinds have no ephemeris of the Sun, so what needs the Sun needs it at the centre."""
    centre, keys = constants(problem.central_body), []
    if given:
        flybys = not isinstance(problem, Rendezvous)
        given._require(centre, longest_days, flybys=flybys, sail=craft._propulsion == "sail")
        keys = [f"constraints.{key}" for key in given._given(*SUN_ANGLE_KEYS)]
    keys += ["spacecraft.power.array_kW"] * craft._solar
    if keys and centre.name != "sun":
        raise InvalidProblem(
            keys[0], "needs the Sun as the central body; about a planet, use orbit-transfer"
        )


def refuse_impulsive_keys(key: str, end: Departure | Arrival) -> None:
    for field in end._given(*type(end).model_fields):
        if field.startswith(("capture", "free_of")):
            raise InvalidProblem(f"{key}.{field}", "belongs to the kind flyby-route")


def _require_plane(key: str, r: tuple[float, ...], v: tuple[float, ...], mu: float) -> None:
    """The search counts turns and makes its first guesses in the planes of the two ends."""
    if np.linalg.norm(np.cross(r, v)) <= 1e-12 * np.sqrt(mu * np.linalg.norm(r)):
        raise InvalidProblem(
            f"{key}.velocity_km_s",
            "must not be zero or along the position, since the search needs an orbital plane at"
            " each end. It is the velocity about the central body; to meet a body at rest, give"
            f" {key}.body",
        )


def launch_mass_kg(
    problem: AmongBodies, launcher: Launcher, departure: Departure, body: str, excess_speed: float
) -> float:
    if launcher._has_curve:
        return launcher._most_kg(excess_speed**2)
    planet = problem._body(body)
    return launcher._delivered_kg(
        periapsis_burn(planet, departure._radius("parking", planet) or 0, excess_speed)
    )


class Rendezvous(AmongBodies):
    """A low-thrust flight from a body or a state to a body, a state or an orbit."""

    kind: Annotated[Literal["rendezvous"], Word] = "rendezvous"
    """Names the kind of problem. A file must have it."""
    objective: Annotated[Literal["min-fuel", "min-time", "max-payload"], Word]
    """`min-fuel` arrives with the greatest mass, and `min-time` as early as possible. `max-payload`
    leaves the most beside the power plant and the tanks, and needs `sizing`.
    """
    spacecraft: Spacecraft
    """The initial mass and the engine. A sail needs `min-time`, and `jet_power_W` needs `min-fuel`.
    """
    departure: Departure
    """Where and when the flight starts."""
    arrival: Arrival
    """Where the flight ends."""
    time_of_flight_days: PositiveOrPair | None = None
    """The length of the flight. `min-time` refuses it, and the other objectives need it."""
    whole_turns: Annotated[int, BeforeValidator(whole(0, MAX_TURNS))] | None = None
    """The number of complete revolutions about the central body. Default: the best found."""
    launcher: Launcher | None = None
    """Sets the initial mass from the excess speed, in place of `spacecraft.mass_kg`."""
    sizing: Sizing | None = None
    """What the power plant and the tanks weigh."""
    constraints: Constraints | None = None
    """Forced coasts, and limits on the distance and on the pointing."""

    def _validate(self) -> None:
        require_method(self.solver, "continuation", "cma-es")
        self._validate_ends()
        self._validate_objective()
        require_launch(self, self.spacecraft, self.launcher, self.departure, self.departure.body)
        longest_days = bounds(self.time_of_flight_days or np.inf)[1]
        require_limits(self, self.spacecraft, self.constraints, longest_days)

    def _limits(self) -> PathLimits:
        return limits_of(self.constraints, constants(self.central_body))

    def _validate_objective(self) -> None:
        craft, has_mass = self.spacecraft, self.launcher is None
        if self.objective == "min-time":
            craft._require("constant", "solar", "sail", mass=has_mass)
            if self.time_of_flight_days is not None:
                raise InvalidProblem("time_of_flight_days", "cannot be given with min-time")
            craft._require_sun(self.central_body)
            if craft._propulsion == "sail" and self.launcher:
                raise InvalidProblem("launcher", "cannot be used with a sail")
        elif self.time_of_flight_days is None:
            raise InvalidProblem("time_of_flight_days", f"is missing; {self.objective} needs it")
        elif self.objective == "min-fuel":
            craft._require("constant", "solar", "regulated", pairs=True, mass=has_mass)
        else:
            craft._require("constant", "solar", pairs=True, mass=has_mass)
        if self.objective == "max-payload" and self.sizing is None:
            raise InvalidProblem("sizing", "is missing; max-payload needs it")
        if self.sizing is not None:
            self.sizing._require(craft)
        elif craft.power and isinstance(craft.power.array_kW, tuple):
            raise InvalidProblem("sizing", "is missing; a pair for array_kW needs it")

    def _validate_ends(self) -> None:
        centre = constants(self.central_body)
        for key, end, choices in (
            ("departure", self.departure, "or position_km"),
            ("arrival", self.arrival, "position_km or orbit"),
        ):
            if end.body:
                self._body(end.body, f"{key}.body")
            elif end.position_km is None and getattr(end, "orbit", None) is None:
                raise InvalidProblem(f"{key}.body", f"is missing; give it, {choices}")
            if end.position_km and np.linalg.norm(end.position_km) <= centre.radius:
                raise InvalidProblem(f"{key}.position_km", f"is inside {centre.name}")
            if end.position_km and end.velocity_km_s:
                _require_plane(key, end.position_km, end.velocity_km_s, centre.mu)
            refuse_impulsive_keys(key, end)
        start = self.departure
        if start.date is None and (start.body or self.arrival.body):
            raise InvalidProblem("departure.date", "is missing; a body's position needs it")
        if isinstance(start.date, tuple) and not start.body:
            raise InvalidProblem("departure.date", "a pair is not supported with a fixed position")
        if self.arrival.orbit:
            target_orbit(self.arrival.orbit, centre, "arrival.orbit")

    def _launch_mass_kg(self, excess_speed: float) -> float:
        if self.launcher is None:
            return self.spacecraft.mass_kg or 0.0
        return launch_mass_kg(
            self, self.launcher, self.departure, self.departure.body or "", excess_speed
        )
