import csv
import json
import pickle

import numpy as np
import pytest

import extremal as ex
from helpers import transfer


def test_a_solution_reads_back_whole(solution, saved):
    for copy in (ex.load_solution(saved), pickle.loads(pickle.dumps(solution))):
        for part in (
            "problem",
            "summary",
            "frame",
            "events",
            "alternatives",
            "checks",
            "optimality",
        ):
            assert getattr(copy, part) == getattr(solution, part)
        assert np.array_equal(copy._rows, solution._rows, equal_nan=True)
        assert copy.at(1234.5).x_km == solution.at(1234.5).x_km


def test_the_files_have_the_documented_form(solution, saved):
    with (saved / "trajectory.csv").open() as file:
        header, *rows = csv.reader(file)
    assert (
        ",".join(header[:12])
        == "t_s,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,mass_kg,thrust_N,ux,uy,uz"
    )
    assert len(rows) >= 64 * solution.summary.revolutions
    result = json.loads((saved / "result.json").read_text())
    assert (result["format"], result["status"], result["stopped_by"]) == (
        "extremal-result/1",
        "solved",
        None,
    )
    assert [event["type"] for event in result["events"]] == ["departure", "burn", "arrival"]
    assert 'src="data:image/png' in (saved / "report.html").read_text()


def test_at_agrees_with_the_rows_and_keeps_the_shape(solution):
    path = solution.trajectory
    just_before = solution.at(path.t_s[[[5, 50], [500, -1]],] - 1e-9)
    assert just_before.x_km.ravel() == pytest.approx(path.x_km[[5, 50, 500, -1]], abs=1e-6)
    assert solution.at([-1e-9, path.t_s[-1] + 1e-6]).t_s.tolist() == [0, path.t_s[-1]]
    with pytest.raises(ex.InvalidProblem, match="t_s: must be from 0"):
        solution.at(-1)


def test_the_costates_are_the_times_sensitivity_to_the_start(solution):
    heavier = ex.solve(transfer(mass_kg=1000.1), guess=solution)
    change = 86400 * (heavier.summary.time_of_flight_days - solution.summary.time_of_flight_days)
    assert change / 0.1 == pytest.approx(-solution.trajectory.lambda_m[0], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("result.json", lambda text: text[:500], "truncated"),
        ("result.json", lambda text: text.replace("result/1", "result/2"), "upgrade extremal"),
        ("result.json", lambda text: "[]", "not a result"),
        ("result.json", lambda text: text.replace('"summary"', '"x"'), "damaged at summary"),
        ("trajectory.csv", lambda text: text[:5000], "truncated"),
        ("trajectory.csv", lambda text: "".join(text.splitlines(True)[:9]), "truncated"),
        ("trajectory.csv", lambda text: "", "no column t_s"),
    ],
)
def test_a_damaged_result_gets_a_clear_error(saved, name, spoil, message):
    (saved / name).write_text(spoil((saved / name).read_text()))
    with pytest.raises(ex.InvalidProblem, match=message):
        ex.load_solution(saved)


def test_a_failed_write_leaves_the_earlier_result(solution, saved, monkeypatch):
    before = {path.name: path.read_bytes() for path in saved.iterdir()}
    calls = []

    def full_disk(_):
        calls.append(1)
        if len(calls) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(ex.InvalidProblem, match="No space left"):
        ex.solve(transfer(4), guess=solution).save(saved)
    assert {path.name: path.read_bytes() for path in saved.iterdir()} == before


def test_a_users_own_file_is_not_overwritten(solution, tmp_path):
    (tmp_path / "report.html").write_text("my notes")
    with pytest.raises(ex.InvalidProblem, match="not written by extremal"):
        solution.save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my notes"]


def test_a_bodys_name_stays_text(tmp_path):
    body = {"name": r"<script>$\bad$</script>", "mu_km3_s2": 398600, "radius_km": 6000}
    ex.solve(transfer(central_body=body)).save(tmp_path)
    report = (tmp_path / "report.html").read_text()
    assert r"<script>$\bad" not in report.lower()
    assert report.lower().count("</script>") == 3
    assert "&lt;script&gt;" in report
