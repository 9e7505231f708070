"""A fault for every check, and a test that no check is left without one."""

import re
from dataclasses import replace

import numpy as np
import pytest

from extremal._problems.loading import KINDS
from extremal._results import columns
from extremal._results import rows as col
from extremal._results.audit import audit
from extremal._results.checks import jumps, verify
from extremal._results.checks.hamiltonian import drift_check
from extremal._results.replay import Replay
from flown import under_a_ceiling
from helpers import ROOT, changed


def audited(solution, table=None):
    if table is None:
        table = columns.widened(solution._rows, solution._replay)
    return audit(solution, table).checks


def cells(rows, column, factor):
    """`rows` may be a function of the solution."""

    def spoil(solution):
        spoiled = solution._rows.copy()
        spoiled[rows(solution) if callable(rows) else rows, column] *= factor
        return audited(replace(solution, _rows=spoiled))

    return spoil


def keys(**values):
    return lambda solution: audited(replace(solution, problem=changed(solution.problem, **values)))


def fields(part, **values):
    return lambda solution: audited(
        replace(solution, **{part: getattr(solution, part).model_copy(update=values)})
    )


def at_edge(replay):
    return jumps.at_contacts(replay, jumps.contacts_of(replay))


def after_a_contact(solution):
    return slice(np.argmax(at_edge(solution._replay)) + 1, None)


def during_the_stay(solution):
    return solution._replay.stays[0].before + 3


def first_eclipse(solution):
    """Its rows, from just after the entry to just before the exit."""
    entry, leaving = np.flatnonzero(at_edge(solution._replay))[:2]
    return slice(entry + 1, leaving + 1)


def thrust_in_the_eclipse(solution):
    rows = solution._rows.copy()
    rows[first_eclipse(solution), col.THRUST] = rows[:, col.THRUST].max()
    return audited(replace(solution, _rows=rows))


def other_pitch(solution):
    table = columns.widened(solution._rows, solution._replay)
    table[np.argmax(solution.trajectory.thrust_N), columns.NAMES.index("pitch_deg")] += 0.001
    return audited(solution, table)


FAULTS = [
    ("boundary_residual", "multi-burn", keys(initial__radius_km=6581)),
    ("propagation_miss", "multi-burn", keys(target__radius_km=7001)),
    ("step_miss", "rendezvous", cells(50, col.POSITION, 1.00001)),
    ("flyby_residual", "flyby", keys(min_flyby_altitude_km=200_000)),
    ("lowest_altitude_km", "multi-burn", cells(0, col.VELOCITY, 0.9)),
    ("engine_error", "multi-burn", keys(spacecraft__thrust_N=490)),
    ("launch_mass_error", "low-thrust-route", keys(spacecraft__mass_kg=2110)),
    ("limit_excess", "rendezvous", keys(time_of_flight_days=349.99)),
    ("limit_excess", "multi-burn", keys(min_final_mass_kg=984.1)),
    ("limit_excess", "three-angle", keys(burns=14)),
    ("limit_excess", "swing", keys(max_impulse_m_s=399.9)),
    ("summary_error", "swing", fields("summary", burns=3)),
    ("thrust_in_shadow_rad", "forces", thrust_in_the_eclipse),
    ("costate_miss", "rendezvous", cells(50, col.PRIMER, 1.0001)),
    ("costate_miss", "forces", cells(first_eclipse, col.MASS_COSTATE, 1000)),
    ("switching_sign", "rendezvous", cells(slice(None), col.MASS_COSTATE, 1.01)),
    ("transversality_residual", "rendezvous", keys(time_of_flight_days=[300, 400])),
    ("hamiltonian_drift", "rendezvous", cells(50, col.POSITION_COSTATE, 1.01)),
    ("hamiltonian_drift", "forces", cells(20, col.POSITION_COSTATE, 1.001)),
    ("hamiltonian_drift", "forces", keys(forces__third_bodies=["sun"])),
    ("shadow_jump_residual", "forces", cells(first_eclipse, col.POSITION_COSTATE, 1.01)),
    ("unmarked_shadow_rad", "drag", keys(central_body={"name": "earth", "radius_km": 6370})),
    ("radius_excess", "ceiling", keys(constraints__max_radius_km=6901)),
    ("sun_angle_excess_rad", "pointed", keys(constraints__max_sun_angle_deg=99.99)),
    ("thrust_in_coast_days", "solar", keys(constraints__initial_coast_days=30.001)),
    ("thrust_in_coast_days", "solar", keys(constraints__coasts_days=[[60.1, 60.2]])),
    ("declination_excess_rad", "launch", keys(departure__max_declination_deg=30)),
    ("stay_residual", "stay", keys(stay_days={"b": 100.01})),
    ("stay_residual", "stay", cells(during_the_stay, col.POSITION, 1.00001)),
    ("stay_residual", "stay", cells(during_the_stay, col.MASS, 1.00001)),
    ("costate_jump_residual", "solar", cells(after_a_contact, col.POSITION_COSTATE, 1.0001)),
    ("costate_jump_residual", "ceiling", cells(after_a_contact, col.POSITION_COSTATE, 1.0001)),
    ("touch_multiplier_sign", "ceiling", lambda _: audited(under_a_ceiling(-0.01))),
    ("reported_summary", "multi-burn", fields("summary", revolutions=0.5433)),
    ("reported_events", "swing", lambda found: audited(replace(found, events=found.events[::-1]))),
    ("reported_frame", "swing", fields("frame", mu_km3_s2=398600.0)),
    ("reported_columns", "rendezvous", other_pitch),
    ("reported_checks", "rendezvous", cells(50, col.MASS_COSTATE, 1.001)),
]


@pytest.mark.parametrize(("check", "name", "spoil"), FAULTS, ids=[fault[0] for fault in FAULTS])
def test_the_check_fails(result, check, name, spoil):
    assert audited(result(name))[check].passed
    assert not spoil(result(name))[check].passed


def test_no_check_is_without_a_fault_or_a_line_in_the_manual(result):
    names = {check for name in (*KINDS, "forces") for check in audited(result(name))}
    # The source also shows any check that none of those results meets.
    for path in (ROOT / "pysrc" / "extremal" / "_results").rglob("*.py"):
        pattern = r'"(\w+)"(?::|\] =) (?:feasible|optimal)_(?:under|over)\('
        names |= set(re.findall(pattern, path.read_text("utf-8")))
    assert names == {check for check, _, _ in FAULTS}
    manual = (ROOT / "docs" / "reference" / "checks.md").read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("costate", range(col.COSTATES.start, col.COSTATES.stop))
def test_a_jump_of_any_costate_at_the_shadow_is_caught(result, costate):
    """The table ends at the jump, so that no later step can give it away."""
    solution = result("forces")
    rows = solution._rows[: first_eclipse(solution).start + 1].copy()
    check = "shadow_jump_residual" if costate < col.PRIMER.start else "costate_miss"
    assert verify(solution.problem, solution.summary, rows, solution._epoch)[check].passed
    rows[-1, costate] += 0.01 * solution._replay.row_units[costate]
    assert not verify(solution.problem, solution.summary, rows, solution._epoch)[check].passed


def test_the_hamiltonian_follows_the_forces_even_between_distant_rows(result):
    solution = result("forces")
    assert solution.checks["hamiltonian_drift"].value < 1e-7
    rows = solution._rows[: first_eclipse(solution).start]
    sparse = Replay(solution.problem, solution.summary, rows[::20], solution._epoch)
    assert len(sparse.rows) > 2
    assert drift_check(sparse, at_edge(sparse))["hamiltonian_drift"].value < 1e-7
