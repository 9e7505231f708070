import numpy as np
import pytest

import extremal as ex
from helpers import changed, example, fly_with_scipy, state, transfer


@pytest.fixture(scope="module")
def fastest_days(solution):
    return solution.summary.time_of_flight_days


@pytest.fixture(scope="module")
def unhurried(fastest_days):
    return ex.solve(transfer(objective="min-fuel", time_of_flight_days=1.5 * fastest_days))


@pytest.mark.parametrize(
    ("ratio", "mass_kg"), [(1.025, 595.32484), (1.1, 603.4089), (2, 627.68597)]
)
def test_table_2_7_of_the_thesis_is_met(ratio, mass_kg):
    found = ex.solve(example("min-fuel", time_of_flight_days=191.39 * ratio))
    assert found.optimality == "extremal"
    assert found.summary.final_mass_kg >= mass_kg


def test_the_engine_is_on_or_off_and_scipy_agrees(unhurried):
    assert set(unhurried.trajectory.thrust_N.round(9)) == {0, 3}
    assert fly_with_scipy(unhurried) == pytest.approx(state(unhurried.trajectory[-1]), abs=0.1)


@pytest.mark.parametrize("method", ["cma-es", "levenberg-marquardt"])
def test_the_methods_agree(unhurried, method):
    found = ex.solve(changed(unhurried.problem, solver__method=method))
    assert found.summary.propellant_kg == pytest.approx(unhurried.summary.propellant_kg, rel=0.02)


def test_too_short_a_time_gives_the_least(fastest_days):
    with pytest.raises(ex.NoSolution, match=f"{fastest_days:.3f}"[:-1]) as error:
        ex.solve(transfer(objective="min-fuel", time_of_flight_days=0.9 * fastest_days))
    assert error.value.impossible


def test_the_trade_curve_falls(solution, fastest_days):
    curve = ex.trade_curve(solution.problem, fastest_days * np.array([1.1, 1.3, 2]))
    assert np.all(np.diff([solution.summary.propellant_kg, *curve.propellant_kg]) < 0)
    assert curve.plot().axes[0].lines
