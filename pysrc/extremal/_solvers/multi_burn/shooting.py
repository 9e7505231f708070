"""The maximum principle on a given sequence of burns, for the functional k_T T - k_m m.

With both ends free, H = k_T and the final mass costate is k_m. The weights are not needed
themselves: each objective closes the equations with one condition at the end.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.problem import Bvp, Trajectory
from extremal._numerics.continuation import follow
from extremal._numerics.newton import converged, newton
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer, Split
from extremal._solvers.multi_burn.shares import sharing_burns, with_shares_held
from extremal._solvers.orbit_transfer.goal import Given, Goal
from extremal._solvers.orbit_transfer.nodes import PARAMETER_STEPS, Longitudes, NodeEnds, ends_of
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

LEAST_FUEL = Goal(Given.SWITCHING)  # a final switching function of zero is k_T = 0
_SHORT_BURN = 0.35  # radians; below this the impulsive guess is close
# Radians. Over a shorter burn the switching function varies by under a^2 / 8 = 5e-7, so any shares
# pass as the best, and rounding would decide between them.
_INSTANT_BURN = 2e-3
_BRIEF_BURN = 0.05  # with shorter burns, equal shares lose under 1e-4 of the delta-v
_ROUGH, _FINE = 1e-10, 1e-13  # the integrator's tolerances


def burn_problem(
    transfer: Transfer, goal: Goal, arcs: Arcs, tolerance: float = _ROUGH
) -> tuple[Bvp, Floats]:
    # Where any start will do, the start is held, and the end's longitude is then best by the
    # conservation of the costates' angular momentum.
    other = Longitudes.START_HELD if transfer.symmetric else Longitudes.END_FREE
    return NodeEnds(transfer, goal, None, Longitudes.START_FREE | other).on(arcs, tolerance)


def _correct(
    bvp: Bvp, x: Floats, iterations: int, held_below: float = _INSTANT_BURN
) -> Trajectory | None:
    """Burns shorter than `held_below` keep their shares, unless the time depends on them.

    Newton's method also finds roots with arcs of no or negative length; see `_real`.
    """
    accuracy, noise = (1e-9, 1e-8) if bvp.tolerance == _ROUGH else (1e-13, 1e-10)
    limits = bvp.step_limits(PARAMETER_STEPS)
    options: dict[str, Any] = {"max_step": limits, "max_halvings": 3, "noise": noise, "leaps": 4}
    arcs = bvp.arcs_at(x) if ends_of(bvp).goal == LEAST_FUEL else None
    if not (arcs and len(held := sharing_burns(arcs[0], held_below))):
        return bvp.solve(x, iterations, accuracy, **options)
    system = with_shares_held(bvp, arcs[0], held)
    root = converged(newton(system, x, accuracy, max_iterations=iterations, **options))
    found = bvp.flown(root.x) if root else None
    return replace(found, converged=True, iterations=root.iterations) if root and found else None


def _real(found: Trajectory | None) -> Trajectory | None:
    if found is None:
        return None
    (arcs,) = found.arcs
    return (
        found if arcs.spans.min() > 1e-5 * arcs.spans[arcs.throttles == _core.FULL].max() else None
    )


@dataclass(frozen=True)
class BurnShooting:
    transfer: Transfer
    goal: Goal = LEAST_FUEL

    def solve(self, arcs: Arcs, iterations: int = 15) -> Trajectory | None:
        return _real(_correct(*burn_problem(self.transfer, self.goal, arcs), iterations))

    def from_equal_shares(self, arcs: Arcs) -> Trajectory | None:
        """From a guess that splits each impulse evenly."""
        bvp, x = burn_problem(self.transfer, self.goal, arcs)
        if found := _real(_correct(bvp, x, 15)):
            return found
        near = _real(_correct(bvp, x, 25, held_below=math.inf))
        found = near and _real(_correct(bvp, near.x, 15))
        return found or (near if arcs.spans[::2].max() < _BRIEF_BURN else None)

    def polish(self, arcs: Arcs) -> Trajectory | None:
        bvp, x = burn_problem(self.transfer, self.goal, arcs, _FINE)
        return _real(_correct(bvp, x, 15)) or _correct(bvp, x, 15, held_below=_BRIEF_BURN)

    def squeeze(self, found: Trajectory, limit: Goal) -> tuple[Trajectory, Goal]:
        """From least fuel towards a limit on time or mass: the last solution, and its goal.

        A lone burn has no freedom left to meet a limit, so it keeps this problem's own goal.
        """
        if limit.given is Given.MASS:
            # At least fuel the mass is stationary, so the time must lead at first.
            clear = found.last[at.MASS] - 0.05 * (found.last[at.MASS] - limit.value)
            sooner = Goal(Given.TIME, 0.5 * found.last[at.CLOCK])
            found = self._continued(found, sooner, lambda last: last[at.MASS] < clear)
        found = self._continued(found, limit, lambda _: False)
        if found.arcs[0].burns == 1:
            return found, self.goal
        value = float(found.last[limit.given.value])
        met = math.isclose(value, limit.value, rel_tol=1e-7)
        return found, limit if met else replace(limit, value=value)

    def _continued(
        self, found: Trajectory, goal: Goal, enough: Callable[[Floats], bool]
    ) -> Trajectory:
        """Goes as far as it can, merging burns where a coast vanishes."""
        for _ in range(found.arcs[0].burns - 1):
            found, vanished = self._until_an_arc_vanishes(found, goal, enough)
            if vanished is None:
                break
            stage, arcs = vanished
            shortest, last = int(np.argmin(arcs.spans)), len(arcs.throttles) - 1
            if shortest in (0, last):  # the coast beside it goes too
                arcs = arcs.without(shortest)
                shortest = min(shortest, last - 1)
            arcs = arcs.without(shortest)
            merged = (replace(self, goal=stage) if arcs.burns > 1 else self).solve(arcs)
            if merged is None:
                break
            found = merged
        return found

    def _until_an_arc_vanishes(
        self, start: Trajectory, goal: Goal, enough: Callable[[Floats], bool]
    ) -> tuple[Trajectory, tuple[Goal, Arcs] | None]:
        """The last real solution, and the unreal one that stopped the continuation."""
        first, vanished = start.last[goal.given.value], None

        def correct(p: float, x: Floats) -> Trajectory | None:
            nonlocal vanished
            stage = replace(goal, value=first + p * (goal.value - first))
            found = _correct(burn_problem(self.transfer, stage, start.arcs[0])[0], x, 8)
            if found and not _real(found):
                vanished = stage, found.arcs[0]
            return _real(found)

        progress = follow(
            correct,
            start.x,
            first_step=0.02,
            least_step=1e-4,
            max_attempts=40,
            abandon=lambda _, found: enough(found.last),
        )
        found = progress.root or start
        return found, None if progress.end or enough(found.last) else vanished


def from_impulses(impulsive: ImpulsiveTransfer, split: Split) -> tuple[Trajectory | None, float]:
    """Least fuel on a split; else the lowest thrust reached, as a multiple of the engine's."""
    if 0 in split and impulsive.needed[dropped := split.index(0)]:
        impulsive = impulsive.without(dropped)
    found, boost = _by_thrust(impulsive, split)
    if found is None or impulsive.actual is None:
        return found, boost
    bvp, x = burn_problem(impulsive.actual, LEAST_FUEL, found.arcs[0])
    near = _real(bvp.drive(x, first_step=0.1))
    return _real(_correct(bvp, near.x if near else x, 15)), math.inf


def _by_thrust(impulsive: ImpulsiveTransfer, split: Split) -> tuple[Trajectory | None, float]:
    """Long burns are reached by continuation from a thrust at which they are short."""
    transfer = impulsive.transfer
    longest = max(
        impulsive.angles(group, count).max() for group, count in enumerate(split) if count
    )
    if longest < 3 * _SHORT_BURN and (
        direct := BurnShooting(transfer).from_equal_shares(impulsive.guess(split))
    ):
        return direct, 1.0
    ideal = longest / _SHORT_BURN  # the multiple of the thrust that makes the burns just short
    for boost in (max(ideal, 2.0), max(4 * ideal, 8.0)):

        def thrust_at(p: float, boost: float = boost) -> float:
            """The burns' lengths change evenly with p."""
            return transfer.thrust / (1 / boost + p * (1 - 1 / boost))

        boosted = impulsive.with_thrust(thrust_at(0))
        start = BurnShooting(boosted.transfer).from_equal_shares(boosted.guess(split))
        if start is None:
            continue

        def correct(p: float, x: Floats, bvp: Bvp = start.bvp) -> Trajectory | None:
            return _real(_correct(bvp.with_model(thrust=thrust_at(p)), x, 8))

        progress = follow(correct, start.x, first_step=min(0.3, 0.5 / boost), least_step=0.004)
        return progress.end, thrust_at(progress.reached) / transfer.thrust
    return None, math.inf


def from_neighbour(
    impulsive: ImpulsiveTransfer, split: Split, known: Split, found: Trajectory
) -> Trajectory | None:
    """Least fuel on a split, by carrying over how far another split is from its own guess."""
    if any((new == 0) != (old == 0) for new, old in zip(split, known, strict=True)):
        return None

    def by_burn(arcs: Arcs) -> Floats:
        """Each burn's first and last node. The very last has only its place."""
        end = np.append(np.zeros(at.SIZE), arcs.end)
        return np.vstack([arcs.inputs[:, at.NODE], end]).reshape(-1, 2, at.NODE_SIZE)

    guess = impulsive.guess(split)
    offsets = by_burn(found.arcs[0]) - by_burn(impulsive.guess(known))
    offsets[-1, 1, at.STATE] = offsets[-1, 0, at.STATE]
    carried = []
    for new, old in zip(split, np.split(offsets, [known[0]]), strict=True):
        if new:
            rows = np.clip((np.arange(new) + 0.5) / new * len(old) - 0.5, 0, len(old) - 1)
            below = rows.astype(int)
            above = np.minimum(below + 1, len(old) - 1)
            carried.append(old[below] + (rows - below)[:, None, None] * (old[above] - old[below]))
    nodes = (by_burn(guess) + np.vstack(carried)).reshape(-1, at.NODE_SIZE)
    arcs = Arcs.through(nodes[:-1], nodes[-1, at.START], guess.throttles, Junction.SWITCH)
    return BurnShooting(impulsive.actual or impulsive.transfer).solve(arcs, 10)
