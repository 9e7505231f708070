"""Where a plan must end: on its solution's final orbit, or at its final point if that matters."""

from collections.abc import Callable

import numpy as np

from extremal._problems.loading import Problem
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.rendezvous import Rendezvous
from extremal._results import rows as col
from extremal._results.checks.rendezvous import body_state
from extremal._results.replay import Replay
from extremal._typing import Floats

AHEAD = 1  # the part of a miss that an orbit leaves free


def _ends_on_orbit(problem: Problem) -> bool:
    orbit = problem.arrival.orbit if isinstance(problem, Rendezvous) else None
    orbit = orbit or getattr(problem, "target", None)
    if orbit is None:
        return not isinstance(problem, Rendezvous)
    return not (orbit._anomaly_key or orbit._is_satellite or orbit.longitude_deg is not None)


def _view(replay: Replay) -> Callable[[Floats, float], Floats]:
    """A position and a velocity at a time, seen so that the target stands still."""
    problem, unit, unit_s = replay.problem, replay.row_units[col.MOTION], replay.units.time
    if isinstance(problem, Rendezvous) and (body := problem.arrival.body):
        return lambda motion, time: motion - body_state(problem, body, replay, time)[:6]
    if isinstance(problem, OrbitTransfer) and (target := problem._destination()):
        if point := target.state_at:
            return lambda motion, time: motion - point(time * unit_s)[:6] / unit
        return lambda motion, time: target.stated(motion * unit, time * unit_s) / unit
    return lambda motion, _: motion


class Goal:
    """Everything is scaled.

    The place on an orbit must be left free: along a spiral the steering changes the size only to
    second order, so the one final time could not give both the size and the place.
    """

    def __init__(self, replay: Replay) -> None:
        self._view, self.is_orbit = _view(replay), _ends_on_orbit(replay.problem)
        self._end = self._view(replay.rows[-1, col.MOTION], replay.rows[-1, col.TIME])

    def miss(self, motion: Floats, time: float) -> Floats:
        """In position and velocity. For an orbit they are radial, ahead and normal."""
        seen = self._view(motion, time)
        if not self.is_orbit:
            return seen - self._end
        momentum = col.crosses(self._end[:3], self._end[3:])
        apse = col.crosses(self._end[3:], momentum) - col.units_along(self._end[:3])
        pole, size = col.units_along(momentum), col.lengths(momentum)
        ahead = col.units_along(col.crosses(pole, seen[:3]))
        radial = col.crosses(ahead, pole)
        nearest = [size**2 / (1 + apse @ radial) * radial, col.crosses(pole, apse + radial) / size]
        return np.ravel((seen.reshape(2, 3) - nearest) @ np.array([radial, ahead, pole]).T)
