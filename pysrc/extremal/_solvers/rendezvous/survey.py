"""A quick estimate of the ideal engine's effort, over a grid of dates and flight times."""

import math
from dataclasses import dataclass, field

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._results.rows import lengths
from extremal._solvers.rendezvous.ideal import effort, spiral_inputs, spiral_problem
from extremal._solvers.rendezvous.leg import Leg
from extremal._typing import Floats

_TOLERANCE, _ACCURACY = 1e-4, 1e-4  # enough to rank
_LEAST_LEFT = 0.2  # of the root of the effort, after the excess speeds have done their part


@dataclass
class Survey:
    """Each leg starts from the last one of about its duration and its count of turns."""

    known: dict[tuple[int, float], Floats] = field(default_factory=dict)

    def effort(self, leg: Leg) -> float | None:
        if (posed := spiral_inputs(leg)) is None:
            return None
        first, goal, gradient = posed
        bvp, family = (
            spiral_problem(first, goal, _TOLERANCE),
            (round(4 * leg.duration), round(leg.sweep / math.tau)),
        )
        accuracy = _ACCURACY / max(1.0, leg.sweep / math.tau)
        near = self.known.get(family)
        found = None if near is None else bvp.solve(near, 5, accuracy, max_halvings=1, noise=0)
        found = found or bvp.drive(np.zeros(6), accuracy, first_step=0.5, max_attempts=15)
        if found is None:
            return None
        self.known[family] = found.x
        # The primer is the acceleration, and an excess speed u along it saves 2 |primer| u.
        saving = leg.launch.speeds[1] * lengths((found.x @ gradient)[at.VELOCITY])
        if leg.arrival_speeds[1]:
            last = found.last[at.MOTION_COSTATE] @ _core.equinoctial_from_motion(leg.arrival)[1]
            saving += leg.arrival_speeds[1] * lengths(last[at.VELOCITY])
        whole = effort(found) + 1e-300
        return whole * max(1 - float(saving) / whole, _LEAST_LEFT) ** 2
