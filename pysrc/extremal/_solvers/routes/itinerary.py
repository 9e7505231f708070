"""The boundary of a whole low-thrust route, with a phase a leg (Min Thein 2018, section 6.3.3).

The parameters are those of the encounters, then each leg's first mass and seven costates. The
costates give the final mass's exact gradient by the former. Where it vanishes, or points out of a
bound, every condition at the launch, the flybys and the arrival holds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.coasts import Coasts
from extremal._bvp.model import Model
from extremal._bvp.problem import Bvp, Ends, Phase, Trajectory
from extremal._bvp.transversality import bounded, end_gains
from extremal._numerics.parameters import Solved, descend
from extremal._solvers.routes.arrival import costates_at_target, miss
from extremal._solvers.routes.encounters import Encounters
from extremal._solvers.routes.leg_ends import FIRST, LAST, TIMES, LegEnds, leg_ends
from extremal._typing import Floats

OWN = slice(at.MASS, at.SIZE)  # a leg's parameters, among its inputs
OWN_SIZE = OWN.stop - OWN.start
_REACH = 0.1  # how far a unit of gradient would move a parameter, to tell if a bound holds it
_TOLERANCE, _MOST_STEPS = 1e-10, 4000
_STEEP = 1e-3  # a gradient that shows a descent to be far from its end
_ARCS_A_LEG, _MANY_TURNS = 3, 5 * 2 * np.pi  # of multiple shooting, and beyond its use


@dataclass(frozen=True)
class Itinerary:
    """Legs that are `coasting` have no costates, and must meet their ends unaided."""

    encounters: Encounters
    low: Floats
    high: Floats
    coasting: Floats
    turns: Floats  # of each leg, as Encounters counts them
    fixed: Floats | None = None  # the encounters' parameters, if they are not among the unknowns
    # A spring that ties them to an anchor, where the optimum is too flat for Newton's method.
    stiffness: float = 0.0
    anchor: Floats | None = None
    feasible_only: bool = False  # where a resonant leg leaves the costates undetermined

    @property
    def count(self) -> int:
        return len(self.low) if self.fixed is None else 0

    def start(self, z: Floats) -> Sequence[tuple[Floats, Floats]] | None:
        count, legs = self.count, len(self.coasting)
        x = z[:count] if self.fixed is None else self.fixed
        if not self.encounters.allows(x):
            return None
        given, firsts = leg_ends(self.encounters, x), np.empty((legs, at.ARC_SIZE))
        seeds = np.zeros((legs, at.ARC_SIZE, len(z)))
        for inputs, own in ((at.MOTION, FIRST), (slice(at.START, None), TIMES)):
            firsts[:, inputs] = given.legs[:, own]
            seeds[:, inputs, :count] = given.slopes[:, own, :count]
        firsts[:, OWN] = z[count:].reshape(legs, OWN_SIZE)
        seeds[:, OWN, count:] = np.eye(legs * OWN_SIZE).reshape(legs, OWN_SIZE, -1)
        return list(map(Coasts.between, self.encounters.coasts, firsts, seeds))

    def conditions(self, z: Floats, ends: Sequence[Ends]) -> tuple[Floats, Floats] | None:
        """Along the last axis of each array here stand a value and then its slopes."""
        count, legs = self.count, list(map(Coasts.around, self.encounters.coasts, ends))
        x = z[:count] if self.fixed is None else self.fixed
        given = leg_ends(self.encounters, x)
        first, last = np.empty((2, len(legs), at.ARC_SIZE, 1 + legs[0].first_slopes.shape[1]))
        for k, leg in enumerate(legs):
            first[k, :, 0], first[k, :, 1:] = leg.first, leg.first_slopes
            last[k, :, 0], last[k, :, 1:] = leg.last, leg.last_slopes
        targets = np.zeros_like(last[:, at.MOTION])
        targets[..., 0] = given.legs[:, LAST]
        targets[..., 1 : 1 + count] = given.slopes[:, LAST, :count]
        sweeps = self.encounters.sweeps(x, self.turns)
        ahead = np.sign(sweeps) * ([leg.swept for leg in legs] - sweeps)
        misses = np.array(list(map(miss, last[:, at.MOTION], targets, ahead)))
        misses[self.coasting] = first[self.coasting, at.MOTION_COSTATE]
        masses, mass_costates = first[:, at.MASS].copy(), last[:, at.MASS_COSTATE].copy()
        masses[0, : 1 + count] -= np.append(given.mass, given.mass_slopes[:count])
        masses[1:] -= last[:-1, at.MASS]
        mass_costates[:-1] -= first[1:, at.MASS_COSTATE]
        mass_costates[-1, 0] -= 1
        rows = [*misses, masses, mass_costates]
        if count:
            for own, target in zip(last, targets, strict=True):
                costates = own[at.MOTION_COSTATE]
                costates[:] = costates_at_target(costates, own[at.MOTION], target)
            openings = np.array([_first_hamiltonian(each) for each in ends])
            by_ends = end_gains(first.swapaxes(0, 1), last.swapaxes(0, 1), openings)
            rows.insert(0, self._optimality(z[:count], given, by_ends, first[0, at.MASS_COSTATE]))
        found = np.vstack(rows)
        return found[:, 0], found[:, 1:]

    def _optimality(self, x: Floats, given: LegEnds, by_ends: Floats, by_mass: Floats) -> Floats:
        unit = np.eye(len(x), len(by_mass), 1)
        if self.feasible_only:  # rows of zeros, so that Newton's method takes the shortest step
            rows = unit * ((x <= self.low + 1e-12) | (x >= self.high - 1e-12))[:, None]
            rows[:, 0] = x - np.clip(x, self.low, self.high)
            return np.asarray(rows)
        gains = np.tensordot(given.slopes, by_ends, ([0, 1], [1, 0]))
        gains += np.outer(given.mass_slopes, by_mass)
        gains[:, 1 : 1 + len(x)] += given.curvature(by_ends[..., 0].T, by_mass[0])
        if self.anchor is not None:
            gains[:, 0] -= self.stiffness * (x - self.anchor)
            gains -= self.stiffness * unit
        residual, at_bound = bounded(x, gains[:, 0], self.low, self.high, _REACH)
        rows = np.where(at_bound[:, None], unit, -gains)
        rows[:, 0] = residual
        return rows

    def problem(self, model: Model) -> Bvp:
        throttles = np.where(self.coasting, _core.OFF, _core.SMOOTHED).tolist()
        phases = tuple(Phase(model, (throttle,)) for throttle in throttles)
        return Bvp(phases, self, _TOLERANCE, _MOST_STEPS)


def _first_hamiltonian(ends: Ends) -> Floats:
    """It differs from the last one if the array ages, or if coasts are fixed on the clock."""
    model, outputs, slopes = ends.phase.model, ends.last, ends.last_slopes
    if model.power or model.limits:
        no_flight = np.r_[at.NODE, at.START]
        first, seeds, throttle = (
            ends.first[no_flight],
            ends.first_slopes[no_flight],
            ends.phase.throttles[0],
        )
        outputs, slopes, _, _ = model.flow.shoot_one(first, int(throttle), seeds, 1, 1)
    return np.append(outputs[at.HAMILTONIAN], slopes[at.HAMILTONIAN])


def itinerary_of(bvp: Bvp) -> Itinerary:
    assert isinstance(bvp.boundary, Itinerary)
    return bvp.boundary


def with_itinerary(bvp: Bvp, **changes: object) -> Bvp:
    return replace(bvp, boundary=replace(itinerary_of(bvp), **changes))  # type: ignore[arg-type]


def parameters_of(found: Trajectory) -> Floats:
    """Those of the encounters."""
    own = itinerary_of(found.bvp)
    return found.x[: own.count] if own.fixed is None else own.fixed


def correct(bvp: Bvp, x: Floats, iterations: int = 8) -> Trajectory | None:
    is_free = itinerary_of(bvp).fixed is None
    accuracy = 1e-5 * bvp.model.smoothing * is_free + 30 * bvp.tolerance
    found = bvp.solve(x, iterations, accuracy, max_halvings=2, natural=True)
    # Where a leg's primer vanishes, the Jacobian is so steep that any miss looks small.
    return found if found and abs(found.evaluation.residual).max() < 1e4 * accuracy else None


def with_fixed_encounters(found: Trajectory) -> Trajectory:
    own = itinerary_of(found.bvp)
    fixed = np.clip(parameters_of(found), own.low, own.high)
    return replace(found, x=found.x[own.count :], bvp=with_itinerary(found.bvp, fixed=fixed))


def with_free_encounters(found: Trajectory) -> Trajectory:
    x = np.append(parameters_of(found), found.x[itinerary_of(found.bvp).count :])
    return replace(found, x=x, bvp=with_itinerary(found.bvp, fixed=None))


def with_other_nodes(found: Trajectory) -> Trajectory:
    """By multiple shooting if it was by single shooting, and the other way round.

    Nodes help where a late burn is very sensitive to an early one, as on the way to Jupiter. But
    they are Cartesian, so over many turns they lose what the elements gain in `arrival.py`.
    """
    traces, arcs = leg_traces(found, found.bvp.tolerance), []
    for own, ends, traced in zip(found.arcs, found.ends, traces or (), strict=False):
        throttle = int(own.throttles[0])
        is_whole = found.bvp.node_unknowns or throttle == _core.OFF or abs(ends.swept) > _MANY_TURNS
        places = np.linspace(own.start, own.end, 1 if is_whole else _ARCS_A_LEG, endpoint=False)
        arcs.append(Arcs.near(traced, places, throttle, Junction.SHARE))
    if not arcs:
        return found
    bvp, x = found.bvp.with_arcs(found.z, arcs)
    return with_itinerary(bvp, stiffness=0.0, anchor=None).flown(x) or found


def descended(found: Trajectory, steps: int) -> Trajectory:
    """Downhill in the encounters' parameters, with every leg solved at each step."""
    start, own = with_fixed_encounters(found), itinerary_of(found.bvp)
    count, wide = len(own.low), np.full(len(own.low), np.inf)
    unbounded = with_itinerary(found.bvp, fixed=None, low=-wide, high=wide)

    def oracle(x: Floats, z: Floats, _: Solved | None) -> Solved | None:
        legs = correct(with_itinerary(start.bvp, fixed=x), z)
        whole = legs and unbounded.flown(np.append(x, legs.x))
        if not (legs and whole):
            return None
        return Solved(x, legs.x, whole.evaluation.residual[:count], whole)

    def slopes(here: Solved, free: Floats) -> tuple[Floats, Floats]:
        inner, outer = (
            here.detail.evaluation.jacobian[rows] for rows in (slice(count, None), free)
        )
        tangents = np.linalg.lstsq(inner[:, count:], -inner[:, free], rcond=1e-14)[0]
        hessian = outer[:, free] + outer[:, count:] @ tangents
        return (hessian + hessian.T) / 2, tangents

    first = oracle(parameters_of(start), start.x, None)
    if first is None:
        return with_free_encounters(found)
    best: Trajectory = descend(oracle, first, own.low, own.high, 2e-6, steps, slopes).detail
    return replace(best, bvp=with_itinerary(found.bvp, fixed=None))


def is_level(found: Trajectory) -> bool:
    """Whether a descent came near its end. Its residuals begin with the gradient."""
    own, x = itinerary_of(found.bvp), parameters_of(found)
    downhill = np.clip(x - found.evaluation.residual[: len(x)], own.low, own.high)
    return bool(abs(downhill - x).max() < _STEEP)


def leg_traces(found: Trajectory, tolerance: float, detailed: bool = False) -> list[Floats] | None:
    """With about thirty rows to a radian."""
    traces = []
    for arcs, ends in zip(found.arcs, found.ends, strict=True):
        spacing = (arcs.end - arcs.start) / (10 + 30 * abs(ends.swept))
        traced = arcs.trace(ends.phase.model.flow, tolerance, spacing, 8, detailed)
        if traced is None:
            return None
        traces.append(traced)
    return traces
