"""Where a rendezvous search begins: values of the free quantities, and counts of turns."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from extremal._bvp.problem import Trajectory
from extremal._errors import InvalidProblem
from extremal._problems.orbit import classical
from extremal._problems.rendezvous import MAX_TURNS
from extremal._results.rows import lengths
from extremal._solvers.rendezvous import mission as chosen
from extremal._solvers.rendezvous.choices import optimized
from extremal._solvers.rendezvous.ideal import effort, ideal_problem, solve_ideal
from extremal._solvers.rendezvous.leg import Leg, correct, whole
from extremal._solvers.rendezvous.mission import SAME_BEARING, Design, Mission
from extremal._solvers.rendezvous.survey import Survey
from extremal._typing import Floats

_MOST_GRID_POINTS = 160
_BEST_STARTS, _BEST_ORBITS = 5, 8  # of the grid: taken on to the real engine, and improved first
_SHORTLIST, _NEIGHBOURS = 12, 2  # of a quick survey of the grid: in all, and in one valley
_DATE_SPACING = 0.45  # radians of the first orbit: 26 days at the Earth
_DURATION_FACTORS = np.array([0.8, 1.1, 1.5, 2.0, 2.8])  # on the rough least time
_CHEAP_LAUNCH = 0.03  # an excess speed that costs a launcher little: 0.9 km/s at the Earth
_SAIL_SHARE = 0.35  # of a sail's force along the orbit, which is at most 2 / 27^(1/2)
_LEAST_GAP = 0.1  # to cross, even between equal orbits
_NEARLY_OPEN = 0.02  # one over the semi-major axis


def _rate(state: Floats) -> float:
    """The mean motion, or on an open orbit the angular rate."""
    energy = 2 / lengths(state[:3]) - state[3:6] @ state[3:6]
    return float(
        energy**1.5
        if energy > _NEARLY_OPEN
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
    return (bearing + SAME_BEARING) % math.tau - SAME_BEARING + math.tau * turns


def natural_turns(leg: Leg) -> float:
    return max(0.0, (natural_sweep(leg) - sweep_of(leg, 0)) / math.tau)


def checked_turns(mission: Mission, leg: Leg) -> float:
    if (turns := natural_turns(leg)) > MAX_TURNS:
        raise InvalidProblem(
            "spacecraft" if mission.fastest else "time_of_flight_days",
            f"makes about {turns:,.0f} turns; the limit is {MAX_TURNS}."
            " Use the kind orbit-transfer",
        )
    return turns


def nominal(mission: Mission) -> Floats:
    """Values at which the leg is most likely to be feasible."""
    values = mission.ranges[:, 0].copy()
    values[chosen.SIZE] = mission.ranges[chosen.SIZE, 1]
    values[chosen.EXHAUST] = math.sqrt(mission.ranges[chosen.EXHAUST].prod())
    values[chosen.SPEED] = np.clip(_CHEAP_LAUNCH, *mission.ranges[chosen.SPEED])
    if mission.fastest and mission.mass(mission.ranges[:, 1]) > 0:  # a lighter craft is quicker
        values[chosen.SPEED] = mission.ranges[chosen.SPEED, 1]
    values[chosen.ORBIT] = mission.first_orbit if mission.orbit else 0
    return values


def rough_duration(mission: Mission) -> float:
    """The order of the least time: a spiral's at full thrust, or a dash across the gap."""
    values = nominal(mission)
    leg, (thrust, exhaust_speed) = mission.leg(values), mission.rating(values)
    first, last = classical(leg.departure), classical(leg.arrival)
    shapes = [elements[1] * np.exp(1j * (elements[3] + elements[4])) for elements in (first, last)]
    speeds = np.array([_rate(state) ** (1 / 3) for state in (leg.departure, leg.arrival)])
    # Edelbaum's costs of a change of size, of plane and of eccentricity.
    turning = min(speeds) * np.array([1.5 * last[2], 0.65 * abs(shapes[1] - shapes[0])])
    delta_v = math.hypot(speeds[0] - speeds[1], *turning)
    acceleration = thrust / leg.mass
    if mission.propulsion == "sail":
        acceleration *= _SAIL_SHARE * speeds.prod() ** 2
    spiral = -exhaust_speed * math.expm1(-delta_v / exhaust_speed) / acceleration
    dash = 2 * math.sqrt((np.ptp(speeds**-2) + _LEAST_GAP) / acceleration)
    hohmann = math.pi * np.mean(speeds**-2) ** 1.5
    return float(max(spiral, min(dash, hohmann)) + sum(leg.coasts))


def grid(mission: Mission) -> Iterator[Floats]:
    """Values spread over the dates, the flight times and the final orbit's free angles."""
    base, ranges = nominal(mission), mission.ranges

    def spread(index: int, spacing: float, most: int) -> Floats:
        low, high = ranges[index]
        count = min(most, math.ceil((high - low) / spacing)) or 1
        return np.asarray(low + (high - low) * (np.arange(count) + 0.5) / count)

    if mission.fastest:
        durations = rough_duration(mission) * _DURATION_FACTORS
    else:
        durations = spread(chosen.DURATION, max(1.0, 0.2 * ranges[chosen.DURATION].mean()), 6)
    shapes = [base[chosen.ORBIT]]
    if orbit := mission.orbit:
        size, eccentricity, tilt, node, argument, anomaly = base[chosen.ORBIT]
        quarters = math.pi / 2 * np.arange(4)
        nodes = (
            node + argument + anomaly + quarters
            if orbit.raan is None and orbit.inclination is not None
            else [node]
        )
        apses = quarters[:: 2 if len(nodes) > 1 else 1] if orbit.arg_periapsis is None else [0]
        shapes = [
            np.r_[size, max(eccentricity, 0.05), tilt, n, a, 0] for n, a in product(nodes, apses)
        ]
    most = max(1, _MOST_GRID_POINTS // (len(durations) * len(shapes) * (6 if orbit else 1)))
    for date, duration, shape in product(
        spread(chosen.DATE, _DATE_SPACING, most), durations, shapes
    ):
        values = base.copy()
        values[chosen.DATE], values[chosen.DURATION], values[chosen.ORBIT] = date, duration, shape
        yield values


def grid_with_sweeps(mission: Mission) -> Iterator[tuple[Floats, float]]:
    """Each point of the grid, with each angle that is worth trying there."""
    turns = mission.problem.whole_turns
    for values in grid(mission):
        leg = mission.leg(values)
        if not np.isfinite(leg.arrival).all():
            continue
        natural = checked_turns(mission, leg)
        if chosen.ANOMALY not in mission.free:
            nearest = sorted({math.floor(natural + 0.25), math.ceil(natural - 0.25)})
            counts = nearest if turns is None else [turns]
            yield from ((values, sweep_of(leg, count)) for count in counts)
            continue
        sweeps = natural_sweep(leg) * np.array(
            [0.8, 0.9, 1, 1.1] if natural_sweep(leg) > 10 else [1]
        )
        for sweep in sweeps if turns is None else math.tau * (turns + np.array([0.25, 0.75])):
            yield _aimed(mission, values, sweep), sweep


def _aimed(mission: Mission, values: Floats, sweep: float) -> Floats:
    """The values with the free final anomaly set so that the leg sweeps an angle."""
    values = values.copy()
    for _ in range(30):
        miss = sweep - sweep_of(mission.leg(values), 0)
        values[chosen.ANOMALY] += 0.5 * (miss := math.remainder(miss, math.tau))
        if abs(miss) < 1e-6:
            break
    return values


def _shortlist(mission: Mission) -> list[tuple[Floats, float]]:
    """The grid's points that are worth a whole solve, in the grid's order."""
    points, survey = list(grid_with_sweeps(mission)), Survey()
    if mission.orbit or len(points) <= 2 * _SHORTLIST:
        return points
    costs = []
    for values, sweep in points:
        spent = survey.effort(mission.leg(values, sweep))
        costs.append(math.inf if spent is None else _estimated_cost(mission, values, spent))
    kept: list[int] = []
    for place in np.argsort(costs):
        if sum(_are_neighbours(points[place], points[other]) for other in kept) < _NEIGHBOURS:
            kept.append(place)
    return [points[place] for place in sorted(kept[: _SHORTLIST * (1 + mission.fastest)])]


def best_of_grid(mission: Mission) -> list[Design]:
    """The ideal engine's distinct flights on the grid, the most promising first."""
    designs, previous = [], dict[tuple[int, float], Trajectory]()
    for values, sweep in _shortlist(mission):
        leg, found = mission.leg(values, sweep), None
        family = round(4 * leg.duration), sweep // math.tau
        near = None if mission.orbit else previous.get(family)
        if near and abs(whole(near).swept - sweep) < 1:
            found = correct(ideal_problem(leg), near.x)
        if found := found or solve_ideal(leg, attempts=15):
            previous[family] = found
            designs.append(Design(values, found))

    def merit(ideal: Design) -> float:
        return _estimated_cost(mission, ideal.values, effort(ideal.found))

    if mission.orbit:
        designs = sorted(designs, key=merit)[:_BEST_ORBITS]
        designs = [optimized(mission, each, 1e-2 * effort(each.found), 25) for each in designs]
    best: list[Design] = []
    for design in sorted(designs, key=merit):
        if not any(_alike(mission, design, other) for other in best):
            best.append(design)
    return best[: _BEST_STARTS * (2 if mission.fastest else 1)]


def _estimated_cost(mission: Mission, values: Floats, spent: float) -> float:
    """It only ranks. The delta-v is at most the root of the effort times the duration."""
    duration = float(values[chosen.DURATION])
    if not mission.fastest:
        return spent * (1 if mission.propulsion == "regulated" else math.sqrt(duration))
    # The effort falls as about the cube of the time, but a flight seldom shortens by much.
    load = spent / (mission.rating(values).thrust ** 2 * duration)
    return float(duration * max(load**0.3, 0.7 / (1 + load) + 0.3 * load**0.3))


def _alike(mission: Mission, a: Design, b: Design) -> bool:
    """Whether both would lead to the same optimum."""
    first, second = whole(a.found).swept, whole(b.found).swept
    if mission.orbit:
        is_near = abs(first - second) <= 0.3
        return is_near and math.isclose(effort(a.found), effort(b.found), rel_tol=2e-3)
    return _are_neighbours((a.values, first), (b.values, second))


def _are_neighbours(a: tuple[Floats, float], b: tuple[Floats, float]) -> bool:
    """Each is the values of the free quantities, and the angle swept."""
    return bool(abs(a[1] - b[1]) <= 1.5 and abs(a[0] - b[0])[: chosen.SPEED].max() < 1)
