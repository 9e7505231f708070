"""Turns a measured figure into a check."""

import math
from typing import Literal, SupportsFloat, TypeAlias

import numpy as np

from extremal._results.records import Check
from extremal._typing import Floats

Checks: TypeAlias = dict[str, Check]


def _check(
    figure: SupportsFloat,
    limit: float,
    tests: Literal["feasibility", "optimality"],
    bound: Literal["at most", "at least"] = "at most",
) -> Check:
    value = float(figure)
    if not math.isfinite(value):
        return Check(value=None, limit=limit, bound=bound, tests=tests, passed=False)
    passed = value <= limit if bound == "at most" else value >= limit
    return Check(value=value, limit=limit, bound=bound, tests=tests, passed=passed)


def feasible_under(figure: SupportsFloat, limit: float) -> Check:
    return _check(figure, limit, "feasibility")


def feasible_over(figure: SupportsFloat, limit: float) -> Check:
    return _check(figure, limit, "feasibility", "at least")


def optimal_under(figure: SupportsFloat, limit: float) -> Check:
    return _check(figure, limit, "optimality")


def unexplained(gradient: Floats, normals: list[Floats]) -> float:
    """The distance from a gradient to the sums of the normals with no negative multiplier."""
    from scipy.optimize import nnls

    matrix = np.column_stack([0 * gradient, *normals])
    if not np.isfinite(np.append(matrix, gradient)).all():
        return np.nan
    return float(nnls(matrix, gradient)[1])


def failures(checks: Checks, tests: str) -> list[str]:
    """Describes the failed checks of feasibility or of optimality."""
    return [
        f"{name} could not be measured"
        if check.value is None
        else f"{name} is {check.value:.3g}, and must be {check.bound} {check.limit:.3g}"
        for name, check in checks.items()
        if check.tests == tests and not check.passed
    ]
