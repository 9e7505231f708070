"""A state from a file: a CCSDS OPM, OEM or OMM, or a TLE."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from extremal._environment import orientation
from extremal._environment.bodies import DAY_S, Body
from extremal._environment.dates import read_date
from extremal._environment.frames import ROTATING_FRAMES, frame_named, to_icrf
from extremal._environment.timescales import J2000, J2000_JD, instant
from extremal._errors import InvalidProblem, shown
from extremal._problems.readers.element_sets import ElementSet
from extremal._problems.readers.ephemeris_rows import (
    SAME_DATE_S,
    SAME_SECOND_S,
    Row,
    state_between,
    states_in_window,
)
from extremal._problems.readers.messages import COMPONENTS, Segment, parsed
from extremal._problems.readers.tle import read_tle
from extremal._problems.text import read_text
from extremal._typing import Floats

_MOST_BYTES = 200_000_000
_BEHIND_TT_S = {"TAI": 32.184, "GPS": 51.184}
# UT1 is within 0.9 s of UTC, and no table of their difference is at hand.
_SCALES = {"UTC": "UTC", "UT1": "UTC", "TT": "TT", "TDT": "TT", "TDB": "TDB"}
_TIME_SYSTEMS = (*_SCALES, *_BEHIND_TT_S, "TCG", "TCB")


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
    """The file's own state, or an OEM's first one. With a `date`, the state on that date.

    The problem's `epoch` sets its axes about the Moon and Mars; by default it is the state's date.
    """
    text, mass = read_text(path, _MOST_BYTES), None
    try:
        message = parsed(text)
        if message is None:
            date, motion = _from_element_set(_tle_in(text), centre, date)
        elif not message.segments:
            raise ValueError("is not a valid message: it has no segment")
        elif message.kind == "OEM":
            date, motion = _from_ephemeris(message.segments, centre, date)
        elif len(message.segments) > 1:
            raise ValueError(f"is not a valid message: an {message.kind} has one segment")
        else:
            segment = message.segments[0]
            if message.kind == "OPM":
                date, motion = _from_parameters(segment, centre, date)
            else:
                date, motion = _from_element_set(_omm_in(segment), centre, date)
            mass = segment.number("MASS") if segment.get("MASS") else None
        if mass is not None and mass < 0:
            raise ValueError(f"has a MASS of {mass:g} kg")
    except ValueError as error:
        raise InvalidProblem(path.name, str(error)) from None
    axes = orientation.to_body_equator(centre.name, instant(epoch or date))
    axes = orientation.TO_ECLIPTIC if centre.name == "sun" else axes
    return State(date, motion if axes is None else orientation.rotated(motion, axes), mass or None)


def _date(text: str, system: str) -> str:
    system, written = system.upper(), text.removesuffix("Z")
    if system not in _TIME_SYSTEMS:
        raise ValueError(
            f"has the unknown TIME_SYSTEM {shown(system)}; the known ones are"
            f" {', '.join(_TIME_SYSTEMS)}"
        )
    if system in _SCALES:
        return read_date(f"{written.removesuffix(system).strip()} {_SCALES[system]}")
    moment = datetime.fromisoformat(read_date(written))
    ahead_s = _BEHIND_TT_S.get(system)
    if ahead_s is None:
        import erfa

        days = (moment - J2000).total_seconds() / DAY_S
        ahead_s = DAY_S * (
            (erfa.tcgtt if system == "TCG" else erfa.tcbtdb)(J2000_JD, days)[1] - days
        )
    scale = "TDB" if system == "TCB" else "TT"
    return read_date(f"{(moment + timedelta(seconds=ahead_s)).isoformat()} {scale}")


def _tle_in(text: str) -> ElementSet:
    sets = re.findall(r"^\s*(1 .{50,}\n\s*2 .{50,})$", text.replace("−", "-"), re.M)
    if not sets:
        raise ValueError("is not a CCSDS OPM or OEM, nor an OMM or a TLE")
    if len(sets) > 1:
        raise ValueError(f"holds {len(sets):,} element sets; keep one of them")
    return ElementSet.of_lines(read_tle(sets[0]))


def _omm_in(segment: Segment) -> ElementSet:
    """Catalogues leave out of JSON and CSV what is the same for every satellite."""
    for keyword, known in (
        ("CENTER_NAME", "EARTH"),
        ("REF_FRAME", "TEME"),
        ("MEAN_ELEMENT_THEORY", "SGP4|SGP/SGP4|SDP4|SGP4/SDP4|TLE"),
    ):
        if (value := segment.get(keyword)) and not re.fullmatch(known, value, re.I):
            usual = known.partition("|")[0]
            raise ValueError(f"has the {keyword} {shown(value)}; an OMM is read only with {usual}")
    date = _date(segment.text("EPOCH"), segment.get("TIME_SYSTEM") or "UTC")
    kind = int(segment.number("EPHEMERIS_TYPE")) if segment.get("EPHEMERIS_TYPE") else 0
    return ElementSet.of_keywords(date, kind, segment.number)


def _from_element_set(elements: ElementSet, centre: Body, date: str | None) -> tuple[str, Floats]:
    if centre.name != "earth":
        raise ValueError(f"is of a satellite of the Earth, and central_body is {centre.name}")
    date = date or elements.date
    elements.require_valid_on(instant(date))
    return date, elements.state(instant(date))


def _from_parameters(segment: Segment, centre: Body, date: str | None) -> tuple[str, Floats]:
    own = _date(segment.text("EPOCH"), segment.text("TIME_SYSTEM"))
    motion = np.array([segment.number(name) for name in COMPONENTS])
    if date and abs(instant(date) - instant(own)) > SAME_DATE_S:
        raise ValueError(f"is a state of {own}, and the epoch is {date}; leave the epoch out")
    return own, _in_icrf(motion, segment, centre, instant(own))


def _from_ephemeris(segments: list[Segment], centre: Body, date: str | None) -> tuple[str, Floats]:
    """Where segments meet, the later one holds."""
    segments = [segment for segment in segments if segment.rows]
    if not segments:
        raise ValueError("has no states")
    spans = [_span(segment) for segment in segments]
    _require_one_object(segments, spans)
    date = date or spans[0][0]
    wanted = instant(date)
    beyond = [max(instant(first) - wanted, wanted - instant(last)) for first, last in spans]
    slack = max(min(*beyond, SAME_SECOND_S), SAME_DATE_S)
    holding = [segment for segment, each in zip(segments, beyond, strict=True) if each <= slack]
    if not holding:
        dates = sorted((each for span in spans for each in span), key=instant)
        after = sum(instant(each) < wanted for each in dates)
        if 0 < after < len(dates):
            raise ValueError(
                f"has a gap from {dates[after - 1]} to {dates[after]}, with no state in it"
            )
        raise ValueError(f"has no state on {date}; its segments lie from {dates[0]} to {dates[-1]}")
    segment = holding[0 if date == spans[0][0] else -1]
    degree = segment.number("INTERPOLATION_DEGREE") if segment.get("INTERPOLATION_DEGREE") else None
    window = states_in_window(segment.get("INTERPOLATION"), degree)
    return date, state_between(
        segment.rows, partial(_row, segment, centre, wanted), *window, centre.mu
    )


def _require_one_object(segments: list[Segment], spans: list[tuple[str, str]]) -> None:
    """Segments that follow each other may have names of their own, as the phases of a flight."""
    named = sorted(
        (instant(first), instant(last), each.get("OBJECT_NAME") or "", each.get("OBJECT_ID") or "")
        for each, (first, last) in zip(segments, spans, strict=True)
    )
    for (_, end, *one), (start, _, *other) in pairwise(named):
        if one != other and start < end - SAME_SECOND_S:
            raise ValueError(
                f"has states of both {shown(' '.join(one))} and {shown(' '.join(other))} on the"
                " same dates; keep one object"
            )


def _span(segment: Segment) -> tuple[str, str]:
    system = segment.text("TIME_SYSTEM")
    own = [_date(segment.rows[end].split()[0], system) for end in (0, -1)]
    if instant(own[0]) > instant(own[1]):
        raise ValueError(f"has states out of order: {own[0]} stands before {own[1]}")
    first, last = (
        _date(given, system)
        if (given := segment.get(f"USEABLE_{edge}_TIME") or segment.get(f"USABLE_{edge}_TIME"))
        else date
        for edge, date in zip(("START", "STOP"), own, strict=True)
    )
    return first, last


def _row(segment: Segment, centre: Body, wanted: float, line: str) -> Row:
    written, *numbers = line.split()
    try:
        if len(numbers) not in (6, 9):  # the accelerations are optional
            raise ValueError(f"has {len(numbers)} numbers, and not 6")
        motion = np.array([segment.numeral(each) for each in numbers[:6]])
    except ValueError as error:
        raise ValueError(f"is not a valid message: the state on {shown(written)} {error}") from None
    date = _date(written, segment.text("TIME_SYSTEM"))
    return Row(date, instant(date) - wanted, _in_icrf(motion, segment, centre, instant(date)))


def _in_icrf(motion: Floats, segment: Segment, centre: Body, date: float) -> Floats:
    named = segment.text("CENTER_NAME")
    own = named.lower()
    # A barycentre stands for its planet from Mars outwards, but the Earth's is 4,700 km away.
    if centre.name != "earth":
        own = re.sub(r"[ _]barycent(er|re)$", "", own)
    if own != centre.name.lower():
        raise ValueError(f"is centred on {shown(named)}, and central_body is {centre.name}")
    frame = frame_named(segment.text("REF_FRAME"), centre.name)
    if (epoch := segment.get("REF_FRAME_EPOCH")) and frame not in ROTATING_FRAMES:
        date = instant(_date(epoch, segment.text("TIME_SYSTEM")))
    return to_icrf(motion, frame, date)
