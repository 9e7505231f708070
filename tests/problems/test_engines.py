"""Arrays, thrusters and launchers, against EMTG's figures and closed forms."""

import math

import numpy as np
import pytest

import extremal as ex
from extremal import _core
from extremal._problems.engine_curves import blurred_curves
from extremal._problems.loading import from_tables
from extremal._problems.sense import require_problem
from extremal._problems.spacecraft import Engine
from extremal._problems.table import as_plain
from extremal._results.rows import Units

AU, G0, YEAR = 149597870.7, 9.80665, 365.25 * 86400
EMTG_ARRAY = [1.32077, -0.10848, -0.11665, 0.10843, -0.01279]
NSTAR = {"name": "nstar"}
POINTS = ((1.5, 87, 1449), (3, 177, 1579), (4.5, 260, 1641))


def engine(power, thruster=NSTAR, **keys):
    return Engine.of(ex.Spacecraft(mass_kg=1000, power=power, thruster=thruster, **keys))


def rendezvous(power, **keys):
    return ex.Rendezvous(
        **{
            "objective": "min-fuel",
            "time_of_flight_days": 750,
            "spacecraft": {"mass_kg": 1000, "power": power, "thruster": NSTAR},
            "departure": {"body": "earth", "date": "2034-11-01"},
            "arrival": {"body": "mars"},
            **keys,
        }
    )


def test_the_array_gives_emtgs_shares_and_ages():
    solar = engine({"array_kW": 1, "array_coefficients": EMTG_ARRAY}).solar
    assert solar.available_kW(AU * np.array([0.7, 1, 1.5, 2, 5]), 0) == pytest.approx(
        [1.770084, 1, 0.469036, 0.265370, 0.042356], abs=1e-6
    )
    old = engine({"array_kW": 8, "decay_per_year": 0.1, "bus_W": 500, "margin": 0.2}).solar
    assert old.available_kW([2 * AU, 9 * AU], 3 * YEAR) == pytest.approx(
        [0.8 * (2 * math.exp(-0.3) - 0.5), 0]
    )


@pytest.mark.parametrize(
    ("power", "count", "au", "wanted"),
    [
        ({"array_kW": 5, "array_coefficients": EMTG_ARRAY}, 1, 1.5344, (2.24381, 81.52, 2.68531)),
        ({"array_kW": 15, "margin": 0.15}, 2, 1.59255, (5.02715, 180.70, 6.0487)),
    ],
)
def test_the_engine_gives_emtgs_thrust_and_flow(power, count, au, wanted):
    solar = engine(power, {**NSTAR, "count": count}, duty_cycle=0.5).solar
    kW = solar.available_kW(au * AU, 0)
    found = kW, 2e3 * solar.thrust_N(kW), 2e6 * solar.flow_kg_s(kW)
    assert found == pytest.approx(wanted, rel=1e-4)
    assert solar.running(kW) == count


@pytest.mark.parametrize(
    ("name", "thrust_mN", "isp_s"),
    [
        ("nstar", 93.37, 3011),
        ("XIPS-25", 173.45, 3527),
        ("xr-5-high-isp", 251.68, 2011),
        ("xr-5-high-thrust", 280.97, 1865),
        ("next-c-high-thrust", 235.03, 4159),
        ("next-c-high-isp", 235.29, 4151),
        ("aeps", 630.3, 2897),
        ("pps-5000", 285, 1760),
        ("spt-140", 260, 1641),
    ],
)
def test_a_named_thruster_on_ample_constant_power_is_a_constant_engine(name, thrust_mN, isp_s):
    found = engine({"constant_kW": 50}, {"name": name})
    assert found.solar is None
    assert 1000 * found.thrust_N == pytest.approx(thrust_mN, abs=0.01)
    assert 1000 * found.exhaust_km_s / G0 == pytest.approx(isp_s, abs=0.6)


def test_the_fewest_thrusters_share_the_power():
    thruster = {"count": 3, "min_power_kW": 1.2, "max_power_kW": 2, "efficiency": 0.6, "isp_s": 2e3}
    solar = engine({"array_kW": 1}, thruster).solar
    powers = np.array([-50, 0, 1.1, 1.2, 2, 2.1, 2.4, 4, 4.1, 6, 99])
    assert list(solar.running(powers)) == [0, 0, 0, 1, 1, 0, 2, 2, 3, 3, 3]
    used = np.minimum(powers, 6) * (solar.running(powers) > 0)
    assert solar.thrust_N(powers) == pytest.approx(1200 * used / (2000 * G0))
    assert solar.nominal == pytest.approx((7200 / (2000 * G0), 2 * G0))


def test_a_table_passes_through_its_points_and_never_overshoots():
    solar = engine({"array_kW": 9}, {"points": POINTS, "count": 2}).solar
    assert 1000 * solar.thrust_N([1.5, 3, 4.5, 6, 9]) == pytest.approx([87, 177, 260, 354, 520])
    assert solar.flow_kg_s(6) == pytest.approx(0.354 / (1579 * G0))
    assert (np.diff(solar.thrust_N(np.linspace(1.5, 4.5, 500))) > 0).all()


@pytest.mark.parametrize("name", ["nstar", "aeps"])
@pytest.mark.parametrize("blur", [1, 0.1, 1e-3])
def test_blurred_curves_are_smooth_positive_and_near_the_exact_ones(name, blur):
    solar = engine({"array_kW": 9}, {"name": name, "count": 3}).solar
    powers, width = np.linspace(-20, 60, 4001), blur * np.ptp(solar.thruster._range_kW)
    away = abs(powers[:, None] - solar.thrust_N.x).min(axis=1) > width / 2
    exact = solar.thrust_N, solar.flow_kg_s
    for curve, sharp in zip(blurred_curves(solar.thruster, 1, blur), exact, strict=True):
        assert (curve(powers) > 0).all()
        assert abs(curve(powers) - sharp(powers))[away].max() < 0.1 * blur * sharp(99)
        for order in range(3):
            jumps = curve(curve.x, order) - curve(np.nextafter(curve.x, -np.inf), order)
            assert abs(jumps).max() * width**order < 1e-6 * sharp(99)


@pytest.mark.parametrize("blur", [0, 1e-6])
def test_the_core_flies_the_same_thrust_and_flow_in_any_units(blur):
    power = {"array_kW": 10, "array_coefficients": EMTG_ARRAY, "decay_per_year": 0.05}
    found = engine({**power, "bus_kW": 0.4, "margin": 0.1}, {**NSTAR, "count": 3}, duty_cycle=0.9)
    units, slots = Units(1.327e11, 1.3 * AU, 700), _core.LAYOUT
    flow = _core.Flow(
        "cartesian",
        found.thrust_N / units.force,
        found.exhaust_km_s / units.speed,
        power=found.solar.core(units, blur),
    )
    state = np.zeros(slots["count"])
    state[[slots["position"], slots["mass"], slots["primer"] + 1]] = 1.2, 1, 1
    rates = flow.rates(state[None], np.array([4.0]), _core.FULL)[0]
    kW = found.solar.available_kW(1.2 * units.length, 4 * units.time)
    thrust, used = abs(rates[slots["velocity"] + 1]), -rates[slots["mass"]]
    assert thrust * units.force == pytest.approx(found.solar.thrust_N(kW), rel=1e-6)
    assert used * units.mass / units.time == pytest.approx(found.solar.flow_kg_s(kW), rel=1e-6)


def test_a_duty_cycle_or_a_constant_supply_flies_as_the_plain_engine_does():
    def days(**craft):
        ends = {"initial": {"radius_km": 20000}, "target": {"radius_km": 24000}}
        problem = ex.OrbitTransfer(
            objective="min-time", spacecraft={"mass_kg": 200, **craft}, **ends
        )
        return ex.solve(problem, time_limit_s=30).summary.time_of_flight_days

    plain = days(thrust_N=0.5, isp_s=2000)
    thruster = {"max_power_kW": 20, "efficiency": 0.5, "isp_s": 2000}
    assert days(thrust_N=1, isp_s=2000, duty_cycle=0.5) == pytest.approx(plain)
    assert days(power={"constant_kW": G0}, thruster=thruster) == pytest.approx(plain)


FIT = {"max_power_kW": 2.6, "flow_polynomial_mg_s": [1, 1]}


@pytest.mark.parametrize(
    ("thruster", "message"),
    [
        ({**FIT, "thrust_polynomial_mN": [-3, 0.04]}, "thrust of -3 mN at 0 kW.*watts"),
        ({**FIT, "thrust_polynomial_mN": [9, -20, 10]}, "thrust of -1 mN at 1 kW"),
        ({**FIT, "thrust_polynomial_mN": [0, 40000]}, "makes a jet of"),
        ({"max_power_kW": 2600, "efficiency": 0.6, "isp_s": 3000}, "max_power_kW: .*watts"),
        (FIT, "thrust_polynomial_mN: is missing"),
        ({"efficiency": 0.6, "isp_s": 3000}, "max_power_kW: is missing"),
        ({"name": "nstra"}, "nearest valid one is nstar"),
        ({**NSTAR, "max_power_kW": 3}, "outside the model's 0.525 to 2.6"),
        ({"count": 2}, "needs a model"),
    ],
)
def test_bad_thrusters_are_named(thruster, message):
    with pytest.raises(ex.InvalidProblem, match=message):
        ex.Thruster(**thruster)


@pytest.mark.parametrize(
    ("power", "keys", "message"),
    [
        ({"array_kW": 0.13125}, {}, r"array_kW: .* needs 0.525 kW.* within 0.5 au"),
        ({"array_kW": 9, "array_coefficients": [1, 0, 0, -0.8, 0]}, {}, "infinite at 1.25 au"),
        ({"constant_kW": 0.5}, {}, "constant_kW: leaves 0.5 kW"),
        ({"array_kW": [5, 10]}, {}, "sizing: is missing"),
        ({"array_kW": 5, "constant_kW": 5}, {}, "conflicts with constant_kW"),
        (
            {"array_kW": 5},
            {"central_body": "earth", "departure": {"body": "moon", "date": "2030-01-01"}},
            "needs the Sun",
        ),
    ],
)
def test_bad_power_is_named(power, keys, message):
    with pytest.raises(ex.InvalidProblem, match=message):
        require_problem(rendezvous(power, **keys))


def test_a_chosen_array_stays_in_its_range_and_is_weighed():
    sizing = {"specific_mass_kg_kW": 20, "tankage_fraction": 0.1}
    problem = rendezvous({"array_kW": [5, 10]}, sizing=sizing)
    assert problem.sizing._plant_of_kg(Engine.of(problem.spacecraft, array_kW=12)) == 200
    assert from_tables(as_plain(problem)) == problem


def test_a_launchers_curve_needs_no_parking_orbit_and_has_its_range():
    def launched(launcher, speeds):
        departure = {"body": "earth", "date": "2034-11-01", "v_infinity_km_s": speeds}
        craft = {"thrust_N": 0.2, "isp_s": 3000}
        return rendezvous(None, spacecraft=craft, launcher=launcher, departure=departure)

    fit = {"mass_polynomial_kg": [3000, -65, 0.35]}
    lists = {"c3_km2_s2": [0, 9, 25], "mass_kg": [3000, 2400, 1600]}
    assert launched(fit, [0, 5])._launch_mass_kg(2) == pytest.approx(2745.6)
    assert launched(lists, [0, 5])._launch_mass_kg(3) == pytest.approx(2400)
    with pytest.raises(ex.InvalidProblem, match="covers 0 to 25"):
        launched(lists, [0, 6])
    with pytest.raises(ex.InvalidProblem, match="mass_polynomial_kg: gives -"):
        launched(fit, 9.6)
