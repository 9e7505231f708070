"""The cheapest two impulses between any two orbits, in any time, by direct minimization."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._numerics.run import checkpoint
from extremal._solvers.multi_burn.impulse import Impulse, Pair, longitude_towards, pole_of, state_at
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

# The unknowns are each impulse's true longitude, and then the changes of velocity in local axes.
_LONGITUDES, _CHANGES = slice(2), slice(2, 8)
# Of the delta-v. The cost has a corner where an impulse vanishes, and rounding it off leaves a tiny
# impulse there. A finer rounding tells that from a real one, which does not shrink with it.
_ROUNDINGS, _TINY = (1e-4, 1e-6), 20
_SAME_PLACE = 0.02  # radians
_MISS = 1e-7  # of the target's elements


def cheapest_pairs(transfer: Transfer) -> Iterator[Pair]:
    """A local minimum from each line on which the impulses are likely to lie."""
    final = next(transfer.target.likely_points(transfer.initial))
    for longitude in _likely_longitudes(transfer.elements, final):
        x, pair = _half_ellipse(transfer.elements, final, longitude), None
        for rounding in _ROUNDINGS:
            if (found := _minimized(transfer, x, rounding)) is None:
                break
            x, pair = found, _merged(_flown(transfer.elements, found)[0], rounding)
            if pair[1].size:
                break
        if pair:
            yield pair


def _likely_longitudes(start: Floats, final: Floats) -> list[float]:
    """Both ends of the apse lines, of the eccentricity's change, and of the line of nodes."""
    angles = [math.atan2(y, x) for _, x, y, _, _ in (start, final, final - start) if x or y]
    if (nodes := np.cross(pole_of(start), pole_of(final))).any():
        angles.append(longitude_towards(start, nodes))
    distinct = {round(angle % math.pi, 1): angle for angle in angles or [0.0]}
    return [angle + turn for angle in distinct.values() for turn in (0, math.pi)]


def _half_ellipse(start: Floats, final: Floats, longitude: float) -> Floats:
    """The unknowns of a transfer like Hohmann's. It reaches the final orbit only at a node."""
    position, velocity = state_at(start, longitude).reshape(2, 3)
    far, arrival = state_at(final, longitude_towards(final, -position)).reshape(2, 3)
    r1, r2 = np.linalg.norm([position, far], axis=1)
    leaving = np.cross(pole_of(start), position / r1) * math.sqrt(2 * r2 / (r1 * (r1 + r2)))
    first = _local_axes(position, velocity) @ (leaving - velocity)
    second = _local_axes(-position, -leaving) @ (arrival + r1 / r2 * leaving)
    return np.hstack([longitude, longitude + math.pi, first, second])


def _local_axes(position: Floats, velocity: Floats) -> Floats:
    """Radial, transverse and normal."""
    radial = position / math.hypot(*position)
    ahead = velocity - (velocity @ radial) * radial
    ahead /= math.hypot(*ahead)
    normal = radial[[1, 2, 0]] * ahead[[2, 0, 1]] - radial[[2, 0, 1]] * ahead[[1, 2, 0]]
    return np.array([radial, ahead, normal])


def _flown(start: Floats, x: Floats) -> tuple[Pair, Floats]:
    """The impulses, and the final elements."""
    elements, impulses = start, []
    for longitude, change in zip(x[_LONGITUDES], x[_CHANGES].reshape(2, 3), strict=True):
        position, before = state_at(elements, longitude).reshape(2, 3)
        after = before + change @ _local_axes(position, before)
        impulses.append(Impulse(position, before, after, longitude))
        elements = _core.equinoctial_from_motion(np.append(position, after))[0][:5]
    return (impulses[0], impulses[1]), elements


def _minimized(transfer: Transfer, guess: Floats, rounding: float) -> Floats | None:
    from scipy.optimize import NonlinearConstraint, minimize

    target, size = transfer.target, float(np.linalg.norm(guess[_CHANGES])) + 1e-12
    units, fixed = np.repeat([1, size], [2, 6]), target.low == target.high

    def cost(y: Floats) -> tuple[float, Floats]:
        checkpoint()
        changes = y[_CHANGES].reshape(2, 3)
        sizes = np.sqrt(np.vecdot(changes, changes) + rounding**2)
        return sizes.sum(), np.append([0, 0], changes / sizes[:, None])

    def miss(y: Floats) -> Floats:
        coordinates = target.coordinates(_flown(transfer.elements, units * y)[1]).real
        return np.asarray((coordinates[fixed] - target.low[fixed]) / size)

    found = minimize(
        cost,
        guess / units,
        jac=True,
        method="SLSQP",
        constraints=NonlinearConstraint(miss, 0, 0),
        tol=1e-11,
    )
    x = units * found.x
    if not abs(miss(x / units)).max() < _MISS:
        return None
    x[1] = x[0] + (x[1] - x[0]) % math.tau
    pair, final = _flown(transfer.elements, x)
    closed = pair[0].after @ pair[0].after < 2 / pair[0].radius
    return x if closed and target.admits(final) else None


def _merged(pair: Pair, rounding: float) -> Pair:
    """Where one impulse is enough, the other is tiny or stands beside it. It becomes none."""
    minor, major = sorted(pair, key=lambda impulse: impulse.size)
    apart = abs(math.remainder(major.longitude - minor.longitude, math.tau))
    if apart > _SAME_PLACE and minor.size > _TINY * rounding * major.size:
        return pair
    change = (minor.after - minor.before) * (apart <= _SAME_PLACE)
    if minor is pair[0]:
        whole = replace(major, before=major.before - change)
    else:
        whole = replace(major, after=major.after + change)
    final = _core.equinoctial_from_motion(np.append(whole.position, whole.after))[0][:5]
    position, velocity = state_at(final, whole.longitude + math.pi).reshape(2, 3)
    return whole, Impulse(position, velocity, velocity, whole.longitude + math.pi)
