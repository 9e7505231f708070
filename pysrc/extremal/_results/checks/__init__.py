"""Verifies a trajectory from its problem and its table alone, with nothing from the solver."""

import numpy as np

from extremal._problems.loading import Problem
from extremal._problems.rendezvous import Rendezvous
from extremal._results import rows as col
from extremal._results.checks import motion, objective, orbit_transfer, rendezvous, shadow
from extremal._results.checks.measure import Checks, feasible_over
from extremal._results.records import Summary
from extremal._results.replay import Replay
from extremal._typing import Floats


def verify(problem: Problem, summary: Summary, rows: Floats, epoch: float | None = None) -> Checks:
    with np.errstate(all="ignore"):
        replay = Replay(problem, summary, rows, epoch)
        # The errors of all the steps add up.
        flown_end, lowest = replay.core.fly_through(
            replay.rows, np.clip(1e-8 / len(rows), 1e-14, 1e-12), not isinstance(problem, Rendezvous)
        )
        if isinstance(problem, Rendezvous):
            checks = rendezvous.end_checks(problem, replay, flown_end)
        else:
            checks = orbit_transfer.end_checks(problem, replay, flown_end)
        checks |= motion.step_checks(replay) | objective.limit_check(problem, replay)
        altitude = lowest * replay.units.length - replay.body.radius
        checks["lowest_altitude_km"] = feasible_over(altitude, 0.0)
        checks |= motion.engine_check(problem, rows, replay) | motion.summary_check(summary, rows, replay)
        if replay.has_shadow:
            checks |= shadow.shadow_checks(replay)
        if col.has_costates(rows):
            checks |= motion.maximum_principle_checks(replay, shadow.in_shadow(replay))
    return dict(sorted(checks.items(), key=lambda item: item[1].tests))
