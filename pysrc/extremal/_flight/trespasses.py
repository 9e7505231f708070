"""Where a flown plan oversteps the problem's limits, which its correction keeps only at rows."""

import math

import numpy as np

from extremal._flight import common
from extremal._flight.conditions import STATE, Conditions
from extremal._results import rows as col
from extremal._results.checks.limits import aims_from_sun, radius_limits
from extremal._typing import Floats

_SAMPLES = 8  # from each row to the next
# Less is not worth a note.
_SHADOW_S, _DISTANCE, _ANGLE, _THRUST = 0.1, 1e-6, math.radians(0.01), 1e-4


def _between(conditions: Conditions, rows: Floats, stretches: Floats, share: float) -> Floats:
    """The rows that lie this share of the way to each next one."""
    part, found = stretches.copy(), rows[:-1].copy()
    part[:, common.SPAN] *= share
    part[:, common.LAST] += (1 - share) * (part[:, common.FIRST] - part[:, common.LAST])
    found[:, STATE] = common.fly(conditions.replay, found[:, STATE], part, 1e-10, conditions.rule)
    found[:, col.TIME] += part[:, common.SPAN]
    found[:, col.THRUST] += share * np.diff(rows[:, col.THRUST])
    found[:, col.DIRECTION] = part[:, common.LAST][:, 2:]
    return found


def trespasses(conditions: Conditions, rows: Floats, stretches: Floats) -> tuple[str, ...]:
    replay, units = conditions.replay, conditions.replay.units
    spans = stretches[:, common.SPAN]
    burning = conditions.nodes.burning[:-1] & (spans > 0)
    limits = [*radius_limits(replay).values(), (replay.body.radius / units.length, 1)]
    dark_s = distance = angle = thrust = 0.0
    for share in (np.arange(_SAMPLES) + 0.5) / _SAMPLES:
        there = _between(conditions, rows, stretches, share)
        radii = col.lengths(there[:, col.POSITION])
        distance = max(distance, *((side * (radius - radii)).max() for radius, side in limits))
        if replay.has_eclipses:
            dark = burning & (replay.shadow_edge(there).margin < 0)
            dark_s += spans[dark].sum() * units.time / _SAMPLES
        if replay.sun_angles:
            angles = aims_from_sun(replay, there[burning])
            angle = max(angle, abs(angles - np.clip(angles, *replay.sun_angles)).max())
        if replay.array:
            most = replay.output(there[burning], conditions.nodes.regimes[:-1][burning]).thrust
            thrust = max(thrust, (there[burning, col.THRUST] / most).max() - 1)
    notes = {
        f"The plan thrusts in shadow for about {dark_s:.2g} s in all.": dark_s > _SHADOW_S,
        f"The plan passes a limit on the distance by {distance * units.length:.3g} km.": (
            distance > _DISTANCE
        ),
        f"Between rows the thrust points up to {math.degrees(angle):.2g}° beyond its limit.": (
            angle > _ANGLE
        ),
        f"Between rows the plan asks up to {100 * thrust:.2g}% more than the engine's thrust.": (
            thrust > _THRUST
        ),
    }
    return tuple(note for note, holds in notes.items() if holds)
