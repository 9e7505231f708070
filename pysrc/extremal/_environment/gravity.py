"""A gravity field's coefficients, and the series of its derivatives that the core sums."""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from extremal._typing import Floats


@dataclass(frozen=True, eq=False)
class GravityField:
    mu: float  # km3/s2
    radius: float  # km
    coefficients: Floats  # fully normalized C and S, by degree and order; none below degree 2
    body: str | None = None  # as the file names it

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def zonal(self, degree: int, mu: float) -> float:
        """J_n times the radius to the power n, for a central term of this mu."""
        if degree > self.degree:
            return 0.0
        normalized = float(self.coefficients[degree, 0, 0])
        return -normalized * math.sqrt(2 * degree + 1) * self.radius**degree * self.mu / mu


def _derivative(series: Floats, axis: int) -> Floats:
    """Of Re sum K E by x, y or z, for normalized solid harmonics E = V + iW of unit radius.

    d/dz lowers nothing but the power of r; d/dx + i d/dy raises the order, and its conjugate
    lowers it (Cunningham, Celest. Mech. 2, 1970).
    """
    n, m = np.ogrid[: len(series) - 1, : series.shape[1] - 1]
    known, ratio = series[:-1, :-1], (2 * n + 1) / (2 * n + 3)
    result = np.zeros_like(series)
    if axis == 2:
        result[1:, :-1] = -known * np.sqrt(ratio * np.maximum((n + m + 1) * (n - m + 1), 0))
        return result
    up = known * np.sqrt(ratio * (n + m + 1) * (n + m + 2) * np.where(m == 0, 2, 1)) / 2
    down = (
        known
        * np.sqrt(ratio * np.maximum((n - m + 1) * (n - m + 2), 0) * np.where(m == 1, 2, 1))
        / 2
    )
    result[1:, 1:] = up * (-1, 1j)[axis]
    result[1:, :-2] += down[:, 1:] * (1, 1j)[axis]
    result[:, 0] = result[:, 0].real
    return result


def derivative_series(coefficients: Floats, radius: float) -> Floats:
    """The table that cpp/environment/geopotential.hpp describes, for mu = 1."""
    degrees, orders = coefficients.shape[0] + 3, coefficients.shape[1] + 3
    series: dict[tuple[int, ...], Floats] = {(): np.pad(coefficients @ [1, -1j], (0, 3)) / radius}
    for count in (1, 2, 3):
        for axes in combinations_with_replacement(range(3), count):
            series[axes] = _derivative(series[axes[:-1]], axes[-1]) / radius
    stacked = np.pad(np.stack(list(series.values())[1:], axis=-1), ((0, 0), (0, 0), (0, 5)))
    terms = []
    for m in range(orders):
        factors = np.zeros((degrees - m, 2))
        n = np.arange(m + 1, degrees)
        factors[0, 0] = math.sqrt((2 * m + 1) / (2 * m) * (2 if m == 1 else 1)) if m else 1
        factors[1:, 0] = np.sqrt((4 * n * n - 1) / (n * n - m * m))
        factors[2:, 1] = factors[2:, 0] / factors[1:-1, 0]
        terms.append(np.hstack([factors, stacked[m:, m].real, -stacked[m:, m].imag]))
    return np.vstack(terms)
