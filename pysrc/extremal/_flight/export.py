"""A trajectory as an ephemeris that another tool can read: a CCSDS OEM or a SPICE kernel."""

import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from extremal._environment.bodies import BARYCENTRES
from extremal._environment.ephemeris import SPK_IDS
from extremal._environment.timescales import SCALES
from extremal._errors import InvalidProblem
from extremal._flight import common
from extremal._problems.longitude_frame import rotated
from extremal._problems.values import argument, whole
from extremal._results import oem
from extremal._results import rows as col
from extremal._results.atomic import require_ours, write_files
from extremal._results.solution import Solution

_VERSIONS, _FRAMES = ("1.0", "2.0", "3.0"), ("GCRF", "ICRF", "EME2000")
_KERNEL_MARK = "Written by extremal"
_HERMITE_DEGREE = 11  # through six states


def export(
    solution: Solution,
    path: str | os.PathLike[str],
    format: str = "oem",
    *,
    version: str | None = None,
    frame: str | None = None,
    time_scale: str | None = None,
    name: str = "SPACECRAFT",
    object_id: str | int | None = None,
    epoch: Any = None,
) -> Path:
    """Writes the trajectory to the file `path`, as "oem" or "spk".

    An OEM's `version` is 1.0, 2.0 or 3.0, its `frame` GCRF, ICRF or EME2000, and its `time_scale`
    UTC, TAI, TT or TDB. A kernel is always in J2000 and TDB, and its `object_id` is a NAIF code,
    by default -999. `epoch` is the date of the start, for a result that has none.
    """
    common.require_solved(solution)
    format, path = common.one_of("format", format, ("oem", "spk")), Path(path)
    solution, name = common.dated(solution, epoch, "an ephemeris"), common.label("name", name)
    require_ours(path.parent, {path.name: oem.MARK if format == "oem" else _KERNEL_MARK})
    if format == "spk":
        for key, value in (("version", version), ("frame", frame), ("time_scale", time_scale)):
            if value is not None:
                raise InvalidProblem(key, "belongs to an OEM; a kernel is in J2000 and TDB")
        code = -999 if object_id is None else object_id
        pieces = [_kernel(solution, name, argument("object_id", whole(-(2**31), 2**31 - 1), code))]
    else:
        written = f"{version or 2}".removesuffix(".0") + ".0"
        pieces = list(
            oem.oem_text(
                solution,
                common.one_of("version", written if written in _VERSIONS else version, _VERSIONS),
                None if frame is None else common.one_of("frame", frame, _FRAMES),
                common.one_of("time_scale", time_scale or "TDB", SCALES),
                name,
                common.label("object_id", "UNKNOWN" if object_id is None else str(object_id)),
            )
        )
    write_files(path.parent, {path.name: pieces})
    return path


def _centre_code(solution: Solution) -> int:
    centre = solution.frame.center
    if centre not in SPK_IDS:
        raise InvalidProblem("format", f"a kernel needs a NAIF code, and {centre} has none")
    alone = centre in BARYCENTRES and not oem.centre_name(solution).endswith("BARYCENTER")
    return 100 * SPK_IDS[centre] + 99 if alone else SPK_IDS[centre]


def _kernel(solution: Solution, name: str, code: int) -> bytes:
    """A segment of type 13 for each arc. SPICE's J2000 is the ICRF."""
    import spiceypy

    if code == (centre := _centre_code(solution)):
        raise InvalidProblem("object_id", f"{code} is the code of the central body")
    rows = solution._rows
    times = (solution._epoch or 0) + rows[:, col.TIME]
    motions = rotated(rows[:, col.MOTION], oem.rotation_to("ICRF", solution))
    arcs = np.split(np.arange(len(rows)), 1 + col.jumps(rows)[0])
    arcs = [arc[np.unique(times[arc], return_index=True)[1]] for arc in arcs]
    if not (arcs := [arc for arc in arcs if len(arc) > 1]):
        raise InvalidProblem("solution", "takes no time, so a kernel cannot hold it")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "kernel.bsp"
        handle = spiceypy.spkopn(str(file), _KERNEL_MARK, 0)
        try:
            for arc in arcs:
                degree, span = min(_HERMITE_DEGREE, 2 * len(arc) - 1), times[arc[[0, -1]]]
                spiceypy.spkw13(
                    handle,
                    code,
                    centre,
                    "J2000",
                    *span,
                    name,
                    degree,
                    len(arc),
                    motions[arc],
                    times[arc],
                )
        finally:
            spiceypy.dafcls(handle)
        return file.read_bytes()
