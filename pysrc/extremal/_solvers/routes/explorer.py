"""The global search on one sequence of bodies, in rounds that each add to a pool of routes."""

import math
from collections.abc import Callable

import numpy as np

from extremal._numerics.evolution import Evolution
from extremal._numerics.run import checkpoint, current, seconds_left
from extremal._solvers.routes import model as at
from extremal._solvers.routes.model import RouteModel
from extremal._typing import Floats

_POOL = 40
_SAME_DATES = 0.5  # about a month at the Earth's distance


class Explorer:
    def __init__(self, model: RouteModel, pause: Callable[[], None] = lambda: None) -> None:
        """`pause` is called before each round."""
        self.model, self.pause = model, pause
        self.pool = np.empty((0, len(model.low) + 1))  # distinct routes and their costs, best first
        self.random = np.random.default_rng([current().seed, *"".join(model.names).encode()])
        self.confirmations = 0  # rounds that found the best afresh since it last improved

    @property
    def best_cost(self) -> float:
        return float(self.pool[0, -1]) if len(self.pool) else math.inf

    def seed(self, samples: int, count: int, islands: int = 2) -> None:
        """Grows routes leg by leg, polishes them briefly, and the best of those in full."""
        self.pause()
        checkpoint()
        trials = self.model.core.seeds(
            self._seeds(islands), samples, count, current().threads, seconds_left()
        )
        trials = self._distinct(self._improved(trials, 12))[: max(4, count // 2)]
        trials = self._distinct(self._improved(trials, 40))[: max(3, count // 8)]
        trials = self._improved(trials, 150, hops=count // 12)
        if len(trials):
            gain = self.best_cost - trials[:, -1].min()
            self.confirmations = 0 if gain > 1e-5 else self.confirmations + (gain > -1e-3)
        self.add(trials)

    def hop(self, count: int, hops: int) -> None:
        for _ in range(math.ceil(hops / 10)):
            checkpoint()
            self.add(self._improved(self.pool[:count], 0, hops=10))

    def evolve(self, from_best: bool, population: int, generations: int) -> None:
        """CMA-ES in the box of the variables, with each population costed in one call."""
        model = self.model
        low, high = np.maximum(model.low, -math.pi * 1.5), model.high.copy()
        high[high == 1e3] = math.pi * 1.5
        widths = np.maximum(high - low, 1e-12)
        from_best = from_best and len(self.pool) > 0
        origin = self.pool[0, :-1] if from_best else low + widths * self.random.random(len(low))

        def inside(points: Floats) -> Floats:
            return np.asarray(np.clip(origin + points * widths, model.low, model.high))

        def costs(points: Floats) -> Floats:
            x = inside(points)
            return np.asarray(
                model.core.costs(x, current().threads)
                + np.square((x - origin) / widths - points).sum(axis=1)
            )

        run = Evolution(np.zeros(len(low)), 0.01 if from_best else 0.2, population, self.random)
        run.advance(costs, generations, 2e-4)
        self.add(self._improved(np.append(inside(run.best), 0)[None], 200))

    def add(self, trials: Floats) -> None:
        self.pool = self._distinct(np.vstack([self.pool, trials]))[:_POOL]

    def polished(self, x: Floats) -> Floats:
        return self.model.core.improved(
            x[None, : len(self.model.low)], 600, 1e-12, 0, 0, 1, math.inf
        )[0, :-1]

    def _seeds(self, count: int) -> list[int]:
        return [int(seed) for seed in self.random.integers(2**62, size=count)]

    def _improved(self, trials: Floats, iterations: int, hops: int = 0) -> Floats:
        return self.model.core.improved(
            trials[:, :-1],
            iterations,
            1e-8,
            hops,
            self._seeds(1)[0],
            current().threads,
            seconds_left(),
        )

    def _distinct(self, trials: Floats) -> Floats:
        trials = trials[np.argsort(trials[:, -1], kind="stable")]
        trials = trials[trials[:, -1] < at.UNFLYABLE]
        if not len(trials):
            return trials
        durations = self.model.by_leg(trials)[..., at.DURATION]
        dates = np.cumsum(np.column_stack([trials[:, at.DATE], durations]), axis=1)
        allowed = _SAME_DATES + 0.1 * np.column_stack(
            [0 * dates[:, 0], np.maximum(durations - math.tau, 0)]
        )
        kept: list[int] = []
        for i in range(len(trials)):
            if not (abs(dates[kept] - dates[i]) < allowed[i]).all(axis=1).any():
                kept.append(i)
        return trials[kept]


def explore(explorer: Explorer, method: str | None, thorough: bool) -> None:
    """Searches until the best route has been found afresh several times, or the rounds run out."""
    legs = len(explorer.model.names) - 1
    if method == "cma-es":
        for restart in range(6 + 4 * legs):
            explorer.evolve(False, 32 * (1 + restart // 3), 120)
        return
    for round_ in range(2 + 2 * legs):
        explorer.seed(3_000 * legs, 12 * legs)
        # A round finds the best of a long route about one time in two.
        if round_ >= (2 * legs - 2 if thorough else legs - 2) and explorer.confirmations >= 2:
            break
    explorer.hop(4, 4 * legs)
    explorer.evolve(True, 100, 8)
    explorer.hop(2, 8 * legs)


def narrowed(explorers: list[Explorer], keep: int) -> list[Explorer]:
    """The likeliest sequences, by rounds of growing effort on ever fewer of them."""
    samples = 500
    while len(explorers) > keep:
        for explorer in explorers:
            explorer.seed(samples * (len(explorer.model.names) - 1), 6 + samples // 100)
        explorers = sorted(explorers, key=lambda each: each.best_cost)[
            : max(keep, math.ceil(len(explorers) / 3))
        ]
        samples = min(int(2.5 * samples), 3_000)
    return explorers
