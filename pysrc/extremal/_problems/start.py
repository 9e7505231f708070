"""The initial orbit, osculating and in the problem's axes, however it is given."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from extremal._environment import orientation
from extremal._environment.bodies import Body
from extremal._problems.forces import Forces, Setting
from extremal._problems.longitude_frame import in_frame, rotated
from extremal._problems.mean_elements import osculating_motions
from extremal._problems.orbit import FixedElements, Orbit, elements_of, motion, starting_orbit
from extremal._problems.readers.element_sets import ElementSet
from extremal._problems.values import argument
from extremal._typing import Floats


def oblateness(setting: Setting) -> float:
    """J2 R² in km², which defines mean elements. The Earth has one even with no forces."""
    if setting.zonal(2) or setting.centre.name != "earth":
        return setting.zonal(2)
    return replace(setting, forces=Forces(gravity_degree=2, gravity_order=0)).zonal(2)


def stated_orbit(orbit: Orbit, centre: Body, date: float, key: str) -> FixedElements:
    """Every element as it is given, which may be mean or in axes of date."""
    if orbit.tle:
        state = argument(f"{key}.tle", ElementSet.of_lines(orbit.tle).state, date)
        return elements_of(state, centre, f"{key}.tle")
    if orbit.position_km:
        source = f"{key}.{'file' if orbit.file else 'position_km'}"
        return elements_of(np.r_[orbit.position_km, orbit.velocity_km_s], centre, source)
    return starting_orbit(orbit, centre, key)


def osculating_state(orbit: Orbit, setting: Setting, date: float, key: str) -> Floats:
    """Position and velocity in the problem's axes, of an orbit that is given for that date."""
    mu = setting.centre.mu
    state = motion(stated_orbit(orbit, setting.centre, date, key).completed(np.zeros(6)), mu)
    if orbit.mean:
        state = osculating_motions(state, mu, oblateness(setting))
    if orbit._true_of_date(setting.centre):
        state = rotated(state, orientation.to_true_of_date(np.array(date)).T)
    return state


@lru_cache(maxsize=16)
def _from_mean(orbit: Orbit, setting: Setting, _: float) -> FixedElements:
    """J2 is an argument so that the cache notices when the field's file is replaced."""
    state = osculating_state(orbit, setting, setting.epoch, "initial")
    return elements_of(state, setting.centre, "initial")


def resolve_start(orbit: Orbit, setting: Setting) -> FixedElements:
    centre, date = setting.centre, setting.epoch
    if orbit.mean:
        return _from_mean(orbit, setting, oblateness(setting))
    stated = stated_orbit(orbit, centre, date, "initial")
    if orbit._true_of_date(centre):
        return in_frame(stated, orientation.to_true_of_date(np.array(date)).T)
    return stated
