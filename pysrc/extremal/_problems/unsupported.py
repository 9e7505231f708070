"""The keys that a kind of problem reads, but that its solver cannot yet honour."""

from typing import Any

from extremal._errors import InvalidProblem
from extremal._problems.loading import Problem

# By kind, dotted keys. A table's name stands for all its keys.
UNSUPPORTED: dict[str, tuple[str, ...]] = {
    "orbit-transfer": (
        "spacecraft.power.array_kW",
        "constraints",
        "forces.atmosphere",
        "forces.radiation_pressure",
    ),
    "rendezvous": (
        "spacecraft.power",
        "spacecraft.duty_cycle",
        "constraints",
        "launcher.mass_polynomial_kg",
        "launcher.c3_km2_s2",
        "departure.max_declination_deg",
    ),
    "low-thrust-route": (
        "spacecraft.power.array_kW",
        "constraints",
        "launcher.mass_polynomial_kg",
        "launcher.c3_km2_s2",
        "departure.max_declination_deg",
        "stay_days",
    ),
    "flyby-route": ("departure.max_declination_deg",),
    "swing": ("forces.atmosphere", "forces.radiation_pressure"),
}


def require_supported(problem: Problem) -> None:
    for key in UNSUPPORTED.get(problem.kind, ()):
        value: Any = problem
        for part in key.split("."):
            value = getattr(value, part, None)
        if value is not None and value is not False:
            raise InvalidProblem(key, f"is not supported for the kind {problem.kind}")
