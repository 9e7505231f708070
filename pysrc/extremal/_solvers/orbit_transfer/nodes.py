"""A transfer by multiple shooting, with a node in every revolution or at every switch.

Single shooting can be too sensitive: when a few long revolutions hold most of the time, a change of
the first costates in their sixth digit moves the end by days. Nodes remove that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Flag, auto
from typing import Any

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.problem import Bvp, Ends, Phase, Trajectory
from extremal._bvp.switches import Scheduled, refine_switches
from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.orbit_transfer.goal import Goal
from extremal._solvers.orbit_transfer.transfer import ROW_SPACING, Transfer
from extremal._typing import Floats

FIRST, LAST = 7, 8  # the longitudes follow the seven costates among the parameters
PARAMETER_STEPS = np.array([np.inf] * 7 + [0.7, 0.7])  # the most in one iteration
ROUGH, FINE = 3e-8, 1e-14  # the integrator's tolerances
_STRONG, _BRIEF_BURN = 2.0, 0.05  # a thrust in units of gravity, and a burn's radians
_SEEDS = np.eye(at.ARC_SIZE)[:, at.COSTATES.start :].copy()


class Longitudes(Flag):
    """Two of these close the problem. A free longitude has no costate."""

    START_HELD = auto()
    START_FREE = auto()
    END_HELD = auto()
    END_FREE = auto()
    HELD = START_HELD | END_HELD


@dataclass(frozen=True)
class NodeEnds:
    """The parameters are the first seven costates, and the first and last longitude."""

    transfer: Transfer
    goal: Goal
    # The first five costates keep their part along these, which sets the scale. With none, the
    # last c |primer| / m is one.
    heading: Floats | None
    longitudes: Longitudes = Longitudes.HELD
    # A spring of this stiffness ties a free end to a longitude, so that it cannot stray far.
    spring: tuple[float, float] = (0.0, 0.0)

    def start(self, z: Floats) -> list[tuple[Floats, Floats]]:
        # A held longitude enters no equation but its own, so that a least-squares step, where the
        # others are singular, cannot move it.
        seeds = _SEEDS.copy()
        seeds[at.START, FIRST] = Longitudes.START_HELD not in self.longitudes
        seeds[at.END, LAST] = Longitudes.END_HELD not in self.longitudes
        return [(self.transfer.inputs(z[:FIRST], z[FIRST], z[LAST]), seeds)]

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats]:
        first, by_first, last, by_last, *_ = ends[0]
        arrival, slopes = self.transfer.target.exact_conditions(ends[0])
        (stiffness, anchor), unit = self.spring, np.eye(by_first.shape[1])
        rows: list[tuple[Any, Floats]] = [
            (arrival[:5], slopes[:5]),
            self.goal.miss(last, by_last),
            self.scale(ends[0]),
        ]
        closings = {
            Longitudes.START_HELD: (0.0, unit[FIRST]),
            Longitudes.START_FREE: (first[at.LONGITUDE_COSTATE], by_first[at.LONGITUDE_COSTATE]),
            Longitudes.END_HELD: (0.0, unit[LAST]),
            Longitudes.END_FREE: (
                arrival[5] + stiffness * (z[LAST] - anchor),
                slopes[5] + stiffness * by_first[at.END],
            ),
        }
        rows += [closings[each] for each in self.longitudes]
        return np.hstack([row[0] for row in rows]), np.vstack([row[1] for row in rows])

    def scale(self, ends: Ends) -> tuple[float, Floats]:
        if self.heading is None:
            terms = [at.SWITCHING, at.MASS_COSTATE]
            return ends.last[terms].sum() - 1, ends.last_slopes[terms].sum(axis=0)
        weights, own = self.heading / (self.heading @ self.heading), at.ELEMENT_COSTATES
        return weights @ ends.first[own] - 1, weights @ ends.first_slopes[own]

    def on(self, arcs: Arcs, tolerance: float = ROUGH) -> tuple[Bvp, Floats]:
        """The problem on these arcs, and its unknowns."""
        model = replace(self.transfer.model, smoothing=self.goal.smoothing)
        return Bvp((Phase(model, ()),), self, tolerance).with_arcs(parameters_of(arcs), [arcs])


def node_problem(
    transfer: Transfer,
    goal: Goal,
    arcs: Arcs,
    tolerance: float = ROUGH,
    longitudes: Longitudes = Longitudes.HELD,
) -> tuple[Bvp, Floats]:
    heading = arcs.inputs[0, at.ELEMENT_COSTATES].copy()
    return NodeEnds(transfer, goal, heading, longitudes).on(arcs, tolerance)


def parameters_of(arcs: Arcs) -> Floats:
    return np.append(arcs.inputs[0, at.COSTATES], [arcs.start, arcs.end])


def ends_of(bvp: Bvp) -> NodeEnds:
    assert isinstance(bvp.boundary, NodeEnds)
    return bvp.boundary


def with_longitudes(bvp: Bvp, longitudes: Longitudes) -> Bvp:
    return replace(bvp, boundary=replace(ends_of(bvp), longitudes=longitudes))


def arcs_along(family: Family, start: float, end: float) -> Arcs | None:
    """Nodes from an averaged solution, stretched to fit the two longitudes."""
    traces, throttle = family.trace(1e-7, family.duration / 200), family.goal.throttle
    if traces is None or end <= start:
        return None
    (mean,) = traces
    # A quarter turn from the start is away from the apsides, if that is at one.
    longitudes = np.append(start, np.arange(start + math.pi / 2, end - 0.3, math.tau))
    places = (longitudes - start) / (end - start) * mean[-1, at.CLOCK]
    nodes = np.column_stack([np.interp(places, mean[:, at.CLOCK], y) for y in mean[:, at.NODE].T])
    nodes[:, at.CLOCK], nodes[:, at.START] = nodes[:, at.PLACE].copy(), longitudes
    # The longitude's costate makes the exact Hamiltonian equal the averaged one.
    nodes[:, at.LONGITUDE_COSTATE] = 0
    exact = replace(family.bvp.model, coordinates="equinoctial")
    engine = exact.outputs_at(nodes, throttle)[:, at.HAMILTONIAN]
    pace = exact.flow.rates(nodes[:, at.STATE], longitudes, _core.OFF)[:, at.CLOCK]
    nodes[:, at.LONGITUDE_COSTATE] = (family.last[at.HAMILTONIAN] - engine) * pace
    return Arcs.through(nodes, end, throttle, Junction.PLACE)


def arcs_on(traced: Floats, throttle: int) -> Arcs:
    """Nodes on a trace: at least six, and one in every revolution."""
    first, last = traced[[0, -1], at.PLACE]
    spacing = min(math.tau, (last - first) / 6)
    places = np.arange(first + min(spacing, math.pi / 2), last - 0.3 * spacing, spacing)
    return Arcs.near(traced, places, throttle)


def has_schedule(arcs: Arcs, goal: Goal) -> bool:
    """Whether the nodes are at the switches, and not at given places."""
    return goal.throttle != _core.FULL and bool((arcs.throttles % _core.SUNLIT <= _core.FULL).all())


def solve_on(bvp: Bvp, arcs: Arcs) -> Scheduled | None:
    z = parameters_of(arcs)
    if has_schedule(arcs, ends_of(bvp).goal):
        return refine_switches(bvp, z, [arcs], max(10 * bvp.tolerance, 1e-12), PARAMETER_STEPS)
    bvp, x = bvp.with_arcs(z, [arcs])
    found = bvp.solve(x, leaps=3 if bvp.tolerance < 1e-11 else 0)
    return Scheduled(found, 0.0) if found else None


def polished_trace(bvp: Bvp, arcs: Arcs) -> Floats | None:
    fine = replace(bvp, tolerance=FINE)
    solved = solve_on(fine, arcs)
    if solved is None and ends_of(bvp).longitudes != Longitudes.HELD:
        # Held ends lose the last conditions of optimality, but save the trajectory.
        solved = solve_on(with_longitudes(fine, Longitudes.HELD), arcs)
    return detailed_trace(solved.found) if solved else None


def detailed_trace(found: Trajectory) -> Floats | None:
    """The steps that become a table's rows.

    A table is flown from row to row by angle, and what the last step of a coast leaves over
    lengthens the burn. A strong engine magnifies that, so its burns get a short step before them.
    """
    (arcs,), model = found.arcs, found.bvp.model
    after_coast = (arcs.junctions == Junction.SWITCH) & (arcs.throttles[:-1] == _core.OFF)
    brief = arcs.spans[1:] < _BRIEF_BURN * np.minimum(arcs.spans[:-1], 1)
    burns = 1 + np.flatnonzero(after_coast & brief & (model.thrust > _STRONG))
    if len(burns):
        back = arcs.inputs[burns]
        back[:, at.END] = back[:, at.START] - arcs.spans[burns]
        states = model.flow.shoot(back, _core.OFF, None, FINE)[0][:, at.STATE]
        arcs = Arcs.through(
            np.insert(arcs.inputs[:, at.NODE], burns, np.c_[states, back[:, at.END]], axis=0),
            arcs.end,
            np.insert(arcs.throttles, burns, _core.OFF),
            np.insert(arcs.junctions, burns - 1, Junction.PLACE),
        )
    return arcs.trace(model.flow, FINE, ROW_SPACING, 8, detailed=True)
