"""A leg flown by the ideal engine, whose thrust is free at a constant power. It needs no guess.

With unit power and mass its acceleration equals the primer, so the coast has zero costates.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.coasts import NO_COASTS, Coasts
from extremal._bvp.model import Model
from extremal._bvp.problem import Bvp, Ends, Phase, Trajectory
from extremal._numerics.continuation import follow
from extremal._numerics.newton import Root
from extremal._numerics.run import current
from extremal._results.rows import lengths
from extremal._solvers.rendezvous.launch import AT_REST, WISH, Launch
from extremal._solvers.rendezvous.leg import (
    ROUGH,
    Leg,
    Objective,
    correct,
    drive,
    leg_of,
    reach,
    whole,
    with_leg,
)
from extremal._typing import Floats

_CARTESIAN, _EQUINOCTIAL = (
    Phase(Model(chart, 1.0, 1.0, propulsion="regulated"), (_core.FULL,))
    for chart in ("cartesian", "equinoctial")
)
_SEEDS = np.eye(at.ARC_SIZE)[:, at.MOTION_COSTATE].copy()
_MIRROR = np.array([1, 1, -1, 1, 1, -1])  # in the first orbit's plane
_LONG_FLIGHT = 30.0  # beyond it the costates are small, and must be known the more finely
_FIRST_EXCESS = 0.02  # a speed that changes a leg little: 0.6 km/s at the Earth

# The most effort that is worth spending on a share of the way from the coast to the target.
Allowance: TypeAlias = Callable[[float], float]


class BeyondAllowance(Exception):
    """The leg needs more effort than is worth spending."""


def ideal_problem(leg: Leg) -> Bvp:
    if leg.objective is not Objective.EFFORT or leg.mass != 1:
        launch = Launch(leg.launch.speeds, leg.launch.band)
        leg = replace(leg, objective=Objective.EFFORT, mass=1.0, launch=launch)
    return Bvp((_CARTESIAN,), leg, ROUGH, leg.most_steps(ROUGH))


def is_ideal(found: Trajectory) -> bool:
    return found.bvp.model is _CARTESIAN.model


def effort(ideal: Root) -> float:
    """The integral of the squared acceleration: no engine can do the leg with less."""
    return 2 * (1 / float(ideal.evaluation.detail[0].last[at.MASS]) - 1)


@dataclass(frozen=True)
class ToPoint:
    """From given inputs to six given coordinates. The parameters are their costates."""

    first: Floats
    goal: Floats
    has_clock: bool  # whose miss is measured by its logarithm, since a time is positive

    def start(self, z: Floats) -> Sequence[tuple[Floats, Floats]]:
        first = self.first.copy()
        first[at.MOTION_COSTATE] = z
        return [(first, _SEEDS)]

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats]:
        last, slopes = ends[0].last, ends[0].last_slopes[at.MOTION]
        residual = last[at.MOTION] - self.goal
        if self.has_clock:
            residual[at.CLOCK] = np.log(last[at.CLOCK] / self.goal[at.CLOCK])
            slopes[at.CLOCK] /= last[at.CLOCK]
        return residual, slopes


def spiral_inputs(leg: Leg) -> tuple[Floats, Floats, Floats] | None:
    """An equinoctial arc over the leg, its last elements and time, and the first ones' gradient."""
    (first, gradient), (last, _) = map(_core.equinoctial_from_motion, (leg.departure, leg.arrival))
    longitude = first[at.CLOCK]
    span = leg.sweep + math.remainder(last[at.CLOCK] - longitude - leg.sweep, math.tau)
    if not (span > 0 and np.isfinite(last).all()):
        return None
    inputs = np.zeros(at.ARC_SIZE)
    inputs[at.ELEMENTS], inputs[at.START :] = first[at.ELEMENTS], (longitude, longitude + span)
    inputs[at.MASS] = inputs[at.MASS_COSTATE] = 1
    last[at.CLOCK] = leg.duration
    return inputs, last, gradient


def spiral_problem(first: Floats, goal: Floats, tolerance: float) -> Bvp:
    steps = int(100 + 20 * (first[at.END] - first[at.START]))
    return Bvp((_EQUINOCTIAL,), ToPoint(first, goal, True), tolerance, steps)


def spiral_costates(
    leg: Leg, attempts: int, start: Floats | None = None, allowance: Allowance | None = None
) -> Floats | None:
    """The first Cartesian costates, with no excess speeds and at any count of turns.

    With the true longitude as the independent variable, even the coast has the right number of
    turns. Only its elements and its time are wrong, and those are nearly linear in the costates.
    """
    if (posed := spiral_inputs(leg)) is None:
        return None
    inputs, last, gradient = posed

    def watch(share: float, root: Root) -> bool:
        if allowance and effort(root) > allowance(share):
            raise BeyondAllowance
        return False

    found = spiral_problem(inputs, last, ROUGH).drive(
        np.zeros(6) if start is None else np.linalg.solve(gradient.T, start),
        1e-6 * min(1.0, _LONG_FLIGHT / leg.duration) ** 2,
        first_step=0.5 if start is None else 1,
        max_attempts=attempts,
        abandon=watch,
    )
    return found.x @ gradient if found else None


def solve_ideal(
    leg: Leg, attempts: int = 30, start: Floats | None = None, allowance: Allowance | None = None
) -> Trajectory | None:
    """From the coast, or from the costates `start`. Excess speeds and forced coasts come last."""
    ideal = plain = ideal_problem(leg)
    if leg.has_excess_speeds or any(leg.coasts):
        plain = ideal_problem(replace(leg.with_speeds(AT_REST, AT_REST), coasts=NO_COASTS))
    costates = spiral_costates(leg, attempts, None, allowance) if start is None else None
    found = None if costates is None else correct(plain, costates, 12)
    if found is None and (start is not None or abs(leg.sweep) < 2 * math.tau):
        found = drive(plain, np.zeros(6) if start is None else start, attempts, 0.5)
    if found and leg.has_excess_speeds:
        free = with_leg(ideal, coasts=NO_COASTS)
        found = _launched(free, found.x, attempts) or _with_excess_speeds(free, found.x)
    if found is None or not any(leg.coasts):
        return found

    def lengthened(share: float, z: Floats) -> Trajectory | None:
        return correct(with_leg(ideal, coasts=Coasts(*(share * each for each in leg.coasts))), z)

    return follow(lengthened, found.x, first_step=1, max_attempts=attempts).end


def scattered_ideals(leg: Leg, count: int) -> Iterator[Trajectory]:
    """Paths within a turn that no spiral leads to: those that turn back, or leave the plane.

    The miss is Cartesian, which lets Newton's method carry a path over the pole.
    """
    first = np.r_[leg.departure, 1, np.zeros(6), 1, 0, leg.duration]
    direct = Bvp((_CARTESIAN,), ToPoint(first, leg.arrival, False), 1e-6, 100)
    size = 2 / leg.duration  # the acceleration that reverses the orbital speed in that time
    starts = list(size * np.random.default_rng(current().seed).standard_normal((count, 6)))
    known: list[Floats] = []
    while starts:
        found = direct.solve(starts.pop(), 30, max_halvings=6, noise=0, max_step=1.5 * size)
        if found is None or abs(swept := found.ends[0].swept) > math.tau:
            continue
        if not any(abs(found.x - z).max() < 1e-2 * size for z in known):
            known.append(found.x)
            starts.append(found.x * _MIRROR)  # its mirror image is often a path too
            if ideal := solve_ideal(replace(leg, sweep=swept), start=found.x):
                yield ideal


def _launched(ideal: Bvp, costates: Floats, attempts: int) -> Trajectory | None:
    """Over several turns, an excess velocity is better added to the spiral's first orbit.

    It grows in a few rounds, and turns part of the way towards the primer in each.
    """
    leg, excess = leg_of(ideal), np.zeros(6)
    if leg.sweep < 1.5 * math.tau or leg.arrival_speeds[1]:
        return None
    for speed in leg.launch.speeds[1] * np.array([0.5, 0.9, 1.0, 1.0]):
        excess[WISH] += 0.7 * speed * costates[WISH] / lengths(costates[WISH])
        excess[WISH] = Launch((speed, speed), leg.launch.band).nearest(excess[WISH])[0]
        found = spiral_costates(replace(leg, departure=leg.departure + excess), attempts, costates)
        if found is None:
            return None
        costates = found
    return reach(ideal, costates + excess)


def _with_excess_speeds(ideal: Bvp, costates: Floats) -> Trajectory | None:
    """Raises the greatest speeds from zero, and then the least ones from those that result."""
    leg, along = leg_of(ideal), np.zeros(6)
    least, most = np.array([leg.launch.speeds, leg.arrival_speeds]).T
    along[WISH] = most[0] * costates[WISH] / (lengths(costates[WISH]) + 1e-300)

    def within(lows: Floats, highs: Floats, z: Floats) -> Trajectory | None:
        first, last = zip(lows, highs, strict=True)
        return correct(ideal_problem(leg.with_speeds(first, last)), z)

    def widened(share: float, z: Floats) -> Trajectory | None:
        unpredicted = np.array_equal(z, costates)
        return within(0 * least, share * most, z + unpredicted * share * along)

    # Past the speed that the leg wants the bound lets go, so a huge one is reached at once.
    first_step = min(1, _FIRST_EXCESS / most.max())
    found = follow(widened, costates, first_step=first_step, least_step=1e-4).end
    if found is None:
        return None
    ends = whole(found)
    excesses = [(ends.first[at.MOTION] - leg.departure), (ends.last[at.MOTION] - leg.arrival)]
    speeds = lengths(np.array(excesses)[:, at.VELOCITY])

    def raised(share: float, z: Floats) -> Trajectory | None:
        return within(np.minimum(least, speeds + share * (least - speeds)), most, z)

    return correct(ideal, found.x, 0) or follow(raised, found.x, first_step=0.1).end
