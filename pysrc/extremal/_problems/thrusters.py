"""The `spacecraft.thruster` table: one thruster's thrust and flow against its power."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import BeforeValidator, Field

from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._errors import InvalidProblem, shown, suggestion
from extremal._problems.readers.throttle_table import read_throttle_table
from extremal._problems.table import Table
from extremal._problems.thruster_models import FITS, POINTS
from extremal._problems.values import (
    Coefficients,
    File,
    Name,
    NonNegative,
    Positive,
    Word,
    listed,
    positive,
    whole,
    within,
)

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

MAX_THRUSTERS, MAX_POINTS = 32, 200
_MODELS = ("name", "thrust_polynomial_mN", "efficiency", "table_file", "points")
# No thruster that has been built takes a megawatt.
_MOST_POWER_KW = 1000.0
# A fit is rough near its ends, but its jet cannot have much more power than it is given.
_MOST_EFFICIENCY = 1.5
_IN_WATTS = "Power is in kW here, thrust in mN and flow in mg/s; is it in watts?"


def _read_points(value: Any) -> tuple[tuple[float, ...], ...]:
    rows = sorted(tuple(positive(item) for item in listed(row)) for row in listed(value))
    if not 2 <= len(rows) <= MAX_POINTS or any(len(row) != 3 for row in rows):
        raise ValueError(f"must be 2 to {MAX_POINTS} rows of [kW, mN, s], not {shown(value)}")
    if len({row[0] for row in rows}) < len(rows):
        raise ValueError("has two rows with the same power")
    return tuple(rows)


class Thruster(Table):
    """One or more electric thrusters of the same model.

    Give the model in one way: by `name`, by the two polynomials, by `efficiency` with `isp_s`, or
    as a table in `table_file` or `points`.
    """

    name: Annotated[Name, Word] | None = None
    """A known thruster, such as `nstar` or `spt-140`."""
    count: Annotated[int, BeforeValidator(whole(1, MAX_THRUSTERS))] = 1
    """How many thrusters may run at once."""
    min_power_kW: NonNegative | None = None
    """The least power on which one thruster runs. Default: that of a known thruster or a table, or
    else 0.
    """
    max_power_kW: Positive | None = None
    """The most power that one thruster takes. Polynomials and `efficiency` need it. Default: that
    of a known thruster or a table.
    """
    thrust_polynomial_mN: Coefficients | None = None
    """One thruster's thrust as a polynomial in its power, which is in kW. The constant term comes
    first.
    """
    flow_polynomial_mg_s: Coefficients | None = None
    """One thruster's flow of propellant, as such a polynomial."""
    efficiency: Annotated[float, BeforeValidator(within(1e-3, 1))] | None = None
    """The jet's power over the electric power, if that is constant."""
    isp_s: Positive | None = None
    """The constant specific impulse that goes with `efficiency`."""
    # A result stores the file's points and not its path, so that it can be checked anywhere.
    table_file: Annotated[File | None, Field(exclude=True)] = None
    """A text file with rows of power (kW), thrust (mN), and specific impulse (s) or flow."""
    points: Annotated[tuple[tuple[float, ...], ...], BeforeValidator(_read_points)] | None = None
    """The same rows in the problem itself, as `[[kW, mN, s], ...]`."""

    def _validate(self) -> None:
        self._at_most_one(*_MODELS)
        self._together("thrust_polynomial_mN", "flow_polynomial_mg_s")
        self._together("efficiency", "isp_s")
        if not (given := self._given(*_MODELS)):
            raise InvalidProblem("", f"needs a model: one of {', '.join(_MODELS)}")
        if self.name and self.name not in FITS | POINTS:
            hint = suggestion(self.name, [*FITS, *POINTS])
            raise InvalidProblem("name", f"unknown thruster {self.name!r}; {hint}")
        if self.table_file:
            try:
                self._bring(points=_read_points(read_throttle_table(Path(self.table_file))))
            except ValueError as error:
                raise InvalidProblem("table_file", str(error)) from None
        self._require_range(given[0])
        self._require_real_jet(given[0])

    @property
    def _known_range_kW(self) -> tuple[float, float] | None:
        if self.name in FITS:
            return FITS[self.name].power_kW
        rows = self.points or POINTS.get(self.name or "")
        return (rows[0][0], rows[-1][0]) if rows else None

    @property
    def _range_kW(self) -> tuple[float, float]:
        least, most = self._known_range_kW or (0.0, 0.0)
        return least if self.min_power_kW is None else self.min_power_kW, self.max_power_kW or most

    def _require_range(self, model: str) -> None:
        (least, most), known = self._range_kW, self._known_range_kW
        if not most:
            raise InvalidProblem("max_power_kW", "is missing")
        for key, power in (("min_power_kW", least), ("max_power_kW", most)):
            if known and not known[0] <= power <= known[1]:
                raise InvalidProblem(
                    key, f"{power:g} kW is outside the model's {known[0]:g} to {known[1]:g} kW"
                )
        if least >= most:
            raise InvalidProblem("min_power_kW", f"must be under the most power, {most:g} kW")
        if most >= _MOST_POWER_KW:
            raise InvalidProblem(
                "max_power_kW" if self.max_power_kW else model,
                f"makes a thruster of {most:g} kW. {_IN_WATTS}",
            )

    def _require_real_jet(self, model: str) -> None:
        least, most = self._range_kW
        for key, what, unit, fit in (
            ("thrust_polynomial_mN", "thrust", "mN", self.thrust_polynomial_mN),
            ("flow_polynomial_mg_s", "flow", "mg/s", self.flow_polynomial_mg_s),
        ):
            if fit is None:
                continue
            curve = Polynomial(fit)
            powers = np.r_[least, most, np.clip(curve.deriv().roots().real, least, most)]
            power = powers[np.argmin(curve(powers))]
            # Nothing from no power is right.
            if curve(power) < 0 or (curve(powers[powers > 0]) == 0).any():
                raise InvalidProblem(
                    key,
                    f"gives a {what} of {curve(power):.4g} {unit} at {power:.4g} kW, within the"
                    f" thruster's {least:g} to {most:g} kW. Raise min_power_kW if the fit does not"
                    f" hold there. {_IN_WATTS}",
                )
        thrust, flow = _at_power(self, most)
        if (jet_kW := thrust**2 / (2000 * flow)) > _MOST_EFFICIENCY * most:
            raise InvalidProblem(
                model, f"makes a jet of {jet_kW:.4g} kW from {most:g} kW. {_IN_WATTS}"
            )


def _fits(thruster: Thruster) -> tuple[Polynomial, Polynomial] | None:
    """In N and kg/s. A thruster that is given by points has none."""
    if thruster.efficiency and thruster.isp_s:
        exhaust = thruster.isp_s * STANDARD_GRAVITY_M_S2
        thrust = Polynomial([0, 2000 * thruster.efficiency / exhaust])
        return thrust, thrust / exhaust
    thrust_mN, flow_mg_s = thruster.thrust_polynomial_mN, thruster.flow_polynomial_mg_s
    if fit := FITS.get(thruster.name or ""):
        thrust_mN, flow_mg_s = fit.thrust_mN, fit.flow_mg_s
    if thrust_mN is None or flow_mg_s is None:
        return None
    return Polynomial(thrust_mN) / 1e3, Polynomial(flow_mg_s) / 1e6


def _at_power(thruster: Thruster, power_kW: float) -> tuple[float, float]:
    thrust, flow = _fits(thruster) or curves_of_one(thruster)
    return float(thrust(power_kW)), float(flow(power_kW))


@lru_cache(maxsize=32)
def curves_of_one(thruster: Thruster) -> tuple["PPoly", "PPoly"]:
    """One thruster's thrust in N and flow in kg/s, against its power in kW."""
    from scipy.interpolate import PchipInterpolator, PPoly

    if fits := _fits(thruster):
        edges = np.array([0, thruster._range_kW[1]])
        thrust, flow = (PPoly(fit.coef.astype(float)[::-1, None], edges) for fit in fits)
        return thrust, flow
    power, thrust_mN, isp_s = np.array(thruster.points or POINTS[thruster.name or ""]).T
    # A monotone cubic never overshoots the measured points, so it stays positive.
    flows = thrust_mN / 1e3 / (isp_s * STANDARD_GRAVITY_M_S2)
    return PchipInterpolator(power, thrust_mN / 1e3), PchipInterpolator(power, flows)
