"""The spacecraft, its engine and its launcher."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BeforeValidator

from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._errors import InvalidProblem
from extremal._problems.central_body import CentralBody, constants
from extremal._problems.table import Table
from extremal._problems.values import NonNegative, Positive, PositiveOrPair, bounds, within

# An ideal sail's lightness for each m2/kg (Golubev 2025, equation 7.1, corrected).
LIGHTNESS_PER_M2_KG = 1.564902e-3
Propulsion = Literal["constant", "regulated", "sail"]


class Spacecraft(Table):
    """The initial mass and one engine.

    The engine is a `thrust_N` with its `isp_s` or `exhaust_speed_m_s`, an ideally regulated
    `jet_power_W`, or an ideal flat sail of a `sail_lightness` or a `sail_area_m2`.
    A flyby route takes `isp_s` alone.
    """

    mass_kg: Positive | None = None
    thrust_N: PositiveOrPair | None = None
    isp_s: PositiveOrPair | None = None
    exhaust_speed_m_s: PositiveOrPair | None = None
    jet_power_W: Positive | None = None
    sail_lightness: Positive | None = None
    sail_area_m2: Positive | None = None

    def _validate(self) -> None:
        others = ("jet_power_W", "sail_lightness", "sail_area_m2")
        self._at_most_one("thrust_N", *others)
        self._at_most_one("isp_s", "exhaust_speed_m_s", *others)
        if self.thrust_N and not self._given("isp_s", "exhaust_speed_m_s"):
            raise InvalidProblem("isp_s", "is missing; give it or exhaust_speed_m_s")

    @property
    def _propulsion(self) -> Propulsion:
        return (
            "regulated"
            if self.jet_power_W
            else "sail"
            if self._given("sail_lightness", "sail_area_m2")
            else "constant"
        )

    def _require_sun(self, centre: str | CentralBody) -> None:
        if self._propulsion == "sail" and constants(centre).name != "sun":
            raise InvalidProblem(
                "central_body",
                "must be the Sun for a sail, whose push is taken to be along the radius",
            )

    def _require(
        self, *allowed: Propulsion | Literal["impulsive"], pairs: bool = False, mass: bool = True
    ) -> None:
        """Raises unless the spacecraft is one that a kind of problem supports."""
        if mass and self.mass_kg is None:
            raise InvalidProblem("spacecraft.mass_kg", "is missing")
        for key in self._given(*type(self).model_fields):
            if isinstance(getattr(self, key), tuple) and not pairs:
                raise InvalidProblem(
                    f"spacecraft.{key}",
                    "takes one number; a pair [low, high] is not supported for this kind",
                )
        engines = self._given("thrust_N", "jet_power_W", "sail_lightness", "sail_area_m2")
        if engines and self._propulsion not in allowed:
            raise InvalidProblem(
                f"spacecraft.{engines[0]}", "is not an engine that this kind and objective support"
            )
        if not engines and "impulsive" not in allowed:
            raise InvalidProblem("spacecraft.thrust_N", "is missing")
        if not engines and not self._given("isp_s", "exhaust_speed_m_s"):
            raise InvalidProblem("spacecraft.isp_s", "is missing")


class Launcher(Table):
    """An upper stage that leaves the parking orbit, and is dropped from the spacecraft."""

    mass_in_orbit_kg: Positive
    stage_isp_s: Positive
    stage_dry_mass_kg: NonNegative

    def _delivered_kg(self, burn_km_s: float) -> float:
        exhaust = self.stage_isp_s * STANDARD_GRAVITY_M_S2 / 1000
        return self.mass_in_orbit_kg * math.exp(-burn_km_s / exhaust) - self.stage_dry_mass_kg


class Sizing(Table):
    """The payload is what remains beside the power plant, the propellant and its tanks."""

    efficiency: Annotated[float, BeforeValidator(within(1e-3, 1))]
    specific_mass_kg_kW: NonNegative
    tankage_fraction: NonNegative

    def _plant_kg(self, thrust_N: float, exhaust_km_s: float) -> float:
        return self.specific_mass_kg_kW * thrust_N * exhaust_km_s / (2 * self.efficiency)


def exhaust_range_km_s(craft: Spacecraft) -> tuple[float, float]:
    """Infinite for an engine that has no constant exhaust speed."""
    if craft.isp_s is None and craft.exhaust_speed_m_s is None:
        return math.inf, math.inf
    low, high = bounds(craft.exhaust_speed_m_s or craft.isp_s or 0)
    factor = (1 if craft.exhaust_speed_m_s else STANDARD_GRAVITY_M_S2) / 1000
    return low * factor, high * factor


@dataclass(frozen=True)
class Engine:
    """An engine with every choice made. What it does not have is zero."""

    thrust_N: float = 0.0
    exhaust_km_s: float = math.inf
    jet_power_W: float = 0.0
    lightness: float = 0.0

    @classmethod
    def of(
        cls, craft: Spacecraft | None, thrust_N: float | None = None, isp_s: float | None = None
    ) -> "Engine":
        """`thrust_N` and `isp_s` are what a solver chose; they are kept within their ranges."""
        if craft is None:
            return cls()
        least, most = bounds(craft.thrust_N or 0.0)
        slowest, fastest = exhaust_range_km_s(craft)
        exhaust = min(max((isp_s or 0) * STANDARD_GRAVITY_M_S2 / 1000, slowest), fastest)
        lightness = craft.sail_lightness or LIGHTNESS_PER_M2_KG * (craft.sail_area_m2 or 0) / (
            craft.mass_kg or 1
        )
        return cls(
            min(max(thrust_N or 0, least), most), exhaust, craft.jet_power_W or 0.0, lightness
        )
