"""All the legs of a low-thrust route as one boundary problem (Min Thein 2018, section 6.3.3).

The unknowns are the encounters' parameters, then each leg's first mass and seven costates. The
costates price the legs' ends, so the final mass's gradient by the parameters is exact. Where it
vanishes, or points out of a bound, every condition at the flybys, launch and arrival holds.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from extremal import _core
from extremal._numerics.newton import Evaluation, Root, converged, evaluate, newton, solve_linear
from extremal._numerics.parameters import Solved, descend
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.routes import encounters as ends_at
from extremal._solvers.routes.encounters import Encounters, Ends
from extremal._typing import Floats

OWN, _OWN_SIZE = slice(at.MASS, at.START), 8  # a leg's unknowns among the model's inputs
_REACH = 20.0  # how far a unit of gradient would move a parameter, to tell if a bound holds it


@dataclass(frozen=True)
class Flown:
    inputs: Floats
    outputs: Floats
    swept: Floats


@dataclass(frozen=True)
class Chain:
    """`assist` adds an ideal engine that costs its squared acceleration, which keeps every leg
    within reach. Legs that are `coasting` have no costates, and must meet their ends unaided.
    """

    encounters: Encounters
    low: Floats
    high: Floats
    coasting: Floats
    thrust: float
    exhaust_speed: float
    smoothing: float = 0.0
    assist: float = 0.0
    tolerance: float = 1e-10

    @cached_property
    def flow(self) -> _core.Flow:
        return _core.Flow(
            "cartesian",
            self.thrust,
            self.exhaust_speed,
            smoothing=self.smoothing,
            assist=self.assist,
        )

    @property
    def throttles(self) -> Floats:
        burning = _core.SMOOTHED if self.smoothing else _core.SWITCHED
        return np.where(self.coasting, _core.OFF, burning)

    def _legs(self, ends: Ends, z: Floats, count: int) -> tuple[Evaluation, Floats]:
        """The legs' equations and their outputs' slopes, by `count` parameters and then by z."""
        n = len(ends.legs)
        inputs, slopes = np.zeros((n, 16)), np.zeros((n, 16, count + len(z)))
        inputs[:, at.MOTION], inputs[:, OWN] = ends.legs[:, ends_at.START], z.reshape(n, -1)
        inputs[:, at.END] = ends.legs[:, ends_at.DURATION]
        moves = ends.leg_slopes[0, :count].transpose(1, 2, 0)
        slopes[:, at.MOTION, :count] = moves[:, ends_at.START]
        slopes[:, at.END, :count] = moves[:, ends_at.DURATION]
        slopes[:, OWN, count:] = np.eye(len(z)).reshape(n, _OWN_SIZE, -1)
        used = np.r_[: at.START, at.END] if count else np.r_[OWN]
        outputs, blocks, reports = self.flow.shoot(
            inputs, self.throttles, np.eye(16)[:, used].copy(), self.tolerance, 4000
        )
        # From here on, a first column holds the value and the others its slopes.
        first = np.concatenate([inputs[..., None], slopes], axis=2)
        last = np.concatenate([outputs[..., None], blocks @ slopes[:, used]], axis=2)
        gaps = np.concatenate([last[:, at.MOTION], first[:, [at.MASS]], last[:, [13]]], axis=1)
        gaps[:, :6, 0] -= ends.legs[:, ends_at.END]
        gaps[:, :6, 1 : 1 + count] -= moves[:, ends_at.END]
        gaps[self.coasting, :6] = first[self.coasting, at.COSTATES]
        gaps[0, 6, : 1 + count] -= np.append(ends.mass, ends.mass_slopes[0, :count])
        gaps[1:, 6] -= last[:-1, at.MASS]
        gaps[:-1, 7] -= first[1:, at.MASS_COSTATE]
        gaps[-1, 7, 0] -= 1
        prices = np.concatenate(
            [first[:, at.COSTATES], -last[:, at.COSTATES], last[:, [at.HAMILTONIAN]]], axis=1
        )
        gaps = gaps.reshape(len(z), -1)
        return Evaluation(gaps[:, 0], gaps[:, 1:], Flown(inputs, outputs, reports[:, 1])), prices

    def stationary(self, unknowns: Floats) -> Evaluation | None:
        """The loss's gradient by the parameters, then the legs' equations."""
        count = len(self.low)
        x, z = unknowns[:count], unknowns[count:]
        if not self.encounters.allows(np.clip(x, self.low, self.high)):
            return None
        ends = self.encounters.ends(x, 2)
        legs, prices = self._legs(ends, z, count)
        gradient, hessian = ends.gains(prices[..., 0], z[_OWN_SIZE - 1])
        slopes = np.einsum("akj,kjb->ab", ends.leg_slopes[0], prices[..., 1:])
        slopes[:, :count] += hessian
        slopes[:, count + _OWN_SIZE - 1] += ends.mass_slopes[0]
        return Evaluation(
            np.append(-gradient, legs.residual), np.vstack([-slopes, legs.jacobian]), legs.detail
        )

    def __call__(self, unknowns: Floats) -> Evaluation | None:
        """`stationary`, but a parameter that a bound holds has that bound for its equation."""
        found = self.stationary(unknowns)
        if found is None or not isinstance(found.jacobian, np.ndarray):
            return None
        x = unknowns[: len(self.low)]
        wish = x - _REACH * found.residual[: len(x)]
        held = np.flatnonzero((wish <= self.low) | (wish >= self.high))
        found.residual[held] = (x - np.clip(wish, self.low, self.high))[held]
        found.jacobian[held] = np.eye(len(unknowns))[held]
        return found

    def correct(self, unknowns: Floats, iterations: int = 8, leaps: int = 1) -> Root | None:
        accuracy = 1e-5 * self.smoothing + 30 * self.tolerance
        root = newton(
            self,
            unknowns,
            accuracy,
            max_iterations=iterations,
            max_halvings=2,
            noise=30 * accuracy,
            leaps=leaps,
        )
        return root if converged(root) and root and abs(root.x).max() < 1e4 else None

    def with_ends_held(self, x: Floats, z: Floats, iterations: int = 8) -> Root | None:
        if not self.encounters.allows(x):
            return None
        ends = self.encounters.ends(x, 0)
        return converged(
            newton(
                lambda z: self._legs(ends, z, 0)[0],
                z,
                30 * self.tolerance,
                max_iterations=iterations,
                max_halvings=2,
                noise=1e3 * self.tolerance,
            )
        )

    def descended(self, unknowns: Floats, tolerance: float, steps: int) -> Floats | None:
        """Downhill in the parameters, with every leg solved at each step."""
        count = len(self.low)

        def oracle(x: Floats, z: Floats, _: Solved | None) -> Solved | None:
            root = self.with_ends_held(x, z)
            found = root and evaluate(self.stationary, np.append(x, root.x))
            return found and root and Solved(x, root.x, found.residual[:count], found.jacobian)

        def slopes(here: Solved, free: Floats) -> tuple[Floats, Floats]:
            inner, outer = here.detail[count:], here.detail[free]
            tangents = np.linalg.lstsq(inner[:, count:], -inner[:, free], rcond=1e-14)[0]
            hessian = outer[:, free] + outer[:, count:] @ tangents
            return (hessian + hessian.T) / 2, tangents

        start = oracle(np.clip(unknowns[:count], self.low, self.high), unknowns[count:], None)
        best = start and descend(oracle, start, self.low, self.high, tolerance, steps, slopes)
        return None if best is None else np.append(best.parameters, best.unknowns)

    def flown(self, unknowns: Floats) -> Flown:
        x, z = np.split(unknowns, [len(self.low)])
        detail: Flown = self._legs(self.encounters.ends(x, 0), z, 0)[0].detail
        return detail

    def traces(self, unknowns: Floats, tolerance: float) -> list[Floats] | None:
        flown, found = self.flown(unknowns), []
        for inputs, throttle, swept in zip(flown.inputs, self.throttles, flown.swept, strict=True):
            spacing = inputs[at.END] / max(100, 25 * abs(swept))
            found.append(self.flow.trace(inputs, int(throttle), tolerance, spacing, 8))
        traces = [trace for trace in found if trace is not None]
        return traces if len(traces) == len(found) else None
