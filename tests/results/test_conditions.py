"""The checks of engines, forces and limits, on extremals flown by the solvers' own equations."""

import math

import numpy as np
import pytest

import flown
from extremal._environment.bodies import DAY_S
from extremal._results import rows as col
from extremal._results.checks import low_thrust_route, sizing, verify
from extremal._results.checks.launch import Launch, declination
from extremal._results.checks.objective import time_price
from flown import ARRAY, COASTS, CONSTANT, FLOWN, OUTWARDS, SOLAR, SUN
from helpers import changed


def failed(solution, rows=None, **keys):
    rows = solution._rows if rows is None else rows
    checks = verify(changed(solution.problem, **keys), solution.summary, rows, solution._epoch)
    return {name for name, check in checks.items() if not check.passed}


@pytest.mark.parametrize("name", FLOWN)
def test_both_sets_of_equations_agree_to_rounding(result, name):
    solution = result(name)
    assert solution.optimality == "extremal"
    assert solution.checks["costate_miss"].value < 1e-10
    assert solution.checks["propagation_miss"].value < 1e-10


@pytest.mark.parametrize("name", FLOWN)
def test_rows_between_the_rows_are_the_tables_own(result, name):
    solution = result(name)
    path = solution.trajectory
    (ends,) = np.nonzero(np.diff(path.t_s, prepend=0) > 1)
    found = solution.at(path.t_s[ends] - 1e-6)
    for column in ("x_km", "vz_km_s", "mass_kg", "thrust_N", "uy", "switching_function"):
        size = np.nan_to_num(abs(path[column])).max()
        assert found[column] == pytest.approx(path[column][ends], abs=1e-8 * size, nan_ok=True)


@pytest.mark.parametrize("name", ["solar", "drag and eclipses", "solar in orbit", "ceiling"])
@pytest.mark.parametrize("side", [0, 1])
def test_any_row_may_be_repeated(result, name, side):
    rows = result(name)._rows
    counts = np.ones(len(rows), int)
    counts[[5, *(col.jumps(rows)[0] + side)]] = 2
    assert failed(result(name), rows.repeat(counts, axis=0)) == set()


@pytest.mark.parametrize(
    ("name", "keys", "check"),
    [
        ("drag", {"spacecraft__drag_coefficient": 2.5}, "step_miss"),
        ("drag", {"spacecraft__reflectivity": 1.5}, "step_miss"),
        ("solar", {"spacecraft__power__decay_per_year": 0.0501}, "engine_error"),
        ("solar", {"spacecraft__power__decay_per_year": 0.06}, "hamiltonian_drift"),
        ("solar", {"constraints": None}, "switching_sign"),
        ("solar", {"constraints": None}, "hamiltonian_drift"),
        ("regulated", {"constraints": flown.POINTING}, "hamiltonian_drift"),
        ("pointed", {"constraints": None}, "costate_miss"),
        ("ceiling", {"constraints": None}, "costate_miss"),
        ("floor", {"central_body": "earth"}, "costate_miss"),
        ("graze", {"forces": None}, "costate_miss"),
        ("stay", {"stay_days": {"b": [50, 200]}}, "transversality_residual"),
    ],
)
def test_the_extremal_of_another_problem_is_caught(result, name, keys, check):
    assert check in failed(result(name), **keys)


@pytest.mark.parametrize(
    "touching", [flown.under_a_ceiling, flown.on_the_implied_floor, flown.grazing_the_shadow]
)
def test_a_limit_may_push_or_do_nothing_but_not_pull(touching):
    assert failed(touching(0.0)) == set()
    assert failed(touching(-1e-4)) == {"touch_multiplier_sign"}


def test_the_limits_hold_between_the_rows():
    flight = flown.Spiral()
    rows, radius = flight.flown(0.7), flown.apsis(flight, 0.3, 0.6)[1]
    assert col.lengths(rows[:, col.POSITION]).max() < radius - 0.002
    solution = flight.solution(rows, constraints__max_radius_km=radius - 0.002)
    assert failed(solution) == {"radius_excess"}
    assert solution.checks["radius_excess"].value == pytest.approx(0.002 / radius, rel=1e-4)

    solution = flown.grazing_the_shadow(deeper_km=0.01, marked=False)
    assert solution._replay.daylight.margin.min() > 0
    assert failed(solution) == {"thrust_in_shadow_rad"}
    assert failed(flown.grazing_the_shadow(deeper_km=-0.01, marked=False)) == set()


def loss(solution, other):
    """What the payoff would gain if `other`, from the same start, had to end where this one does.

    Along neighbouring extremals that is the costates times the difference of the final states.
    """
    moved = (other._rows[-1] - solution._rows[-1]) / solution._replay.row_units
    return solution._replay.rows[-1, col.COSTATES] @ moved[1:8]


def slope(solution, varied, step=1e-6):
    return (loss(solution, varied(step)) - loss(solution, varied(-step))) / (2 * step)


def test_the_gain_by_the_array_is_that_of_neighbouring_flights(result):
    def varied(step):
        power = ARRAY | {"array_kW": ARRAY["array_kW"] * math.exp(step)}
        return flown.rendezvous(SOLAR | {"power": power}, constraints=COASTS)

    solution = result("solar")
    assert sizing.by_array(solution._replay) == pytest.approx(slope(solution, varied), rel=1e-6)


def test_the_gains_by_thrust_and_exhaust_speed_are_those_of_neighbouring_flights():
    def varied(key):
        return lambda step: flown.rendezvous(
            CONSTANT | {key: CONSTANT[key] * math.exp(step)}, constraints=COASTS
        )

    solution = varied("isp_s")(0)
    slopes = [slope(solution, varied(key)) for key in ("thrust_N", "isp_s")]
    assert sizing.by_thrust_and_exhaust(solution._replay) == pytest.approx(slopes, rel=1e-6)


def test_an_array_must_be_worth_its_mass(result):
    solution = result("solar")
    replay = solution._replay
    worth = sizing.by_array(replay) / replay.rows[-1, col.MASS_COSTATE] * 1000 / ARRAY["array_kW"]

    def sized(kg_kW, sizes):
        keys = {"specific_mass_kg_kW": kg_kW, "tankage_fraction": 0}
        return failed(
            solution, objective="max-payload", sizing=keys, spacecraft__power__array_kW=sizes
        )

    assert sized(worth, [5, 12]) == sized(worth / 2, [5, 9]) == set()
    assert sized(1.01 * worth, [5, 12]) == sized(worth / 2, [9, 12]) == {"transversality_residual"}


def test_the_price_of_time_moves_the_final_coast_too():
    def varied(step):
        days = 70 + step * SUN.time / DAY_S
        return flown.rendezvous(days=days, constraints={"final_coast_days": 40})

    solution = varied(0)
    assert abs(solution._replay.hamiltonian[-1] - time_price(solution._replay)) > 1e-3
    assert time_price(solution._replay) == pytest.approx(slope(solution, varied), rel=1e-6)


def test_an_earlier_departure_ages_the_array_and_moves_its_coasts(result):
    """The last leg is flown from the same state, with only its array's clock and coasts moved."""
    solution = result("stay")
    replay, units = solution._replay, solution._replay.row_units
    legs = [(OUTWARDS, 0, 300), (flown.state_of(solution._rows[replay.stays[0].after]), 400, 700)]

    def payoff(step):
        total, days = 0.0, step * SUN.time / DAY_S
        for (state, first, last), row in zip(legs, (replay.stays[0].before, -1), strict=True):
            final = [((660 - days) * DAY_S, 1e30)]
            end = flown.leg(solution.problem, state, first - days, last - days, final)[-1]
            total += replay.rows[row, col.COSTATES] @ (end / units)[1:8]
        return total

    rate = replay.visits[0].state[3:] / np.repeat([SUN.speed, SUN.speed / SUN.time], 3)
    own = replay.rows[0, col.MOTION_COSTATE] @ rate - replay.hamiltonian[0]
    found = low_thrust_route.date_gradient(replay)[0].sum() - own
    assert abs(found) > 1e-4
    assert found == pytest.approx((payoff(1e-5) - payoff(-1e-5)) / 2e-5, rel=1e-5)


def launched(excess, primer=OUTWARDS[10:13], mass_costate=0.75):
    """A flight that leaves with this scaled excess velocity, and the keys that allow it."""
    state = np.r_[OUTWARDS[:10], primer, mass_costate]
    solution = flown.rendezvous(CONSTANT, 100, state)
    speed = float(col.lengths(excess)) * SUN.speed
    return solution, {
        "departure__velocity_km_s": (state[3:6] - excess) * SUN.speed,
        "departure__v_infinity_km_s": speed,
    }


def test_a_launch_below_the_curve_needs_a_mass_that_is_worth_nothing():
    excess = 0.1 * OUTWARDS[10:13]
    for mass_costate, most_kg, wrong in [
        (0.75, 1000, set()),
        (0.75, 999, {"boundary_residual"}),
        (0.75, 1001, {"transversality_residual"}),
        (0, 1001, set()),
        (-0.01, 1000, {"transversality_residual"}),
    ]:
        solution, keys = launched(excess, mass_costate=mass_costate)
        launcher = {"mass_polynomial_kg": [most_kg]}
        assert failed(solution, **keys, launcher=launcher, spacecraft__mass_kg=None) == wrong


def test_the_limit_on_declination_holds_the_excess_velocity_back_from_the_primer():
    primer = OUTWARDS[10:13]
    for tilt, spare_deg, wrong in [
        (-0.1, 0, set()),
        (-0.1, 1, {"transversality_residual"}),
        (-0.1, -1e-4, {"declination_excess_rad"}),
        (0.1, 0, {"transversality_residual"}),
    ]:
        # The Earth's pole in ecliptic axes.
        excess = 0.1 * (primer + tilt * np.array([0, 0.3977771559319137, 0.9174820620691818]))
        solution, keys = launched(excess)
        most = math.degrees(declination(excess, solution._replay)) + spare_deg
        assert failed(solution, **keys, departure__max_declination_deg=most) == wrong


def test_a_launch_from_rest_gains_only_within_the_declination_allowed():
    solution, _ = launched(np.zeros(3))
    problem = changed(
        solution.problem, departure__v_infinity_km_s=[0, 1], departure__max_declination_deg=10
    )
    primer = solution._replay.rows[0, col.PRIMER]
    beyond = declination(primer, solution._replay) - math.radians(10)
    (gain,) = Launch(problem, solution._replay, np.zeros(3)).gains(1.0)
    assert gain == pytest.approx(col.lengths(primer) * math.cos(beyond))


@pytest.mark.parametrize(
    ("share", "holds"), [(-0.2, False), (0.1, True), (0.9, True), (1.2, False)]
)
@pytest.mark.parametrize("after_the_jump", [False, True])
def test_an_end_at_the_shadows_edge_lies_between_its_lit_and_dark_values(
    share, holds, after_the_jump
):
    flight = flown.Spiral(forces={"eclipses": True})
    rows = flight.flown(1)
    entry = col.jumps(rows)[0][0]
    rows = rows[: entry + 1 + after_the_jump]
    lit, dark = col.kepler_term(flight.flown(1)[entry : entry + 2] / flight.units.of_row(1))
    # Only the last costates are moved, so only the end's conditions can be judged.
    last = rows[entry] / flight.units.of_row(1)
    velocity = last[col.VELOCITY]
    shift = -(lit + share * (dark - lit)) * velocity / (velocity @ velocity)
    rows[entry:, col.POSITION_COSTATE] += shift / flight.units.length
    wrong = failed(flight.solution(rows), target__true_anomaly_deg=None)
    assert ("transversality_residual" not in wrong) == holds
