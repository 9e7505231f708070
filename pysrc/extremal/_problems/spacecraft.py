"""The spacecraft and its engine."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BeforeValidator

from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._errors import InvalidProblem
from extremal._problems.central_body import CentralBody, constants
from extremal._problems.engine_curves import engine_curves, running
from extremal._problems.power import Power, SolarEngine
from extremal._problems.table import Table
from extremal._problems.thrusters import Thruster
from extremal._problems.values import NonNegative, Positive, PositiveOrPair, bounds, within

# An ideal sail's lightness for each m2/kg (Golubev 2025, equation 7.1, corrected).
LIGHTNESS_PER_M2_KG = 1.564902e-3
Propulsion = Literal["constant", "regulated", "sail"]


class Spacecraft(Table):
    """The initial mass and one engine.

    The engine is a constant `thrust_N`, a `thruster` with its `power`, an ideal `jet_power_W`, or a
    sail. A flyby route takes `isp_s` alone. Only a rendezvous that is not `min-time` takes pairs,
    from which the solver sizes the engine.
    """

    mass_kg: Positive | None = None
    """The mass at the start. It is needed unless a `launcher` or an OPM file gives it."""
    thrust_N: PositiveOrPair | None = None
    """The thrust of an engine that is either fully on or off. It needs `isp_s` or
    `exhaust_speed_m_s`.
    """
    isp_s: PositiveOrPair | None = None
    """The specific impulse, which converts to a speed with 9.80665 m/s²."""
    exhaust_speed_m_s: PositiveOrPair | None = None
    """The exhaust speed, as an alternative to the specific impulse."""
    jet_power_W: Positive | None = None
    """The power in the jet of an ideally regulated engine, which trades thrust for exhaust speed
    without limit.
    """
    sail_lightness: Positive | None = None
    """The force on an ideal flat sail that faces the Sun, over the Sun's pull on the spacecraft."""
    sail_area_m2: Positive | None = None
    """The area of such a sail, from which the mass gives its lightness."""
    power: Power | None = None
    """The solar array or other supply that feeds `thruster`."""
    thruster: Thruster | None = None
    """The electric thrusters, which need `power`."""
    duty_cycle: Annotated[float, BeforeValidator(within(1e-3, 1))] | None = None
    """Multiplies the thrust and the flow, to allow for the time that the engine is off for other
    work. Default: 1.
    """
    drag_area_m2: Positive | None = None
    """The area that meets the air. `forces.atmosphere` needs it."""
    drag_coefficient: Positive | None = None
    """The drag coefficient. Default: 2.2."""
    radiation_area_m2: Positive | None = None
    """The area that meets the sunlight. `forces.radiation_pressure` needs it."""
    reflectivity: Annotated[float, BeforeValidator(within(0, 2))] | None = None
    """The coefficient of radiation pressure: 1 for a black body, and 2 for a mirror that faces the
    Sun. Default: 1.3.
    """

    def _validate(self) -> None:
        others = ("thruster", "jet_power_W", "sail_lightness", "sail_area_m2")
        self._at_most_one("thrust_N", *others)
        self._at_most_one("isp_s", "exhaust_speed_m_s", *others)
        if self.thrust_N and not self._given("isp_s", "exhaust_speed_m_s"):
            raise InvalidProblem("isp_s", "is missing; give it or exhaust_speed_m_s")
        self._together("power", "thruster")
        if self.duty_cycle and not self._given("thrust_N", "thruster", "jet_power_W"):
            raise InvalidProblem("duty_cycle", "needs an engine with a thrust and a flow")
        if self.power and self.thruster and self.power.constant_kW:
            available = self.power._for_thrusters_kW(self.power.constant_kW)
            if not running(self.thruster, available):
                least, most = self.thruster._range_kW
                raise InvalidProblem(
                    "power.constant_kW",
                    f"leaves {available:.4g} kW, which thrusters of {least:g} to {most:g} kW each"
                    " cannot share",
                )

    @property
    def _propulsion(self) -> Propulsion:
        if self.jet_power_W:
            return "regulated"
        return "sail" if self._given("sail_lightness", "sail_area_m2") else "constant"

    @property
    def _solar(self) -> bool:
        """An array's engine is a "constant" one to the core, whose power then varies it."""
        return bool(self.power and self.power.array_kW)

    def _require_sun(self, centre: str | CentralBody) -> None:
        if self._propulsion == "sail" and constants(centre).name != "sun":
            raise InvalidProblem(
                "central_body",
                "must be the Sun for a sail, whose push is taken to be along the radius",
            )

    def _require(
        self,
        *allowed: Propulsion | Literal["impulsive", "solar"],
        pairs: bool = False,
        mass: bool = True,
    ) -> None:
        """Raises unless the spacecraft is one that a kind of problem supports."""
        if mass and self.mass_kg is None:
            raise InvalidProblem("spacecraft.mass_kg", "is missing")
        for key, value in (*self, ("power.array_kW", self.power and self.power.array_kW)):
            if isinstance(value, tuple) and not pairs:
                raise InvalidProblem(
                    f"spacecraft.{key}",
                    "takes one number; a pair [low, high] is not supported for this kind",
                )
        engines = self._given("thrust_N", "power", "jet_power_W", "sail_lightness", "sail_area_m2")
        if engines and ("solar" if self._solar else self._propulsion) not in allowed:
            raise InvalidProblem(
                f"spacecraft.{engines[0]}", "is not an engine that this kind and objective support"
            )
        if not engines and "impulsive" not in allowed:
            raise InvalidProblem("spacecraft.thrust_N", "is missing")
        if not engines and not self._given("isp_s", "exhaust_speed_m_s"):
            raise InvalidProblem("spacecraft.isp_s", "is missing")


class Sizing(Table):
    """What the power plant and the tanks weigh.

    The payload is the final mass less those two.
    """

    efficiency: Annotated[float, BeforeValidator(within(1e-3, 1))] | None = None
    """The jet's power over the electric power. An engine with `thrust_N` needs it, and one with an
    array refuses it.
    """
    specific_mass_kg_kW: NonNegative
    """The power plant's mass for each kW of `array_kW`, or else for each kW of electric power."""
    tankage_fraction: NonNegative
    """The mass of the tanks over the mass of the propellant."""

    def _plant_kg(self, thrust_N: float, exhaust_km_s: float) -> float:
        """Of an engine with a `thrust_N`, taken before its duty cycle."""
        return self.specific_mass_kg_kW * thrust_N * exhaust_km_s / (2 * (self.efficiency or 1))

    def _plant_of_kg(self, engine: "Engine") -> float:
        if engine.solar:
            return self.specific_mass_kg_kW * engine.solar.array_kW
        return self._plant_kg(engine.thrust_N / engine.duty_cycle, engine.exhaust_km_s)

    def _require(self, craft: Spacecraft) -> None:
        if craft._solar:
            if self.efficiency:
                raise InvalidProblem(
                    "sizing.efficiency", "cannot be given with an array; the thruster has its own"
                )
        elif craft.thrust_N is None:
            raise InvalidProblem("sizing", "needs an engine with thrust_N or power.array_kW")
        elif self.efficiency is None:
            raise InvalidProblem("sizing.efficiency", "is missing")


def thrust_range_N(craft: Spacecraft) -> tuple[float, float]:
    """The least and the most that may be chosen, with the duty cycle. An array's are nominal."""
    if craft.power:
        low, high = (Engine.of(craft, array_kW=size).thrust_N for size in (0, math.inf))
        return min(low, high), max(low, high)
    low, high = bounds(craft.thrust_N or 0.0)
    return low * (craft.duty_cycle or 1), high * (craft.duty_cycle or 1)


def exhaust_range_km_s(craft: Spacecraft) -> tuple[float, float]:
    """Nominal for an array, and infinite for a sail or a regulated engine."""
    if craft.power:
        return bounds(Engine.of(craft).exhaust_km_s)
    if craft.isp_s is None and craft.exhaust_speed_m_s is None:
        return math.inf, math.inf
    low, high = bounds(craft.exhaust_speed_m_s or craft.isp_s or 0)
    factor = (1 if craft.exhaust_speed_m_s else STANDARD_GRAVITY_M_S2) / 1000
    return low * factor, high * factor


@dataclass(frozen=True)
class Engine:
    """An engine with every choice made. What it does not have is zero.

    The thrust and the jet's power include the duty cycle. With `solar`, the thrust and the exhaust
    speed are the nominal ones.
    """

    thrust_N: float = 0.0
    exhaust_km_s: float = math.inf
    jet_power_W: float = 0.0
    lightness: float = 0.0
    solar: SolarEngine | None = None
    duty_cycle: float = 1.0

    @classmethod
    def of(
        cls,
        craft: Spacecraft | None,
        thrust_N: float | None = None,
        isp_s: float | None = None,
        array_kW: float | None = None,
    ) -> "Engine":
        """The arguments are what a solver chose, before the duty cycle; they are kept in range."""
        if craft is None:
            return cls()
        duty = craft.duty_cycle or 1.0
        if craft.power and craft.thruster:
            return cls._powered(craft.power, craft.thruster, duty, array_kW or 0.0)
        least, most = bounds(craft.thrust_N or 0.0)
        slowest, fastest = exhaust_range_km_s(craft)
        exhaust = min(max((isp_s or 0) * STANDARD_GRAVITY_M_S2 / 1000, slowest), fastest)
        lightness = craft.sail_lightness or LIGHTNESS_PER_M2_KG * (craft.sail_area_m2 or 0) / (
            craft.mass_kg or 1
        )
        thrust = duty * min(max(thrust_N or 0, least), most)
        return cls(thrust, exhaust, duty * (craft.jet_power_W or 0.0), lightness, None, duty)

    @classmethod
    def _powered(cls, power: Power, thruster: Thruster, duty: float, array_kW: float) -> "Engine":
        if power.array_kW:
            least, most = bounds(power.array_kW)
            solar = SolarEngine(power, thruster, min(max(array_kW, least), most), duty)
            return cls(*solar.nominal, solar=solar, duty_cycle=duty)
        available = power._for_thrusters_kW(power.constant_kW or 0.0)
        thrust, flow = (float(curve(available)) for curve in engine_curves(thruster, duty))
        return cls(thrust, thrust / flow / 1000, duty_cycle=duty)
