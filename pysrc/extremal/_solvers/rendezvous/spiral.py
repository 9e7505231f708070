"""The ideal engine's leg in equinoctial elements, which needs no guess at any count of turns.

With the true longitude as the independent variable, even the coast has the right number of
turns. Only its elements and its time are wrong, and those are nearly linear in the costates.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from extremal import _core
from extremal._numerics.continuation import newton_homotopy
from extremal._numerics.newton import Evaluation, Root
from extremal._solvers.rendezvous.leg import Leg
from extremal._typing import Floats

_SEEDS = np.eye(16)[:, 7:13].copy()


class TooDear(Exception):
    """The leg needs more effort than is worth spending."""


# The most effort that is worth spending on a share of the way from the coast to the target.
Allowance: TypeAlias = Callable[[float], float]


def spiral_costates(
    leg: Leg, attempts: int, start: Floats | None = None, allowance: Allowance | None = None
) -> Floats | None:
    """The first Cartesian costates for unit power and mass, with no excess speeds."""
    (first, gradient), (last, _) = (
        _core.equinoctial_from_motion(end[:6]) for end in (leg.departure, leg.arrival)
    )
    span = leg.sweep + math.remainder(last[5] - first[5] - leg.sweep, math.tau)
    if not (span > 0 and np.isfinite(last).all()):
        return None
    flow = _core.Flow("equinoctial", 1, 1, propulsion="regulated")
    inputs = np.concatenate([first[:5], (0, 1), np.zeros(6), (1, first[5], first[5] + span)])
    wanted, steps = np.append(last[:5], 0), int(100 + 20 * span)

    def equations(costates: Floats) -> Evaluation:
        inputs[7:13] = costates
        end, block, _, _ = flow.shoot_one(inputs, _core.FULL, _SEEDS, 1e-8, steps)
        residual = end[:6] - wanted
        residual[5] = np.log(end[5] / leg.duration)
        block[5] /= end[5]
        return Evaluation(residual, block[:6], 2 * (1 / end[6] - 1))

    def too_dear(share: float, root: Root) -> bool:
        if allowance and root.evaluation.detail > allowance(share):
            raise TooDear
        return False

    guess = np.zeros(6) if start is None else np.linalg.solve(gradient.T, start)
    root = newton_homotopy(
        lambda _: equations,
        guess,
        1e-6,
        first_step=0.5 if start is None else 1,
        max_attempts=attempts,
        abandon=too_dear,
    )
    return root.x @ gradient if root else None
