"""What a solve returns."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from extremal._environment.timescales import exact_start
from extremal._errors import InvalidProblem, shown
from extremal._problems.loading import Problem
from extremal._results import columns
from extremal._results.figures import start_dates
from extremal._results.records import Attempt, Check, Event, Frame, Optimality, StoppedBy, Summary
from extremal._results.replay import Replay
from extremal._typing import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUNDING_S = 1e-4  # a Julian date in one double is good to 4e-5 s


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """The best trajectory found, with its checks.

    `solve` and `load_solution` return one. Its fields are those of result.json.
    """

    status: Literal["solved", "failed"]
    """`solved` if every check of feasibility passes. Only the attempt that comes with `NoSolution`
    is `failed`.
    """
    optimality: Optimality | None
    """`extremal` if the necessary conditions for an optimum hold too, and otherwise `feasible`. A
    failed attempt has None.
    """
    stopped_by: StoppedBy
    """`time-limit` or `interrupt` if the search was cut short, and otherwise None."""
    summary: Summary
    """The headline figures, such as the time of flight and the propellant."""
    problem: Problem = field(repr=False)
    """The problem that was solved, with every key in its standard unit."""
    frame: Frame = field(repr=False)
    """The centre, the axes and the starting date of the trajectory."""
    events: tuple[Event, ...] = field(repr=False)
    """The departure, the arrival and what happens between them, in order of time."""
    alternatives: tuple[Summary, ...] = field(repr=False)
    """The summaries of the other trajectories that the search found, best first. They are not
    verified.
    """
    checks: dict[str, Check] = field(repr=False)
    """Each check that was made, by its name."""
    notes: tuple[str, ...] = field(repr=False)
    """Sentences on whatever else a reader should know about this result."""
    _rows: Floats = field(repr=False)
    _record: tuple[Attempt, ...] = field(default=(), repr=False)
    _strategy: str = field(default="", repr=False)  # that found it
    _given_date: str | None = field(default=None, repr=False)  # of a start that had none

    @cached_property
    def trajectory(self) -> columns.Columns:
        """The columns of trajectory.csv, as `trajectory.x_km` or `trajectory["x_km"]`."""
        return columns.named(columns.widened(self._rows, self._replay))

    def at(self, t_s: ArrayLike) -> Any:
        """The trajectory's columns at any time or array of times, at full accuracy.

        `t_s` counts seconds from the start. The state is integrated from the row before it, and not
        interpolated. At a switch or an impulse, it is the state just after.
        """
        end = self._rows[-1, 0]
        try:
            times = np.asarray(t_s, dtype=np.float64)
        except (TypeError, ValueError):
            raise InvalidProblem("t_s", f"must be numbers, not {shown(t_s)}") from None
        # A time that was converted from days or from a date may overshoot either end by rounding.
        slack = max(_ROUNDING_S, 1e-14 * end)
        if not np.all((times >= -slack) & (times <= end + slack)):
            raise InvalidProblem("t_s", f"must be from 0 to the time of flight, {end:.12g} s")
        rows, regimes = self._replay.at(np.clip(times.ravel(), 0, end))
        return columns.named(columns.widened(rows, self._replay, regimes)).reshape(times.shape)[()]

    def plot(self) -> "Figure":
        """A Matplotlib figure of the trajectory, the elements and the steering."""
        from extremal._results.plots.overview import overview

        return overview(self)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the result's files into `folder`, as `extremal solve --out` does.

        Each file is written whole or not at all. `load_solution` reads them back.
        """
        from extremal._results.store import save

        save(self, Path(folder))

    def _repr_html_(self) -> str:
        from extremal._results.page.report import notebook_html

        return notebook_html(self)

    @property
    def _epoch(self) -> float | None:
        date = self.frame.epoch_jd_tdb
        given = [self._given_date] if self._given_date else start_dates(self.problem)
        return None if date is None else exact_start(date, given)

    @cached_property
    def _replay(self) -> Replay:
        return Replay(self.problem, self.summary, self._rows, self._epoch)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}
