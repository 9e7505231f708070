"""The rest of a flight as it was planned, flown from a tracked state with no new search."""

from dataclasses import replace

import numpy as np

from extremal._flight import common
from extremal._flight.goal import Goal
from extremal._flight.remainder import Tracked
from extremal._problems.longitude_frame import longitude_frame
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.rendezvous import Rendezvous
from extremal._results import rows as col
from extremal._results.assembly import Flight, assemble
from extremal._results.checks.orbit_transfer import revolutions_of
from extremal._results.figures import totals
from extremal._results.regimes import SHADED
from extremal._results.replay import Replay
from extremal._results.solution import Solution
from extremal._results.summaries import summarize_rows
from extremal._typing import Floats

_ON_THE_PATH = 1e-6  # of the distance and of the speed; no check passes a greater jump


def has_burn_left(solution: Solution, t_s: float) -> bool:
    rows = solution._rows
    return bool(rows[rows[:, col.TIME] > t_s, col.THRUST].any())


def coast_to_the_end(
    solution: Solution, state: Tracked, problem: OrbitTransfer | Rendezvous
) -> tuple[Solution, float]:
    """The coast from the state to the old arrival's date, checked; and its miss in km."""
    later = solution._rows[solution._rows[:, col.TIME] > state.t_s]
    times = np.r_[0, later[:, col.TIME] - state.t_s]
    old = col.coast(times, np.vstack([state.motion, later[:, col.MOTION]]), state.mass_kg)
    epoch = None if solution._epoch is None else solution._epoch + state.t_s
    replay = Replay(problem, summarize_rows(old, None), old, epoch)
    stretches = np.zeros((len(later), common.STRETCH_WIDTH))
    stretches[:, common.START] = replay.rows[:-1, col.TIME]
    stretches[:, common.SPAN] = np.diff(replay.rows[:, col.TIME])
    stretches[:, common.SHADED] = replay.regimes[:-1, SHADED]
    flown = common.fly(replay, replay.rows[0, col.MOTION.start : col.MASS + 1], stretches)
    rows = old.copy()
    rows[1:, col.MOTION] = flown[:, :6] * replay.row_units[col.MOTION]
    miss = Goal(replay).miss(flown[-1, :6], replay.rows[-1, col.TIME])
    note = "No burn is left: the spacecraft coasts to the target."
    found = _checked(problem, rows, epoch, note)
    return found, float(col.lengths(miss[:3])) * replay.units.length


def with_old_steering(
    solution: Solution, state: Tracked, problem: OrbitTransfer | Rendezvous
) -> Solution | None:
    """If the state lies so near the old path that the old steering still passes its checks.

    Shooting cannot stand in for this: near the end of the last burn its Jacobian is singular.
    """
    here = solution._replay.at(np.array([state.t_s]))[0]
    apart = col.lengths((state.motion - here[0, col.MOTION]).reshape(2, 3))
    if (apart > _ON_THE_PATH * col.lengths(state.motion.reshape(2, 3))).any():
        return None
    rows = np.vstack([here, solution._rows[solution._rows[:, col.TIME] > state.t_s]])
    rows[:, col.TIME] -= state.t_s
    rows[0, col.MOTION], rows[0, col.MASS] = state.motion, state.mass_kg
    epoch = None if solution._epoch is None else solution._epoch + state.t_s
    found = _checked(problem, rows, epoch, "The old steering still reaches the target.")
    return found if found.status == "solved" else None


def _checked(
    problem: OrbitTransfer | Rendezvous, rows: Floats, epoch: float | None, note: str
) -> Solution:
    replay = Replay(problem, summarize_rows(rows, None), rows, epoch)
    summary = totals(replay)
    if isinstance(problem, OrbitTransfer):
        revolutions = revolutions_of(replay.rows, longitude_frame(*problem._orbits()))
        summary = summary.model_copy(update={"revolutions": revolutions})
    found = assemble(problem, Flight(rows, summary, (note,), epoch))
    return replace(found, _strategy="the rest of the old flight")
