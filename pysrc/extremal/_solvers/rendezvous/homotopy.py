"""From no guess to exact switching on one leg: the ideal engine, then a smoothed throttle."""

import math
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow
from extremal._numerics.newton import Root
from extremal._results.rows import lengths
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.rendezvous.leg import Flown, Leg, nearest_speed
from extremal._solvers.shooting.multipoint import Arcs, Multipoint
from extremal._typing import Floats

_FIRST_SMOOTHING = 0.7
_GREATEST_RESERVE = 4.0  # of thrust over the ideal engine's mean, at the first smoothed solve


def flown(root: Root) -> Flown:
    detail: Flown = root.evaluation.detail
    return detail


def with_ideal_engine(leg: Leg) -> Leg:
    """With unit power and mass the acceleration equals the primer."""
    return replace(leg, propulsion="regulated", throttle=_core.FULL, thrust=1.0, mass=1.0, moving=None)


def effort(ideal: Root) -> float:
    """The integral of the squared acceleration: no engine can do the leg with less."""
    return 2 * (1 / float(flown(ideal).end[at.MASS]) - 1)


def greatest_effort(leg: Leg) -> float:
    """The same integral with the engine on throughout."""
    left = leg.mass - leg.thrust * leg.duration / leg.exhaust_speed
    return leg.thrust**2 * leg.duration / (leg.mass * left) if left > 0 else math.inf


def ideal_from_rest(leg: Leg, start: Floats | None = None, attempts: int = 30) -> Root | None:
    """From the coast, whose costates are zero. The excess speeds grow from zero afterwards."""
    ideal = with_ideal_engine(leg)
    root = replace(ideal, departure_speeds=(0, 0), arrival_speeds=(0, 0)).drive(np.zeros(6) if start is None else start, attempts, 0.5)
    if root is None or not (leg.departure_speeds[1] or leg.arrival_speeds[1]):
        return root

    def widened(p: float) -> Leg:
        return replace(ideal, departure_speeds=(0, p * leg.departure_speeds[1]), arrival_speeds=(0, p * leg.arrival_speeds[1]))

    # Past the speed that the leg wants the bound lets go, so a huge one is reached at once.
    wide = max(leg.departure_speeds[1], leg.arrival_speeds[1])
    root = follow(lambda p, z: widened(p).correct(z), root.x, first_step=min(1, 0.1 / wide), secant=False).end
    if root is None:
        return None
    found = flown(root)
    speeds = lengths(np.array([found.start[at.VELOCITY] - leg.departure[3:], found.end[at.VELOCITY] - leg.arrival[3:6]]))

    def raised(p: float) -> Leg:
        first, last = ((min(low, speed + p * (low - speed)), high) for (low, high), speed in zip((leg.departure_speeds, leg.arrival_speeds), speeds, strict=True))
        return replace(ideal, departure_speeds=first, arrival_speeds=last)

    return ideal.correct(root.x, 0) or follow(lambda p, z: raised(p).correct(z), root.x, first_step=0.1).end


def smoothed_from_ideal(leg: Leg, ideal: Root) -> Root | None:
    """A bluntly smoothed solution. A strong engine is brought in from a weaker one."""
    source = flown(ideal)
    mean = math.sqrt(effort(ideal) / leg.duration) + 1e-12
    left = math.exp(-0.4 * mean * leg.duration / leg.exhaust_speed)
    first = min(leg.thrust, _GREATEST_RESERVE * mean * leg.mass * left)
    duty = min(mean * leg.mass * left / first, 0.95)
    blunt = replace(leg, throttle=_core.SMOOTHED, smoothing=_FIRST_SMOOTHING, thrust=first, moving=None)
    z = blunt.unknowns(source.start, (0.55 + 0.9 * duty) * leg.mass / (leg.exhaust_speed * mean))
    root = blunt.solve(z)
    if root is None or first == leg.thrust:
        return root

    def stronger(p: float) -> Leg:
        gain = (leg.thrust / first) ** p
        return replace(blunt, thrust=leg.thrust if p == 1 else first * gain, smoothing=_FIRST_SMOOTHING / gain**1.3)

    return follow(lambda p, x: stronger(p).correct(x), root.x, first_step=min(1, 0.7 / math.log(leg.thrust / first))).end


def strongest_from_ideal(leg: Leg, ideal: Root) -> Root | None:
    """The greatest initial mass that the engine can fly over the leg, at full throttle."""
    source = flown(ideal)
    mean = math.sqrt(effort(ideal) / leg.duration) + 1e-12
    spent = leg.thrust * leg.duration / leg.exhaust_speed
    full = replace(leg, throttle=_core.FULL, moving=None)
    z = full.unknowns(source.start, 1 / float(np.linalg.norm(source.start[at.COSTATES]) + 1e-300))
    # A sail gives less than half its force in a useful direction.
    push = leg.thrust * (0.35 / float(lengths(leg.departure[:3]) * lengths(leg.arrival[:3])) if leg.propulsion == "sail" else 1)
    z[6] = spent / 2 + math.sqrt(spent**2 / 4 + (push / mean) ** 2)
    return full.solve(z)


def smoothed_from_strongest(leg: Leg, strongest: Root) -> Root | None:
    """For a leg near the engine's limit: lowers the mass from the greatest that can fly it."""
    source = flown(strongest)
    heaviest = source.start[at.MASS]
    if heaviest < leg.mass:
        return None

    def lighter(p: float) -> Leg:
        mass = leg.mass + (1 - p) * 0.97 * (heaviest - leg.mass)
        return replace(leg, throttle=_core.SMOOTHED, smoothing=0.3, mass=mass, moving=None)

    primer = float(lengths(source.start[at.PRIMER]) + lengths(source.end[at.PRIMER])) / 2 + 1e-9
    z = lighter(0).unknowns(source.start, 4 * heaviest / (leg.exhaust_speed * primer))
    root = lighter(0).solve(z)
    return root and follow(lambda p, x: lighter(p).correct(x), root.x, first_step=0.05, secant=False).end


def sharpened(root: Root) -> Root | None:
    """Exact switching, from a smoothed solution."""
    leg = flown(root).leg
    sharp = replace(leg, throttle=_core.SWITCHED, smoothing=0.0)
    for attempt in range(9):

        def sharper(p: float, last: Leg = leg) -> Leg:
            return replace(last, smoothing=last.smoothing * 0.2**p)

        progress = follow(lambda p, z, sharper=sharper: sharper(p).correct(z, 8, 1e-5), root.x, first_step=1.0, least_step=0.02, max_attempts=14)  # type: ignore[misc]
        if progress.root is not None:
            root, leg = progress.root, sharper(progress.reached)
        if found := sharp.correct(root.x, 8) or (attempt >= 2 or not progress.end) and _by_switch_times(sharp, flown(root)):
            return found
        if progress.root is None:
            break
    return None


def _by_switch_times(sharp: Leg, smoothed: Flown) -> Root | None:
    """A flat switching function needs the switches as unknowns."""
    traced = smoothed.leg.trace(smoothed.start, 1e-10, 400)
    if traced is None:
        return None
    pinned = np.eye(15)[[0, 1, 2, at.MASS, at.MASS_COSTATE, at.START]]
    known = np.r_[sharp.departure[:3], sharp.mass, 1, 0]

    def first(node: Floats) -> tuple[Floats, Floats]:
        excess = node[at.VELOCITY] - sharp.departure[3:]
        allowed, slope = nearest_speed(excess + node[at.PRIMER], sharp.departure_speeds)
        rows = np.zeros((3, 15))
        rows[:, at.VELOCITY], rows[:, at.PRIMER] = np.eye(3) - slope, -slope
        return np.r_[pinned @ node - known, excess - allowed], np.vstack([pinned, rows])

    def last(end: Floats) -> tuple[Floats, Floats]:
        bearing = math.atan2(end[1], end[0]) - math.atan2(sharp.departure[1], sharp.departure[0])
        residual, slopes = sharp.miss(end, sharp.sweep + math.remainder(bearing - sharp.sweep, math.tau), sharp.arrival)
        return np.append(residual, end[16] - sharp.duration), np.vstack([np.pad(slopes, ((0, 0), (0, 1))), np.eye(17)[16]])

    arcs = Arcs.from_smoothed(sharp.flow, traced).solved(lambda throttles: Multipoint(sharp.flow, throttles, first, last, 1e-12), 1e-11)
    return replace(sharp, tolerance=1e-12).correct(sharp.unknowns(arcs.inputs[0]), 6) if arcs else None


def constant_from_ideal(leg: Leg, ideal: Root) -> Root | None:
    """A smoothed solution, or None if the engine is too weak or nothing converges."""
    if effort(ideal) > greatest_effort(leg):
        return None
    if root := smoothed_from_ideal(leg, ideal):
        return root
    strongest = strongest_from_ideal(leg, ideal)
    return strongest and smoothed_from_strongest(leg, strongest)


def fastest_from_strongest(leg: Leg, strongest: Root) -> Root | None:
    """Lets the duration give way until the greatest mass is the spacecraft's own."""
    source = flown(strongest)
    ratio = leg.mass / source.start[at.MASS]
    sweep = [source.swept]

    def correct(p: float, z: Floats) -> Root | None:
        root = replace(leg, throttle=_core.FULL, mass=leg.mass / ratio ** (1 - p), sweep=sweep[0]).correct(z, 8)
        if root:
            sweep[0] = flown(root).swept
        return root

    first = min(1.0, 0.1 / (abs(math.log(ratio)) + 1e-9))
    return follow(correct, np.append(strongest.x[:6], leg.duration), first_step=first, max_attempts=40).end
