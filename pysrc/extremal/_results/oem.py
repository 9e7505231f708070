"""trajectory.oem: a CCSDS Orbit Ephemeris Message, version 2.0, in keyword form."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from extremal._environment.bodies import BARYCENTRES, BODIES
from extremal._environment.orientation import TO_ECLIPTIC, to_body_equator
from extremal._problems.forces import Dated
from extremal._problems.longitude_frame import rotated
from extremal._results import rows as col
from extremal._results.solution import Solution
from extremal._typing import Floats

# The standard lets partners agree on a frame of their own. A comment describes this one.
_BODY_EQUATOR = "BODY_EQUATOR"
_OWN_AXES = "COMMENT The axes are inertial, with z along the pole of the gravity field"


def _centre_name(solution: Solution) -> str:
    name = solution.frame.center
    # A planet with a mu of the user's own is the planet alone, unless a kernel placed it.
    if name in BARYCENTRES and (
        solution.frame.mu_km3_s2 == BODIES[name].mu or not isinstance(solution.problem, Dated)
    ):
        name += " barycenter"
    return re.sub(r"[^A-Z0-9 ./_-]", "_", name.upper())


def _reference_frame(solution: Solution) -> tuple[str, Floats]:
    """The frame's name in the message, and the rotation to it from the table's axes."""
    frame, problem = solution.frame, solution.problem
    if frame.axes == "GCRF":
        return "GCRF", np.eye(3)
    if frame.axes == "ECLIPJ2000":  # the standard has no ecliptic frame
        return "ICRF", TO_ECLIPTIC.T
    if isinstance(problem, Dated):
        if (equator := to_body_equator(frame.center, solution._epoch or 0)) is not None:
            return "ICRF", equator.T
        if problem.forces and problem.forces.gravity_degree:
            return _BODY_EQUATOR, np.eye(3)
    return "ICRF", np.eye(3)


def oem_text(solution: Solution) -> Iterator[bytes]:
    """A segment for each arc, so that no reader interpolates across a switch or an impulse."""
    rows, centre = solution._rows, _centre_name(solution)
    axes, rotation = _reference_frame(solution)
    motions = rotated(rows[:, col.MOTION], rotation)
    microseconds = round(1e6 * (solution._epoch or 0)) + np.round(1e6 * rows[:, col.TIME]).astype(
        np.int64
    )
    dates = np.datetime_as_string(np.datetime64("2000-01-01T12:00:00", "us") + microseconds)
    created = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
    yield f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {created}\nORIGINATOR = EXTREMAL\n".encode()
    arcs = np.split(np.arange(len(rows)), 1 + np.flatnonzero(np.diff(rows[:, col.TIME]) == 0))
    arcs = [arc[np.unique(microseconds[arc], return_index=True)[1]] for arc in arcs]
    for arc in [arc for arc in arcs if len(arc) > 1] or arcs[:1]:
        metadata = {
            "OBJECT_NAME": "SPACECRAFT",
            "OBJECT_ID": "UNKNOWN",
            "CENTER_NAME": centre,
            "REF_FRAME": axes,
            "TIME_SYSTEM": "TDB",
            "START_TIME": dates[arc[0]],
            "STOP_TIME": dates[arc[-1]],
            "INTERPOLATION": "LAGRANGE",
            "INTERPOLATION_DEGREE": max(1, min(7, len(arc) - 1)),
        }
        lines = [
            "",
            "META_START",
            *([_OWN_AXES] if axes == _BODY_EQUATOR else []),
            *(f"{key} = {value}" for key, value in metadata.items()),
            "META_STOP",
            "",
        ]
        lines += [
            date + "".join(f" {x:.15e}" for x in motion)
            for date, motion in zip(dates[arc], motions[arc].tolist(), strict=True)
        ]
        yield "\n".join([*lines, ""]).encode()
