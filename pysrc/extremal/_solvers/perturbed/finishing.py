"""From the search's softened model to the problem's own: the whole field, and exact limits.

The time in the shadow grows as the root of an eclipse's depth, so a very shallow eclipse is never
optimal. Each pass is clear, a true eclipse, or touches the shadow's edge with the engine on.
"""

from dataclasses import replace

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.limits import closest_approaches, untouched, with_touch_points
from extremal._bvp.memory import BlockMemory
from extremal._bvp.problem import Bvp, Trajectory
from extremal._numerics.continuation import follow
from extremal._numerics.run import announce
from extremal._results.assembly import Flight
from extremal._solvers.orbit_transfer import nodes
from extremal._solvers.orbit_transfer.finish import flight_of
from extremal._solvers.orbit_transfer.nodes import ends_of
from extremal._solvers.orbit_transfer.transfer import ROW_SPACING
from extremal._solvers.perturbed.free_end import correct, solve_on
from extremal._solvers.perturbed.mission import GRAZING, PENALTY_WIDTH, Mission
from extremal._solvers.perturbed.penalty import NEAR_ENOUGH
from extremal._solvers.perturbed.targets import StatedTarget
from extremal._typing import Floats

_SCAN_SPACING = 0.5  # radians between the rows in which passes are sought
_MOST_TOUCH_ROUNDS = 10
_FINE = 1e-13  # the integrator's tolerance
_NEAR_A_LIMIT = 6 * PENALTY_WIDTH
_MOST_ADDED_WEIGHT = 1e3  # a factor on the penalty, where the averaged problem fell short


def finish(mission: Mission, found: Trajectory) -> Flight | None:
    """As far as it gets. The checks then say whether that is an extremal."""
    if mission.limits_radius:
        announce("touch points on the limits")
        found = _without_penalty(mission, found) or found
    if mission.has_shadow:
        announce("grazing eclipses")
        found = _without_taper(mission, found)
    # The search's model gives the Jacobian from here on, since it is far quicker to fly.
    tolerance = found.bvp.rough[0] if found.bvp.rough else found.bvp.tolerance
    rough = tolerance, {"surroundings": found.bvp.model.surroundings}
    bvp = replace(found.bvp, tolerance=_FINE, rough=rough, memory=found.bvp.memory or BlockMemory())
    if mission.whole_field is not None:
        announce("the whole gravity field")
        bvp = bvp.with_model(surroundings=mission.whole_field)
    target = mission.transfer.target
    assert isinstance(target, StatedTarget)
    if coast := target.coast and replace(target.coast, model=bvp.model):
        transfer = replace(mission.transfer, target=target.changed(coast=coast))
        bvp = replace(bvp, boundary=replace(ends_of(bvp), transfer=transfer))
    fine = correct(bvp, found.x, 12) or _by_way_of_rougher(mission, bvp, found)
    if fine and (fine.arcs[0].junctions == Junction.SWITCH).all() and len(fine.arcs[0].junctions):
        fine = refined.found if (refined := nodes.solve_on(fine.bvp, fine.arcs[0])) else fine
    traces = fine.trace(_FINE, ROW_SPACING, 8, detailed=True) if fine else None
    if fine is None or traces is None:
        return None
    goal, traced = ends_of(bvp).goal, coast.appended(traces[0], ROW_SPACING) if coast else traces[0]
    multiplier = None if goal.saves_fuel else target.time_multiplier(fine.ends[0])
    return flight_of(mission.transfer, goal, traced, multiplier)


def _by_way_of_rougher(mission: Mission, bvp: Bvp, found: Trajectory) -> Trajectory | None:
    """With the model's own Jacobian, and with the taper, in case a new eclipse is born."""
    own = replace(bvp, tolerance=found.bvp.tolerance, rough=None, memory=None)
    tapered = own.with_model(grazing=0.3 * GRAZING * mission.has_shadow)
    near = correct(tapered, found.x) or tapered.drive(found.x, max_attempts=8)
    if near is None:
        return None
    near = _without_taper(mission, near) if mission.has_shadow else near
    return correct(replace(near.bvp, tolerance=_FINE), near.x) or near


def _passes(found: Trajectory, edge: Junction) -> tuple[Floats, Floats]:
    """The closest approaches to a limit that have no touch point yet, and their margins."""
    traces = found.trace(found.bvp.tolerance, _SCAN_SPACING)
    if traces is None:
        return np.empty((0, at.ARC_SIZE)), np.empty(0)
    rows, margins = closest_approaches(found.bvp.model, traces[0], edge)
    new = untouched(found.arcs[0], rows, edge, 1.0)
    return rows[new], margins[new]


def _without_penalty(mission: Mission, found: Trajectory) -> Trajectory | None:
    limits = mission.limits
    edges = [Junction.FLOOR] * bool(limits.floor_km) + [Junction.CEILING] * bool(limits.ceiling_km)

    def is_near(known: Trajectory, excess: float = NEAR_ENOUGH) -> bool:
        return all(_passes(known, edge)[1].min(initial=0) > -excess for edge in edges)

    def heavier(share: float, y: Floats) -> Trajectory | None:
        own = mission.core_limits(1, _MOST_ADDED_WEIGHT**share)
        return correct(found.bvp.with_model(limits=own), y, 8)

    if not is_near(found, PENALTY_WIDTH):
        pressed = follow(heavier, found.x, first_step=0.1, abandon=lambda _, each: is_near(each))
        mission = mission.with_penalty(mission.penalty * _MOST_ADDED_WEIGHT**pressed.reached)
        found = pressed.root or found

    def watched(known: Trajectory, nearer_than: float) -> Arcs:
        arcs = known.arcs[0]
        for edge in edges:
            rows, margins = _passes(known, edge)
            arcs = with_touch_points(arcs, rows[margins < nearer_than], edge)
        return arcs

    bvp, x = found.bvp.with_arcs(found.z, [watched(found, _NEAR_A_LIMIT)])
    start = correct(bvp, x, 20) or bvp.drive(x)
    if start is None:
        return None

    def fainter(share: float, y: Floats) -> Trajectory | None:
        return correct(bvp.with_model(limits=mission.core_limits(1, (1 - share) ** 2)), y, 8)

    held = follow(fainter, start.x, first_step=0.1, least_step=0.002).end
    for _ in range(4):  # a pass that was far from the limit may have crossed it
        if held is None or len((arcs := watched(held, 0)).throttles) == len(held.arcs[0].throttles):
            break
        held = solve_on(held.bvp, arcs, 20)
    return held


def _shares_of_central(mission: Mission, rows: Floats, margins: Floats) -> Floats:
    """How fast each pass crosses the shadow's edge, over a central one; or would, if as deep."""
    h, ex, ey = rows[:, :3].T
    radii = h * h / (1 + ex * np.cos(rows[:, at.PLACE]) + ey * np.sin(rows[:, at.PLACE]))
    sine = np.minimum(mission.transfer.surface / radii, 1)
    # For a body of angular radius a, the margin is cos a - cos b, and the rate's square is
    # cos^2 b - cos^2 a.
    return np.asarray(np.sqrt(abs(margins * (2 * np.sqrt(1 - sine**2) - margins))) / sine)


def _without_taper(mission: Mission, found: Trajectory) -> Trajectory:
    """Removes the taper. If that fails, the shallowest eclipse cannot last: it becomes a touch."""
    for _ in range(_MOST_TOUCH_ROUNDS):
        # Where every eclipse can last, whole steps converge. Shorter ones seldom help otherwise,
        # unless there are switches, which bend the equations too.
        exact = found.bvp.with_model(grazing=0.0)
        if untapered := correct(exact, found.x, 5, persistent=mission.goal.saves_fuel):
            return untapered
        rows, margins = _passes(found, Junction.SHADOW)
        shares = _shares_of_central(mission, rows, margins)
        shallowest = rows[shares <= 1.2 * shares.min(initial=np.inf)]
        arcs = with_touch_points(found.arcs[0], shallowest, Junction.SHADOW)
        changed = solve_on(found.bvp, arcs, 10) if len(shares) else None
        if changed is None and (untapered := correct(exact, found.x, 5)):
            return untapered
        if changed is None and len(shares):  # too deep to be avoided, so a narrower taper must do
            narrower = found.bvp.with_model(grazing=0.6 * found.bvp.model.grazing)
            changed = correct(narrower, found.x)
        if changed is None:
            break
        found = changed
    return found
