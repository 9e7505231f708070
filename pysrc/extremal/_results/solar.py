"""A solar-electric engine along a table, in a replay's scaled units but for the power in kW."""

from typing import NamedTuple

import numpy as np

from extremal import _core
from extremal._environment.bodies import AU_KM
from extremal._problems.power import YEAR_S, SolarEngine
from extremal._results import rows as col
from extremal._results.surfaces import ON_SURFACE, Surface
from extremal._typing import Floats


class Output(NamedTuple):
    """What the engine gives if it runs, and how that varies."""

    power: Floats
    thrust: Floats
    flow: Floats
    power_by_distance: Floats
    thrust_by_power: Floats
    flow_by_power: Floats


class Array:
    """The array and the thrusters. Their curves are polynomials between `edges` of the power."""

    def __init__(self, solar: SolarEngine, units: col.Units) -> None:
        from scipy.interpolate import PPoly

        power, kept = solar.power, 1 - solar.power.margin
        self.edges, self.bus = solar.thrust_N.x, kept * power.bus_kW
        self.decay = (power.decay_per_year or 0) * units.time / YEAR_S
        self._thrust = PPoly.construct_fast(solar.thrust_N.c / units.force, self.edges)
        flow = PPoly.construct_fast(solar.flow_kg_s.c * units.time / units.mass, self.edges)
        self.core = _core.ReplayedArray(
            array=kept * solar.array_kW,
            bus=self.bus,
            decay=self.decay,
            au=AU_KM / units.length,
            coefficients=power._coefficients,
            thrust=self._thrust,
            flow=flow,
        )

    def piece(self, power: Floats) -> Floats:
        found = np.searchsorted(self.edges[1:-1], power, side="right")
        return np.asarray(found)

    def pieces_near(self, power: Floats) -> tuple[Floats, Floats]:
        """The pieces just below and just above each power, which differ only on an edge."""
        slack = ON_SURFACE * (power + self.bus)
        return self.piece(power - slack), self.piece(power + slack)

    def own_pieces(self, power: Floats, thrust: Floats, power_inside: Floats) -> Floats:
        """On an edge, the side whose thrust the row has, or else the side that its arc is on."""
        below, above = self.pieces_near(power)
        side = np.where(power_inside > power, above, below)
        slack = ON_SURFACE * (power + self.bus)
        misses = [abs(self._thrust(power + nudge) - thrust) for nudge in (-slack, slack)]
        telling = (thrust > 0) & (abs(misses[0] - misses[1]) > 100 * ON_SURFACE * thrust)
        return np.where(telling, np.where(misses[0] < misses[1], below, above), side)

    def step(self, rows: Floats, sun: Floats, output: Output, pieces: Floats) -> Surface:
        """The nearer edge of each row's piece. The margin is positive inside the piece."""
        edges = np.r_[-np.inf, self.edges[1:-1], np.inf]
        over, under = output.power - edges[pieces], edges[pieces + 1] - output.power
        supply = output.power + self.bus
        scale = np.where(over < under, 1, -1) / supply
        outwards = col.units_along(rows[:, col.POSITION] - sun[:, :3])
        gradient = (scale * output.power_by_distance)[:, None] * outwards
        by_time = -scale * self.decay * supply - col.dots(gradient, sun[:, 3:])
        return Surface(np.minimum(over, under) / supply, gradient, by_time)
