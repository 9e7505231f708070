"""The limits along the path: its distance, the thrust's angle to the Sun, and forced coasts."""

from functools import partial

import numpy as np

from extremal._results import rows as col
from extremal._results.between import least_margins
from extremal._results.checks.measure import Checks, feasible_under
from extremal._results.coasts import AT_EDGE_DAYS, days_of, forced_coasts
from extremal._results.replay import Replay
from extremal._results.surfaces import ON_SURFACE, sphere
from extremal._typing import Floats

SAFE_ALTITUDE_KM = 100.0  # the floor that a path may rest on when none is given
_NEAR_FLOOR = 1.1  # a path that a penalty holds off may stay this far out


def radius_limits(replay: Replay, implied: bool = False) -> dict[str, tuple[float, int]]:
    """The scaled radius of the floor and of the ceiling, each with the sign of its free side."""
    floor = replay.limits.floor_km or implied * (replay.body.radius + SAFE_ALTITUDE_KM)
    limits = {"floor": (floor, 1), "ceiling": (replay.limits.ceiling_km, -1)}
    return {kind: (km / replay.units.length, side) for kind, (km, side) in limits.items() if km}


def may_be_limited(replay: Replay) -> bool:
    """By a limit that is given, or by the floor that is implied."""
    if not hasattr(replay.problem, "constraints"):
        return False
    floor, _ = radius_limits(replay, implied=True)["floor"]
    lowest = col.lengths(replay.rows[:, col.POSITION]).min()
    return bool(replay.problem.constraints or lowest < _NEAR_FLOOR * floor)


def aims_from_sun(replay: Replay, rows: Floats) -> Floats:
    """The angle from each row's direction of thrust to that of the Sun."""
    to_sun = replay.core.sun(rows[:, col.TIME])[:, :3] - rows[:, col.POSITION]
    aim = rows[:, col.DIRECTION]
    return np.asarray(np.arctan2(col.lengths(col.crosses(aim, to_sun)), col.dots(aim, to_sun)))


def sun_angles(replay: Replay) -> Floats:
    """Those angles on the result's own rows; NaN with the engine off."""
    return np.where(replay.rows[:, col.THRUST] > 0, aims_from_sun(replay, replay.rows), np.nan)


def path_checks(replay: Replay) -> Checks:
    rows, checks = replay.rows, {}
    burning = rows[:, col.THRUST] > 0
    if limits := radius_limits(replay):
        surfaces = [partial(sphere, radius=radius, side=side) for radius, side in limits.values()]
        flying = (~replay.staying).astype(int)
        least = [least_margins(replay, each, each(rows), flying) for each in surfaces]
        checks["radius_excess"] = feasible_under(0 - np.min(least, initial=0), ON_SURFACE)
    if replay.sun_angles:
        angles = sun_angles(replay)[burning]
        excess = np.max(abs(angles - np.clip(angles, *replay.sun_angles)), initial=0)
        checks["sun_angle_excess_rad"] = feasible_under(excess, ON_SURFACE)
    if coasts := forced_coasts(replay):
        days = days_of(replay)
        burnt = [np.diff(np.clip(days, first, last)) @ burning[:-1] for first, last, _ in coasts]
        checks["thrust_in_coast_days"] = feasible_under(np.max(burnt), AT_EDGE_DAYS)
    return checks
