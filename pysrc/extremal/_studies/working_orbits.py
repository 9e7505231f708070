"""Resonant flybys that raise a solar orbit's inclination (Min Thein 2018, section 5.5).

A resonance fixes the angle between the excess velocity and the planet's, so only the crank angle
about the planet's velocity is free. The planet is taken to return to the same point each time.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem
from extremal._problems.orbit import classical
from extremal._problems.routes import Route
from extremal._problems.values import argument, bounds, positive, value_or_pair, whole, within
from extremal._results import rows as col
from extremal._results.failure import NoSolution
from extremal._results.solution import Solution
from extremal._results.visits import visits_of
from extremal._typing import Floats

_MOST_PERIODS = 5  # of the planet, in one resonance
_CRANK_STEPS = 720


@dataclass(frozen=True)
class WorkingOrbit:
    """A flyby, and the orbit that is flown after it. `working_orbits` returns a chain of them."""

    days_after_arrival: float
    """The time of the flyby, counted from the route's arrival."""
    turn_deg: float
    """The angle by which the flyby turns the excess velocity."""
    altitude_km: float
    """The altitude of the flyby's periapsis."""
    resonance: tuple[int, int]
    """The orbit's revolutions and the planet's, from this flyby until they meet again."""
    periapsis_radius_km: float
    """The orbit's least distance from the central body."""
    apoapsis_radius_km: float
    """Its greatest distance."""
    inclination_deg: float
    """Its inclination in the problem's axes."""
    v_infinity_km_s: tuple[float, ...]
    """The excess velocity after the flyby, as a vector."""


def _resonant_directions(state: Floats, speed: float, mu: float) -> tuple[Floats, list[Fraction]]:
    """Excess velocities all round each resonance's cone, and each one's ratio of periods."""
    radius, pace = col.lengths(state[:3]), col.lengths(state[3:6])
    axis, along = 1 / (2 / radius - pace**2 / mu), state[3:6] / pace
    pole = np.cross(state[:3], along) / col.lengths(np.cross(state[:3], along))
    cranks = np.linspace(0, math.tau, _CRANK_STEPS, endpoint=False)[:, None]
    across = np.cos(cranks) * np.cross(along, pole) + np.sin(cranks) * pole
    vectors, ratios = [np.empty((0, 3))], []
    counts = range(1, _MOST_PERIODS + 1)
    for ratio in sorted({Fraction(own, planet) for planet in counts for own in range(1, 8)}):
        squared = mu * (2 / radius - float(ratio) ** (2 / 3) / axis)
        pump = (squared - pace**2 - speed**2) / (2 * pace * speed)
        if abs(pump) < 1:
            vectors.append(speed * (pump * along + math.sqrt(1 - pump**2) * across))
            ratios += [ratio] * _CRANK_STEPS
    return np.vstack(vectors), ratios


def working_orbits(
    solution: Solution,
    inclination_deg: float,
    periapsis_radius_km: Any,
    *,
    max_flybys: int = 10,
) -> tuple[WorkingOrbit, ...]:
    """The fewest unpowered flybys of a route's last body that reach an inclination.

    The first flyby is the route's arrival. `periapsis_radius_km` is a pair: no orbit goes below
    the first value, and the last orbit comes within the second. Among chains of equal length the
    quickest is taken. Raises NoSolution, with the inclination that can be reached.
    """
    problem = getattr(solution, "problem", None)
    if not isinstance(problem, Route):
        raise InvalidProblem("solution", "must be the Solution of a route")
    wanted = argument("inclination_deg", within(0, 180), inclination_deg)
    least, most = bounds(
        argument("periapsis_radius_km", value_or_pair(positive), periapsis_radius_km)
    )
    count, mu = argument("max_flybys", whole(1, 30), max_flybys), solution.frame.mu_km3_s2
    names, days = solution.summary.route or (), solution.summary.leg_days or ()
    visit = visits_of(problem, names, days, solution._rows, solution._epoch or 0.0)[-1]
    body, state, speed = visit.body, visit.state[:6], visit.speeds[0]
    if speed < 1e-6 or not body.mu:
        raise InvalidProblem("solution", "must arrive with an excess speed, at a body that has mu")
    vectors, ratios = _resonant_directions(state, speed, mu)
    elements = classical(state + np.pad(vectors, ((0, 0), (3, 0))), mu)
    low, high = (elements[:, 0] / (1 + sign * elements[:, 1]) for sign in (1, -1))
    tilts, allowed = np.degrees(elements[:, 2]), np.flatnonzero(low >= least)
    orbit = classical(state, mu)
    period = math.tau * math.sqrt((orbit[0] / (1 - orbit[1] ** 2)) ** 3 / mu) / DAY_S
    waits = period * np.array([ratio.denominator for ratio in ratios])
    nearest = speed**2 * math.cos(visit.turn_at(problem._lowest_periapsis_km(body)))

    # Breadth first: each orbit keeps the quickest chain among those of the fewest flybys.
    parents, started = np.full(len(vectors), -1), np.full(len(vectors), np.inf)
    front = allowed[vectors[allowed] @ visit.incoming >= nearest]
    started[front] = 0
    for _ in range(count):
        if len(goals := front[(tilts[front] >= wanted) & (low[front] <= most)]):
            break
        fresh = allowed[np.isinf(started[allowed])]
        for source in front[np.argsort(-(started + waits)[front], kind="stable")]:
            near = fresh[vectors[fresh] @ vectors[source] >= nearest]
            parents[near], started[near] = source, started[source] + waits[source]
        reached, front = np.isfinite(started), fresh[np.isfinite(started[fresh])]
        reached[front] = False
    else:
        best = tilts[reached & (low <= most)].max(initial=0)
        raise NoSolution(
            f"{count} flybys of {body.name} at {speed:.3f} km/s reach {best:.1f}° within that "
            "periapsis; arrive faster, allow more flybys, or widen periapsis_radius_km."
        )
    chain = [goals[np.lexsort((-tilts[goals], started[goals]))[0]]]
    while parents[chain[0]] >= 0:
        chain.insert(0, parents[chain[0]])

    def described(before: Floats, k: int) -> WorkingOrbit:
        half_sine = max(float(col.lengths(vectors[k] - before)) / (2 * speed), 1e-12)
        return WorkingOrbit(
            float(started[k]),
            math.degrees(2 * math.asin(half_sine)),
            body.mu / speed**2 * (1 / half_sine - 1) - body.radius,
            ratios[k].as_integer_ratio(),
            float(low[k]),
            float(high[k]),
            float(tilts[k]),
            tuple(vectors[k].tolist()),
        )

    return tuple(map(described, [visit.incoming, *vectors[chain]], chain))
