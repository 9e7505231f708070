"""What a solve returns."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from extremal._environment.timescales import from_julian_date
from extremal._errors import InvalidProblem, shown
from extremal._problems.loading import Problem
from extremal._results import columns
from extremal._results.records import Attempt, Check, Event, Frame, Optimality, StoppedBy, Summary
from extremal._results.replay import Replay
from extremal._typing import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUNDING_S = 1e-4  # a Julian date in one double is good to 4e-5 s


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """The best trajectory found, with its checks.

    `optimality` is "extremal" when every necessary condition holds. `alternatives` are the
    other extremals found, best first, and `notes` say what else a reader should know.
    """

    status: Literal["solved", "failed"]
    optimality: Optimality | None
    stopped_by: StoppedBy
    summary: Summary
    problem: Problem = field(repr=False)
    frame: Frame = field(repr=False)
    events: tuple[Event, ...] = field(repr=False)
    alternatives: tuple[Summary, ...] = field(repr=False)
    checks: dict[str, Check] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _rows: Floats = field(repr=False)
    _record: tuple[Attempt, ...] = field(default=(), repr=False)
    _strategy: str = field(default="", repr=False)  # that found it

    @cached_property
    def trajectory(self) -> columns.Columns:
        """The columns of trajectory.csv, as `trajectory.x_km` or `trajectory["x_km"]`."""
        return columns.named(columns.widened(self._rows, self._replay))

    def at(self, t_s: ArrayLike) -> Any:
        """The trajectory's columns at any time or array of times, at full accuracy.

        At a switch or an impulse, it gives the state just after.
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
        """Writes the folder that `load_solution` reads, each file whole or not at all."""
        from extremal._results.store import save

        save(self, Path(folder))

    def _repr_html_(self) -> str:
        from extremal._results.page.report import notebook_html

        return notebook_html(self)

    @property
    def _epoch(self) -> float | None:
        date = self.frame.epoch_jd_tdb
        return None if date is None else from_julian_date(date)

    @cached_property
    def _replay(self) -> Replay:
        return Replay(self.problem, self.summary, self._rows, self._epoch)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}
