"""From no guess to the real engine on one leg: the ideal one, then a smoothed or full throttle."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow
from extremal._numerics.newton import Evaluation, Root, converged, newton
from extremal._numerics.run import current
from extremal._results.rows import lengths
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.rendezvous.leg import Leg, flown
from extremal._solvers.rendezvous.spiral import Allowance, spiral_costates
from extremal._typing import Floats

_FIRST_SMOOTHING = 0.7
_GREATEST_RESERVE = 4.0  # of thrust over the ideal engine's mean, at the first smoothed solve


def with_ideal_engine(leg: Leg) -> Leg:
    """With unit power and mass the acceleration equals the primer."""
    return replace(
        leg, propulsion="regulated", throttle=_core.FULL, thrust=1.0, mass=1.0, moving=None
    )


def effort(ideal: Root) -> float:
    """The integral of the squared acceleration: no engine can do the leg with less."""
    return 2 * (1 / float(flown(ideal).end[at.MASS]) - 1)


def greatest_effort(leg: Leg) -> float:
    """The same integral with the engine on throughout."""
    left = leg.mass - leg.thrust * leg.duration / leg.exhaust_speed
    return leg.thrust**2 * leg.duration / (leg.mass * left) if left > 0 else math.inf


def ideal_from_rest(
    leg: Leg, start: Floats | None = None, attempts: int = 30, allowance: Allowance | None = None
) -> Root | None:
    """From the coast, whose costates are zero, or from `start`. Excess speeds come afterwards."""
    ideal = with_ideal_engine(leg)
    at_rest = replace(ideal, departure_speeds=(0, 0), arrival_speeds=(0, 0))
    costates = spiral_costates(leg, attempts, None, allowance) if start is None else None
    root = None if costates is None else at_rest.correct(costates, 12)
    if root is None and (start is not None or abs(leg.sweep) < 2 * math.tau):
        root = at_rest.drive(np.zeros(6) if start is None else start, attempts, 0.5)
    if root is None or not (leg.departure_speeds[1] or leg.arrival_speeds[1]):
        return root
    return _launched(ideal, root.x, attempts) or _with_excess_speeds(ideal, root)


def scattered_ideals(leg: Leg, count: int) -> Iterator[Root]:
    """Paths within a turn that no spiral leads to: those that turn back, or leave the plane.

    The miss is Cartesian, which lets Newton's method carry a path over the pole.
    """
    ideal = replace(with_ideal_engine(leg), departure_speeds=(0, 0), arrival_speeds=(0, 0))
    size = 2 / leg.duration

    def equations(z: Floats) -> Evaluation:
        end, block, _, swept = ideal.flow.shoot_one(
            ideal.inputs(z), _core.FULL, at.COSTATE_SEEDS, 1e-6, 100
        )
        return Evaluation(end[at.MOTION] - leg.arrival[at.MOTION], block[at.MOTION], swept)

    starts = list(size * np.random.default_rng(current().seed).standard_normal((count, 6)))
    known: list[Floats] = []
    while starts:
        root = converged(
            newton(equations, starts.pop(), 1e-5, max_iterations=30, max_step=1.5 * size)
        )
        if root is None or abs(root.evaluation.detail) > math.tau:
            continue
        if not any(abs(root.x - z).max() < 1e-2 * size for z in known):
            known.append(root.x)
            starts.append(root.x * [1, 1, -1, 1, 1, -1])  # its mirror image is often one too
            if found := ideal_from_rest(replace(leg, sweep=root.evaluation.detail), root.x):
                yield found


def _launched(ideal: Leg, costates: Floats, attempts: int) -> Root | None:
    """Over several turns, an excess velocity is better added to the spiral's first orbit."""
    if ideal.sweep < 1.5 * math.tau or ideal.arrival_speeds[1]:
        return None
    excess = np.zeros(6)
    for share in (0.5, 0.9, 1.0, 1.0):
        excess[3:] += 0.7 * share * ideal.departure_speeds[1] * costates[3:] / lengths(costates[3:])
        excess *= share * ideal.departure_speeds[1] / lengths(excess)
        found = spiral_costates(
            replace(ideal, departure=ideal.departure + excess), attempts, costates
        )
        if found is None:
            return None
        costates = found
    return ideal.solve(costates + excess)


def _with_excess_speeds(ideal: Leg, root: Root | None) -> Root | None:
    leg, start = ideal, root.x if root else np.zeros(6)
    along = np.r_[0, 0, 0, start[3:] / (lengths(start[3:]) + 1e-300)] * leg.departure_speeds[1]

    def widened(p: float) -> Leg:
        return replace(
            ideal,
            departure_speeds=(0, p * leg.departure_speeds[1]),
            arrival_speeds=(0, p * leg.arrival_speeds[1]),
        )

    # Past the speed that the leg wants the bound lets go, so a huge one is reached at once.
    wide = max(leg.departure_speeds[1], leg.arrival_speeds[1])
    root = follow(
        lambda p, z: widened(p).correct(z + p * along * np.array_equal(z, start)),
        start,
        first_step=min(1, 0.02 / wide),
        least_step=1e-4,
    ).end
    if root is None:
        return None
    found = flown(root)
    speeds = lengths(
        np.array(
            [
                found.start[at.VELOCITY] - leg.departure[3:],
                found.end[at.VELOCITY] - leg.arrival[3:6],
            ]
        )
    )

    def raised(p: float) -> Leg:
        first, last = (
            (min(low, speed + p * (low - speed)), high)
            for (low, high), speed in zip(
                (leg.departure_speeds, leg.arrival_speeds), speeds, strict=True
            )
        )
        return replace(ideal, departure_speeds=first, arrival_speeds=last)

    return (
        ideal.correct(root.x, 0)
        or follow(lambda p, z: raised(p).correct(z), root.x, first_step=0.1).end
    )


def smoothed_from_ideal(leg: Leg, ideal: Root) -> Root | None:
    """Hands the work over from the ideal engine to a bluntly smoothed real one.

    Returns None if the engine is too weak. A strong one is brought in from a weaker one.
    """
    if effort(ideal) > greatest_effort(leg):
        return None
    mean = math.sqrt(effort(ideal) / leg.duration) + 1e-12
    left = math.exp(-0.4 * mean * leg.duration / leg.exhaust_speed)
    first = min(leg.thrust, _GREATEST_RESERVE * mean * leg.mass * left)
    blunt = replace(
        leg, throttle=_core.SMOOTHED, smoothing=_FIRST_SMOOTHING, thrust=first, moving=None
    )
    # The primer is at the threshold where the ideal engine's acceleration is about its mean.
    scale = (
        (0.55 + 0.9 * min(mean * leg.mass * left / first, 0.95))
        * leg.mass
        * left**2.5
        / (leg.exhaust_speed * mean)
    )
    z = np.append(blunt.unknowns(flown(ideal).start, scale)[:6], 1)

    def handed(p: float, x: Floats, sharpening: float = 0.0) -> Root | None:
        if abs(x).max() > 1e3 * (
            1 + abs(z).max()
        ):  # the costates of a leg beyond the engine run away
            return None
        smoothing = _FIRST_SMOOTHING * 0.1**sharpening
        return replace(
            blunt, thrust=p * first, assist=(1 - p) ** 2 / scale, smoothing=smoothing
        ).correct(x, 8)

    root = blunt.correct(np.append(z[:6], left**2), 10)
    if root is None:
        done = follow(handed, z, first_step=0.1, least_step=1e-3, max_attempts=120)
        root, p = done.end, done.reached
        if (
            done.root and 0.9 < p < 1 and first == leg.thrust
        ):  # near its limit the engine cannot afford a blunt throttle
            done = follow(
                lambda q, x: handed(p + q**2 * (1 - p), x, q),
                done.root.x,
                first_step=0.05,
                max_attempts=80,
            )
            root = done.end or (
                done.root
                and replace(blunt, smoothing=flown(done.root).leg.smoothing).solve(done.root.x)
            )
    if root is None or first == leg.thrust:
        return root

    def stronger(p: float) -> Leg:
        gain = (leg.thrust / first) ** p
        return replace(
            blunt,
            thrust=leg.thrust if p == 1 else first * gain,
            smoothing=_FIRST_SMOOTHING / gain**1.3,
        )

    return follow(
        lambda p, x: stronger(p).correct(x),
        root.x,
        first_step=min(1, 0.7 / math.log(leg.thrust / first)),
    ).end


def strongest_from_ideal(leg: Leg, ideal: Root) -> Root | None:
    """The greatest initial mass that the engine can fly over the leg, at full throttle."""
    size = float(np.linalg.norm(flown(ideal).start[at.COSTATES])) + 1e-300
    full = replace(leg, throttle=_core.FULL, moving=None)
    start = np.append(full.unknowns(flown(ideal).start, 1 / size)[:6], 0)
    mean = math.sqrt(effort(ideal) / leg.duration)

    def correct(p: float, z: Floats) -> Root | None:
        guess = np.append(z[:6], z[6] or p * mean / leg.thrust)
        return replace(full, assist=(1 - p) * size).correct(guess, 8)

    return follow(correct, start, first_step=0.15).end


def fastest_from_strongest(leg: Leg, strongest: Root) -> Root | None:
    """Lets the duration give way until the greatest mass is the spacecraft's own."""
    source = flown(strongest)
    ratio = leg.mass / source.start[at.MASS]
    sweep = [source.swept]

    def correct(p: float, z: Floats) -> Root | None:
        root = replace(
            leg, throttle=_core.FULL, mass=leg.mass / ratio ** (1 - p), sweep=sweep[0]
        ).correct(z, 8)
        if root:
            sweep[0] = flown(root).swept
        return root

    first = min(1.0, 0.1 / (abs(math.log(ratio)) + 1e-9))
    return follow(
        correct, np.append(strongest.x[:6], leg.duration), first_step=first, max_attempts=40
    ).end
