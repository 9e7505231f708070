"""The `constraints` table: forced coasts, and limits on the distance and on the pointing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from extremal import _core
from extremal._environment.bodies import DAY_S, Body
from extremal._errors import InvalidProblem, shown
from extremal._problems.power import Scaled
from extremal._problems.table import Table
from extremal._problems.values import NonNegative, Positive, listed, value_or_pair, within

Windows = tuple[tuple[float, float], ...]
MAX_COASTS = 1000
COAST_KEYS = ("initial_coast_days", "final_coast_days", "flyby_coast_days", "coasts_days")
FLOOR_KEYS, CEILING_KEYS = (
    ("min_radius_km", "min_altitude_km"),
    ("max_radius_km", "max_altitude_km"),
)
SUN_ANGLE_KEYS = ("min_sun_angle_deg", "max_sun_angle_deg")
# A coast from the start has its first edge long before it, where no flight can meet it.
_LONG_AGO = -1e300


def _read_windows(value: Any) -> Windows:
    windows = tuple(value_or_pair(within(0))(entry) for entry in listed(value))
    if not all(isinstance(window, tuple) for window in windows) or len(windows) > MAX_COASTS:
        raise ValueError(
            f"must be a list of up to {MAX_COASTS:,} pairs, such as [[30, 32]], not {shown(value)}"
        )
    return windows


def merged(windows: Iterable[tuple[float, float]]) -> Windows:
    """In order, with those that touch made one, and without the empty ones."""
    kept: list[tuple[float, float]] = []
    for start, end in sorted(windows):
        if kept and start <= kept[-1][1]:
            kept[-1] = kept[-1][0], max(end, kept[-1][1])
        elif start < end:
            kept.append((start, end))
    return tuple(kept)


class Constraints(Table):
    """Forced coasts, and limits along the path. A key that is left out sets no limit."""

    initial_coast_days: NonNegative | None = None
    """The engine is off for this long after the departure."""
    final_coast_days: NonNegative | None = None
    """The engine is off for this long before the arrival."""
    flyby_coast_days: NonNegative | None = None
    """In a route, the engine is off for this long on each side of a flyby."""
    coasts_days: Annotated[Windows, BeforeValidator(_read_windows)] | None = None
    """The engine is off in each `[from, to]`, counted from the start. The windows may overlap."""
    min_radius_km: Positive | None = None
    """The least distance from the centre of the central body."""
    max_radius_km: Positive | None = None
    """The greatest distance from the centre of the central body."""
    min_altitude_km: NonNegative | None = None
    """The least distance as an altitude."""
    max_altitude_km: Positive | None = None
    """The greatest distance as an altitude."""
    min_sun_angle_deg: Annotated[float, BeforeValidator(within(0, 180))] | None = None
    """The least angle between the thrust and the direction to the Sun."""
    max_sun_angle_deg: Annotated[float, BeforeValidator(within(0, 180))] | None = None
    """The greatest angle between the thrust and the direction to the Sun."""

    def _validate(self) -> None:
        self._at_most_one(*FLOOR_KEYS)
        self._at_most_one(*CEILING_KEYS)
        low, high = self._sun_angles_deg
        if low >= high:
            raise InvalidProblem(
                self._given(*SUN_ANGLE_KEYS)[0],
                f"leaves the thrust no room: its angle would be from {low:g}° to {high:g}°",
            )

    @property
    def _sun_angles_deg(self) -> tuple[float, float]:
        high = self.max_sun_angle_deg
        return self.min_sun_angle_deg or 0.0, 180.0 if high is None else high

    def _require(self, centre: Body, longest_days: float, *, flybys: bool, sail: bool) -> None:
        """Raises unless the limits suit the problem, which may last `longest_days`."""
        for key in self._given(*COAST_KEYS, *SUN_ANGLE_KEYS) if sail else ():
            raise InvalidProblem(f"constraints.{key}", "is a limit on an engine, not on a sail")
        if self.flyby_coast_days is not None and not flybys:
            raise InvalidProblem(
                "constraints.flyby_coast_days", "belongs to the kind low-thrust-route"
            )
        limits = limits_of(self, centre)
        for keys, radius in ((FLOOR_KEYS, limits.floor_km), (CEILING_KEYS, limits.ceiling_km)):
            if radius is not None and radius < centre.radius:
                raise InvalidProblem(
                    f"constraints.{keys[0]}",
                    f"{radius:g} km is inside {centre.name}, whose radius is {centre.radius:g} km;"
                    f" for a height above the surface write {keys[1]}",
                )
        if (limits.floor_km or 0) >= (limits.ceiling_km or math.inf):
            low, high = self._given(*FLOOR_KEYS, *CEILING_KEYS)
            raise InvalidProblem(f"constraints.{high}", f"must be above {low}")
        if math.isfinite(longest_days) and limits.thrust_time_s(longest_days * DAY_S) <= 0:
            used = [key for key in COAST_KEYS if getattr(self, key) and "flyby" not in key]
            others = f"with {' and '.join(used[1:])} " if used[1:] else ""
            raise InvalidProblem(
                f"constraints.{used[0]}",
                f"{others}leaves no time to thrust in a flight of {longest_days:g} days",
            )


@dataclass(frozen=True)
class PathLimits:
    """A problem's constraints in km, radians and seconds. By default nothing is limited."""

    floor_km: float | None = None
    ceiling_km: float | None = None
    sun_angles_rad: tuple[float, float] = (0.0, math.pi)
    initial_coast_s: float = 0.0
    final_coast_s: float = 0.0
    flyby_coast_s: float = 0.0
    coasts_s: Windows = ()  # since the start, with the initial coast

    @property
    def limits_pointing(self) -> bool:
        return self.sun_angles_rad != (0.0, math.pi)

    def thrust_time_s(self, duration_s: float) -> float:
        """What the coasts leave of a flight with no flybys."""
        last = max(duration_s - self.final_coast_s, 0.0)
        return last - sum(min(end, last) - min(start, last) for start, end in self.coasts_s)

    def core(
        self,
        units: Scaled,
        penalty_weight: float = 0.0,
        penalty_width: float = 0.01,
        extra_coasts_s: Iterable[tuple[float, float]] = (),
    ) -> _core.Limits | None:
        """None if nothing is limited. The final coast and the flybys' come as `extra_coasts_s`."""
        edges = np.ravel(merged([*self.coasts_s, *extra_coasts_s])) / units.time
        if not (len(edges) or self.floor_km or self.ceiling_km or self.limits_pointing):
            return None
        if len(edges) and edges[0] <= 0:
            edges[0] = _LONG_AGO
        return _core.Limits(
            edges,
            math.cos(self.sun_angles_rad[1]),
            math.cos(self.sun_angles_rad[0]),
            (self.floor_km or 0.0) / units.length,
            (self.ceiling_km or 0.0) / units.length,
            penalty_weight,
            penalty_width,
        )


def limits_of(given: Constraints | None, centre: Body) -> PathLimits:
    if given is None:
        return PathLimits()

    def distance(radius: float | None, altitude: float | None) -> float | None:
        return radius if altitude is None else centre.radius + altitude

    initial, final, flyby = (DAY_S * (getattr(given, key) or 0.0) for key in COAST_KEYS[:3])
    windows = [(DAY_S * start, DAY_S * end) for start, end in given.coasts_days or ()]
    low, high = given._sun_angles_deg
    return PathLimits(
        distance(given.min_radius_km, given.min_altitude_km),
        distance(given.max_radius_km, given.max_altitude_km),
        (math.radians(low), math.radians(high)),
        initial,
        final,
        flyby,
        merged([(0.0, initial), *windows]),
    )
