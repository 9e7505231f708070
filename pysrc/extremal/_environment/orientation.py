"""Axes: the ecliptic, the equators of the Moon and Mars, and the Earth's orientation.

The Earth has IAU precession and nutation. UT1 is taken as UTC and the pole as still, which is good
to 15 arcseconds about the axis.
"""

import math
import warnings
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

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
# The prime meridian's angle from the equator's node at J2000, and its rate a day.
_MERIDIANS = {"mars": (176.630, 350.89198226), "moon": (38.3213, 13.17635815)}
# An argument and its rate a day; its sine's share of the right ascension, its cosine's of the
# declination, and its sine's of the prime meridian.
_LUNAR_TERMS = (
    (125.045, -0.0529921, -3.8787, 1.5419, 3.5610),
    (250.089, -0.1059842, -0.1204, 0.0239, 0.1208),
    (260.008, 13.0120009, 0.0700, -0.0278, -0.0642),
    (176.625, 13.3407154, -0.0172, 0.0068, 0.0158),
    (357.529, 0.9856003, 0.0, 0.0, 0.0252),
    (311.589, 26.4057084, 0.0072, -0.0029, -0.0066),
    (134.963, 13.0649930, 0.0, 0.0009, -0.0047),
    (276.617, 0.3287146, 0.0, 0.0, -0.0046),
    (34.226, 1.7484877, 0.0, 0.0, 0.0028),
    (15.134, -0.1589763, -0.0052, 0.0008, 0.0052),
    (119.743, 0.0036096, 0.0, 0.0, 0.0040),
    (239.961, 0.1643573, 0.0, 0.0, 0.0019),
    (25.053, 12.9590088, 0.0043, -0.0009, -0.0044),
)
_ROWS_A_BLOCK = 256
_RATE_STEP_S = 300.0  # short against the five days of the quickest nutation


def rotated(vectors: Floats, rotation: Floats) -> Floats:
    """Rotates each consecutive triple along the last axis."""
    return (vectors.reshape(-1, 3) @ rotation.T).reshape(vectors.shape)


def _body_equators(name: str, instants: Floats) -> tuple[Floats, Floats]:
    """Rotations from ICRF, and the periodic part of the prime meridian's angle."""
    days = instants / DAY_S
    ascension, declination = (value + rate * days / 36525 for value, rate in _POLES[name])
    libration = np.zeros_like(days)
    for phase, rate, *shares in _LUNAR_TERMS if name == "moon" else ():
        argument = np.radians(phase + rate * days)
        ascension += shares[0] * np.sin(argument)
        declination += shares[1] * np.cos(argument)
        libration += shares[2] * np.sin(argument)
    a, d = np.radians(ascension), np.radians(declination)
    node = np.stack([-np.sin(a), np.cos(a), np.zeros_like(a)], -1)
    pole = np.stack([np.cos(d) * np.cos(a), np.cos(d) * np.sin(a), np.sin(d)], -1)
    return np.stack([node, np.cross(pole, node), pole], -2), np.radians(libration)


def to_body_equator(name: str, instant: float) -> Floats | None:
    """From ICRF to a body's equator, with x at its node on ICRF's. None if the pole is unknown."""
    return _body_equators(name, np.array([instant]))[0][0] if name in _POLES else None


def body_rotation(name: str, epoch: float, times: Floats) -> tuple[Floats, float, float]:
    """Rotations from ICRF to axes in which the Moon or Mars turns evenly about z.

    With them come the prime meridian's angle in those axes at the epoch, and its rate in rad/s.
    """
    import erfa

    equators, libration = _body_equators(name, epoch + times)
    first, rate = _MERIDIANS[name]
    angle = math.radians((first + rate * epoch / DAY_S) % 360)
    return erfa.rz(libration, equators), angle, math.radians(rate) / DAY_S


def to_true_of_date(instants: Floats) -> Floats:
    """Rotations from GCRF to the true equator and equinox (IAU 2000B)."""
    import erfa

    matrices: Floats = erfa.pnm00b(J2000_JD, instants / DAY_S)
    return matrices


def to_teme(instant: float) -> Floats:
    """From GCRF to the axes of SGP4: the true equator, with x where GMST (1982) is counted from."""
    import erfa

    ut1 = _utc(instant)
    turned: Floats = erfa.rz(
        erfa.era00(*ut1) - erfa.gmst82(*ut1), to_equator_of_date(np.array(instant))
    )
    return turned


def with_rate(
    rotation: Callable[[Floats], Floats], epoch: float, times: ArrayLike
) -> tuple[Floats, Floats]:
    """Slowly turning axes at times since an epoch, and their change a second."""
    before, now, after = rotation(epoch + np.add.outer([-_RATE_STEP_S, 0, _RATE_STEP_S], times))
    return now, (after - before) / (2 * _RATE_STEP_S)


def equators_of_date(first: float, step: float, count: int) -> Floats:
    """`to_equator_of_date` at equal steps, kept for the next flight from the same date."""
    blocks = [_block(first, step, start) for start in range(0, count, _ROWS_A_BLOCK)]
    return np.concatenate(blocks)[:count]


@lru_cache(maxsize=256)
def _block(first: float, step: float, start: int) -> Floats:
    return to_equator_of_date(first + step * np.arange(start, start + _ROWS_A_BLOCK))


def to_equator_of_date(instants: Floats) -> Floats:
    """Rotations from GCRF to the celestial intermediate frame (IAU 2000B)."""
    import erfa

    matrices: Floats = erfa.c2i00b(J2000_JD, instants / DAY_S)
    return matrices


def rotation_angle(instant: float) -> float:
    import erfa

    return float(erfa.era00(*_utc(instant)))


def _utc(instant: float) -> tuple[float, float]:
    import erfa

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        day, fraction = erfa.taiutc(*erfa.tttai(J2000_JD, instant / DAY_S))
    return float(day), float(fraction)
