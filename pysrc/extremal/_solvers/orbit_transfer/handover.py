"""From the averaged problem's families to exact switching."""

import math
from collections.abc import Iterable

from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.orbit_transfer.averaged_fuel import (
    AveragedFuel,
    FuelFamily,
    blunted,
)
from extremal._solvers.orbit_transfer.lifted import Lifted, nodes_along
from extremal._solvers.orbit_transfer.longitudes import FEW_REVOLUTIONS, Anchors, refuse_too_long
from extremal._solvers.orbit_transfer.minima import Minima
from extremal._solvers.orbit_transfer.sliding import slid
from extremal._solvers.orbit_transfer.throttling import offer_sharpened
from extremal._solvers.shooting import transfer as at


class Handover:
    def __init__(self, fuel: AveragedFuel, minima: Minima) -> None:
        self.fuel, self.transfer, self.goal = fuel, fuel.transfer, fuel.goal
        self.minima, self.search = minima, minima.search
        self.short: list[FuelFamily] = []  # families that did not lead to the goal

    def of_all(self, families: Iterable[FuelFamily | None]) -> None:
        distinct: list[FuelFamily] = []
        for family in sorted(
            filter(None, families), key=lambda each: float(self.goal.cost(each.sharpest.totals))
        ):
            if not family.complete:
                self.short.append(family)
            if (family.complete or self._may_weaken(family)) and not any(
                family.sharpest.resembles(other.sharpest) for other in distinct
            ):
                distinct.append(family)
        for family in distinct[:3]:
            spent = self.minima.spent(float(self.goal.cost(family.sharpest.totals)))
            if self.search.best and spent > 1.03 * self.search.best.cost:
                break
            refuse_too_long(family.sharpest.span, "time_of_flight_days", "is so long")
            self.search.begin("shooting from the averaged solutions")
            self._of_one(family)
            if family.complete and not self.search.succeeded:
                self.short.append(family)

    def _of_one(self, family: FuelFamily) -> None:
        """Straight to exact switching if single shooting can; else through the smoothed flight."""
        if family.is_singular:
            return
        anchors, exact = Anchors(self.transfer, family.sharpest), self.minima.exact
        guesses = (
            anchors.spread() if family.sharpest.span < FEW_REVOLUTIONS else anchors.likeliest()
        )
        if family.complete and not exact.is_too_sensitive(guesses[0]):
            found = [self.minima.from_root(exact.correct(z)) for z in guesses]
            self.minima.walk_from_best(found, 1)
            if any(found) and family.sharpest.span > 3 * FEW_REVOLUTIONS:
                return
        self.search.begin("multipoint shooting")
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
            self.goal.held == at.CLOCK
            and not self.transfer.span
            and member.duty < 0.5
            and 0.5 < member.duration / self.goal.value <= 1 + 1e-9
        )

    def _by_nodes(self, sharpest: Family) -> bool:
        # The last few revolutions are lumpy: one more or fewer may fit them better.
        for bluntness, shifts in ((3.0, (0, -1, 1)), (1.0, (0,)), (8.0, (-2, 2))):
            anchors = Anchors(sharpest.equations.transfer, blunted(sharpest, bluntness))
            guesses = anchors.likeliest()[:2]
            for turns in (0,) if self.transfer.span else shifts:
                if sum(
                    self._from_nodes(anchors.family, z[6], z[7] + math.tau * turns) for z in guesses
                ):
                    return True
        return False

    def _from_nodes(self, member: Family, start: float, end: float) -> bool:
        nodes = nodes_along(member, start, end)
        if nodes is None:
            return False
        smoothed = Lifted(member.equations.transfer, member.equations.goal, nodes[at.COSTATES])
        root = smoothed.correct(nodes, 15)
        found = smoothed.at_thrust(root, self.transfer) if root else None
        if found and member.span < 3 * FEW_REVOLUTIONS:  # its end is then only a hint
            found = slid(*found)
        return found is not None and offer_sharpened(self.minima, *found)
