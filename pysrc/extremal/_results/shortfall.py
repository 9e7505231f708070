"""Says in plain words what a feasible result lacks, and how much better the optimum may be."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from extremal._results.checks.measure import Checks
from extremal._results.records import Summary

_AT_SHADOWS = "the steering is not the best where the path meets the shadow"
_STEERING = "the steering is not quite the best one along the way"
_LACKS = {
    "switching_sign": "the engine is not on and off at the best times",
    "transversality_residual": "something left free at an end is not at its best value",
    "shadow_jump_residual": _AT_SHADOWS,
    "costate_jump_residual": "the steering is not the best where the path meets a limit or a body",
    "touch_multiplier_sign": "the path rests on a limit that it would do better to leave",
    "costate_miss": _STEERING,
    "hamiltonian_drift": _STEERING,
}
_UNITS = {"propellant_kg": "kg", "time_of_flight_days": "days"}


class Estimate(NamedTuple):
    """Of the optimum, by a simpler problem."""

    source: str
    key: Literal["propellant_kg", "time_of_flight_days"]
    value: float


def what_is_lacking(checks: Checks) -> str:
    """For a trajectory that passes every check of feasibility."""
    failed = (name for name, check in checks.items() if not check.passed)
    lacks = dict.fromkeys(_LACKS.get(name, _STEERING) for name in failed)
    return f"The trajectory can be flown and meets the target, but {', and '.join(lacks)}."


def room_left(summary: Summary, estimates: Iterable[Estimate]) -> tuple[str, ...]:
    """A note from the lowest of the estimates, if there is one."""
    lowest = min(estimates, key=lambda each: each.value, default=None)
    if lowest is None or not (own := getattr(summary, lowest.key)):
        return ()
    gain, unit = own - lowest.value, _UNITS[lowest.key]
    opening = f"An estimate from {lowest.source} is {lowest.value:.6g} {unit}"
    if gain <= 0:
        return (f"{opening}, which is no better, so there is probably little left to gain.",)
    share = 100 * gain / own
    return (f"{opening}, so the optimum may be about {gain:.2g} {unit} ({share:.2g} %) better.",)
