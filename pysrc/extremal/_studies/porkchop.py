"""Direct transfers between two bodies over a grid of dates."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from extremal import _core
from extremal._conics import lambert
from extremal._environment.bodies import BODIES, DAY_S
from extremal._environment.timescales import calendar, dates_in, from_julian_date, julian_date
from extremal._errors import InvalidProblem
from extremal._problems.ends import AmongBodies, Departure
from extremal._problems.values import argument, body_name, bounds, positive, value_or_pair, whole
from extremal._results.atomic import PNG_MARK, require_ours, write_files
from extremal._results.rows import lengths
from extremal._typing import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE, PICTURE = "porkchop.csv", "porkchop.png"
_COLUMNS = (
    "departure_jd_tdb",
    "time_of_flight_days",
    "departure_v_infinity_km_s",
    "arrival_v_infinity_km_s",
)
_ADDED = ("c3_km2_s2", "departure_date_tdb", "arrival_date_tdb")


@dataclass(frozen=True)
class Porkchop:
    """The grids have a row for each departure and a column for each flight time.

    Each cell is the prograde arc with the least sum of the two excess speeds.
    """

    bodies: tuple[str, str]
    """The origin and the destination."""
    departure_jd_tdb: Floats = field(repr=False)
    """The Julian date of each row's departure, in TDB."""
    time_of_flight_days: Floats = field(repr=False)
    """The flight time of each column."""
    departure_v_infinity_km_s: Floats = field(repr=False)
    """The grid of excess speeds at departure, with NaN where there is no arc."""
    arrival_v_infinity_km_s: Floats = field(repr=False)
    """The same at arrival."""
    best: dict[str, Any]
    """The date, the flight time and the two speeds of the cell whose sum is least."""

    def plot(self) -> "Figure":
        """A Matplotlib figure with contours of the launch's C3 and of the speed at arrival."""
        from extremal._results.plots.grids import porkchop_figure

        return porkchop_figure(
            self.bodies,
            self.departure_jd_tdb,
            self.time_of_flight_days,
            self.departure_v_infinity_km_s,
            self.arrival_v_infinity_km_s,
        )

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes porkchop.csv and porkchop.png, but never over such files from elsewhere."""
        from extremal._results.plots.style import png_bytes

        path = Path(folder)
        require_room(path)
        grids = np.broadcast_arrays(
            self.departure_jd_tdb[:, None], *(getattr(self, name) for name in _COLUMNS[1:])
        )
        write_files(path, {TABLE: _lines(np.stack(grids, axis=-1))})
        if (path / PICTURE).is_file():
            (path / PICTURE).unlink()  # an earlier grid's
        write_files(path, {PICTURE: [png_bytes(self.plot())]})


def _lines(grid: Floats) -> Iterator[bytes]:
    """Of a grid whose cells hold the `_COLUMNS`."""
    yield ",".join([*_COLUMNS, *_ADDED]).encode() + b"\n"
    for cells in grid:
        times = DAY_S * np.r_[0, cells[:, 1]]
        departure, *arrivals = dates_in("TDB", from_julian_date(cells[0, 0]), times, 0)
        numbers = _core.csv_rows(np.column_stack([cells, cells[:, 2] ** 2])).decode().splitlines()
        lines = (f"{a},{departure},{b}\n" for a, b in zip(numbers, arrivals, strict=True))
        yield "".join(lines).encode()


def require_room(folder: Path) -> None:
    require_ours(folder, {TABLE: ",".join(_COLUMNS), PICTURE: PNG_MARK})


def porkchop(
    origin: str,
    destination: str,
    date: Any,
    time_of_flight_days: tuple[float, float] | None = None,
    *,
    points: int = 200,
    max_revolutions: int = 0,
    ephemeris: str | os.PathLike[str] | None = None,
    bodies: Mapping[str, Any] | None = None,
) -> Porkchop:
    """Excess speeds about the Sun, over a pair of departure dates and a pair of flight times.

    The flight times default to between 0.4 and 1.8 times Hohmann's. There are `points` values on
    each axis. `ephemeris` and `bodies` are as in a problem.
    """
    system = AmongBodies(ephemeris=ephemeris, bodies=bodies)  # type: ignore[arg-type]
    names = argument("origin", body_name, origin), argument("destination", body_name, destination)
    for key, name in zip(("origin", "destination"), names, strict=True):
        system._body(name, key)
    window, count = Departure(date=date)._window(), argument("points", whole(2, 2000), points)
    turns, mu = argument("max_revolutions", whole(0, 20), max_revolutions), BODIES["sun"].mu
    if time_of_flight_days is None:
        axis = np.mean(
            [lengths(system._path(name, window, "date", ()).at(window[0])[:3]) for name in names]
        )
        hohmann = math.pi * math.sqrt(axis**3 / mu) / DAY_S
        time_of_flight_days = 0.4 * hohmann, (1.8 + 2 * turns) * hohmann
    flights = bounds(argument("time_of_flight_days", value_or_pair(positive), time_of_flight_days))
    for key, (low, high) in (("date", window), ("time_of_flight_days", flights)):
        if low == high:
            raise InvalidProblem(key, "must be a pair [first, last] of different values")
    dates, days = np.linspace(*window, count), np.linspace(*flights, count)
    start = system._path(names[0], window, "date").at(dates)[:, None]
    arrivals = window[0] + DAY_S * flights[0], window[1] + DAY_S * flights[1]
    end = system._path(names[1], arrivals, "date").at(dates[:, None] + DAY_S * days)
    speeds = np.full((2, count, count), np.inf)
    for revolutions in range(turns + 1):
        for branch in range(1 + bool(revolutions)):
            v1, v2 = lambert(
                start[..., :3],
                end[..., :3],
                DAY_S * days,
                mu,
                revolutions=revolutions,
                branch="long-period" if branch else "short-period",
                on_failure="nan",
            )
            found = lengths(np.array([v1 - start[..., 3:6], v2 - end[..., 3:6]]))
            speeds = np.where(found.sum(axis=0) < speeds.sum(axis=0), found, speeds)
    row, column = np.unravel_index(np.argmin(speeds.sum(axis=0)), (count, count))
    best = {
        "date": calendar(dates[row]),
        "time_of_flight_days": float(days[column]),
        "departure_v_infinity_km_s": float(speeds[0, row, column]),
        "arrival_v_infinity_km_s": float(speeds[1, row, column]),
    }
    speeds[np.isinf(speeds)] = np.nan
    return Porkchop(names, julian_date(0) + dates / DAY_S, days, speeds[0], speeds[1], best)
