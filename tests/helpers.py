"""Problems and references that several test files use."""

import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

import extremal as ex

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
MU = 398600.4418
GEO = {"radius_km": 42164, "inclination_deg": 0}
GTO = {"periapsis_radius_km": 6578, "apoapsis_radius_km": 42164, "inclination_deg": 7}


def transfer(thrust_N=3.0, initial=GTO, target=GEO, mass_kg=1000, **keys):
    """By default, GTO to GEO in about 11 revolutions."""
    keys = {"objective": "min-time", **keys}
    craft = {"mass_kg": mass_kg, "thrust_N": thrust_N, "isp_s": 2000}
    return ex.OrbitTransfer(spacecraft=craft, initial=initial, target=target, **keys)


def changed(problem, **keys):
    """The problem with other values; `table__key` reaches into a table."""
    tables = problem.model_dump(exclude_none=True)
    for path, value in keys.items():
        *parents, key = path.split("__")
        table = tables
        for parent in parents:
            table = table.setdefault(parent, {})
        table[key] = value
    return type(problem)(**tables)


def example(name, **keys):
    return changed(ex.load(EXAMPLES / f"{name}.toml"), **keys)


def run(*arguments, **options):
    command = [sys.executable, "-m", "extremal", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def state(row):
    return np.array(
        [row[name] for name in ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")]
    )


def fly_with_scipy(solution):
    """The final state under the solution's thrust history, by Newton's law and SciPy alone."""
    mu, path = solution.frame.mu_km3_s2, solution.trajectory

    def rates(t, y, latest):
        row = solution.at(min(t, latest))
        push = np.nan_to_num([row.ux, row.uy, row.uz]) * row.thrust_N / row.mass_kg / 1000
        return np.r_[y[3:], push - mu * y[:3] / np.linalg.norm(y[:3]) ** 3]

    y = state(path[0])
    times = np.unique(np.r_[0, path.t_s[1:][np.diff(path.t_s) == 0], path.t_s[-1]])
    for start, end in pairwise(times):
        latest = end * (1 - 1e-14)
        y = solve_ivp(rates, (start, end), y, "DOP853", rtol=1e-10, atol=1e-10, args=(latest,)).y[
            :, -1
        ]
    return y
