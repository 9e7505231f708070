"""A transfer that arrives early, and waits on its target orbit."""

import math

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._environment.bodies import DAY_S
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._solvers.orbit_transfer.longitudes import refuse_too_long
from extremal._solvers.orbit_transfer.transfer import Transfer

_ROWS_OF_AN_ESCAPE = 200


def waiting(flight: Flight, transfer: Transfer, duration: float) -> Flight:
    """The flight, followed by a coast on its final orbit until `duration` is up."""
    rows, units = flight.rows, transfer.units
    (node,) = transfer.nodes(np.nan_to_num(rows[-1:]))
    motion = rows[-1, col.MOTION] / units.of_row(1)[col.MOTION]
    inverse_axis = 2 / col.lengths(motion[:3]) - motion[3:] @ motion[3:]
    wait = duration - node[at.CLOCK]
    turns = wait * abs(inverse_axis) ** 1.5 / math.tau
    refuse_too_long(math.tau * turns, "time_of_flight_days", "is so long")
    e = math.hypot(*node[1:3])
    if transfer.target.orbit.energy is None:  # the rows are spaced for the periapsis
        count = 9 + int(64 * turns * min(20, (1 + e) ** 0.5 / (1 - e) ** 1.5))
    else:
        count = _ROWS_OF_AN_ESCAPE
    times = np.linspace(0, wait, count)
    r, v, _ = _core.kepler_batch(len(times), motion[:3], motion[3:], times, np.ones(1), False)
    coast = col.coast(node[at.CLOCK] + times, np.hstack([r, v]), node[at.MASS]) * units.of_row(1)
    coast[0, col.TIME] = rows[-1, col.TIME]
    note = (
        f"The transfer ends on day {flight.summary.time_of_flight_days:.6g} and then waits on the"
        " target orbit: no better trajectory was found for the longer time. Near the impulsive"
        " limit more time saves almost nothing; the kind multi-burn is made for that."
    )
    figures = {
        "time_of_flight_days": float(coast[-1, col.TIME] / DAY_S),
        "revolutions": float(flight.summary.revolutions + turns),
    }
    return Flight(np.vstack([rows, coast]), flight.summary.model_copy(update=figures), (note,))
