"""The frames in which other tools give a state, by their CCSDS names."""

import re

import numpy as np

from extremal._environment import orientation
from extremal._environment.bodies import DAY_S
from extremal._environment.timescales import J2000_JD
from extremal._errors import shown
from extremal._typing import Floats

# J2000 and ECLIPJ2000 are SPICE's names, and its J2000 is the ICRF. Only EME2000 has the bias.
_INERTIAL_FRAMES = ("GCRF", "ICRF", "EME2000", "J2000", "ECLIPJ2000")
# These differ only by the polar motion, which is not modelled.
ROTATING_FRAMES = ("ITRF", "TDR", "GRC", "GTOD", "EFG")
_OWN_FRAMES = {"earth": ("TOD", "MOD", "TEME", *ROTATING_FRAMES), "mars": ("MCI",)}
_SYNONYMS = {
    "J2000_ECLIPTIC": "ECLIPJ2000",
    "TOD_EARTH": "TOD",
    "MOD_EARTH": "MOD",
    "TEMEOFDATE": "TEME",
    "FIXED_EARTH": "ITRF",
    "WGS84": "ITRF",
}


def frame_named(name: str, centre: str) -> str:
    """Without the number of its realization, as in ITRF-97 or ICRF3."""
    frame = re.sub(r"^(ITRF|ICRF|GCRF)[-_ \d]*$", r"\1", name.upper())
    frame, known = _SYNONYMS.get(frame, frame), (*_INERTIAL_FRAMES, *_OWN_FRAMES.get(centre, ()))
    if frame not in known:
        raise ValueError(
            f"is in the unknown frame {shown(name)}; the known ones about {centre} are"
            f" {', '.join(known)}"
        )
    return frame


def to_icrf(motion: Floats, frame: str, instant: float) -> Floats:
    """A position and a velocity from one of those frames, at an instant."""
    if frame in ROTATING_FRAMES:
        carried = np.cross([0, 0, orientation.SPIN_RAD_S], motion[:3])
        motion = np.r_[motion[:3], motion[3:] + carried]
    return orientation.rotated(motion, from_icrf(frame, instant).T)


def from_icrf(frame: str, instant: float) -> Floats:
    import erfa

    date = np.array(instant)
    if frame in ROTATING_FRAMES:
        angle = orientation.rotation_angle(instant)
        return np.asarray(erfa.rz(angle, orientation.to_equator_of_date(date)))
    if frame in ("EME2000", "MOD"):
        bias, _, precessed = erfa.bp00(J2000_JD, instant / DAY_S)
        return np.asarray(precessed if frame == "MOD" else bias)
    if frame == "TOD":
        return orientation.to_true_of_date(date)
    if frame == "TEME":
        return orientation.to_teme(instant)
    if frame == "MCI":
        return np.asarray(orientation.to_body_equator("mars", instant))
    return orientation.TO_ECLIPTIC if frame == "ECLIPJ2000" else np.eye(3)
