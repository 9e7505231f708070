"""A trajectory's table, made ready for the core's independent Cartesian flight."""

import math

import numpy as np

from extremal import _core
from extremal._problems.central_body import constants
from extremal._problems.forces import Dated
from extremal._problems.loading import Problem
from extremal._problems.spacecraft import Engine
from extremal._results import rows as col
from extremal._results.records import Summary
from extremal._typing import Floats

_USABLE = 1e-30, 1e30


class Replay:
    """`rows` are scaled so that mu, the first radius and mass, and the longest primer are one."""

    def __init__(
        self, problem: Problem, summary: Summary, rows: Floats, epoch: float | None
    ) -> None:
        self.body, self.epoch = constants(problem.central_body), epoch
        self.engine = engine = Engine.of(problem.spacecraft, summary.thrust_N, summary.isp_s)
        # A damaged table must still give usable units, so that it can fail its checks.
        radius = float(np.clip(col.lengths(rows[0, col.POSITION]), *_USABLE))
        self.has_mass = math.isfinite(rows[0, col.MASS])
        mass = float(np.clip(rows[0, col.MASS], *_USABLE)) if self.has_mass else 1.0
        self.units = units = col.Units(self.body.mu, radius, mass)
        primer = np.nan_to_num(col.lengths(rows[:, col.PRIMER])).max() or 1.0
        self.row_units = units.of_row(float(primer) * units.speed)
        self.rows = rows / self.row_units
        if not self.has_mass:
            self.rows[:, col.MASS] = 1
        self.exhaust_speed = engine.exhaust_km_s / units.speed
        self.power = engine.jet_power_W / (1000 * units.force * units.speed)
        self.setting = problem._setting() if isinstance(problem, Dated) else None
        self.has_shadow = bool(self.setting and self.setting.forces.eclipses)
        duration = float(np.clip(rows[-1, col.TIME], 0, 1e10))
        surroundings = self.setting.tabulated(radius, np.eye(3), duration) if self.setting else None
        self.core = _core.Replay(self.exhaust_speed, self.power, engine.lightness, surroundings)

    def at(self, times_s: Floats) -> Floats:
        """Rows, in the table's own units, at any times within the flight."""
        times = times_s / self.units.time
        first = np.searchsorted(self.rows[:, col.TIME], times, side="right") - 1
        found = self.core.fly_from_rows(self.rows, first, times, 1e-14) * self.row_units
        found[:, col.TIME] = times_s
        found[:, col.MASS] *= 1 if self.has_mass else np.nan
        return found

    def flow(self) -> _core.Flow:
        """The solvers' Cartesian model in these units, for studies; never for checks."""
        if self.engine.thrust_N:
            return _core.Flow(
                "cartesian", self.engine.thrust_N / self.units.force, self.exhaust_speed
            )
        return _core.Flow(
            "cartesian",
            self.power or self.engine.lightness,
            1,
            propulsion="regulated" if self.power else "sail",
        )

    def switching(self, rows: Floats) -> Floats:
        """c |primer| / m - lambda_m of scaled rows, positive where the engine should run."""
        if not self.engine.thrust_N:
            return np.full(len(rows), np.nan)
        gain = self.exhaust_speed * col.lengths(rows[:, col.PRIMER]) / rows[:, col.MASS]
        return gain - rows[:, col.MASS_COSTATE]

    def mass_flow(self) -> Floats:
        thrust = self.rows[:, col.THRUST]
        return thrust**2 / (2 * self.power) if self.power else thrust / self.exhaust_speed
