"""Mean elements, axes of date, boxes and moving targets, against flights by SciPy."""

import math

import erfa
import numpy as np
import pytest
from numpy.linalg import norm
from scipy.integrate import solve_ivp

import extremal as ex
from extremal import _core
from extremal._environment.timescales import instant
from extremal._problems.equinoctial import equinoctial_elements, motions_from_equinoctial
from extremal._problems.mean_elements import mean_motions, osculating_motions
from extremal._problems.orbit import classical, motion

MU, RADIUS, J2 = 398600.4418, 6378.1363, 1.0826261738522e-3
J2_R2 = J2 * RADIUS**2
EPOCH, DAY = "2027-01-15", 86400.0
OBLATE = {"gravity_degree": 2, "gravity_order": 0}
LOW = {"altitude_km": 550, "inclination_deg": 53}
# The semi-major axis, the eccentricity, and the four angles in radians.
ORBITS = [
    (6800, 0, 0, 0, 0, 1),
    (6800, 0, math.pi, 0, 0, 1),
    (6728, 0, 0.925, 1, 0, 0.3),
    (7000, 0.02, 1.7, 4, 2, 5),
    (24400, 0.73, 0.5, 1, 3, 0.2),
    (26500, 0.7, 1.1, 2, 4.7, 4),
]


def transfer(target, **keys):
    return ex.OrbitTransfer(
        **{
            "objective": "min-time",
            "epoch": EPOCH,
            "spacecraft": {"mass_kg": 300, "thrust_N": 0.07, "isp_s": 1600},
            "initial": {"altitude_km": 350, "inclination_deg": 53},
            "target": target,
            **keys,
        }
    )


def state_of(a, e, *angles):
    return motion(np.array([a * (1 - e * e), e, *angles]), MU)


def flown(state, times, pole=(0, 0, 1)):
    pole = np.array(pole)

    def rate(_, y):
        d = norm(y[:3])
        u = y[:3] @ pole / d
        oblate = 1.5 * J2_R2 / d**2 * ((5 * u * u - 1) * y[:3] / d - 2 * u * pole)
        return np.r_[y[3:], MU / d**2 * (oblate - y[:3] / d)]

    return solve_ivp(rate, (0, times[-1]), state, "DOP853", times, rtol=1e-12, atol=1e-12).y.T


def shape(states):
    """The semi-major axis, the eccentricity vector and the normal."""
    r, v = states[..., :3], states[..., 3:]
    h, d = np.cross(r, v), norm(r, axis=-1, keepdims=True)
    axis = 1 / (2 / d - (v * v).sum(-1, keepdims=True) / MU)
    return np.concatenate([axis, np.cross(v, h) / MU - r / d, h / norm(h, axis=-1)[..., None]], -1)


def true_of_date(t_s=0.0):
    return erfa.pnm06a(2451545.0, (instant(EPOCH) + t_s) / DAY)


def turned(rotation, state):
    return (state.reshape(2, 3) @ rotation.T).ravel()


@pytest.mark.parametrize("orbit", ORBITS)
def test_mean_elements_are_the_averages_over_a_revolution(orbit):
    state = state_of(*orbit)
    mean = shape(mean_motions(state, MU, J2_R2))
    times = math.pi * math.sqrt(mean[0] ** 3 / MU) * (np.arange(400) + 0.5) / 400
    averaged = shape(np.vstack([flown(state, times), flown(state, -times)])).mean(axis=0)
    assert mean[0] == pytest.approx(averaged[0], rel=1e-5)
    assert mean[1:] == pytest.approx(averaged[1:], abs=1e-5)
    assert abs(shape(state)[1:] - averaged[1:]).max() > 1e-4


@pytest.mark.parametrize("orbit", ORBITS[2:])
def test_the_mean_longitude_advances_evenly_and_averages_the_osculating_one(orbit):
    def longitudes(states):
        _, e, _, node, apse, anomaly = classical(np.ascontiguousarray(states), MU).T
        eccentric = 2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan(anomaly / 2))
        return np.unwrap(node + apse + eccentric - e * np.sin(eccentric))

    times = math.tau * math.sqrt(orbit[0] ** 3 / MU) * (np.arange(1000) + 0.5) / 1000
    states = flown(state_of(*orbit), times)
    mean, osculating = longitudes(mean_motions(states, MU, J2_R2)), longitudes(states)
    assert abs(mean - np.polyval(np.polyfit(times, mean, 1), times)).max() < 1e-5
    assert abs(np.sin(osculating - mean).mean()) < 1e-5 < np.ptp(osculating - mean) / 10


def test_osculating_elements_invert_mean_ones():
    states = np.array([state_of(*orbit) for orbit in [*ORBITS, (140000, 0.95, 1, 1, 1, 0.1)]])
    again = mean_motions(osculating_motions(states, MU, J2_R2), MU, J2_R2)
    assert again == pytest.approx(states, rel=1e-12, abs=1e-9)


def test_equinoctial_elements_and_their_complex_steps_are_the_cores():
    state = motion(np.array([1.3, 0.4, 0.9, 2, 1, 0.5]))
    elements, gradient = _core.equinoctial_from_motion(state)
    stepped = equinoctial_elements(state + 1e-30j * np.eye(6))
    assert stepped.real[0] == pytest.approx(elements)
    assert pytest.approx(gradient) == 1e30 * stepped.imag.T
    back = motions_from_equinoctial(stepped)
    assert back.real[0] == pytest.approx(state)
    assert 1e30 * back.imag == pytest.approx(np.eye(6), abs=1e-12)


@pytest.mark.parametrize("orbit", ORBITS)
def test_a_complex_step_through_the_stated_elements_gives_their_derivatives(orbit):
    target = {"semi_major_axis_km": 8000, "eccentricity": 0.1, "inclination_deg": 40}
    target |= {"raan_deg": 10, "arg_periapsis_deg": 20, "mean": True, "epoch": EPOCH}
    stated = transfer(target, forces=OBLATE)._destination().stated
    point, steps = np.r_[state_of(*orbit), 1e6], np.diag([0.1] * 3 + [1e-4] * 3 + [100])

    def at(points):
        return stated(points[:, :6], points[:, 6])

    differences = (at(point + steps) - at(point - steps)) / 2
    assert 1e30 * at(point + 1e-30j * steps).imag == pytest.approx(differences, abs=1e-7)


def test_a_mean_start_has_the_stated_mean_elements_about_the_true_pole():
    problem = transfer(LOW, initial={**LOW, "mean": True, "raan_deg": 30}, forces=OBLATE)
    state = turned(true_of_date(), motion(problem._orbits()[0].completed(np.zeros(6)), MU))
    wanted = state_of(6378.137 + 550, 0, math.radians(53), math.radians(30), 0, 0)
    assert mean_motions(state, MU, J2_R2) == pytest.approx(wanted, abs=1e-4)


def test_a_start_in_axes_of_date_keeps_its_range_of_anomalies():
    initial = {"radius_km": 42164, "axes": "True of date", "true_anomaly_deg": [10, 50]}
    start = transfer(LOW, initial=initial)._orbits()[0]
    state = turned(true_of_date(), motion(start.completed(np.zeros(6)), MU))
    assert state == pytest.approx(state_of(42164, 0, 0, 0, 0, math.radians(10)), abs=1e-3)
    assert np.degrees(start.anomaly) == pytest.approx([10, 50])


def test_boxes_leave_their_elements_free():
    target = {"perigee_altitude_km": [500, 510], "eccentricity": [0, 0.002]}
    problem = transfer(target | {"inclination_deg": [53, 53], "raan_deg": [-10, 10]})
    assert problem._orbits()[1].geometry == (None, None, math.radians(53), None, None)
    assert problem._destination().boxes == {
        "periapsis": pytest.approx((6878.137, 6888.137)),
        "eccentricity": (0, 0.002),
        "raan": pytest.approx(np.radians([350, 370])),
    }
    circle = transfer({"altitude_km": [500, 510]})
    assert circle._orbits()[1].eccentricity == 0
    assert list(circle._destination().boxes) == ["semi_major_axis"]
    assert transfer(LOW)._destination() is transfer({**LOW, "epoch": EPOCH})._destination() is None


@pytest.mark.parametrize("inclination", [20, 98])
def test_a_drifting_plane_follows_a_satellite_that_is_flown_in_it(inclination):
    orbit = {"semi_major_axis_km": 7500, "eccentricity": 0.05, "inclination_deg": inclination}
    orbit |= {"raan_deg": 30, "arg_periapsis_deg": 70, "mean": True}
    start = transfer(LOW, initial=orbit)._orbits()[0]
    end = flown(motion(start.completed(np.zeros(6)), MU), [2 * DAY], true_of_date(DAY)[2])[0]
    later = transfer({**orbit, "epoch": EPOCH}, forces=OBLATE, epoch="2027-01-16")
    found = classical(later._destination().stated(end, DAY), MU)
    target = later._orbits()[1]
    assert found[2:4] == pytest.approx([target.inclination, target.raan], abs=2e-5)
    assert found[4] == pytest.approx(target.arg_periapsis, abs=3e-4)


def test_a_slot_is_at_rest_over_its_longitude():
    from astropy import coordinates, time, units
    from astropy.utils import iers

    slot = transfer({"longitude_deg": -101}, epoch="2020-03-01")._destination()
    date = time.Time("2020-06-09", scale="utc")
    place = coordinates.EarthLocation.from_geodetic(-101, 0, (42164.17 - 6378.137) * units.km)
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        r, v = place.get_gcrs_posvel(date)
    state = slot.state_at(100 * DAY)
    assert norm(state[:3] - r.xyz.to_value("km")) < 1  # UT1 was 0.25 s behind UTC
    assert norm(state[3:6] - v.xyz.to_value("km/s")) < 1e-4
    assert classical(slot.stated(state[:6], 100 * DAY), MU)[1:3] == pytest.approx([0, 0], abs=1e-6)
    rates = (slot.state_at(100 * DAY + 1) - slot.state_at(100 * DAY - 1)) / 2
    assert rates[:6] == pytest.approx(state[3:], abs=1e-7)


@pytest.mark.parametrize("days", [-0.5, 0, 0.5])
def test_a_satellite_moves_on_under_the_problems_gravity(days):
    state = state_of(7000, 0.01, 1, 2, 3, 4)
    epoch = f"MJD {61420 + days} TDB"
    target = {"position_km": state[:3], "velocity_km_s": state[3:], "epoch": epoch}
    problem = transfer(target, forces=OBLATE, epoch="MJD 61420 TDB")
    found, t_s = problem._destination(), 0.7 * DAY
    wanted = flown(state, [t_s - days * DAY], true_of_date()[2])[0]
    assert found.state_at(t_s)[:6] == pytest.approx(wanted, abs=5e-3)
    rates = (found.state_at(t_s + 0.1) - found.state_at(t_s - 0.1)) / 0.2
    assert rates[:6] == pytest.approx(found.state_at(t_s)[3:], abs=1e-7)
    aim, later = problem._orbits()[1], found.stated(found.state_at(20 * DAY)[:6], 20 * DAY)
    assert aim.anomaly is None
    assert classical(later, MU)[1:4] == pytest.approx(aim.geometry[1:4], abs=1e-4)


def test_geo_in_gcrf_gets_a_note_with_the_tilt():
    geo = {"radius_km": 42164.17, "inclination_deg": 0}
    assert "0.152° from the true equator" in transfer(geo)._notes()[0]
    for other in (transfer(geo, epoch=None), transfer({**geo, "axes": "true-of-date"})):
        assert other._notes() == []


@pytest.mark.parametrize(
    ("target", "keys", "message"),
    [
        ({"longitude_deg": 19.2}, {"epoch": None}, "epoch: is missing; target.longitude_deg"),
        ({"longitude_deg": 19.2, "eccentricity": 0}, {}, "target.eccentricity: conflicts"),
        ({"longitude_deg": 0}, {"central_body": "mars"}, "longitude_deg: needs the Earth"),
        ({"longitude_deg": 0}, {"revolutions": 100}, "revolutions: conflicts with target.long"),
        ({**LOW, "mean": True}, {"epoch": None}, "epoch: is missing; target.mean"),
        ({**LOW, "mean": True, "axes": "gcrf"}, {}, "target.axes: conflicts with mean"),
        ({**LOW, "mean": True}, {"central_body": "moon"}, "target.mean: needs the J2 of moon"),
        ({"mean": True}, {}, "target: is empty"),
        ({"eccentricity": [0.1, 0]}, {}, "target.eccentricity: the pair is reversed"),
        ({"altitude_km": [-10, 500]}, {}, "target.altitude_km: puts the periapsis"),
        ({"semi_major_axis_km": 7000, "eccentricity": [0.5, 0.6]}, {}, "not above the surface"),
        ({**LOW, "arg_periapsis_deg": [0, 1]}, {}, "a circle has no periapsis"),
        ({"raan_deg": 3, "epoch": EPOCH}, {"forces": OBLATE}, "target.raan_deg: drifts at a rate"),
        ({"position_km": [7e3, 0, 0], "velocity_km_s": [0, 8, 0]}, {}, "target.epoch: is missing"),
        (LOW, {"initial": {"altitude_km": [300, 400]}}, "initial.altitude_km: takes one number"),
        (LOW, {"initial": {"longitude_deg": 0}}, "belongs to the target"),
    ],
)
def test_bad_targets_are_named(target, keys, message):
    with pytest.raises(ex.InvalidProblem, match=message):
        transfer(target, **keys)
