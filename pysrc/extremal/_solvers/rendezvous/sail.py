"""A sail's least time to a fixed state, by shooting at the elements over a range of longitude.

The time then enters no condition, so the long, slow turns of an eccentric orbit do no harm.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.problem import Bvp, Ends, Phase, Trajectory
from extremal._problems.limits import PathLimits
from extremal._solvers.rendezvous import starts
from extremal._solvers.rendezvous.ideal import ToPoint, spiral_inputs
from extremal._solvers.rendezvous.leg import ROUGH, correct
from extremal._solvers.rendezvous.mission import Mission
from extremal._typing import Floats

_SPARE_TURNS = 3  # beyond those of the estimated time


@dataclass(frozen=True)
class _ToElements(ToPoint):
    """The costates' length takes the place of the clock."""

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats]:
        residual, slopes = super().conditions(z, ends)
        residual[at.CLOCK], slopes[at.CLOCK] = (z @ z - 1) / 2, z
        return residual, slopes


def sails_to_a_state(mission: Mission) -> bool:
    is_fixed = not (mission.destination or mission.orbit or len(mission.free))
    is_plain = (
        mission.limits == PathLimits()
        and not mission.leg(starts.nominal(mission)).has_excess_speeds
    )
    return mission.propulsion == "sail" and is_fixed and is_plain


def fewest_turns(mission: Mission) -> Iterator[Trajectory]:
    """The flight with the fewest turns that suffice, and that with one more."""
    values, wanted = starts.nominal(mission), mission.problem.whole_turns
    leg = replace(mission.leg(values), duration=starts.rough_duration(mission))
    most, left = math.ceil(starts.natural_turns(leg)) + _SPARE_TURNS, 2
    phase = Phase(replace(mission.model(values), coordinates="equinoctial"), (_core.FULL,))
    for turns in range(most + 1) if wanted is None else [wanted]:
        leg = replace(leg, sweep=starts.sweep_of(leg, turns))
        if not (left and (posed := spiral_inputs(leg))):
            continue
        first, goal, gradient = posed
        first[at.MASS_COSTATE] = 0
        towards = np.append((goal - first[at.MOTION])[at.ELEMENTS], 0)
        bvp = Bvp((phase,), _ToElements(first, goal, False), ROUGH, leg.most_steps(ROUGH))
        found = bvp.drive(towards / (np.linalg.norm(towards) + 1e-300))
        if found is None or found.last[at.HAMILTONIAN] <= 0:  # that would be the longest time
            continue
        costates, left = found.x @ gradient, left - 1
        scale = np.linalg.norm(costates)
        z = np.r_[costates / scale, -found.last[at.MASS_COSTATE] / scale, found.last[at.CLOCK]]
        if exact := correct(mission.exact_problem(values, leg), z):
            yield exact
