"""The conditions on an engine whose thrust, exhaust speed or array the solver chose.

The payoff's slope by a constant p is the integral of ∂H/∂p. Where p moves a surface g = 0 at which
the costates jump by nu grad g, it gains -nu ∂g/∂p besides (Bryson and Ho, "Applied Optimal
Control", sections 2.4 and 3.6, with p as one more state).
"""

import numpy as np

from extremal._problems.rendezvous import Rendezvous
from extremal._problems.spacecraft import exhaust_range_km_s, thrust_range_N
from extremal._results import rows as col
from extremal._results.between import integrals
from extremal._results.checks.jumps import contacts_of
from extremal._results.checks.launch import gain_within
from extremal._results.replay import Replay
from extremal._typing import Floats


def by_thrust_and_exhaust(replay: Replay) -> tuple[float, float]:
    """By their logarithms. The engine's term is T gain / m - (T / c) lambda_m."""

    def parts(rows: Floats, _: Floats) -> Floats:
        gained = replay.gain(rows) / rows[:, col.MASS]
        spent = rows[:, col.MASS_COSTATE] / replay.exhaust_speed
        return np.asarray(rows[:, col.THRUST] * np.array([gained, spent]))

    gain, cost = integrals(replay, col.burning_intervals(replay.rows), parts, 2).sum(axis=1)
    return gain - cost, cost


def by_array(replay: Replay) -> float:
    """By the logarithm of the array's size, which scales the power before the bus draws."""
    array = replay.array
    assert array is not None

    def slope(rows: Floats, regimes: Floats) -> Floats:
        output = replay.output(rows, regimes)
        gain = output.thrust_by_power * replay.gain(rows) / rows[:, col.MASS]
        by_power = gain - output.flow_by_power * rows[:, col.MASS_COSTATE]
        return np.asarray(by_power * (output.power + array.bus))

    total = float(integrals(replay, col.burning_intervals(replay.rows), slope).sum())
    for steps in (each for each in contacts_of(replay) if each.kind == "power"):
        rows = replay.rows[steps.before]
        output = replay.output(rows, replay.row_regimes[steps.before])
        # The step's g changes with the power at the same rate for the size as for the distance.
        outwards = col.dots(steps.surface.gradient, col.units_along(rows[:, col.POSITION]))
        by_size = outwards / output.power_by_distance * (output.power + array.bus)
        total -= float(steps.multipliers(replay.rows) @ by_size)
    return total


def engine_gains(problem: Rendezvous, replay: Replay, mass_price: float) -> list[float]:
    """In units of mass, each of which is worth `mass_price` in the costates' own."""
    craft, engine = problem.spacecraft, replay.engine
    choices: list[tuple[float, float, tuple[float, float]]] = []
    if engine.solar and isinstance(sizes := engine.solar.power.array_kW, tuple):
        choices = [(by_array(replay), engine.solar.array_kW, sizes)]
    elif tuple in map(type, (craft.thrust_N, craft.isp_s, craft.exhaust_speed_m_s)):
        by_thrust, by_exhaust = by_thrust_and_exhaust(replay)
        choices = [
            (by_thrust, engine.thrust_N, thrust_range_N(craft)),
            (by_exhaust, engine.exhaust_km_s, exhaust_range_km_s(craft)),
        ]
    plant = 0.0  # it is proportional to each of the three
    if problem.sizing and problem.objective == "max-payload":
        plant = problem.sizing._plant_of_kg(engine) / replay.units.mass
    return [gain_within(slope / mass_price - plant, value, *span) for slope, value, span in choices]
