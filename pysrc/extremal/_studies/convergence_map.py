"""A map of which starting costates lead near the target: a coarse screen, then a polish.

It needs only a solution's first state and costates, so it serves every kind that has them.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from extremal import _core
from extremal._errors import InvalidProblem, shown, suggestion
from extremal._numerics.run import running
from extremal._problems.loading import Problem
from extremal._problems.orbit import classical, motion
from extremal._problems.values import argument, positive, whole
from extremal._results import rows as col
from extremal._results.failure import NoSolution
from extremal._results.solution import Solution
from extremal._solvers.search import Guess
from extremal._solvers.solve import search_and_verify, solve, thread_count
from extremal._typing import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OUTCOMES = ("on target", "above", "below", "failed")
AXES = (
    "lambda_r",
    "lambda_polar",
    "lambda_n",
    "lambda_vr",
    "lambda_vt",
    "lambda_vn",
    "lambda_m",
    "true_anomaly_deg",
)
_MOST_STARTS, _CHUNK = 200_000_000, 20_000


@dataclass(frozen=True)
class ConvergenceMap:
    """Where a grid of starts about a solution ends. `convergence_map` returns one."""

    OUTCOMES = OUTCOMES

    offsets: dict[str, Floats]
    """The values along each axis of the grid."""
    outcome: NDArray[np.uint8] = field(repr=False)
    """For each start, a place in `OUTCOMES`. A flight that is not on target ends "above" or "below"
    the solution's energy, or has "failed".
    """
    miss: NDArray[np.float32] = field(repr=False)
    """For each start, the relative miss of the final orbit."""
    reference: Solution = field(repr=False)
    """The solution about which the grid lies."""
    solutions: tuple[Solution, ...] = field(repr=False)
    """The distinct solutions that the polished starts led to, best first."""

    @property
    def counts(self) -> dict[str, int]:
        """The number of starts with each outcome."""
        return {name: int(np.count_nonzero(self.outcome == i)) for i, name in enumerate(OUTCOMES)}

    def plot(self) -> "Figure":
        """A panel for each pair of axes, cut through the start that misses least."""
        from extremal._results.plots.grids import outcome_slices

        best = np.unravel_index(np.argmin(self.miss), self.miss.shape)
        return outcome_slices(self.offsets, self.outcome, OUTCOMES, [int(i) for i in best])


def convergence_map(
    problem: Problem | Solution,
    offsets: Mapping[str, ArrayLike],
    *,
    tolerance: float = 1e-3,
    polish: int = 10,
    threads: int | None = None,
) -> ConvergenceMap:
    """Flies every start of a grid about the solution, for the solution's time of flight.

    `offsets` are added to the start: `lambda_vr`, `lambda_vt` and `lambda_vn` (the primer, of
    length one), `lambda_r`, `lambda_polar`, `lambda_n`, `lambda_m` and `true_anomaly_deg`, in
    units where mu and the first radius and mass are one. A start is on target if its final orbit
    is within `tolerance` of the solution's. The `polish` nearest of those are solved exactly.
    """
    axes = _read_axes(offsets)
    tolerance = argument("tolerance", positive, tolerance)
    polish = argument("polish", whole(0, 10**6), polish)
    workers = thread_count(threads)
    reference = problem if isinstance(problem, Solution) else solve(problem, threads=threads)
    screen = _Screen(reference, tolerance)
    shape = tuple(len(values) for values in axes.values())
    outcome, miss = np.empty(math.prod(shape), np.uint8), np.empty(math.prod(shape), np.float32)

    def starts(places: NDArray[Any]) -> Floats:
        picked = zip(axes.items(), np.unravel_index(places, shape), strict=True)
        return screen.inputs({name: values[index] for (name, values), index in picked})

    survivors = np.empty(0, int)
    for first in range(0, len(miss), _CHUNK):
        places = np.arange(first, min(first + _CHUNK, len(miss)))
        outcome[places], miss[places] = screen.classify(starts(places), workers)
        survivors = np.append(survivors, places[outcome[places] == 0])
        survivors = survivors[np.argsort(miss[survivors], kind="stable")[:polish]]

    solutions: list[Solution] = []
    for inputs in starts(survivors):
        with suppress(NoSolution), running(threads=workers):
            found = search_and_verify(reference.problem, screen.guess(inputs), None)
            if not any(
                math.isclose(found.summary.delta_v_km_s, s.summary.delta_v_km_s, rel_tol=1e-7)
                for s in solutions
            ):
                solutions.append(found)
    solutions.sort(key=lambda each: each.summary.delta_v_km_s)
    return ConvergenceMap(
        axes, outcome.reshape(shape), miss.reshape(shape), reference, tuple(solutions)
    )


def _read_axes(offsets: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    if not isinstance(offsets, Mapping) or not offsets:
        raise InvalidProblem("offsets", f"must give values for some of {', '.join(AXES)}")
    axes = {}
    for name, values in offsets.items():
        if name not in AXES:
            raise InvalidProblem(f"offsets.{name}", f"is unknown; {suggestion(str(name), AXES)}")
        with suppress(TypeError, ValueError):
            axes[name] = np.asarray(values, float)
        if (
            name not in axes
            or axes[name].ndim != 1
            or not axes[name].size
            or not np.isfinite(axes[name]).all()
        ):
            raise InvalidProblem(
                f"offsets.{name}", f"must be a list of finite numbers, not {shown(values)}"
            )
    if math.prod(len(values) for values in axes.values()) > _MOST_STARTS:
        raise InvalidProblem("offsets", f"make more than {_MOST_STARTS:,} starts")
    return axes


def _local_axes(motions: Floats) -> Floats:
    radial = motions[..., :3] / col.lengths(motions[..., :3])[..., None]
    pole = np.cross(radial, motions[..., 3:])
    pole /= col.lengths(pole)[..., None]
    return np.stack([radial, np.cross(pole, radial), pole], axis=-2)


def _orbit_vectors(motions: Floats) -> Floats:
    """The angular momentum and the eccentricity, which fix an orbit without singularities."""
    r, v = motions[..., :3], motions[..., 3:]
    momentum = np.cross(r, v)
    return np.concatenate(
        [momentum, np.cross(v, momentum) - r / col.lengths(r)[..., None]], axis=-1
    )


class _Screen:
    def __init__(self, reference: Solution, tolerance: float) -> None:
        self.replay, self.tolerance, self.reference = reference._replay, tolerance, reference
        rows = self.replay.rows
        if not col.has_costates(rows) or len(self.replay.visits) > 2:
            raise InvalidProblem("problem", "has no single extremal with costates to map")
        if self.replay.setting:
            raise InvalidProblem("problem.forces", "are not flown by the map")
        if self.replay.array:
            raise InvalidProblem("problem.spacecraft.power", "is not flown by the map")
        if getattr(reference.problem, "constraints", None):
            raise InvalidProblem("problem.constraints", "are not flown by the map")
        self.first, self.last = rows[0].copy(), rows[-1]
        self.first[col.COSTATES] /= col.lengths(self.first[col.PRIMER])
        self.flow, self.throttle = (
            self.replay.flow(),
            _core.SWITCHED if self.replay.engine.thrust_N else _core.FULL,
        )

    def inputs(self, offsets: dict[str, Floats]) -> Floats:
        count = len(next(iter(offsets.values())))
        change = np.column_stack([offsets.get(name, np.zeros(count)) for name in AXES])
        start = self.first[col.MOTION]
        elements = np.tile(classical(start), (count, 1))
        elements[:, 5] += np.radians(change[:, 7])
        motions = motion(elements)
        axes = _local_axes(motions)
        local = (self.first[col.MOTION_COSTATE].reshape(2, 3) @ _local_axes(start).T).ravel()

        # The polar angle's costate is (r x lambda_r + v x lambda_v) . n; it stands for lambda_t.
        def turning(state: Floats, primer: Floats) -> Floats:
            velocity = np.einsum("...ij,...j->...i", _local_axes(state), state[..., 3:])
            return np.asarray(velocity[..., 0] * primer[..., 1] - velocity[..., 1] * primer[..., 0])

        costates = local + change[:, :6]
        polar = col.lengths(start[:3]) * local[1] + turning(start, local[3:]) + change[:, 1]
        costates[:, 1] = (polar - turning(motions, costates[:, 3:])) / col.lengths(motions[:, :3])
        cartesian = (costates.reshape(count, 2, 3) @ axes).reshape(count, 6)
        mass_costate = self.first[col.MASS_COSTATE] + change[:, 6]
        ones = np.ones(count)
        return np.column_stack(
            [motions, ones, cartesian, mass_costate, 0 * ones, self.last[col.TIME] * ones]
        )

    def classify(self, inputs: Floats, threads: int) -> tuple[Floats, Floats]:
        steps = 200 + 100 * int(self.reference.summary.revolutions)
        ends, _, reports = self.flow.shoot(
            inputs, self.throttle, None, self._accuracy, steps, threads
        )
        with np.errstate(all="ignore"):
            wanted = _orbit_vectors(self.last[col.MOTION])
            apart = _orbit_vectors(ends[:, :6]) - wanted
            miss = np.maximum(
                col.lengths(apart[:, :3]) / col.lengths(wanted[:3]), col.lengths(apart[:, 3:])
            )
            if self.reference.problem.kind == "rendezvous":
                miss = np.maximum(
                    miss,
                    col.lengths(ends[:, :3] - self.last[col.POSITION])
                    / col.lengths(self.last[col.POSITION]),
                )
            energy = [
                col.dots(y[..., 3:6], y[..., 3:6]) / 2 - 1 / col.lengths(y[..., :3])
                for y in (ends, self.last[col.MOTION])
            ]
        failed = ~np.isfinite(miss) | (
            reports[:, 0] < self.replay.body.radius / self.replay.units.length
        )
        outcome = np.select([failed, miss <= self.tolerance, energy[0] > energy[1]], [3, 0, 1], 2)
        return outcome, np.where(failed, np.inf, np.minimum(miss, 1e30))

    def guess(self, inputs: Floats) -> Guess:
        traced = self.flow.trace(inputs, self.throttle, self._accuracy / 100, 1e9, 16)
        if traced is None:
            raise NoSolution("The start cannot be flown accurately.")
        rows = col.coast(traced[:, -2], traced[:, :6], 1)
        rows[:, col.MASS], rows[:, col.COSTATES] = traced[:, 6], traced[:, 7:14]
        rows[:, col.THRUST] = self.replay.rows[:, col.THRUST].max() * (traced[:, -1] != _core.OFF)
        return Guess(
            rows * self.replay.row_units,
            float(col.swept_turns(rows)[-1]),
            True,
            self.reference._epoch,
        )

    @property
    def _accuracy(self) -> float:
        return min(1e-6, 1e-3 * self.tolerance) / max(1.0, self.reference.summary.revolutions) ** 2
