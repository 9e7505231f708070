"""The keys that a kind of problem reads, but that its solver cannot yet honour."""

from typing import Any

from extremal._errors import InvalidProblem
from extremal._problems.loading import Problem

UNSUPPORTED: dict[str, tuple[str, ...]] = {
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
