"""Orbit messages and element sets as other tools write them."""

import json
import re

import ccsds_ndm
import numpy as np
import pytest
import spiceypy
from astropy.time import Time
from scipy.integrate import solve_ivp
from sgp4 import exporter
from sgp4.api import Satrec
from sgp4.io import fix_checksum

import extremal as ex
from extremal._environment.bodies import BODIES
from extremal._environment.timescales import instant
from extremal._problems.readers.states import read_state
from helpers import MU

HEAD = """CCSDS_{kind}_VERS = 2.0
CREATION_DATE = 2020-01-01T00:00:00
ORIGINATOR = TEST
"""
META = """OBJECT_NAME = PROBE
OBJECT_ID = 2020-001A
CENTER_NAME = {centre}
REF_FRAME = {frame}
TIME_SYSTEM = {system}
"""
STATE = np.array([15000, -12000, 3000, 2.9, 3.4, 0.4])
START = np.datetime64("2020-03-01T06:00:00")


@pytest.fixture
def read(tmp_path):
    def state(text, t_s=None, centre="earth"):
        (tmp_path / "state").write_text(text)
        date = None if t_s is None else f"{START + t_s} TDB"
        return read_state(tmp_path / "state", BODIES[centre], date, None)

    return state


def opm(state=STATE, frame="GCRF", centre="EARTH", system="TDB"):
    names = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    lines = [f"EPOCH = {START}", *(f"{name} = {x}" for name, x in zip(names, state, strict=True))]
    meta = META.format(centre=centre, frame=frame, system=system)
    return HEAD.format(kind="OPM") + meta + "\n".join([*lines, "MASS = 180 [kg]\n"])


XML = ccsds_ndm.from_str(opm()).to_str("xml")
BARE_XML = XML[XML.index("<opm") :]


def in_grams(text):
    return re.sub(r"<MASS[^>]*>[^<]*", '<MASS units="g">180000', text)


@pytest.mark.parametrize(
    "text",
    [
        opm() + "MAN_EPOCH_IGNITION = 2020-03-02T00:00:00\nMAN_DURATION = 60\n",
        opm() + "SEMI_MAJOR_AXIS = 24000\nTRUE_ANOMALY = 360.0\nCOMMENT at the end",
        opm().replace("X = 15000.0", "x=1.5D7 [m]").replace("180 [kg]", "0.18 [t]"),
        opm(frame="ICRF3").replace("ORIGINATOR = TEST\n", ""),
        f"<ndm><COMMENT>From the launcher</COMMENT>{BARE_XML}</ndm>",
        re.sub(r"<(/?)(?=\w)", r"<\1n:", BARE_XML).replace("<n:opm", '<n:opm xmlns:n="urn:ndm"'),
        in_grams(XML),
    ],
    ids=["manoeuvre", "elements", "units", "no originator", "wrapper", "prefixes", "grams"],
)
def test_only_the_state_and_the_mass_matter(text, read):
    found = read(text)
    assert (*found.motion, found.mass_kg) == pytest.approx((*STATE, 180))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (in_grams(XML).replace('"g"', '"slug"'), "gives MASS in 'slug'"),
        (opm().replace("X = 15000.0", "X = 15000.0 [km/s]"), "gives X in 'km/s'"),
        (opm().replace("15000.0", "15,000"), "X the comma in '15,000'"),
        (opm() + "Y = 5\n", "gives Y twice"),
        (opm().replace("MASS =", "MASS"), "has no '='"),
        (opm() + opm(), "holds 2 messages"),
        (opm(frame="MCI"), "unknown frame 'MCI'"),
        (XML[:-30], "its XML has an error"),
        (HEAD.format(kind="CDM"), "is a CCSDS CDM"),
    ],
    ids=range(9),
)
def test_a_message_in_doubt_is_refused(text, message, read):
    with pytest.raises(ex.InvalidProblem, match=message):
        read(text)


@pytest.mark.parametrize("scale", ["tcg", "tcb"])
def test_coordinate_times_are_astropys(scale, read):
    elapsed = Time(str(START), scale=scale).tdb - Time("2000-01-01T12:00", scale="tdb")
    assert instant(read(opm(system=scale)).date) == pytest.approx(elapsed.sec, abs=1e-5)


@pytest.mark.parametrize(("centre", "frame"), [("sun", "ECLIPJ2000"), ("sun", "J2000")])
def test_spices_frames_are_turned_as_spice_turns_them(centre, frame, read):
    at_mars = np.array([1.5e8, -1.4e8, 4e6, 17, 18, 0.4])
    given = spiceypy.sxform("ECLIPJ2000", frame, 0) @ at_mars
    assert read(opm(given, frame, centre), centre=centre).motion == pytest.approx(at_mars, abs=1e-6)


def test_mci_is_the_equator_of_mars_on_its_date(read):
    text = opm(frame="MCI", centre="MARS") + "REF_FRAME_EPOCH = 2000-01-01T12:00:00\n"
    in_icrf = opm(spiceypy.sxform("MARSIAU", "J2000", 0) @ STATE, "ICRF", "MARS BARYCENTER")
    found, wanted = (read(each, centre="mars").motion for each in (text, in_icrf))
    assert found == pytest.approx(wanted, abs=0.2)  # SPICE's pole is rounded to 0.001°
    assert read(opm(frame="MCI", centre="MARS"), centre="mars").motion == pytest.approx(STATE)


def oblate(_, y):
    r, z2 = np.linalg.norm(y[:3]), y[2] ** 2 / (y[:3] @ y[:3])
    flattening = 1.5 * 1.08263e-3 * (6378.137 / r) ** 2 * (np.array([1, 1, 3]) - 5 * z2)
    return np.r_[y[3:], -MU * y[:3] / r**3 * (1 + flattening)]


# A GTO under J2, whose perigee comes after 4,900 s.
PATH = solve_ivp(
    oblate, (0, 9600), [-16600, -16600, -1700, 4.18, 0.14, 0.5], "DOP853", rtol=1e-12, atol=1e-12,
    dense_output=True,
).sol  # fmt: skip


def oem(times_s, declared="", states=PATH):
    meta = META.format(centre="EARTH", frame="GCRF", system="TDB") + declared
    rows = [f"{START + t} {' '.join(map(str, states(t)))}\n" for t in times_s]
    return HEAD.format(kind="OEM") + f"META_START\n{meta}META_STOP\n" + "".join(rows)


@pytest.mark.parametrize(
    ("method", "degree", "step_s", "km"),
    [
        ("HERMITE", 7, 600, 0.02),
        ("LAGRANGE", 7, 600, 0.3),
        ("LINEAR", 1, 60, 0.01),
        ("", 0, 60, 1e-6),
    ],
)
def test_an_ephemeris_is_followed_through_a_perigee(method, degree, step_s, km, read):
    declared = f"INTERPOLATION = {method}\nINTERPOLATION_DEGREE = {degree}\n" if method else ""
    text = oem(range(0, 9601, step_s), declared)
    for t_s in (7, 4530, 5110, 9590):
        found = read(text, t_s).motion
        assert found[:3] == pytest.approx(PATH(t_s)[:3], abs=km)
        assert found[3:] == pytest.approx(PATH(t_s)[3:], abs=km / 100)


def test_a_gap_is_named_and_is_never_reached_across(read):
    def burnt_in_the_gap(t_s):
        return PATH(t_s) + (t_s > 3000) * np.array([90, 0, 0, 0.1, 0, 0])

    text = oem([*range(0, 3001, 300), *range(7200, 9601, 300)], states=burnt_in_the_gap)
    with pytest.raises(ex.InvalidProblem, match=r"a gap from 2020-03-01T06:50.* to .*T08:00"):
        read(text, 5000)
    assert read(text, 2900).motion == pytest.approx(PATH(2900), abs=1e-2)
    two = oem([0, 300]) + oem([900, 1200]).partition("TEST\n")[2]
    with pytest.raises(ex.InvalidProblem, match=r"a gap from .*T06:05.* to .*T06:15"):
        read(two, 600)


def test_a_date_that_comes_twice_is_a_copy_or_an_impulse(read):
    times = [*range(0, 901, 60), *range(900, 1801, 60)]
    assert read(oem(times), 910).motion == pytest.approx(PATH(910), abs=1e-6)
    kicked = PATH(900) + np.array([0, 0, 0, 0, 0.3, 0])

    def after(t_s):
        return np.concatenate(ex.kepler(kicked[:3], kicked[3:], t_s - 900, MU)[:2])

    text = oem(times[:16]) + oem(times[16:], states=after).partition("META_STOP\n")[2]
    for t_s, wanted in ((890, PATH), (900, after), (910, after)):
        assert read(text, t_s).motion == pytest.approx(wanted(t_s), abs=1e-6)


def test_a_covariance_is_passed_over_and_a_wrong_row_is_not(read):
    text = oem(range(0, 1801, 60), "INTERPOLATION = HERMITE\n")
    covariance = f"COVARIANCE_START\nEPOCH = {START}\n\n10.0\n0.1 20.0\nCOVARIANCE_STOP\n"
    assert read(text + covariance).motion == pytest.approx(PATH(0))
    with pytest.raises(ex.InvalidProblem, match="do not lie on one path"):
        read(text.replace(f"{PATH(900)[0]}", f"{-PATH(900)[0]}"), 910)


def test_two_objects_on_the_same_dates_are_refused_and_two_phases_are_not(read):
    def with_another(times_s):
        return oem(range(0, 901, 60)) + oem(times_s).partition("TEST\n")[2].replace(
            "PROBE", "STAGE"
        )

    with pytest.raises(ex.InvalidProblem, match=r"both 'PROBE .*' and 'STAGE .*keep one"):
        read(with_another(range(0, 901, 60)), 300)
    assert read(with_another(range(900, 1801, 60)), 960).motion == pytest.approx(PATH(960))


def test_a_row_that_is_cut_short_is_not_used(read):
    text = oem(range(0, 901, 60), states=lambda t_s: [f"{x:.9f}" for x in PATH(t_s)]).strip()
    assert read(text, 900).motion == pytest.approx(PATH(900))
    assert read(text[:-8], 830).motion == pytest.approx(PATH(830))
    with pytest.raises(ex.InvalidProblem, match="has no state on"):
        read(text[:-8], 900)


def lines(epoch="20061.25000000", drag=" .00000500  00000-0  20000-4", kind=0, motion=15.06):
    return [
        fix_checksum(f"1 99999U 20001A   {epoch} {drag} {kind}  999"),
        fix_checksum(f"2 99999  53.0500 120.2500 0001500  80.0000 280.1000 {motion:11.8f}  100"),
    ]


def catalogued(form, tle, **changes):
    keys = exporter.export_omm(Satrec.twoline2rv(*tle), "PROBE") | {"NORAD_CAT_ID": 270001}
    keys = {key: x for key, x in (keys | changes).items() if x is not None}
    if form == "json":
        return json.dumps([keys])
    if form == "csv":
        return f"{','.join(keys)}\n{','.join(map(str, keys.values()))}\n"
    if form == "xml":
        leaves = "".join(f"<{key}>{x}</{key}>" for key, x in keys.items())
        return f"<ndm><omm><body><segment>{leaves}</segment></body></omm></ndm>"
    return "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{key} = {x}\n" for key, x in keys.items())


@pytest.mark.parametrize("form", ["kvn", "xml", "json", "csv"])
@pytest.mark.parametrize("motion", [15.06, 1.0027])
def test_every_form_of_a_catalogue_is_the_same_satellite(form, motion, read):
    tle = lines(motion=motion)
    wanted = read("PROBE\n" + "\n".join(tle), 9 * 86400).motion
    assert read(catalogued(form, tle), 9 * 86400).motion == pytest.approx(wanted, abs=1e-4)
    by_sgp4 = Satrec.twoline2rv(*tle).sgp4_tsince(0)[1]
    own = read(catalogued(form, tle))
    assert np.linalg.norm(own.motion[:3]) == pytest.approx(np.linalg.norm(by_sgp4), abs=1e-5)
    assert own.date == "2020-03-01T06:00:00"


def from_tle(tle, **keys):
    craft = {"mass_kg": 100, "thrust_N": 1, "isp_s": 2000}
    ends = {"initial": {"tle": tle}, "target": {"semi_major_axis_km": 7000}} | keys
    return ex.OrbitTransfer(objective="min-time", spacecraft=craft, **ends)


def test_a_set_may_lack_its_checksums_or_be_of_day_zero():
    assert from_tle([line[:68] for line in lines()])._orbits() == from_tle(lines())._orbits()
    assert from_tle(lines("21000.50000000")).epoch == "2020-12-31T12:00:00"
    with pytest.raises(ex.InvalidProblem, match="line 2 must have 69"):
        from_tle([lines()[0], lines()[1].replace("15.06", "15.6")])


def test_the_elements_of_another_theory_are_refused(read):
    with pytest.raises(ex.InvalidProblem, match=r"initial.tle: .*SGP4-XP"):
        ex.solve(from_tle(lines(kind=4)))
    for text in (
        "\n".join(lines(kind=4)),
        catalogued("csv", lines(), EPHEMERIS_TYPE=4, BSTAR=None),
        catalogued("kvn", lines(), MEAN_ELEMENT_THEORY="SGP4-XP"),
    ):
        with pytest.raises(ex.InvalidProblem, match="SGP4-XP"):
            read(text)


def test_a_decayed_satellite_does_not_come_back(read):
    tle = lines(drag=" .09000000  00000-0  45000-1", motion=15.92)
    satellite = Satrec.twoline2rv(*tle)
    failed = [satellite.sgp4_tsince(1440.0 * day)[0] != 0 for day in range(30)]
    day = failed.index(False, failed.index(True))
    date = str(START + 86400 * day)
    with pytest.raises(ex.InvalidProblem, match=r"decayed"):
        read(catalogued("json", tle), 86400 * day)
    with pytest.raises(ex.InvalidProblem, match=r"initial.tle: .*decayed"):
        ex.solve(from_tle(tle, epoch=date))
    with pytest.raises(ex.InvalidProblem, match=r"target.tle: .*decayed"):
        ex.solve(from_tle(lines(), epoch=date, target={"tle": tle}))
