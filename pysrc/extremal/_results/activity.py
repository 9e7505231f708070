"""Where along a flight each of its limits is active."""

import math

import numpy as np

from extremal._results import rows as col
from extremal._results.checks.jumps import contacts_of
from extremal._results.checks.limits import radius_limits, sun_angles
from extremal._results.coasts import days_of, forced_coasts
from extremal._results.replay import Replay
from extremal._results.surfaces import ON_SURFACE
from extremal._typing import Floats

_MOST_LISTED = 6
_NAMES = {"floor": "Least distance", "ceiling": "Greatest distance"}


def touches(replay: Replay) -> dict[str, tuple[float, Floats]]:
    """Each limit on the distance in km, and the rows that touch it."""
    found = {each.kind: each.before for each in contacts_of(replay)}
    given = radius_limits(replay)
    return {
        kind: (radius * replay.units.length, found.get(kind, np.zeros(0, int)))
        for kind, (radius, _) in radius_limits(replay, implied=True).items()
        if kind in given or kind in found
    }


def pointing_limits(replay: Replay) -> dict[str, float]:
    """Those that leave out some direction, in radians."""
    least, most = replay.limits.sun_angles_rad
    named = {"Least angle to the Sun": least, "Greatest angle to the Sun": most}
    return {name: angle for name, angle in named.items() if 0 < angle < math.pi}


def _on_days(days: Floats) -> str:
    if len(days) > _MOST_LISTED:
        return f"at {len(days)} points from day {days[0]:.6g} to day {days[-1]:.6g}"
    return "on day " + ", ".join(f"{day:.6g}" for day in days) if len(days) else "nowhere"


def _over_days(replay: Replay, active: Floats) -> str:
    if not active.any():
        return "nowhere"
    days = days_of(replay)
    spans = np.diff(days) * (replay.rows[:-1, col.THRUST] > 0)
    share = spans @ (1.0 * active[:-1] + active[1:]) / (2 * spans.sum())
    first, last = days[active][[0, -1]]
    return f"for about {100 * share:.2g}% of the burn time, from day {first:.6g} to day {last:.6g}"


@np.errstate(all="ignore")
def limit_rows(replay: Replay) -> list[tuple[str, str, str]]:
    """Each limit's name, its value and where it is active, in words."""
    days = days_of(replay)
    found = [
        (_NAMES[kind], f"{radius:,.8g} km", _on_days(days[rows]))
        for kind, (radius, rows) in touches(replay).items()
    ]
    for name, angle in pointing_limits(replay).items():
        active = abs(sun_angles(replay) - angle) < ON_SURFACE
        found.append((name, f"{math.degrees(angle):.6g}°", _over_days(replay, active)))
    if coasts := forced_coasts(replay):
        wanted = replay.switching(replay.rows, replay.row_regimes) > 0
        for first, last, _ in sorted(coasts):
            holds = wanted[(first < days) & (days < last)].any()
            where = "it holds back a burn" if holds else "the engine would be off anyway"
            known = col.has_costates(replay.rows)
            found.append(("Forced coast", f"day {first:.6g} to {last:.6g}", where * known))
    return found
