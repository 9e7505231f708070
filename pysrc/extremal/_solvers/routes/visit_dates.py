"""The dates on which a route can be at each of its bodies."""

import numpy as np

from extremal._environment.coverage import Span
from extremal._typing import Floats


def visit_dates(window: Span, legs: Floats, stays: Floats, longest: float) -> list[Span]:
    """From the earliest arrival at each body to the latest leaving. Empty if no route fits.

    `legs` has the least and the most time of each leg, and `stays` of the stop between each two.
    """
    steps = np.zeros((2 * len(legs) + 1, 2))  # at the first body, to the next, at the next, ...
    steps[1::2], steps[2:-1:2] = legs, stays
    least, most = np.cumsum(steps, axis=0).T
    spare = longest - least[-1]
    if spare < -1e-12 * longest:
        return []
    arriving = window[0] + least[::2] - steps[::2, 0]
    leaving = window[1] + np.minimum(most, least + max(spare, 0))[::2]
    return list(zip(arriving.tolist(), leaving.tolist(), strict=True))
