"""A trajectory's table, made ready for the core's independent Cartesian flight."""

import numpy as np

from extremal import _core
from extremal._problems.central_body import constants
from extremal._problems.loading import Problem
from extremal._problems.spacecraft import exhaust_speed_km_s
from extremal._results import rows as col
from extremal._typing import Floats


class Replay:
    """`rows` are scaled so that mu, the first radius and mass, and the longest primer are one."""

    def __init__(self, problem: Problem, rows: Floats) -> None:
        self.body = constants(problem.central_body)
        radius = float(col.lengths(rows[0, col.POSITION]))
        self.units = col.Units(self.body.mu, radius, rows[0, col.MASS])
        primer = np.nan_to_num(col.lengths(rows[:, col.PRIMER])).max() or 1.0
        self.row_units = self.units.of_row(float(primer) * self.units.speed)
        self.rows = rows / self.row_units
        self.exhaust_speed = exhaust_speed_km_s(problem.spacecraft) / self.units.speed
        self.core = _core.Replay(self.exhaust_speed)

    def at(self, times_s: Floats) -> Floats:
        """Rows, in the table's own units, at any times within the flight."""
        times = times_s / self.units.time
        first = np.searchsorted(self.rows[:, col.TIME], times, side="right") - 1
        found = self.core.fly_from_rows(self.rows, first, times, 1e-14) * self.row_units
        found[:, col.TIME] = times_s
        return found

    def flow(self) -> _core.Flow:
        """The solvers' Cartesian model in these units, for studies; never for checks."""
        return _core.Flow("cartesian", self.rows[:, col.THRUST].max(), self.exhaust_speed)

    def switching(self, rows: Floats) -> Floats:
        """c |primer| / m - lambda_m of scaled rows, positive where the engine should run."""
        gain = self.exhaust_speed * col.lengths(rows[:, col.PRIMER]) / rows[:, col.MASS]
        return gain - rows[:, col.MASS_COSTATE]
