"""A solution's folder: result.json, trajectory.csv, report.html and its picture."""

import io
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import ValidationError

from extremal import _core
from extremal._errors import InvalidProblem, shown
from extremal._problems.loading import from_tables
from extremal._problems.table import as_plain
from extremal._problems.text import read_text
from extremal._results import burns, columns
from extremal._results import rows as col
from extremal._results.atomic import PNG_MARK, is_ours, require_ours, uninterrupted, write_files
from extremal._results.oem import MARK, oem_text
from extremal._results.records import Check, Event, Frame, Optimality, Record, StoppedBy, Summary
from extremal._results.solution import Solution
from extremal._typing import Floats

FORMAT_NAME, FORMAT = "extremal-result/", "extremal-result/1"
RESULT, TRAJECTORY, REPORT = "result.json", "trajectory.csv", "report.html"
PICTURE, OEM, BURNS = "trajectory.png", "trajectory.oem", "burns.csv"
# What stands near the start of each file, if it is ours.
_MARKS = {
    RESULT: FORMAT_NAME,
    TRAJECTORY: "t_s,x_km,y_km,z_km,",
    REPORT: 'content="extremal"',
    OEM: MARK,
    BURNS: burns.HEADER.strip(),
    PICTURE: PNG_MARK,
}
# What other commands make of a result. They are removed when it is replaced.
PLANS = {"plan.csv": "t_s,thrust_N,ux,uy,uz", "plan.thrust": "{ExtremalPlan}", "plan.ocm": MARK}
MARGINS = {"margins.csv": "t_s,longest_outage_days,", "margins.png": PNG_MARK}
EXPORTS = {"export.oem": MARK, "export.bsp": "Written by extremal"}
_CHUNK = 20_000  # rows


class _Stored(Record):
    format: str
    status: Literal["solved", "failed"]
    optimality: Optimality | None
    stopped_by: StoppedBy
    problem: dict[str, Any]
    frame: Frame
    summary: Summary
    events: tuple[Event, ...]
    alternatives: tuple[Summary, ...]
    checks: dict[str, Check]
    notes: tuple[str, ...]
    trajectory_rows: int


def result_text(solution: Solution) -> str:
    def brief(record: Record) -> dict[str, Any]:
        return record.model_dump(exclude_none=True)

    content = {
        "format": FORMAT,
        "status": solution.status,
        "optimality": solution.optimality,
        "stopped_by": solution.stopped_by,
        "problem": as_plain(solution.problem),
        "frame": solution.frame.model_dump(),
        "summary": brief(solution.summary),
        "events": [brief(event) for event in solution.events],
        "alternatives": [brief(summary) for summary in solution.alternatives],
        "checks": {name: check.model_dump() for name, check in solution.checks.items()},
        "notes": solution.notes,
        "trajectory_rows": len(solution._rows),
    }
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def require_room(folder: Path) -> None:
    """A result replaces an earlier one, but never files of the same name from elsewhere."""
    require_ours(folder, _MARKS)


def _csv(solution: Solution) -> Iterator[bytes]:
    yield (",".join(columns.NAMES) + "\n").encode()
    for first in range(0, len(solution._rows), _CHUNK):
        part, replay = slice(first, first + _CHUNK), solution._replay
        yield _core.csv_rows(
            columns.widened(solution._rows[part], replay, replay.row_regimes[part])
        )


def _drawn(solution: Solution) -> dict[str, list[bytes]]:
    from extremal._results.page.report import picture_png, report_html

    png = picture_png(solution)
    return {REPORT: [report_html(solution, png).encode()], PICTURE: [png]}


def save(solution: Solution, folder: Path) -> None:
    """The result is on disk before anything is drawn."""
    save_data(solution, folder)
    save_plots(solution, folder)


def save_data(solution: Solution, folder: Path) -> None:
    """Everything but the pictures. Those of an earlier result are removed."""
    with uninterrupted():
        require_room(folder)
        files: dict[str, Iterable[bytes]] = {TRAJECTORY: _csv(solution)}
        files[BURNS] = burns.burns_text(solution)
        if solution.frame.epoch_jd_tdb is not None:
            files[OEM] = oem_text(solution)
        files[RESULT] = [result_text(solution).encode()]
        write_files(folder, files)
        for stale in _MARKS.keys() - files.keys():
            if not (folder / stale).is_dir():
                (folder / stale).unlink(missing_ok=True)
        for stale, mark in (PLANS | MARGINS | EXPORTS).items():
            if is_ours(folder / stale, mark):
                with suppress(OSError):  # it is not there
                    (folder / stale).unlink()


def save_plots(solution: Solution, folder: Path) -> list[Path]:
    require_room(folder)
    files = _drawn(solution)
    write_files(folder, files)
    return [folder / name for name in files]


def load_solution(folder: str | os.PathLike[str]) -> Solution:
    """Reads back the folder that `Solution.save` or `extremal solve --out` wrote.

    The checks are the stored ones; `extremal check` measures them again. Raises InvalidProblem if a
    file is missing or damaged.
    """
    folder = Path(folder)
    if folder.name == RESULT and not folder.is_dir():
        folder = folder.parent
    stored = _read_result(folder / RESULT)
    try:
        problem = from_tables(stored.problem)
    except InvalidProblem as error:
        raise InvalidProblem(str(folder / RESULT), str(error._under("problem"))) from None
    parts = {name: value for name, value in stored if name in Solution.__dataclass_fields__}
    rows = _read_rows(folder / TRAJECTORY, stored.trajectory_rows)
    return Solution(**{**parts, "problem": problem}, _rows=rows)


def load_table(folder: Path, solution: Solution) -> Floats:
    """Every column of a stored solution as it stands in the file, the derived ones too."""
    path = (folder if folder.is_dir() else folder.parent) / TRAJECTORY
    return _read_rows(path, len(solution._rows), columns.NAMES)


def _read_result(path: Path) -> _Stored:
    text = read_text(path, 200_000_000)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InvalidProblem(str(path), f"is truncated or is not JSON: {error}") from None
    found = content.get("format") if isinstance(content, dict) else None
    if not isinstance(found, str) or not found.startswith(FORMAT_NAME):
        raise InvalidProblem(str(path), "is not a result of extremal")
    if found != FORMAT:
        reason = f"has the format {shown(found)}, and this version reads {FORMAT}; upgrade extremal"
        raise InvalidProblem(str(path), reason)
    try:
        return _Stored.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(str(part) for part in first["loc"])
        raise InvalidProblem(str(path), f"is damaged at {place}: {first['msg']}") from None


def _read_rows(path: Path, count: int, needed: tuple[str, ...] = columns.STORED) -> Floats:
    header, _, body = read_text(path, 4_000_000_000).partition("\n")
    names = [name.strip() for name in header.split(",")]
    if missing := [name for name in needed if name not in names]:
        raise InvalidProblem(str(path), f"has no column {missing[0]}")
    if not body.strip():
        raise InvalidProblem(str(path), "is truncated: it has no rows")
    filled = body.replace(",,", ",nan,").replace(",,", ",nan,").replace(",\n", ",nan\n")
    try:
        wanted = [names.index(name) for name in needed]
        rows = np.loadtxt(io.StringIO(filled), delimiter=",", usecols=wanted, ndmin=2)
    except ValueError as error:
        raise InvalidProblem(str(path), f"is truncated or damaged: {error}") from None
    if len(rows) != count:
        reason = f"has {len(rows)} rows, not {count}: it is truncated, or belongs to another result"
        raise InvalidProblem(str(path), reason)
    usable = np.isfinite(rows[:, : col.MOTION.stop]).all(axis=1) & rows[:, col.POSITION].any(axis=1)
    if not usable.all():
        raise InvalidProblem(
            str(path), f"line {np.argmin(usable) + 2} has no time, position or velocity"
        )
    return rows
