"""The `launcher` table: an upper stage, or a curve of the most mass against C3."""

import math
from itertools import pairwise
from typing import Annotated

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import BeforeValidator

from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._errors import InvalidProblem
from extremal._problems.table import Table
from extremal._problems.values import Coefficients, NonNegative, Positive, list_of, number, within
from extremal._typing import Floats

_STAGE_KEYS = ("mass_in_orbit_kg", "stage_isp_s", "stage_dry_mass_kg")
_MOST_POINTS = 1000


class Launcher(Table):
    """What sets the initial mass: an upper stage, or a curve of the most mass against C3.

    C3 is the square of the excess speed at departure. Give the three keys of a stage, the
    polynomial, or the two lists.
    """

    mass_in_orbit_kg: Positive | None = None
    """The mass of the upper stage with the spacecraft, in the departure's parking orbit."""
    stage_isp_s: Positive | None = None
    """The upper stage's specific impulse."""
    stage_dry_mass_kg: NonNegative | None = None
    """The mass that is dropped after the upper stage's burn."""
    mass_polynomial_kg: Coefficients | None = None
    """The most mass as a polynomial in C3, which is in km²/s². The constant term comes first."""
    c3_km2_s2: (
        Annotated[tuple[float, ...], BeforeValidator(list_of(number, 2, _MOST_POINTS))] | None
    ) = None
    """The C3 of each point of a listed curve, in rising order. They must cover what
    `departure.v_infinity_km_s` allows.
    """
    mass_kg: (
        Annotated[tuple[float, ...], BeforeValidator(list_of(within(0), 2, _MOST_POINTS))] | None
    ) = None
    """The most mass at each listed C3. A monotone cubic joins the points."""

    def _validate(self) -> None:
        self._together("c3_km2_s2", "mass_kg")
        for key in _STAGE_KEYS:
            self._at_most_one(key, "mass_polynomial_kg", "c3_km2_s2")
            if not (self._has_curve or self._given(key)):
                raise InvalidProblem(key, "is missing")
        if self.c3_km2_s2 and self.mass_kg:
            if len(self.c3_km2_s2) != len(self.mass_kg):
                raise InvalidProblem(
                    "mass_kg", f"has {len(self.mass_kg)} entries for {len(self.c3_km2_s2)} of C3"
                )
            if any(a >= b for a, b in pairwise(self.c3_km2_s2)):
                raise InvalidProblem("c3_km2_s2", "must rise from each entry to the next")

    @property
    def _has_curve(self) -> bool:
        """The spacecraft may then be lighter than the most, and there is no parking orbit."""
        return bool(self.mass_polynomial_kg or self.c3_km2_s2)

    def _most_kg(self, c3_km2_s2: float) -> float:
        return float(self._curve_kg(c3_km2_s2))

    def _curve_kg(self, c3_km2_s2: Floats | float) -> Floats:
        """Lists are joined by a monotone cubic, which goes on straight beyond them."""
        if self.mass_polynomial_kg:
            return np.asarray(polyval(c3_km2_s2, self.mass_polynomial_kg))
        from scipy.interpolate import PchipInterpolator

        assert self.c3_km2_s2 and self.mass_kg
        curve = PchipInterpolator(self.c3_km2_s2, self.mass_kg)
        inside = np.clip(c3_km2_s2, self.c3_km2_s2[0], self.c3_km2_s2[-1])
        return np.asarray(curve(inside) + curve(inside, 1) * (c3_km2_s2 - inside))

    def _delivered_kg(self, burn_km_s: float) -> float:
        """By the upper stage."""
        assert self.mass_in_orbit_kg and self.stage_isp_s and self.stage_dry_mass_kg is not None
        exhaust = self.stage_isp_s * STANDARD_GRAVITY_M_S2 / 1000
        return self.mass_in_orbit_kg * math.exp(-burn_km_s / exhaust) - self.stage_dry_mass_kg
