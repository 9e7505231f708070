"""The text of a two-line element set."""

import re
from typing import Any

from extremal._errors import shown

_LENGTH = 69  # with the checksum


def read_tle(value: Any) -> tuple[str, str]:
    """From a list of lines or from one text. A line with the satellite's name may come first."""
    parts = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(part, str) for part in parts):
        raise ValueError(f"must be two lines of text, not {shown(value)}")
    text = "\n".join(parts).replace("\xa0", " ").replace("−", "-")
    lines = [line for each in text.splitlines() if (line := each.strip(" \t\ufeff\x1a"))]
    if len(lines) == 3 and not re.match(r"[12] .{50}", lines[0]):
        lines = lines[1:]
    if len(lines) != 2:
        raise ValueError(f"must be the two lines of one element set, not {len(lines)}")
    # Words may follow the checksum, as in the test cases that come with SGP4.
    first, second = (line[:_LENGTH] if line[_LENGTH:][:1].isspace() else line for line in lines)
    # A second line that alone is short may have lost a digit of its mean motion.
    _require_line(1, first, needs_checksum=False)
    _require_line(2, second, needs_checksum=len(first) == _LENGTH)
    if first[2:7] != second[2:7]:
        raise ValueError(f"has lines of two satellites, {first[2:7]} and {second[2:7]}")
    _require_fields(first, second)
    return first, second


def _require_line(number: int, line: str, needs_checksum: bool) -> None:
    from sgp4.io import compute_checksum

    if not line.startswith(f"{number} "):
        raise ValueError(f"line {number} must start with '{number} ', not {shown(line[:10])}")
    shortest = _LENGTH if needs_checksum else _LENGTH - 1
    if not (shortest <= len(line) <= _LENGTH and line.isascii() and line.isprintable()):
        raise ValueError(
            f"line {number} must have {_LENGTH} plain characters, and has {len(line)}. Its columns"
            " are fixed, so keep every space"
        )
    if len(line) == _LENGTH and line[-1] != str(checksum := compute_checksum(line)):
        raise ValueError(
            f"line {number} has a bad checksum: it ends in {line[-1]}, not in {checksum}"
        )


def _require_fields(first: str, second: str) -> None:
    """The package's fast reader takes any text, but its Python reader checks every column."""
    from sgp4.earth_gravity import wgs72
    from sgp4.io import twoline2rv

    try:
        # The counts of sets and of revolutions are not used, and may be blank. Nor does day 0 pass.
        checked = f"{first[:20]}001{first[23:64]}0000", f"{second[:63]}00000"
        twoline2rv(*checked, wgs72)
        day = float(first[20:32])
    except (ValueError, ArithmeticError, TypeError, IndexError):
        raise ValueError(
            "has a field that is out of its columns, or is not a valid number"
        ) from None
    if not 0 <= day < 367:
        raise ValueError(f"has the day {first[20:32]} in its epoch, which no year has")
