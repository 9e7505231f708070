"""The keywords and the rows of a CCSDS orbit data message, in any of the forms that it comes in.

Only what a state needs is taken, so a slip in another part of a message does not refuse it.
The keywords are those of CCSDS 502.0-B-3. Catalogues serve an OMM's as JSON and CSV too.
"""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from extremal._environment.bodies import POUND_KG
from extremal._errors import shown
from extremal._problems.readers import cells
from extremal._problems.values import number

COMPONENTS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_KINDS = ("OPM", "OEM", "OMM")
_VERSION = re.compile(r"^[ \t]*CCSDS_(\w{3})_VERS\b", re.I | re.M)
_KEYWORD = re.compile(r"(\w+) ?= ?(.*)")
_WITH_UNIT = re.compile(r"(.*?) ?\[([^\]]*)\]")
_LENGTHS = {"km": 1.0, "m": 1e-3}
_SPEEDS = {f"{unit}/s": factor for unit, factor in _LENGTHS.items()}
_ANGLES = {"deg": 1.0, "rad": math.degrees(1)}
_UNITS = {
    **dict.fromkeys(COMPONENTS[:3], _LENGTHS),
    **dict.fromkeys(COMPONENTS[3:], _SPEEDS),
    **dict.fromkeys(
        ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"), _ANGLES
    ),
    "MASS": {"kg": 1.0, "g": 1e-3, "t": 1e3, "lb": POUND_KG, "lbm": POUND_KG},
    "MEAN_MOTION": {"rev/day": 1.0, "rev/d": 1.0},
}


@dataclass
class Segment:
    """Each keyword with every value that it was given, and the rows of an ephemeris."""

    keywords: dict[str, list[str]] = field(default_factory=dict)
    rows: list[str] = field(default_factory=list)  # a date and six numbers each
    marks: set[str] = field(default_factory=lambda: {"."})  # of decimals

    def add(self, keyword: str, value: str) -> None:
        if value := value.strip():
            self.keywords.setdefault(keyword.strip().upper(), []).append(value)

    def get(self, keyword: str) -> str | None:
        values = list(dict.fromkeys(self.keywords.get(keyword, ())))
        if len(values) > 1:
            raise ValueError(f"gives {keyword} twice: {shown(values[0])} and {shown(values[1])}")
        return values[0] if values else None

    def text(self, keyword: str) -> str:
        if (value := self.get(keyword)) is None:
            raise ValueError(f"is not a valid message: it has no {keyword}")
        return value

    def number(self, keyword: str) -> float:
        """In the standard's unit."""
        text, factor = self.text(keyword), 1.0
        if found := _WITH_UNIT.fullmatch(text):
            text, unit, units = found[1], found[2].replace(" ", "").lower(), _UNITS.get(keyword)
            if units and unit not in units:
                known = " or ".join(units)
                raise ValueError(f"gives {keyword} in {shown(found[2])}; it must be in {known}")
            factor = units[unit] if units else 1.0
        try:
            return factor * self.numeral(text)
        except ValueError as error:
            raise ValueError(f"is not a valid message: {keyword} {error}") from None

    def numeral(self, text: str) -> float:
        if self.marks == {"."}:  # as the standard has it, with no separators of thousands
            return number(re.sub(r"(?<=[\d.])[dD](?=[+-]?\d+$)", "e", text))
        return cells.numeral(text, self.marks)


@dataclass(frozen=True)
class Message:
    kind: str
    segments: list[Segment]


def parsed(text: str) -> Message | None:
    """None if the text is in none of the forms."""
    text = text.replace("−", "-").lstrip()
    if text.startswith("<"):
        found = _from_xml(text)
    elif _VERSION.search(text):
        found = _from_keywords(text)
    elif text.startswith(("[", "{")):
        found = _from_json(text)
    else:
        found = _from_table(text)
    if len(found) > 1:
        raise ValueError(f"holds {len(found):,} messages or element sets; keep one of them")
    if found and found[0].kind not in _KINDS:
        raise ValueError(f"is a CCSDS {found[0].kind}; give an OPM, an OEM or an OMM")
    return found[0] if found else None


def _from_keywords(text: str) -> list[Message]:
    messages: list[Message] = []
    in_covariance = False
    for written in text.split("\n"):
        if messages and not in_covariance and written[:2].isdigit():
            messages[-1].segments[-1].rows.append(written)
            continue
        line = " ".join(written.split())
        word = line.upper()
        if version := _VERSION.match(line):
            messages.append(Message(version[1].upper(), [Segment()]))
        elif not (line and messages) or word.startswith(("COMMENT", "#")):
            continue
        elif word in ("COVARIANCE_START", "COVARIANCE_STOP", "META_START"):
            in_covariance = word == "COVARIANCE_START"
            if word == "META_START" and messages[-1].kind == "OEM":
                messages[-1].segments.append(Segment())
        elif in_covariance or word == "META_STOP" or messages[-1].kind not in _KINDS:
            continue
        elif keyword := _KEYWORD.fullmatch(line):
            messages[-1].segments[-1].add(keyword[1], keyword[2])
        elif line[0].isdigit():
            messages[-1].segments[-1].rows.append(line)
        else:
            raise ValueError(f"is not a valid message: the line {shown(line)} has no '='")
    for message in messages:
        for row in message.segments[0].rows if message.kind in _KINDS else ():
            raise ValueError(f"is not a valid message: the line {shown(row)} is out of place")
    if messages and _ends_within_a_number(text, rows := messages[-1].segments[-1].rows):
        rows.pop()
    return messages


def _ends_within_a_number(text: str, rows: list[str]) -> bool:
    """As a file that was cut short does: its last number lacks the decimals of those before."""
    if len(rows) < 2 or not text.endswith(rows[-1]):
        return False
    *whole, last = (len(x.partition(".")[2]) for row in rows[-2:] for x in row.split()[-3:])
    return len(set(whole)) == 1 and last < whole[0] - 2


def _name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2].upper()


def _named(root: ElementTree.Element, *names: str) -> Iterator[ElementTree.Element]:
    return (element for element in root.iter() if _name(element) in names)


def _from_xml(text: str) -> list[Message]:
    if "<!ENTITY" in text:
        raise ValueError("declares XML entities, which a message does not have")
    # A prefix may have been left undeclared when the message was cut from a larger file.
    text = re.sub(
        r"(</?)[\w.-]+:(?=\w)|\s[\w.-]+:[\w.-]+\s*=\s*(\"[^\"<]*\"|'[^'<]*')", r"\1", text
    )
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise ValueError(f"is not a valid message: its XML has an error: {error}") from None
    return [
        Message(_name(each), [_xml_segment(part, _name(each)) for part in _named(each, "SEGMENT")])
        for each in [*_named(root, *_KINDS)] or _named(root, "OCM", "CDM", "TDM", "AEM", "APM")
    ]


def _xml_segment(root: ElementTree.Element, kind: str) -> Segment:
    segment = Segment()
    if kind != "OEM":
        return _with_leaves(segment, root)
    for metadata in _named(root, "METADATA"):
        _with_leaves(segment, metadata)
    for vector in _named(root, "STATEVECTOR"):
        state = _with_leaves(Segment(), vector)
        numbers = " ".join(repr(state.number(name)) for name in COMPONENTS)
        segment.rows.append(f"{state.text('EPOCH').replace(' ', 'T', 1)} {numbers}")
    return segment


def _with_leaves(segment: Segment, root: ElementTree.Element) -> Segment:
    for element in root.iter():
        if not len(element) and (value := (element.text or "").strip()):
            unit = next((x for key, x in element.items() if key.lower() in ("units", "unit")), "")
            segment.add(_name(element), f"{value} [{unit}]" if unit else value)
    return segment


def _element_set(record: Mapping[str, Any], marks: set[str]) -> Message:
    segment = Segment(marks=marks)
    for keyword, value in record.items():
        segment.add(re.sub(r"[ -]", "_", keyword.strip()), "" if value is None else str(value))
    return Message("OMM", [segment])


def _from_json(text: str) -> list[Message]:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is not a valid message: its JSON has an error: {error}") from None
    records = content if isinstance(content, list) else [content]
    found = [_element_set(each, {"."}) for each in records if isinstance(each, dict)]
    return [each for each in found if "MEAN_MOTION" in each.segments[0].keywords]


def _from_table(text: str) -> list[Message]:
    lines = [line for _, line in cells.numbered_lines(text) if line.strip(' "' + cells.SEPARATORS)]
    for place, line in enumerate(lines):
        separator = max(cells.SEPARATORS, key=line.count)
        header = cells.split(line, separator)
        if any(re.fullmatch(r"MEAN[ _-]MOTION", name, re.I) for name in header):
            rows = [cells.split(each, separator) for each in lines[place + 1 :] if each != line]
            rows = [row for row in rows if sum(map(cells.is_numeral, row)) > 1]
            marks = cells.decimal_marks(cell for row in rows for cell in row)
            if any(len(row) < len(header) or any(row[len(header) :]) for row in rows):
                raise ValueError(
                    f"has a row without one cell for each of its {len(header)} columns"
                )
            if len({name.upper() for name in header if name}) < sum(map(bool, header)):
                raise ValueError("has two columns with the same heading")
            return [_element_set(dict(zip(header, row, strict=False)), marks) for row in rows]
    return []
