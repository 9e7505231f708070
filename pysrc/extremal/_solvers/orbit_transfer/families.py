"""The fastest transfers of the averaged problem, from no guess.

Least time is a problem of shortest paths, and like one it can have several families of solutions.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from extremal._bvp import layout as at
from extremal._numerics.continuation import follow
from extremal._numerics.run import current
from extremal._numerics.threads import each_on_threads
from extremal._solvers.orbit_transfer.averaged import Averaged, Family
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats


def _metric(elements: Floats) -> Floats:
    """The mean square rate of each element for a unit acceleration, on a circular orbit."""
    h, ex, ey, ix, iy = elements
    axis = h * h / max(1 - ex * ex - ey * ey, 0.02)
    tilt = (axis / h * (1 + ix * ix + iy * iy)) ** 2 / 8
    return np.array([axis * axis, 2.5 * h * h, 2.5 * h * h, tilt, tilt])


def straight_guess(start: Floats, point: Floats) -> Floats:
    """The unknowns if the path were straight, and its metric that of its first part."""
    change = point - start
    costates = change / _metric(start + change / 4)
    delta_v = math.sqrt(change @ (change / _metric(start + change / 2)))
    return np.hstack([costates / max(float(np.linalg.norm(costates)), 1e-300), 0, delta_v])


def rough_duration(transfer: Transfer) -> float:
    """To within a factor of two or so, without solving anything."""
    point = next(transfer.target.likely_points(transfer.initial))
    delta_v, exhaust = straight_guess(transfer.elements, point)[6], transfer.exhaust_speed
    return -exhaust / transfer.thrust * math.expm1(-delta_v / exhaust)


def rough_span(transfer: Transfer) -> float:
    axis = transfer.initial[0] / (1 - transfer.initial[1] ** 2)
    return float(rough_duration(transfer) / max(axis, 1.0) ** 1.5)


class FastestFamilies:
    def __init__(self, transfer: Transfer) -> None:
        self.transfer = transfer
        self.points = list(transfer.target.likely_points(transfer.initial))[:8]
        e = max(math.hypot(*orbit[1:3]) for orbit in (transfer.elements, *self.points))
        self.problem = Averaged(transfer, Goal(), 32 if e < 0.9 else 64)

    def direct(self) -> Iterator[Family]:
        """The families that grow from the straight path to each likely final orbit."""
        for point in self.points:
            yield from self._released(self._towards(self.transfer.elements, point))
        orbit = self.transfer.target.orbit
        if orbit.eccentricity is None and orbit.side and orbit.arg_periapsis is None:
            # With one apsis given, the best orbit may be almost the circle through it. The
            # costates on that circle say on which side its periapsis belongs.
            point = np.r_[math.sqrt(orbit.semi_latus_rectum(0)), 0, 0, self.points[0][3:]]
            if circle := self._towards(self.transfer.elements, point):
                downhill = -circle.last[at.ELEMENT_COSTATES][1:3]
                point[0] = math.sqrt(orbit.semi_latus_rectum(0.02))
                point[1:3] = 0.02 * downhill / max(math.hypot(*downhill), 1e-300)
                yield from self._released(
                    self._from(self.transfer.elements, point).correct(circle.x)
                )

    @property
    def may_hide_families(self) -> bool:
        """A large plane change is cheaper on an ellipse, which a circular end does not suggest."""
        start, point = self.transfer.elements, self.points[0]
        roundest = min(math.hypot(*start[1:3]), math.hypot(*point[1:3]))
        return roundest < 0.25 and math.hypot(*(point - start)[3:]) > math.tan(math.radians(25) / 2)

    def eccentric_starts(self) -> Iterator[Family]:
        """Transfers from a start made eccentric along the line of nodes, if an end is round."""
        start, point = self.transfer.elements, self.points[0]
        if math.hypot(*start[1:3]) < 0.25 or (
            math.hypot(*point[1:3]) < 0.25 and math.hypot(*start[1:3]) < 0.5
        ):
            for offset in self._offsets()[::2]:
                if found := self._towards(start + offset, point):
                    yield found

    def detours(self) -> Iterator[Family]:
        """Families that leave a symmetry: from a start made eccentric, continued back."""
        start, point = self.transfer.elements, self.points[0]

        def back(offset: Floats, p: float, z: Floats) -> Family | None:
            return self._from(start + (1 - p) * offset, point).correct(z, 6)

        def detour(offset: Floats) -> list[Family]:
            if (found := self._towards(start + offset, point)) is None:
                return []
            progress = follow(
                partial(back, offset), found.x, first_step=0.4, least_step=0.03, max_attempts=10
            )
            return list(self._released(progress.end))

        return chain.from_iterable(each_on_threads(detour, self._offsets()))

    def scattered(self, count: int) -> Iterator[Family]:
        """Families from random costates about the straight guess."""
        random = np.random.default_rng(current().seed)
        for i in range(count):
            point = self.points[i % len(self.points)]
            z = straight_guess(self.transfer.elements, point)
            z[:5] += 0.6 * random.standard_normal(5)
            z[:5] /= np.linalg.norm(z[:5])
            z[6] *= random.uniform(0.3, 0.8)
            yield from self._released(self._from(self.transfer.elements, point).solve(z))

    def _offsets(self) -> list[Floats]:
        start, point = self.transfer.elements, self.points[0]
        change = point - start
        node = math.atan2(*change[[4, 3] if abs(change[3:]).max() > 1e-3 else [2, 1]])
        if abs(change[1:]).max() < 1e-9:  # between coplanar circles, an apsis lies at the start
            node = self.transfer.start_range[0] + 0.5 + math.pi * (change[0] < 0)
        room = 0.3 * (1 - math.hypot(*start[1:3]))
        circles = max(math.hypot(*start[1:3]), math.hypot(*point[1:3])) < 1e-3
        angles = node + math.pi / 2 * np.arange(2 if circles else 4)
        return [room * np.array([0, math.cos(angle), math.sin(angle), 0, 0]) for angle in angles]

    def _from(self, start: Floats, point: Floats) -> Averaged:
        return replace(self.problem, transfer=replace(self.transfer, elements=start), point=point)

    def _towards(self, start: Floats, point: Floats) -> Family | None:
        """Tries the whole way at once, then moves the final orbit out from the start."""

        def correct(p: float, z: Floats) -> Family | None:
            nearer = start + p * (point - start)
            guess = z if z[6] > 0 else straight_guess(start, nearer)
            return self._from(start, nearer).correct(guess, 8)

        whole = straight_guess(start, point)
        if whole[6] < 1e-14:
            return None
        return (
            self._from(start, point).correct(whole, 12)
            or follow(
                correct, np.r_[whole[:6], 0], first_step=0.2, least_step=0.005, max_attempts=30
            ).end
        )

    def _released(self, family: Family | None) -> Iterator[Family]:
        """Lets the target's free elements go to their best values."""
        target = self.transfer.target
        if family and target.point is None:
            # From a round orbit a free angle may hardly matter. Its condition is then only noise.
            family = self.problem.solve(family.x) or (family if self._is_flat(family) else None)
        if family and target.admits(family.last[at.ELEMENTS]):
            yield replace(family, problem=self.problem)

    def _is_flat(self, family: Family) -> bool:
        flown = self.problem.bvp.flown(family.x)
        return flown is not None and abs(flown.evaluation.residual).max() < 1e-3
