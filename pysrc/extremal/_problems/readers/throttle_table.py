"""Reads a thruster's table: rows of power, thrust and specific impulse or flow, or EMTG's."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._errors import InvalidProblem, shown
from extremal._problems.readers import cells as table
from extremal._problems.readers.throttle_headings import (
    FLOW,
    ISP,
    POWER,
    THRUST,
    Column,
    Heading,
    columns_of,
    is_unit,
)
from extremal._problems.text import read_text

# EMTG's columns are a level's name, flow, beam current, beam voltage, thrust, specific impulse,
# efficiency and input power.
_EMTG_WIDTH, _EMTG = 8, {POWER: Column(7), THRUST: Column(4), ISP: Column(5), FLOW: Column(1)}
_SPREADSHEET_ERROR = re.compile(r"#(N/A\b|[A-Z/0]+[!?])")  # which starts no comment
_TOTALS = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.I)
# The jet's power over the electric one. A slip of a unit takes any real thruster outside these.
_EFFICIENCIES = 1e-3, 1.5
_MOST_FLOW_RATIO = 2.0  # between the flow as given and as the specific impulse implies it
_WANTED = "power (kW), thrust (mN) and specific impulse (s)"
_NO_ROW = "has numbers, and is not a row like the others; start a comment with #"


@dataclass(frozen=True)
class _Layout:
    columns: dict[str, Column]
    width: int


def read_throttle_table(path: Path) -> list[tuple[float, ...]]:
    """Rows of kW, mN and s, by rising power.

    A level is left out if another gives as much thrust from no more power.
    """
    rows = list(_rows(path))
    marks = table.decimal_marks(cell for _, cells, _ in rows for cell in cells)
    levels = []
    for line, cells, layout in rows:
        with _blaming(path, line):
            levels.append(_level(cells, layout, marks))
    kept: list[tuple[float, ...]] = []
    for level in sorted(levels, key=lambda level: (level[0], -level[1], -level[2])):
        if level[1] > (kept[-1][1] if kept else 0):
            kept.append(level)
    if len(kept) < 2:
        reason = f"needs two or more rows of {_WANTED}, in which the thrust rises with the power"
        raise InvalidProblem(path.name, reason)
    return kept


@contextmanager
def _blaming(path: Path, line: int) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InvalidProblem(path.name, f"line {line}: {error}") from None


def _rows(path: Path) -> Iterator[tuple[int, list[str], _Layout]]:
    """Titles, notes and EMTG's lines of a name and its values are not rows. A damaged row is."""
    layout: _Layout | None = None
    above: list[tuple[int, str]] = []
    for line, text in table.numbered_lines(_SPREADSHEET_ERROR.sub(r"\1", read_text(path))):
        cells, by_spaces = _cells(text)
        numerals = sum(map(table.is_numeral, cells))
        if not any(cells):
            continue
        with_numbers = sum(map(table.starts_as_numeral, cells))
        if with_numbers > max(2, len(cells) / 2, numerals) and not _is_comment(text):
            is_in_table = layout or _from_headings(path, above, len(cells))
            numerals = with_numbers if is_in_table else numerals
        if _is_comment(text) or not numerals:
            above.append((line, text))
            continue
        headed = _from_headings(path, above, len(cells))
        known = headed or layout
        widths = (known.width,) if known else (3, _EMTG_WIDTH)
        fits = len(cells) in widths and (numerals > 1 or (known and not by_spaces))
        starts = table.is_numeral(cells[0]) and (known or numerals > 1)
        if not (fits or starts or (numerals > 2 and known and not by_spaces)):
            if layout and numerals > 1 + by_spaces:
                raise InvalidProblem(path.name, f"line {line}: {_NO_ROW}")
            above.append((line, text))
        elif not _TOTALS.fullmatch(cells[0]):
            for before, title in above[-1:] if not known and len(cells) == 3 else ():
                if not _is_comment(title) and sum(map(table.is_numeral, _cells(title)[0])) > 2:
                    raise InvalidProblem(path.name, f"line {before}: {_NO_ROW}")
            with _blaming(path, line):
                if headed or not layout:
                    layout = headed or _from_width(cells)
                    _require_no_other_unit(layout, above)
            above = []
            yield line, cells, layout


def _require_no_other_unit(layout: _Layout, above: list[tuple[int, str]]) -> None:
    """Read as mN, these would leave the jet's power within what is possible."""
    if layout.columns[THRUST].factor == 1 and not any(re.search(r"mN\b", x) for _, x in above):
        for line, text in above:
            if unit := re.search(r"\b(gf|mlbf?|cN|grams?[ -]force|millipounds?)\b", text):
                raise ValueError(
                    f"its thrust has no unit, and line {line} speaks of {unit[0]}. Name the unit in"
                    " a heading, as in Thrust (mN)"
                )


def _is_comment(text: str) -> bool:
    return text.lstrip(' \t"').startswith(("#", "%", "//"))


def _cells(text: str) -> tuple[list[str], bool]:
    """By the separator that gives the most numbers, and whether that is the space."""

    def numerals(cells: list[str]) -> int:
        return sum(map(table.is_numeral, cells))

    before, mark, _ = text.rpartition("#")
    if mark and numerals(_cells(before[:1000].partition("#")[0])[0]) > 1:
        text = before.partition("#")[0]
    text = text.strip(" ")
    parted = max(
        (table.split(text, mark) for mark in table.SEPARATORS),
        key=lambda cells: (numerals(cells), sum(map(table.starts_as_numeral, cells)) > 2),
    )
    spaced = [cell.strip("\"'") for cell in re.findall(r'"[^"]*"|\S+', text)]
    by_spaces = len(parted) == 1 or numerals(parted) < 3 <= numerals(spaced)
    return (spaced if by_spaces else parted), by_spaces


def _heading_cells(text: str, width: int) -> list[str]:
    """Spaces part the columns and the words of a heading alike, so its width must be the rows'."""
    text = re.sub(r"^\s*(#|%|//)+ *", "", text).strip(" ")
    ways = [table.split(text, mark) for mark in table.SEPARATORS]
    parted = max(ways, key=len)
    ways += [re.split(r"\s{2,}|\t", text), re.split(r"(?<=[)\]])\s+", text)]
    phrase = r"(?:(?:specific|total|input|mass)\s+)*\S+(?:\s+[(\[][^)\]]*[)\]])?"
    ways += [re.findall(phrase, each, re.I) for each in (text, text.partition(" #")[0])]
    fitting = [way for way in ways if len(way) == width]
    return max(fitting, key=_known_count, default=parted)


def _known_count(cells: list[str]) -> int:
    return sum(Heading.of(cell).is_known for cell in cells)


def _is_row_of_units(cells: list[str], width: int) -> bool:
    count = sum(map(is_unit, cells))
    return count > 1 or (count == 1 and len(cells) == width and _known_count(cells) == 1)


def _from_headings(path: Path, above: list[tuple[int, str]], width: int) -> _Layout | None:
    """From the nearest line above that heads the columns. The units may have a line below it."""
    units: list[str] = []
    for line, text in [*above[::-1], *[(0, "")] * bool(above)]:
        cells = _heading_cells(text, width)
        if not units and _is_row_of_units(cells, width):
            units, unit_line = cells, line
            continue
        if len(cells) < 3 or _known_count(cells) < 2:
            if line or not units:
                continue
            cells, line = [], unit_line
        pairs = zip_longest(cells, (unit.strip("()[]-–") for unit in units), fillvalue="")
        headings = [f"{name} ({unit})".strip() if unit else name for name, unit in pairs]
        with _blaming(path, line):
            columns = columns_of(headings)
            if {POWER, THRUST} <= columns.keys() and columns.keys() & {ISP, FLOW}:
                return _Layout(columns, len(headings))
            if not _is_comment(text):
                return _completed(columns, headings)
    return None


def _completed(columns: dict[str, Column], headings: list[str]) -> _Layout:
    """One heading of three may be in other words, if the columns stand in the usual order."""
    filled = [place for place, heading in enumerate(headings) if heading]
    usual = dict(zip((POWER, THRUST, ISP), filled, strict=False))
    for quantity in (POWER, THRUST, ISP):
        if quantity not in columns:
            place = usual.get(quantity, 0)
            in_order = len(filled) == 3 and all(usual.get(q) == c.place for q, c in columns.items())
            # Beside English headings, the last is as likely to be of another quantity.
            is_english = quantity == ISP and "thrust" in headings[columns[THRUST].place].lower()
            if not in_order or is_english or Heading.of(headings[place]).is_known:
                raise ValueError(f"heads no column of {quantity}; the table needs {_WANTED}")
            columns[quantity] = Column(place)
    return _Layout(columns, len(headings))


def _from_width(cells: list[str]) -> _Layout:
    filled = [place for place, cell in enumerate(cells) if cell]
    if len(filled) == 3:
        return _Layout(
            dict(zip((POWER, THRUST, ISP), map(Column, filled), strict=True)), len(cells)
        )
    if len(filled) == _EMTG_WIDTH:
        return _Layout({name: Column(filled[c.place]) for name, c in _EMTG.items()}, len(cells))
    raise ValueError(
        f"has {len(filled)} columns; give {_WANTED}, or head the columns with those words"
    )


def _level(cells: list[str], layout: _Layout, marks: set[str]) -> tuple[float, float, float]:
    if any(map(table.is_numeral, cells[layout.width :])):
        raise ValueError(f"has {len(cells)} cells, and the table has {layout.width} columns")
    values = {}
    for name, column in layout.columns.items():
        cell = cells[column.place] if column.place < len(cells) else ""
        if not cell and name == FLOW and ISP in layout.columns:
            continue
        if not cell:
            raise ValueError(f"has no {name}")
        try:
            values[name] = table.numeral(cell, marks) * column.factor
        except ValueError as error:
            raise ValueError(f"the {name}: {error}") from None
        if values[name] < 0:
            raise ValueError(f"the {name} is negative: {shown(cell)}")
    power, thrust = values[POWER], values[THRUST]
    if not thrust:
        return power, 0.0, 0.0
    isp = _effective_isp(values, is_emtg=layout.columns == _EMTG)
    jet_kW = thrust * isp * STANDARD_GRAVITY_M_S2 / 2e6
    if not _EFFICIENCIES[0] * power < jet_kW <= _EFFICIENCIES[1] * power:
        raise ValueError(
            f"{thrust:g} mN at {isp:g} s make a jet of {jet_kW:.3g} kW from {power:g} kW, which no"
            " thruster does. Name each column's unit in its heading, as in Power (W), Thrust (N)"
        )
    return power, thrust, isp


def _effective_isp(values: dict[str, float], is_emtg: bool) -> float:
    """EMTG goes by its flow. Elsewhere the lesser of two flows leaves out a part of it."""
    if not values.get(FLOW):
        return values.get(ISP, 0.0)
    by_flow = 1000 * values[THRUST] / (values[FLOW] * STANDARD_GRAVITY_M_S2)
    stated = values.get(ISP) or by_flow
    if not 1 / _MOST_FLOW_RATIO < by_flow / stated < _MOST_FLOW_RATIO:
        raise ValueError(
            f"the thrust and the flow give a specific impulse of {by_flow:.4g} s, and the table has"
            f" {stated:g} s; check the units of the three"
        )
    return by_flow if is_emtg else min(by_flow, stated)
