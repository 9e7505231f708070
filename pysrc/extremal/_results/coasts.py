"""The forced coasts of a flight, each of which moves with the date of one of its events."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._results import rows as col
from extremal._typing import Floats

if TYPE_CHECKING:
    from extremal._results.replay import Replay

AT_EDGE_DAYS = 1e-6


class Coast(NamedTuple):
    """`anchor` is the place in the route that it moves with: 0 is the departure, -1 the arrival."""

    first_day: float
    last_day: float
    anchor: int


def days_of(replay: "Replay") -> Floats:
    return replay.table[:, col.TIME] / DAY_S


def forced_coasts(replay: "Replay") -> list[Coast]:
    limits, times = replay.limits, replay.table[:, col.TIME]
    windows = [(*window, 0) for window in limits.coasts_s]
    windows.append((times[-1] - limits.final_coast_s, times[-1], -1))
    for place, visit in enumerate(replay.visits[1:-1], 1):
        margin = 0 if visit.stays else limits.flyby_coast_s
        windows.append((times[visit.before] - margin, times[visit.before] + margin, place))
    return [Coast(a / DAY_S, b / DAY_S, anchor) for a, b, anchor in windows if a < b]


def in_forced_coast(replay: "Replay") -> Floats:
    """For each row, whether it is within a forced coast or on its edge."""
    days, inside = days_of(replay), np.zeros(len(replay.rows), bool)
    for first, last, _ in forced_coasts(replay):
        inside |= (days >= first - AT_EDGE_DAYS) & (days <= last + AT_EDGE_DAYS)
    return inside


def coast_edges(replay: "Replay") -> dict[int, int]:
    """The rows after which a forced coast stops or releases the engine, and each one's anchor."""
    coasts = forced_coasts(replay)
    if not coasts:
        return {}
    before = col.jumps(replay.table)[0]
    days = days_of(replay)[before]
    return {
        int(row): anchor
        for first, last, anchor in coasts
        for row in before[np.minimum(abs(days - first), abs(days - last)) <= AT_EDGE_DAYS]
    }
