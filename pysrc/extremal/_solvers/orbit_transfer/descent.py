"""One downhill move along the exact solutions, towards the best longitudes for the two ends.

With the ends' longitudes left open, the solutions form a curve, or a surface if the start is free
too. The time's gradient by the longitudes is known there, and its curvature from the Jacobian.
Longitude itself is a poor parameter of that curve: between coplanar circles, or over a small
change of orbit, the steering has almost no say in it. So moves follow the curve's own tangent.
"""

import math
from dataclasses import dataclass

import numpy as np

from extremal._numerics.newton import row_norms, solve_linear
from extremal._typing import Floats

LONGITUDES = slice(6, 8)
# The problem is nearly linear in the longitude's costate, so moves are measured without it.
_CURVED = np.array([0, 1, 2, 3, 4, 6, 7])


@dataclass(frozen=True)
class FreeLongitudes:
    """The first and last longitude may move from `anchor` along the columns of `free`."""

    anchor: Floats
    free: Floats

    def conditions(self, z: Floats) -> tuple[Floats, Floats]:
        """That they do not move in the other directions."""
        count = self.free.shape[1]
        rows = np.zeros((2 - count, 8))
        across = [-self.free[1, 0], self.free[0, 0]] if count == 1 else np.eye(2)[count:]
        rows[:, LONGITUDES] = across
        return rows[:, LONGITUDES] @ (z[LONGITUDES] - self.anchor), rows


@dataclass(frozen=True)
class Move:
    onto: Floats  # from the present point to the solutions
    along: Floats
    rise: float  # along^T (curvature) along, in the gradient's units
    reaches_minimum: bool

    @property
    def length(self) -> float:
        return float(abs(self.along[_CURVED]).max())


def downhill(
    residual: Floats, jacobian: Floats, gradient: Floats, gradient_slopes: Floats, reach: float
) -> Move:
    """Newton's move where the time curves upwards, and the longest allowed where it does not."""
    onto = solve_linear(jacobian, -residual)
    if len(residual) == 8:
        return Move(onto, np.zeros(8), 0.0, True)
    tangents = np.linalg.svd(jacobian / row_norms(jacobian)[:, None])[2][len(residual) :].T
    curvature = tangents[LONGITUDES].T @ gradient_slopes @ tangents
    sizes, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    along, rise, reaches_minimum = np.zeros(8), 0.0, True
    for size, way in zip(sizes, (tangents @ axes).T, strict=True):
        slope = way[LONGITUDES] @ (gradient + gradient_slopes @ onto)
        if abs(size) < 1e-4 * abs(sizes).max() and abs(slope) < 1e-4:
            continue  # a symmetry of the problem: any point along it will do
        longest = reach / max(abs(way[_CURVED]).max(), 0.05)
        fits = size > 0 and abs(slope) <= longest * size
        step = -slope / size if fits else -math.copysign(longest, slope)
        along, rise, reaches_minimum = (
            along + step * way,
            rise + size * step**2,
            reaches_minimum and fits,
        )
    return Move(onto, along, rise, reaches_minimum)
