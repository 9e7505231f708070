"""The three-angle scheme (Ryzhov et al. 2005, section 4): no optimization, only three equations.

Every burn at the first apsis sweeps alpha with tangential thrust. Every burn at the second sweeps
beta, with the thrust at the constant angle gamma from the radius. All are centred on one line.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._errors import InvalidProblem
from extremal._numerics.continuation import follow
from extremal._numerics.newton import Evaluation, Root, converged, newton
from extremal._problems.longitude_frame import rotated
from extremal._problems.spacecraft import Engine
from extremal._results import rows as col
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer, Split
from extremal._solvers.orbit_transfer.transfer import ROW_SPACING, Transfer
from extremal._typing import Floats

_TOLERANCE = 1e-13
MASS, TIME, ANGLE = 3, 4, 5


def arc_mismatch(alpha: float, beta: float, ratio: float) -> float:
    """Delta(alpha, beta), which is small for a good split (their equation 22).

    `ratio` is that of the second apsis's radius to the first's.
    """
    ideal_alpha = 4 * math.atan(ratio * math.tan(beta / 4))
    ideal_beta = 4 * math.atan(math.tan(alpha / 4) / ratio)
    return math.hypot(ideal_alpha - alpha, ideal_beta - beta)


def require_circles(impulsive: ImpulsiveTransfer) -> None:
    transfer, (first, second) = impulsive.transfer, impulsive.impulses
    tilted = col.lengths(np.cross(first.before, second.after)) > 1e-9
    if (
        transfer.initial[1] != 0
        or transfer.target.orbit.eccentricity != 0
        or tilted
        or not impulsive.coaxial
    ):
        raise InvalidProblem("solver.method", "'three-angle' needs two coplanar circular orbits")


@dataclass(frozen=True)
class ThreeAngle:
    transfer: Transfer
    split: Split

    def __call__(self, angles: Floats) -> Evaluation | None:
        if not 0 < angles[:2].min() <= angles[:2].max() or angles[:2].sum() >= math.tau:
            return None
        state = np.column_stack([self._start(angles), np.zeros((6, 3))])
        state[ANGLE, 3] = 1
        for flow, edges, throttles in self._groups(angles):
            state = flow.chain(state, edges, throttles, _TOLERANCE)
        radius = self.transfer.target.orbit.semi_latus_rectum(0)
        return Evaluation(state[:3, 0] - [radius, 0, radius**-0.5], state[:3, 1:], state[:, 0])

    def correct(self, angles: Floats) -> Root | None:
        return converged(newton(self, angles, 1e-13, max_iterations=12, max_step=0.5, noise=1e-10))

    def from_impulses(self, impulsive: ImpulsiveTransfer) -> Root | None:
        """By continuation from a thrust at which the burns are short."""

        def guess(thrust: float) -> Floats:
            boosted = impulsive.with_thrust(thrust)
            gamma = math.pi / 2 if impulsive.starts_low else -math.pi / 2
            return np.array(
                [*(boosted.angles(g, n).mean() for g, n in enumerate(self.split)), gamma]
            )

        def correct(p: float, angles: Floats) -> Root | None:
            transfer = self.transfer.with_model(thrust=self.transfer.thrust / p)
            return replace(self, transfer=transfer).correct(
                angles if angles[0] else guess(transfer.thrust)
            )

        direct = guess(self.transfer.thrust)
        start = np.array([0, 0, direct[2]])
        return follow(correct, start, first_step=min(1.0, 0.7 / direct[:2].max())).end

    def span(self, angles: Floats) -> float:
        return float(self._groups(angles)[1][1][-1, 0])

    def rows(self, angles: Floats, impulsive: ImpulsiveTransfer) -> Floats | None:
        state, pieces, aims = self._start(angles), [], []
        for group, (flow, edges, throttles) in enumerate(self._groups(angles)):
            for start, end, throttle in zip(edges[:, 0], edges[1:, 0], throttles, strict=False):
                piece = flow.trace(
                    np.r_[state, start, end], throttle, _TOLERANCE, ROW_SPACING / 2, 12
                )
                if piece is None:
                    return None
                state = piece[-1, :6]
                pieces.append(piece)
                along_track = np.arctan2(piece[:, 2], piece[:, 1]) + math.pi * (angles[2] < 0)
                aims.append(piece[:, ANGLE] if group else along_track)
        r, u, v, mass, time, _, polar, throttle = np.vstack(pieces).T
        aim, first = np.concatenate(aims), impulsive.impulses[0]
        plane = np.array([way / np.linalg.norm(way) for way in (first.position, first.before)])

        def vectors(size: Floats, angle: Floats) -> Floats:
            in_plane = size[:, None] * np.column_stack(
                [np.cos(polar + angle), np.sin(polar + angle)]
            )
            return rotated(in_plane @ plane, self.transfer.frame.T)

        motions = np.hstack([vectors(r, 0 * r), vectors(np.hypot(u, v), np.arctan2(v, u))])
        rows = col.coast(time, motions, 1)
        rows[:, col.MASS] = mass
        rows[:, col.DIRECTION] = vectors(np.where(throttle != _core.OFF, 1, np.nan), aim)
        rows *= self.transfer.units.of_row(1)
        rows[throttle != _core.OFF, col.THRUST] = Engine.of(
            self.transfer.problem.spacecraft
        ).thrust_N
        return rows

    def _start(self, angles: Floats) -> Floats:
        radius = self.transfer.initial[0]
        return np.array([radius, 0, radius**-0.5, 1, 0, angles[2]])

    def _groups(self, angles: Floats) -> list[tuple[_core.Flow, Floats, Floats]]:
        """The flow, the arcs' edges with their derivatives by the angles, and the throttles."""
        a, b = self.split
        # Each edge is a constant, plus multiples of alpha, beta and gamma.
        edges = np.zeros((a + b, 2, 4))
        edges[:, :, 0] = math.tau * np.arange(a + b)[:, None]
        edges[:a, 1, 1] = 1
        edges[a:] += [[-math.pi, 0.5, -0.5, 0], [-math.pi, 0.5, 0.5, 0]]
        edges = np.asarray(edges.reshape(-1, 4))
        edges[:, 0] += edges[:, 1:] @ angles
        throttles = np.resize([_core.FULL, _core.OFF], len(edges) - 1)
        engine = self.transfer.thrust, self.transfer.exhaust_speed
        return [
            (_core.Flow("polar-tangential", *engine), edges[: 2 * a + 1], throttles[: 2 * a]),
            (_core.Flow("polar-fixed-angle", *engine), edges[2 * a :], throttles[2 * a :]),
        ]
