"""A trajectory as an ephemeris that another tool can read: a CCSDS OEM or a SPICE kernel."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from extremal._environment.bodies import BARYCENTRES
from extremal._environment.dates import read_date
from extremal._environment.ephemeris import SPK_IDS
from extremal._environment.timescales import SCALES, instant
from extremal._errors import InvalidProblem
from extremal._flight import common
from extremal._problems.longitude_frame import rotated
from extremal._problems.values import argument, whole
from extremal._results import oem
from extremal._results import rows as col
from extremal._results.atomic import require_ours, write_files
from extremal._results.solution import Solution
from extremal._results.store import EXPORTS
from extremal._typing import Floats

_VERSIONS, _FRAMES = ("1.0", "2.0", "3.0"), ("GCRF", "ICRF", "EME2000")
_HERMITE_DEGREE = 11  # through six states
_SPICES_TDB_S = 5e-5  # its formula for TDB leaves out terms of this size


def export(
    solution: Solution,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    version: str | None = None,
    frame: str | None = None,
    time_scale: str | None = None,
    name: str = "SPACECRAFT",
    object_id: str | int | None = None,
    epoch: Any = None,
) -> Path:
    """Writes the trajectory to the file `path`, as "oem" or "spk".

    By default a file that ends in .bsp or .spk is a kernel, and any other an OEM.
    An OEM's `version` is 1.0, 2.0 or 3.0, its `frame` GCRF, ICRF or EME2000, and its `time_scale`
    UTC, TAI, TT or TDB. A kernel is always in J2000 and TDB, and its `object_id` is a NAIF code,
    by default -999. `epoch` is the date of the start, for a result that has none.
    """
    common.require_solved(solution)
    path = Path(path)
    by_name = "spk" if path.suffix.lower() in (".bsp", ".spk") else "oem"
    format = common.one_of("format", by_name if format is None else format, ("oem", "spk"))
    solution, name = common.dated(solution, epoch, "an ephemeris"), common.label("name", name)
    require_ours(path.parent, {path.name: tuple(EXPORTS.values())})
    if format == "spk":
        for key, value in (("version", version), ("frame", frame), ("time_scale", time_scale)):
            if value is not None:
                raise InvalidProblem(key, "belongs to an OEM; a kernel is in J2000 and TDB")
        code = -999 if object_id is None else object_id
        code = argument("object_id", whole(-(2**31), 2**31 - 1), code)
        pieces = [_kernel(solution, name, code, path)]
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
    alone = centre in BARYCENTRES and not oem.is_barycentre(solution)
    return 100 * SPK_IDS[centre] + 99 if alone else SPK_IDS[centre]


def _covering(solution: Solution) -> tuple[Floats, Floats]:
    """Instants and states that reach the first and last printed dates, as SPICE reads those."""
    times = (solution._epoch or 0) + solution._rows[:, col.TIME]
    motions = rotated(solution._rows[:, col.MOTION], oem.rotation_to("ICRF", solution))
    summary, scale = solution.summary, common.scale_given(solution)
    for end, date, side in ((0, summary.departure_date, -1), (-1, summary.arrival_date, 1)):
        printed = instant(read_date(date)) if date else times[end]
        more = side * (max(side * (printed - times[end]), 0) + _SPICES_TDB_S * (scale != "TDB"))
        rows = times == times[end]
        r, v = motions[rows, :3], motions[rows, 3:]
        pull = -solution.frame.mu_km3_s2 * r / col.lengths(r)[:, None] ** 3
        times[rows] += more
        motions[rows] += more * np.hstack([v + more / 2 * pull, pull])
    return times, motions


def _kernel(solution: Solution, name: str, code: int, path: Path) -> bytes:
    """A segment of type 13 for each arc. SPICE's J2000 is the ICRF."""
    import spiceypy

    if code == (centre := _centre_code(solution)):
        raise InvalidProblem("object_id", f"{code} is the code of the central body")
    if not solution._rows[-1, col.TIME]:
        raise InvalidProblem("solution", "takes no time, so a kernel cannot hold it")
    times, motions = _covering(solution)
    arcs = np.split(np.arange(len(times)), 1 + col.jumps(solution._rows)[0])
    arcs = [arc[np.unique(times[arc], return_index=True)[1]] for arc in arcs]
    try:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "kernel.bsp"
            handle = spiceypy.spkopn(str(file), EXPORTS["export.bsp"], 0)
            try:
                for arc in (arc for arc in arcs if len(arc) > 1):
                    degree, span = min(_HERMITE_DEGREE, 2 * len(arc) - 1), times[arc[[0, -1]]]
                    segment = name, degree, len(arc), motions[arc], times[arc]
                    spiceypy.spkw13(handle, code, centre, "J2000", *span, *segment)
            finally:
                spiceypy.dafcls(handle)
            content = file.read_bytes()
    except (OSError, spiceypy.SpiceyError) as error:
        cause = getattr(error, "strerror", None) or getattr(error, "short", error)
    else:
        # SPICE does not notice every write that fails. Its header has the first free word.
        if len(content) >= 8 * max(int.from_bytes(content[84:88], sys.byteorder) - 1, 1):
            return content
        cause = "it was cut short"
    raise InvalidProblem(
        str(path),
        f"cannot be written: the kernel is made in {tempfile.gettempdir()}, and that failed"
        f" ({cause}). Is there room?",
    )
