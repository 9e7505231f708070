"""The orbit-averaged minimum-time problem, which gives the exact one its first guesses.

The unknowns are the five costates, the mean longitude's costate over the thrust, and the delta-v.
The problem is that of a shortest path, and like one it can have several families of solutions.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow, newton_homotopy
from extremal._numerics.newton import Evaluation, Root, converged, newton
from extremal._numerics.run import current
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.target import Target
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Family:
    """A solution of the averaged problem."""

    unknowns: Floats
    end: Floats  # the arc's outputs
    lowest_periapsis: float

    @property
    def delta_v(self) -> float:
        return float(self.unknowns[6])

    @property
    def span(self) -> float:
        return float(self.end[at.CLOCK])


@dataclass(frozen=True)
class _Equations:
    transfer: Transfer
    flow: _core.Flow
    point: Floats | None = None  # an orbit that stands in for the target
    span: float | None = None

    def __call__(self, z: Floats) -> Evaluation | None:
        thrust, exhaust = self.transfer.thrust, self.transfer.exhaust_speed
        if z[6] <= 0:
            return None
        duration = -exhaust / thrust * math.expm1(-z[6] / exhaust)
        seeds = np.zeros((16, 7))
        seeds[at.COSTATES, :5] = np.eye(5)
        seeds[at.LONGITUDE_COSTATE, 5] = thrust
        seeds[at.END, 6] = math.exp(-z[6] / exhaust) / thrust
        inputs = self.transfer.inputs(z[:5], thrust * z[5], 0, duration)
        (end,), (block,), (lowest,) = self.flow.shoot(inputs, _core.FULL, seeds, _TOLERANCE, 200)
        residual, jacobian = np.empty(7), np.zeros((7, 7))
        if self.point is None:
            residual[:5], slopes = self.transfer.target.conditions(
                end[at.ELEMENTS], end[at.COSTATES]
            )
            jacobian[:5] = slopes @ block[at.ELEMENTS_AND_COSTATES]
        else:
            residual[:5], jacobian[:5] = end[at.ELEMENTS] - self.point, block[at.ELEMENTS]
        residual[5], jacobian[5, :5] = (z[:5] @ z[:5] - 1) / 2, z[:5]
        if self.span is None:
            residual[6], jacobian[6, 5] = z[5], 1
        else:
            residual[6], jacobian[6] = end[at.CLOCK] - self.span, block[at.CLOCK]
        return Evaluation(residual, jacobian, Family(z, end, lowest))

    def correct(self, z: Floats, iterations: int = 8) -> Root | None:
        longest = np.array([0.6] * 5 + [np.inf, 0.5 * z[6]])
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
        count = 32 if e < 0.8 else 64 if e < 0.95 else 128
        flow = _core.Flow(
            "averaged", transfer.thrust, transfer.exhaust_speed, quadrature_points=count
        )
        self.equations = _Equations(transfer, flow)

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

    def detours(self) -> Iterator[Family]:
        """Families that leave a symmetry: from a start made eccentric, continued back."""
        start, point = self.transfer.elements, self.points[0]
        node = math.atan2(*(point - start)[[4, 3]])
        room = 0.3 * (1 - math.hypot(*start[1:3]))
        circles = max(math.hypot(*start[1:3]), math.hypot(*point[1:3])) < 1e-3
        for turn in range(2 if circles else 4):
            angle = node + turn * math.pi / 2
            offset = room * np.array([0, math.cos(angle), math.sin(angle), 0, 0])
            if root := self._towards(start + offset, point):
                progress = follow(
                    lambda p, z, d=offset: self._from(start + (1 - p) * d, point).correct(z, 6),  # type: ignore[misc]
                    root.x,
                    first_step=0.4,
                    least_step=0.03,
                    max_attempts=10,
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
        root = follow(
            lambda p, z: replace(
                self.equations, span=family.span + p * (span - family.span)
            ).correct(z),
            family.unknowns,
            first_step=min(1.0, 0.03 * span / abs(span - family.span)),
            max_attempts=30,
        ).end
        return root.evaluation.detail if root else None

    def _from(self, start: Floats, point: Floats) -> _Equations:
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
            root = self.equations.solve(root.x)
        if root and target.admits(root.evaluation.detail.end[at.ELEMENTS]):
            yield root.evaluation.detail
