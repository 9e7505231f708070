"""A rendezvous whose start already meets its target."""

import math

import numpy as np

from extremal._bvp import layout as at
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._solvers.rendezvous import starts
from extremal._solvers.rendezvous.mission import SPEED, Mission
from extremal._solvers.rendezvous.table import flight_of_no_length

_SAME_STATE = 1e-12


def already_there(mission: Mission) -> Flight | None:
    """The flight of no length, if the start meets the target with allowed excess speeds."""
    values = starts.nominal(mission)
    leg = mission.leg(values)
    apart = leg.arrival - leg.departure
    gap = float(col.lengths(apart[at.VELOCITY]))
    (low, high), (least, most) = mission.speeds, leg.arrival_speeds
    # The two excess velocities and the gap between the ends' velocities make a triangle.
    leaving = max(low, gap - most, least - gap)
    arriving = max(least, abs(gap - leaving))
    misses = float(col.lengths(apart[at.POSITION])), leaving - high, arriving - most
    if not max(misses) < _SAME_STATE or mission.problem.whole_turns or any(leg.coasts):
        return None
    values[SPEED] = leaving
    if gap < _SAME_STATE:
        return flight_of_no_length(mission, values, leaving * np.array([1.0, 0, 0]))
    along = apart[at.VELOCITY] / gap
    aside = col.crosses(along, np.eye(3)[np.argmin(abs(along))])
    ahead = (leaving**2 + gap**2 - arriving**2) / (2 * gap)
    aside *= math.sqrt(max(leaving**2 - ahead**2, 0)) / col.lengths(aside)
    return flight_of_no_length(mission, values, ahead * along + aside)
