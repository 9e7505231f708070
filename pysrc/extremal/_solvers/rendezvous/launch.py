"""How a leg leaves: its excess velocity u, its mass, and the costates that go with them.

One vector w stands for both u and the primer. u is the allowed velocity nearest to w, and the rest
of w is the primer. So u lies along the primer at a bound, and between bounds the primer vanishes,
or just pays for the mass that a launcher loses. In the same way one number stands for both the
mass costate and the share of the launcher's mass that is taken.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.transversality import Band, nearest_speed
from extremal._typing import Floats

WISH, MASS_COSTATE = slice(3, 6), 6  # places among a leg's parameters; the first is w
AT_REST = (0.0, 0.0)
_DIFFERENCE = 1e-5  # of the squared speed


@dataclass(frozen=True)
class Launch:
    speeds: tuple[float, float] = AT_REST
    band: Band | None = None  # of the excess velocity's directions
    # The greatest mass by the squared speed, if the speed is chosen with regard to it.
    launcher: Callable[[float], float] | None = None
    may_be_lighter: bool = False
    break_even: float = 0.0  # the mass costate at which more mass gains nothing
    penalty: float = 0.0  # on the squared speed, for continuation

    def nearest(self, wish: Floats) -> tuple[Floats, Floats]:
        """The allowed excess velocity, and its derivative."""
        if self.band is None:
            return nearest_speed(wish, self.speeds)
        inside, by_wish = self.band.nearest(wish)
        excess, by_inside = nearest_speed(inside, self.speeds)
        return excess, by_inside @ by_wish

    def masses(self, excess: Floats) -> tuple[float, float, float]:
        """The launcher's, and its first two derivatives by the squared speed."""
        assert self.launcher is not None
        a, b, c = (self.launcher(excess @ excess + k * _DIFFERENCE) for k in range(3))
        return a, (4 * b - 3 * a - c) / (2 * _DIFFERENCE), (a - 2 * b + c) / _DIFFERENCE**2

    def apply(self, inputs: Floats, seeds: Floats, reach: float) -> None:
        """Changes inputs that have w for the primer. A unit of primer is `reach` of w."""
        excess, slope = self.nearest(inputs[at.PRIMER].copy())
        inputs[at.VELOCITY] += excess
        inputs[at.PRIMER] = (inputs[at.PRIMER] - excess) / reach
        seeds[at.VELOCITY, WISH] = slope
        seeds[at.PRIMER, WISH] = (seeds[at.PRIMER, WISH] - slope) / reach
        gain = inputs[at.MASS_COSTATE] - self.break_even
        shortfall = min(gain, 0) if self.may_be_lighter else 0
        if shortfall:
            inputs[at.MASS_COSTATE], seeds[at.MASS_COSTATE], gain = self.break_even, 0, 0
        if self.launcher:
            inputs[at.MASS], rate, bend = self.masses(excess)
            by_square = 2 * excess @ seeds[at.VELOCITY]
            seeds[at.MASS] = rate * by_square
            cost = 2 * (self.penalty - gain * rate)
            by_cost = -2 * (rate * seeds[at.MASS_COSTATE] + gain * bend * by_square)
            inputs[at.PRIMER] += cost * excess
            seeds[at.PRIMER] += cost * seeds[at.VELOCITY] + np.outer(excess, by_cost)
        if shortfall:
            seeds[at.MASS, MASS_COSTATE] = inputs[at.MASS]
            seeds[at.MASS] *= math.exp(shortfall)
            inputs[at.MASS] *= math.exp(shortfall)
