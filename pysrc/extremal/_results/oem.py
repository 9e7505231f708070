"""trajectory.oem: a CCSDS Orbit Ephemeris Message, version 2.0, in keyword form."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from extremal._environment.ephemeris import TO_ECLIPTIC
from extremal._problems.longitude_frame import rotated
from extremal._results import rows as col
from extremal._results.solution import Solution


def oem_text(solution: Solution) -> Iterator[bytes]:
    """A segment for each arc, so that no reader interpolates across a switch or an impulse."""
    rows, frame = solution._rows, solution.frame
    # The standard has no ecliptic frame.
    motions = (
        rotated(rows[:, col.MOTION], TO_ECLIPTIC.T)
        if frame.axes == "ECLIPJ2000"
        else rows[:, col.MOTION]
    )
    microseconds = round(1e6 * (solution._epoch or 0)) + np.round(1e6 * rows[:, col.TIME]).astype(
        np.int64
    )
    dates = np.datetime_as_string(np.datetime64("2000-01-01T12:00:00", "us") + microseconds)
    centre = re.sub(r"[^A-Z0-9 ./_-]", "_", frame.center.upper())
    created = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
    yield f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {created}\nORIGINATOR = EXTREMAL\n".encode()
    arcs = np.split(np.arange(len(rows)), 1 + np.flatnonzero(np.diff(rows[:, col.TIME]) == 0))
    arcs = [arc[np.unique(microseconds[arc], return_index=True)[1]] for arc in arcs]
    for arc in [arc for arc in arcs if len(arc) > 1] or arcs[:1]:
        metadata = {
            "OBJECT_NAME": "SPACECRAFT",
            "OBJECT_ID": "UNKNOWN",
            "CENTER_NAME": centre,
            "REF_FRAME": "GCRF" if frame.axes == "GCRF" else "ICRF",
            "TIME_SYSTEM": "TDB",
            "START_TIME": dates[arc[0]],
            "STOP_TIME": dates[arc[-1]],
            "INTERPOLATION": "LAGRANGE",
            "INTERPOLATION_DEGREE": max(1, min(7, len(arc) - 1)),
        }
        lines = [
            "",
            "META_START",
            *(f"{key} = {value}" for key, value in metadata.items()),
            "META_STOP",
            "",
        ]
        lines += [
            date + "".join(f" {x:.15e}" for x in motion)
            for date, motion in zip(dates[arc], motions[arc].tolist(), strict=True)
        ]
        yield "\n".join([*lines, ""]).encode()
