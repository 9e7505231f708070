"""The short-period terms: how the exact extremal swings about the averaged one in a revolution.

To first order they are the integral of the exact rates along the frozen mean orbit, less its trend
and its mean. So every force and engine of the model has them, in the states and in the costates.
"""

import math
from typing import NamedTuple

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.model import Model
from extremal._typing import Floats


class Ripple(NamedTuple):
    """For each orbit and each of its longitudes, the exact state less the mean one."""

    longitudes: Floats
    offsets: Floats


def around(states: Floats, firsts: Floats, count: int) -> Floats:
    """Nodes on each state's frozen orbit, evenly spaced in longitude from its own first one."""
    nodes = np.empty((len(states), count, at.NODE_SIZE))
    nodes[..., at.STATE] = states[:, None]
    nodes[..., at.START] = firsts[:, None] + math.tau * np.arange(count) / count
    return nodes


def ripple(model: Model, throttle: int, states: Floats, firsts: Floats, count: int) -> Ripple:
    """`states` are mean ones, with the time on their clocks."""
    nodes = around(states, firsts, count)
    flat, shape = nodes.reshape(-1, at.NODE_SIZE), nodes.shape[:2]

    def rates() -> Floats:
        found = model.flow.rates(flat[:, at.STATE], flat[:, at.START], throttle)
        return found.reshape(*shape, at.SIZE)

    # The Hamiltonian is constant, so the longitude's costate mirrors its other terms.
    nodes[..., at.LONGITUDE_COSTATE] = 0
    terms, pace = model.outputs_at(flat, throttle)[:, at.HAMILTONIAN].reshape(shape), rates()
    pace = pace[..., at.CLOCK]
    weights = pace / pace.sum(axis=1, keepdims=True)
    kepler_term = states[:, at.LONGITUDE_COSTATE] / pace.mean(axis=1)
    total = np.vecdot(weights, terms) + kepler_term
    nodes[..., at.LONGITUDE_COSTATE] = (total[:, None] - terms) * pace

    swings = rates()
    swings -= weights[..., None] * swings.sum(axis=1, keepdims=True)
    waves = np.fft.rfft(swings, axis=1)
    waves[:, 1:] /= 1j * np.arange(1, waves.shape[1])[:, None]
    offsets = np.fft.irfft(waves, count, axis=1)
    offsets -= np.einsum("kj,kji->ki", weights, offsets)[:, None]
    own = at.LONGITUDE_COSTATE
    offsets[..., own] = nodes[..., own] - states[:, own, None]
    return Ripple(nodes[..., at.START], offsets)


def mean_longitude(elements: Floats, longitude: float | Floats) -> Floats:
    """By Kepler's equation, with the whole turns of the true `longitude`."""
    ex, ey = elements[..., 1], elements[..., 2]
    c, s = np.cos(longitude), np.sin(longitude)
    along, across, root = ex * c + ey * s, ex * s - ey * c, np.sqrt(1 - ex * ex - ey * ey)
    eccentric = longitude - 2 * np.arctan2(across, 1 + root + along)
    return np.asarray(eccentric - root * across / (1 + along))
