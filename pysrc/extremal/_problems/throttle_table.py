"""Reads a thruster's table: rows of power, thrust and specific impulse, or one of EMTG's."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from extremal._errors import InvalidProblem, shown
from extremal._problems.text import read_text
from extremal._problems.values import number

# What a column's heading must hold, and the units that it may name, as multiples of the first.
_COLUMNS = (
    ("power", r"power|^p(in)?\b|^kw$", {"kw": 1.0, "w": 1e-3, "watts": 1e-3}),
    ("thrust", r"thrust\b|force|^[tf]\b|^mn$", {"mn": 1.0, "n": 1e3, "newtons": 1e3}),
    ("specific impulse", r"isp|impulse|^s$", {"s": 1.0}),
)
# EMTG's columns are a level's name, flow, beam current, beam voltage, thrust, specific impulse,
# efficiency and input power.
_EMTG_WIDTH, _EMTG_PLACES = 8, (7, 4, 5)
_SPREADSHEET_ERROR = re.compile(r"#(N/A\b|[A-Z/0]+[!?])")  # which starts no comment
_STARTS_A_NUMBER = re.compile(r"[+−-]?[.,]?\d")


@dataclass(frozen=True)
class _Layout:
    places: tuple[int, ...]
    factors: tuple[float, ...] = (1.0, 1.0, 1.0)


def read_throttle_table(path: Path) -> list[tuple[float, ...]]:
    """Rows of kW, mN and s, by rising power.

    A level is left out if another gives as much thrust from no more power.
    """
    layout, width = None, None
    rows: list[tuple[float, ...]] = []
    for line, text in enumerate(read_text(path).split("\n"), 1):
        text = _SPREADSHEET_ERROR.sub(r"\1", text)
        cells = _cells(text.lstrip("# "))
        numeric = [bool(_STARTS_A_NUMBER.match(cell)) for cell in cells]
        if not (any(numeric) or rows) and (headed := _from_heading(cells)):
            layout, width = headed, len(cells)
        # Titles, notes and EMTG's lines of a name and its values are not rows. A damaged row is.
        widths = (width,) if width else (3, _EMTG_WIDTH)
        fits = sum(numeric) >= 2 and (rows or numeric[0] or len(cells) in widths)
        if text.lstrip(' "').startswith("#") or not (fits or (layout and numeric[:1] == [True])):
            continue
        try:
            layout = layout or _from_width(cells)
            rows.append(_row(cells, layout))
        except ValueError as error:
            raise InvalidProblem(path.name, f"line {line}: {error}") from None
    kept: list[tuple[float, ...]] = []
    for row in sorted(rows, key=lambda row: (row[0], -row[1], -row[2])):
        if row[1] > (kept[-1][1] if kept else 0):
            kept.append(row)
    if len(kept) < 2:
        raise InvalidProblem(
            path.name,
            "needs two or more rows of power (kW), thrust (mN) and specific impulse (s), in which"
            " the thrust rises with the power",
        )
    return kept


def _cells(text: str) -> list[str]:
    text = text.partition("#")[0].strip(" ")
    for mark in "\t;|,":
        if mark in text and not (mark == "," and re.fullmatch(r"[\d,]+( +\d[\d,]*){2,}", text)):
            cells = next(csv.reader([text], delimiter=mark, skipinitialspace=True))
            return [cell.strip().strip("'") for cell in cells]
    return re.findall(r"\S+(?: +[(\[][^)\]]*[)\]])?", text)


def _from_heading(cells: list[str]) -> _Layout | None:
    headings = [" ".join(re.findall(r"[a-z]+", cell.lower())) for cell in cells]
    places, factors = [], []
    for _, pattern, units in _COLUMNS:
        found = [place for place, heading in enumerate(headings) if re.search(pattern, heading)]
        if not found:
            return None
        places.append(next((place for place in found if "input" in headings[place]), found[0]))
        words = re.sub(r"\b(k|m) (w|n)\b", r"\1\2", headings[places[-1]]).split()
        factors.append(next((units[word] for word in words if word in units), 1.0))
    return _Layout(tuple(places), tuple(factors)) if len(set(places)) == 3 else None


def _from_width(cells: list[str]) -> _Layout:
    filled = [place for place, cell in enumerate(cells) if cell]
    if len(filled) == 3:
        return _Layout(tuple(filled))
    if len(filled) == _EMTG_WIDTH:
        return _Layout(tuple(filled[place] for place in _EMTG_PLACES))
    raise ValueError(
        f"has {len(filled)} columns; give power (kW), thrust (mN) and specific impulse (s), or"
        " head the columns with those words"
    )


def _row(cells: list[str], layout: _Layout) -> tuple[float, ...]:
    values = []
    for (name, *_), place, factor in zip(_COLUMNS, layout.places, layout.factors, strict=True):
        if place >= len(cells) or not cells[place]:
            raise ValueError(f"has no {name}")
        # A comma marks decimals, unless it may as well mark thousands.
        cell = re.sub(r"^(\d+),(\d{1,2}|\d{4,})$|^(0),(\d{3})$", r"\1\3.\2\4", cells[place])
        try:
            values.append(number(cell) * factor)
        except ValueError as error:
            raise ValueError(f"the {name}: {error}") from None
        if values[-1] < 0:
            raise ValueError(f"the {name} is negative: {shown(cells[place])}")
    return tuple(values)
