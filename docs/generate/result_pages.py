"""The pages of a result's columns and figures."""

from collections.abc import Iterator, Mapping
from dataclasses import fields

from pydantic import BaseModel
from tables import code, described, table, unit_of

from extremal._flight import margins, plan
from extremal._results import burns, columns
from extremal._results.describe import label
from extremal._results.records import Check, Event, Frame, Summary
from extremal._results.solution import Solution
from extremal._results.store import FORMAT

_COLUMNS = """
# Columns

Vectors are in the [problem's axes](../orbits.md#axes), which `frame` in `result.json` names. A cell
that is blank in a file is NaN in Python.

## trajectory.csv

In Python this table is `solution.trajectory`. A time comes twice wherever something jumps: at a
switch of the engine, an impulse, a flyby, the shadow's edge, a step of a solar engine's thrust, and
a touch of a limit. The first of the two rows holds the values before, and the second those after.
"""
_COSTATES = """
### Pitch and yaw

Let R be the unit vector along the position, N the one along r × v, and T = N × R the local
horizontal. T is along the velocity only where the orbit is level. The thrust's direction is

    u = cos(yaw) (sin(pitch) R + cos(pitch) T) + sin(yaw) N

Both angles are blank in a coast. They describe the thrust, and not the attitude of the body.

### The units of the costates

A [costate](../concepts.md#costates-are-prices) is the gain in the payoff from a small increase of
one part of the state, if the rest of the flight is optimized again. Its unit depends on the payoff.

| Objective | Payoff | `lambda_x` | `lambda_vx` | `lambda_m`, `switching_function` |
|---|---|---|---|---|
| `min-fuel`, `max-payload`, low-thrust routes | final mass | kg/km | kg/(km/s) | kg/kg |
| `min-time` | time saved | s/km | s/(km/s) | s/kg |

When the payoff is the final mass, `lambda_m` ends at 1. Under `max-payload` the engine's size is
held while the state changes. The switching function is `c |lambda_v| / mass_kg − lambda_m`, where
c is the exhaust speed in km/s. Under a limit on the Sun's angle, the primer's part along the best
allowed direction takes the place of its length.

The costates are blank where the maximum principle was not used: in flyby routes, swings and the
method `three-angle`, during a stay or a final wait on the target orbit, and in some `feasible`
results.
"""
_SUMMARY = f"""
# Figures of a result

`result.json` has the parts below. In Python they are the attributes of a `Solution`, such as
`solution.summary.propellant_kg`. The file also has its `format`, which is `{FORMAT}`,
and `trajectory_rows`, the length of `trajectory.csv`.
"""
_FIGURES = """
## summary

A figure that does not apply is left out of the file, and is None in Python. A result from an
earlier version may lack some, since new figures and events do not change the format's number. The
label is the one that the terminal and the report print.

The figure `propellant_change_kg` and the three after it need a plain orbit as the target, and no
forces but gravity and eclipses.
"""


def _units(name: str) -> str:
    is_costate = name.startswith(("lambda_", "switching_"))
    return "[see below](#the-units-of-the-costates)" if is_costate else unit_of(name)


def _listed(heading: str, meanings: Mapping[str, str]) -> str:
    rows = ((code(name), _units(name), text) for name, text in meanings.items())
    return table((heading, "Unit", "Meaning"), rows)


def _record(record: type[BaseModel]) -> str:
    return _listed("Field", described(record, record.model_fields))


def columns_page() -> Iterator[str]:
    yield from (_COLUMNS, _listed("Column", columns.MEANINGS), _COSTATES)
    for name, opening, module in (
        ("burns.csv", "It has a row for each burn, and one for each impulse.", burns),
        ("plan.csv", "[`extremal plan`](../flight.md#plans) writes it.", plan),
        ("margins.csv", "[`extremal margins`](../flight.md#missed-thrust) writes it.", margins),
    ):
        yield from (f"## {name}", opening, _listed("Column", module.MEANINGS))


def summary_page() -> Iterator[str]:
    parts = described(Solution, [f.name for f in fields(Solution) if not f.name.startswith("_")])
    yield _SUMMARY
    yield table(("Part", "Meaning"), ((code(name), text) for name, text in parts.items()))
    yield _FIGURES
    figures = described(Summary, Summary.model_fields).items()
    yield table(
        ("Figure", "Unit", "Label", "Meaning"),
        ((code(name), unit_of(name), label(name), text) for name, text in figures),
    )
    yield from ("## events", "Each event has the fields that apply to its type.", _record(Event))
    yield from ("## frame", _record(Frame))
    yield from ("## checks", "Each of the [checks](checks.md) has these fields.", _record(Check))
