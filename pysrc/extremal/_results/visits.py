"""A route's encounters, measured from its table and the ephemeris."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from extremal._environment.bodies import DAY_S, Body
from extremal._environment.coverage import Path
from extremal._problems.routes import Route
from extremal._results import rows as col
from extremal._results.records import Summary
from extremal._typing import Floats

_AT_BODY = 1e-7  # relative


@dataclass(frozen=True)
class Visit:
    """A meeting with a body, in km and s.

    `before` is the row that arrives and `after` the one that leaves. At the two ends they are one.
    """

    body: Body
    before: int
    after: int
    state: Floats  # the body's position, velocity and acceleration, at the row `before`
    incoming: Floats
    outgoing: Floats
    path: Path  # of the body, from one row to the other
    stays: bool = False

    @property
    def speeds(self) -> tuple[float, float]:
        return float(col.lengths(self.incoming)), float(col.lengths(self.outgoing))

    @property
    def turn(self) -> float:
        return math.atan2(
            col.lengths(np.cross(self.incoming, self.outgoing)), self.incoming @ self.outgoing
        )

    def turn_at(self, periapsis: float) -> float:
        return sum(
            math.asin(1 / (1 + periapsis * speed**2 / self.body.mu)) for speed in self.speeds
        )

    def periapsis(self, lowest: float) -> float:
        """The one that gives the turn, but no lower than allowed."""
        low, high = math.log(lowest), math.log(1e9 * lowest)
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if self.turn_at(math.exp(middle)) > self.turn else (low, middle)
            )
        return math.exp(low)

    def cost(self, lowest: float) -> float:
        """The burn at periapsis, and an impulse on leaving for a turn beyond the deepest pass."""
        well = 2 * self.body.mu / self.periapsis(lowest)
        before, after = self.speeds
        beyond = max(0.0, self.turn - self.turn_at(lowest))
        return abs(math.sqrt(after**2 + well) - math.sqrt(before**2 + well)) + 2 * after * math.sin(
            beyond / 2
        )


def visits_of(
    problem: Route, names: tuple[str, ...], days: tuple[float, ...], rows: Floats, epoch: float
) -> list[Visit]:
    times, found = rows[:, col.TIME], []
    repeated = np.flatnonzero(np.diff(times) == 0)
    legs_s, moment = [DAY_S * leg for leg in days], 0.0
    for place, name in enumerate(names[: len(legs_s) + 1]):
        moment += legs_s[place - 1] if place else 0
        before = after = 0 if place == 0 else len(rows) - 1
        inner = 0 < place < len(names) - 1
        if stays := inner and name in problem._stays():
            before = int(np.argmin(abs(times - moment)))
            next_leg_s = legs_s[place] if place < len(legs_s) else 0
            after = _end_of_stay(problem, name, rows, epoch, before, next_leg_s)
            moment = times[after]
        elif inner and len(repeated):
            before = int(repeated[np.argmin(abs(times[repeated] - moment))])
            after = before + 1
        span = epoch + times[before], epoch + times[after]
        path = problem._path(name, span, "departure.date", needed=())
        states = path.at(np.array(span))
        incoming, outgoing = rows[[before, after], col.VELOCITY] - states[:, 3:6]
        body = problem._body(name, "route")
        found.append(Visit(body, before, after, states[0], incoming, outgoing, path, stays))
    return found


def _end_of_stay(
    problem: Route, name: str, rows: Floats, epoch: float, first: int, next_leg_s: float
) -> int:
    """The row at the body from which the next leg, as long as it is said to be, ends on a row.

    A leg that starts with a coast may still follow the body, so the table alone cannot tell.
    """
    times = rows[first:, col.TIME]
    span = epoch + times[0], epoch + max(times[0], times[-1])
    places = problem._path(name, span, "departure.date", needed=()).at(epoch + times)[:, :3]
    near = col.lengths(rows[first:, col.POSITION] - places) <= _AT_BODY * col.lengths(places)
    ends = times[: max(int(np.argmin(np.append(near, False))), 1)] + next_leg_s
    misses = abs(ends[:, None] - times).min(axis=1)
    return first + len(misses) - 1 - int(np.argmin(misses[::-1]))


def leg_days(visits: list[Visit], rows: Floats) -> tuple[float, ...]:
    """Of the legs that are flown, without the stays."""
    times = rows[:, col.TIME]
    return tuple(float(times[b.before] - times[a.after]) / DAY_S for a, b in pairwise(visits))


def reported_visits(
    problem: Route, summary: Summary, rows: Floats, epoch: float | None
) -> list[Visit]:
    """The summary only says which bodies and rows to look at; the checks then test both."""
    names = summary.route if len(summary.route or ()) > 1 else None
    start = epoch or 0.0
    visits = visits_of(problem, names or problem.route, summary.leg_days or (0,), rows, start)
    for visit in visits:  # a trial of the search may lie beyond a kernel, but no result may
        first, last = start + rows[[visit.before, visit.after], col.TIME]
        problem._path(visit.body.name, (first, last), "departure.date")
    return visits
