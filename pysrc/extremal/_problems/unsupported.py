"""The keys that a kind of problem reads, but that its solver cannot yet honour."""

from typing import Any

from extremal._errors import InvalidProblem
from extremal._problems.loading import Problem
from extremal._problems.orbit_keys import ELEMENT_KEYS
from extremal._problems.orbit_transfer import OrbitTransfer

# By kind, dotted keys. A table's name stands for all its keys, and BOXES for any pair.
UNSUPPORTED: dict[str, tuple[str, ...]] = {
    "flyby-route": ("departure.max_declination_deg",),
    "swing": ("forces.atmosphere", "forces.radiation_pressure"),
}


def require_supported(problem: Problem) -> None:
    for key in UNSUPPORTED.get(problem.kind, ()):
        if key.startswith("target."):
            _require_target(problem, key.removeprefix("target."))
            continue
        value: Any = problem
        for part in key.split("."):
            value = getattr(value, part, None)
        if value is not None and value is not False:
            raise InvalidProblem(key, f"is not supported for the kind {problem.kind}")


def _require_target(problem: Problem, refused: str) -> None:
    if isinstance(problem, OrbitTransfer) and problem._destination():
        for key in problem.target._special_keys():
            if refused == ("BOXES" if key in ELEMENT_KEYS else key):
                pair = "a pair " * (key in ELEMENT_KEYS)
                raise InvalidProblem(
                    f"target.{key}", f"{pair}is not supported for the kind {problem.kind}"
                )
