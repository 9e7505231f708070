"""Each check must catch the fault that it exists for."""

import numpy as np
import pytest

import extremal as ex
from extremal._results import rows as col
from extremal._results.checks import verify
from helpers import GEO, changed, transfer


def failed(solution, problem=None, rows=None, summary=None):
    rows = solution._rows if rows is None else rows
    checks = verify(problem or solution.problem, summary or solution.summary, rows)
    return {name for name, check in checks.items() if not check.passed}


def test_a_solution_passes_every_check(solution):
    assert len(solution.checks) >= 10
    assert failed(solution) == set()


@pytest.mark.parametrize(
    ("row", "column", "factor", "check"),
    [
        (200, 1, 1.00001, "step_miss"),
        (200, col.MASS, 1.00001, "step_miss"),
        (200, col.DIRECTION, -1, "step_miss"),
        (200, col.TIME, 0.5, "step_miss"),
        (200, 4, np.nan, "step_miss"),
        (200, col.THRUST, 1.001, "engine_error"),
        (200, col.POSITION_COSTATE, 1.001, "hamiltonian_drift"),
        (200, col.MASS_COSTATE, -1e3, "switching_sign"),
        (0, col.PRIMER, 1.001, "propagation_miss"),
        (-1, col.POSITION, 1.00001, "boundary_residual"),
    ],
)
def test_a_spoiled_row_is_caught(solution, row, column, factor, check):
    rows = solution._rows.copy()
    rows[row, column] *= factor
    assert check in failed(solution, rows=rows)


@pytest.mark.parametrize(
    ("keys", "check"),
    [
        ({"target__radius_km": 42165}, "propagation_miss"),
        ({"initial__true_anomaly_deg": 0.01}, "boundary_residual"),
        ({"initial__raan_deg": 0.01}, "boundary_residual"),
        ({"revolutions": 9}, "boundary_residual"),
        ({"spacecraft__isp_s": 2010}, "step_miss"),
        ({"spacecraft__mass_kg": 1001}, "engine_error"),
        ({"target__inclination_deg": None, "target__raan_deg": 0}, "transversality_residual"),
        ({"initial__true_anomaly_deg": [-90, 90]}, "transversality_residual"),
    ],
)
def test_the_solution_of_another_problem_is_caught(solution, keys, check):
    assert check in failed(solution, problem=changed(solution.problem, **keys))


def test_a_fixed_final_longitude_is_not_optimal_for_the_free_problem():
    assert failed(ex.solve(transfer(revolutions=12)), problem=transfer()) == {
        "transversality_residual"
    }


def test_a_wrong_summary_is_caught(solution):
    summary = solution.summary.model_copy(
        update={"final_mass_kg": solution.summary.final_mass_kg + 0.01}
    )
    assert failed(solution, summary=summary) == {"summary_error"}


def test_the_lowest_altitude_is_found_between_rows():
    initial = {"periapsis_radius_km": 7000, "apoapsis_radius_km": 42164, "true_anomaly_deg": 301}
    found = ex.solve(transfer(10, initial, GEO))
    close = found.at(np.linspace(0, 2000, 20001))
    lowest = np.sqrt(close.x_km**2 + close.y_km**2 + close.z_km**2).min()
    assert found.checks["lowest_altitude_km"].value == pytest.approx(lowest - 6378.137, abs=1e-4)


def test_wrong_steering_in_a_later_burn_is_caught_by_the_flight_through(solution):
    days = 1.5 * solution.summary.time_of_flight_days
    found = ex.solve(transfer(objective="min-fuel", time_of_flight_days=days))
    rows = found._rows.copy()
    rows[col.burn_spans(rows)[3][0], col.PRIMER] *= [1, 1.01, 1]
    assert {"propagation_miss", "costate_miss"} <= failed(found, rows=rows)
