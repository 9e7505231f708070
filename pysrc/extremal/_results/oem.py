"""A CCSDS Orbit Ephemeris Message in keyword form, such as trajectory.oem."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from extremal._environment.bodies import BARYCENTRES, BODIES
from extremal._environment.frames import from_icrf
from extremal._environment.orientation import TO_ECLIPTIC, to_body_equator
from extremal._environment.timescales import dates_in
from extremal._errors import InvalidProblem
from extremal._problems.ends import AmongBodies
from extremal._problems.forces import Dated
from extremal._problems.longitude_frame import rotated
from extremal._results import rows as col
from extremal._results.solution import Solution
from extremal._typing import Floats

MARK = "ORIGINATOR = EXTREMAL"
# The standard lets partners agree on a frame of their own. A comment describes this one.
BODY_EQUATOR = "BODY_EQUATOR"
_OWN_AXES = "COMMENT The axes are inertial, with z along the pole of the gravity field"


def is_barycentre(solution: Solution) -> bool:
    """A planet with a mu of the user's own is the planet alone, unless a kernel placed it."""
    name = solution.frame.center
    return name in BARYCENTRES and (
        solution.frame.mu_km3_s2 == BODIES[name].mu or not isinstance(solution.problem, Dated)
    )


def centre_name(solution: Solution) -> str:
    """Other tools know an orbiter's centre by its planet's name. Mars is within a metre of its
    barycentre. Pluto's lies outside it, and a flight among moons is about theirs.
    """
    name, among_moons = solution.frame.center, isinstance(solution.problem, AmongBodies)
    if is_barycentre(solution) and name != "mars" and (name == "pluto" or among_moons):
        name += " barycenter"
    return re.sub(r"[^A-Z0-9 ./_-]", "_", name.upper())


def reference_frame(solution: Solution) -> tuple[str, Floats]:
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
            return BODY_EQUATOR, np.eye(3)
    return "ICRF", np.eye(3)


def rotation_to(frame: str, solution: Solution) -> Floats:
    """From the table's axes to one of the inertial frames."""
    own, rotation = reference_frame(solution)
    if own == BODY_EQUATOR:
        reason = f"{frame} is not known for this result, whose axes are its gravity field's own"
        raise InvalidProblem("frame", reason)
    return np.asarray(from_icrf(frame, 0.0) @ rotation)


def header(kind: str, version: str) -> str:
    created = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
    return f"CCSDS_{kind}_VERS = {version}\nCREATION_DATE = {created}\n{MARK}\n"


def oem_text(
    solution: Solution,
    version: str = "2.0",
    frame: str | None = None,
    scale: str = "TDB",
    name: str = "SPACECRAFT",
    identifier: str = "UNKNOWN",
) -> Iterator[bytes]:
    """A segment for each arc, so that no reader interpolates across a switch or an impulse."""
    rows, centre = solution._rows, centre_name(solution)
    axes, rotation = (frame, rotation_to(frame, solution)) if frame else reference_frame(solution)
    motions = rotated(rows[:, col.MOTION], rotation)
    dates = np.array(dates_in(scale, solution._epoch or 0, rows[:, col.TIME]))
    yield header("OEM", version).encode()
    arcs = np.split(np.arange(len(rows)), 1 + np.flatnonzero(np.diff(rows[:, col.TIME]) == 0))
    arcs = [arc[np.unique(dates[arc], return_index=True)[1]] for arc in arcs]
    for arc in [arc for arc in arcs if len(arc) > 1] or arcs[:1]:
        metadata = {
            "OBJECT_NAME": name,
            "OBJECT_ID": identifier,
            "CENTER_NAME": centre,
            "REF_FRAME": axes,
            "TIME_SYSTEM": scale,
            "START_TIME": dates[arc[0]],
            "STOP_TIME": dates[arc[-1]],
            "INTERPOLATION": "LAGRANGE",
            "INTERPOLATION_DEGREE": max(1, min(7, len(arc) - 1)),
        }
        lines = [
            "",
            "META_START",
            *([_OWN_AXES] if axes == BODY_EQUATOR else []),
            *(f"{key} = {value}" for key, value in metadata.items()),
            "META_STOP",
            "",
        ]
        lines += [
            date + "".join(f" {x:.15e}" for x in motion)
            for date, motion in zip(dates[arc], motions[arc].tolist(), strict=True)
        ]
        yield "\n".join([*lines, ""]).encode()
