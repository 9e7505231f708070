"""A launcher's curve as a cost in delta-v, so that the least cost delivers the most mass.

The final mass is m(v) exp(-dv / c). So a launch at the excess speed v is as good as the heaviest
launch followed by a burn of c ln(max m / m(v)).
"""

import numpy as np

from extremal._problems.routes import FlybyRoute
from extremal._problems.spacecraft import Engine
from extremal._typing import Floats

_SAMPLES = 1025
_LEAST_SHARE = 1e-4  # of the heaviest launch; the cost has a pole where no mass is left


def launch_costs(problem: FlybyRoute, slowest: float, fastest: float) -> tuple[Floats, Floats]:
    """Evenly spaced excess speeds over all that the launcher can give, and their costs, in km/s."""
    assert problem.launcher
    is_open = problem.departure.v_infinity_km_s is None
    if is_open and problem.launcher.c3_km2_s2:
        fastest = min(fastest, problem.launcher.c3_km2_s2[-1] ** 0.5)
    speeds = np.linspace(slowest, fastest, _SAMPLES)
    masses = _masses(problem, speeds)
    usable = masses > _LEAST_SHARE * np.maximum.accumulate(masses)
    if is_open and problem.launcher.mass_polynomial_kg:
        # A fit that has fallen and turns up again has left the range that it was made for.
        slopes = np.diff(masses, prepend=masses[0])
        usable &= ~((slopes > 0) & np.maximum.accumulate(slopes < 0))
    if not usable.all():
        speeds = np.linspace(slowest, speeds[max(int(np.argmin(usable)) - 1, 0)], _SAMPLES)
        masses = _masses(problem, speeds)
    return speeds, Engine.of(problem.spacecraft).exhaust_km_s * np.log(masses.max() / masses)


def _masses(problem: FlybyRoute, speeds: Floats) -> Floats:
    assert problem.launcher
    if problem.launcher._has_curve:
        return problem.launcher._curve_kg(speeds**2)
    return np.array([problem._launch_mass_kg(speed) for speed in speeds])
