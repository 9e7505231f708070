"""All the legs of a low-thrust route as one boundary problem (Min Thein 2018, section 6.3.3).

The unknowns are the encounters' parameters, then each leg's first mass and seven costates. The
costates price the legs' ends, so the final mass's gradient by the parameters is exact. Where it
vanishes, or points out of a bound, every condition at the flybys, launch and arrival holds.
With exact switching the switches' times follow as unknowns, because many burns are so short that
the switching function barely crosses zero.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from extremal import _core
from extremal._numerics.newton import Evaluation, Root, converged, evaluate, newton
from extremal._numerics.parameters import Solved, descend
from extremal._results.rows import lengths
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.routes import encounters as ends_at
from extremal._solvers.routes.encounters import Encounters, Ends
from extremal._typing import Floats

OWN, OWN_SIZE = slice(at.MASS, at.START), 8  # a leg's unknowns among the model's inputs
_REACH = 0.1  # how far a unit of gradient would move a parameter, to tell if a bound holds it


@dataclass(frozen=True)
class Arc:
    leg: int
    throttle: int
    inputs: Floats
    swept: float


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
    schedule: tuple[tuple[int, ...], ...] = ()  # each leg's throttles in turn, if not smoothed
    # A spring that ties the parameters to an anchor, where the optimum is too flat for Newton.
    stiffness: float = 0.0
    anchor: Floats | None = None
    feasible_only: bool = False  # where a resonant leg leaves the costates undetermined

    @cached_property
    def flow(self) -> _core.Flow:
        return _core.Flow(
            "cartesian",
            self.thrust,
            self.exhaust_speed,
            smoothing=self.smoothing,
            assist=self.assist,
        )

    def _fly(self, first: Floats, switches: Floats) -> tuple[Floats, list[Floats], list[Arc]]:
        """Each leg's outputs, the switching function at each switch, and the arcs.

        A first column holds a quantity's value, and the others its slopes.
        """
        smoothed = [(_core.OFF if off else _core.SMOOTHED,) for off in self.coasting]
        used = np.flatnonzero(first[..., 1:].any(axis=(0, 2)) | bool(self.schedule))
        seeds, times = np.eye(16)[:, used].copy(), iter(switches)
        last, crossings, arcs = np.empty_like(first), [], []
        for leg, throttles in enumerate(self.schedule or smoothed):
            inputs = first[leg].copy()
            for place, throttle in enumerate(throttles, 1):
                inputs[at.END] = next(times) if place < len(throttles) else first[leg, at.END]
                values = inputs[:, 0].copy()
                (end,), (block,), ((_, swept),) = self.flow.shoot(
                    values[None], throttle, seeds, self.tolerance, 4000
                )
                last[leg, :, 0], last[leg, :, 1:] = end, block @ inputs[used, 1:]
                arcs.append(Arc(leg, throttle, values, swept))
                crossings += [last[leg, at.SWITCHING].copy()] * (place < len(throttles))
                inputs[: at.START], inputs[at.START] = last[leg, : at.START], inputs[at.END]
        return last, crossings, arcs

    def _legs(self, ends: Ends, z: Floats, count: int) -> tuple[Evaluation, Floats]:
        """The legs' equations and their ends' prices, by `count` parameters and then by z."""
        n, moves = len(ends.legs), ends.leg_slopes[0, :count].transpose(1, 2, 0)
        unknowns = np.hstack([z[:, None], np.zeros((len(z), count)), np.eye(len(z))])
        given = np.concatenate([ends.legs[..., None], moves, np.zeros((n, 13, len(z)))], axis=2)
        first = np.zeros((n, 16, unknowns.shape[1]))
        first[:, at.MOTION], first[:, at.END] = given[:, ends_at.START], given[:, ends_at.DURATION]
        first[:, OWN] = unknowns[: n * OWN_SIZE].reshape(n, OWN_SIZE, -1)
        last, crossings, arcs = self._fly(first, unknowns[n * OWN_SIZE :])
        misses = last[:, at.MOTION] - given[:, ends_at.END]
        gaps = np.concatenate([misses, first[:, [at.MASS]], last[:, [at.MASS_COSTATE]]], axis=1)
        gaps[self.coasting, :6] = first[self.coasting, at.COSTATES]
        gaps[0, 6, : 1 + count] -= np.append(ends.mass, ends.mass_slopes[0, :count])
        gaps[1:, 6] -= last[:-1, at.MASS]
        gaps[:-1, 7] -= first[1:, at.MASS_COSTATE]
        gaps[-1, 7, 0] -= 1
        prices = np.concatenate(
            [first[:, at.COSTATES], -last[:, at.COSTATES], last[:, [at.HAMILTONIAN]]], axis=1
        )
        gaps = np.vstack([*gaps, *crossings])
        return Evaluation(gaps[:, 0], gaps[:, 1:], arcs), prices

    def stationary(self, unknowns: Floats) -> Evaluation | None:
        """The loss's gradient by the parameters, then the legs' equations."""
        count = len(self.low)
        x, z = unknowns[:count], unknowns[count:]
        if not self.encounters.allows(np.clip(x, self.low, self.high)):
            return None
        ends = self.encounters.ends(x, 2)
        legs, prices = self._legs(ends, z, count)
        gradient, hessian = ends.gains(prices[..., 0], z[OWN_SIZE - 1])
        slopes = np.einsum("akj,kjb->ab", ends.leg_slopes[0], prices[..., 1:])
        slopes[:, :count] += hessian
        slopes[:, count + OWN_SIZE - 1] += ends.mass_slopes[0]
        return Evaluation(
            np.append(-gradient, legs.residual),
            np.vstack([-slopes, np.asarray(legs.jacobian)]),
            legs.detail,
        )

    def __call__(self, unknowns: Floats) -> Evaluation | None:
        """`stationary`, but a parameter that a bound holds has that bound for its equation."""
        found = self.stationary(unknowns)
        if found is None or not isinstance(found.jacobian, np.ndarray):
            return None
        x = unknowns[: len(self.low)]
        if self.feasible_only:  # fewer equations than unknowns, so Newton takes the shortest step
            bound = (x <= self.low + 1e-12) | (x >= self.high - 1e-12)
            found.residual[: len(x)] = x - np.clip(x, self.low, self.high)
            found.jacobian[: len(x)] = bound[:, None] * np.eye(len(x), len(unknowns))
            kept = slice(len(x) + OWN_SIZE * len(self.coasting))
            return Evaluation(found.residual[kept], found.jacobian[kept], found.detail)
        if self.anchor is not None:
            found.residual[: len(x)] += self.stiffness * (x - self.anchor)
            found.jacobian[: len(x), : len(x)] += self.stiffness * np.eye(len(x))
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
        sound = root and root.converged and abs(root.evaluation.residual).max() < 1e4 * accuracy
        return root if sound else None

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
            if root is None or (found := evaluate(self.stationary, np.append(x, root.x))) is None:
                return None
            return Solved(x, root.x, found.residual[:count], found.jacobian)

        def slopes(here: Solved, free: Floats) -> tuple[Floats, Floats]:
            inner, outer = here.detail[count:], here.detail[free]
            tangents = np.linalg.lstsq(inner[:, count:], -inner[:, free], rcond=1e-14)[0]
            hessian = outer[:, free] + outer[:, count:] @ tangents
            return (hessian + hessian.T) / 2, tangents

        start = oracle(np.clip(unknowns[:count], self.low, self.high), unknowns[count:], None)
        best = start and descend(oracle, start, self.low, self.high, tolerance, steps, slopes)
        return None if best is None else np.append(best.parameters, best.unknowns)

    def traces(self, unknowns: Floats, tolerance: float) -> list[Floats] | None:
        """Each leg's steps, on its own clock."""
        x, z = np.split(unknowns, [len(self.low)])
        pieces: list[list[Floats]] = [[] for _ in self.coasting]
        for arc in self._legs(self.encounters.ends(x, 0), z, 0)[0].detail:
            spacing = np.diff(arc.inputs[at.START :])[0] / (10 + 30 * abs(arc.swept))
            piece = self.flow.trace(arc.inputs, arc.throttle, tolerance, spacing, 8)
            if piece is None:
                return None
            pieces[arc.leg].append(piece)
        return [np.vstack(leg) for leg in pieces]

    def switching(self, trace: Floats) -> Floats:
        gain = self.exhaust_speed * lengths(trace[:, at.PRIMER]) / trace[:, at.MASS]
        return np.asarray(gain - trace[:, at.MASS_COSTATE])
