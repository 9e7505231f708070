"""A forced coast before an arrival whose time is free. It belongs to the target's conditions."""

from dataclasses import dataclass

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.model import Model
from extremal._bvp.problem import Ends
from extremal._typing import Floats

_TOLERANCE, _MOST_STEPS = 1e-13, 1_000_000


@dataclass(frozen=True)
class FinalCoast:
    model: Model
    duration: float

    def inputs(self, last: Floats, longitude: float) -> Floats:
        """Of the arc that lasts that long, by Newton's method on its final longitude."""
        h, ex, ey = last[:3]
        mean_motion = abs(1 - ex * ex - ey * ey) ** 1.5 / h**3
        inputs = np.r_[last[at.STATE], longitude, longitude + mean_motion * self.duration]
        for _ in range(30):
            end = self.model.flow.shoot(inputs[None], _core.OFF, None, _TOLERANCE)[0]
            pace = self.model.flow.rates(end[:, at.STATE], inputs[at.END :], _core.OFF)[0, at.CLOCK]
            late = end[0, at.CLOCK] - last[at.CLOCK] - self.duration
            inputs[at.END] -= np.clip(late / pace, -0.5, 0.5)
            if not abs(late) > 1e-9:
                break
        return np.asarray(inputs)

    def after(self, ends: Ends) -> Ends:
        inputs = self.inputs(ends.last, ends.first[at.END])
        last, block, _, _ = self.model.flow.shoot_one(
            inputs, _core.OFF, np.eye(at.ARC_SIZE), _TOLERANCE, _MOST_STEPS
        )
        slopes = block[:, at.NODE] @ np.vstack(
            [ends.last_slopes[at.STATE], ends.first_slopes[at.END]]
        )
        first, first_slopes = ends.first.copy(), ends.first_slopes.copy()
        first[at.END] = inputs[at.END]
        # The final longitude moves so that the duration stays.
        first_slopes[at.END] = (ends.last_slopes - slopes)[at.CLOCK] / block[at.CLOCK, at.END]
        slopes += np.outer(block[:, at.END], first_slopes[at.END])
        return ends._replace(first=first, first_slopes=first_slopes, last=last, last_slopes=slopes)

    def appended(self, traced: Floats, spacing: float) -> Floats | None:
        inputs = self.inputs(traced[-1], traced[-1, at.PLACE])
        coast = self.model.flow.trace(inputs, _core.OFF, _TOLERANCE, spacing, 8, True)
        return None if coast is None else np.vstack([traced, coast])
