"""Checks the files that were made from a result against that result."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from extremal._environment.layouts import segments_of
from extremal._environment.spk import Kernel
from extremal._environment.timescales import dates_in
from extremal._errors import InvalidProblem
from extremal._flight import common
from extremal._flight.plan_audit import STRAIGHT_LINES, in_scale, require_true_plan
from extremal._problems.longitude_frame import rotated
from extremal._problems.readers.messages import Segment, parsed
from extremal._problems.text import read_text
from extremal._results import burns, oem, store
from extremal._results import rows as col
from extremal._results.atomic import is_ours
from extremal._results.solution import Solution
from extremal._typing import Floats

_MOST_BYTES = 4_000_000_000
_SAME, _SAME_DATE_S = 1e-7, 2e-3  # burns.csv has its dates to the millisecond
_KERNEL_SAMPLES, _KERNEL_ERROR = 500, 1e-5
_MARKS = {store.BURNS: "", store.OEM: "", **store.PLANS, **store.EXPORTS}


@np.errstate(all="ignore")
def audit_files(folder: Path, solution: Solution) -> Iterator[tuple[str, str | None]]:
    """The name of each file of ours that is there, and what is wrong with it."""
    for name, mark in _MARKS.items():
        if not ((folder / name).is_file() and is_ours(folder / name, mark)):
            continue
        try:
            _require_true(folder / name, solution)
        except ValueError as error:
            yield name, error.reason if isinstance(error, InvalidProblem) else str(error)
        else:
            yield name, None


def is_outdated_ocm(path: Path) -> bool:
    return STRAIGHT_LINES in read_text(path, _MOST_BYTES)


def _require_true(path: Path, solution: Solution) -> None:
    if path.suffix == ".bsp":
        _require_true_kernel(path, solution)
    elif path.name == store.BURNS:
        _require_true_burns(read_text(path, _MOST_BYTES), solution)
    elif path.suffix == ".oem":
        _require_true_oem(read_text(path, _MOST_BYTES), solution)
    else:
        require_true_plan(path.name, read_text(path, _MOST_BYTES), solution)


def _require_same(found: list[list[str]], wanted: list[list[str]], dates: list[int]) -> None:
    """Rows of numbers, with dates in those columns. A blank is equal only to a blank."""
    if len(found) != len(wanted):
        raise ValueError(f"it has {len(found):,} rows, and should have {len(wanted):,}")
    if any(len(row) != len(wanted[0]) for row in found):
        raise ValueError("a row is incomplete")
    for column in range(len(wanted[0]) if wanted else 0):
        read = _seconds if column in dates else _values
        given, true = (read([row[column] for row in rows]) for rows in (found, wanted))
        slack = (
            _SAME_DATE_S if column in dates else _SAME * max(np.nan_to_num(abs(true)).max(), 1e-3)
        )
        wrong = ~((abs(given - true) <= slack) | (np.isnan(given) & np.isnan(true)))
        for row in np.flatnonzero(wrong)[:1]:
            raise ValueError(
                f"its row {row + 1:,} has {found[row][column]}, and should have"
                f" {wanted[row][column]}"
            )


def _values(cells: list[str]) -> Floats:
    return np.array([cell or "nan" for cell in cells], float)


def _seconds(cells: list[str]) -> Floats:
    dates = [cell.partition(" ")[0].replace(":60.", ":59.") or "NaT" for cell in cells]
    elapsed = np.array(dates, "datetime64[us]") - np.datetime64("2000-01-01")
    return np.asarray(elapsed / np.timedelta64(1, "s"))


def _require_true_burns(text: str, solution: Solution) -> None:
    if not text.startswith(burns.HEADER):
        raise ValueError("its heading is damaged")
    found, wanted = (
        [row for row in csv.reader(each.split("\n")[1:]) if row]
        for each in (text, b"".join(burns.burns_text(solution)).decode())
    )
    _require_same(found, wanted, [i for i, name in enumerate(burns.MEANINGS) if "date" in name])


def _segments(text: str) -> list[Segment]:
    message = parsed(text)
    if not (segments := [each for each in (message.segments if message else ()) if each.rows]):
        raise ValueError("it has no states")
    return segments


def _require_true_oem(text: str, solution: Solution) -> None:
    found = _segments(text)
    frame, scale = found[0].text("REF_FRAME"), found[0].text("TIME_SYSTEM")
    if solution._epoch is None:
        solution = common.dated(solution, in_scale(found[0].rows[0].split()[0], scale))
    own = None if frame == oem.reference_frame(solution)[0] else frame
    wanted = _segments(b"".join(oem.oem_text(solution, frame=own, scale=scale)).decode())
    for segment in found:
        for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"):
            given, true = (
                each.text(key).removesuffix(" BARYCENTER") for each in (segment, wanted[0])
            )
            if given != true:
                raise ValueError(f"its {key} is {given}, and should be {true}")
    rows = [[row.split() for each in them for row in each.rows] for them in (found, wanted)]
    _require_same(rows[0], rows[1], dates=[0])


def _require_true_kernel(path: Path, solution: Solution) -> None:
    import spiceypy

    kernel, rows = Kernel(str(path), path.name), solution._rows
    if not (segments := segments_of(kernel, kernel.version())):
        raise ValueError("it has no segments")
    if solution._epoch is None:
        first = min(each.start for each in segments)
        solution = common.dated(solution, f"{dates_in('TDB', first, np.zeros(1))[0]} TDB")
    # Between rows, since a row's time may be that of an impulse.
    (spans,) = np.nonzero(np.diff(rows[:, col.TIME]) > _SAME_DATE_S)
    spans = spans[np.linspace(0, len(spans) - 1, min(len(spans), _KERNEL_SAMPLES)).astype(int)]
    times = (rows[spans, col.TIME] + rows[spans + 1, col.TIME]) / 2
    true = rotated(
        solution._replay.at(times)[0][:, col.POSITION], oem.rotation_to("ICRF", solution)
    )
    handle, own = spiceypy.spklef(str(path)), segments[0]
    try:
        instants = (solution._epoch or 0) + times
        given = [spiceypy.spkgps(own.target, t, "J2000", own.centre)[0] for t in instants]
    except spiceypy.SpiceyError:
        raise ValueError("it does not cover the whole flight") from None
    finally:
        spiceypy.spkuef(handle)
    apart = col.lengths(np.reshape(given, (-1, 3)) - true)
    if not (apart <= _KERNEL_ERROR * col.lengths(true)).all():
        raise ValueError(f"it is up to {apart.max():.3g} km from the result's path")
