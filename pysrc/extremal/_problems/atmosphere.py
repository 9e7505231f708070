"""The air's density against the altitude: the user's table, or a mean of NRLMSISE-00."""

from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import BeforeValidator

from extremal._errors import InvalidProblem, shown
from extremal._problems.table import Table
from extremal._problems.values import list_of, number, positive, word
from extremal._typing import Floats

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

SOLAR_FLUXES = 60, 400  # of F10.7, about the range that has been observed
_MOST_ROWS = 2000
# The mean densities in kg/m³, by flux and altitude, as tests/mean_atmosphere.py writes them.
MODEL_TABLE = Path(__file__).parent.parent / "_environment" / "nrlmsise00.npy"
MODEL_FLUXES = np.arange(SOLAR_FLUXES[0], SOLAR_FLUXES[1] + 1.0)
# Closer together low down, where the scale height changes fastest.
MODEL_ALTITUDES_KM = 80 + np.geomspace(20, 2420, 24)


class Atmosphere(Table):
    """A table of the air's density against the altitude.

    The logarithm of the density is interpolated smoothly, and extended in a straight line.
    """

    altitude_km: Annotated[tuple[float, ...], BeforeValidator(list_of(number, 2, _MOST_ROWS))]
    """The altitudes, above the sphere of the equatorial radius."""
    density_kg_m3: Annotated[tuple[float, ...], BeforeValidator(list_of(positive, 2, _MOST_ROWS))]
    """The density at each altitude. It must not rise with the altitude."""

    def _validate(self) -> None:
        if len(self.density_kg_m3) != len(self.altitude_km):
            raise InvalidProblem(
                "density_kg_m3",
                f"has {len(self.density_kg_m3)} entries for {len(self.altitude_km)} altitudes",
            )
        for low, high in pairwise(self._rows):
            if low[0] == high[0]:
                raise InvalidProblem("altitude_km", f"has {low[0]:g} km twice")
            if low[1] < high[1]:
                raise InvalidProblem(
                    "density_kg_m3", f"rises from {low[0]:g} to {high[0]:g} km; it must fall"
                )

    @property
    def _rows(self) -> list[tuple[float, float]]:
        """By rising altitude."""
        return sorted(zip(self.altitude_km, self.density_kg_m3, strict=True))


def _read_air(value: Any) -> Any:
    if isinstance(value, dict | Atmosphere):
        return Atmosphere(**value) if isinstance(value, dict) else value
    if not isinstance(value, str) or word(value).replace("-", "") != "nrlmsise00":
        raise ValueError(
            f'must be "nrlmsise-00" or a table of altitude_km and density_kg_m3, not {shown(value)}'
        )
    return "nrlmsise-00"


Air: TypeAlias = Annotated[Literal["nrlmsise-00"] | Atmosphere, BeforeValidator(_read_air)]


def _mean_profile(flux: float) -> Floats:
    """The logarithm of the density at each of the model's altitudes."""
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(MODEL_FLUXES, np.log(np.load(MODEL_TABLE)))(flux))


@lru_cache(maxsize=16)
def log_density(air: str | Atmosphere, flux: float | None) -> "PPoly":
    """Of kg/m³ against km. A natural spline has no curvature at its ends, where lines go on."""
    from scipy.interpolate import CubicSpline, PPoly

    if isinstance(air, Atmosphere):
        altitudes, densities = np.array(air._rows).T
        logs = np.log(densities)
    else:
        altitudes, logs = MODEL_ALTITUDES_KM, _mean_profile(flux or 0.0)
    spline = CubicSpline(altitudes, logs, bc_type="natural")
    below, above = spline(altitudes[[0, -1]], 1)
    if above > 1e-12:
        raise InvalidProblem(
            "forces.atmosphere",
            f"would thicken without end above {altitudes[-1]:g} km; add thinner air on top",
        )
    c = np.column_stack([[0, 0, below, logs[0] - below], spline.c, [0, 0, above, logs[-1]]])
    return PPoly(c, np.r_[altitudes[0] - 1, altitudes, altitudes[-1] + 1])
