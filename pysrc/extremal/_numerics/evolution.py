"""CMA-ES through the `cma` package, with each population evaluated in one call."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from extremal._numerics.run import checkpoint, current
from extremal._typing import Floats

# A cost for each row; NaN where there is none.
Costs: TypeAlias = Callable[[Floats], Floats]


class Evolution:
    """One run of the strategy. It draws from its own generator, never from NumPy's global one."""

    def __init__(
        self, start: Floats, step: float, population: int, random: np.random.Generator
    ) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import cma

        options = {
            "popsize": population,
            "randn": lambda *shape: random.standard_normal(shape),
            "seed": np.nan,
            "verbose": -9,
            "verb_log": 0,
            "signals_filename": "",
        }
        self._strategy: Any = cma.CMAEvolutionStrategy(start, step, options)
        self.best, self.best_cost = start, np.inf

    @property
    def spread(self) -> float:
        return float(self._strategy.stds.max())

    def advance(
        self, costs: Costs, generations: int, least_spread: float, good_enough: float = -np.inf
    ) -> None:
        """`best` is that of these generations alone, since the costs may differ between calls."""
        self.best_cost = np.inf
        for _ in range(generations):
            checkpoint()
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                points = self._strategy.ask()
                found = np.nan_to_num(costs(np.array(points)), nan=1e30, posinf=1e30)
                self._strategy.tell(points, found.tolist())
            if found.min() < self.best_cost:
                self.best, self.best_cost = np.array(points[found.argmin()]), float(found.min())
            if self.spread < least_spread or self.best_cost < good_enough or not self.spread < 1e6:
                return


def blended_search(
    evaluate: Callable[[Floats], tuple[Floats, Floats]],
    start: Callable[[np.random.Generator], Floats],
    step: float,
    restarts: int,
    generations: int = 60,
) -> Iterator[Floats]:
    """Near-roots of g with a low f, a restart each, from `evaluate(points) -> (f, g)`.

    The cost is epsilon f + |g|^2 (Min Thein 2018, section 2.5). A large epsilon leads towards the
    best of the roots, and epsilon then falls to zero to leave the root itself.
    """
    for restart in range(restarts):
        random = np.random.default_rng([current().seed, restart])
        run = Evolution(start(random), step, 24 * (1 + restart // 2), random)
        for epsilon in (1.0, 0.1, 0.01, 0.0):

            def costs(points: Floats, epsilon: float = epsilon) -> Floats:
                objective, residuals = evaluate(points)
                return np.asarray(epsilon * objective + np.square(residuals).sum(axis=1))

            last = epsilon == 0
            run.advance(
                costs,
                generations * (3 if last else 1),
                step * (1e-6 if last else 0.03 * epsilon**0.5),
                1e-7 if last else -np.inf,
            )
        yield run.best
