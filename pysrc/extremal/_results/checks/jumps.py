"""The position's costates jump only on a surface g(r, t) = 0, and as they should.

The jump is nu grad g, and H changes by -nu ∂g/∂t (Bryson and Ho, "Applied Optimal Control",
section 3.6). Where the path crosses, that fixes nu. Where it only touches, dg/dt = 0 leaves nu
free but for its sign: the costates must not rise towards the allowed side (section 3.13).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from extremal._results import rows as col
from extremal._results.checks.limits import radius_limits
from extremal._results.checks.measure import Checks, optimal_under
from extremal._results.checks.motion import thrust_scale
from extremal._results.coasts import coast_edges
from extremal._results.regimes import LOW_PIECE, SHADED
from extremal._results.replay import Replay
from extremal._results.surfaces import ON_SURFACE, Surface, sphere
from extremal._typing import Floats


class Contacts(NamedTuple):
    """The first and last row of each repeated time on one kind of surface."""

    kind: str
    before: Floats
    after: Floats
    surface: Surface
    touching: Floats

    def multipliers(self, rows: Floats) -> Floats:
        gradient = self.surface.gradient
        jump = (rows[self.after] - rows[self.before])[:, col.POSITION_COSTATE]
        return col.dots(jump, gradient) / col.dots(gradient, gradient)


def _surfaces(
    replay: Replay, before: Floats, after: Floats
) -> Iterator[tuple[str, Surface, Floats, Floats]]:
    """Each surface at those rows, where it is crossed, and where a touch may press on it."""
    rows, regimes = replay.rows[before], replay.row_regimes[before]
    changed = regimes != replay.row_regimes[after]
    burning = (rows[:, col.THRUST] > 0) & (replay.rows[after, col.THRUST] > 0)
    if replay.has_shadow:
        gains_by_light = (burning & replay.has_eclipses) | replay.has_radiation
        yield "shadow", replay.shadow_edge(rows), changed[:, SHADED], gains_by_light
    if replay.array:
        sun, output = replay.core.sun(rows[:, col.TIME]), replay.output(rows, regimes)
        step = replay.array.step(rows, sun, output, regimes[:, LOW_PIECE])
        yield "power", step, changed[:, LOW_PIECE], burning
    never = np.zeros(len(before), bool)
    for kind, (radius, side) in radius_limits(replay, implied=True).items():
        yield kind, sphere(rows, radius, side), never, ~never


def contacts_of(replay: Replay) -> list[Contacts]:
    before, after = col.runs(np.diff(replay.rows[:, col.TIME]) == 0).T
    found = []
    for kind, surface, crossed, may_press in (
        _surfaces(replay, before, after) if len(before) else ()
    ):
        on = (abs(surface.margin) < ON_SURFACE) & (crossed | may_press)
        if on.any():
            own = Surface(*(part[on] for part in surface))
            found.append(Contacts(kind, before[on], after[on], own, ~crossed[on]))
    return found


def at_contacts(replay: Replay, contacts: list[Contacts]) -> Floats:
    """For each row, whether the position's costates may jump after it."""
    opened = np.zeros(len(replay.rows), int)
    for each in contacts:
        opened[each.before] += 1
        opened[each.after] -= 1
    return np.asarray(opened.cumsum() > 0)


def jump_checks(replay: Replay, contacts: list[Contacts]) -> Checks:
    rows, scale = replay.rows, thrust_scale(replay.rows)
    at_shadow, elsewhere, pulls = [0.0], [0.0], [0.0]
    for each in contacts:
        before, after, surface, nu = each.before, each.after, each.surface, each.multipliers(rows)
        jump = (rows[after] - rows[before])[:, col.POSITION_COSTATE]
        speed = col.lengths(rows[before, col.VELOCITY])
        askew = col.lengths(jump - nu[:, None] * surface.gradient) * speed
        change = replay.hamiltonian[after] - replay.hamiltonian[before]
        unbalanced = np.where(
            np.isin(before, list(coast_edges(replay))), 0, abs(change + nu * surface.by_time)
        )
        (at_shadow if each.kind == "shadow" else elsewhere).append(np.max(askew + unbalanced))
        pull = nu * col.lengths(surface.gradient) * speed
        pulls.append(np.max(pull[each.touching], initial=0))
    checks = {}
    if replay.has_shadow:
        checks["shadow_jump_residual"] = optimal_under(np.max(at_shadow) / scale, 1e-3)
    if len(elsewhere) > 1:
        checks["costate_jump_residual"] = optimal_under(np.max(elsewhere) / scale, 1e-5)
    if any(each.touching.any() for each in contacts):
        checks["touch_multiplier_sign"] = optimal_under(np.max(pulls) / scale, 1e-6)
    return checks
