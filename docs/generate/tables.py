"""Markdown tables, and the unit that a name ends in."""

from collections.abc import Iterable, Sequence

from extremal._problems.descriptions import descriptions

# The longer endings come first.
_UNITS = {
    "km3_s2": "km³/s²",
    "km2_s2": "km²/s²",
    "km_s": "km/s",
    "m_s": "m/s",
    "kg_s": "kg/s",
    "mg_s": "mg/s",
    "deg_s": "deg/s",
    "kg_kW": "kg/kW",
    "kg_m3": "kg/m³",
    "m2": "m²",
    "per_year": "1/year",
    "jd_tdb": "days",
    **{unit: unit for unit in ("km", "kg", "deg", "rad", "days", "hours", "s")},
    **{unit: unit for unit in ("kW", "W", "mN", "N")},
}


def unit_of(name: str) -> str:
    return next((unit for end, unit in _UNITS.items() if name.endswith(f"_{end}")), "")


def code(names: str) -> str:
    return ", ".join(f"`{name}`" for name in names.split(", "))


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def described(owner: type, names: Iterable[str]) -> dict[str, str]:
    """Stops the run at a field that has no description."""
    known = descriptions(owner)
    if missing := [name for name in names if name not in known]:
        raise SystemExit(f"{owner.__name__} has no docstring under {', '.join(missing)}")
    return {name: known[name] for name in names}
