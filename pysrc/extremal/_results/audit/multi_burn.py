"""A multi-burn transfer's split, arcs and loss, measured from its table (Ryzhov et al. 2005)."""

import math
from collections.abc import Iterator

import numpy as np

from extremal._problems.multi_burn import MultiBurn
from extremal._results import rows as col
from extremal._results.audit.two_impulses import TwoImpulses, best_coaxial, periapsis_and_pole
from extremal._results.checks.orbit_transfer import longitudes
from extremal._results.replay import Replay
from extremal._typing import Floats


def _mismatch(alpha: float, beta: float, ratio: float) -> float:
    """Their equation 22, for arcs at radii in the ratio 1 : `ratio`."""
    return math.hypot(
        alpha - 4 * math.atan(math.tan(beta / 4) * ratio),
        beta - 4 * math.atan(math.tan(alpha / 4) / ratio),
    )


def _split_and_arcs(impulses: TwoImpulses, later: int, arcs: Floats) -> dict[str, float]:
    """The arcs are those of the two burns on either side of the transfer orbit."""
    (r1, r2), earlier = impulses.radii, len(arcs) - later
    names = ("periapsis", "apoapsis") if r1 <= r2 * (1 + 1e-12) else ("apoapsis", "periapsis")
    figures: dict[str, float] = {f"{names[0]}_burns": earlier, f"{names[1]}_burns": later}
    if earlier and later and np.isfinite(arcs).all():
        alpha, beta = arcs[earlier - 1 : earlier + 1]
        figures[f"{names[0]}_arc_deg"] = math.degrees(alpha)
        figures[f"{names[1]}_arc_deg"] = math.degrees(beta)
        figures["arc_mismatch_deg"] = math.degrees(_mismatch(alpha, beta, r2 / r1))
    return figures


def _thrust_angle_deg(row: Floats) -> float:
    """From the radius, towards the motion."""
    radial = col.units_along(row[col.POSITION])
    ahead = col.units_along(row[col.VELOCITY] - (row[col.VELOCITY] @ radial) * radial)
    return math.degrees(math.atan2(row[col.DIRECTION] @ ahead, row[col.DIRECTION] @ radial))


def burn_figures(problem: MultiBurn, replay: Replay, frame: Floats) -> Iterator[dict[str, float]]:
    """A set of figures for each of the equally cheap pairs of impulses that the burns follow."""
    rows, units = replay.rows, replay.units
    initial, target = (orbit.in_units(units.length) for orbit in problem._orbits())
    burns = np.array(col.burn_spans(rows), int).reshape(-1, 2)
    edges = longitudes(rows[:, col.MOTION], frame)[burns]
    _, pole = periapsis_and_pole(initial.inclination or 0.0, initial.raan or 0.0, 0.0)
    first_middle = rows[burns[:1].sum() // 2, col.POSITION]
    options = []
    for impulses in best_coaxial(initial, target, first_middle):
        apsis = longitudes(np.r_[impulses.axis, np.cross(pole, impulses.axis)][None], frame)
        options.append((impulses, np.cos(edges.mean(axis=1) - apsis) < 0))
    # Of two mirror images, the flight follows the one whose first impulse it starts with.
    followed = [(i, far) for i, far in options if not far[:1].any() or i.sizes[0] < 1e-6]
    for impulses, far in followed or options:
        figures = _split_and_arcs(impulses, int(far.sum()), edges[:, 1] - edges[:, 0])
        bound = math.exp(-sum(impulses.sizes) / replay.exhaust_speed)
        figures["impulsive_loss_kg"] = float(bound - rows[-1, col.MASS]) * units.mass
        if problem.solver.method == "three-angle":
            figures["thrust_angle_deg"] = _thrust_angle_deg(rows[-1])
        yield figures
    if not options:
        yield {}
