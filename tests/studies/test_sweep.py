import csv
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from astropy import units

import extremal as ex
from helpers import EXAMPLES, example, run

MARS = EXAMPLES / "earth-mars.toml"
THRUST = "spacecraft.thrust_N"


def swept(out, vary=None, problem=None, **options):
    with ThreadPoolExecutor(1) as executor:
        return ex.sweep(problem or ex.load(MARS), vary, out=out, executor=executor, **options)


def table(folder):
    with (folder / "sweep.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def wait_for_points(folder, count):
    deadline = time.monotonic() + 120
    while len(list(folder.glob("points/*.json"))) < count:
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_grid_with_a_failed_point(tmp_path):
    done = swept(tmp_path, {THRUST: [0.4, -1], "Spacecraft.ISP_S": [2500, 3000] * units.s})
    assert [row["status"] for row in done.rows] == ["solved", "solved", "failed", "failed"]
    rows = table(tmp_path)
    assert (rows[1]["spacecraft.isp_s"], float(rows[1]["final_mass_kg"])) == (
        "3000.0",
        pytest.approx(824.158, abs=1e-3),
    )
    assert "must be positive" in rows[2]["reason"]


def test_workers_do_not_change_points_that_start_from_neighbours(tmp_path):
    problem, vary = example("earth-mars", whole_turns=0), {THRUST: "0.35:0.47:0.02"}
    alone = swept(tmp_path / "one", vary, problem).rows
    assert ex.sweep(problem, vary, out=tmp_path / "two", workers=2).rows == alone
    fresh = ex.solve(example("earth-mars", spacecraft__thrust_N=0.43)).summary
    assert alone[4]["final_mass_kg"] == pytest.approx(fresh.final_mass_kg, abs=1e-5)


def test_a_killed_sweep_resumes(tmp_path):
    arguments = ["sweep", MARS, "--vary", f"{THRUST}=0.35:0.5:0.005", "--out", tmp_path]
    with subprocess.Popen([sys.executable, "-m", "extremal", *arguments]) as process:
        wait_for_points(tmp_path, 3)
        process.kill()
    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("points/*.json")}
    assert len(before) < 31
    assert run(*arguments).returncode == 0
    assert before == {path: path.stat().st_mtime_ns for path in before}
    assert [row["status"] for row in table(tmp_path)] == ["solved"] * 31


def test_a_changed_problem_or_a_newer_format_is_noticed(tmp_path):
    swept(tmp_path, {THRUST: [0.4]})
    with pytest.raises(ex.InvalidProblem, match=r"differs in problem\.time_of_flight_days"):
        swept(tmp_path, {THRUST: [0.4]}, example("earth-mars", time_of_flight_days=360))
    with pytest.raises(ex.InvalidProblem, match="differs in values"):
        swept(tmp_path, {THRUST: [0.5]})
    (tmp_path / "sweep.json").write_text(json.dumps({"format": "extremal-sweep/2"}))
    with pytest.raises(ex.InvalidProblem, match="upgrade"):
        swept(tmp_path, {THRUST: [0.4]})


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, local_directory=tmp_path / "dask", **options) as cluster:
        arguments = ["sweep", MARS, "--vary", f"{THRUST}=0.35:0.5:0.005", "--out", tmp_path]
        arguments += ["--scheduler", cluster.scheduler_address]
        with subprocess.Popen([sys.executable, "-m", "extremal", *arguments]) as process:
            wait_for_points(tmp_path, 3)
            cluster.workers[0].process.process._process.kill()
        assert process.returncode == 0
    assert [row["status"] for row in table(tmp_path)] == ["solved"] * 31


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"{THRUST},departure.date\n0.45,2035-04-21\n", "utf-8"),
        ("Study\r\n\r\nSpacecraft.Thrust_N;DEPARTURE.DATE\r\n0,45;2035-04-21\r\n;\r\n", "utf-16"),
        (f'sep=,\n"{THRUST}", "departure.date"\n"0,45", "2035-04-21"\n', "utf-8-sig"),
        (f"Étude\n{THRUST}\tdeparture.date\n0.45\t2035-04-21\n", "cp1252"),
        (f'Case,{THRUST},departure.date,Remarks\n1,0.45,21/04/2035,"1,5 is too much"\n', "utf-8"),
        (f"{THRUST},departure.date,# asked by\n0.45,21 Apr 2035,Zoë\n", "cp1252"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "points.csv").write_bytes(text.encode(encoding))
    (row,) = swept(tmp_path / "out", table=tmp_path / "points.csv").rows
    date = ex.Departure(date=row["departure.date"]).date
    assert (row[THRUST], date, row["status"]) == (0.45, "2035-04-21", "solved")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("departure.date\n2035-04-21\n02.05.2035\n", "02.05.2035"),
        ("departure.date\n21/04/2035\n04/22/2035\n02/05/2035\n", "02/05/2035"),
        ('spacecraft.isp_s,spacecraft.mass_kg\n"3,000",900\n', "thousands"),
        (f"{THRUST}\n0.4\n#N/A\n", "#N/A"),
        (f"{THRUST},isp\n0.4,3000\n", "isp: unknown key.* head it 'remarks'"),
        ("spacecraft.thrst_N\n0.4\n", "thrust_N"),
        (f"{THRUST},spacecraft.isp_s\n0.4\n", "line 2"),
    ],
)
def test_an_unclear_table_names_the_cause(tmp_path, text, cause):
    (tmp_path / "points.csv").write_text(text)
    with pytest.raises(ex.InvalidProblem, match=cause):
        swept(tmp_path / "out", table=tmp_path / "points.csv")


@pytest.mark.parametrize("dates", ["21.04.2035\n02.05.2035", "4/21/2035\n5/2/2035"])
def test_one_clear_date_settles_its_column(tmp_path, dates):
    (tmp_path / "points.csv").write_text(f"departure.date\n{dates}\n")
    rows = swept(tmp_path / "out", table=tmp_path / "points.csv").rows
    assert [row["departure.date"] for row in rows] == ["2035-04-21", "2035-05-02"]


def test_text_is_not_a_formula(tmp_path):
    rock = {"radius_au": 1.3, "mean_anomaly_deg": 230, "epoch": "2035-04-20"}
    swept(tmp_path, {"arrival.body": ["=1+1"]}, example("earth-mars", bodies={"=1+1": rock}))
    assert table(tmp_path)[0]["arrival.body"] == "'=1+1"


def test_the_rows_keep_the_names_that_their_table_gives_them(tmp_path):
    problem, table = ex.load(EXAMPLES / "earth-mars.toml"), tmp_path / "table.csv"
    for name in ("Baseline", "=Renamed, as text"):  # a new name does not make a new sweep
        table.write_text(f'name,spacecraft.thrust_N,# owner\n"{name}",0.4,A\n007,-1,B\n')
        with ThreadPoolExecutor() as executor:
            rows = ex.sweep(problem, table=table, out=tmp_path / "out", executor=executor).rows
        assert [(row["name"], row["status"]) for row in rows] == [
            (name, "solved"),
            ("007", "failed"),
        ]
    lines = (tmp_path / "out" / "sweep.csv").read_text().splitlines()
    assert lines[0].startswith("name,# owner,spacecraft.thrust_N,status,")
    assert lines[1].startswith('"\'=Renamed, as text",A,0.4,solved,')
