"""Mean elements: averages in time over a revolution under J2, to first order.

What is averaged is the semi-major axis, the eccentricity vector, the orbit's normal and the mean
longitude. The work is done in the radial, transverse and normal axes of the state itself, where
no eccentricity or inclination is singular. Every function here is safe for a complex step.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Real or complex. A motion is a position and a velocity, along a last axis of six.
Numbers = NDArray[Any]

# By the true anomaly, J2's rates are trigonometric polynomials of degree five, which eleven
# samples give exactly.
_ORDERS = np.arange(1, 6)
_ANGLES = math.tau * np.arange(11) / 11
_COS, _SIN = np.cos(_ANGLES), np.sin(_ANGLES)
_COS_TERMS, _SIN_TERMS = (
    2 * wave(np.outer(_ORDERS, _ANGLES)) / (len(_ANGLES) * _ORDERS[:, None])
    for wave in (np.cos, np.sin)
)
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])
# Newton's method starts within J2 of its root, and the inversion gains a factor of J2 a step.
_KEPLER_STEPS, _MOST_INVERSIONS = 4, 40


def dot(a: Numbers, b: Numbers) -> Numbers:
    """With no conjugate, and with a last axis of one."""
    return np.asarray((a * b).sum(axis=-1, keepdims=True))


def cross(a: Numbers, b: Numbers) -> Numbers:
    return np.asarray(a[..., _NEXT] * b[..., _LAST] - a[..., _LAST] * b[..., _NEXT])


def _weights(ex: Numbers, ey: Numbers, eta: Numbers, centre: Numbers) -> Numbers:
    """From a rate's samples to its integral's value now, less the integral's average in time.

    The secular part is left out, which brings in the equation of the `centre`. The averages are
    <cos kf> = (1 + k eta) (-e / (1 + eta))^k and <sin kf> = 0 in the true anomaly f.
    """
    x, y = -ex / (1 + eta), -ey / (1 + eta)
    cosines, sines = [x], [y]
    for _ in _ORDERS[1:]:
        c, s = cosines[-1], sines[-1]
        cosines.append(c * x - s * y)
        sines.append(s * x + c * y)
    mean_cos, mean_sin = ((1 + _ORDERS * eta) * np.concatenate(w, -1) for w in (cosines, sines))
    return np.asarray(centre / len(_ANGLES) - mean_sin @ _COS_TERMS - (1 - mean_cos) @ _SIN_TERMS)


def mean_motions(motions: Numbers, mu: float, j2_r2: float) -> Numbers:
    """The Keplerian states whose elements are the mean ones. `j2_r2` is J2 R², about the z axis."""
    r, v = motions[..., :3], motions[..., 3:]
    momentum, radius = cross(r, v), np.sqrt(dot(r, r))
    h = np.sqrt(dot(momentum, momentum))
    radial, normal, p = r / radius, momentum / h, h * h / mu
    ahead = cross(normal, radial)
    ex, ey = p / radius - 1, -dot(v, radial) * h / mu
    eta = np.sqrt(1 - ex * ex - ey * ey)
    eccentric = 2 * np.arctan(ey / (1 + eta + ex))  # the eccentric anomaly less the true one
    centre = -eccentric - eta * ey / (1 + ex)

    # Gauss's equations by the angle from here, with the force in units of mu J2 R² / r⁴.
    kx, ky, kz = radial[..., 2:], ahead[..., 2:], normal[..., 2:]
    w, height = 1 + ex * _COS + ey * _SIN, kx * _COS + ky * _SIN
    outward, forward = 4.5 * height * height - 1.5, 3 * height * (kx * _SIN - ky * _COS)
    weights = _weights(ex, ey, eta, centre) * w * (j2_r2 / (p * p))
    d_ex = dot(weights, w * _SIN * outward + ((w + 1) * _COS + ex) * forward)
    d_ey = dot(weights, -w * _COS * outward + ((w + 1) * _SIN + ey) * forward)
    d_longitude = (ex * d_ey - ey * d_ex) / (1 + eta) - eta * dot(weights, outward)
    tilt = 3 * kz * (dot(weights, height * _SIN) * radial - dot(weights, height * _COS) * ahead)
    # The energy is constant, so the axis follows from the potential and its average.
    potential = (1 - 3 * kx * kx) / radius**3 - (1.5 * kz * kz - 0.5) * (eta / p) ** 3
    axis = 1 / (eta * eta / p + j2_r2 * potential)

    pole = (normal + tilt) / np.sqrt(1 + dot(tilt, tilt))
    between = (pole + normal) / (1 + dot(pole, normal))
    f, g = (each - dot(pole, each) * between for each in (radial, ahead))
    return _on_ellipse(f, g, axis, ex - d_ex, ey - d_ey, -centre - d_longitude, eccentric, mu)


def _on_ellipse(
    f: Numbers,
    g: Numbers,
    axis: Numbers,
    ex: Numbers,
    ey: Numbers,
    mean_longitude: Numbers,
    eccentric: Numbers,
    mu: float,
) -> Numbers:
    """From a guess of the eccentric longitude (Broucke and Cefola, Celest. Mech. 5, 1972)."""
    for _ in range(_KEPLER_STEPS):
        c, s = np.cos(eccentric), np.sin(eccentric)
        eccentric = eccentric - (eccentric - ex * s + ey * c - mean_longitude) / (
            1 - ex * c - ey * s
        )
    c, s, beta = np.cos(eccentric), np.sin(eccentric), 1 / (1 + np.sqrt(1 - ex * ex - ey * ey))
    first = (1 - beta * ey * ey) * f + beta * ex * ey * g
    second = (1 - beta * ex * ex) * g + beta * ex * ey * f
    speed = np.sqrt(mu / axis) / (1 - ex * c - ey * s)
    position = axis * (c * first + s * second - ex * f - ey * g)
    return np.concatenate([position, speed * (c * second - s * first)], -1)


def osculating_motions(motions: Numbers, mu: float, j2_r2: float) -> Numbers:
    """The inverse of `mean_motions`, to rounding."""
    found, last = motions, math.inf
    for _ in range(_MOST_INVERSIONS):
        miss = motions - mean_motions(found, mu, j2_r2)
        found = found + miss
        size = np.nanmax(dot(miss.real, miss.real) / dot(motions.real, motions.real), initial=0)
        if size == 0 or (size >= last and size < 1e-20):
            break
        last = size
    return found
