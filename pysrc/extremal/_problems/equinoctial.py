"""Equinoctial elements (h, ex, ey, ix, iy, L) for mu = 1, in a form safe for a complex step."""

import numpy as np

from extremal._problems.mean_elements import Numbers, cross, dot


def _basis(ix: Numbers, iy: Numbers) -> tuple[Numbers, Numbers]:
    scale, split = 1 / (1 + ix * ix + iy * iy), ix * ix - iy * iy
    f = np.concatenate([1 + split, 2 * ix * iy, -2 * iy], -1)
    g = np.concatenate([2 * ix * iy, 1 - split, 2 * ix], -1)
    return scale * f, scale * g


def equinoctial_elements(motions: Numbers) -> Numbers:
    """Of positions and velocities along a last axis of six. L is between -pi and pi."""
    r, v = motions[..., :3], motions[..., 3:]
    momentum = cross(r, v)
    h = np.sqrt(dot(momentum, momentum))
    ix, iy = (part / (h + momentum[..., 2:]) for part in (-momentum[..., 1:2], momentum[..., :1]))
    f, g = _basis(ix, iy)
    laplace, x, y = cross(v, momentum) - r / np.sqrt(dot(r, r)), dot(r, f), dot(r, g)
    longitude = np.arctan2(y.real, x.real)
    if np.iscomplexobj(motions):
        longitude = longitude + 1j * (x.real * y.imag - y.real * x.imag) / (x.real**2 + y.real**2)
    return np.concatenate([h, dot(laplace, f), dot(laplace, g), ix, iy, longitude], -1)


def motions_from_equinoctial(elements: Numbers) -> Numbers:
    h, ex, ey, ix, iy, longitude = (elements[..., place : place + 1] for place in range(6))
    (f, g), c, s = _basis(ix, iy), np.cos(longitude), np.sin(longitude)
    position = h * h / (1 + ex * c + ey * s) * (c * f + s * g)
    return np.concatenate([position, ((ex + c) * g - (ey + s) * f) / h], -1)
