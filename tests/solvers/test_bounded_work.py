"""A search ends by itself, and its work grows in proportion to its problem. Nothing is timed."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import extremal as ex
from extremal import _core
from extremal._bvp.problem import Bvp
from extremal._numerics import run as runs
from extremal._problems.text import read_text
from extremal._solvers import solve as solving
from extremal._solvers.orbit_transfer import stages
from extremal._solvers.search import Strategy
from helpers import example, transfer


@pytest.fixture
def endless(monkeypatch):
    """Adds a strategy that never ends, and gives the steps that it has taken."""
    steps = []

    def never_ending():
        while True:
            runs.checkpoint()
            steps.append(None)

    def add(after_a_solution):
        real = stages.search_transfer

        def search_transfer(problem, guess, search):
            if after_a_solution:
                real(problem, guess, search)
            search.run(Strategy("endless", never_ending, improves=True))

        monkeypatch.setattr(stages, "search_transfer", search_transfer)
        monkeypatch.setattr(solving, "PATIENCE_S", 0.2)
        return steps

    return add


def test_a_search_that_finds_nothing_ends_with_no_time_limit(endless):
    endless(after_a_solution=False)
    with pytest.raises(ex.NoSolution, match=r"gave up.* brought nothing. With a time limit"):
        ex.solve(transfer())


def test_a_search_that_finds_nothing_new_returns_its_best(endless, solution):
    endless(after_a_solution=True)
    found = ex.solve(transfer())
    assert found.summary == solution.summary
    assert "brought nothing new" in found.notes[-1]


def test_one_flight_that_runs_away_ends_too():
    inputs = np.r_[1, 0, 0, 0, 1, 0, 1, np.ones(7), 0, 1e12]
    with runs.running(patience=runs.Patience(0.05)), pytest.raises(runs.OutOfTime):
        _core.Flow("cartesian", 0.0, 1.0).shoot(inputs[None], _core.OFF, None, 1e-12, 10**12)


def test_a_time_limit_holds_while_a_target_is_flown_from_its_epoch():
    orbit = {"altitude_km": 800, "inclination_deg": 51.6, "raan_deg": 0, "true_anomaly_deg": 10}
    problem = transfer(
        initial={"altitude_km": 500, "inclination_deg": 51.6},
        target={"epoch": "2022-03-20", **orbit},
        epoch="2027-03-20",
        forces={"gravity_degree": 20},
    )
    with pytest.raises(ex.NoSolution, match=r"limit of 0.1 s passed.* flown from target.epoch"):
        ex.solve(problem, time_limit_s=0.1)


@pytest.mark.parametrize(("problem", "days"), [(example("earth-mars"), 340), (transfer(3), 10)])
def test_ten_times_the_coasts_take_about_as_many_flights(problem, days, monkeypatch):
    flights, fly, found = [], Bvp.__call__, {}
    monkeypatch.setattr(Bvp, "__call__", lambda *given: (flights.append(None), fly(*given))[1])
    for count in (100, 1000):
        coasts = days / count * (np.arange(count)[:, None] + [0.5, 0.55])
        limited = type(problem)(**dict(problem) | {"constraints": {"coasts_days": coasts}})
        flights.clear()
        found[count] = ex.solve(limited, threads=1).summary.propellant_kg, len(flights)
    assert found[1000][0] == pytest.approx(found[100][0], rel=2e-3)
    assert found[1000][1] < 3 * found[100][1]


def test_a_small_file_takes_little_memory_whatever_its_limit(tmp_path):
    (tmp_path / "a").write_text("1,2\n" * 1000)
    tracemalloc.start()
    text = read_text(tmp_path / "a", 4_000_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(text), peak < 5e6) == (4000, True)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_a_plan_takes_under_13_kb_a_row(saved):
    script = """if True:
        import re, sys, extremal as ex
        def peak_kB():
            return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
        solution = ex.load_solution(sys.argv[1])
        ex.plan(solution)
        before = peak_kB()
        print(len(ex.plan(solution, step_deg=0.4).table), peak_kB() - before)"""
    done = subprocess.run([sys.executable, "-c", script, saved], capture_output=True, check=True)
    rows, kilobytes = map(int, done.stdout.split())
    assert rows > 10_000
    assert kilobytes < 13 * rows
