"""Writes the table behind `atmosphere = "nrlmsise-00"`, from the public-domain model in pymsis.

Stored results are checked against this table, so a change to it is a change to their physics.
"""

from pathlib import Path

import numpy as np
import pymsis

from extremal._problems.atmosphere import MODEL_ALTITUDES_KM, MODEL_FLUXES, MODEL_TABLE
from extremal._typing import Floats

QUIET_AP = 4.0
POLAR_DIP_KM = 21.385  # the equatorial radius of WGS 84 less its polar one


def model_density(
    dates: np.ndarray,
    longitudes_deg: Floats,
    latitudes_deg: Floats,
    heights_km: Floats,
    flux: float,
) -> Floats:
    """NRLMSISE-00 in kg/m³ at points above the ellipsoid, for a steady F10.7 and a quiet field."""
    count = len(heights_km)
    fluxes, aps = np.full(count, flux), np.full((count, 7), QUIET_AP)
    found = pymsis.calculate(
        dates, longitudes_deg, latitudes_deg, heights_km, fluxes, fluxes, aps, version=0
    )
    return np.asarray(found[:, 0], float)


def mean_profile(flux: float) -> Floats:
    """The mean over the year and over each sphere, which stands higher over the poles."""
    sines, weights = np.polynomial.legendre.leggauss(4)
    # Six dates and six local times leave no trace of the model's yearly and daily harmonics.
    days, longitudes, sine, altitudes = (
        grid.ravel()
        for grid in np.meshgrid(
            61 * np.arange(6), 60.0 * np.arange(6), sines, MODEL_ALTITUDES_KM, indexing="ij"
        )
    )
    dates = np.datetime64("2001-01-01T12") + days * np.timedelta64(1, "D")
    heights = altitudes + POLAR_DIP_KM * sine**2
    densities = model_density(dates, longitudes, np.degrees(np.arcsin(sine)), heights, flux)
    return np.asarray(weights / 2 @ densities.reshape(36, len(sines), -1).mean(axis=0))


if __name__ == "__main__":
    source = Path(__file__).parent.parent / "pysrc" / "extremal" / "_environment"
    np.save(source / MODEL_TABLE.name, [mean_profile(flux) for flux in MODEL_FLUXES])
