"""From the averaged problem's families to exact switching."""

import math
from collections.abc import Iterable

from extremal._bvp.homotopy import continued
from extremal._bvp.switches import Scheduled
from extremal._numerics.run import announce
from extremal._results.shortfall import Estimate
from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.orbit_transfer.averaged_fuel import AveragedFuel, FuelFamily, smoother
from extremal._solvers.orbit_transfer.longitudes import (
    FEW_REVOLUTIONS,
    LongitudeGuesses,
    refuse_too_long,
)
from extremal._solvers.orbit_transfer.minima import Minima
from extremal._solvers.orbit_transfer.nodes import arcs_along, node_problem
from extremal._solvers.orbit_transfer.single import FIRST, LAST
from extremal._solvers.orbit_transfer.sliding import with_best_ends
from extremal._solvers.orbit_transfer.throttling import offer_sharpened

_AVERAGING_ERROR = 0.03  # a family that costs this much more than the best found cannot win
# The last few revolutions are lumpy: one more or fewer may fit them better. Each try has a factor
# on the smoothing, and numbers of revolutions to add.
_TRIES = ((3.0, (0, -1, 1)), (1.0, (0,)), (8.0, (-2, 2)))


class Handover:
    def __init__(self, fuel: AveragedFuel, minima: Minima) -> None:
        self.fuel, self.transfer, self.goal = fuel, fuel.transfer, fuel.goal
        self.minima, self.search = minima, minima.search
        self.short: list[FuelFamily] = []  # families that did not lead to the goal

    def of_all(self, families: Iterable[FuelFamily | None]) -> None:
        distinct: list[FuelFamily] = []
        for family in sorted(filter(None, families), key=lambda f: f.sharpest.cost(self.goal)):
            if not family.complete:
                self.short.append(family)
            if self.goal.saves_fuel:
                fuel = family.sharpest.fuel * self.transfer.units.mass
                self.search.estimates.append(Estimate("orbit averaging", "propellant_kg", fuel))
            if (family.complete or self._may_weaken(family)) and not any(
                family.sharpest.resembles(other.sharpest) for other in distinct
            ):
                distinct.append(family)
        for family in distinct[:3]:
            best = self.search.best
            if best and family.sharpest.cost(self.goal) > (1 + _AVERAGING_ERROR) * best.cost:
                break
            refuse_too_long(family.sharpest.span, "time_of_flight_days", "is so long")
            announce("shooting from the averaged solutions")
            self._of_one(family)
            if family.complete and not self.search.succeeded:
                self.short.append(family)

    def _of_one(self, family: FuelFamily) -> None:
        """Straight to exact switching if single shooting can; else through the smoothed flight."""
        if family.is_singular:
            return
        span, shooting = family.sharpest.span, self.minima.shooting
        longitudes = LongitudeGuesses(self.transfer, family.sharpest)
        guesses = longitudes.spread() if span < FEW_REVOLUTIONS else longitudes.likeliest()
        if family.complete and not shooting.is_too_sensitive(guesses[0]):
            found = [self.minima.near(shooting.correct(z)) for z in guesses]
            self.minima.walk_from_best(found, 1)
            if any(found) and span > 3 * FEW_REVOLUTIONS:
                return
        announce("multiple shooting")
        if family.complete and self._by_nodes(family.sharpest):
            return
        # A strong engine does so much in one revolution that the average is a poor guess.
        for share in (0.8, 0.55) if self._may_weaken(family) else ():
            member = self.fuel.with_weaker_engine(family, share)
            if member and self._by_nodes(member):
                return

    def _may_weaken(self, family: FuelFamily) -> bool:
        member = family.sharpest
        return bool(
            self.goal.saves_fuel
            and not self.transfer.span
            and member.duty < 0.5
            and 0.5 < member.duration / self.goal.value <= 1 + 1e-9
        )

    def _by_nodes(self, sharpest: Family) -> bool:
        for factor, shifts in _TRIES:
            longitudes = LongitudeGuesses(sharpest.problem.transfer, smoother(sharpest, factor))
            guesses = longitudes.likeliest()[:2]
            for turns in (0,) if self.transfer.span else shifts:
                ends = ((z[FIRST], z[LAST] + math.tau * turns) for z in guesses)
                if sum(self._from_nodes(longitudes.family, *each) for each in ends):
                    return True
        return False

    def _from_nodes(self, member: Family, start: float, end: float) -> bool:
        arcs = arcs_along(member, start, end)
        if arcs is None:
            return False
        bvp, x = node_problem(self.transfer, member.goal, arcs)
        thrust, own = self.transfer.thrust, member.problem.transfer.thrust
        found = bvp.with_model(thrust=own).solve(x, 15)
        if found and own != thrust:
            first = min(1.0, 0.05 / (math.log(thrust / own) + 1e-9))
            found = continued(
                found,
                {"thrust": thrust},
                lambda stronger, y: stronger.solve(y, 6),
                first_step=first,
                least_step=0.1 * first,
                max_attempts=25,
            ).end
        if found and member.span < 3 * FEW_REVOLUTIONS:  # its end is then only a hint
            found = with_best_ends(Scheduled(found, 0.0)).found
        return found is not None and offer_sharpened(self.minima.offer_nodes, found)
