"""A solved rendezvous as a table and a summary."""

import math

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.table import tabulate
from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._problems.longitude_frame import rotated
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.summaries import summarize_rows
from extremal._solvers.rendezvous import mission as chosen
from extremal._solvers.rendezvous.choices import time_multiplier
from extremal._solvers.rendezvous.engine import engine_of
from extremal._solvers.rendezvous.leg import leg_of, whole
from extremal._solvers.rendezvous.mission import Design, Mission
from extremal._typing import Floats

_LEAST_ROWS, _ROWS_A_TURN = 200, 80
# Costates under a penalty are not the problem's. Without them the checks interpolate the steering.
_DENSER = 10


def flight_of(mission: Mission, design: Design) -> Flight | None:
    found, units, ends = design.found, mission.units, whole(design.found)
    count = max(_LEAST_ROWS, math.ceil(_ROWS_A_TURN * abs(ends.swept) / math.tau))
    is_penalized = engine_of(found.bvp).penalty > 0
    spacing = ends.first[at.END] / (count * (_DENSER if is_penalized else 1))
    traces = found.trace(1e-14, spacing, 8, detailed=True)
    traced = leg_of(found.bvp).coasts.added_to(traces[0], spacing) if traces else None
    if traced is None:
        return None
    rows = tabulate(found.bvp.model, traced, mission.frame)
    if mission.fastest:
        rows *= units.of_row(units.time / abs(time_multiplier(found)))
    else:
        rows *= units.of_row(units.mass / rows[-1, col.MASS_COSTATE])
    if is_penalized:
        rows[:, col.COSTATES] = np.nan
    return summarized(mission, design.values, rows, mission.payload(design))


def flight_of_no_length(mission: Mission, values: Floats, excess: Floats) -> Flight:
    state = mission.departure(values)
    state[at.VELOCITY] += excess
    rows = col.coast(np.zeros(2), rotated(state, mission.frame.T), mission.mass(values))
    payload = mission.mass(values) - mission.plant(values)
    return summarized(mission, values, rows * mission.units.of_row(1), payload)


def summarized(mission: Mission, values: Floats, rows: Floats, payload: float) -> Flight:
    problem, units, engine = mission.problem, mission.units, mission.engine(values)
    figures: dict[str, float | Floats] = {}
    exhaust = engine.exhaust_km_s

    def excess_speed(row: Floats, state: Floats) -> Floats:
        own = units.speed * state[at.VELOCITY] @ mission.frame
        return col.lengths(row[col.VELOCITY] - own)

    if problem.sizing:
        figures["payload_kg"] = payload * units.mass
    if problem.sizing and engine.solar:
        figures["array_kW"] = engine.solar.array_kW
    elif problem.sizing or {chosen.SIZE, chosen.EXHAUST} & set(mission.free):
        figures["thrust_N"] = engine.thrust_N / engine.duty_cycle
        figures["isp_s"] = 1000 * exhaust / STANDARD_GRAVITY_M_S2
    if problem.departure.v_infinity_km_s is not None:
        figures["departure_v_infinity_km_s"] = excess_speed(rows[0], mission.departure(values))
    if problem.arrival.v_infinity_km_s is not None:
        arrival = mission.arrival(values, rows[-1, col.TIME] / units.time)
        figures["arrival_v_infinity_km_s"] = excess_speed(rows[-1], arrival)
    if problem.launcher:
        figures["initial_mass_kg"] = rows[0, col.MASS]
    summary = summarize_rows(rows, exhaust if mission.propulsion == "constant" else None)
    summary = summary.model_copy(update={name: float(value) for name, value in figures.items()})
    return Flight(rows, summary, epoch=mission.epoch(values) if problem.departure.date else None)
