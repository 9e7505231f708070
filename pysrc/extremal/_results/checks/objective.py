"""The limits on time, mass and burns, and the conditions that the objective puts on the end.

The final Hamiltonian is the price of time and the final mass costate that of mass. Neither is
negative, and each is zero unless its quantity is the objective or is held at a limit.
"""

import math

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._problems.loading import Problem
from extremal._problems.multi_burn import MultiBurn
from extremal._results import rows as col
from extremal._results.checks.measure import Checks, feasible_under
from extremal._results.checks.motion import thrust_scale
from extremal._results.coasts import coast_edges
from extremal._results.replay import Replay

_AT_LIMIT = 1e-7


def _time_range(problem: Problem) -> tuple[float, float]:
    days = getattr(problem, "time_of_flight_days", None)
    if days is None:
        return 0.0, getattr(problem, "max_time_of_flight_days", None) or math.inf
    return days if isinstance(days, tuple) else (days, days)


def _end(replay: Replay) -> tuple[float, float]:
    """The final time in days and mass in kg."""
    last = replay.rows[-1] * replay.row_units
    return last[col.TIME] / DAY_S, last[col.MASS]


def limit_check(problem: Problem, replay: Replay) -> Checks:
    (days, mass), (shortest, longest) = _end(replay), _time_range(problem)
    excesses = []
    if longest < math.inf:
        excesses += [days / longest - 1, (shortest - days) / longest]
    if least_mass := getattr(problem, "min_final_mass_kg", None):
        excesses.append(1 - mass / least_mass)
    if isinstance(problem, MultiBurn):
        excesses.append(len(col.burn_spans(replay.rows)) - problem._most_burns)
    return {"limit_excess": feasible_under(np.max([0, *excesses]), 1e-8)} if excesses else {}


def time_price(replay: Replay) -> float:
    """The gain by a later arrival at the same point. A final coast then starts later too."""
    hamiltonian = replay.hamiltonian
    tied = [row for row, anchor in coast_edges(replay).items() if anchor == -1]
    return float(hamiltonian[-1] - sum(hamiltonian[row + 1] - hamiltonian[row] for row in tied))


def objective_violation(problem: Problem, replay: Replay, target_drift: float = 0.0) -> float:
    """`target_drift` is the final costates times the rate of a moving target."""
    (days, mass), (shortest, longest) = _end(replay), _time_range(problem)
    scale = thrust_scale(replay.rows)
    by_time = (time_price(replay) - target_drift) / scale
    by_mass = replay.rows[-1, col.MASS_COSTATE] * replay.mass_flow.max() / scale
    violations = [-by_mass, 0 if days <= shortest * (1 + _AT_LIMIT) else -by_time]
    if getattr(problem, "objective", None) == "min-time":
        least_mass = getattr(problem, "min_final_mass_kg", None) or 0
        violations.append(by_mass if mass > least_mass * (1 + _AT_LIMIT) else 0)
    elif days < longest * (1 - _AT_LIMIT):
        violations.append(by_time)
    return float(np.max(violations))
