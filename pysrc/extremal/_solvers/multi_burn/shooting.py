"""The maximum principle on a given sequence of burns, for the functional k_T T - k_m m.

With both ends free, H = k_T and the final mass costate is k_m. The weights are not needed
themselves: each objective closes the equations with one condition at the end.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow
from extremal._numerics.newton import Root, converged, newton
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer, Split
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.multipoint import Arcs, Flown, Multipoint
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats

_SHORT_BURN = 0.35  # radians; below this the impulsive guess is close
_ROUGH, _FINE = 1e-10, 1e-13  # the integrator's tolerances


@dataclass(frozen=True)
class Closing:
    """The value of one output at the end. A zero switching function is k_T = 0: least fuel."""

    output: int = at.SWITCHING  # the clock, the mass or the switching function
    value: float = 0.0


@dataclass(frozen=True)
class BurnShooting:
    transfer: Transfer
    closing: Closing = Closing()

    def system(self, arcs: Arcs, tolerance: float) -> Multipoint:
        transfer = self.transfer
        # Where any start will do, the start is held, and the end's longitude is then best by
        # the conservation of the costates' angular momentum.
        start = {
            **dict(enumerate(transfer.elements)),
            at.CLOCK: 0,
            at.MASS: 1,
            at.LONGITUDE_COSTATE: 0,
        }
        end = {self.closing.output: self.closing.value}
        if transfer.symmetric:
            start[at.START] = arcs.inputs[0, at.START]
        else:
            end[at.LONGITUDE_COSTATE] = 0
        # k_m plus k_T in its own units is one; the switching function is the latter.
        last = transfer.end_conditions(end, normalized=True)
        return Multipoint(transfer.flow(), arcs.throttles, at.pinned(start), last, tolerance)

    def correct(self, arcs: Arcs, iterations: int = 15, fine: bool = False) -> Root | None:
        """Newton's method also finds roots with arcs of no or negative length; see `is_real`."""
        system = self.system(arcs, _FINE if fine else _ROUGH)
        tolerance, noise = (1e-13, 1e-10) if fine else (1e-9, 1e-8)
        return converged(
            newton(
                system,
                arcs.unknowns,
                tolerance,
                max_iterations=iterations,
                max_step=arcs.longest_step,
                max_halvings=3,
                noise=noise,
                leaps=4,
            )
        )

    def solve(self, arcs: Arcs, iterations: int = 15) -> Flown | None:
        root = self.correct(arcs, iterations)
        return root.evaluation.detail if root and is_real(root.evaluation.detail.arcs) else None

    def squeeze(self, flown: Flown, limit: Closing) -> tuple[Flown, Closing]:
        """From least fuel towards a limit on time or mass: the last solution, and its closing.

        A lone burn has no freedom left to meet a limit, so it keeps this problem's own closing.
        """
        if limit.output == at.MASS:
            # At least fuel the mass is stationary, so the time must lead at first.
            clear = flown.end[at.MASS] - 0.05 * (flown.end[at.MASS] - limit.value)
            sooner = Closing(at.CLOCK, 0.5 * flown.end[at.CLOCK])
            flown = self._continued(flown, sooner, lambda end: end[at.MASS] < clear)
        flown = self._continued(flown, limit, lambda _: False)
        if flown.arcs.burns == 1:
            return flown, self.closing
        value = float(flown.end[limit.output])
        met = math.isclose(value, limit.value, rel_tol=1e-7)
        return flown, limit if met else replace(limit, value=value)

    def _continued(self, flown: Flown, closing: Closing, enough: Callable[[Floats], bool]) -> Flown:
        """Goes as far as it can, merging burns where a coast vanishes."""
        for _ in range(flown.arcs.burns - 1):
            flown, vanished = self._until_an_arc_vanishes(flown, closing, enough)
            if vanished is None:
                break
            stage, arcs = vanished
            shortest, last = int(np.argmin(arcs.spans)), len(arcs.throttles) - 1
            if shortest in (0, last):  # the coast beside it goes too
                arcs = arcs.without(shortest)
                shortest = min(shortest, last - 1)
            arcs = arcs.without(shortest)
            merged = (stage if arcs.burns > 1 else self).solve(arcs)
            if merged is None:
                break
            flown = merged
        return flown

    def _until_an_arc_vanishes(
        self, flown: Flown, closing: Closing, enough: Callable[[Floats], bool]
    ) -> tuple[Flown, tuple["BurnShooting", Arcs] | None]:
        """The last real solution, and the unreal one that stopped the continuation."""
        first, vanished = flown.end[closing.output], None

        def correct(p: float, x: Floats) -> Root | None:
            nonlocal vanished
            stage = replace(
                self, closing=replace(closing, value=first + p * (closing.value - first))
            )
            root = stage.correct(Arcs.of(x, flown.arcs.throttles), 8)
            if root and not is_real(root.evaluation.detail.arcs):
                vanished = stage, root.evaluation.detail.arcs
                return None
            return root

        progress = follow(
            correct,
            flown.arcs.unknowns,
            first_step=0.02,
            least_step=1e-4,
            max_attempts=40,
            abandon=lambda _, root: enough(root.evaluation.detail.end),
        )
        last: Flown = progress.root.evaluation.detail if progress.root else flown
        return last, None if progress.end or enough(last.end) else vanished


def is_real(arcs: Arcs) -> bool:
    burns = arcs.spans[arcs.throttles == _core.FULL]
    return bool(arcs.spans.min() > 1e-5 * burns.max())


def from_impulses(impulsive: ImpulsiveTransfer, split: Split) -> tuple[Flown | None, float]:
    """Least fuel on a split, and the lowest thrust reached, as a multiple of the engine's.

    Long burns are reached by continuation from a thrust at which they are short. Very short
    ones cost nearly the same however they share the impulse, and are reached from longer ones.
    """
    transfer = impulsive.transfer
    longest = max(
        impulsive.angles(group, count).max() for group, count in enumerate(split) if count
    )
    if longest < 3 * _SHORT_BURN and (
        direct := BurnShooting(transfer).solve(impulsive.guess(split))
    ):
        return direct, 1.0
    ideal = longest / _SHORT_BURN
    for boost in [ideal] * int(ideal < 0.7) + [max(ideal, 2.0), max(4 * ideal, 8.0)]:

        def at_level(p: float, boost: float = boost) -> Transfer:
            return replace(transfer, thrust=transfer.thrust / (1 / boost + p * (1 - 1 / boost)))

        start = BurnShooting(at_level(0)).solve(ImpulsiveTransfer(at_level(0)).guess(split), 25)
        if start is None:
            continue
        throttles = start.arcs.throttles

        def correct(p: float, x: Floats, throttles: Floats = throttles) -> Root | None:
            root = BurnShooting(at_level(p)).correct(Arcs.of(x, throttles), 8)
            return root if root and is_real(root.evaluation.detail.arcs) else None

        progress = follow(
            correct, start.arcs.unknowns, first_step=min(0.3, 0.5 / boost), least_step=0.004
        )
        if boost < 1 and not progress.end:
            continue
        reached = at_level(progress.reached).thrust / transfer.thrust
        return (progress.end.evaluation.detail if progress.end else None), reached
    return None, math.inf


def from_neighbour(
    impulsive: ImpulsiveTransfer, split: Split, known: Split, flown: Flown
) -> Flown | None:
    """Least fuel on a split, by carrying over how far another split is from its own guess."""
    if any((new == 0) != (old == 0) for new, old in zip(split, known, strict=True)):
        return None

    def all_nodes(arcs: Arcs, end: Floats) -> Floats:
        return np.vstack([arcs.inputs[:, :-1], np.append(end, arcs.inputs[-1, -1])]).reshape(-1, 30)

    old_guess, guess = impulsive.guess(known), impulsive.guess(split)
    offsets = all_nodes(flown.arcs, np.zeros(14)) - all_nodes(old_guess, np.zeros(14))
    offsets[-1, 15:29] = offsets[-1, :14]
    carried = []
    for new, old in zip(split, np.split(offsets, [known[0]]), strict=True):
        if new:
            places = np.interp(
                (np.arange(new) + 0.5) / new,
                (np.arange(len(old)) + 0.5) / len(old),
                np.arange(len(old)),
            )
            below = places.astype(int)
            above = np.minimum(below + 1, len(old) - 1)
            carried.append(old[below] + (places - below)[:, None] * (old[above] - old[below]))
    nodes = (all_nodes(guess, np.zeros(14)) + np.vstack(carried)).reshape(-1, 15)
    return BurnShooting(impulsive.transfer).solve(
        Arcs.of(np.append(nodes[:-1], nodes[-1, -1]), guess.throttles), 10
    )
