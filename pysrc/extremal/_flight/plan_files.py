"""A plan as CSV, as a thrust history file of GMAT, and as manoeuvres of a CCSDS OCM."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from extremal import _core
from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._environment.timescales import SCALES, dates_in, instant
from extremal._errors import InvalidProblem
from extremal._flight import common
from extremal._flight.plan import NAMES, Plan, planned
from extremal._problems.longitude_frame import rotated
from extremal._results import oem
from extremal._results.atomic import require_ours, write_files
from extremal._results.solution import Solution
from extremal._results.store import PLANS
from extremal._typing import Floats

FORMATS = dict(zip(("csv", "gmat", "ocm"), PLANS, strict=True))
RULES = dict(zip(FORMATS, common.Rule, strict=True))
_TIME, _THRUST, _DIRECTION, _FLOW, _MOTION, _MASS = 0, 1, slice(2, 5), 5, slice(6, 12), 12
_RAMP_S = 1e-3  # GMAT's times must rise, so a switch takes this long
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def checked_options(
    solution: Solution, format: str, name: str, epoch: Any, time_scale: str | None
) -> tuple[Solution, str, str, str]:
    """The solution with its date, the format, the name and the time scale."""
    format, name = common.one_of("format", format, [*FORMATS]), common.label("name", name)
    needs_date = f"the {format} file" if format != "csv" else "a time scale" if time_scale else ""
    solution = common.dated(solution, epoch, needs_date)
    usual = {"csv": common.scale_given(solution), "gmat": "UTC", "ocm": "TDB"}[format]
    scale = common.one_of("time_scale", time_scale or usual, SCALES)
    if format == "gmat" and scale != usual:
        raise InvalidProblem("time_scale", "must be UTC in a thrust history file of GMAT")
    return solution, format, name, scale


def save_plan(
    plan: Plan, folder: Path, format: str, name: str, epoch: Any, time_scale: str | None
) -> Path:
    solution, format, name, scale = checked_options(plan._solution, format, name, epoch, time_scale)
    file = FORMATS[format]
    require_ours(folder, {file: PLANS[file]})
    if plan._rule != RULES[format]:
        plan = planned(plan._solution, plan.step_deg, RULES[format])
    table: Floats = structured_to_unstructured(np.asarray(plan.table))
    if format == "csv":
        lines = _csv(table, solution, scale)
    else:
        lines = _gmat(table, solution) if format == "gmat" else _ocm(table, solution, name, scale)
    write_files(folder, {file: (f"{line}\n".encode() for line in lines)})
    return folder / file


def _csv(table: Floats, solution: Solution, scale: str) -> Iterator[str]:
    lines = [",".join(NAMES), *_core.csv_rows(table).decode().splitlines()]
    if solution._epoch is None:
        return iter(lines)
    dates = (f"{date} {scale}" for date in dates_in(scale, solution._epoch, table[:, _TIME]))
    return map(",".join, zip(lines, ["date", *dates], strict=True))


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


def _ocm(table: Floats, solution: Solution, name: str, scale: str) -> Iterator[str]:
    """The initial state and mass, and then a block for each burn.

    THR_INTERP = ON is a turn at a constant rate (CCSDS 502.0-B-3, table 6-8 and annex F5).
    """
    frame, rotation = oem.reference_frame(solution)
    centre = oem.centre_name(solution)
    yield oem.header("OCM", "3.0")
    yield from ("META_START", f"OBJECT_NAME = {name}", f"TIME_SYSTEM = {scale}")
    yield f"EPOCH_TZERO = {dates_in(scale, solution._epoch or 0, np.zeros(1))[0]}"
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
        yield "COMMENT Between lines the thrust turns at a constant rate, its size is linear"
        yield "COMMENT in time, and the specific impulse is that of the first line."
        yield from (f"MAN_ID = BURN_{number}", "MAN_BASIS = PLANNED", "MAN_DEVICE_ID = ALL")
        yield from (f"MAN_REF_FRAME = {frame}", "DC_TYPE = CONTINUOUS")
        yield "MAN_COMPOSITION = TIME_RELATIVE, MAN_DURA, THR_X, THR_Y, THR_Z, THR_INTERP, THR_ISP"
        yield "MAN_UNITS = [s, N, N, N, n/a, s]"
        spans = np.diff(arc[:, _TIME], append=arc[-1, _TIME])
        forces = arc[:, _THRUST, None] * rotated(arc[:, _DIRECTION], rotation)
        sums = arc + np.vstack([arc[1:], arc[-1]])
        impulses = sums[:, _THRUST] / (STANDARD_GRAVITY_M_S2 * sums[:, _FLOW])
        for row, isp in zip(np.column_stack([arc[:, _TIME], spans, forces]), impulses, strict=True):
            yield f"{_numbers(row)} ON {isp:.15g}"
        yield "MAN_STOP"
