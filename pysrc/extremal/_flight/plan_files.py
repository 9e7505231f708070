"""A plan as CSV, as a thrust history file of GMAT, and as manoeuvres of a CCSDS OCM."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from extremal import _core
from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._environment.timescales import dates_in, instant
from extremal._flight import common
from extremal._flight.plan import NAMES, Plan, planned
from extremal._problems.longitude_frame import rotated
from extremal._results import oem
from extremal._results.atomic import require_ours, write_files
from extremal._results.solution import Solution
from extremal._results.store import PLANS
from extremal._typing import Floats

FORMATS = dict(zip(("csv", "gmat", "ocm"), PLANS, strict=True))
_TIME, _THRUST, _DIRECTION, _FLOW, _MOTION, _MASS = 0, 1, slice(2, 5), 5, slice(6, 12), 12
_RAMP_S = 1e-3  # GMAT's times must rise, so a switch takes this long
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def save_plan(plan: Plan, folder: Path, format: str, name: str, epoch: Any) -> Path:
    format, name = common.one_of("format", format, [*FORMATS]), common.label("name", name)
    solution = common.dated(plan._solution, epoch, "" if format == "csv" else f"the {format} file")
    file = FORMATS[format]
    require_ours(folder, {file: PLANS[file]})
    if plan._as_vector != (format == "gmat"):
        plan = planned(plan._solution, plan.step_deg, as_vector=format == "gmat")
    table: Floats = structured_to_unstructured(np.asarray(plan.table))
    if format == "csv":
        pieces = [(",".join(NAMES) + "\n").encode(), _core.csv_rows(table)]
    else:
        lines = _gmat(table, solution) if format == "gmat" else _ocm(table, solution, name)
        pieces = ["".join(f"{line}\n" for line in lines).encode()]
    write_files(folder, {file: pieces})
    return folder / file


def _numbers(row: Floats) -> str:
    return " ".join(f"{x + 0:.15e}" for x in row)


def _gmat(table: Floats, solution: Solution) -> Iterator[str]:
    """One segment, so that a script needs one ThrustSegment however many burns there are."""
    epoch, times = solution._epoch or 0.0, table[:, _TIME]
    forces = table[:, _THRUST, None] * rotated(
        table[:, _DIRECTION], oem.rotation_to("ICRF", solution)
    )
    distinct, first, counts = np.unique(times, return_index=True, return_counts=True)
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    ramps = np.minimum(_RAMP_S, np.minimum(gaps[1:], gaps[:-1]) / 2) / 2 * (counts > 1)
    places = np.column_stack([first, first + counts - 1]).ravel()
    times, kept = np.unique((distinct[:, None] + ramps[:, None] * [-1, 1]), return_index=True)
    # The epoch has only milliseconds, and the times make up for that.
    date = dates_in("UTC", epoch, np.zeros(1), 3)[0]
    times += epoch - instant(date)
    yield "BeginThrust{ExtremalPlan}"
    yield f"Start_Epoch = {date[8:10]} {_MONTHS[int(date[5:7]) - 1]} {date[:4]} {date[11:]}"
    yield "Thrust_Vector_Coordinate_System = EarthICRF"
    yield "Thrust_Vector_Interpolation_Method = Linear"
    yield "Mass_Flow_Rate_Interpolation_Method = Linear"
    yield "ModelThrustAndMassRate"
    times[0] = max(times[0], 0)
    yield from map(
        _numbers, np.column_stack([times, forces[places[kept]], table[places[kept], _FLOW]])
    )
    yield "EndThrust{ExtremalPlan}"


def _ocm(table: Floats, solution: Solution, name: str) -> Iterator[str]:
    """The initial state and mass, and then a block for each burn."""
    frame, rotation = oem.reference_frame(solution)
    frame = "ICRF3" if frame == "ICRF" else frame  # as the SANA registry has it
    centre = oem.centre_name(solution)
    yield oem.header("OCM", "3.0")
    yield from ("META_START", f"OBJECT_NAME = {name}", "TIME_SYSTEM = TDB")
    yield f"EPOCH_TZERO = {dates_in('TDB', solution._epoch or 0, np.zeros(1))[0]}"
    yield from ("META_STOP", "", "TRAJ_START", f"CENTER_NAME = {centre}")
    yield from (f"TRAJ_REF_FRAME = {frame}", "TRAJ_TYPE = CARTPV")
    yield "TRAJ_UNITS = [km, km, km, km/s, km/s, km/s]"
    yield f"0.0 {_numbers(rotated(table[0, _MOTION], rotation))}"
    yield from ("TRAJ_STOP", "", "PHYS_START", f"WET_MASS = {table[0, _MASS]:.15g} [kg]")
    yield "PHYS_STOP"
    arcs = np.split(table, 1 + np.flatnonzero(np.diff(table[:, _TIME]) == 0))
    burns = [arc for arc in arcs if len(arc) > 1 and arc[0, _THRUST] > 0]
    for number, arc in enumerate(burns, 1):
        yield from ("", "MAN_START")
        yield "COMMENT Between lines, the size and the direction of the thrust are each linear"
        yield "COMMENT in time, and the direction is normalized."
        yield from (f"MAN_ID = BURN_{number}", "MAN_BASIS = PLANNED", "MAN_DEVICE_ID = ALL")
        yield from (f"MAN_REF_FRAME = {frame}", "DC_TYPE = CONTINUOUS")
        yield "MAN_COMPOSITION = TIME_RELATIVE, MAN_DURA, THR_X, THR_Y, THR_Z, THR_INTERP, THR_ISP"
        yield "MAN_UNITS = [s, N, N, N, n/a, s]"
        spans = np.diff(arc[:, _TIME], append=arc[-1, _TIME])
        forces = arc[:, _THRUST, None] * rotated(arc[:, _DIRECTION], rotation)
        impulses = arc[:, _THRUST] / (STANDARD_GRAVITY_M_S2 * arc[:, _FLOW])
        for row, isp in zip(np.column_stack([arc[:, _TIME], spans, forces]), impulses, strict=True):
            yield f"{_numbers(row)} ON {isp:.15g}"
        yield "MAN_STOP"
