"""Where a route's legs start and end, and how that depends on its encounters' parameters.

Each body's states depend only on its own six, with its date in place of the first. So all bodies
are probed at once: by complex steps for the slopes, and by differences of those for the curvature.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from extremal._solvers.routes import encounters as own_at
from extremal._solvers.routes.encounters import SPEED_UNIT, WIDTH, Encounters, flyby_axes
from extremal._typing import Floats

FIRST, LAST, TIMES = slice(0, 6), slice(6, 12), slice(12, 14)  # of a leg's ends
_ARRIVING, _LEAVING, _MASS = slice(0, 6), slice(6, 12), 12  # of what a body gives
_COMPLEX_STEP, _DIFFERENCE, _SPEED_STEP = 1e-30, 1e-6, 1e-4
_PROBES = (
    np.vstack([np.zeros(WIDTH), _DIFFERENCE * np.eye(WIDTH)])[:, None]
    + 1j * _COMPLEX_STEP * np.eye(WIDTH)
)[:, :, None]


@dataclass(frozen=True)
class LegEnds:
    """Each leg's first and last state and their times since the launch, and the launch mass."""

    legs: Floats
    mass: float
    slopes: Floats
    mass_slopes: Floats
    _to_own: Floats  # from the parameters to each body's six
    _bends: Floats  # the second derivatives of what each body gives, by its six

    def curvature(self, leg_weights: Floats, mass_weight: float) -> Floats:
        """The Hessian of a weighted sum of the ends. The times are linear, so they add nothing."""
        weights = np.zeros(self._bends.shape[2:])
        weights[:-1, _LEAVING], weights[1:, _ARRIVING] = leg_weights[:, FIRST], leg_weights[:, LAST]
        weights[0, _MASS] = mass_weight
        own = np.einsum("abkj,kj->kab", self._bends, weights)
        return np.asarray((self._to_own.swapaxes(1, 2) @ own @ self._to_own).sum(axis=0))


def leg_ends(encounters: Encounters, x: Floats) -> LegEnds:
    return _remembered(encounters, x.tobytes())


@lru_cache(maxsize=4)  # a boundary asks at its start and again for its conditions
def _remembered(encounters: Encounters, key: bytes) -> LegEnds:
    x = np.frombuffer(key)
    probed = _bodies(encounters, x)
    values, slopes = probed[0, 0].real, probed.imag / _COMPLEX_STEP
    to_own = np.eye(len(x)).reshape(-1, WIDTH, len(x))
    to_own[:, own_at.TIME] = encounters.to_arriving
    moves = slopes[0].transpose(1, 2, 0) @ to_own
    to_times = np.stack([encounters.to_leaving[:-1], encounters.to_arriving[1:]], axis=1)
    to_times -= encounters.to_leaving[0]
    return LegEnds(
        np.hstack([values[:-1, _LEAVING], values[1:, _ARRIVING], to_times @ x]),
        values[0, _MASS],
        np.hstack([moves[:-1, _LEAVING], moves[1:, _ARRIVING], to_times]),
        moves[0, _MASS],
        to_own,
        (slopes[1:] - slopes[0]) / _DIFFERENCE,
    )


def _bodies(encounters: Encounters, x: Floats) -> Floats:
    """At every probe, the states in which the spacecraft reaches and leaves each body."""
    own, flybys = x.reshape(-1, WIDTH) + _PROBES, encounters.flybys
    motion = encounters.motion(np.column_stack([encounters.dates(x), encounters.to_leaving @ x]))
    later = np.zeros((*own.shape[:3], 2, 1), complex) + _PROBES[..., own_at.TIME, None, None]
    later[:, :, encounters.stays, 1] += _PROBES[..., own_at.STAY, None]
    states = motion[..., :6] + later * (motion[..., 3:9] + later / 2 * motion[..., 6:])
    arriving, leaving = states[..., 0, 3:], states[..., 1, 3:]

    passes = own[:, :, flybys]
    outgoing = SPEED_UNIT * passes[..., own_at.OUTGOING]
    speeds = np.sqrt((outgoing * outgoing).sum(axis=-1, keepdims=True))
    aside, up = flyby_axes(outgoing / speeds)
    turn = passes[..., own_at.TURN, None] * encounters.greatest_turns(speeds)
    across = np.cos(passes[..., own_at.PLANE, None]) * aside
    across += np.sin(passes[..., own_at.PLANE, None]) * up
    arriving[:, :, flybys] += np.cos(turn) * outgoing + speeds * np.sin(turn) * across
    leaving[:, :, flybys] += outgoing
    leaving[:, :, 0] += _excess(own[:, :, 0]) @ encounters.launch_axes.T
    arriving[:, :, -1] += _excess(own[:, :, -1])

    masses = np.zeros((*own.shape[:3], 1), complex)
    masses[:, :, 0, 0] = own[:, :, 0, own_at.LOAD] * _greatest_masses(encounters, x[own_at.SPEED])
    return np.concatenate([states.reshape(*own.shape[:3], -1), masses], axis=-1)


def _excess(own: Floats) -> Floats:
    longitude, latitude = own[..., own_at.LONGITUDE], own[..., own_at.LATITUDE]
    flat = np.cos(latitude)
    way = np.stack([flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)], -1)
    return np.asarray(SPEED_UNIT * own[..., own_at.SPEED, None] * way)


def _greatest_masses(encounters: Encounters, speed: float) -> Floats:
    """At every probe, by the parabola through the launcher's masses at three speeds."""
    units = encounters.system.units
    below, mass, above = (
        encounters.problem._launch_mass_kg(abs(speed + step) * SPEED_UNIT * units.speed)
        / units.mass
        for step in (-_SPEED_STEP, 0, _SPEED_STEP)
    )
    steps = _PROBES[:, :, 0, own_at.SPEED] / _SPEED_STEP
    return np.asarray(mass + steps * (above - below + steps * (above - 2 * mass + below)) / 2)
