"""A state from a CCSDS Orbit Parameter or Orbit Ephemeris Message, in keyword form or XML."""

import re
from bisect import bisect
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from extremal._environment import orientation
from extremal._environment.bodies import Body
from extremal._environment.dates import read_date
from extremal._environment.frames import EARTH_FRAMES, INERTIAL_FRAMES, to_icrf
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem, shown
from extremal._problems.text import read_text
from extremal._problems.values import number
from extremal._typing import Floats

_MOST_BYTES = 200_000_000
_COMPONENTS = ("x", "y", "z", "x_dot", "y_dot", "z_dot")
_BEHIND_TT_S = {"TAI": 32.184, "GPS": 51.184}
_TIME_SYSTEMS = ("UTC", "TT", "TDB", *_BEHIND_TT_S)
_SAME_DATE_S = 1e-3  # messages often round their dates to this
_INTERPOLATED_STATES = 8


@dataclass(frozen=True)
class State:
    """In the problem's axes."""

    date: str
    motion: Floats
    mass_kg: float | None

    @property
    def keys(self) -> dict[str, tuple[float, ...]]:
        numbers = tuple(self.motion.tolist())
        return {"position_km": numbers[:3], "velocity_km_s": numbers[3:]}


def read_state(path: Path, centre: Body, date: str | None, epoch: str | None) -> State:
    """An OPM's state, or an OEM's first one. With a `date`, the state on that date.

    The problem's `epoch` sets its axes about the Moon and Mars; by default it is the state's date.
    """
    text = read_text(path, _MOST_BYTES)
    try:
        message = _parsed(text)
        if hasattr(message, "segments"):
            metadata, date, motion = _from_ephemeris(message.segments, date)
            mass = None
        else:
            metadata, craft = message.segment.metadata, message.segment.data.spacecraft_parameters
            date, motion = _from_parameters(message.segment, date)
            mass = craft and craft.mass and number(craft.mass)
        motion = _in_problem_axes(motion, metadata, centre, instant(date), instant(epoch or date))
    except ValueError as error:
        raise InvalidProblem(path.name, str(error)) from None
    return State(date, motion, mass or None)


def _parsed(text: str) -> Any:
    import ccsds_ndm

    if not text.lstrip().startswith("<"):
        text = "\n".join(_tidied(line) for line in text.split("\n")) + "\n"
    if not re.search(r"^CCSDS_O[PE]M_VERS|<(\w+:)?o[pe]m\b", text, re.MULTILINE):
        raise ValueError("is not a CCSDS OPM or OEM, as text or as XML")
    try:
        message: Any = ccsds_ndm.from_str(text.lstrip() if "<" in text[:100] else text)
    except Exception as error:  # the library's errors have no other base in common
        raise ValueError(f"is not a valid message: {' '.join(str(error).split())[:300]}") from None
    if type(message).__name__ not in ("Opm", "Oem"):
        raise ValueError("holds several messages; give one OPM or OEM")
    return message


def _tidied(line: str) -> str:
    """With plain spaces and signs, and its keyword in capitals, as the standard has them."""
    line = " ".join(line.replace("−", "-").split())
    return re.sub(r"^\w+(?= ?=|$)|^comment\b", lambda keyword: keyword[0].upper(), line, flags=re.I)


def _date(text: str, metadata: Any) -> str:
    system = metadata.time_system.strip().upper()
    if system not in _TIME_SYSTEMS:
        raise ValueError(
            f"has the unknown TIME_SYSTEM {shown(system)}; the known ones are"
            f" {', '.join(_TIME_SYSTEMS)}"
        )
    written = text.strip().removesuffix("Z")
    if system not in _BEHIND_TT_S:
        return read_date(f"{written} {system}")
    moment = datetime.fromisoformat(read_date(written)) + timedelta(seconds=_BEHIND_TT_S[system])
    return read_date(f"{moment.isoformat()} TT")


def _motion(vector: Any) -> Floats:
    return np.array([number(getattr(vector, name)) for name in _COMPONENTS])


def _from_parameters(segment: Any, date: str | None) -> tuple[str, Floats]:
    own = _date(segment.data.state_vector.epoch, segment.metadata)
    if date and abs(instant(date) - instant(own)) > _SAME_DATE_S:
        raise ValueError(f"is a state of {own}, and the epoch is {date}; leave the epoch out")
    return own, _motion(segment.data.state_vector)


def _from_ephemeris(segments: list[Any], date: str | None) -> tuple[Any, str, Floats]:
    """Where segments meet, the later one holds."""
    spans: list[str] = []
    for segment in segments if date is None else segments[::-1]:
        metadata, vectors = segment.metadata, segment.data.state_vector
        if not vectors:
            continue
        first = _date(metadata.useable_start_time or vectors[0].epoch, metadata)
        last = _date(metadata.useable_stop_time or vectors[-1].epoch, metadata)
        wanted = instant(date or first)
        if instant(first) - _SAME_DATE_S <= wanted <= instant(last) + _SAME_DATE_S:
            return metadata, date or first, _interpolated(vectors, metadata, wanted)
        spans = [first, spans[1] if spans else last]
    if not spans:
        raise ValueError("has no states")
    raise ValueError(f"has no state on {date}; its segments lie from {spans[0]} to {spans[1]}")


def _interpolated(vectors: list[Any], metadata: Any, wanted: float) -> Floats:
    """By the polynomial through the nearest positions and velocities."""

    def time_s(vector: Any) -> float:
        return instant(_date(vector.epoch, metadata)) - wanted

    first = bisect(vectors, 0.0, key=time_s) - _INTERPOLATED_STATES // 2
    first = max(min(first, len(vectors) - _INTERPOLATED_STATES), 0)
    near = vectors[first : first + _INTERPOLATED_STATES]
    times, motions = np.array([time_s(each) for each in near]), np.array([*map(_motion, near)])
    if (np.diff(times) <= 0).any():
        raise ValueError(f"has states out of order near {near[0].epoch}")
    if abs(times).min() == 0 or len(near) == 1:
        return np.asarray(motions[np.argmin(abs(times))])
    if not times[0] - _SAME_DATE_S <= 0 <= times[-1] + _SAME_DATE_S:
        raise ValueError(f"has no states beyond {near[0 if times[0] > 0 else -1].epoch}")
    from scipy.interpolate import BarycentricInterpolator

    return np.asarray(BarycentricInterpolator(times, motions)(0.0))


def _in_problem_axes(
    motion: Floats, metadata: Any, centre: Body, date: float, epoch: float
) -> Floats:
    named = metadata.center_name.strip()
    # A barycentre stands for its planet from Mars outwards, but the Earth's is 4,700 km away.
    own = named.lower() if centre.name == "earth" else named.lower().removesuffix(" barycenter")
    if own != centre.name.lower():
        raise ValueError(f"is centred on {shown(named)}, and central_body is {centre.name}")
    frame = re.sub(r"^(ITRF|ICRF)[-\d]*$", r"\1", metadata.ref_frame.strip().upper())
    known = [*INERTIAL_FRAMES, *(EARTH_FRAMES if centre.name == "earth" else ())]
    if frame not in known:
        raise ValueError(
            f"is in the unknown frame {shown(metadata.ref_frame)}; the known ones about"
            f" {centre.name} are {', '.join(known)}"
        )
    if metadata.ref_frame_epoch and frame != "ITRF":
        date = instant(_date(metadata.ref_frame_epoch, metadata))
    motion = to_icrf(motion, frame, date)
    if centre.name == "sun":
        return orientation.rotated(motion, orientation.TO_ECLIPTIC)
    axes = orientation.to_body_equator(centre.name, epoch)
    return motion if axes is None else orientation.rotated(motion, axes)
