"""Starts from a state, a CCSDS message or a TLE, against astropy and sgp4."""

import math

import ccsds_ndm
import numpy as np
import pytest
from astropy import coordinates, time, units
from astropy.utils import iers
from sgp4.api import Satrec
from sgp4.io import fix_checksum

import extremal as ex
from extremal._environment.timescales import instant
from extremal._problems.orbit import motion
from extremal._problems.table import changed
from helpers import run

MU = 398600.4418
STATE = np.array([15000, -12000, 3000, 2.9, 3.4, 0.4])
TLE = [
    fix_checksum("1 99999U 20001A   20061.25000000  .00000500  00000-0  20000-4 0  999"),
    fix_checksum("2 99999  53.0500 120.2500 0001500  80.0000 280.1000 15.06000000  100"),
]
HEAD = """CCSDS_{kind}_VERS = 2.0
CREATION_DATE = 2020-01-01T00:00:00
ORIGINATOR = TEST
{start}OBJECT_NAME = PROBE
OBJECT_ID = 2020-001A
CENTER_NAME = {centre}
REF_FRAME = {frame}
TIME_SYSTEM = {system}
"""


def opm(state=STATE, frame="GCRF", system="UTC", centre="EARTH"):
    names = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    lines = [f"{name} = {value:.15e}" for name, value in zip(names, state, strict=True)]
    head = HEAD.format(kind="OPM", start="", centre=centre, frame=frame, system=system)
    return head + "\n".join(["EPOCH = 2020-061T06:00:00.000", *lines, "MASS = 180 [kg]\n"])


def oem():
    head = HEAD.format(kind="OEM", start="META_START\n", centre="EARTH", frame="GCRF", system="TDB")
    rows = [
        f"2020-03-01T06:{minute:02}:00 " + " ".join(f"{x:.15e}" for x in coasted(60.0 * minute))
        for minute in range(0, 60, 3)
    ]
    span = ["START_TIME = 2020-03-01T06:00:00", "STOP_TIME = 2020-03-01T06:57:00", "META_STOP"]
    return head + "\n".join([*span, *rows, ""])


def coasted(t_s):
    return np.concatenate(ex.kepler(STATE[:3], STATE[3:], t_s, MU)[:2])


def transfer(initial, **keys):
    return ex.OrbitTransfer(
        **{
            "objective": "min-time",
            "spacecraft": {"mass_kg": 200, "thrust_N": 1, "isp_s": 1600},
            "initial": initial,
            "target": {"semi_major_axis_km": 24000},
            **keys,
        }
    )


def start_of(problem):
    return motion(problem._orbits()[0].completed(np.zeros(6)), MU)


def in_gcrf(frame, state):
    date = time.Time("2020-03-01T06:00:00")
    velocity = coordinates.CartesianDifferential(state[3:] * units.km / units.s)
    given = coordinates.CartesianRepresentation(state[:3] * units.km, differentials=velocity)
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        found = frame(given, obstime=date).transform_to(coordinates.GCRS(obstime=date))
    return np.r_[found.cartesian.xyz.to_value("km"), found.velocity.d_xyz.to_value("km/s")]


@pytest.fixture
def saved(tmp_path):
    def save(text, name="state.txt"):
        (tmp_path / name).write_text(text)
        return {"file": tmp_path / name}

    return save


@pytest.mark.parametrize("state", [STATE, [7000, 0, 0, 0, -math.sqrt(MU / 7000), 0]])
def test_a_state_is_kept(state):
    problem = transfer({"position_km": state[:3], "velocity_km_s": state[3:]})
    assert start_of(problem) == pytest.approx(state, abs=1e-9)


@pytest.mark.parametrize("e", [0, 0.3, 0.95])
@pytest.mark.parametrize("mean_deg", [-700, 0, 0.01, 180, 300])
def test_a_mean_anomaly_is_a_time_since_the_periapsis(e, mean_deg):
    orbit = {"semi_major_axis_km": 2e5, "eccentricity": e, "arg_perigee_deg": 20}
    low = start_of(transfer(orbit))
    wanted = ex.kepler(low[:3], low[3:], math.radians(mean_deg) * math.sqrt(2e5**3 / MU), MU)[0]
    found = start_of(transfer({**orbit, "mean_anomaly_deg": mean_deg}))
    assert found[:3] == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("form", ["kvn", "xml"])
def test_an_opm_brings_its_epoch_and_its_mass(form, saved):
    initial = saved(ccsds_ndm.from_str(opm()).to_str(form))
    problem = transfer(initial, spacecraft={"thrust_N": 1, "isp_s": 1600})
    assert (problem.epoch, problem.spacecraft.mass_kg) == ("2020-03-01T06:00:00", 180)
    assert start_of(problem) == pytest.approx(STATE)
    assert transfer(initial).spacecraft.mass_kg == 200
    other = saved(opm(system="TT").replace("180", "170"), "other.txt")
    again = changed(problem, {"initial.file": other["file"]})
    assert (again.epoch, again.spacecraft.mass_kg) == ("2020-03-01T06:00:00 TT", 170)


@pytest.mark.parametrize(
    ("name", "frame", "km"),
    [
        ("TEME", coordinates.TEME, 1e-3),
        ("TOD", coordinates.TETE, 1e-3),
        *((name, coordinates.ITRS, 0.5) for name in ("ITRF2014", "ITRF-97", "TDR", "GRC")),
    ],
)
def test_frames_are_astropys(name, frame, km, saved):
    found, wanted = start_of(transfer(saved(opm(frame=name)))), in_gcrf(frame, STATE)
    assert found[:3] == pytest.approx(wanted[:3], abs=km)
    assert found[3:] == pytest.approx(wanted[3:], abs=km / 1000)


@pytest.mark.parametrize(
    ("system", "ahead_s"), [("TAI", 37), ("GPS", 18), ("TT", 69.184), ("UT1", 0)]
)
def test_time_systems_are_converted(system, ahead_s, saved):
    epoch = transfer(saved(opm(system=system))).epoch
    assert instant("2020-03-01T06:00") - instant(epoch) == pytest.approx(ahead_s, abs=1e-6)


@pytest.mark.parametrize("form", ["kvn", "xml"])
def test_an_oem_gives_its_first_state_or_the_one_at_the_epoch(form, saved):
    initial = saved(ccsds_ndm.from_str(oem()).to_str(form))
    assert start_of(transfer(initial)) == pytest.approx(STATE)
    later = transfer(initial, epoch="2020-03-01T06:31:40 TDB")
    assert start_of(later) == pytest.approx(coasted(1900), abs=1e-6)
    with pytest.raises(ex.InvalidProblem, match=r"has no state on 2020-03-02.*06:57:00 TDB"):
        transfer(initial, epoch="2020-03-02")


def test_a_tle_is_sgp4s_state_in_gcrf():
    _, r, v = Satrec.twoline2rv(*TLE).sgp4_tsince(0)
    problem = transfer({"tle": "PROBE\r\n" + "\r\n".join(TLE)})
    assert problem.epoch == "2020-03-01T06:00:00"
    assert start_of(problem) == pytest.approx(in_gcrf(coordinates.TEME, np.r_[r, v]), abs=1e-3)
    later = start_of(transfer({"tle": TLE}, epoch="2020-03-02T06:00"))
    wanted = np.linalg.norm(Satrec.twoline2rv(*TLE).sgp4_tsince(1440)[1])
    assert np.linalg.norm(later[:3]) == pytest.approx(wanted, abs=1e-6)


def test_a_target_from_a_file_or_a_tle_is_a_satellite(saved):
    problem = transfer({"tle": TLE}, target=saved(oem()), epoch="2020-03-01T07:00 TDB")
    assert problem._destination().state_at(600)[:6] == pytest.approx(coasted(4200), abs=1e-7)
    problem = transfer(saved(opm()), target={"tle": TLE})
    wanted = start_of(transfer({"tle": TLE}))
    assert problem._destination().state_at(0)[:6] == pytest.approx(wanted, abs=1e-7)


def test_a_result_is_checked_without_the_file_and_its_oem_starts_another(saved, tmp_path):
    initial = saved(opm(frame="EME2000"))
    problem = transfer(initial, spacecraft={"thrust_N": 1, "isp_s": 1600})
    ex.solve(problem, time_limit_s=30).save(tmp_path / "out")
    initial["file"].unlink()
    assert run("check", tmp_path / "out").returncode == 0
    again = transfer({"file": tmp_path / "out" / "trajectory.oem"})
    assert start_of(again) == pytest.approx(start_of(problem))


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (opm(frame="RTN"), {}, "unknown frame 'RTN'.*EME2000"),
        (opm(system="MET"), {}, "unknown TIME_SYSTEM"),
        (opm(centre="EARTH BARYCENTER"), {}, "central_body is earth"),
        (opm(), {"epoch": "2020-03-02"}, "is a state of 2020-03-01T06:00:00"),
        (opm(1000 * STATE), {}, "not on a closed orbit"),
        (opm()[:300], {}, "not a valid message"),
        ("x,y,z\n", {}, "not a CCSDS OPM or OEM"),
    ],
)
def test_bad_messages_are_named(text, keys, message, saved):
    with pytest.raises(ex.InvalidProblem, match=f"initial.file: .*{message}"):
        transfer(saved(text), **keys)


@pytest.mark.parametrize(
    ("initial", "keys", "message"),
    [
        ({"tle": [TLE[0], TLE[1].replace("53.05", "53.06")]}, {}, "line 2 has a bad checksum"),
        ({"tle": [" ".join(line.split()) for line in TLE]}, {}, "keep every space"),
        ({"tle": [TLE[0], TLE[1].replace("53.0500", "53.O5OO")]}, {}, "not a valid number"),
        ({"tle": TLE[:1]}, {}, "two lines"),
        ({"tle": TLE}, {"epoch": "2027-01-01"}, "days from the epoch"),
        ({"tle": TLE, "inclination_deg": 5}, {}, "conflicts with tle"),
        ({"position_km": [7e3, 0, 0], "velocity_km_s": [0, 0, 0]}, {}, "not above the surface"),
        ({"position_km": [400, 0, 0], "velocity_km_s": [0, 7, 0]}, {}, "inside earth"),
    ],
)
def test_bad_starts_are_named(initial, keys, message):
    with pytest.raises(ex.InvalidProblem, match=message):
        transfer(initial, **keys)
