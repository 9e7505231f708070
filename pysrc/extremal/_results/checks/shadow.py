"""The engine is off in the shadow, and the table marks every edge at which a force changes."""

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._results import rows as col
from extremal._results.between import least_margins
from extremal._results.checks.measure import Checks, feasible_under
from extremal._results.regimes import SHADED
from extremal._results.replay import Replay
from extremal._results.surfaces import ON_SURFACE
from extremal._typing import Floats


def in_eclipse(replay: Replay) -> Floats:
    """For each row, whether the engine is off with no more than the edge of the Sun in view."""
    if not replay.has_eclipses:
        return np.zeros(len(replay.rows), bool)
    return np.asarray((replay.daylight.margin < ON_SURFACE) & (replay.rows[:, col.THRUST] == 0))


def shaded_rows(replay: Replay) -> Floats:
    """As `in_eclipse`, but also where the shadow stops only the radiation pressure."""
    return in_eclipse(replay) if replay.has_eclipses else replay.row_regimes[:, SHADED] > 0


def eclipse_figures(replay: Replay) -> dict[str, float]:
    """The summary's figures of the time spent in shadow."""
    edges = col.runs(in_eclipse(replay))
    times = replay.rows[:, col.TIME] * replay.units.time
    durations = times[edges[:, 1] - 1] - times[edges[:, 0]]
    return {
        "time_in_shadow_days": float(durations.sum()) / DAY_S,
        "longest_eclipse_s": float(durations.max(initial=0)),
    }


def shadow_checks(replay: Replay) -> Checks:
    """Both hold between the rows too, where a short eclipse could hide."""

    def trespass(sides: Floats) -> float:
        least = least_margins(replay, replay.shadow_edge, replay.daylight, sides)
        return float(0 - np.min(least, initial=0))

    checks = {}
    if replay.has_eclipses:
        burning = replay.rows[:, col.THRUST] > 0
        checks["thrust_in_shadow_rad"] = feasible_under(trespass(burning.astype(int)), ON_SURFACE)
    if replay.has_radiation:
        sides = 1 - 2 * replay.regimes[:, SHADED]
        checks["unmarked_shadow_rad"] = feasible_under(trespass(sides), ON_SURFACE)
    return checks
