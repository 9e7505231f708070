"""Spirals that end where the thrust rivals gravity: far out, or on an escape.

The last revolution then takes most of the time, and averaging says nothing about it. So the spiral
is first solved to an orbit where it still holds, and that orbit's energy is then raised.
"""

import math
from dataclasses import replace

from extremal._bvp.problem import Trajectory
from extremal._numerics.continuation import follow
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.single import SingleShooting
from extremal._solvers.orbit_transfer.target import Target
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

# The thrust over gravity at which a spiral has one revolution left, 1 / (8 pi), for a craft that
# has kept half of its mass.
_LAST_REVOLUTION = 0.5 / (8 * math.pi)
_LEAST_GROWTH = 1.3  # of the initial orbit, for an engine that is that strong from the start


def spiral_shooting(transfer: Transfer) -> SingleShooting:
    """Every revolution before the last adds to the last one's sensitivity."""
    return SingleShooting(transfer, Goal(), care=0.003)


def nearer_target(transfer: Transfer) -> Transfer | None:
    """None if the target itself is as near."""
    orbit, (p, e) = transfer.target.orbit, transfer.initial[:2]
    initial = p / (1 - e * e)
    length = max(math.sqrt(_LAST_REVOLUTION / transfer.thrust), _LEAST_GROWTH * initial)
    if transfer.span or (orbit.energy is None and (orbit.length or 0) <= length):
        return None
    return replace(transfer, target=transfer.target.of_size(length))


def carried_out(transfer: Transfer, nearer: Transfer, z: Floats) -> Trajectory | None:
    """From the fastest transfer to the nearer target, by even steps of the size's inverse."""
    orbit = transfer.target.orbit
    first = 1 / (nearer.target.orbit.length or math.inf)
    last = 1 / (orbit.length or math.inf) - (orbit.energy or 0)

    def correct(p: float, guess: Floats) -> Trajectory | None:
        inverse = first + p * (last - first)
        if orbit.energy is not None and inverse < first / 3:  # as an energy, it can pass zero
            target = Target(replace(orbit, energy=-inverse))
        else:
            # An apsis has a corner where the orbit is round, so it counts only when far out.
            target = transfer.target.of_size(1 / inverse, orbit.side * (last / inverse) ** 2)
        shooting = spiral_shooting(transfer if p == 1 else replace(transfer, target=target))
        found = shooting.settle(
            shooting.correct(guess, 8) or shooting.correct_by_longitude(guess, 8)
        )
        return shooting.correct(found.z) if found else None

    step = 0.2 * first / (first - last)
    return follow(correct, z, first_step=min(step, 0.5), least_step=step / 50, growth=1.5).end
