import os
import signal
import subprocess
import sys
import threading

import pytest

import extremal as ex
from extremal._cli import terminal
from extremal._results.atomic import write_files
from helpers import EXAMPLES, run

# Runs the command, and presses Ctrl-C at the first audited event that holds a given word.
PRESSING = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
wanted = [(sys.argv.pop(1), sys.argv.pop(1))]
def press(event, arguments):
    if wanted and event == wanted[0][0] and wanted[0][1] in str(arguments[0]):
        wanted.clear()
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(press)
from extremal._cli.main import main
main()
"""


def interrupted_at(event, word, out):
    arguments = [event, word, "solve", EXAMPLES / "earth-mars.toml", "--out", out]
    done = subprocess.run(
        [sys.executable, "-c", PRESSING, *arguments], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, "extremal: interrupted\n")
    return done.stdout


@pytest.mark.parametrize(
    ("event", "word"), [("import", "numpy"), ("import", "pydantic"), ("open", "earth-mars.toml")]
)
def test_ctrl_c_at_the_start_prints_one_line(tmp_path, event, word):
    assert interrupted_at(event, word, tmp_path) == ""
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("event", "word"),
    [
        ("open", ".trajectory.csv."),
        ("os.rename", ".result.json."),
        ("import", "matplotlib"),
        ("open", ".report.html."),
    ],
)
def test_ctrl_c_after_the_solve_keeps_the_result(saved, event, word):
    assert "824.158 kg" in interrupted_at(event, word, saved)
    assert ex.load_solution(saved).summary.final_mass_kg == pytest.approx(824.158, abs=1e-3)
    # The pictures of the earlier result are gone, and nothing is half written.
    names = {path.name for path in saved.iterdir()}
    assert names == {"result.json", "trajectory.csv", "trajectory.oem", "burns.csv"}


def test_a_log_has_lines_while_one_stage_lasts(monkeypatch):
    lines, written = [], threading.Semaphore(0)
    monkeypatch.setattr(terminal, "_FIRST_LINE_S", 0.01)
    monkeypatch.setattr(terminal, "_NEXT_LINES_S", 0.01)
    monkeypatch.setattr(terminal, "complain", lambda line: (lines.append(line), written.release()))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: False)
    with terminal.progress_line() as progress:
        progress("a long stage")
        while sum(line.endswith(" s: a long stage") for line in lines) < 3:
            assert written.acquire(timeout=120)


def test_a_sweeps_worker_is_deaf_to_ctrl_c_from_its_start(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import signal, sys\nif 'LokyProcess' in ' '.join(sys.orig_argv):\n"
        f"    open({str(tmp_path / 'pressed')!r}, 'w').close()\n"
        "    signal.raise_signal(signal.SIGINT)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    arguments = ["--vary", "spacecraft.thrust_N=0.4", "--workers", 1, "--out", tmp_path / "out"]
    done = run("sweep", EXAMPLES / "earth-mars.toml", *arguments)
    assert (tmp_path / "pressed").exists()
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)


def test_ctrl_c_in_margins_prints_one_line(saved):
    pressing = PRESSING.replace(
        "sys.addaudithook(press)",
        "from extremal._flight import margins\n"
        "margins.as_completed = lambda _: signal.raise_signal(signal.SIGINT)",
    )
    command = [sys.executable, "-c", pressing, "", "", "margins", saved, "--points", "40"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, "extremal: interrupted\n")


def test_the_leftovers_of_a_killed_run_go_and_those_of_a_live_one_stay(tmp_path):
    killed = PRESSING.replace("raise_signal(signal.SIGINT)", "raise_signal(signal.SIGKILL)")
    arguments = ["os.rename", ".tmp", "solve", EXAMPLES / "earth-mars.toml", "--out", tmp_path]
    subprocess.run([sys.executable, "-c", killed, *arguments], capture_output=True, check=False)
    assert len(list(tmp_path.glob(".*.tmp"))) == 4
    (tmp_path / ".mine.tmp").write_text("the user's own")

    def while_another_writes():
        write_files(tmp_path, {"b": [b"2"]})
        yield b"1"

    write_files(tmp_path, {"a": while_another_writes()})
    assert {path.name for path in tmp_path.iterdir()} == {"a", "b", ".mine.tmp"}
