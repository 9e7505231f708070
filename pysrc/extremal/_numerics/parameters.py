"""Minimizes over bounded parameters of a boundary problem whose costates give the gradient.

It is Newton's method with a trust region. The Hessian comes from differences of that exact
gradient, and the same solves give the tangents that predict each new solution.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from extremal._typing import Floats

_DIFFERENCE = 2e-5


@dataclass(frozen=True)
class Solved:
    """The inner problem's solution at some parameters, which are scaled to move by about one."""

    parameters: Floats
    unknowns: Floats
    gradient: Floats
    detail: Any = None


# Solves at the parameters from predicted unknowns, near a known solution.
Oracle: TypeAlias = Callable[[Floats, Floats, Solved], Solved | None]


def _slopes(
    oracle: Oracle, here: Solved, free: Floats, high: Floats
) -> tuple[Floats, Floats] | None:
    """The gradient's and the unknowns' derivatives, a column for each free parameter."""
    columns = []
    for index in free:
        step = _DIFFERENCE if here.parameters[index] + _DIFFERENCE <= high[index] else -_DIFFERENCE
        near = oracle(here.parameters + step * np.eye(len(high))[index], here.unknowns, here)
        if near is None:
            return None
        columns.append(
            np.concatenate([(near.gradient - here.gradient)[free], near.unknowns - here.unknowns])
            / step
        )
    slopes = np.array(columns).T
    return (slopes[: len(free)] + slopes[: len(free)].T) / 2, slopes[len(free) :]


def _trusted_step(hessian: Floats, gradient: Floats, reach: float) -> Floats:
    sizes, axes = np.linalg.eigh(hessian)
    slopes = axes.T @ gradient
    shift = max(0.0, -2 * sizes[0]) + 1e-9 * abs(sizes).max() + 1e-300
    while np.linalg.norm(step := slopes / (sizes + shift)) > reach:
        shift = max(1.5 * shift, 0.05 * abs(slopes).max() / reach)
    return np.asarray(-axes @ step)


def descend(
    oracle: Oracle,
    start: Solved,
    low: Floats,
    high: Floats,
    tolerance: float,
    max_steps: int = 60,
    exact_slopes: Callable[[Solved, Floats], tuple[Floats, Floats]] | None = None,
) -> Solved:
    """Goes downhill until no free slope exceeds `tolerance`, or until it can go no further."""
    here, reach = start, 0.15
    for _ in range(max_steps):
        x, gradient = here.parameters, here.gradient
        free = np.flatnonzero(~(((x <= low) & (gradient >= 0)) | ((x >= high) & (gradient <= 0))))
        if abs(gradient[free]).max(initial=0) <= tolerance:
            break
        slopes = exact_slopes(here, free) if exact_slopes else _slopes(oracle, here, free, high)
        if slopes is None:
            break
        while reach > 1e-6:
            step = np.zeros(len(x))
            step[free] = _trusted_step(slopes[0], gradient[free], reach)
            goal = np.clip(x + step, low, high)
            if not gradient @ (goal - x) < 0:  # the bounds turned it uphill
                step[free] = -reach * gradient[free] / np.linalg.norm(gradient[free])
                goal = np.clip(x + step, low, high)
            moved = oracle(goal, here.unknowns + slopes[1] @ (goal - x)[free], here)
            # The trapezoidal rule gives the change of cost, which rounding would hide near the end.
            if moved is not None and (gradient + moved.gradient) @ (goal - x) < 0:
                here, reach = moved, min(max(reach, 1.8 * float(np.linalg.norm(step))), 1.0)
                break
            reach = float(np.linalg.norm(step)) / 3
        else:
            break
    return here
