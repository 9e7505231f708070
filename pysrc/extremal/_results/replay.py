"""A trajectory's table, made ready for the core's independent Cartesian flight."""

import math
from functools import cached_property

import numpy as np

from extremal import _core
from extremal._environment.bodies import BODIES
from extremal._numerics.run import current
from extremal._problems.central_body import constants
from extremal._problems.forces import Dated
from extremal._problems.limits import limits_of
from extremal._problems.loading import Problem
from extremal._problems.routes import Route
from extremal._problems.spacecraft import Engine
from extremal._results import rows as col
from extremal._results.records import Summary
from extremal._results.regimes import regimes_of
from extremal._results.solar import Array, Output
from extremal._results.surfaces import Surface, shadow_edge
from extremal._results.visits import reported_visits
from extremal._typing import Floats

_USABLE = 1e-30, 1e30


class Replay:
    """`rows` are scaled so that mu, the first radius and mass, and the longest primer are one.

    `table` is as it was given. A regime says whether a row is shaded, and on which pieces of a
    solar engine's curves: `row_regimes` at the row itself, and `regimes` on the way to the next.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, problem: Problem, summary: Summary, rows: Floats, epoch: float | None
    ) -> None:
        self.problem, self.table = problem, rows
        self.body, self.epoch = constants(problem.central_body), epoch
        self.engine = engine = Engine.of(
            problem.spacecraft, summary.thrust_N, summary.isp_s, summary.array_kW
        )
        self.visits = (
            reported_visits(problem, summary, rows, epoch) if isinstance(problem, Route) else []
        )
        self.stays = [visit for visit in self.visits if visit.stays]
        self._scale()
        units = self.units
        self.exhaust_speed = engine.exhaust_km_s / units.speed
        self.jet_power = engine.jet_power_W / (1000 * units.force * units.speed)
        self.array = Array(engine.solar, units) if engine.solar else None
        self.is_switched = bool(engine.thrust_N)
        # None where the rocket equation does not hold.
        self.exhaust_km_s = engine.exhaust_km_s if engine.thrust_N and not self.array else None
        self.limits = limits_of(getattr(problem, "constraints", None), self.body)
        self.sun_angles = self.limits.sun_angles_rad if self.limits.limits_pointing else None

        self.setting = setting = problem._setting() if isinstance(problem, Dated) else None
        self.has_eclipses = bool(setting and setting.forces.eclipses)
        self.has_radiation = bool(setting and setting.forces.radiation_pressure)
        self.has_shadow = self.has_eclipses or (self.has_radiation and self.body.name != "sun")
        duration = float(np.clip(rows[-1, col.TIME], 0, 1e10))
        self.core = _core.Replay(
            self.exhaust_speed,
            self.jet_power,
            engine.lightness,
            setting.tabulated(units.length, np.eye(3), duration) if setting else None,
            self.array.core if self.array else None,
            self.sun_angles,
        )
        self.row_regimes, self.regimes = regimes_of(self)

    def _scale(self) -> None:
        rows = self.table.copy() if self.stays else self.table
        self.staying = np.zeros(len(rows), bool)  # from each row to the next
        for stay in self.stays:  # its costates mean nothing, and may be blank
            self.staying[stay.before : stay.after] = True
            rows[stay.before : stay.after, col.COSTATES] = rows[stay.before, col.COSTATES]
        # A damaged table must still give usable units, so that it can fail its checks.
        radius = float(np.clip(col.lengths(rows[0, col.POSITION]), *_USABLE))
        self.has_mass = math.isfinite(rows[0, col.MASS])
        mass = float(np.clip(rows[0, col.MASS], *_USABLE)) if self.has_mass else 1.0
        self.units = col.Units(self.body.mu, radius, mass)
        primer = np.nan_to_num(col.lengths(rows[:, col.PRIMER])).max() or 1.0
        self.row_units = self.units.of_row(float(primer) * self.units.speed)
        self.rows = rows / self.row_units
        if not self.has_mass:
            self.rows[:, col.MASS] = 1

    def fly(self, first: Floats, times: Floats, tolerance: float) -> Floats:
        """From each of the rows `first` to a time before the next row."""
        return self.core.fly_from_rows(
            self.rows, self.regimes, first, times, tolerance, current().threads
        )

    def at(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Rows, in the table's own units, at any times within the flight, and their regimes."""
        first = np.searchsorted(self.table[:, col.TIME], times_s, side="right") - 1
        found = self.fly(first, times_s / self.units.time, 1e-14) * self.row_units
        found[:, col.TIME] = times_s
        found[:, col.MASS] *= 1 if self.has_mass else np.nan
        for stay in self.stays:
            inside = (stay.before <= first) & (first < stay.after)
            motions = stay.path.at((self.epoch or 0.0) + times_s[inside])[:, :6]
            found[inside] = col.coast(times_s[inside], motions, self.table[stay.before, col.MASS])
        return found, self.regimes[first]

    def flow(self) -> _core.Flow:
        """The solvers' Cartesian model in these units, for studies; never for checks."""
        if self.engine.thrust_N:
            return _core.Flow(
                "cartesian", self.engine.thrust_N / self.units.force, self.exhaust_speed
            )
        return _core.Flow(
            "cartesian",
            self.jet_power or self.engine.lightness,
            1,
            propulsion="regulated" if self.jet_power else "sail",
        )

    def shadow_edge(self, rows: Floats) -> Surface:
        radii = self.body.radius / self.units.length, BODIES["sun"].radius / self.units.length
        return shadow_edge(rows, self.core.sun(rows[:, col.TIME]), *radii)

    @cached_property
    def daylight(self) -> Surface:
        return self.shadow_edge(self.rows)

    def output(self, rows: Floats, regimes: Floats) -> Output:
        return Output(*self.core.solar_output(rows, regimes).T)

    def gain(self, rows: Floats) -> Floats:
        """The primer's part along the best direction that the thrust may take."""
        if self.sun_angles is None:
            return col.lengths(rows[:, col.PRIMER])
        return col.dots(rows[:, col.PRIMER], self.core.aim(rows))

    def switching(self, rows: Floats, regimes: Floats) -> Floats:
        """c gain / m - lambda_m, positive where the engine should run, and NaN if it cannot."""
        if not self.is_switched:
            return np.full(len(rows), np.nan)
        exhaust: Floats | float = self.exhaust_speed
        if self.array:
            output = self.output(rows, regimes)
            exhaust = output.thrust / np.where(output.flow > 0, output.flow, np.nan)
        return exhaust * self.gain(rows) / rows[:, col.MASS] - rows[:, col.MASS_COSTATE]

    @cached_property
    def mass_flow(self) -> Floats:
        thrust = self.rows[:, col.THRUST]
        if self.array:
            return np.where(thrust > 0, self.output(self.rows, self.row_regimes).flow, 0)
        return thrust**2 / (2 * self.jet_power) if self.jet_power else thrust / self.exhaust_speed

    def force_term(self, rows: Floats, regimes: Floats) -> Floats:
        """The perturbing acceleration's part of the Hamiltonian."""
        if self.setting is None:
            return np.zeros(len(rows))
        pull = self.core.perturbation(rows, regimes, current().threads)
        return col.dots(rows[:, col.PRIMER], pull)

    @cached_property
    def engine_term(self) -> Floats:
        """The engine's part of the Hamiltonian at each row, by the table's own thrust."""
        rows = self.rows
        along = np.nan_to_num(col.dots(rows[:, col.DIRECTION], rows[:, col.PRIMER]))
        gain = rows[:, col.THRUST] * along / rows[:, col.MASS]
        return np.asarray(gain - self.mass_flow * rows[:, col.MASS_COSTATE])

    @cached_property
    def hamiltonian(self) -> Floats:
        others = self.engine_term + self.force_term(self.rows, self.row_regimes)
        return np.asarray(col.kepler_term(self.rows) + others)
