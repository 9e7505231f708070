"""Plans are flown by SciPy, from their files alone."""

from itertools import pairwise

import ccsds_ndm
import numpy as np
import pytest
from astropy.time import Time
from scipy.integrate import DOP853

import extremal as ex
from helpers import ROOT, run, state

STORED = ROOT / "tests" / "package" / "stored"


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

        solver = DOP853(rates, 0, y, span, rtol=1e-12, atol=1e-12, first_step=span)
        while solver.status == "running":
            solver.step()
        y = solver.y
    return y


def fly_csv(solution, path):
    rows = np.loadtxt(path, delimiter=",", skiprows=1)[:, :6]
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


def test_the_ocm_is_valid_and_holds_the_plan_in_the_icrf(solved, tmp_path):
    plan = ex.plan(solved("earth-mars"))
    text = plan.save(tmp_path, "ocm", name="Hope 2").read_text()
    message = ccsds_ndm.from_str(text)
    assert message.segment.metadata.object_name == "Hope 2"
    start = Time(message.segment.metadata.epoch_tzero, scale="tdb")
    assert abs((start - Time("2035-04-20", scale="tdb")).sec) < 1e-4
    assert len(message.segment.data.man) == solved("earth-mars").summary.burns
    lines = np.loadtxt([x.replace(" ON ", " ") for x in text.splitlines() if " ON " in x])
    burns = plan.table[plan.table.thrust_N > 0]
    tilt = np.radians(23.4392911)
    north = burns.thrust_N * (np.sin(tilt) * burns.uy + np.cos(tilt) * burns.uz)
    assert lines[:, [0, 4, 5]] == pytest.approx(np.c_[burns.t_s, north, 0 * north + 3000], abs=1e-6)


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
