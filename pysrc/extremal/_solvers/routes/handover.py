"""From an impulsive route to exact switching, by handing an ideal engine's work to the real one.

The level runs from 0, the ideal engine alone, through 1, where the real one has its full thrust
and a blunt throttle, and on as the help and the bluntness fade by a factor of ten a level.
"""

from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._numerics.continuation import follow
from extremal._results import rows as col
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.rendezvous.homotopy import ideal_from_rest
from extremal._solvers.rendezvous.leg import Leg
from extremal._solvers.routes import encounters as ends_at
from extremal._solvers.routes.chain import OWN_SIZE, Chain
from extremal._solvers.routes.schedule import Scheduled, scheduled
from extremal._typing import Floats

_FIRST_ASSIST, _FULL_THRUST_ASSIST, _FIRST_SMOOTHING = 0.6, 0.15, 0.4
_RUNAWAY = 15.0  # times the primer at which the engine starts
_RANKING_LEVEL, _LAST_LEVEL = 1.25, 4


@dataclass(frozen=True)
class Stand:
    """The real engine's problem, solved at a level."""

    exact: Chain
    level: float
    unknowns: Floats

    def chain(self, level: float | None = None) -> Chain:
        level, exact = self.level if level is None else level, self.exact
        rise, fade = min(level, 1), 0.1 ** max(level - 1, 0)
        share = (_FIRST_ASSIST + rise * (_FULL_THRUST_ASSIST - _FIRST_ASSIST)) * fade**1.5
        return replace(
            exact,
            thrust=rise * exact.thrust,
            smoothing=_FIRST_SMOOTHING * fade,
            assist=share * exact.thrust * exact.exhaust_speed,
        )

    @property
    def parameters(self) -> Floats:
        return self.unknowns[: len(self.exact.low)]

    @property
    def overstrained(self) -> bool:
        primers = self.unknowns[len(self.exact.low) :].reshape(-1, OWN_SIZE)[:, 4:7]
        return self.level > 1 and abs(primers).max() * self.exact.exhaust_speed > _RUNAWAY

    def borrowed(self) -> tuple[Floats, float]:
        """Each leg's delta-v from the ideal engine, and the final mass less that engine's price."""
        chain = self.chain()
        traces = chain.traces(self.unknowns, 1e-8)
        if traces is None:
            return np.full(len(chain.coasting), np.inf), -np.inf
        help_, price = (
            chain.assist
            * np.array([np.trapezoid(col.lengths(t[:, at.PRIMER]) ** n, t[:, -2]) for t in traces])
            for n in (1, 2)
        )
        return help_, float(traces[-1][-1, at.MASS] - price.sum() / 2)

    def descended(self, steps: int) -> "Stand":
        found = self.chain().descended(self.unknowns, 2e-6, steps)
        return self if found is None else replace(self, unknowns=found)


def first_stand(exact: Chain, x: Floats, sweeps: Floats) -> Stand | None:
    """The ideal engine on each leg, between the impulsive route's encounters."""
    ends = exact.encounters.ends(x, 0)
    z = np.tile(np.r_[ends.mass, np.zeros(6), 1], (len(sweeps), 1))
    assist = Stand(exact, 0, x).chain().assist
    for k in np.flatnonzero(~exact.coasting):
        own = ends.legs[k]
        leg = Leg(own[ends_at.START], own[ends_at.END], own[ends_at.DURATION], sweeps[k], 1.0)
        ideal = replace(leg, propulsion="regulated", throttle=_core.FULL)
        root = ideal.correct(np.zeros(6), 10) or ideal_from_rest(leg, attempts=15)
        if root is None:
            return None
        z[k, 1:7] = root.x / assist
    return Stand(exact, 0, np.append(x, z))


def settled(stand: Stand) -> Stand:
    """The optimum nearby under a blunt throttle, which already ranks routes well."""
    for _ in range(4):
        pushed = _pushed(stand, _RANKING_LEVEL)
        stand = (pushed or stand).descended(40)
        if stand.level == _RANKING_LEVEL:
            break
    return stand


def raised(stand: Stand, level: float) -> Stand:
    """As near to `level` as it gets. Where the optimum folds away, it descends to another."""
    for _ in range(5):
        stand = _followed(stand, level)
        if stand.level == level or stand.overstrained:
            break
        pushed = _pushed(stand, min(level, stand.level + 0.2))
        if pushed is None:
            break
        stand = pushed.descended(25)
    return stand


def _followed(stand: Stand, level: float) -> Stand:
    if stand.level == level:
        return stand

    def between(p: float) -> float:
        return level - (1 - p) * (level - stand.level)

    done = follow(
        lambda p, unknowns: stand.chain(between(p)).correct(unknowns),
        stand.unknowns,
        first_step=min(1, 0.15 / (level - stand.level)),
        least_step=0.02 / (level - stand.level),
        max_attempts=25,
        abandon=lambda _, root: Stand(stand.exact, level, root.x).overstrained,
    )
    return Stand(stand.exact, between(done.reached), done.root.x) if done.root else stand


def _pushed(stand: Stand, level: float) -> Stand | None:
    """With the encounters held."""
    x = np.clip(stand.parameters, stand.exact.low, stand.exact.high)

    def between(p: float) -> float:
        return level - (1 - p) * (level - stand.level)

    done = follow(
        lambda p, z: stand.chain(between(p)).with_ends_held(x, z, 12),
        stand.unknowns[len(x) :],
        first_step=1,
        least_step=0.03,
        max_attempts=12,
    )
    if done.root is None:
        return None
    return Stand(stand.exact, between(done.reached), np.append(x, done.root.x))


def switched(stand: Stand, enough: float) -> tuple[Scheduled | None, Stand]:
    """The solution with exact switching and no help, and the last level solved on the way.

    It sharpens the throttle until the switching function's sign is wrong by less than `enough`.
    """
    best = None
    for level in np.arange(2.5, _LAST_LEVEL + 0.1, 0.5):
        stand = raised(stand, float(level))
        if stand.overstrained:
            break
        found = scheduled(stand.exact, stand.chain(), stand.unknowns)
        if found and (best is None or found.violation < best.violation):
            best = found
        if stand.level < level or (best and (best.violation < enough or best.chain.feasible_only)):
            break
    return best, stand
