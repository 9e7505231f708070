"""A sweep's folder: sweep.json says what is swept, and points/ holds each point once it is done."""

import csv
import io
import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from extremal._errors import InvalidProblem, shown
from extremal._problems.table import as_plain, flattened
from extremal._problems.text import read_text
from extremal._results.atomic import remove_leftovers, require_writable, write_files
from extremal._results.records import Summary
from extremal._solvers.search import Guess
from extremal._studies.sweep.files import digests
from extremal._studies.sweep.points import Points

FORMAT = "extremal-sweep/1"
MANIFEST, TABLE, PICTURE = "sweep.json", "sweep.csv", "sweep.png"
RETRY = "retry"  # marks a failure that lies in a file, and so may be mended before the next run
_OUTCOME = ("status", "optimality", "stopped_by")


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value)
    # A spreadsheet would run such text as a formula.
    return "'" + value if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@") else value


class Folder:
    def __init__(self, path: Path, points: Points) -> None:
        self.path, self.points = path, points
        self.digests = digests(as_plain(points.problem))

    def claim(self) -> None:
        """Starts the sweep, or makes sure that the one already here is the same."""
        problem = as_plain(self.points.problem)
        manifest = {
            "format": FORMAT,
            "problem": problem,
            "contents of": self.digests,
            "values": [{"keys": axis.keys, "rows": axis.rows} for axis in self.points.axes],
        }
        require_writable(self.path)
        remove_leftovers(self.path / "points")
        if (self.path / MANIFEST).exists():
            self._require_same(manifest)
            return
        for name in (TABLE, PICTURE, "points"):
            if (self.path / name).exists():
                raise InvalidProblem(
                    str(self.path / name), "is in the way; move it, or choose another folder"
                )
        write_files(self.path, {MANIFEST: [json.dumps(manifest).encode()]})

    def _require_same(self, manifest: dict[str, Any]) -> None:
        path = self.path / MANIFEST
        try:
            stored = json.loads(read_text(path, 1_000_000_000))
            found = stored["format"]
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InvalidProblem(str(path), "is damaged, or is not a sweep of extremal") from None
        if found != FORMAT:
            raise InvalidProblem(
                str(path),
                f"has the format {shown(found)}, and this version reads {FORMAT}; upgrade extremal",
            )
        old, new = dict(flattened(stored)), dict(flattened(manifest))
        # A file that was missing at the start has solved nothing, so it may still be supplied.
        supplied = {key for key in new.keys() - old.keys() if key.startswith("contents of.")}
        for key in sorted((old.keys() | new.keys()) - supplied):
            if old.get(key) != new.get(key):
                raise InvalidProblem(
                    str(self.path), f"holds a sweep that differs in {key}; choose another folder"
                )
        if supplied:
            write_files(self.path, {MANIFEST: [json.dumps(manifest).encode()]})

    def _file(self, index: int, suffix: str) -> Path:
        return self.path / "points" / f"{index:07d}.{suffix}"

    def outcome(self, index: int) -> dict[str, Any] | None:
        """None if the point is still to be solved, or was damaged."""
        with suppress(OSError, ValueError, RecursionError):
            found = json.loads(self._file(index, "json").read_bytes())
            return found if isinstance(found, dict) and "status" in found else None
        return None

    def is_settled(self, index: int) -> bool:
        outcome = self.outcome(index)
        return outcome is not None and RETRY not in outcome

    def guess(self, index: int) -> Guess | None:
        with (
            suppress(OSError, ValueError, KeyError, EOFError, BadZipFile),
            np.load(self._file(index, "npz")) as stored,
        ):
            epoch = stored["epoch"].tolist()
            return Guess(
                stored["rows"], float(stored["revolutions"]), epoch=epoch[0] if epoch else None
            )
        return None

    def store(self, index: int, outcome: dict[str, Any], guess: Guess | None) -> None:
        """The next point's guess is kept until that point is done, so resuming changes nothing."""
        files = {}
        if guess:
            packed = io.BytesIO()
            epoch = [] if guess.epoch is None else [guess.epoch]
            np.savez(packed, rows=guess.rows, revolutions=guess.revolutions, epoch=epoch)
            files[self._file(index + 1, "npz").name] = [packed.getvalue()]
        files[self._file(index, "json").name] = [json.dumps(outcome).encode()]
        write_files(self.path / "points", files, tidy=False)
        self._file(index, "npz").unlink(missing_ok=True)

    def rows(self) -> Iterator[dict[str, Any]]:
        """A varied key keeps its name; a figure of the same name gains `summary.`."""
        for index in range(len(self.points)):
            row = self.points.values(index) | self.points.remarks(index)
            for name, value in (self.outcome(index) or {}).items():
                if name != RETRY:
                    row[self.column(name)] = value
            yield row

    def column(self, figure: str) -> str:
        return f"summary.{figure}" if figure in self.points.keys else figure

    def table(self) -> Iterator[bytes]:
        present = {name for row in self.rows() for name in row}
        figures = [name for name in map(self.column, Summary.model_fields) if name in present]
        names = [*self.points.remarks(0), *self.points.keys, *_OUTCOME, *figures, "reason"]

        def line(cells: list[Any]) -> bytes:
            text = io.StringIO()
            csv.writer(text).writerow(map(_cell, cells))
            return text.getvalue().encode()

        yield line(names)
        yield from (line([row.get(name) for name in names]) for row in self.rows())
