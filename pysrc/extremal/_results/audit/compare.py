"""How far a reported figure is from the measured one."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._environment.dates import read_date
from extremal._environment.timescales import instant
from extremal._results.records import Record
from extremal._results.rows import Units
from extremal._typing import Floats


@dataclass(frozen=True)
class Difference:
    """`size` is relative, and infinite where the two are not numbers that can be compared."""

    size: float
    place: str = ""
    reported: Any = None
    measured: Any = None

    def __str__(self) -> str:
        reported, measured = (
            "absent" if _is_blank(value) else value for value in (self.reported, self.measured)
        )
        return f"{self.place} is {reported}, but should be {measured}"


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def worst(differences: Iterable[Difference]) -> Difference:
    return max(differences, key=lambda each: each.size, default=Difference(0.0))


def angle_weight(smallness: Floats) -> Floats:
    """Discounts a gap in the node by sin i, and one in the periapsis by the eccentricity.

    Rounding moves the angle by 1e-16 over that quantity, and differs between processors. Where
    the quantity is below the core's 1e-11, the angle is set by convention and is exact again.
    """
    return np.where(smallness < 0.9e-11, 1, np.minimum(1e5 * smallness, 1))


def _scale(name: str, units: Units) -> float:
    """The size against which a figure near zero is judged, by the unit that ends its name."""
    scales = {"_km_s": units.speed, "_kg": units.mass, "_days": units.time / DAY_S, "_deg": 360.0}
    scales["_deg_s"] = 1 / units.time
    return next((scale for unit, scale in scales.items() if name.endswith(unit)), 1.0)


def _size(name: str, reported: Any, measured: Any, units: Units) -> float:
    if reported == measured:
        return 0.0
    if name.endswith("date") and isinstance(reported, str) and isinstance(measured, str):
        with suppress(ValueError):  # it may have been rounded the other way
            gap_s = abs(instant(read_date(reported)) - instant(read_date(measured)))
            return 0.0 if gap_s < 1.5 else math.inf
    if isinstance(reported, tuple) and isinstance(measured, tuple):
        if len(reported) != len(measured):
            return math.inf
        return max(_size(name, *pair, units) for pair in zip(reported, measured, strict=True))
    if not isinstance(reported, float) or not isinstance(measured, int | float):
        return math.inf
    gap = reported - measured
    if name == "true_anomaly_deg":  # 0° and 360° are one place
        gap = min(abs(gap), abs(abs(gap) - 360)) if abs(reported - 180) <= 180 else gap
    size = abs(gap) / max(abs(measured), _scale(name, units))
    return size if math.isfinite(size) else math.inf


def record_differences(
    place: str, reported: Record, measured: Record, units: Units
) -> Iterator[Difference]:
    """Of each figure that is reported. One that is left out claims nothing."""
    for name, value in reported:
        if value is not None:
            found = getattr(measured, name)
            yield Difference(_size(name, value, found, units), f"{place}.{name}", value, found)
