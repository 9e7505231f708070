"""From a smoothed throttle to exact switching on one leg.

With a strong engine an early burn hangs on the last digits of the costates, and the rest of the
flight hangs on that burn. Newton's method then needs nodes along the way.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from extremal import _core
from extremal._numerics.newton import Root, converged, newton
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.rendezvous.leg import Flown, Leg, flown, nearest_speed
from extremal._solvers.shooting.multipoint import Arcs, Multipoint
from extremal._solvers.shooting.schedule import (
    solve_schedule,
    suggested_schedule,
)
from extremal._solvers.shooting.sharpening import ever_sharper
from extremal._solvers.shooting.transfer import CLOCK, nodes_from_cartesian
from extremal._typing import Floats

_NODES_A_TURN, _LEAST_NODES = 3, 6
_DIFFERENCE, _PROBES = 1e-6, np.vstack([np.zeros(12), np.eye(12), -np.eye(12)])
_PINNED = np.eye(15)[[0, 1, 2, at.MASS, at.START]]
_GIVEN = np.eye(17)[[16, at.MASS_COSTATE]]


def _to_cartesian(node: Floats, longitude: int) -> tuple[Floats, Floats]:
    """An equinoctial node or end in Cartesian terms, with the time in place of its longitude.

    The derivatives, by central differences, serve Newton's method only.
    """
    read = [0, 1, 2, 3, 4, longitude, *range(7, 13)]
    written = np.r_[at.MOTION, at.COSTATES]
    near = _core.cartesian_from_equinoctial(node[read] + _DIFFERENCE * _PROBES)
    converted, slopes = node.copy(), np.eye(len(node))
    converted[written], converted[longitude] = near[0], node[CLOCK]
    slopes[longitude], slopes[written] = slopes[CLOCK], 0
    slopes[written[:, None], read] = (near[1:13] - near[13:]).T / (2 * _DIFFERENCE)
    return converted, slopes


@dataclass(frozen=True)
class LiftedLeg:
    """The leg by multipoint shooting. The nodes stay at `places`, or else are at the switches.

    Equinoctial nodes, placed by longitude, are far more forgiving; but they need a path that
    always goes forwards.
    """

    leg: Leg
    equinoctial: bool
    places: Floats | None = None

    @cached_property
    def flow(self) -> _core.Flow:
        leg = self.leg
        if not self.equinoctial:
            return leg.flow
        return _core.Flow("equinoctial", leg.thrust, leg.exhaust_speed, smoothing=leg.smoothing)

    def cartesian(self, node: Floats) -> tuple[Floats, Floats]:
        return _to_cartesian(node, len(node) - 1) if self.equinoctial else (node, np.eye(len(node)))

    def system(self, throttles: Floats) -> Multipoint:
        def first(node: Floats) -> tuple[Floats, Floats]:
            converted, slopes = self.cartesian(node)
            residual, rows = self._first(converted)
            return residual, rows @ slopes

        def last(end: Floats) -> tuple[Floats, Floats]:
            converted, slopes = self.cartesian(end)
            residual, rows = self._last(converted)
            return residual, rows @ slopes

        return Multipoint(self.flow, throttles, first, last, self.leg.tolerance, self.places, 2000)

    def correct(self, x: Floats) -> Root | None:
        system, accuracy = self.system(np.full(len(x) // 15, self.leg.throttle)), self.leg.accuracy
        return converged(
            newton(system, x, accuracy, max_iterations=10, max_halvings=3, noise=30 * accuracy)
        )

    def _first(self, node: Floats) -> tuple[Floats, Floats]:
        leg = self.leg
        excess = node[at.VELOCITY] - leg.departure[3:]
        allowed, slope = nearest_speed(excess + node[at.PRIMER], leg.departure_speeds)
        rows = np.zeros((3, 15))
        rows[:, at.VELOCITY], rows[:, at.PRIMER] = np.eye(3) - slope, -slope
        known = np.concatenate([leg.departure[:3], (leg.mass, 0), allowed])
        return np.concatenate([_PINNED @ node, excess]) - known, np.concatenate([_PINNED, rows])

    def _last(self, end: Floats) -> tuple[Floats, Floats]:
        leg = self.leg
        bearing = math.atan2(end[1], end[0]) - leg.first_bearing
        swept = (
            leg.sweep + math.remainder(bearing - leg.sweep, math.tau)
            if math.isfinite(bearing)
            else 0.0
        )
        residual, slopes = leg.miss(end, swept, leg.arrival)
        rows = np.zeros((8, 17))
        rows[:6, :16], rows[6:] = slopes, _GIVEN
        return np.concatenate([residual, _GIVEN @ end - (leg.duration, 1)]), rows


def sharpened(root: Root) -> Root | None:
    blunt = flown(root).leg
    last = root
    for stage in ever_sharper(
        lambda s, z: _at(blunt, s).correct(z, 8, 1e-5 * s),
        blunt.smoothing,
        root.x,
        3,
        0.3,
        extrapolate=True,
    ):
        if found := _exact(blunt, stage.smoothing).correct(stage.limit, 8, halvings=1):
            return found
        last = stage.root
    return _by_nodes(flown(last))


def _at(leg: Leg, smoothing: float) -> Leg:
    # Where the switching function is as small as the smoothing, it must be known better.
    tolerance = min(leg.tolerance, max(1e-6 * smoothing, 1e-12))
    return replace(leg, smoothing=smoothing, tolerance=tolerance)


def _exact(leg: Leg, smoothing: float) -> Leg:
    return replace(_at(leg, smoothing), throttle=_core.SWITCHED, smoothing=0.0)


def _nodes(start: Flown) -> tuple[Floats, bool] | None:
    """Unknowns for a LiftedLeg along a smoothed flight, and whether they are equinoctial."""
    traced = start.leg.trace(start.start, 1e-13, 20)
    if traced is None:
        return None
    count = max(_LEAST_NODES, round(_NODES_A_TURN * abs(start.swept) / math.tau))
    picked = np.unique(np.arange(count + 1) * (len(traced) - 1) // count)
    nodes = traced[picked, :15]
    momenta = np.cross(traced[:, at.POSITION], traced[:, at.VELOCITY])[:, 2]
    equinoctial = bool(momenta.min() > 0.15 * momenta.max())
    if equinoctial:
        bearings = np.unwrap(np.arctan2(traced[:, 1], traced[:, 0]))[picked]
        nodes, cartesian = nodes_from_cartesian(nodes[:, at.MOTION], nodes[:, at.COSTATES]), nodes
        nodes[:, [CLOCK, at.MASS, at.MASS_COSTATE]] = cartesian[
            :, [at.START, at.MASS, at.MASS_COSTATE]
        ]
        nodes[:, at.START] += math.tau * np.round((bearings - nodes[:, at.START]) / math.tau)
    return np.append(nodes[:-1], nodes[-1, at.START]), equinoctial


def _by_nodes(start: Flown) -> Root | None:
    blunt, found = replace(start.leg, sweep=start.swept), _nodes(start)
    if found is None:
        return None
    x, equinoctial = found
    places = x[at.START : -1 : 15]

    def lifted(smoothing: float) -> LiftedLeg:
        return LiftedLeg(_at(blunt, smoothing), equinoctial, places)

    exact, best = LiftedLeg(_exact(blunt, 0), equinoctial), None
    spacing = (x[-1] - places[0]) / 400
    for smoothing, root, _ in ever_sharper(
        lambda s, y: lifted(s).correct(y), blunt.smoothing, x, 9
    ):
        arcs = None
        if smoothing < 0.05:
            flow = lifted(smoothing).flow
            traced = root.evaluation.detail.arcs.trace(flow, 1e-10, spacing, 1)
            arcs = None if traced is None else suggested_schedule(flow, traced)
        scheduled = _on_schedule(exact, arcs) if arcs else None
        if scheduled is None:
            continue
        if single := exact.leg.correct(scheduled.x, 6):
            return single
        if best is None or flown(scheduled).end[at.MASS] > flown(best).end[at.MASS]:
            best = scheduled
        # What the smoothing still hides is too little to be worth another burn.
        if smoothing < 1e-3 and flown(best).end[at.MASS] > root.evaluation.detail.end[at.MASS]:
            break
    return best


def _on_schedule(exact: LiftedLeg, guess: Arcs) -> Root | None:
    """Solves with the switches as unknowns, which a flat switching function needs.

    Its sign between them may be wrong; the checks then report the flight as only feasible.
    """
    solved = solve_schedule(guess, exact.system, 1e-11, 3)
    if solved is None:
        return None
    leg, arcs = exact.leg, solved.arcs
    nodes = [exact.cartesian(inputs[:-1])[0] for inputs in arcs.inputs]
    system = LiftedLeg(replace(leg, tolerance=at.FINE), False).system(arcs.throttles)
    root = converged(
        newton(system, np.append(nodes, leg.duration), 1e-12, max_iterations=4, noise=1e-9)
    )
    if root is None:
        return None
    found = root.evaluation.detail
    start = np.append(found.arcs.inputs[0, :-1], leg.duration)
    detail = Flown(leg, start, found.end, leg.sweep, found.lowest, found.arcs)
    return replace(root, x=leg.unknowns(start), evaluation=replace(root.evaluation, detail=detail))


def polished(root: Root) -> Flown:
    """The solution to full accuracy, or as it is if that cannot be had."""
    rough = flown(root)
    leg = replace(rough.leg, tolerance=at.FINE, sweep=rough.swept)
    if rough.arcs:
        return rough
    fine = leg.correct(root.x, 10, 1e-12)
    if leg.throttle == _core.SWITCHED and (
        fine is None or abs(fine.evaluation.residual).max() > 1e-9
    ):
        traced = rough.leg.flow.trace(
            rough.start, leg.throttle, rough.leg.tolerance, leg.duration, 1
        )
        if traced is not None:
            fine = _on_schedule(LiftedLeg(leg, False), Arcs.from_trace(traced)) or fine
    return flown(fine or root)
