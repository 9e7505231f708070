"""Reads a table of points as spreadsheets really save it."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from extremal._errors import InvalidProblem, shown
from extremal._problems.keys import spelled
from extremal._problems.loading import Problem
from extremal._problems.text import UNDECODED, read_text
from extremal._studies.sweep.points import Axis, plain

_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")
_DECIMAL_POINT = re.compile(r"[+-]?\d*\.\d+([eE][+-]?\d+)?")
_YEAR_LAST = re.compile(r"(\d\d?)[./-](\d\d?)[./-](\d{4})\b(.*)")
_REMARKS = {
    word + plural
    for word in ("remark", "note", "comment", "description", "label", "name", "case", "id", "run")
    for plural in ("", "s")
}
_MOST_TITLE_LINES = 50


def _header(problem: Problem, path: Path, lines: list[str]) -> tuple[int, str]:
    """The first line with a cell that is a key, and its separator."""
    near_miss = None
    for place, line in enumerate(lines[:_MOST_TITLE_LINES]):
        separator = max(";\t,", key=line.count)
        for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), []):
            try:
                spelled(type(problem), cell.strip())
            except InvalidProblem as error:
                near_miss = near_miss or (
                    error if re.fullmatch(r"[a-zA-Z]\w*[._][\w.]+", cell) else None
                )
            else:
                if (
                    "." in cell
                    or "_" in cell
                    or not any("_" in later for later in lines[place + 1 : place + 4])
                ):
                    return place, separator
    cause = near_miss or "name a key in each column, such as spacecraft.thrust_N"
    raise InvalidProblem(str(path), f"has no header row: {cause}")


def _key(problem: Problem, heading: str) -> str | None:
    """None for a column of remarks. Any other heading must be a key, or a slip would be ignored."""
    words = re.findall(r"[a-z]+", heading.lower())
    if not heading or heading.startswith("#") or (words and set(words) <= _REMARKS):
        return None
    try:
        return spelled(type(problem), heading)
    except InvalidProblem as error:
        hint = "For a column of remarks, head it 'remarks' or start its heading with #"
        raise InvalidProblem(error.key, f"{error.reason}. {hint}") from None


def _value(key: str, cell: str, commas: bool, points: bool, separator: str) -> Any:
    if UNDECODED in cell:
        raise ValueError("has characters in an unknown encoding; save the file as UTF-8")
    if _THOUSANDS.fullmatch(cell):
        as_comma = not points and (commas or separator == ";")
        if not as_comma if "," in cell else commas:
            raise ValueError(f"the mark in {shown(cell)} may separate decimals or thousands")
    if _DECIMAL_COMMA.fullmatch(cell):
        cell = cell.replace(",", ".")
    return plain(key, cell) if cell else None


def _settle_dates(rows: list[list[str]], column: int) -> None:
    """One date such as 21/04/2035 shows the order of day and month for its whole column."""
    dates = [
        (row, found)
        for row in rows
        if column < len(row) and (found := _YEAR_LAST.fullmatch(row[column]))
    ]
    day_first, month_first = (any(int(found[i]) > 12 for _, found in dates) for i in (1, 2))
    if day_first != month_first:
        for row, found in dates:
            day, month = (found[1], found[2]) if day_first else (found[2], found[1])
            row[column] = f"{found[3]}-{month:0>2}-{day:0>2}{found[4]}"


def read_axis(problem: Problem, path: Path) -> Axis:
    lines = read_text(path, 100_000_000).split("\n")
    try:
        first, separator = _header(problem, path, lines)
        reader = csv.reader(
            io.StringIO("\n".join(lines[first:])),
            delimiter=separator,
            skipinitialspace=True,
            strict=True,
        )
        (_, header), *records = [
            (first + reader.line_num, [cell.strip() for cell in row]) for row in reader
        ]
    except csv.Error as error:
        raise InvalidProblem(str(path), f"is not a valid table: {error}") from None
    try:
        keys = {i: key for i, cell in enumerate(header) if (key := _key(problem, cell))}
    except InvalidProblem as error:
        raise InvalidProblem(str(path), f"line {first + 1}: {error}") from None
    records = [
        (line, row)
        for line, row in records
        if any(row) and row != header and not row[0].startswith("# ")
    ]
    remarks = {i for i, cell in enumerate(header) if cell and i not in keys}
    remarked: dict[str, list[str]] = {}
    for i in sorted(remarks):
        heading = f"{header[i]} ({i + 1})" if header[i] in remarked else header[i]
        remarked[heading] = ["".join(row[i : i + 1]) for _, row in records]
    records = [
        (line, ["" if i in remarks else cell for i, cell in enumerate(row)])
        for line, row in records
    ]
    for column, key in keys.items():
        if key.endswith(("date", "epoch")):
            _settle_dates([row for _, row in records], column)
    clear = [cell for _, row in records for cell in row if not _THOUSANDS.fullmatch(cell)]
    commas, points = (any(map(kind.fullmatch, clear)) for kind in (_DECIMAL_COMMA, _DECIMAL_POINT))
    commas_separate = separator if len(header) > 1 else ","
    rows = []
    for line, row in records:
        if len(row) <= max(keys) or any(cell for i, cell in enumerate(row) if i not in keys):
            raise InvalidProblem(
                str(path), f"line {line} does not have a cell for each of the {len(keys)} keys"
            )
        values = []
        for i, key in keys.items():
            try:
                values.append(_value(key, row[i], commas, points, commas_separate))
            except ValueError as error:
                raise InvalidProblem(str(path), f"line {line}: {key}: {error}") from None
        rows.append(values)
    if not rows:
        raise InvalidProblem(str(path), "has a header but no rows")
    return Axis(list(keys.values()), rows, remarked)
