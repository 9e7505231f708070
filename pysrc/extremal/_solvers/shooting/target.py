"""The five conditions that a target orbit puts on the equinoctial elements and their costates.

Each fixed element gives a constraint, and each free one a transversality condition: the costates
are normal to the direction in which that element moves the orbit.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from extremal._problems.orbit import Constraints
from extremal._typing import Floats

_COMPLEX_STEP = 1e-30
_FIXED_JACOBIAN = np.eye(5, 10)


def equinoctial(classical: Floats) -> Floats:
    """(h, ex, ey, ix, iy) from (p, e, i, raan, argument)."""
    p, e, inclination, raan, argument = classical[:5]
    tilt, apse = math.tan(inclination / 2), raan + argument
    shape = (math.sqrt(p), e * math.cos(apse), e * math.sin(apse))
    return np.array([*shape, tilt * math.cos(raan), tilt * math.sin(raan)])


class Target:
    def __init__(self, orbit: Constraints) -> None:
        self.orbit = orbit
        # With its argument held, the periapsis turns with the node.
        self.apse_held = orbit.arg_periapsis is not None and orbit.eccentricity != 0
        self.point = None if None in orbit.geometry else equinoctial(orbit.completed(np.zeros(6)))

    def conditions(self, elements: Floats, costates: Floats) -> tuple[Floats, Floats]:
        """The residuals, and their derivatives by the elements and then the costates."""
        if self.point is not None:
            return elements - self.point, _FIXED_JACOBIAN
        probes = np.r_[elements, costates][:, None] + 1j * _COMPLEX_STEP * np.eye(10)
        residuals = np.array([*self._plane(*probes), *self._shape(*probes)])
        return residuals[:, 0].real, residuals.imag / _COMPLEX_STEP

    def admits(self, elements: Floats) -> bool:
        """False on the mirror images that the conditions allow: a negative tilt or eccentricity."""
        orbit = self.orbit
        _, ex, ey, ix, iy = elements
        node = math.atan2(iy, ix) if orbit.raan is None else orbit.raan
        if orbit.inclination is None and ix * math.cos(node) + iy * math.sin(node) < -1e-6:
            return False
        if orbit.eccentricity is None and orbit.arg_periapsis is not None:
            apse = node + orbit.arg_periapsis
            if ex * math.cos(apse) + ey * math.sin(apse) < -1e-6:
                return False
        return math.hypot(ex, ey) < 1

    def _plane(self, *values: Any) -> tuple[Any, Any]:
        _, ex, ey, ix, iy, _, lex, ley, lix, liy = values
        orbit = self.orbit
        twist = ex * ley - ey * lex if self.apse_held else 0
        if orbit.inclination is None and orbit.raan is None:
            turn = twist / (ix * ix + iy * iy) if self.apse_held else 0
            return lix - turn * iy, liy + turn * ix
        if orbit.raan is None:
            tilt = math.tan((orbit.inclination or 0) / 2)
            return np.sqrt(ix * ix + iy * iy) - tilt, ix * liy - iy * lix + twist
        c, s = math.cos(orbit.raan), math.sin(orbit.raan)
        if orbit.inclination is None:
            return ix * s - iy * c, lix * c + liy * s
        tilt = math.tan(orbit.inclination / 2)
        return ix - tilt * c, iy - tilt * s

    def _shape(self, *values: Any) -> tuple[Any, Any, Any]:
        h, ex, ey, ix, iy, lh, lex, ley, _, _ = values
        orbit = self.orbit
        known = orbit.eccentricity
        e = np.sqrt(ex * ex + ey * ey + 1e-40) if known is None else known
        size = lh if orbit.length is None else h * h - orbit.semi_latus_rectum(e)
        if known == 0:
            return size, ex, ey
        # p = length (1 - e^2) / (1 + side e), so h changes by `slope` times the vector e.
        slope: Any = 0
        if orbit.length is not None:
            slope = -orbit.length / h * (orbit.side / (2 * e) if orbit.side else 1)
        gain_x, gain_y = lex + lh * slope * ex, ley + lh * slope * ey
        if orbit.arg_periapsis is None:
            if known is None:
                return size, gain_x, gain_y
            return size, np.sqrt(ex * ex + ey * ey) - known, ex * ley - ey * lex
        if orbit.raan is None:
            node_c, node_s = ix / np.sqrt(ix * ix + iy * iy), iy / np.sqrt(ix * ix + iy * iy)
        else:
            node_c, node_s = math.cos(orbit.raan), math.sin(orbit.raan)
        c, s = math.cos(orbit.arg_periapsis), math.sin(orbit.arg_periapsis)
        c, s = node_c * c - node_s * s, node_s * c + node_c * s
        if known is None:
            return size, ex * s - ey * c, gain_x * c + gain_y * s
        return size, ex - known * c, ey - known * s

    def likely_points(self, start: Floats) -> Iterator[Floats]:
        """Whole orbits on the target, near the classical elements `start`, the likeliest first."""
        orbit = self.orbit
        p, e, inclination, raan, argument = start[:5]
        axis = p / (1 - e * e)
        eccentricities = [e]
        if orbit.eccentricity is None and orbit.length is not None and orbit.side:
            # Moving one apsis mostly leaves the other where it is.
            other = axis * (1 - orbit.side * e)
            alone = orbit.side * (orbit.length - other) / (orbit.length + other)
            eccentricities = [max(0.7 * alone + 0.3 * e, 0.3 * e, 1e-3), max(0.5 * e, 1e-3)]
        quarter = math.pi / 2
        # An equatorial or a circular start has no node or apse line worth keeping.
        nodes, apses = [raan], [0.0]
        if orbit.raan is None and orbit.inclination is not None:
            lines = (0, quarter, 2 * quarter, -quarter) if e > 0 else (0,)
            nodes = [raan + argument + turn for turn in lines] if inclination < 0.05 else nodes
        if orbit.raan is None and self.apse_held:
            nodes.append(raan + argument - (orbit.arg_periapsis or 0))
        if orbit.arg_periapsis is None and orbit.eccentricity is not None and e < 0.05:
            apses = [0.0, quarter, 2 * quarter, -quarter]
        tilt = max(inclination, 0.02) if orbit.raan is None and self.apse_held else inclination
        for shape, node, turn in product(eccentricities, nodes, apses):
            node = node if orbit.raan is None else orbit.raan
            shape = shape if orbit.eccentricity is None else orbit.eccentricity
            apse = raan + argument - node + turn
            yield equinoctial(
                orbit.completed(np.array([axis * (1 - shape**2), shape, tilt, node, apse, 0]))
            )
