"""The conditions that a target orbit puts on the final elements and their costates.

The target is stated as five coordinates of an orbit, each of which is fixed or free. They are
chosen so that none is singular on the target. The transversality conditions follow from them.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.problem import Ends
from extremal._bvp.transversality import terminal_conditions
from extremal._problems.orbit import FixedElements
from extremal._typing import Floats

_FREE, _ZERO = (-math.inf, math.inf), (0.0, 0.0)
_LEAST_WITH_ANGLE = 0.05  # a shorter vector may pass near zero, where its angle is singular
_ALMOST_ESCAPED = (
    10  # times the initial size: a closed orbit that stands for an escape in estimates
)


def equinoctial(classical: Floats) -> Floats:
    """(h, ex, ey, ix, iy) from (p, e, i, raan, argument)."""
    p, e, inclination, raan, argument = classical[:5]
    tilt, apse = math.tan(inclination / 2), raan + argument
    shape = (math.sqrt(p), e * math.cos(apse), e * math.sin(apse))
    return np.array([*shape, tilt * math.cos(raan), tilt * math.sin(raan)])


def _angle(x: Any, y: Any) -> Any:
    """As arctan2, for complex steps."""
    real = np.arctan2(y.real, x.real)
    return real + 1j * (y.imag * x.real - x.imag * y.real) / (x.real**2 + y.real**2 + 1e-300)


class Target:
    """With `by_angles`, a given node or apse line is met as an angle, and not as two components.

    That suits an orbit which the oblateness turns a long way.
    """

    def __init__(self, orbit: FixedElements, by_angles: bool = False) -> None:
        self.orbit, self.by_angles = orbit, by_angles
        # With its argument held, the periapsis turns with the node.
        self.apse_held = orbit.arg_periapsis is not None and orbit.eccentricity != 0
        whole = None not in orbit.geometry and not by_angles
        self.point = equinoctial(orbit.completed(np.zeros(6))) if whole else None
        self.low, self.high = np.array([bounds for _, bounds in self._chart(np.ones(5) / 2)]).T

    def conditions(self, last: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        """Five residuals and their derivatives, from an arc's outputs and theirs."""
        if self.point is not None:
            return last[at.ELEMENTS] - self.point, slopes[at.ELEMENTS]
        residual, by_elements, by_costates = terminal_conditions(
            self.coordinates, self.low, self.high, last[at.ELEMENTS], last[at.ELEMENT_COSTATES]
        )
        return residual, by_elements @ slopes[at.ELEMENTS] + by_costates @ slopes[
            at.ELEMENT_COSTATES
        ]

    def mean_conditions(self, ends: Ends) -> tuple[Floats, Floats]:
        """For the averaged problem."""
        return self.conditions(ends.last, ends.last_slopes)

    def exact_conditions(self, ends: Ends) -> tuple[Floats, Floats]:
        """The five, and a sixth: the cost's slope by the final longitude, zero if that is free."""
        residual, slopes = self.conditions(ends.last, ends.last_slopes)
        own = at.LONGITUDE_COSTATE
        return np.append(residual, ends.last[own]), np.vstack([slopes, ends.last_slopes[own]])

    def time_multiplier(self, ends: Ends, averaged: bool = False) -> float:
        """What a later arrival gains: the Hamiltonian, less what a moving target takes back."""
        return float(ends.last[at.HAMILTONIAN])

    def coordinates(self, elements: Floats) -> Floats:
        return np.array([coordinate for coordinate, _ in self._chart(elements)])

    def free_moves(self, elements: Floats) -> Floats:
        """A row for each free coordinate: a change of the elements that moves only that one."""
        slopes = self.coordinates(elements[:, None] + 1e-30j * np.eye(5)).imag
        return np.asarray(np.linalg.pinv(1e30 * slopes).T[self.low < self.high])

    def _chart(self, elements: Floats) -> list[tuple[Any, tuple[float, float]]]:
        return [*self._plane(*elements[3:]), *self._shape(*elements)]

    def _plane(self, ix: Any, iy: Any) -> list[tuple[Any, tuple[float, float]]]:
        orbit = self.orbit
        tilt = None if orbit.inclination is None else math.tan(orbit.inclination / 2)
        if orbit.raan is not None:
            return self._directed(ix, iy, orbit.raan, tilt)
        return _polar(ix, iy, tilt)

    def _shape(
        self, h: Any, ex: Any, ey: Any, ix: Any, iy: Any
    ) -> list[tuple[Any, tuple[float, float]]]:
        orbit = self.orbit
        if orbit.energy is not None:
            energy = ((ex * ex + ey * ey - 1) / (h * h) - orbit.energy, _ZERO)
            return [energy, (h, _FREE), (_angle(ex, ey), _FREE)]
        known = orbit.eccentricity
        e = np.sqrt(ex * ex + ey * ey + 1e-40) if known is None else known
        size = (h, _FREE) if orbit.length is None else (h * h - orbit.semi_latus_rectum(e), _ZERO)
        if known == 0:
            return [size, (ex, _ZERO), (ey, _ZERO)]
        if orbit.arg_periapsis is None:
            return [size, *_polar(ex, ey, known)]
        apse = (_angle(ix, iy) if orbit.raan is None else orbit.raan) + orbit.arg_periapsis
        return [size, *self._directed(ex, ey, apse, known)]

    def _directed(
        self, x: Any, y: Any, angle: Any, length: float | None
    ) -> list[tuple[Any, tuple[float, float]]]:
        """For a vector whose direction is given."""
        along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
        if self.by_angles and (length or 0) > _LEAST_WITH_ANGLE:
            along, across = np.sqrt(x * x + y * y), _angle(along, across)
        return [(along, _FREE if length is None else (length, length)), (across, _ZERO)]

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
        return math.hypot(ex, ey) < 1 or orbit.energy is not None

    def of_size(self, length: float, side: float = 0.0) -> "Target":
        """The same target at another size, which by default is a semi-major axis."""
        return Target(replace(self.orbit, length=length, side=side, energy=None))

    def likely_points(self, start: Floats) -> Iterator[Floats]:
        """Whole orbits on the target, near the classical elements `start`, the likeliest first."""
        orbit = self.orbit
        p, e, inclination, raan, argument = start[:5]
        axis = p / (1 - e * e)
        if orbit.energy is not None:
            yield from self.of_size(_ALMOST_ESCAPED * axis).likely_points(start)
            return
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
            # An ellipse turns most cheaply about its apse line, and that moves the node.
            if inclination >= 0.05 and e * abs(orbit.inclination - inclination) > 0.1 * math.sin(
                inclination
            ):
                nodes += [raan + quarter / 2, raan - quarter / 2]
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


def _polar(x: Any, y: Any, length: float | None) -> list[tuple[Any, tuple[float, float]]]:
    """For a vector whose direction is free."""
    if length is None:
        return [(x, _FREE), (y, _FREE)]
    return [(np.sqrt(x * x + y * y), (length, length)), (_angle(x, y), _FREE)]
