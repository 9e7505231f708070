import numpy as np
import pytest
import spiceypy
from astropy.time import Time
from oem import OrbitEphemerisMessage

import extremal as ex
from helpers import ROOT, run, state, transfer

STORED = ROOT / "tests" / "package" / "stored"


@pytest.mark.parametrize(
    ("name", "frame", "centre"), [("earth-mars", "ECLIPJ2000", 10), ("eclipses", "J2000", 399)]
)
def test_spice_reads_the_kernel_between_the_rows(solved, name, frame, centre, tmp_path):
    solution = solved(name)
    path = str(ex.export(solution, tmp_path / "a.bsp", "spk", object_id=-77))
    start = (solution.frame.epoch_jd_tdb - 2451545) * 86400
    spiceypy.furnsh(path)
    try:
        for t_s in np.random.default_rng(0).uniform(0, solution.trajectory.t_s[-1], 200):
            read = spiceypy.spkgeo(-77, start + t_s, frame, centre)[0]
            assert read[:3] == pytest.approx(state(solution.at(t_s))[:3], abs=1e-3)
    finally:
        spiceypy.unload(path)


@pytest.mark.parametrize("scale", ["utc", "tai", "tt", "tdb"])
def test_an_oem_keeps_its_instants_across_a_leap_second(solution, scale, tmp_path):
    path = ex.export(solution, tmp_path / "a.oem", time_scale=scale, epoch="2016-12-29")
    last = list(OrbitEphemerisMessage.open(path).states)[-1]
    assert last.epoch.scale == scale
    elapsed = last.epoch.tdb - Time("2016-12-29", scale="utc").tdb
    assert elapsed.sec == pytest.approx(solution.trajectory.t_s[-1], abs=1e-4)


def test_the_command_writes_what_gmat_takes(saved, solution):
    options = "--version", "1.0", "--frame", "eme2000", "--time-scale", "UTC", "--name", "Sat 7"
    assert run("export", saved, *options, "--epoch", "2020-01-01").returncode == 0
    text = (saved / "export.oem").read_text()
    for line in ("VERS = 1.0", "REF_FRAME = EME2000", "SYSTEM = UTC", "OBJECT_NAME = Sat 7"):
        assert line + "\n" in text
    # The frame bias turns the x axis by 14.6 mas about z and 16.617 mas about y (IERS 2010).
    first = np.array(text.partition("META_STOP")[2].split()[1:4], float)
    mas = np.radians(1 / 3.6e6)
    assert first == pytest.approx(6578 * np.array([1, 14.6 * mas, -16.617 * mas]), abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"name": "A\nMETA_STOP"}, "name"),
        ({"frame": "ITRF"}, "frame"),
        ({"version": "4"}, "version"),
        ({"time_scale": "UT1"}, "time_scale"),
        ({"epoch": "2030-01-01"}, "epoch"),
        ({"format": "spk", "frame": "ICRF"}, "frame"),
        ({"format": "spk", "object_id": "probe"}, "object_id"),
        ({"format": "spk", "object_id": 10}, "object_id"),
    ],
)
def test_bad_arguments_are_named(keys, key, tmp_path):
    with pytest.raises(ex.InvalidProblem) as caught:
        ex.export(ex.load_solution(STORED / "flyby-route"), tmp_path / "a", **keys)
    assert caught.value.key == key
    assert not list(tmp_path.iterdir())


def test_a_file_of_the_user_is_kept_and_our_own_is_replaced(tmp_path):
    route, path = ex.load_solution(STORED / "flyby-route"), tmp_path / "de440.bsp"
    path.write_text("DAF/SPK")
    with pytest.raises(ex.InvalidProblem, match="not written by extremal"):
        ex.export(route, path, "spk")
    assert [ex.export(route, tmp_path / "a.bsp", "spk").exists() for _ in range(2)] == [True] * 2


def test_the_name_of_a_file_chooses_its_format(saved, solution):
    for name, start in (("k.bsp", b"DAF/SPK"), ("k.txt", b"CCSDS_OEM")):
        assert run("export", saved, "--out", saved / name, "--epoch", "2030-01-01").returncode == 0
        assert (saved / name).read_bytes().startswith(start)


def test_a_new_result_removes_the_exports_of_the_old_one(saved, solution):
    for name in ("export.oem", "export.bsp"):
        ex.export(solution, saved / name, epoch="2030-01-01")
    solution.save(saved)
    assert not list(saved.glob("export*"))


@pytest.mark.parametrize("epoch", ["2020-03-20", "2027-07-04T05:37:11", "2009-11-30T12:00:01"])
def test_an_ephemeris_starts_on_the_very_date(solution, epoch, tmp_path):
    text = ex.export(solution, tmp_path / "a.oem", epoch=epoch, time_scale="UTC").read_text()
    assert f"START_TIME = {np.datetime64(epoch, 'us')}\n" in text
    path = str(ex.export(solution, tmp_path / "a.bsp", epoch=epoch))
    # SPICE's own formula for TDB, with the constants of its kernel of leap seconds.
    tt = (Time(epoch).tt - Time("2000-01-01T12:00", scale="tt")).sec
    anomaly = 6.239996 + 1.99096871e-7 * tt
    start = tt + 1.657e-3 * np.sin(anomaly + 1.671e-2 * np.sin(anomaly))
    spiceypy.furnsh(path)
    try:
        read = spiceypy.spkgeo(-999, start, "J2000", 399)[0]
    finally:
        spiceypy.unload(path)
    assert read == pytest.approx(state(solution.trajectory[0]), abs=1e-3)


@pytest.mark.parametrize("fraction_s", [0.0, 0.3, 0.6])
def test_the_printed_arrival_starts_the_next_problem(fraction_s, tmp_path):
    epoch = f"2030-01-01T00:00:0{fraction_s} TDB"
    first = ex.solve(transfer(12, epoch=epoch))
    path, end = ex.export(first, tmp_path / "a.oem"), state(first.trajectory[-1])
    stop = path.read_text().rpartition("STOP_TIME = ")[2].split()[0]
    assert first.summary.arrival_date.removesuffix(" TDB") <= stop
    assert first.events[-1].date == first.summary.arrival_date
    nearest = (np.datetime64(stop) + np.timedelta64(500, "ms")).astype("datetime64[s]")
    for date in (first.summary.arrival_date, f"{nearest} TDB"):
        initial = transfer(initial={"file": path}, target={"radius_km": 43000}, epoch=date).initial
        assert initial.position_km == pytest.approx(end[:3], abs=3.1)


def test_a_kernel_that_cannot_be_written_is_named(saved):
    resource = pytest.importorskip("resource")

    def without_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))

    done = run("export", saved, "--format", "spk", "--epoch", "2030-01-01", preexec_fn=without_room)
    assert done.returncode == 2
    assert done.stderr.startswith(f"extremal: {saved / 'export.bsp'}: cannot be written")
    assert not list(saved.glob("*export*"))
