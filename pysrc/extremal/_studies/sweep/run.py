"""Hands a sweep's points to an executor, and stores each as it comes back."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    wait,
)
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from extremal._errors import InvalidProblem, shown, suggestion
from extremal._problems.loading import Problem, require_kind
from extremal._problems.table import as_plain
from extremal._problems.values import argument, whole
from extremal._results.atomic import write_files
from extremal._results.records import Summary
from extremal._solvers.solve import thread_count
from extremal._studies.sweep import worker
from extremal._studies.sweep.executors import abandon, executor_faults, local_processes, submit
from extremal._studies.sweep.folder import PICTURE, TABLE, Folder
from extremal._studies.sweep.points import Points, axis_of
from extremal._studies.sweep.spreadsheet import read_axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Points start from each other only within a run of this many, which the workers cannot change.
_RUN_LENGTH = 5
_IN_FLIGHT = 256  # on an executor of unknown size

_NOT_NUMBERS = ("route", "leg_days", "throughput_kg", "departure_date", "arrival_date")


@dataclass(frozen=True)
class Sweep:
    """A finished sweep, which reads its points from its folder."""

    folder: Path
    """The folder that holds sweep.csv and the points."""
    _stored: Folder = field(repr=False)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """The rows of sweep.csv, with the keys, the status, and the summary or the reason."""
        return list(self._stored.rows())

    def plot(self, figure: str | None = None) -> "Figure":
        """Lines or contours of one figure of the summary; by default, of the objective."""
        from extremal._results.plots.grids import sweep_figure

        points = self._stored.points
        figure = figure or _objective(points.problem)
        if figure not in Summary.model_fields or figure in _NOT_NUMBERS:
            raise InvalidProblem(
                "figure", f"is unknown; {suggestion(figure, Summary.model_fields)}"
            )
        name = self._stored.column(figure)
        values = np.array([row.get(name, np.nan) for row in self._stored.rows()], float)
        axes = {
            axis.keys[0] if len(axis.keys) == 1 else "row of the table": [
                row[0] if len(row) == 1 else place for place, row in enumerate(axis.rows, 1)
            ]
            for axis in points.axes
        }
        return sweep_figure(axes, values.reshape(points.shape), figure)


def _objective(problem: Problem) -> str:
    objective = getattr(problem, "objective", None) or ""
    if problem.kind in ("flyby-route", "swing") and objective in ("", "min-delta-v"):
        return "delta_v_km_s"
    figures = {"min-time": "time_of_flight_days", "max-payload": "payload_kg"}
    return figures.get(objective, "final_mass_kg")


def sweep(
    problem: Problem,
    vary: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str],
    table: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> Sweep:
    """Solves every combination of the values in `vary` and the rows of the CSV file `table`.

    `vary` maps dotted keys, such as "spacecraft.thrust_N", to lists. The folder `out` receives
    sweep.csv and sweep.png; calling again resumes. The points run in `workers` local processes,
    by default one a core, or on any `executor`. A failed point is a row with its reason.
    """
    from extremal._results.plots.style import png_bytes

    require_kind(problem)
    if not isinstance(vary, Mapping | None):
        raise InvalidProblem("vary", f"must map keys to lists of values, not {shown(vary)}")
    if not (executor is None or hasattr(executor, "submit")):
        raise InvalidProblem("executor", f"must be an Executor, not {shown(executor)}")
    count = thread_count(None) if workers is None else argument("workers", whole(1, 1024), workers)
    axes = [] if table is None else [read_axis(problem, Path(table))]
    axes += [axis_of(problem, key, values) for key, values in (vary or {}).items()]
    folder = Folder(Path(out), Points(problem, tuple(axes)))
    folder.claim()
    if executor is None:
        with local_processes(count) as local:
            _solve_all(folder, local, 2 * count, progress)
    else:
        _solve_all(folder, executor, _IN_FLIGHT, progress)
    done = Sweep(folder.path, folder)
    write_files(folder.path, {TABLE: folder.table()})
    write_files(folder.path, {PICTURE: [png_bytes(done.plot())]})
    return done


def _solve_all(
    folder: Folder, executor: Executor, window: int, progress: Callable[[str], None] | None
) -> None:
    points, tables = folder.points, as_plain(folder.points.problem)
    length = _RUN_LENGTH if worker.neighbours_help(points.problem) else 1

    def follows(index: int) -> bool:
        return bool(index % points.shape[-1] % length)

    unsolved = np.array([not folder.is_settled(index) for index in range(len(points))])
    heads = iter(
        [i for i in np.flatnonzero(unsolved).tolist() if not (follows(i) and unsolved[i - 1])]
    )
    running: dict[Future[Any], int] = {}

    def start(index: int) -> None:
        task = tables, folder.digests, points.values(index), folder.guess(index), follows(index + 1)
        with executor_faults():
            running[submit(executor, worker.solve_point, task)] = index

    try:
        while True:
            while len(running) < window and (head := next(heads, None)) is not None:
                start(head)
            if not running:
                return
            if progress:
                progress(f"{len(points) - unsolved.sum():,} of {len(points):,} points done")
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index = running.pop(future)
                with executor_faults():
                    result = future.result()
                folder.store(index, *result)
                unsolved[index] = False
                if follows(index + 1) and unsolved[index + 1]:
                    start(index + 1)
    finally:
        abandon(executor, running)
