"""Refuses a table of numbers that makes sense only in another unit than its key says."""

import numpy as np

from extremal._environment.bodies import Body
from extremal._errors import InvalidProblem
from extremal._problems.atmosphere import Atmosphere
from extremal._problems.central_body import constants
from extremal._problems.launcher import Launcher
from extremal._problems.loading import Problem

# The Earth's air thins to this by 3,000 km, and to a thousandth of the other by 200 km.
_EXOSPHERE_KG_M3, _THERMOSPHERE_KG_M3 = 1e-16, 1e-6
_THERMOSPHERE_KM = 150.0
# Air thins by a factor of e in 5 to 500 km. In metres, read as km, that is within these.
_SCALE_HEIGHTS_M = 2e3, 2e6
_MOST_C3_KM2_S2 = 1e4  # New Horizons left with 158


def require_plausible_tables(problem: Problem) -> None:
    forces = getattr(problem, "forces", None)
    if forces and isinstance(forces.atmosphere, Atmosphere):
        _require_real_air(forces.atmosphere, constants(problem.central_body))
    if launcher := getattr(problem, "launcher", None):
        _require_real_launcher(launcher)


def _require_real_air(air: Atmosphere, centre: Body) -> None:
    altitudes, densities = np.array(air._rows).T
    steepest = np.max(-np.diff(np.log(densities)) / np.diff(altitudes))
    if steepest == 0:  # a constant density is meant as it stands
        return
    top = np.flatnonzero(densities > _EXOSPHERE_KG_M3).max(initial=0)
    row = f"{densities[top]:.3g} kg/m³ at {altitudes[top]:,.7g} km"
    is_air = densities[top] > _EXOSPHERE_KG_M3
    if is_air and altitudes[top] > 3 * centre.radius:
        if _SCALE_HEIGHTS_M[0] < 1 / steepest < _SCALE_HEIGHTS_M[1]:
            raise InvalidProblem(
                "forces.atmosphere.altitude_km",
                f"puts air of {row}. The altitudes look like metres; if so, write altitude_m",
            )
    elif is_air and altitudes[0] >= 0.99 * centre.radius and 1 / steepest < _SCALE_HEIGHTS_M[0]:
        raise InvalidProblem(
            "forces.atmosphere.altitude_km",
            f"puts air of {row}. The altitudes look like distances from the centre; if so, take"
            f" the radius of {centre.name}, {centre.radius:.7g} km, from each",
        )
    for place in np.flatnonzero((altitudes > _THERMOSPHERE_KM) & (densities > _THERMOSPHERE_KG_M3)):
        raise InvalidProblem(
            "forces.atmosphere.density_kg_m3",
            f"is {densities[place]:.3g} at {altitudes[place]:,.7g} km, far denser than any air"
            " there. The densities look like kg/km³; if so, divide them by 1e9",
        )


def _require_real_launcher(launcher: Launcher) -> None:
    c3 = [abs(value) for value in launcher.c3_km2_s2 or () if value]
    # Two rows may be a way to state a mass that hardly depends on C3.
    if len(c3) > 1 and min(c3) > _MOST_C3_KM2_S2:
        raise InvalidProblem(
            "launcher.c3_km2_s2",
            f"goes up to {max(c3):.3g} km²/s², far beyond any launcher. The values look like"
            " m²/s²; if so, write c3_m2_s2",
        )
