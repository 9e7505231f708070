"""Levenberg-Marquardt, falling back on a quasi-Newton method (Min Thein 2018, section 2.4).

Gauss-Newton's Hessian J^T J is poor where the residual is large. When the gradient has been
small beside the residual three times running, BFGS takes over for as long as it gains.
"""

import numpy as np

from extremal._numerics.newton import Evaluation, Root, System, evaluate
from extremal._typing import Floats

_STALL = 0.02  # the thesis's equation 2.26


def _parts(found: Evaluation) -> tuple[float, Floats, Floats]:
    """Half the squared residual, its gradient, and the Jacobian."""
    assert isinstance(found.jacobian, np.ndarray)
    return (
        float(found.residual @ found.residual) / 2,
        found.jacobian.T @ found.residual,
        found.jacobian,
    )


def _bfgs(hessian: Floats, step: Floats, old: Floats, new: Floats, residual: Floats) -> Floats:
    """Equation 2.25, from the Jacobians before and after the step."""
    change = new.T @ (new @ step) + (new - old).T @ residual
    pushed = hessian @ step
    if step @ change <= 0 or step @ pushed <= 0:
        return hessian
    return np.asarray(
        hessian
        + np.outer(change, change) / (step @ change)
        - np.outer(pushed, pushed) / (step @ pushed)
    )


def levenberg_marquardt(
    system: System, start: Floats, tolerance: float, max_evaluations: int = 150
) -> Root | None:
    """Solves system(x) = 0 for a dense Jacobian. Returns None if `start` is outside the domain."""
    x, here = start, evaluate(system, start)
    if here is None:
        return None
    hessian, damping, reach, stalls, count = np.eye(len(x)), 1e-2, 1.0, 0, 1
    while abs(here.residual).max() > tolerance and count < max_evaluations and damping < 1e12:
        cost, gradient, jacobian = _parts(here)
        if quasi_newton := stalls >= 3:
            step = np.linalg.lstsq(hessian, -gradient)[0]
            step *= min(1.0, reach / max(float(np.linalg.norm(step)), 1e-300))
        else:
            normal = jacobian.T @ jacobian
            step = np.linalg.lstsq(normal + damping * np.diag(np.diag(normal)), -gradient)[0]
        trial, count = evaluate(system, x + step), count + 1
        if trial is not None:
            new_cost, new_gradient, new_jacobian = _parts(trial)
            hessian = _bfgs(hessian, step, jacobian, new_jacobian, trial.residual)
            if new_cost < cost:
                steepness = abs(new_gradient).max()
                gaining = steepness < (abs(gradient).max() if quasi_newton else _STALL * new_cost)
                x, here, stalls = x + step, trial, stalls + 1 if gaining else 0
                damping, reach = damping / 3, 2 * float(np.linalg.norm(step))
                continue
        damping, stalls = 4 * damping, 0
    error = float(abs(here.residual).max())
    return Root(x, here, error, error <= tolerance, count)
