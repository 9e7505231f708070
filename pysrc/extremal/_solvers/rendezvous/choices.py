"""The best values of a rendezvous's free quantities.

The costates give the cost's gradient by each, so a vanishing gradient is its transversality
condition. The leg is solved again at every step of the descent.
"""

from dataclasses import replace

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.problem import Bvp, Trajectory
from extremal._bvp.sensitivity import model_gains
from extremal._bvp.transversality import bounded, end_gains
from extremal._numerics.continuation import follow
from extremal._numerics.parameters import Solved, descend
from extremal._solvers.rendezvous import mission as chosen
from extremal._solvers.rendezvous.engine import EngineModel, engine_of
from extremal._solvers.rendezvous.ideal import ideal_problem, is_ideal
from extremal._solvers.rendezvous.launch import WISH
from extremal._solvers.rendezvous.leg import correct, leg_of, whole, with_leg
from extremal._solvers.rendezvous.mission import Design, Mission
from extremal._solvers.rendezvous.switching import (
    is_exactly_switched,
    obeys_switching,
    with_switch_nodes,
    with_tolerance,
)
from extremal._typing import Floats

_DIFFERENCE = 1e-5  # of a scaled quantity
_STATIONARY, _MOST_AMENDMENTS = 1e-7, 4
_OF_ENGINE = (chosen.SIZE, chosen.EXHAUST)


def _scales(mission: Mission) -> Floats:
    """A change of about one in a scaled quantity changes the leg a good deal."""
    scales = np.ones(chosen.COUNT)
    scales[chosen.ORBIT] = (1, 0.5, 0.5, 1, 1, 1)
    scales[list(_OF_ENGINE)] = mission.ranges[list(_OF_ENGINE)].mean(axis=1)
    return scales


def time_multiplier(found: Trajectory) -> float:
    """For least time: the final Hamiltonian, less what a body's own motion takes back."""
    ends = whole(found)
    after = leg_of(found.bvp).arrival_after
    rates = after(ends.first[at.END])[at.VELOCITY.start :] if after else ()
    drift = ends.last[at.MOTION_COSTATE] @ rates if len(rates) == at.MASS else 0
    return float(ends.last[at.HAMILTONIAN] - drift)


def _model(mission: Mission, found: Trajectory, values: Floats) -> EngineModel:
    """At other values, as far eased as in `found`."""
    model = engine_of(found.bvp)
    eased = {name: getattr(model, name) for name in ("smoothing", "blur", "penalty", "slack")}
    return replace(mission.model(values), **eased)


def _gradient(mission: Mission, design: Design, scales: Floats) -> Floats:
    """Of the cost, by the scaled free quantities."""
    (values, found), ends, free = design, whole(design.found), mission.free
    first, steps = ends.first, _DIFFERENCE * np.diag(scales)[free]
    pairs = [(values + step, values - step) for step in steps]

    def ends_at(near: Floats) -> Floats:
        duration = first[at.END] + near[chosen.DURATION] - values[chosen.DURATION]
        arrival = mission.arrival(near, duration)[at.MOTION]
        return np.concatenate([mission.departure(near), arrival, (0, duration)])

    by_ends, gains = end_gains(first, ends.last, 0.0), np.zeros(len(free))
    moves_ends = (free <= chosen.DURATION) | (free >= chosen.ORBIT.start)
    for place in np.flatnonzero(moves_ends):
        gains[place] = by_ends @ (ends_at(pairs[place][0]) - ends_at(pairs[place][1]))
    if is_ideal(found):  # it stands in for the engine, and has a mass of its own
        return np.asarray(-gains / ends.last[at.MASS_COSTATE] / (2 * _DIFFERENCE))

    if len(places := np.flatnonzero(np.isin(free, _OF_ENGINE))):
        models = [[_model(mission, found, near) for near in pairs[place]] for place in places]
        gains[places] += model_gains(found, [(more, less) for more, less in models])
    gains /= time_multiplier(found) if mission.fastest else ends.last[at.MASS_COSTATE]
    if mission.problem.objective == "max-payload":
        gains *= 1 + mission.tankage
        gains -= [mission.plant(more) - mission.plant(less) for more, less in pairs]
    return np.asarray(-gains / (2 * _DIFFERENCE))


def _moved(mission: Mission, found: Trajectory, values: Floats) -> Bvp:
    """The problem at other values, flown in the same way."""
    bvp, leg = found.bvp, mission.leg(values, whole(found).swept)
    if is_ideal(found):
        return ideal_problem(leg)
    leg = replace(leg, launch=leg_of(bvp).launch, reach=leg_of(bvp).reach)
    phase = replace(bvp.phases[0], model=_model(mission, found, values))
    return replace(bvp, phases=(phase,), boundary=leg)


def with_best_speed(mission: Mission, found: Trajectory) -> Trajectory:
    """From a fixed launch speed to the one at which the launcher and the engine cost alike.

    A penalty on the speed makes the present one the best, and is then taken away.
    """
    leg, first = leg_of(found.bvp), whole(found).first
    excess = first[at.VELOCITY] - leg.departure[at.VELOCITY]
    if not (mission.problem.launcher and np.ptp(mission.speeds) and excess.any()):
        return found
    launch = replace(leg.launch, speeds=mission.speeds, launcher=mission.launcher)
    along = first[at.PRIMER] @ excess / (excess @ excess)
    penalty = along / 2 + (first[at.MASS_COSTATE] - launch.break_even) * launch.masses(excess)[1]
    start = found.x.copy()
    start[WISH] = excess + leg.reach * (first[at.PRIMER] - along * excess)
    unpenalized = start[WISH] + 2 * leg.reach * penalty * excess
    if np.allclose(launch.nearest(unpenalized)[0], excess):  # a bound holds the speed
        start[WISH], penalty = unpenalized, 0.0

    def freed(share: float, x: Floats) -> Trajectory | None:
        eased = replace(launch, penalty=(1 - share) * penalty)
        return correct(with_leg(found.bvp, launch=eased), x)

    return follow(freed, start, first_step=0.1 if penalty else 1).root or found


def optimized(mission: Mission, design: Design, slope: float = 2e-9, steps: int = 80) -> Design:
    """Downhill, until the cost's gradient is under `slope`.

    Where the switching function is flat, a search for its roots cannot follow even small moves.
    The descent then goes on with the switches as nodes, which are amended whenever it stops.
    """
    if not len(mission.free):
        return design
    design, rest = _descended(mission, design, slope, steps)
    for _ in range(_MOST_AMENDMENTS if is_exactly_switched(design.found) else 0):
        if rest < _STATIONARY and obeys_switching(design.found):
            break
        if (noded := with_switch_nodes(design.found)) is None:
            break
        before = design
        design, rest = _descended(mission, Design(design.values, noded), slope, steps)
        if mission.cost(design) > mission.cost(before) - slope:
            return min(before, design, key=mission.cost)
    return design


def _descended(mission: Mission, design: Design, slope: float, steps: int) -> tuple[Design, float]:
    """Where the descent ends, and the greatest slope that no bound explains there."""
    free, scales = mission.free, _scales(mission)
    tolerance = 1e-12 if slope < 1e-6 else 1e-10

    def oracle(scaled: Floats, x: Floats, near: Solved | None) -> Solved | None:
        values = design.values.copy()
        values[free] = np.clip(scaled * scales[free], *mission.ranges[free].T)
        bvp = _moved(mission, (near.detail if near else design).found, values)
        found = correct(with_tolerance(bvp, tolerance), x, 8, 3 * tolerance)
        if found is None or not mission.keeps_turns(found) or found.arcs[0].spans.min() <= 0:
            return None
        moved = Design(values, found)
        return Solved(scaled, found.x, _gradient(mission, moved, scales), moved)

    start = oracle(design.values[free] / scales[free], design.found.x, None)
    if start is None:
        return design, np.inf
    low, high = mission.ranges[free].T / scales[free]
    best = descend(oracle, start, low, high, slope, steps)
    return best.detail, abs(bounded(best.parameters, -best.gradient, low, high)[0]).max()
