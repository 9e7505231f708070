"""Propellant against flight time."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem, shown
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.table import changed
from extremal._results.assembly import Flight, assemble
from extremal._results.failure import NoSolution
from extremal._results.solution import Solution
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.orbit_transfer.waiting import waiting
from extremal._solvers.solve import solve
from extremal._typing import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class TradeCurve:
    """The least propellant found against the flight time. `trade_curve` returns one."""

    solutions: tuple[Solution, ...] = field(repr=False)
    """The verified solutions, in order of flight time."""
    time_of_flight_days: Floats
    """The flight time of each."""
    propellant_kg: Floats
    """The propellant of each."""

    def plot(self) -> "Figure":
        """A Matplotlib figure of the curve."""
        from extremal._results.plots import style

        figure = style.new_figure(7, 4.2)
        axes = figure.subplots()
        axes.plot(self.time_of_flight_days, self.propellant_kg, "o-", color=style.BURN)
        style.dress(axes, "Time of flight, days", "Propellant, kg")
        return figure


def trade_curve(
    problem: OrbitTransfer,
    time_of_flight_days: Iterable[float] | None = None,
    *,
    progress: Callable[[str], None] | None = None,
) -> TradeCurve:
    """The least propellant for each flight time, each solved from the one before.

    By default the curve runs from the least time to four times that. It never rises: where more
    time finds nothing better, the transfer before it is kept, with a wait on the target orbit.
    """
    if not isinstance(problem, OrbitTransfer):
        raise InvalidProblem("problem", f"must be an OrbitTransfer, not {shown(problem)}")
    if problem.revolutions or problem.target.true_anomaly_deg is not None:
        raise InvalidProblem("problem", "must leave its revolutions and its final anomaly free")
    solutions: list[Solution] = []
    if time_of_flight_days is None:
        keys = {"objective": "min-time", "time_of_flight_days": None, "solver.method": None}
        solutions.append(solve(changed(problem, keys), progress=progress))
        time_of_flight_days = solutions[0].summary.time_of_flight_days * np.array(
            [1.02, 1.05, 1.1, 1.25, 1.5, 2, 3, 4]
        )
    if not isinstance(time_of_flight_days, Iterable):
        raise InvalidProblem("time_of_flight_days", "must be a list of times")
    points = [
        changed(problem, {"objective": "min-fuel", "time_of_flight_days": days})
        for days in time_of_flight_days
    ]
    for point in sorted(points, key=lambda each: each.time_of_flight_days or 0):
        solutions.append(
            _no_worse(point, solutions[-1], progress)
            if solutions
            else solve(point, progress=progress)
        )
    summaries = [solution.summary for solution in solutions]
    return TradeCurve(
        tuple(solutions),
        np.array([summary.time_of_flight_days for summary in summaries]),
        np.array([summary.propellant_kg for summary in summaries]),
    )


def _no_worse(
    problem: OrbitTransfer, shorter: Solution, progress: Callable[[str], None] | None
) -> Solution:
    for guess in (shorter, None):
        with suppress(NoSolution):
            found = solve(problem, guess=guess, progress=progress)
            if found.summary.delta_v_km_s <= shorter.summary.delta_v_km_s:
                return found
    transfer = Transfer.of(problem)
    duration = (problem.time_of_flight_days or 0) * DAY_S / transfer.units.time
    padded = assemble(problem, waiting(Flight(shorter._rows, shorter.summary), transfer, duration))
    if padded.status != "solved":
        raise NoSolution(f"Nothing was found for {problem.time_of_flight_days:g} days.", padded)
    return padded
