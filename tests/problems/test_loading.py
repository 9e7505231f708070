import pickle

import numpy as np
import pytest

import extremal as ex
from helpers import EXAMPLES, GEO, transfer

TEXT = (EXAMPLES / "gto-geo.toml").read_text()
CLEAN = ex.load(EXAMPLES / "gto-geo.toml")


@pytest.fixture
def load(tmp_path):
    def load_text(content):
        path = tmp_path / "problem.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ex.load(path)

    return load_text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mass_kg", "mas_kg", "spacecraft.mas_kg: unknown key; the nearest valid one is mass_kg"),
        ("[target]", "[targt]", "targt: unknown key; the nearest valid one is target"),
        ("isp_s", "colour", "colour: unknown key; the valid ones are mass_kg, thrust_N, isp_s,"),
        ("thrust_N", "thurst_mN", "the nearest valid one is thrust_mN"),
        ("mass_kg = 2000", "", "spacecraft.mass_kg: is missing"),
        ("isp_s = 2000", "", "spacecraft.isp_s: is missing"),
        (
            "thrust_N",
            "thrust_lbf",
            "thrust_lbf: wrong or missing unit; write thrust_N or thrust_mN",
        ),
        ("thrust_N", "thrust_km", "thrust_km: wrong or missing unit"),
        ("thrust_N", "thrust_MN", "milli- or meganewtons"),
        ("mass_kg = 2000", "mass_kg = -1", "spacecraft.mass_kg: must be positive"),
        ("thrust_N = 0.35", "thrust_mN = -1", "spacecraft.thrust_mN: must be positive"),
        ("mass_kg = 2000", "mass_kg = nan", "spacecraft.mass_kg: must be a finite number"),
        ("mass_kg = 2000", "mass_kg = 1" + "0" * 400, "spacecraft.mass_kg: must be a finite"),
        ("mass_kg = 2000", "mass_kg = true", "spacecraft.mass_kg: must be a number"),
        ("mass_kg = 2000", "mass_kg = [1, 2]", "spacecraft.mass_kg: .* pair .* not supported"),
        ("thrust_N = 0.35", "thrust_N = [1, 2]", "spacecraft.thrust_N: .* pair .* not supported"),
        ("mass_kg = 2000", 'mass_kg = "2,000"', "decimals or thousands"),
        ("thrust_N = 0.35", "thrust_N = 0,35", "not valid TOML.*line 8.*decimal point"),
        ("isp_s = 2000", "isp_s = 2000\nexhaust_speed_km_s = 2", "exhaust_speed_km_s: conflicts"),
        ("thrust_N = 0.35", "thrust_N = 1\nthrust_kN = 1", "thrust_kN: repeats thrust_N"),
        (
            "apoapsis_radius_km = 42378.123",
            "apoapsis_radius_km = 6500",
            "initial.apoapsis_radius_km: is below periapsis_radius_km",
        ),
        (
            "apoapsis_radius_km = 42378.123",
            "apoapsis_altitude_km = 100",
            "apoapsis_altitude_km: is below",
        ),
        ("apoapsis_radius_km = 42378.123", "", "initial: needs its size and shape"),
        ("apoapsis_radius_km = 42378.123", "eccentricity = 1", "initial.eccentricity: .* under 1"),
        ("6578.128", "200", "initial.periapsis_radius_km: .* surface of earth .* altitude key"),
        ("inclination_deg = 7", "inclination_deg = 190", "initial.inclination_deg"),
        (
            "inclination_deg = 7",
            "true_anomaly_deg = [400, 1]",
            "true_anomaly_deg: the pair is reversed",
        ),
        ('"min-time"', '"fast"', "objective: must be 'min-fuel' or 'min-time'"),
        ('"orbit-transfer"', '"warp"', "kind: 'warp' is unknown; the kinds are .*orbit-transfer"),
        (
            "[spacecraft]",
            "revolutions = 20001\n[spacecraft]",
            "revolutions: must be at most 20,000",
        ),
        ("[spacecraft]", 'central_body = "vulcan"\n[spacecraft]', "central_body: unknown .* mars"),
        ("[spacecraft]", "solver = 3\n[spacecraft]", "solver: must be a table"),
        ("[spacecraft]", 'solver.method = "x"\n[spacecraft]', "solver.method: must be"),
        ("[spacecraft]", "x = " + "[" * 5000, "nested too deeply"),
        ("[spacecraft]", "#" * 1_000_000, "larger than the limit of 1 MB"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_names_the_key_and_the_cause(load, old, new, message):
    assert old in TEXT
    with pytest.raises(ex.InvalidProblem, match=message):
        load(TEXT.replace(old, new))


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        ("# Перелёт на ГСО\n" + TEXT).encode("cp1251"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.upper(),
        TEXT.replace("= 2000", '= " 2000 "'),
        TEXT.replace("thrust_N = 0.35", "thrust_kN = 3.5e-4"),
    ],
    ids=range(9),
)
def test_files_as_people_save_them_give_the_same_problem(load, content):
    assert load(content) == CLEAN


def test_a_name_in_an_unknown_code_page_is_not_guessed(load):
    with pytest.raises(ex.InvalidProblem, match=r"central_body.name: .* save the file as UTF-8"):
        load((TEXT + '[central_body]\nname = "Веста"').encode("cp1251"))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(ex.InvalidProblem, match="cannot be read: No such file"):
        ex.load(tmp_path / "none.toml")
    with pytest.raises(ex.InvalidProblem, match="is a folder"):
        ex.load(tmp_path)


def test_other_units_convert():
    orbit = ex.Orbit(
        periapsis_radius_m=7e6, apoapsis_radius_au=1, true_anomaly_rad=np.array([0, np.pi])
    )
    assert orbit == ex.Orbit(
        periapsis_radius_km=7000, apoapsis_radius_km=149597870.7, true_anomaly_deg=(0, 180)
    )
    assert ex.Solver(time_limit_hours=np.int32(2)).time_limit_s == 7200


@pytest.mark.parametrize(
    "shape",
    [
        {"periapsis_radius_km": 8000, "apoapsis_altitude_km": 12000 - 6378.137},
        {"periapsis_radius_km": 8000, "eccentricity": 0.2},
        {"apoapsis_radius_km": 12000, "eccentricity": 0.2},
        {"periapsis_radius_km": 8000, "semi_major_axis_km": 10000},
        {"apoapsis_radius_km": 12000, "semi_major_axis_km": 10000},
    ],
)
def test_any_two_sizes_give_the_same_orbit(shape):
    start = ex.solve(
        transfer(initial=shape, target={"semi_major_axis_km": 10000, "eccentricity": 0.2})
    )
    assert start.summary.time_of_flight_days == 0


def test_problems_are_immutable_values():
    problem = transfer(target=ex.Orbit(**GEO))
    assert {problem, transfer(), pickle.loads(pickle.dumps(problem))} == {problem}
    with pytest.raises(ValueError, match="frozen"):
        problem.revolutions = 3
