"""The thrust and the flow of several thrusters together, against the power that they share."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from extremal._problems.thrusters import Thruster, curves_of_one
from extremal._typing import Floats

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

# Even a thruster with no least power is off when it has none: under this share of its most.
_NO_POWER = 1e-9
# At a blur of 1, the share of one thruster's most that the engine gives with no power at all.
_TRICKLE = 0.05


def _limits_kW(thruster: Thruster) -> tuple[float, float]:
    least, most = thruster._range_kW
    return max(least, _NO_POWER * most), most


def running(thruster: Thruster, available_kW: ArrayLike) -> NDArray[np.int64]:
    """The fewest thrusters that can take the power, or none if each would get under its least."""
    least, most = _limits_kW(thruster)
    count = 1 + np.searchsorted(most * np.arange(1, thruster.count), np.asarray(available_kW))
    return np.asarray(count * np.greater_equal(available_kW, count * least), np.int64)


@lru_cache(maxsize=32)
def engine_curves(thruster: Thruster, duty_cycle: float) -> tuple["PPoly", "PPoly"]:
    """In N and kg/s against kW. The first piece is zero and the last is constant."""
    from scipy.interpolate import PPoly

    (least, most), curves = _limits_kW(thruster), curves_of_one(thruster)
    # Each piece is the power at which it starts, and the number of thrusters that run in it.
    pieces = [(-most, 0)]
    for count in range(1, thruster.count + 1):
        # At exactly their most, the fewer thrusters still take all the power.
        first = math.nextafter((count - 1) * most, math.inf)
        if count > 1 and first < count * least:
            pieces.append((first, 0))
        first = max(first, count * least)
        knots = [count * x for x in curves[0].x if first * (1 + 1e-12) < count * x < count * most]
        pieces += [(power, count) for power in (first, *knots)]
    full = thruster.count * most
    edges = np.array([*(power for power, _ in pieces), full, full + most])
    terms = max(len(curve.c) for curve in curves)

    def shared(curve: "PPoly") -> "PPoly":
        c = np.zeros((terms, len(pieces) + 1))
        for place, (power, count) in enumerate(pieces):
            if count:
                # Expanding about the middle keeps rounding from picking the piece before a knot.
                middle = (power + edges[place + 1]) / 2
                taylor = [
                    curve(middle / count, n) / (math.factorial(n) * count**n) for n in range(terms)
                ]
                shifted = np.polynomial.Polynomial(taylor)(
                    np.polynomial.Polynomial([power - middle, 1])
                ).coef
                c[terms - len(shifted) :, place] = count * shifted[::-1]
        c[-1, -1] = thruster.count * curve(most)
        return PPoly(duty_cycle * c, edges)

    return shared(curves[0]), shared(curves[1])


@lru_cache(maxsize=64)
def blurred_curves(thruster: Thruster, duty_cycle: float, blur: float) -> tuple["PPoly", "PPoly"]:
    """The same, with two continuous derivatives and never zero."""
    least, most = _limits_kW(thruster)
    thrust, flow = (
        _smoothed(curve, blur * (most - least)) for curve in engine_curves(thruster, duty_cycle)
    )
    for curve in (thrust, flow):
        curve.c[-1] += _TRICKLE * blur * curve.c[-1, -1] / thruster.count
    return thrust, flow


def _smoothed(curve: "PPoly", width: float) -> "PPoly":
    """The convolution with a quadratic B-spline of that width, which raises the degree by three."""
    from scipy.interpolate import BSpline, PPoly

    knots, terms = width * np.linspace(-0.5, 0.5, 4), len(curve.c) + 3
    kernel, steps = BSpline.basis_element(knots), curve.x[1:-1]
    edges = np.sort((steps[:, None] + knots).ravel())
    edges = edges[np.diff(edges, prepend=-np.inf) > 1e-6 * width]
    nodes, weights = np.polynomial.legendre.leggauss(terms // 2 + 1)

    def convolved(powers: Floats) -> Floats:
        """At points of one piece, by a quadrature that is exact between the integrand's knots."""
        near = steps[abs(steps - powers.mean()) < width / 2]
        cuts = np.sort(np.hstack([np.tile(knots, (terms, 1)), near - powers[:, None]]))
        half = np.diff(cuts)[..., None] / 2
        offsets = cuts[:, :-1, None] + half * (1 + nodes)
        values = half * weights * kernel(offsets) * curve(powers[:, None, None] + offsets)
        return np.asarray(3 / width * values.sum(axis=(1, 2)))

    shares, spans = (1 + np.polynomial.chebyshev.chebpts1(terms)) / 2, np.diff(edges)
    values = [convolved(edge + span * shares) for edge, span in zip(edges, spans, strict=False)]
    c = np.zeros((terms, len(edges) + 1))
    c[:, 1:-1] = np.linalg.solve(np.vander(shares), np.transpose(values))
    c[:, 1:-1] /= spans ** np.arange(terms)[::-1, None]
    c[-1, [0, -1]] = curve.c[-1, [0, -1]]
    return PPoly(c, np.r_[edges[0] - width, edges, edges[-1] + width])
