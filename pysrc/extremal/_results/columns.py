"""The columns that users see: the stored rows, with elements, steering and switching added."""

from typing import Any, TypeAlias

import numpy as np

from extremal._problems.orbit import classical
from extremal._results import rows as col
from extremal._results.replay import Replay
from extremal._typing import Floats

Columns: TypeAlias = np.recarray[Any, np.dtype[np.record]]

_FLIGHT = (
    "t_s",
    "x_km",
    "y_km",
    "z_km",
    "vx_km_s",
    "vy_km_s",
    "vz_km_s",
    "mass_kg",
    "thrust_N",
    "ux",
    "uy",
    "uz",
)
_ELEMENTS = (
    "semi_major_axis_km",
    "eccentricity",
    "inclination_deg",
    "raan_deg",
    "arg_periapsis_deg",
    "true_anomaly_deg",
)
_COSTATES = tuple(f"lambda_{name}" for name in ("x", "y", "z", "vx", "vy", "vz", "m"))
STORED = (*_FLIGHT, *_COSTATES)
NAMES = (*_FLIGHT, *_ELEMENTS, "pitch_deg", "yaw_deg", *_COSTATES, "switching_function")


def _steering(rows: Floats) -> tuple[Floats, Floats]:
    """Pitch from the transverse direction, outwards; yaw out of the plane, towards the pole."""
    radial = rows[:, col.POSITION] / col.lengths(rows[:, col.POSITION])[:, None]
    pole = np.cross(radial, rows[:, col.VELOCITY])
    pole /= col.lengths(pole)[:, None]
    up, ahead, out = (
        col.dots(rows[:, col.DIRECTION], axis) for axis in (radial, np.cross(pole, radial), pole)
    )
    return np.degrees(np.arctan2(up, ahead)), np.degrees(np.arctan2(out, np.hypot(up, ahead)))


def widened(rows: Floats, replay: Replay, regimes: Floats | None = None) -> Floats:
    """A column for each of NAMES. Rows other than the replay's own need their `regimes`."""
    regimes = replay.row_regimes if regimes is None else regimes
    with np.errstate(all="ignore"):
        elements = classical(rows[:, col.MOTION], replay.body.mu)
        elements[:, 0] /= 1 - elements[:, 1] ** 2
        elements[:, 2:] = np.degrees(elements[:, 2:])
        switching = replay.switching(rows / replay.row_units, regimes)
        switching *= replay.row_units[col.MASS_COSTATE]
        flight, costates = rows[:, : len(_FLIGHT)], rows[:, col.COSTATES]
        return np.column_stack([flight, elements, *_steering(rows), costates, switching])


def named(table: Floats) -> Columns:
    """A read-only view whose columns are attributes and keys."""
    dtype = np.dtype([(name, np.float64) for name in NAMES])
    columns = np.ascontiguousarray(table).view(dtype)[:, 0].view(np.recarray)
    columns.flags.writeable = False
    return columns
