"""The page of problem keys."""

import inspect
import json
from collections.abc import Iterator
from typing import Annotated, Any

from accepted import accepted
from pydantic.fields import FieldInfo
from tables import code, described, table, unit_of

import extremal as ex
from extremal._environment.bodies import BODIES
from extremal._problems.keys import tables_in
from extremal._problems.loading import KINDS
from extremal._problems.orbit_keys import Conic
from extremal._problems.routes import SAFE_ALTITUDES_KM
from extremal._problems.table import Table

_OPENING = """
# Problem keys

This page lists every key of a problem file. The top level of each kind comes first, and then the
tables that the kinds share. In Python, each table is a class that takes the same keys.

A key may end in [another unit](../files.md#units) of the same dimension. A *pair* is `[low, high]`,
and lets the solver choose within it. Where a kind does not support a pair, the error says so. A key
with no default is not used unless you give it.
"""
_TITLES: dict[type, str] = {
    **{kind: f"Kind {name}" for name, kind in KINDS.items()},
    ex.Spacecraft: "spacecraft",
    ex.Power: "spacecraft.power",
    ex.Thruster: "spacecraft.thruster",
    ex.Orbit: "initial, target and arrival.orbit",
    ex.Forces: "forces",
    ex.Atmosphere: "forces.atmosphere",
    ex.Constraints: "constraints",
    ex.Burns: "burns",
    ex.Departure: "departure",
    ex.Arrival: "arrival",
    ex.Launcher: "launcher",
    ex.Sizing: "sizing",
    ex.RouteSearch: "search",
    ex.CentralBody: "central_body",
    ex.CustomBody: "bodies.NAME",
    ex.Solver: "solver",
}
_LEADING, _TRAILING = ("kind", "objective"), ("central_body", "bodies", "ephemeris", "solver")


def keys_page() -> Iterator[str]:
    yield _OPENING
    order = list(_TITLES)
    for each in sorted({t for kind in KINDS.values() for t in tables_in(kind)}, key=order.index):
        yield f"## {_TITLES[each]}"
        yield f"{inspect.getdoc(each)}\nIn Python this is `ex.{each.__name__}`."
        yield table(("Key", "Unit", "Values", "Default", "Meaning"), _rows(each))
    yield "## Known bodies"
    yield "The last column is the default of `min_flyby_altitude_km`."
    yield table(("Name", "mu, km³/s²", "Radius, km", "Lowest flyby, km"), _bodies())


def _link(inner: type) -> str:
    anchor = _TITLES[inner].lower().replace(".", "").replace(",", "").replace(" ", "-")
    return f"a [table](#{anchor})"


def _rows(owner: type[Table]) -> Iterator[tuple[str, ...]]:
    fields = owner.model_fields
    if owner is ex.CustomBody:  # its elements are listed with the orbit's
        fields = {name: field for name, field in fields.items() if name not in Conic.model_fields}
    names = [name for name in _LEADING if name in fields]
    names += sorted(
        (name for name in fields if name not in _LEADING),
        key=lambda name: (not fields[name].is_required(), name in _TRAILING),
    )
    for name, text in described(owner, names).items():
        field = fields[name]
        # A default that is None in the model is stated by the description's last sentence.
        meaning, _, stated = text.partition(" Default: ")
        kind: Any = field.annotation
        values = accepted(Annotated[kind, *field.metadata] if field.metadata else kind, _link)
        default = "required" if name == "kind" else stated.removesuffix(".") or _default(field)
        yield code(name), unit_of(name), values, default, meaning


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, ()) or isinstance(field.default, Table):
        return ""
    if isinstance(field.default, str):
        return code(field.default)
    return json.dumps(field.default).removesuffix(".0").replace("e-0", "e-")


def _bodies() -> Iterator[tuple[str, ...]]:
    for name, body in BODIES.items():
        lowest = f"{SAFE_ALTITUDES_KM[name]:,}" if name in SAFE_ALTITUDES_KM else ""
        yield code(name), f"{body.mu:,}", f"{body.radius:,.10g}", lowest
