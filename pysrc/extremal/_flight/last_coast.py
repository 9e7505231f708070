"""The rest of a flight that has no burn left."""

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
from extremal._results.regimes import SHADED
from extremal._results.replay import Replay
from extremal._results.solution import Solution
from extremal._results.summaries import summarize_rows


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
    figures = {}
    if isinstance(problem, OrbitTransfer):
        frame = longitude_frame(*problem._orbits())
        figures["revolutions"] = revolutions_of(rows / replay.row_units, frame)
    summary = summarize_rows(rows, None).model_copy(update=figures)
    miss = Goal(replay).miss(flown[-1, :6], replay.rows[-1, col.TIME])
    note = "No burn is left: the spacecraft coasts to the target."
    found = assemble(problem, Flight(rows, summary, (note,), epoch))
    return replace(found, _strategy="a coast"), float(col.lengths(miss[:3])) * replay.units.length
