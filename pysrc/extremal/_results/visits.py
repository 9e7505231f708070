"""A route's encounters, measured from its table and the ephemeris."""

import math
from dataclasses import dataclass

import numpy as np

from extremal._environment.bodies import Body
from extremal._problems.routes import Route
from extremal._results import rows as col
from extremal._results.records import Summary
from extremal._typing import Floats


@dataclass(frozen=True)
class Visit:
    """A stop at a body, in km and s. At the two ends, `before` and `after` are one row."""

    body: Body
    before: int
    after: int
    state: Floats  # the body's position, velocity and acceleration
    incoming: Floats
    outgoing: Floats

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
    problem: Route, names: tuple[str, ...], leg_days: tuple[float, ...], rows: Floats, epoch: float
) -> list[Visit]:
    times, found = rows[:, col.TIME], []
    repeated = np.flatnonzero(np.diff(times) == 0)
    for place, (name, day) in enumerate(zip(names, np.r_[0, np.cumsum(leg_days)], strict=False)):
        before = after = 0 if place == 0 else len(rows) - 1
        if 0 < place < len(names) - 1 and len(repeated):
            before = int(repeated[np.argmin(abs(times[repeated] - 86400 * day))])
            after = before + 1
        moment = epoch + times[before]
        state = problem._path(name, (moment, moment), "departure.date").at(moment)
        found.append(
            Visit(
                problem._body(name, "route"),
                before,
                after,
                state,
                *(rows[[before, after]][:, col.VELOCITY] - state[3:6]),
            )
        )
    return found


def reported_visits(
    problem: Route, summary: Summary, rows: Floats, epoch: float | None
) -> list[Visit]:
    """The summary only says which bodies and rows to look at; the checks then test both."""
    names = summary.route if len(summary.route or ()) > 1 else None
    return visits_of(problem, names or problem.route, summary.leg_days or (0,), rows, epoch or 0.0)
