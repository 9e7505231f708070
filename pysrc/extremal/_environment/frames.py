"""The frames in which other tools give a state, by their CCSDS names."""

import numpy as np

from extremal._environment import orientation
from extremal._environment.bodies import DAY_S
from extremal._environment.timescales import J2000_JD
from extremal._typing import Floats

INERTIAL_FRAMES = ("GCRF", "ICRF", "EME2000", "J2000", "ECLIPJ2000")
EARTH_FRAMES = ("TOD", "MOD", "TEME", "ITRF")


def to_icrf(motion: Floats, frame: str, instant: float) -> Floats:
    """A position and a velocity from one of those frames, at an instant."""
    if frame == "ITRF":
        carried = np.cross([0, 0, orientation.SPIN_RAD_S], motion[:3])
        motion = np.r_[motion[:3], motion[3:] + carried]
    return orientation.rotated(motion, from_icrf(frame, instant).T)


def from_icrf(frame: str, instant: float) -> Floats:
    import erfa

    date = np.array(instant)
    bias, _, precessed = erfa.bp00(J2000_JD, instant / DAY_S)
    earth = erfa.rz(orientation.rotation_angle(instant), orientation.to_equator_of_date(date))
    rotations: dict[str, Floats] = {
        "GCRF": np.eye(3),
        "ICRF": np.eye(3),
        "EME2000": bias,
        "J2000": bias,
        "ECLIPJ2000": orientation.TO_ECLIPTIC,
        "TOD": orientation.to_true_of_date(date),
        "MOD": precessed,
        "TEME": orientation.to_teme(instant),
        "ITRF": earth,
    }
    return rotations[frame]
