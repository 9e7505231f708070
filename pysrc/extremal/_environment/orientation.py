"""The Earth's orientation: IAU precession and nutation, and its rotation angle.

UT1 is taken as UTC and the pole as still, which is good to 15 arcseconds about the axis.
"""

import math
import warnings

from extremal._environment.bodies import DAY_S
from extremal._environment.timescales import J2000_JD
from extremal._typing import Floats

SPIN_RAD_S = math.tau * 1.00273781191135448 / DAY_S


def to_equator_of_date(instants: Floats) -> Floats:
    """Rotations from GCRF to the celestial intermediate frame (IAU 2000B)."""
    import erfa

    matrices: Floats = erfa.c2i00b(J2000_JD, instants / DAY_S)
    return matrices


def rotation_angle(instant: float) -> float:
    import erfa

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        return float(erfa.era00(*erfa.taiutc(*erfa.tttai(J2000_JD, instant / DAY_S))))
