"""The orbit-averaged problem, which gives the exact one its first guesses.

The unknowns are the five costates, the mean longitude's costate over the thrust, and the delta-v
(with a throttle: the thrust times the duration). Least time is a problem of shortest paths, and
like one it can have several families of solutions.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow, newton_homotopy
from extremal._numerics.newton import Evaluation, Root, converged, newton
from extremal._numerics.run import current
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.target import Target
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Family:
    """A solution of the averaged problem."""

    equations: "Equations"
    unknowns: Floats
    duration: float
    end: Floats  # the arc's outputs

    @property
    def span(self) -> float:
        return float(self.end[at.CLOCK])

    @property
    def duty(self) -> float:
        """The share of the time for which the engine runs."""
        transfer = self.equations.transfer
        return float(
            (1 - self.end[at.MASS]) * transfer.exhaust_speed / (transfer.thrust * self.duration)
        )

    @property
    def totals(self) -> Floats:
        """The outputs with the time on the clock, as the exact model has them."""
        return np.concatenate([self.end[: at.CLOCK], [self.duration], self.end[at.MASS :]])

    def resembles(self, other: "Family") -> bool:
        ours, theirs = self.unknowns, other.unknowns
        if self.equations.transfer.symmetric:  # only the lengths of the two vectors count
            ours, theirs = (
                np.r_[z[0], math.hypot(*z[1:3]), math.hypot(*z[3:5]), z[5:]] for z in (ours, theirs)
            )
        return np.allclose(ours, theirs, rtol=5e-3, atol=5e-3)


@dataclass(frozen=True)
class Equations:
    transfer: Transfer
    goal: Goal
    points: int  # of the quadrature
    point: Floats | None = None  # an orbit that stands in for the target
    span: float | None = None

    @cached_property
    def flow(self) -> _core.Flow:
        return self.transfer.flow("averaged", self.goal.smoothing, self.points)

    def __call__(self, z: Floats) -> Evaluation | None:
        goal, thrust, exhaust = self.goal, self.transfer.thrust, self.transfer.exhaust_speed
        if z[6] <= 0:
            return None
        seeds = goal.seeds(self.transfer, z, 7)
        duration, seeds[at.END, 6] = z[6] / thrust, 1 / thrust
        if goal.held is None:
            duration = -exhaust / thrust * math.expm1(-z[6] / exhaust)
            seeds[at.END, 6] *= math.exp(-z[6] / exhaust)
        inputs = goal.inputs(self.transfer, z, 0, duration)
        end, block, _, _ = self.flow.shoot_one(inputs, goal.throttle, seeds, _TOLERANCE, 300)
        residual, jacobian = np.empty(7), np.zeros((7, 7))
        if self.point is None:
            residual[:5], slopes = self.transfer.target.conditions(
                end[at.ELEMENTS], end[at.COSTATES]
            )
            jacobian[:5] = slopes @ block[at.ELEMENTS_AND_COSTATES]
        else:
            residual[:5], jacobian[:5] = end[at.ELEMENTS] - self.point, block[at.ELEMENTS]
        if goal.held is None:
            residual[5], jacobian[5, :5] = (z[:5] @ z[:5] - 1) / 2, z[:5]
        elif goal.held == at.CLOCK:
            residual[5], jacobian[5, 6] = z[6] - thrust * goal.value, 1
        else:
            residual[5], jacobian[5] = end[at.MASS] - goal.value, block[at.MASS]
        if self.span is None:
            residual[6], jacobian[6, 5] = z[5], 1
        else:
            residual[6], jacobian[6] = end[at.CLOCK] - self.span, block[at.CLOCK]
        return Evaluation(residual, jacobian, Family(self, z, duration, end))

    def correct(self, z: Floats, iterations: int = 8) -> Root | None:
        if self.goal.held == at.CLOCK:
            z = np.append(z[:6], self.transfer.thrust * self.goal.value)
        longest = np.array([0.6 * max(1.0, abs(z[:5]).max())] * 5 + [np.inf, 0.5 * z[6]])
        return converged(
            newton(
                self,
                z,
                10 * _TOLERANCE,
                max_iterations=iterations,
                max_halvings=3,
                max_step=longest,
                noise=300 * _TOLERANCE,
            )
        )

    def solve(self, z: Floats) -> Root | None:
        return self.correct(z, 12) or newton_homotopy(
            lambda _: self, z, 30 * _TOLERANCE, max_attempts=25
        )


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


def rough_span(transfer: Transfer) -> float:
    """The range of longitude to within a factor of a few, without solving anything."""
    point = next(transfer.target.likely_points(transfer.initial))
    delta_v, exhaust = straight_guess(transfer.elements, point)[6], transfer.exhaust_speed
    duration = -exhaust / transfer.thrust * math.expm1(-delta_v / exhaust)
    return float(duration / max(transfer.initial[0] / (1 - transfer.initial[1] ** 2), 1.0) ** 1.5)


class AveragedProblem:
    def __init__(self, transfer: Transfer) -> None:
        self.transfer = transfer
        self.points = list(transfer.target.likely_points(transfer.initial))[:8]
        e = max(math.hypot(*orbit[1:3]) for orbit in (transfer.elements, *self.points))
        self.equations = Equations(transfer, Goal(), 32 if e < 0.9 else 64)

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
                downhill = -circle.evaluation.detail.end[at.COSTATES][1:3]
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
                if root := self._towards(start + offset, point):
                    yield root.evaluation.detail

    def detours(self) -> Iterator[Family]:
        """Families that leave a symmetry: from a start made eccentric, continued back."""
        start, point = self.transfer.elements, self.points[0]

        def back(offset: Floats, p: float, z: Floats) -> Root | None:
            return self._from(start + (1 - p) * offset, point).correct(z, 6)

        for offset in self._offsets():
            if root := self._towards(start + offset, point):
                progress = follow(
                    partial(back, offset), root.x, first_step=0.4, least_step=0.03, max_attempts=10
                )
                yield from self._released(progress.end)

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

    def with_span(self, family: Family, span: float) -> Family | None:
        """The family's member with a given range of longitude."""
        change = span - family.span
        if abs(change) < 1:
            return family
        root = follow(
            lambda p, z: replace(family.equations, span=family.span + p * change).correct(z),
            family.unknowns,
            first_step=min(1.0, 0.03 * span / abs(change)),
            max_attempts=30,
        ).end
        return root.evaluation.detail if root else None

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

    def _from(self, start: Floats, point: Floats) -> Equations:
        return replace(self.equations, transfer=replace(self.transfer, elements=start), point=point)

    def _towards(self, start: Floats, point: Floats) -> Root | None:
        """Tries the whole way at once, then moves the final orbit out from the start."""

        def correct(p: float, z: Floats) -> Root | None:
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

    def _released(self, root: Root | None) -> Iterator[Family]:
        """Lets the target's free elements go to their best values."""
        target: Target = self.transfer.target
        if root and target.point is None:
            # From a round orbit a free angle may hardly matter. Its condition is then only noise.
            held = self.equations(root.x)
            flat = held is not None and abs(held.residual).max() < 1e-3
            root = self.equations.solve(root.x) or (root if flat else None)
        if root and target.admits(root.evaluation.detail.end[at.ELEMENTS]):
            yield replace(root.evaluation.detail, equations=self.equations)
