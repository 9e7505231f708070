"""Targets that are more than fixed osculating elements: boxes, mean elements, and moving ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from extremal._environment import orientation
from extremal._environment.gravity import GravityField
from extremal._environment.timescales import instant
from extremal._problems.forces import Setting
from extremal._problems.mean_elements import Numbers, cross, dot, mean_motions
from extremal._problems.orbit import (
    FixedElements,
    Orbit,
    boxes_of,
    elements_of,
    middle_orbit,
    target_orbit,
)
from extremal._problems.satellites import GEOSTATIONARY_KM, Satellite, Slot, secular_rates
from extremal._problems.start import oblateness, osculating_state
from extremal._typing import Floats


@dataclass(frozen=True)
class Destination:
    """How to compare a state with the target's elements, which are those at t = 0.

    `boxes` bound elements that the target otherwise leaves free, in km and radians. An angle's
    box starts between 0 and 2 pi, and may end beyond. `state_at` is None unless the flight ends at
    a moving point; it then gives the point's position, velocity and acceleration at a time.
    """

    mu: float
    epoch: float
    boxes: dict[str, tuple[float, float]] = field(default_factory=dict)
    mean: bool = False
    true_of_date: bool = False
    j2_r2: float = 0.0  # that defines the mean elements
    node_rate: float = 0.0  # rad/s
    apse_rate: float = 0.0
    state_at: Callable[[float], Floats] | None = None

    def stated(self, motions: Numbers, t_s: ArrayLike, already_mean: bool = False) -> Numbers:
        """The Keplerian states whose ordinary elements are the ones that the target speaks of.

        `motions` are in km and km/s in the problem's axes. Either argument may be complex.
        """
        times = np.asarray(t_s)
        shape = np.broadcast_shapes(motions.shape[:-1], times.shape)
        pairs = np.broadcast_to(motions, (*shape, 6)).reshape(*shape, 2, 3)
        if self.true_of_date:
            pairs = pairs @ np.swapaxes(self._axes(times), -1, -2)
        if self.mean and not already_mean:
            pairs = mean_motions(pairs.reshape(*shape, 6), self.mu, self.j2_r2).reshape(pairs.shape)
        if self.node_rate:
            pairs = _turned(pairs, np.array([0.0, 0.0, 1.0]), -self.node_rate * times)
        if self.apse_rate:
            normal = cross(pairs[..., :1, :], pairs[..., 1:, :])
            pairs = _turned(pairs, normal / np.sqrt(dot(normal, normal)), -self.apse_rate * times)
        return pairs.reshape(*shape, 6)

    def _axes(self, times: Numbers) -> Numbers:
        """From GCRF to the true equator and equinox, to first order in a complex step."""
        distinct, places = np.unique(times.real, return_inverse=True)
        axes, rates = (
            each[places.reshape(times.shape)]
            for each in orientation.with_rate(orientation.to_true_of_date, self.epoch, distinct)
        )
        return axes + 1j * times.imag[..., None, None] * rates if np.iscomplexobj(times) else axes


def _turned(vectors: Numbers, axis: Numbers, angles: Numbers) -> Numbers:
    c, s = (np.asarray(wave(angles))[..., None, None] for wave in (np.cos, np.sin))
    return np.asarray(c * vectors + s * cross(axis, vectors) + (1 - c) * dot(axis, vectors) * axis)


def resolve_target(orbit: Orbit, setting: Setting) -> tuple[FixedElements, Destination | None]:
    """The elements at t = 0, and a destination unless they say everything."""
    return _resolved(orbit, setting, setting.forces._field(setting.centre, setting.epoch))


@lru_cache(maxsize=16)
def _resolved(
    orbit: Orbit, setting: Setting, _: GravityField | None
) -> tuple[FixedElements, Destination | None]:
    """The field is an argument so that the cache notices when its file is replaced."""
    plain = Destination(setting.centre.mu, setting.epoch)
    if orbit.longitude_deg is not None:
        slot = Slot(orbit.longitude_deg, setting.epoch)
        circle = FixedElements(GEOSTATIONARY_KM, 0, 0.0, 0.0, 0.0, 0.0, None)
        return circle, replace(plain, true_of_date=True, state_at=slot)
    if orbit._is_satellite:
        return _satellite(orbit, setting, plain)
    fixed = target_orbit(orbit, setting.centre)
    found = replace(
        plain,
        boxes=boxes_of(orbit, setting.centre),
        mean=bool(orbit.mean),
        true_of_date=orbit._true_of_date(setting.centre),
        j2_r2=oblateness(setting) if orbit.mean else 0.0,
    )
    if orbit.epoch and setting.zonal(2) and orbit._given("raan_deg", "arg_periapsis_deg"):
        fixed, found = _drifting(orbit, setting, fixed, found)
    return fixed, None if found == plain else found


def _rates(orbit: FixedElements, setting: Setting) -> tuple[float, float]:
    assert orbit.length and orbit.eccentricity is not None and orbit.inclination is not None
    shape = orbit.length, orbit.eccentricity, orbit.inclination
    return secular_rates(*shape, setting.centre.mu, setting.zonal(2), setting.zonal(4))


def _drifting(
    orbit: Orbit, setting: Setting, fixed: FixedElements, found: Destination
) -> tuple[FixedElements, Destination]:
    node_rate, apse_rate = _rates(middle_orbit(orbit, setting.centre), setting)
    if orbit.arg_periapsis_deg is None or fixed.eccentricity == 0:
        apse_rate = 0.0
    elapsed, boxes = setting.epoch - instant(orbit.epoch or ""), dict(found.boxes)

    def moved(name: str, angle: float | None, rate: float) -> float | None:
        if name in boxes:
            low, high = boxes[name]
            first = (low + rate * elapsed) % math.tau
            boxes[name] = first, first + high - low
        return None if angle is None else (angle + rate * elapsed) % math.tau

    fixed = replace(
        fixed,
        raan=moved("raan", fixed.raan, node_rate),
        arg_periapsis=moved("arg_periapsis", fixed.arg_periapsis, apse_rate),
    )
    return fixed, replace(found, boxes=boxes, node_rate=node_rate, apse_rate=apse_rate)


def _satellite(
    orbit: Orbit, setting: Setting, found: Destination
) -> tuple[FixedElements, Destination]:
    """Its elements are those that stay nearly constant, which a first guess can aim at."""
    date = instant(orbit.epoch or "")
    state = osculating_state(orbit, setting, date, "target")
    setting.gravity_alone().require_ephemeris(*sorted((date, setting.epoch)))
    satellite = Satellite(state, date - setting.epoch, setting.for_search())
    found = replace(found, state_at=satellite)
    if j2_r2 := setting.zonal(2):
        found = replace(found, mean=True, true_of_date=setting.centre.name == "earth", j2_r2=j2_r2)
    fixed = elements_of(found.stated(satellite(0.0)[:6], 0.0), setting.centre, "target")
    node_rate, apse_rate = _rates(fixed, setting)
    return replace(fixed, anomaly=None), replace(found, node_rate=node_rate, apse_rate=apse_rate)
