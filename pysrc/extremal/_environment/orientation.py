"""Axes: the ecliptic, the equators of the Moon and Mars, and the Earth's orientation.

The Earth has IAU precession and nutation. UT1 is taken as UTC and the pole as still, which is good
to 15 arcseconds about the axis.
"""

import math
import warnings

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._environment.timescales import J2000_JD
from extremal._typing import Floats

SPIN_RAD_S = math.tau * 1.00273781191135448 / DAY_S
_OBLIQUITY = math.radians(84381.448 / 3600)
TO_ECLIPTIC = np.array(
    [
        [1, 0, 0],
        [0, math.cos(_OBLIQUITY), math.sin(_OBLIQUITY)],
        [0, -math.sin(_OBLIQUITY), math.cos(_OBLIQUITY)],
    ]
)
# The IAU's rotation elements of 2009, in degrees. A pole's right ascension and declination each
# have a value at J2000 and a rate a century.
_POLES = {
    "mars": ((317.68143, -0.1061), (52.88650, -0.0609)),
    "moon": ((269.9949, 0.0031), (66.5392, 0.0130)),
}
# An argument and its rate a day; its sine's share of the right ascension, and its cosine's of
# the declination.
_LUNAR_TERMS = (
    (125.045, -0.0529921, -3.8787, 1.5419),
    (250.089, -0.1059842, -0.1204, 0.0239),
    (260.008, 13.0120009, 0.0700, -0.0278),
    (176.625, 13.3407154, -0.0172, 0.0068),
    (311.589, 26.4057084, 0.0072, -0.0029),
    (134.963, 13.0649930, 0.0, 0.0009),
    (15.134, -0.1589763, -0.0052, 0.0008),
    (25.053, 12.9590088, 0.0043, -0.0009),
)


def to_body_equator(name: str, instant: float) -> Floats | None:
    """From ICRF to a body's equator, with x at its node on ICRF's. None if the pole is unknown."""
    if name not in _POLES:
        return None
    days = instant / DAY_S
    ascension, declination = (value + rate * days / 36525 for value, rate in _POLES[name])
    for phase, rate, in_ascension, in_declination in _LUNAR_TERMS if name == "moon" else ():
        ascension += in_ascension * math.sin(math.radians(phase + rate * days))
        declination += in_declination * math.cos(math.radians(phase + rate * days))
    a, d = math.radians(ascension), math.radians(declination)
    node = np.array([-math.sin(a), math.cos(a), 0])
    pole = np.array([math.cos(d) * math.cos(a), math.cos(d) * math.sin(a), math.sin(d)])
    return np.array([node, np.cross(pole, node), pole])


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
