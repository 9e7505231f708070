"""The parts of a chart against time, and the colours that all plots share."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from extremal._environment.bodies import AU_KM, DAY_S
from extremal._results import rows as col
from extremal._results.checks.shadow import shaded_rows
from extremal._results.solution import Solution
from extremal._typing import Floats

BURN, COAST, INITIAL, TARGET, FAINT = "#d1495b", "#8d98a7", "#00798c", "#2e4057", "#c9ced6"
ECLIPSE = "#1b1464"


class Line(NamedTuple):
    """A value at each row of the table, and NaN where there is none."""

    name: str
    colour: str
    values: Floats


class Dots(NamedTuple):
    colour: str
    times: Floats
    values: Floats


class Map(NamedTuple):
    """An angle up to `limit`, with a column for each of the `times` and rows over a revolution."""

    times: Floats
    cells: Floats
    limit: float


@dataclass(frozen=True)
class Chart:
    """`levels` are limits on the value, and `spans` are times to be shaded."""

    label: str
    lines: list[Line] = field(default_factory=list)
    dots: Dots | None = None
    map: Map | None = None
    levels: list[float] = field(default_factory=list)
    spans: list[tuple[float, float]] = field(default_factory=list)
    note: str = ""


def time_unit(solution: Solution) -> tuple[float, str]:
    """In seconds, and its name."""
    return (DAY_S, "days") if solution._rows[-1, col.TIME] > 3 * DAY_S else (3600.0, "hours")


def length_unit(solution: Solution) -> tuple[float, str]:
    far = col.lengths(solution._rows[:, col.POSITION]).max()
    return (AU_KM, "au") if far > 0.1 * AU_KM else (1000.0, "1000 km")


def modes(solution: Solution) -> list[tuple[str, str, Floats]]:
    """The name and the colour of each way of flying that occurs, and the rows where it does."""
    burning = solution._rows[:, col.THRUST] > 0
    dark = shaded_rows(solution._replay) & ~burning
    found = [
        ("Thrust", BURN, burning),
        ("Coast", COAST, ~burning & ~dark),
        ("Eclipse", ECLIPSE, dark),
    ]
    return [each for each in found if each[2].any()]


def by_mode(solution: Solution, values: Floats) -> list[Line]:
    return [
        Line(name, colour, np.where(on, values, np.nan)) for name, colour, on in modes(solution)
    ]
