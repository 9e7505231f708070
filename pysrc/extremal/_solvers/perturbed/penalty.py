"""Brings an averaged solution to its limits on the radius, by a penalty."""

import math
from dataclasses import replace

import numpy as np

from extremal._numerics.continuation import follow
from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.perturbed.mission import PENALTY_WIDTH, Mission
from extremal._typing import Floats

_POINTS = 96  # of the quadrature: the penalty acts on a short arc about an apsis
_FAINTEST, _STRONGEST = 1e-7, 1e3
NEAR_ENOUGH = PENALTY_WIDTH / 4  # beyond the limit, for touch points to take over


def penalized(mission: Mission, family: Family) -> tuple[Mission, Family]:
    """With the weight at which the path just meets its limit.

    That is the best guess for the touch points. A greater weight would hold the path away from the
    limit, and make the flight along it too unstable for shooting. A long stay at the limit is so
    before the path meets it; `finishing` then adds the rest of the weight, with nodes.
    """
    if not mission.limits_radius or (least := _excess(mission, family)) < 0:
        return mission, family

    def at_share(p: float) -> Mission:
        return mission.with_penalty(_FAINTEST * (_STRONGEST / _FAINTEST) ** p)

    def correct(p: float, z: Floats) -> Family | None:
        nonlocal least
        transfer = family.problem.transfer.with_model(limits=at_share(p).core_limits())
        points = max(_POINTS, family.problem.points)
        found = replace(family.problem, transfer=transfer, points=points).correct(z)
        excess = _excess(mission, found) if found else math.inf
        # More weight cannot take the path further out, so such a flight has left the solution.
        if not -PENALTY_WIDTH / 2 < excess < least + PENALTY_WIDTH / 2:
            return None
        least = excess
        return found

    progress = follow(
        correct,
        family.x,
        first_step=0.1,
        least_step=0.005,
        growth=1.5,
        abandon=lambda *_: least < NEAR_ENOUGH,
    )
    return (at_share(progress.reached), progress.root) if progress.root else (mission, family)


def _excess(mission: Mission, family: Family) -> float:
    """How far the apsides go beyond their limits, relatively."""
    traces = family.trace(1e-6, family.duration / 30)
    if traces is None:
        return math.inf
    p, e = traces[0][:, 0] ** 2 * mission.central.units.length, np.hypot(*traces[0][:, 1:3].T)
    floor, ceiling = mission.limits.floor_km or 1e-9, mission.limits.ceiling_km or math.inf
    return float(np.max([1 - p / (1 + e) / floor, p / (1 - e) / ceiling - 1]))
