"""The air's density against the altitude: the user's table, or a mean of NRLMSISE-00."""

from functools import lru_cache
from itertools import pairwise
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
_QUIET_AP = 4.0
# Closer together low down, where the scale height changes fastest.
_MODEL_ALTITUDES_KM = 80 + np.geomspace(20, 2420, 24)
_POLAR_DIP_KM = 21.385  # the equatorial radius of WGS 84 less its polar one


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
        for low, high in pairwise(sorted(zip(self.altitude_km, self.density_kg_m3, strict=True))):
            if low[0] == high[0]:
                raise InvalidProblem("altitude_km", f"has {low[0]:g} km twice")
            if low[1] < high[1]:
                raise InvalidProblem(
                    "density_kg_m3", f"rises from {low[0]:g} to {high[0]:g} km; it must fall"
                )


def _read_air(value: Any) -> Any:
    if isinstance(value, dict | Atmosphere):
        return Atmosphere(**value) if isinstance(value, dict) else value
    if not isinstance(value, str) or word(value).replace("-", "") != "nrlmsise00":
        raise ValueError(
            f'must be "nrlmsise-00" or a table of altitude_km and density_kg_m3, not {shown(value)}'
        )
    return "nrlmsise-00"


Air: TypeAlias = Annotated[Literal["nrlmsise-00"] | Atmosphere, BeforeValidator(_read_air)]


def model_density(
    dates: Any, longitudes_deg: Floats, latitudes_deg: Floats, heights_km: Floats, flux: float
) -> Floats:
    """NRLMSISE-00 in kg/m³ at points above the ellipsoid, for a steady F10.7 and a quiet field."""
    import pymsis

    count = len(heights_km)
    fluxes, aps = np.full(count, flux), np.full((count, 7), _QUIET_AP)
    found = pymsis.calculate(
        dates, longitudes_deg, latitudes_deg, heights_km, fluxes, fluxes, aps, version=0
    )
    return np.asarray(found[:, 0], float)


def _mean_profile(flux: float) -> Floats:
    """The mean over the year and over each sphere, which stands higher over the poles."""
    sines, weights = np.polynomial.legendre.leggauss(4)
    # Six dates and six local times leave no trace of the model's yearly and daily harmonics.
    days, longitudes, sine, altitudes = (
        grid.ravel()
        for grid in np.meshgrid(
            61 * np.arange(6), 60.0 * np.arange(6), sines, _MODEL_ALTITUDES_KM, indexing="ij"
        )
    )
    dates = np.datetime64("2001-01-01T12") + days * np.timedelta64(1, "D")
    heights = altitudes + _POLAR_DIP_KM * sine**2
    densities = model_density(dates, longitudes, np.degrees(np.arcsin(sine)), heights, flux)
    return np.asarray(weights / 2 @ densities.reshape(36, len(sines), -1).mean(axis=0))


@lru_cache(maxsize=16)
def log_density(air: str | Atmosphere, flux: float | None) -> "PPoly":
    """Of kg/m³ against km. A natural spline has no curvature at its ends, where lines go on."""
    from scipy.interpolate import CubicSpline, PPoly

    if isinstance(air, Atmosphere):
        altitudes, densities = np.array(
            sorted(zip(air.altitude_km, air.density_kg_m3, strict=True))
        ).T
    else:
        altitudes, densities = _MODEL_ALTITUDES_KM, _mean_profile(flux or 0.0)
    logs = np.log(densities)
    spline = CubicSpline(altitudes, logs, bc_type="natural")
    below, above = spline(altitudes[[0, -1]], 1)
    if above > 1e-12:
        raise InvalidProblem(
            "forces.atmosphere",
            f"would thicken without end above {altitudes[-1]:g} km; add thinner air on top",
        )
    c = np.column_stack([[0, 0, below, logs[0] - below], spline.c, [0, 0, above, logs[-1]]])
    return PPoly(c, np.r_[altitudes[0] - 1, altitudes, altitudes[-1] + 1])
