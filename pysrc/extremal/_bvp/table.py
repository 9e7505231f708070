"""A detailed trace as the rows of a trajectory, and nodes from Cartesian states."""

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.model import Model
from extremal._bvp.problem import Trajectory
from extremal._numerics.newton import Evaluation, Root, newton, solve_linear
from extremal._problems.longitude_frame import rotated
from extremal._results import rows as col
from extremal._typing import Floats

_PACKED = np.r_[at.ELEMENTS, at.PLACE, at.MOTION_COSTATE]


def tabulate(model: Model, traced: Floats, frame: Floats | None = None) -> Floats:
    """In the core's units. `frame` is the rotation from the problem's axes to the model's."""
    rows = np.empty((len(traced), col.WIDTH))
    for part in col.stretches(len(rows)):
        _fill(rows[part], model, traced[part], frame)
    if model.coordinates != "cartesian":
        # Arcs flown apart meet to within rounding, but an event must have one time.
        for row in np.flatnonzero(np.diff(traced[:, at.PLACE]) == 0)[::-1]:
            rows[row, col.TIME] = rows[row + 1, col.TIME]
    return rows


def _fill(rows: Floats, model: Model, traced: Floats, frame: Floats | None) -> None:
    if model.coordinates == "cartesian":
        rows[:, col.TIME] = traced[:, at.PLACE]
        vectors = np.hstack([traced[:, at.MOTION], traced[:, at.MOTION_COSTATE]])
    else:
        rows[:, col.TIME] = traced[:, at.CLOCK]
        vectors = _core.cartesian_from_equinoctial(traced[:, _PACKED])
    forces = traced[:, at.ROW_THRUST]
    if frame is not None:
        vectors, forces = rotated(vectors, frame.T), rotated(forces, frame.T)
    rows[:, col.MOTION], rows[:, col.MOTION_COSTATE] = vectors[:, :6], vectors[:, 6:]
    rows[:, col.MASS], rows[:, col.MASS_COSTATE] = traced[:, at.MASS], traced[:, at.MASS_COSTATE]
    rows[:, col.THRUST] = size = col.lengths(forces)
    rows[:, col.DIRECTION] = forces / np.where(size > 0, size, np.nan)[:, None]
    if model.propulsion == "constant" and model.power is None:  # the same number on every row
        rows[size > 0, col.THRUST] = model.thrust


def equinoctial_nodes(motions: Floats, costates: Floats) -> Floats:
    """From Cartesian motions and their costates. The clock and the mass's part are zero."""
    converted = [_core.equinoctial_from_motion(motion) for motion in motions]
    elements, gradients = (np.array(part) for part in zip(*converted, strict=True))
    nodes = np.zeros((len(motions), at.NODE_SIZE))
    nodes[:, at.ELEMENTS], nodes[:, at.START] = elements[:, :5], elements[:, 5]
    solved = np.linalg.solve(gradients.transpose(0, 2, 1), costates[:, :, None])
    nodes[:, at.MOTION_COSTATE] = solved[:, :, 0]
    return nodes


def traced_exactly(
    found: Trajectory,
    accuracy: float,
    max_step: float,
    tolerance: float,
    spacing: float,
    least: int,
) -> Root | None:
    """Ends single shooting on the very steps that become the rows. The detail is their trace.

    Over a long flight, other steps would add up to another end. The Jacobian is kept from `found`.
    """
    (phase,), boundary, jacobian = found.bvp.phases, found.bvp.boundary, found.evaluation.jacobian

    def traced(z: Floats) -> Evaluation | None:
        starts = boundary.start(z)
        first = starts[0][0] if starts else np.full(at.ARC_SIZE, np.nan)
        rows = phase.model.flow.trace(first, phase.throttles[0], tolerance, spacing, least, True)
        if rows is None:
            return None
        last = rows[-1, np.r_[at.STATE, at.ROW_SWITCHING, at.ROW_HAMILTONIAN]]
        missed = boundary.conditions(z, [found.ends[0]._replace(first=first, last=last)])
        return None if missed is None else Evaluation(missed[0], jacobian, rows)

    step = np.clip(solve_linear(jacobian, -found.evaluation.residual), -max_step, max_step)
    return newton(
        traced, found.x + step, accuracy, max_iterations=8, max_halvings=0, max_step=max_step
    )
