"""The `spacecraft.power` table, and the engine that an array makes with its thrusters."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Protocol

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike, NDArray
from pydantic import BeforeValidator

from extremal import _core
from extremal._environment.bodies import AU_KM, DAY_S
from extremal._errors import InvalidProblem
from extremal._problems.engine_curves import blurred_curves, engine_curves, running
from extremal._problems.table import Table
from extremal._problems.thrusters import Thruster
from extremal._problems.values import Coefficients, NonNegative, Positive, PositiveOrPair, within
from extremal._typing import Floats

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

YEAR_S = 365.25 * DAY_S
_INVERSE_SQUARE = (1.0, 0.0, 0.0, 0.0, 0.0)


class Scaled(Protocol):
    """Units of length (km) and mass (kg), with the unit of time that makes mu one."""

    @property
    def length(self) -> float: ...
    @property
    def speed(self) -> float: ...
    @property
    def time(self) -> float: ...


class Power(Table):
    """A solar array, or a constant supply.

    With r in au and t in years, an array gives `array_kW / r² × (c0 + c1/r + c2/r²) / (1 + c3 r +
    c4 r²) × exp(−decay_per_year × t)`. The thrusters get what `bus_kW` leaves of that, less the
    share `margin`.
    """

    array_kW: PositiveOrPair | None = None
    """The new array's power at 1 au. In a rendezvous with `sizing`, a pair lets the solver choose
    it.
    """
    constant_kW: Positive | None = None
    """A supply that does not vary, in place of an array."""
    array_coefficients: Coefficients | None = None
    """The five numbers c0 to c4. Default: `[1, 0, 0, 0, 0]`, the inverse square."""
    decay_per_year: Annotated[float, BeforeValidator(within(0, 1))] | None = None
    """The rate at which the array ages, from the start of the flight. Default: 0."""
    bus_kW: NonNegative = 0.0
    """The power that the rest of the spacecraft takes first."""
    margin: Annotated[float, BeforeValidator(within(0, 1, open_high=True))] = 0.0
    """The share of the remaining power that is held back."""

    def _validate(self) -> None:
        for key in ("array_kW", "array_coefficients", "decay_per_year"):
            self._at_most_one("constant_kW", key)
        if not self._given("array_kW", "constant_kW"):
            raise InvalidProblem("array_kW", "is missing; give it or constant_kW")
        if len(self._coefficients) != len(_INVERSE_SQUARE):
            raise InvalidProblem(
                "array_coefficients", f"must be five numbers, not {len(self._coefficients)}"
            )

    @property
    def _coefficients(self) -> tuple[float, ...]:
        return self.array_coefficients or _INVERSE_SQUARE

    def _poles_au(self) -> list[float]:
        """The distances at which the array's model divides by zero."""
        roots = np.roots([*self._coefficients[:2:-1], 1])
        return sorted(float(root.real) for root in roots if root.imag == 0 and root.real > 0)

    def _for_thrusters_kW(self, supply_kW: ArrayLike) -> Floats:
        return np.asarray(np.maximum(np.subtract(supply_kW, self.bus_kW), 0) * (1 - self.margin))


@dataclass(frozen=True)
class SolarEngine:
    """Thrusters on an array of a chosen size. The curves include the duty cycle."""

    power: Power
    thruster: Thruster
    array_kW: float
    duty_cycle: float = 1.0

    def available_kW(self, distance_km: ArrayLike, t_s: ArrayLike) -> Floats:
        """At a distance from the Sun, and a time since the start."""
        r, c = np.divide(distance_km, AU_KM), self.power._coefficients
        light = polyval(1 / r, c[:3]) / (r * r * polyval(r, [1, *c[3:]]))
        aged = np.exp(np.multiply(t_s, -(self.power.decay_per_year or 0) / YEAR_S))
        return self.power._for_thrusters_kW(self.array_kW * light * aged)

    @property
    def thrust_N(self) -> "PPoly":
        """Against the available power in kW."""
        return engine_curves(self.thruster, self.duty_cycle)[0]

    @property
    def flow_kg_s(self) -> "PPoly":
        return engine_curves(self.thruster, self.duty_cycle)[1]

    def running(self, available_kW: ArrayLike) -> NDArray[np.int64]:
        """How many thrusters are on."""
        return running(self.thruster, available_kW)

    @cached_property
    def nominal(self) -> tuple[float, float]:
        """The thrust in N and the exhaust speed in km/s when new at 1 au, or else at most power."""
        with np.errstate(all="ignore"):  # the model may have its pole just there
            power = float(self.available_kW(AU_KM, 0.0))
        if not (math.isfinite(power) and self.thrust_N(power) > 0):
            power = self.thruster.count * self.thruster._range_kW[1]
        thrust = float(self.thrust_N(power))
        return thrust, thrust / float(self.flow_kg_s(power)) / 1000

    def core(self, units: Scaled, blur: float = 0.0) -> _core.SolarPower:
        """For a flow whose `thrust` is the nominal one. Power stays in kW.

        A `blur` up to 1 rounds the steps over that share of a thruster's range of power.
        """
        from scipy.interpolate import PPoly

        thrust, flow = (
            blurred_curves(self.thruster, self.duty_cycle, blur)
            if blur
            else (self.thrust_N, self.flow_kg_s)
        )
        au, kept, nominal_N = units.length / AU_KM, 1 - self.power.margin, self.nominal[0]
        return _core.SolarPower(
            kept * self.array_kW / au**2,
            kept * self.power.bus_kW,
            (self.power.decay_per_year or 0) * units.time / YEAR_S,
            [c * au**n for c, n in zip(self.power._coefficients, (0, -1, -2, 1, 2), strict=True)],
            PPoly(thrust.c / nominal_N, thrust.x),
            PPoly(flow.c * (1000 * units.speed / nominal_N), flow.x),
            not blur,
        )
