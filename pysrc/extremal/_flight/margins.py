"""Missed thrust: the engine is lost at points along a flight."""

import csv
import io
import os
from collections.abc import Callable
from concurrent.futures import Executor, as_completed
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem, shown
from extremal._flight.outage import margin_at
from extremal._flight.remainder import require_resumable
from extremal._problems.values import argument, positive, whole, within
from extremal._results import rows as col
from extremal._results.atomic import require_ours, write_files
from extremal._results.solution import Solution
from extremal._results.store import MARGINS
from extremal._solvers.solve import thread_count
from extremal._studies.sweep.executors import abandon, executor_faults, local_processes, submit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MEANINGS = {
    "t_s": "When the engine is lost.",
    "longest_outage_days": (
        "The longest outage after which a verified flight still arrives on time, to within 1%."
    ),
    "longest_extra_propellant_kg": "The propellant that this flight needs beyond the solution's.",
    "outage_days": "The outage whose cost follows: `--outage-days`, or 1% of the flight.",
    "extra_propellant_kg": "The propellant that it costs. It is blank if no recovery was found.",
    "delay_days": "How much later the flight then arrives. It is blank if no recovery was found.",
    "note": "Says if a search gave up, in which case the margin may be larger.",
}
_USUAL_OUTAGE = 0.01  # of the flight's time


@dataclass(frozen=True, eq=False)
class Margins:
    """What a loss of the engine costs at points along a flight. `missed_thrust` returns one."""

    rows: list[dict[str, Any]]
    """The rows of margins.csv, with None where no recovery was found."""
    _solution: Solution = field(repr=False)

    def plot(self) -> "Figure":
        """The longest outage and the cost of the given one, against the day that it starts."""
        from extremal._results.plots.margins import margins_figure

        return margins_figure(self.rows, self._solution)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes margins.csv and margins.png."""
        from extremal._results.plots.style import png_bytes

        require_ours(Path(folder), MARGINS)
        text = io.StringIO()
        writer = csv.DictWriter(text, list(MEANINGS), lineterminator="\n")
        writer.writeheader()
        writer.writerows(self.rows)
        contents = [text.getvalue().encode()], [png_bytes(self.plot())]
        write_files(Path(folder), dict(zip(MARGINS, contents, strict=True)))


def _starts(solution: Solution, count: int) -> list[float]:
    """Evenly through the time that the engine runs, since it is not missed in a coast."""
    rows = solution._rows
    burns = col.burning_intervals(rows)
    if not len(burns):
        raise InvalidProblem("solution", "has no burn, so it cannot miss any thrust")
    running = np.r_[0, (rows[burns + 1, col.TIME] - rows[burns, col.TIME]).cumsum()]
    marks = running[-1] * np.arange(count) / count
    places = np.searchsorted(running, marks, side="right") - 1
    return list((rows[burns[places], col.TIME] + marks - running[places]).tolist())


def missed_thrust(
    solution: Solution,
    *,
    outage_days: float | None = None,
    late_days: float = 0.0,
    points: int = 8,
    workers: int | None = None,
    executor: Executor | None = None,
    time_limit_s: float = 30.0,
    progress: Callable[[str], None] | None = None,
) -> Margins:
    """At each of `points`, the longest outage that can be made good, and the cost of a given one.

    An outage is made good if the target is still reached, at most `late_days` late. `outage_days`
    is by default a hundredth of the flight. The points run as a sweep's do, on `workers` or an
    `executor`, and `time_limit_s` holds for each search.
    """
    require_resumable(solution)
    days = solution.summary.time_of_flight_days
    outage_days = _USUAL_OUTAGE * days if outage_days is None else outage_days
    starts = _starts(solution, argument("points", whole(1, 1000), points))
    options = (
        DAY_S * argument("outage_days", within(0, days), outage_days),
        DAY_S * argument("late_days", within(0, 10 * days), late_days),
        argument("time_limit_s", positive, time_limit_s),
    )
    if not (executor is None or hasattr(executor, "submit")):
        raise InvalidProblem("executor", f"must be an Executor, not {shown(executor)}")
    count = thread_count(None) if workers is None else argument("workers", whole(1, 1024), workers)
    with (
        nullcontext(executor) if executor else local_processes(min(count, len(starts))) as pool,
        executor_faults(""),
    ):
        futures = [submit(pool, margin_at, (solution, start, *options)) for start in starts]
        try:
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                if progress:
                    progress(f"{done} of {len(futures)} points done")
        finally:
            abandon(pool, futures)
    return Margins([future.result() for future in futures], solution)
