"""Splits a table of numbers into cells, and reads them by the decimal mark that it uses."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from extremal._errors import shown
from extremal._problems.values import number

SEPARATORS = "\t;|,"
_NUMERAL = re.compile(
    r"[+−-]?(\d{1,3}([ '\u2019\u202f\u2009]\d{3})+|\d|[.,]\d)[\d.,]*([eEdD][+−-]?\d+)?"
)
_GROUPED_BY_SPACES = re.compile(r"(?<=\d)[ '\u2019\u202f\u2009](?=\d{3})")
_EITHER = re.compile(r"[+−-]?[1-9]\d{0,2}[.,]\d{3}")  # its mark may part decimals or thousands
_QUOTED_CELL = re.compile(rf'(?<![^{SEPARATORS}\n])"[^"]*"(?![^{SEPARATORS}\n])')
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # forms of ASCII


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """A quoted cell that spans several lines stays in the first of them."""
    place, text = 1, text.translate(_FULL_WIDTH)
    for line in _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", "\r"), text).split("\n"):
        yield place, line.replace("\r", " ")
        place += 1 + line.count("\r")


def split(line: str, separator: str) -> list[str]:
    cells = [line]
    with suppress(csv.Error):
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip().strip("'") for cell in cells]


def is_numeral(cell: str) -> bool:
    return bool(_NUMERAL.fullmatch(cell))


def starts_as_numeral(cell: str) -> bool:
    """Also one that is not read, such as `~90`, `90±2`, `85-95` or `90 mN`."""
    return bool(re.match(r"[~≈<>≤≥=( ]*[+−-]?[.,]?\d", cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those that some cell shows beyond doubt."""
    marks = set()
    for cell in filter(is_numeral, cells):
        used = re.findall(r"[.,]", cell)
        if used and used.count(used[-1]) == 1 and not _EITHER.fullmatch(cell):
            marks.add(used[-1])
    return marks


def numeral(cell: str, marks: set[str]) -> float:
    """`marks` are the decimal marks of the rest of its file."""
    if not is_numeral(cell):
        raise ValueError(f"must be a number, not {shown(cell)}")
    text = re.sub("[dD]", "e", _GROUPED_BY_SPACES.sub("", cell))
    if _EITHER.fullmatch(text):
        if len(marks) > 1 or ("," in text and not marks):
            raise ValueError(
                f"the mark in {shown(cell)} may part decimals or thousands; write every number"
                " with a decimal point and no separators"
            )
        decimal = next(iter(marks), ".")
    else:
        decimal = next(iter(decimal_marks([text])), "," if "." in text else ".")
    whole, _, fraction = text.partition(decimal)
    if re.fullmatch(r"[+−-]?[1-9]\d{0,2}([.,]\d{3})+", whole):
        whole = re.sub("[.,]", "", whole)
    if re.search("[.,]", whole + fraction):
        raise ValueError(f"must be a number, not {shown(cell)}")
    return number(f"{whole}.{fraction}" if fraction else whole)
