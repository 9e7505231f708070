"""The conditions on the costates where an end of the flight is free to move.

The costates are the payoff's rates of change. So moving the ends of a phase gains

    dJ = lambda(t0) . dx0 - H(t0) dt0 - lambda(tf) . dxf + H(tf) dtf,

and at an optimum no allowed move gains (Bryson and Ho, "Applied Optimal Control", section 2.7).
Everything here follows from that, for ends that are given by parameters or by constraints.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from extremal._bvp import layout as at
from extremal._typing import Floats

_COMPLEX_STEP, _DIFFERENCE = 1e-30, 1e-7
_IDENTITY, _AT_REST = np.eye(3), (np.zeros(3), np.zeros((3, 3)))


def end_gains(first: Floats, last: Floats, first_hamiltonian: float | Floats) -> Floats:
    """dJ by a phase's first six coordinates, its last six, its start time and its end time.

    `first` is an arc's inputs and `last` its outputs. This is linear, so it takes their slopes too.
    """
    times = np.array([-first_hamiltonian, last[at.HAMILTONIAN]])
    return np.concatenate([first[at.MOTION_COSTATE], -last[at.MOTION_COSTATE], times])


def bounded(
    values: Floats, gains: Floats, low: Floats, high: Floats, reach: float = 1.0
) -> tuple[Floats, Floats]:
    """Residuals that vanish where each quantity is at its best, and which of them a bound holds.

    A unit of gain would move a quantity by `reach`. If that crosses a bound, the residual is the
    distance from the bound. Otherwise it is minus the gain.
    """
    wish = values + reach * gains
    held = (wish <= low) | (wish >= high)
    return np.where(held, values - np.clip(wish, low, high), -gains), held


class Terminal(NamedTuple):
    """Residuals, and their derivatives by the final point and by its costates."""

    residual: Floats
    by_point: Floats
    by_costates: Floats


def terminal_conditions(
    coordinates: Callable[[Floats], Floats],
    low: Floats,
    high: Floats,
    point: Floats,
    costates: Floats,
) -> Terminal:
    """For an end that must keep low <= psi(x) <= high, where psi are any complete `coordinates`.

    The multipliers follow from lambda = psi_x^T nu. A fixed coordinate gives its miss, a free one
    nu = 0, and a bounded one either. `coordinates` maps the first axis of a complex array.
    """
    unit = np.eye(len(point))
    moved = point[:, None] + np.column_stack([0 * point, _DIFFERENCE * unit])
    probed = coordinates(moved[:, :, None] + 1j * _COMPLEX_STEP * unit[:, None])
    values, slopes = probed[:, 0, 0].real, probed.imag / _COMPLEX_STEP
    try:
        inverse = np.linalg.inv(slopes[:, 0])
    except np.linalg.LinAlgError:
        inverse = np.nan * unit
    multipliers = costates @ inverse
    curvature = np.tensordot(multipliers, slopes[:, 1:] - slopes[:, :1], 1) / _DIFFERENCE
    residual, held = bounded(values, -multipliers, low, high)
    by_point = np.where(held[:, None], slopes[:, 0], -(curvature @ inverse).T)
    return Terminal(residual, by_point, np.where(held[:, None], 0, inverse.T))


class Band(NamedTuple):
    """The directions within an angle of the plane that is normal to a pole."""

    pole: Floats
    angle: float

    def nearest(self, wish: Floats) -> tuple[Floats, Floats]:
        """The nearest vector that has such a direction, and its derivative."""
        height = wish @ self.pole
        level = wish - height * self.pole
        width = math.sqrt(level @ level) + 1e-300
        if math.atan2(abs(height), width) <= self.angle:
            return wish, _IDENTITY
        level /= width
        edge = (
            math.cos(self.angle) * level + math.copysign(math.sin(self.angle), height) * self.pole
        )
        length, round_ = wish @ edge, np.cross(self.pole, level)
        turning = length * math.cos(self.angle) / width
        return length * edge, np.outer(edge, edge) + turning * np.outer(round_, round_)


def nearest_speed(wish: Floats, speeds: tuple[float, float]) -> tuple[Floats, Floats]:
    """The excess velocity nearest to `wish` whose length is within `speeds`, and its derivative.

    With the primer equal to the rest of `wish`, this is `bounded` for a vector: the excess velocity
    lies along the primer at a bound, and the primer vanishes between the bounds.
    """
    if speeds[1] == 0:
        return _AT_REST
    length = math.sqrt(wish @ wish) + 1e-300
    allowed = min(max(length, speeds[0]), speeds[1])
    if allowed == length:
        return wish, _IDENTITY
    return allowed / length * wish, allowed / length * (
        _IDENTITY - np.outer(wish, wish) / length**2
    )
