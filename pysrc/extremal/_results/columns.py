"""The columns that users see: the stored rows, with elements, steering and switching added."""

from typing import Any, TypeAlias

import numpy as np

from extremal._problems.orbit import classical
from extremal._results import rows as col
from extremal._results.replay import Replay
from extremal._typing import Floats

Columns: TypeAlias = np.recarray[Any, np.dtype[np.record]]

# The columns in order, with what the manual says of them. A vector's three share an entry.
_FLIGHT = {
    "t_s": "The time since the start.",
    "x_km, y_km, z_km": "The position, from the centre of the central body.",
    "vx_km_s, vy_km_s, vz_km_s": "The velocity about the central body.",
    "mass_kg": "The spacecraft's mass. It is blank if the problem gives none.",
    "thrust_N": "The engine's thrust with its duty cycle, or a sail's force. It is 0 in a coast.",
    "ux, uy, uz": "The unit vector along the thrust. It is blank in a coast.",
}
_DERIVED = {
    "semi_major_axis_km": "The osculating semi-major axis, which is negative on a hyperbola.",
    "eccentricity": "The osculating eccentricity.",
    "inclination_deg": "The osculating inclination to the xy plane.",
    "raan_deg": "The osculating ascending node, from the x axis. It is 0 on an equatorial orbit.",
    "arg_periapsis_deg": "The osculating argument of periapsis. It is 0 on a circular orbit.",
    "true_anomaly_deg": "The osculating true anomaly.",
    "pitch_deg": (
        "The thrust's angle within the orbit's plane, from −180 to 180. It is 0 along the local"
        " horizontal in the direction of motion, and 90 straight away from the central body."
    ),
    "yaw_deg": (
        "The thrust's angle out of the orbit's plane, from −90 to 90. It is positive towards the"
        " angular momentum r × v."
    ),
}
_COSTATES = {
    "lambda_x, lambda_y, lambda_z": "The costates of the position: the payoff gained for each km.",
    "lambda_vx, lambda_vy, lambda_vz": (
        "The costates of the velocity, or the primer vector: the payoff gained for each km/s."
    ),
    "lambda_m": "The costate of the mass: the payoff gained for each kg.",
}
_SWITCHING = {
    "switching_function": (
        "The payoff gained by burning one kg of propellant here. The engine should be on where it"
        " is positive. It is blank for a sail or a regulated engine, and where an array gives too"
        " little power."
    ),
}
MEANINGS = _FLIGHT | _DERIVED | _COSTATES | _SWITCHING


def names_in(meanings: dict[str, str]) -> tuple[str, ...]:
    return tuple(", ".join(meanings).split(", "))


STORED = names_in(_FLIGHT | _COSTATES)
NAMES = names_in(MEANINGS)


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
        flight, costates = rows[:, : col.COSTATES.start], rows[:, col.COSTATES]
        return np.column_stack([flight, elements, *_steering(rows), costates, switching])


def named(table: Floats) -> Columns:
    """A read-only view whose columns are attributes and keys."""
    dtype = np.dtype([(name, np.float64) for name in NAMES])
    columns = np.ascontiguousarray(table).view(dtype)[:, 0].view(np.recarray)
    columns.flags.writeable = False
    return columns
