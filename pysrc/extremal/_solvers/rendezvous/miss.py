"""The miss of an arrival on an eccentric orbit, in elements and mean longitude.

Near such an orbit's periapsis, a small delay changes the position and the velocity beyond any
linear model. It changes only the mean longitude, and evenly.
"""

import math

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._typing import Floats

_ECCENTRIC, _NEARLY_OPEN, _STEEP = 0.6, 0.98, 2.0  # eccentricities; tan(inclination / 2)
_SHAPE_AND_LONGITUDE = [1, 2, 5]
_COMPLEX_STEPS = 1e-30j * np.eye(3)


def suits_elements(arrival: Floats) -> bool:
    elements = _core.equinoctial_from_motion(arrival[at.MOTION])[0]
    is_eccentric = _ECCENTRIC < math.hypot(*elements[1:3]) < _NEARLY_OPEN
    return is_eccentric and math.hypot(*elements[3:5]) < _STEEP


def _mean_less_true(elements: Floats) -> tuple[float, Floats]:
    """The mean anomaly less the true one, and its gradient by e_x, e_y and the longitude."""
    ex, ey, longitude = (elements[_SHAPE_AND_LONGITUDE] + _COMPLEX_STEPS).T
    cosine, sine = np.cos(longitude), np.sin(longitude)
    along, across = ex * cosine + ey * sine, ex * sine - ey * cosine
    root = np.sqrt(1 - ex * ex - ey * ey)
    lag = -2 * np.arctan(across / (1 + root + along)) - root * across / (1 + along)
    return float(lag[0].real), lag.imag / _COMPLEX_STEPS[0, 0].imag


def miss_in_elements(last: Floats, arrival: Floats, ahead: float) -> tuple[Floats, Floats]:
    """Six residuals, and their derivatives by an arc's outputs. `ahead` counts the whole turns."""
    own, gradient = _core.equinoctial_from_motion(last[at.MOTION])
    wanted = _core.equinoctial_from_motion(arrival[at.MOTION])[0]
    residual, slopes = own - wanted, np.zeros((6, at.ARC_SIZE))
    lag, by_elements = _mean_less_true(own)
    residual[5] = ahead + math.remainder(residual[5] - ahead, math.tau)
    residual[5] += lag - _mean_less_true(wanted)[0] if math.hypot(*own[1:3]) < 1 else math.nan
    slopes[:, at.MOTION] = gradient
    slopes[5, at.MOTION] += by_elements @ gradient[_SHAPE_AND_LONGITUDE]
    return residual, slopes
