"""Plans are flown by SciPy, from their files alone."""

import csv
from itertools import pairwise

import ccsds_ndm
import numpy as np
import pytest
from astropy.time import Time
from scipy.integrate import DOP853
from scipy.spatial.transform import Rotation

import extremal as ex
from helpers import ROOT, run, state

STORED = ROOT / "tests" / "package" / "stored"


def integrated(rates, y, span):
    solver = DOP853(rates, 0, y, span, rtol=1e-12, atol=1e-12, first_step=span)
    while solver.status == "running":
        solver.step()
    return solver.y


def fly(solution, rows, force):
    """`rows` start with the time and end with the flow, and `force` reads one between two."""
    mu, first = solution.frame.mu_km3_s2, solution.trajectory[0]
    y = np.r_[state(first), first.mass_kg]
    for a, b in pairwise(rows):
        if (span := b[0] - a[0]) == 0:
            continue

        def rates(t, y, a=a, change=(b - a) / span):
            row, r = a + t * change, y[:3]
            push = force(row) / (1000 * y[6]) - mu * r / (r @ r) ** 1.5
            return np.concatenate([y[3:6], push, -row[-1:]])

        y = integrated(rates, y, span)
    return y


def fly_csv(solution, path):
    rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(6))
    return fly(solution, rows, lambda row: row[1] / np.sqrt(row[2:5] @ row[2:5]) * row[2:5])


def misses(solution, end):
    """In km and m/s, from the circle in the equator that is the target, or from the last state."""
    if solution.problem.kind == "rendezvous":
        goal = state(solution.trajectory[-1])
    else:
        radius = solution.problem.target.radius_km or 6378.137 + solution.problem.target.altitude_km
        x, y = end[:2] / np.hypot(*end[:2])
        speed = np.sqrt(solution.frame.mu_km3_s2 / radius)
        goal = np.array([radius * x, radius * y, 0, -speed * y, speed * x, 0])
    return np.linalg.norm((end[:6] - goal).reshape(2, 3), axis=1) * [1, 1000]


@pytest.mark.parametrize(
    "name", ["gto-geo", "min-fuel", "earth-mars", "multi-burn", "spiral", "solar", "regulated"]
)
def test_scipy_flies_the_plan_to_the_target(solved, name, tmp_path):
    solution = solved(name)
    plan = ex.plan(solution)
    path = plan.save(tmp_path)
    assert path.read_text().startswith("t_s,thrust_N,ux,uy,uz,")
    end = fly_csv(solution, path)
    assert (misses(solution, end) < [1, 0.1]).all()
    extra = solution.summary.final_mass_kg - end[6]
    assert extra == pytest.approx(plan.extra_propellant_kg, abs=1e-7)
    assert -1e-6 < extra < 0.002 * solution.summary.propellant_kg
    if solution.problem.objective == "min-fuel" and name != "multi-burn":
        assert plan.table.t_s[-1] == pytest.approx(solution.trajectory.t_s[-1], abs=1e-6)
    assert plan.notes == ()


def test_the_plan_keeps_forced_coasts(solved):
    table = ex.plan(solved("solar")).table
    days = table.t_s[table.thrust_N > 0] / 86400
    assert days.min() > 10 - 1e-9
    assert days.max() < 345 + 1e-9
    assert not (abs(days - 252.5) < 2.5 - 1e-9).any()


def test_the_plan_switches_at_the_shadow_of_its_own_flight(solved):
    solution = solved("eclipses")
    plan = ex.plan(solution, step_deg=30)
    table, replay = plan.table, solution._replay
    switches = table[1:][np.diff(table.t_s) == 0]
    rows = np.zeros((len(switches), 19))
    rows[:, :7] = [[row.t_s, *state(row)] for row in switches]
    assert len(rows) > 4
    assert abs(replay.shadow_edge(rows / replay.row_units).margin).max() < 1e-7
    assert plan.extra_time_s > 1
    assert plan.notes == ()


def test_the_gmat_file_flies_with_its_vector_interpolated(solved, tmp_path):
    solution = solved("short-min-fuel")
    lines = ex.plan(solution).save(tmp_path, "gmat", epoch="2030-02-03").read_text().splitlines()
    assert lines[1] == "Start_Epoch = 03 Feb 2030 00:00:00.000"
    assert lines[5] == "ModelThrustAndMassRate"
    assert lines[0].removeprefix("Begin") == lines[-1].removeprefix("End")
    rows = np.loadtxt(lines[6:-1])
    assert (np.diff(rows[:, 0]) > 0).all()
    end = fly(solution, rows, lambda row: row[1:4])
    assert (misses(solution, end) < [1, 0.1]).all()
    assert end[6] == pytest.approx(solution.summary.final_mass_kg, abs=0.01)


def fly_ocm(solution, text):
    """By annex F5 of the standard: the thrust turns about Euler's axis at a constant rate."""
    mu = solution.frame.mu_km3_s2
    data = ccsds_ndm.from_str(text).segment.data
    y = np.r_[np.array(data.traj[0].traj_lines[0].values, float), data.phys.wet_mass]
    lines = np.loadtxt([x.replace(" ON ", " ") for x in text.splitlines() if " ON " in x])
    coast = np.zeros(6)
    end = np.r_[max(solution.trajectory.t_s[-1], lines[-1, 0]), coast[1:]]
    for a, b in pairwise([coast, *lines, end]):
        if (span := b[0] - a[0]) == 0:
            continue
        size, growth, turn = np.linalg.norm(a[2:5]), 0.0, np.zeros(3)
        if a[1]:
            growth = np.linalg.norm(b[2:5]) / size - 1
            turn = Rotation.align_vectors(b[2:5], a[2:5])[0].as_rotvec()

        def rates(t, y, a=a, span=span, size=size, growth=growth, turn=turn):
            gravity, share = -mu * y[:3] / (y[:3] @ y[:3]) ** 1.5, t / span
            if not a[1]:
                return np.r_[y[3:6], gravity, 0]
            angle, axis = share * np.linalg.norm(turn), turn / np.linalg.norm(turn)
            force = np.cos(angle) * a[2:5] + np.sin(angle) * np.cross(axis, a[2:5])
            scale = 1 + share * growth
            return np.r_[
                y[3:6], gravity + scale * force / (1000 * y[6]), -scale * size / (9.80665 * a[5])
            ]

        y = integrated(rates, y, span)
    return y


def test_the_ocm_flies_by_the_standard(solution, tmp_path):
    path = ex.plan(solution, step_deg=20).save(
        tmp_path, "ocm", epoch="2030-02-03", time_scale="utc"
    )
    assert "TIME_SYSTEM = UTC\nEPOCH_TZERO = 2030-02-03T00:00:00.000000\n" in path.read_text()
    assert (misses(solution, fly_ocm(solution, path.read_text())) < [1e-3, 1e-4]).all()


@pytest.mark.parametrize("name", ["earth-mars", "regulated"])
def test_the_ocm_is_valid_and_holds_the_plan_in_the_icrf(solved, name, tmp_path):
    solution = solved(name)
    text = ex.plan(solution).save(tmp_path, "ocm", name="Hope 2").read_text()
    message = ccsds_ndm.from_str(text)
    assert message.segment.metadata.object_name == "Hope 2"
    assert message.segment.metadata.epoch_tzero == "2035-04-20T00:00:00.000000"
    assert len(message.segment.data.man) == solution.summary.burns
    assert {block.man_ref_frame for block in message.segment.data.man} == {"ICRF"}
    end = Rotation.from_euler("x", -84381.448 / 3600, degrees=True).apply(
        fly_ocm(solution, text)[:6].reshape(2, 3)
    )
    assert (misses(solution, end.ravel()) < [1, 0.1]).all()


def test_the_csv_has_dates_if_the_result_has_one(solved, solution, tmp_path):
    assert "date" not in ex.plan(solution).save(tmp_path).read_text()
    with ex.plan(solved("eclipses")).save(tmp_path).open() as file:
        *_, last = rows = list(csv.DictReader(file))
    assert rows[0]["date"] == "2020-03-20T00:00:00.000000 UTC"
    elapsed = Time(last["date"].removesuffix(" UTC")).tdb - Time("2020-03-20").tdb
    assert elapsed.sec == pytest.approx(float(last["t_s"]), abs=1e-5)


def test_the_command_writes_the_plan_and_a_new_result_removes_it(saved, solution):
    done = run("plan", saved, "--step-deg", 20)
    assert done.returncode == 0
    assert "Extra propellant" in done.stdout
    assert (misses(solution, fly_csv(solution, saved / "plan.csv")) < [1, 0.1]).all()
    (saved / "plan.ocm").write_text("my own")
    solution.save(saved)
    assert not (saved / "plan.csv").exists()
    assert (saved / "plan.ocm").read_text() == "my own"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--step-deg", "180"], "--step-deg: 180° is too coarse"),
        (["--step-deg", "nan"], "--step-deg: "),
        (["--step-deg", "0.01"], "rows, and the most is"),
        (["--format", "gmat"], "--epoch: is missing"),
        (["--format", "stk"], "--format: must be one of csv, gmat, ocm"),
    ],
)
def test_bad_options_are_named(saved, options, message):
    done = run("plan", saved, *options)
    assert done.returncode == 2
    assert message in done.stderr
    assert not list(saved.glob("plan*"))


@pytest.mark.parametrize("kind", ["flyby-route", "low-thrust-route"])
def test_a_route_is_refused(kind):
    with pytest.raises(ex.InvalidProblem, match=f"a {kind} has no plan"):
        ex.plan(ex.load_solution(STORED / kind))
