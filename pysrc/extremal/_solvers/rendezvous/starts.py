"""Where a rendezvous search begins: values of the free quantities, and counts of turns."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from extremal._problems.orbit import classical
from extremal._results.rows import lengths
from extremal._solvers.rendezvous import mission as chosen
from extremal._solvers.rendezvous.leg import Leg
from extremal._solvers.rendezvous.mission import Mission
from extremal._typing import Floats

_MOST_GRID_POINTS = 160


def _rate(state: Floats) -> float:
    """The mean motion, or on an open orbit the angular rate."""
    energy = 2 / lengths(state[:3]) - state[3:6] @ state[3:6]
    return float(
        energy**1.5
        if energy > 0.02
        else lengths(np.cross(state[:3], state[3:6])) / (state[:3] @ state[:3])
    )


def natural_sweep(leg: Leg) -> float:
    """The angle of a steady spiral between the two orbits."""
    first, last = (_rate(state) ** (1 / 3) for state in (leg.departure, leg.arrival))
    return float(leg.duration * (first + last) * (first**2 + last**2) / 4)


def sweep_of(leg: Leg, turns: int) -> float:
    bearing = math.atan2(leg.arrival[1], leg.arrival[0]) - math.atan2(
        leg.departure[1], leg.departure[0]
    )
    return bearing % math.tau + math.tau * turns


def natural_turns(leg: Leg) -> float:
    return max(0.0, (natural_sweep(leg) - sweep_of(leg, 0)) / math.tau)


def nominal(mission: Mission) -> Floats:
    """Values at which the leg is most likely to be feasible."""
    values = mission.ranges[:, 0].copy()
    values[chosen.THRUST] = mission.ranges[chosen.THRUST, 1]
    values[chosen.EXHAUST] = math.sqrt(mission.ranges[chosen.EXHAUST].prod())
    low, high = mission.ranges[chosen.SPEED]
    values[chosen.SPEED] = np.clip(0.03, low, high)
    values[chosen.ORBIT] = mission.first_orbit if mission.orbit else 0
    return values


def rough_duration(mission: Mission) -> float:
    """The order of the least time: a spiral's at full thrust, or a dash across the gap."""
    leg = mission.leg(nominal(mission), 0)
    first, last = classical(leg.departure), classical(leg.arrival)
    shapes = [elements[1] * np.exp(1j * (elements[3] + elements[4])) for elements in (first, last)]
    speeds = [_rate(state) ** (1 / 3) for state in (leg.departure, leg.arrival)]
    delta_v = math.hypot(
        speeds[0] - speeds[1],
        min(speeds) * 1.5 * last[2],
        0.65 * min(speeds) * abs(shapes[1] - shapes[0]),
    )
    acceleration = (
        leg.thrust
        / leg.mass
        * (0.35 * (speeds[0] * speeds[1]) ** 2 if leg.propulsion == "sail" else 1)
    )
    spiral = -leg.exhaust_speed * math.expm1(-delta_v / leg.exhaust_speed) / acceleration
    gap = abs(speeds[0] ** -2 - speeds[1] ** -2) + 0.1
    return max(
        spiral,
        min(
            2 * math.sqrt(gap / acceleration),
            math.pi * ((speeds[0] ** -2 + speeds[1] ** -2) / 2) ** 1.5,
        ),
    )


def grid(mission: Mission, durations: Floats | None = None) -> Iterator[Floats]:
    """Values spread over the dates, the flight times and the final orbit's free angles."""
    base, ranges = nominal(mission), mission.ranges

    def spread(index: int, spacing: float, most: int) -> Floats:
        low, high = ranges[index]
        count = min(most, math.ceil((high - low) / spacing)) or 1
        return np.asarray(low + (high - low) * (np.arange(count) + 0.5) / count)

    if durations is None:
        durations = spread(chosen.DURATION, max(1.0, 0.2 * ranges[chosen.DURATION].mean()), 6)
    shapes = [base[chosen.ORBIT]]
    if orbit := mission.orbit:
        _, _, _, node, argument, anomaly = base[chosen.ORBIT]
        quarters = math.pi / 2 * np.arange(4)
        nodes = (
            node + argument + anomaly + quarters
            if orbit.raan is None and orbit.inclination is not None
            else [node]
        )
        apses = quarters[:: 2 if len(nodes) > 1 else 1] if orbit.arg_periapsis is None else [0]
        shapes = [
            np.r_[base[5], max(base[6], 0.05), base[7], n, a, 0] for n, a in product(nodes, apses)
        ]
    most = max(1, _MOST_GRID_POINTS // (len(durations) * len(shapes) * (6 if orbit else 1)))
    for date, duration, shape in product(spread(chosen.DATE, 0.45, most), durations, shapes):
        values = base.copy()
        values[chosen.DATE], values[chosen.DURATION], values[chosen.ORBIT] = date, duration, shape
        yield values


def aimed(mission: Mission, values: Floats, sweep: float) -> Floats:
    """The values with the free final anomaly set so that the leg sweeps an angle."""
    values = values.copy()
    for _ in range(30):
        leg = mission.leg(values, sweep)
        values[chosen.ANOMALY] += 0.5 * math.remainder(sweep - sweep_of(leg, 0), math.tau)
    return values
