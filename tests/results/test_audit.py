"""`extremal check` must catch an edit to any figure of any result."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import extremal as ex
from extremal._problems.loading import KINDS
from extremal._results import columns, store
from extremal._results.assembly import Flight, assemble
from extremal._results.audit import audit
from extremal._results.audit.summary import (
    OF_EARLIER_STAGES,
    OF_THE_CENTRAL_FIELD,
    OF_THE_FREE_OPTIMUM,
)
from extremal._results.records import Event, Summary
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.orbit_transfer.waiting import waiting
from helpers import GEO, GTO, ROOT, example, run, transfer

STORED = ROOT / "tests" / "package" / "stored"
NAMES = [*KINDS, "forces", "three-angle", "sizing", "flyby", "solar", "stay", "launch"]
TAKEN_AS_REPORTED = {
    "forces": OF_THE_CENTRAL_FIELD,
    "low-thrust-route": OF_EARLIER_STAGES,
    "solar": OF_THE_FREE_OPTIMUM,
}
STORED_PLACES = [columns.NAMES.index(name) for name in columns.STORED]


def table_of(solution):
    return columns.widened(solution._rows, solution._replay)


def caught(solution, table):
    """A body or a date that the ephemeris lacks is refused as bad input."""
    try:
        return audit(solution, table).verdict is None
    except ex.InvalidProblem:
        return True


def other_than(value):
    if isinstance(value, tuple):
        return (*value[:-1], other_than(value[-1]))
    if isinstance(value, str):
        return (
            "burn" if value in ("departure", "impulse", "flyby", "stay", "arrival") else "mercury"
        )
    return value + 1 if isinstance(value, int) else value * 1.0001 + 0.01


def edits_of(record):
    for name, value in record:
        if value is not None:
            yield name, record.model_copy(update={name: other_than(value)})


def test_the_samples_report_every_field(result):
    solutions = [result(name) for name in NAMES]
    summaries = [solution.summary for solution in solutions]
    events = [event for solution in solutions for event in solution.events]
    for kind, records in ((Summary, summaries), (Event, events)):
        reported = {name for record in records for name, value in record if value is not None}
        assert reported == set(kind.model_fields)


@pytest.mark.parametrize("name", NAMES)
def test_a_true_result_passes_when_read_back(result, name, tmp_path):
    folder = STORED / name
    if name not in KINDS:
        store.save_data(result(name), folder := tmp_path)
    solution = ex.load_solution(folder)
    found = audit(solution, store.load_table(folder, solution))
    assert (found.verdict, found.misreported) == (solution.optimality, ())


@pytest.mark.parametrize(
    ("initial", "target"),
    [
        ({"radius_km": 12000}, {"radius_km": 7000, "inclination_deg": 0}),
        ({"radius_km": 7000, "inclination_deg": 20, "raan_deg": 50}, GEO),
        ({"radius_km": 7000}, {"periapsis_radius_km": 7000, "apoapsis_radius_km": 9000}),
        (GTO, GEO),
    ],
)
def test_true_splits_and_arcs_pass(initial, target):
    solution = ex.solve(example("multi-burn", initial=initial, target=target, burns=6))
    assert audit(solution, table_of(solution)).misreported == ()


def test_the_revolutions_of_a_wait_pass():
    fastest = ex.solve(transfer(60, target={**GTO, "periapsis_radius_km": 9000}))
    problem = transfer(
        60, target=fastest.problem.target, objective="min-fuel", time_of_flight_days=2
    )
    scaled = Transfer.of(problem)
    flight = waiting(Flight(fastest._rows, fastest.summary), scaled, 2 * 86400 / scaled.units.time)
    solution = assemble(problem, flight)
    assert audit(solution, table_of(solution)).verdict == "feasible"


@pytest.mark.parametrize("name", NAMES)
def test_an_edit_to_the_summary_is_caught(result, name):
    solution = result(name)
    table = table_of(solution)
    missed = {
        field
        for field, summary in edits_of(solution.summary)
        if not caught(replace(solution, summary=summary), table)
    }
    assert missed == set(TAKEN_AS_REPORTED.get(name, ()))


def test_the_manual_names_what_is_taken_as_reported():
    manual = (ROOT / "docs" / "results.md").read_text("utf-8")
    assert all(f"`{name}`" in manual for name in sum(TAKEN_AS_REPORTED.values(), ()))


@pytest.mark.parametrize("name", KINDS)
def test_a_figure_that_is_made_up_is_caught(result, name):
    solution = result(name)
    table = table_of(solution)
    for field, value in solution.summary:
        if value is None:
            made_up = {"route": ("earth", "mars"), "leg_days": (7.0,)}.get(field, 7.0)
            summary = solution.summary.model_copy(update={field: made_up})
            assert caught(replace(solution, summary=summary), table), field


@pytest.mark.parametrize("name", NAMES)
def test_an_edit_to_an_event_or_the_frame_is_caught(result, name):
    solution = result(name)
    table, events = table_of(solution), solution.events
    for place in {event.type: place for place, event in enumerate(events)}.values():
        before, after = events[:place], events[place + 1 :]
        assert caught(replace(solution, events=(*before, *after)), table)
        for field, event in edits_of(events[place]):
            assert caught(replace(solution, events=(*before, event, *after)), table), field
    for field, frame in edits_of(solution.frame):
        assert caught(replace(solution, frame=frame), table), field
    date = None if solution.frame.epoch_jd_tdb else 2460000.5
    frame = solution.frame.model_copy(update={"epoch_jd_tdb": date})
    assert caught(replace(solution, frame=frame), table)


@pytest.mark.parametrize("name", NAMES)
def test_an_edit_to_any_column_is_caught(result, name):
    solution = result(name)
    whole = table_of(solution)
    burning = solution.trajectory.thrust_N > 0
    # A row with the engine on, and one with it off.
    for rows in filter(len, (np.flatnonzero(burning), np.flatnonzero(~burning))):
        row = rows[len(rows) // 3]
        for place, column in enumerate(columns.NAMES):
            table = whole.copy()
            cells = np.nan_to_num(table[:, place])
            table[row, place] = cells[row] + 1e-3 * max(abs(cells).max(), 1)
            assert caught(replace(solution, _rows=table[:, STORED_PLACES]), table), (row, column)


def test_a_route_with_other_masses_between_its_impulses_is_caught(result):
    solution = result("flyby")
    rows = solution._rows.copy()
    rows[:, columns.STORED.index("mass_kg")] *= 1.001
    edited = replace(solution, _rows=rows)
    assert "mass_kg" in audit(edited, table_of(edited)).misreported[0]


def test_an_edit_to_the_stored_checks_is_caught(result):
    solution = result("multi-burn")
    higher = solution.checks["lowest_altitude_km"].model_copy(update={"value": 300.0})
    edited = replace(solution, checks={**solution.checks, "lowest_altitude_km": higher})
    assert "lowest_altitude_km" in audit(edited, table_of(solution)).misreported[0]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("value", [np.nan, np.inf, 0, -1e300])
def test_a_ruined_column_fails_without_an_exception(result, name, value):
    solution = result(name)
    whole = table_of(solution)
    # Reading refuses a time, a position or a velocity that is not finite.
    for place in (0, 1, 4, 7, 8, 9, 20, 23, 26)[0 if np.isfinite(value) else 3 :]:
        table = whole.copy()
        table[:, place] = value
        if not np.array_equal(table, whole, equal_nan=True):
            assert caught(replace(solution, _rows=table[:, STORED_PLACES]), table), place


def test_the_command_names_the_figure_and_the_cell(tmp_path):
    folder = shutil.copytree(STORED / "multi-burn", tmp_path / "result")
    content = json.loads((folder / "result.json").read_text())
    content["events"][1]["duration_s"] = 200.0
    (folder / "result.json").write_text(json.dumps(content))
    lines = [line.split(",") for line in (folder / "trajectory.csv").read_text().splitlines()]
    lines[5][lines[0].index("yaw_deg")] = "3"
    (folder / "trajectory.csv").write_text("".join(",".join(line) + "\n" for line in lines))
    done = run("check", folder)
    assert done.returncode == 1
    message = " ".join(done.stderr.split())
    assert "events[1].duration_s is 200.0, but should be 242.75" in message
    assert "yaw_deg on line 6 is 3.0" in message
