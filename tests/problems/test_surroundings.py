"""The air, sunlight, and the axes of the Moon and Mars, as the core is given them."""

import math

import numpy as np
import pytest
import satkit
from numpy.linalg import norm

import extremal as ex
from extremal import _core
from extremal._environment import orientation
from extremal._environment.timescales import instant
from extremal._problems.atmosphere import MODEL_ALTITUDES_KM, log_density
from extremal._problems.sense import require_problem
from extremal._results.rows import Units
from mean_atmosphere import mean_profile, model_density

MU, RADIUS, AU, DAY = 398600.4418, 6378.137, 149597870.7, 86400.0
AIR = {"altitude_km": [300, 500], "density_kg_m3": [3.3e-11, 1.35e-12]}
CRAFT = {"mass_kg": 300, "thrust_N": 0.07, "isp_s": 1600}
AREAS = {"drag_area_m2": 10, "radiation_area_m2": 20}


def transfer(forces, altitude_km=350, **keys):
    return ex.OrbitTransfer(
        **{
            "objective": "min-time",
            "epoch": "2026-03-01",
            "spacecraft": CRAFT | AREAS,
            "initial": {"altitude_km": altitude_km},
            "target": {"altitude_km": 550},
            "forces": forces,
            **keys,
        }
    )


def exponential(altitude_km):
    return 3.3e-11 * (1.35e-12 / 3.3e-11) ** ((altitude_km - 300) / 200)


def forward_push_N(problem, radius_km, longitude):
    """What the core feels along a circular, equatorial orbit, from the angular momentum's rate."""
    units, slots = Units(MU, 9000, 300), _core.LAYOUT
    surroundings = problem._setting().tabulated(units.length, np.eye(3), DAY)
    flow = _core.Flow("equinoctial", 0, 1, surroundings=surroundings, shadow_share=0)
    state, radius = np.zeros(slots["count"]), radius_km / units.length
    state[[0, slots["mass"]]] = math.sqrt(radius), 1
    rates = flow.rates(state[None], np.array([longitude]), _core.OFF)[0]
    return rates[0] / rates[slots["clock"]] / radius * units.force


def test_the_model_is_nrlmsise_00():
    heights = np.array([200, 300, 400, 500, 600, 800.0])
    dates = np.full(6, np.datetime64("2025-03-21T12"))
    assert model_density(dates, 0 * heights, 0 * heights, heights, 150) == pytest.approx(
        [3.155e-10, 3.329e-11, 6.060e-12, 1.346e-12, 3.345e-13, 3.006e-14], rel=1e-3, abs=0
    )


@pytest.mark.parametrize(("flux", "altitude"), [(70, 230), (150, 410), (250, 870)])
def test_the_profile_is_the_mean_over_the_sphere_and_the_year(flux, altitude):
    seconds, longitudes, sines = np.random.default_rng(0).random((3, 20_000))
    dates = np.datetime64("2026-01-01") + (365 * DAY * seconds).astype("timedelta64[s]")
    latitudes = np.arcsin(2 * sines - 1)
    heights = altitude + RADIUS * np.sin(latitudes) ** 2 / 298.257
    mean = model_density(dates, 360 * longitudes, np.degrees(latitudes), heights, flux).mean()
    assert log_density("nrlmsise-00", flux)(altitude) == pytest.approx(math.log(mean), abs=0.02)


@pytest.mark.parametrize("flux", [60, 60.4, 70, 137.43, 150, 262.5, 399.7, 400])
def test_the_installed_table_gives_the_models_mean_at_any_flux(flux):
    """pymsis computes in single precision."""
    densities = np.exp(log_density("nrlmsise-00", flux)(MODEL_ALTITUDES_KM))
    assert densities == pytest.approx(mean_profile(flux), rel=2e-6, abs=0)


def test_a_table_is_smooth_and_goes_on_straight():
    altitudes, densities = [500, 200, 300], [1.3e-12, 3.2e-10, 3.3e-11]
    curve = log_density(ex.Atmosphere(altitude_km=altitudes, density_kg_m3=densities), None)
    assert curve(altitudes) == pytest.approx(np.log(densities))
    assert curve([0, 199, 501, 9000], 2) == pytest.approx(0, abs=1e-15)
    for order in range(3):
        assert curve(curve.x - 1e-9, order) == pytest.approx(curve(curve.x, order), abs=1e-9)


def test_the_core_feels_the_drag_of_air_that_turns():
    radius = RADIUS + 620
    wind_m_s = 1000 * (math.sqrt(MU / radius) - 7.292115e-5 * radius)
    assert forward_push_N(transfer({"atmosphere": AIR}), radius, 1.0) == pytest.approx(
        -exponential(620) * 2.2 * 10 * wind_m_s**2 / 2, rel=1e-5
    )


def test_the_core_feels_sunlight():
    problem = transfer({"radiation_pressure": True})
    sun = satkit.sun.pos_gcrf(satkit.time(2026, 3, 1)) / 1000
    noon, force = math.atan2(sun[1], sun[0]), 4.54e-6 * 1.3 * 20 * (AU / norm(sun)) ** 2
    wanted = force * norm(sun[:2]) / norm(sun)
    assert forward_push_N(problem, 7000, noon + math.pi / 2) == pytest.approx(wanted, rel=1e-3)


def test_drag_that_beats_the_thrust_gives_the_altitude_of_the_balance():
    problem = transfer({"atmosphere": AIR}, 200)
    altitude = problem._setting().balance_altitude_km(0.07)
    drag = exponential(altitude) * 11 * 1e6 * MU / (RADIUS + altitude)
    assert drag == pytest.approx(0.07, rel=1e-5)
    with pytest.raises(ex.InvalidProblem, match=f"balance at an altitude of {altitude:.0f} km"):
        require_problem(problem)


def test_the_secular_setting_keeps_j2_alone():
    setting = transfer({"gravity_degree": 8, "eclipses": True})._setting()
    cut = setting.secular()
    assert cut.zonal(2) == setting.zonal(2) == pytest.approx(1.082626e-3 * 6378.1363**2)
    assert (cut.zonal(4), cut.forces._order, cut.forces.eclipses) == (0, 0, True)


def body_fixed(centre, name, date, days):
    """The directions to a body, in the rotating axes that the core is given."""
    setting = transfer({"third_bodies": [name]}, central_body=centre, epoch=date)._setting()
    times = DAY * np.asarray(days, float)
    axes, angle, spin = setting._rotation(times, False)
    places = setting.path(name, times[-1]).at(setting.epoch + times)[:, :3]
    x, y, z = np.einsum("nij,nj->in", axes, places / norm(places, axis=1)[:, None])
    return np.angle((x + 1j * y) * np.exp(-1j * (angle + spin * times)), deg=True), np.degrees(
        np.arcsin(z)
    )


def test_the_moon_faces_the_earth_with_meeuss_librations():
    """Astronomical Algorithms, example 53.a."""
    longitudes, latitudes = body_fixed("moon", "earth", "1992-04-02 TT", [0, 10])
    assert (longitudes[1], latitudes[1]) == pytest.approx((-1.23, 4.20), abs=0.04)


def test_the_sun_stands_over_mars_where_mars24_puts_it():
    """Allison and McEwen's example for 2000-01-06: 174.726° west, and an Ls of 277.188°."""
    longitudes, latitudes = body_fixed("mars", "sun", "2000-01-05", [0, 1])
    declination = math.degrees(math.asin(0.42565 * math.sin(math.radians(277.18758))))
    assert (longitudes[1], latitudes[1]) == pytest.approx((-174.726, declination), abs=0.1)


def test_cached_equators_are_the_plain_ones():
    epoch = instant("2026-03-01")
    wanted = orientation.to_equator_of_date(epoch + 3600 * np.arange(300))
    assert orientation.equators_of_date(epoch, 3600, 300) == pytest.approx(wanted, abs=1e-15)


@pytest.mark.parametrize(
    ("forces", "keys", "message"),
    [
        ({"atmosphere": "nrlmsise-00"}, {}, "forces.solar_flux: is missing"),
        ({"atmosphere": "msis2"}, {}, 'forces.atmosphere: must be "nrlmsise-00"'),
        ({"atmosphere": AIR, "solar_flux": 150}, {}, "solar_flux: belongs to"),
        ({"atmosphere": AIR}, {"spacecraft": CRAFT}, "drag_area_m2: is missing"),
        ({"radiation_pressure": True}, {"spacecraft": CRAFT}, "radiation_area_m2: is missing"),
        ({"atmosphere": {**AIR, "altitude_km": [500, 300]}}, {}, "density_kg_m3: rises from 300"),
        ({"atmosphere": {**AIR, "altitude_km": [1, 2, 3]}}, {}, "2 entries for 3 altitudes"),
        ({"atmosphere": "NRLMSISE00", "solar_flux": 99}, {"central_body": "mars"}, "the Earth's"),
        ({"eclipses": True}, {"central_body": "venus"}, "forces.eclipses: needs the Earth"),
    ],
)
def test_bad_forces_are_named(forces, keys, message):
    with pytest.raises(ex.InvalidProblem, match=message):
        transfer(forces, **keys)
