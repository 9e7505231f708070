"""The surfaces g(r, t) = 0 at which a flight's equations change, or which it must not cross.

Everything is in a replay's scaled units, and g is positive on the lit or the allowed side.
"""

from typing import NamedTuple

import numpy as np

from extremal._results import rows as col
from extremal._typing import Floats

ON_SURFACE = 1e-7  # in radians at the shadow's edge, and otherwise relative


class Surface(NamedTuple):
    """g and its partial derivatives, at each of some rows."""

    margin: Floats
    gradient: Floats
    by_time: Floats

    def rate(self, rows: Floats) -> Floats:
        return col.dots(self.gradient, rows[:, col.VELOCITY]) + self.by_time


def sphere(rows: Floats, radius: float, side: int) -> Surface:
    """`side` is 1 for a floor and -1 for a ceiling."""
    position = rows[:, col.POSITION]
    distance = col.lengths(position)
    gradient = position * (side / (radius * distance))[:, None]
    return Surface(side * (distance / radius - 1), gradient, np.zeros(len(rows)))


def shadow_edge(rows: Floats, sun: Floats, body_radius: float, sun_radius: float) -> Surface:
    """The angle by which the Sun's disc clears the body's limb. `sun` has the Sun's motion."""
    to_body, to_sun = -rows[:, col.POSITION], sun[:, :3] - rows[:, col.POSITION]
    near, far = col.lengths(to_body)[:, None], col.lengths(to_sun)[:, None]
    down, sunward = to_body / near, to_sun / far
    cosine = col.dots(down, sunward)[:, None]
    across = sunward - cosine * down
    sine = col.lengths(across)[:, None] + 1e-300
    limb, disc = np.arcsin(np.minimum(body_radius / near, 1)), np.arcsin(sun_radius / far)
    by_sun = (np.tan(disc) * sunward - (down - cosine * sunward) / sine) / far
    by_body = (np.tan(limb) * down - across / sine) / near
    margin = np.arctan2(sine, cosine) - limb - disc
    return Surface(margin[:, 0], -by_body - by_sun, col.dots(by_sun, sun[:, 3:]))
