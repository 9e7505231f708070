"""A nearly impulsive engine, by continuation from a gentler one.

A smoothed throttle cannot show burns of a thousandth of the flight, nor a mass that falls tenfold.
With the switches as nodes, the solution is smooth in 1 / thrust and 1 / exhaust speed.
"""

import math
from dataclasses import replace

from extremal._bvp.problem import Bvp, Trajectory
from extremal._bvp.switches import has_wrong_sign, refine_switches
from extremal._numerics.continuation import follow
from extremal._problems.table import changed
from extremal._problems.values import bounds
from extremal._solvers.rendezvous import handover
from extremal._solvers.rendezvous.completion import completed
from extremal._solvers.rendezvous.ideal import effort
from extremal._solvers.rendezvous.mission import DURATION, EXHAUST, SIZE, Design, Mission
from extremal._solvers.rendezvous.switching import with_switch_nodes, with_tolerance
from extremal._typing import Floats

# The gentler engine's thrust over the ideal engine's mean, and its exhaust speed over the delta-v.
_RESERVE, _SPEED_RATIO = 5.0, 2.0
_MOST_AMENDMENTS, _PAST_A_STALL = 8, 0.03
_TOLERANCE, _ACCURACY = 1e-11, 1e-9


def gentler(mission: Mission, ideal: Design) -> Mission | None:
    """None if the engine is gentle already, or is not one of a given thrust."""
    values, units = ideal.values, mission.units
    is_plain = mission.propulsion == "constant" and not (mission.has_steps or mission.fastest)
    if not is_plain or {SIZE, EXHAUST} & set(mission.free):
        return None
    model, mean = mission.model(values), math.sqrt(effort(ideal.found) / values[DURATION])
    share = min(1.0, _RESERVE * mean * mission.mass(values) / model.thrust)
    speed = max(model.exhaust_speed, _SPEED_RATIO * mean * values[DURATION])
    if share == 0 or (share == 1 and speed == model.exhaust_speed):
        return None
    craft = mission.problem.spacecraft
    keys = dict.fromkeys(craft._given("isp_s", "exhaust_speed_m_s"))
    keys["thrust_N"] = share * bounds(craft.thrust_N or 0.0)[0]
    keys["exhaust_speed_m_s"] = 1000 * speed * units.speed
    problem = changed(mission.problem, {f"spacecraft.{key}": each for key, each in keys.items()})
    return Mission(problem, mission.limits)


def from_gentler(mission: Mission, ideal: Design) -> Design | None:
    gentle = gentler(mission, ideal)
    smooth = gentle and handover.from_ideal(gentle, ideal)
    first = gentle and smooth and next(completed(gentle, Design(ideal.values, smooth), []), None)
    noded = first and with_switch_nodes(first.found)
    if not (first and noded):
        return None
    own = mission.model(first.values)
    found = _strengthened(noded, own.thrust, own.exhaust_speed)
    return Design(first.values, found) if found else None


def _strengthened(found: Trajectory, thrust: float, exhaust_speed: float) -> Trajectory | None:
    """Where a burn appears or ends on the way, the sequence is amended and the way goes on."""
    for _ in range(_MOST_AMENDMENTS):
        bvp = replace(with_tolerance(found.bvp, _TOLERANCE), divides_switches=True)

        def at_share(share: float, bvp: Bvp = bvp) -> Bvp:
            if share == 1:
                return bvp.with_model(thrust=thrust, exhaust_speed=exhaust_speed)
            return bvp.with_model(
                thrust=1 / ((1 - share) / bvp.model.thrust + share / thrust),
                exhaust_speed=1 / ((1 - share) / bvp.model.exhaust_speed + share / exhaust_speed),
            )

        def correct(share: float, x: Floats) -> Trajectory | None:
            moved = at_share(share).solve(x, 8, _ACCURACY)
            return moved if moved and moved.arcs[0].spans.min() > 0 else None

        progress = follow(
            correct,
            found.x,
            first_step=0.1,
            least_step=_PAST_A_STALL / 30,
            abandon=lambda _, there: has_wrong_sign(there),
        )
        found = progress.root or found
        share = 1.0 if progress.end else progress.reached + _PAST_A_STALL * (1 - progress.reached)
        amended = refine_switches(at_share(share), found.z, found.arcs, _ACCURACY)
        if progress.end or amended is None:
            return amended.found if amended else progress.end
        found = amended.found
    return None
