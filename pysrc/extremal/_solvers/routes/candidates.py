"""A solved low-thrust route as a candidate, with its table and its summary."""

from dataclasses import replace

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.problem import Trajectory
from extremal._bvp.table import tabulate
from extremal._environment.coverage import Path
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.summaries import summarize_rows
from extremal._solvers.routes.itinerary import correct, itinerary_of, leg_traces, parameters_of
from extremal._solvers.search import Candidate
from extremal._typing import Floats

_COAST_SPACING = 0.04  # of the rows: 2 days at the Earth's distance
_ROUNDING = 1e-4  # of the motion's costates, which are about one where the engine runs
_QUASI_OPTIMAL = "Quasi-optimal: each leg is solved between the impulsive route's encounters."


def candidate_of(
    found: Trajectory, *, end_to_end: bool, leg_by_leg_kg: float | None = None
) -> Candidate | None:
    """`leg_by_leg_kg` is the final mass of the stage before a route that is solved end to end."""
    flight = _flight(found, end_to_end, leg_by_leg_kg)
    if flight is None:
        return None

    def finish() -> Flight | None:
        for tolerance in (1e-14, 1e-12):
            if fine := correct(replace(found.bvp, tolerance=tolerance), found.x):
                return _flight(fine, end_to_end, leg_by_leg_kg)
        return flight

    launched_kg = itinerary_of(found.bvp).encounters.system.units.mass
    return Candidate(-(flight.summary.final_mass_kg or 0) / launched_kg, flight.summary, finish)


def _flight(found: Trajectory, end_to_end: bool, leg_by_leg_kg: float | None) -> Flight | None:
    encounters, x = itinerary_of(found.bvp).encounters, parameters_of(found)
    rows, units = _table(found), encounters.system.units
    if rows is None:
        return None
    summary = summarize_rows(rows, found.bvp.model.exhaust_speed * units.speed)
    figures = {
        "route": encounters.names,
        "leg_days": encounters.leg_days(x),
        "initial_mass_kg": float(rows[0, col.MASS]),
        "departure_v_infinity_km_s": encounters.excess_speed_km_s(x, 0),
        "arrival_v_infinity_km_s": encounters.excess_speed_km_s(x, -1),
        "leg_by_leg_mass_kg": leg_by_leg_kg if end_to_end else summary.final_mass_kg,
        "end_to_end_mass_kg": summary.final_mass_kg if end_to_end else None,
    }
    notes = () if end_to_end else (_QUASI_OPTIMAL,)
    return Flight(rows, summary.model_copy(update=figures), notes, encounters.epoch(x))


def _table(found: Trajectory) -> Floats | None:
    encounters, pieces = itinerary_of(found.bvp).encounters, list[Floats]()
    units, traces = encounters.system.units, leg_traces(found, 1e-14, detailed=True)
    for leg, coasts in enumerate(encounters.coasts):
        traced = coasts.added_to(traces[leg], _COAST_SPACING) if traces else None
        if traced is None:
            return None
        rows = tabulate(found.bvp.model, traced) * units.of_row(units.mass)
        if leg in encounters.stays:
            epoch = encounters.epoch(parameters_of(found))
            pieces.append(_stay(encounters.paths[leg], epoch, pieces[-1][-1], rows[0], units))
        elif pieces:  # the coasts' lengths have been added and taken away
            rows[0, col.TIME] = pieces[-1][-1, col.TIME]
        pieces.append(rows)
    table = np.vstack(pieces)
    table[0, col.TIME] = 0
    coasts_throughout = not table[:, col.THRUST].any()
    if (
        coasts_throughout
        and max(abs(ends.first[at.MOTION_COSTATE]).max() for ends in found.ends) < _ROUNDING
    ):
        table[:, col.MOTION_COSTATE] = 0  # the route is ballistic, and no change could gain
    return table


def _stay(path: Path, epoch: float, arriving: Floats, leaving: Floats, units: col.Units) -> Floats:
    """The rows follow the body. Nothing can be steered, so only the mass has a costate."""
    first, last = arriving[col.TIME], leaving[col.TIME]
    times = np.linspace(first, last, 2 + int((last - first) / units.time / _COAST_SPACING))
    rows = col.coast(times, path.at(epoch + times)[:, :6], arriving[col.MASS])
    rows[:, col.MOTION_COSTATE], rows[:, col.MASS_COSTATE] = 0, arriving[col.MASS_COSTATE]
    return rows
