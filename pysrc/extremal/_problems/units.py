"""A key ends in its unit, and any unit of the same dimension may stand there."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from extremal._environment.bodies import AU_KM, DAY_S

_DIMENSIONS: tuple[dict[str, float], ...] = (
    {"km_s": 1.0, "m_s": 1e-3},
    {"km3_s2": 1.0, "m3_s2": 1e-9},
    {"km2_s2": 1.0, "m2_s2": 1e-6},
    {"mg_s": 1.0, "kg_s": 1e6},
    {"kg_m3": 1.0},
    {"kg_kW": 1.0, "kg_W": 1e3},
    {"km": 1.0, "m": 1e-3, "au": AU_KM},
    {"s": 1.0, "hours": 3600.0, "days": DAY_S, "years": 365.25 * DAY_S},
    {"N": 1.0, "mN": 1e-3, "kN": 1e3},
    {"W": 1.0, "kW": 1e3},
    {"deg": 1.0, "rad": 180 / math.pi},
    {"kg": 1.0},
    {"m2": 1.0},
)
_SYNONYMS = {"periapsis": ("perigee", "perihelion"), "apoapsis": ("apogee", "aphelion")}
_ASTROPY_NAMES = {"hours": "h", "days": "d", "years": "yr", "au": "AU"}


@dataclass(frozen=True)
class Spelling:
    """One way to write a field's key."""

    key: str
    field: str
    stem: str
    unit: str = ""
    factor: float = 1.0

    def plain(self, value: Any) -> Any:
        """`value` without the astropy unit that it may carry, in this key's unit."""
        if isinstance(value, list | tuple):
            return [self.plain(item) if hasattr(item, "unit") else item for item in value]
        if not (hasattr(value, "to_value") and hasattr(value, "unit")):
            return value
        return value.to_value(_ASTROPY_NAMES.get(self.unit, self.unit.replace("_", "/")))


@cache
def spellings(fields: tuple[str, ...]) -> dict[str, Spelling]:
    """Every accepted key of a table, by its lower-case form."""
    ways = [way for field in fields for way in _spellings_of(field)]
    ways += [
        replace(way, key=way.key.replace(word, other), stem=way.stem.replace(word, other))
        for way in ways
        for word, others in _SYNONYMS.items()
        if word in way.key
        for other in others
    ]
    return {way.key.lower(): way for way in ways}


def _spellings_of(field: str) -> list[Spelling]:
    for units in _DIMENSIONS:
        for unit, size in units.items():
            if field.endswith("_" + unit):
                stem = field.removesuffix("_" + unit)
                choices = {unit: size} if stem.endswith("isp") else units
                return [
                    Spelling(f"{stem}_{u}", field, stem, u, s / size) for u, s in choices.items()
                ]
    return [Spelling(field, field, field)]
