"""The headline figures of a flight."""

import math

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._problems.loading import Problem
from extremal._problems.spacecraft import Engine
from extremal._results import rows as col
from extremal._results.records import Summary
from extremal._typing import Floats

_BLANK = Summary(time_of_flight_days=0, delta_v_km_s=0, revolutions=0, burns=0)


def summarize(
    problem: Problem, time_s: float, final_mass_kg: float, revolutions: float, burns: int
) -> Summary:
    """Of a flight on a fixed engine and mass, from its totals."""
    mass = (problem.spacecraft and problem.spacecraft.mass_kg) or 0
    return Summary(
        time_of_flight_days=time_s / DAY_S,
        final_mass_kg=final_mass_kg,
        propellant_kg=mass - final_mass_kg,
        delta_v_km_s=Engine.of(problem.spacecraft).exhaust_km_s * math.log(mass / final_mass_kg)
        if burns
        else 0.0,
        revolutions=revolutions,
        burns=burns,
    )


def delta_v(rows: Floats, exhaust_km_s: float | None) -> float:
    """By the rocket equation, or for a varying exhaust speed by the trapezoidal rule."""
    if exhaust_km_s is not None:
        return float(exhaust_km_s * np.log(rows[0, col.MASS] / rows[-1, col.MASS]))
    return (
        float(
            np.trapezoid(np.nan_to_num(rows[:, col.THRUST] / rows[:, col.MASS]), rows[:, col.TIME])
        )
        / 1000
    )


def summarize_rows(rows: Floats, exhaust_km_s: float | None, impulses: bool = False) -> Summary:
    """Unvalidated, since the rows may be damaged ones under a check."""
    first, last = rows[0, col.MASS], rows[-1, col.MASS]
    sizes = col.jumps(rows)[1] * impulses
    figures = {
        "time_of_flight_days": float(rows[-1, col.TIME]) / DAY_S,
        "final_mass_kg": None if math.isnan(first) else float(last),
        "propellant_kg": None if math.isnan(first) else float(first - last),
        "delta_v_km_s": delta_v(rows, exhaust_km_s) + float(sizes.sum()),
        "revolutions": float(col.swept_turns(rows)[-1]),
        "burns": len(col.burn_spans(rows)) + int(np.count_nonzero(sizes > col.LEAST_IMPULSE_KM_S)),
    }
    return _BLANK.model_copy(update=figures)
