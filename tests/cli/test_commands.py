import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

from helpers import EXAMPLES, ROOT, run

GTO_GEO = EXAMPLES / "gto-geo.toml"


def test_solve_check_and_plot(tmp_path):
    done = run("solve", GTO_GEO, "--out", tmp_path / "out")
    assert (done.returncode, done.stderr) == (0, "")
    assert "138.48 days" in done.stdout
    assert "Verified: extremal" in run("check", tmp_path / "out").stdout
    (tmp_path / "out" / "report.html").unlink()
    assert run("plot", tmp_path / "out").returncode == 0
    assert "138.48 days" in (tmp_path / "out" / "report.html").read_text()


def test_json_is_the_only_output(tmp_path):
    done = run("solve", GTO_GEO, "--json", "--out", tmp_path, "--threads", 1, "--seed", 3)
    assert done.stdout == (tmp_path / "result.json").read_text()


def test_check_fails_on_an_edited_result(saved):
    result = saved / "result.json"
    result.write_text(result.read_text().replace('"radius_km": 42164', '"radius_km": 42200'))
    done = run("check", saved)
    assert done.returncode == 1
    assert re.search(r"propagation_miss .* FAILED", done.stdout)


def test_no_solution_exits_1_and_keeps_the_earlier_result(saved):
    before = (saved / "result.json").read_text()
    done = run("solve", GTO_GEO, "--time-limit", 1e-9, "--json", "--out", saved)
    assert done.returncode == 1
    assert json.loads(done.stdout)["status"] == "failed"
    assert (saved / "result.json").read_text() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.toml"], "missing.toml: cannot be read"),
        (["solve", GTO_GEO, "--threads", 0], "--threads: must be"),
        (["solve", GTO_GEO, "--time-limit", "nan"], "--time-limit: must be"),
        (["solve", GTO_GEO, "--out", GTO_GEO / "x"], "is a file"),
        (["check", EXAMPLES], "result.json: cannot be read"),
        (["example", "gto"], "the nearest valid one is gto-geo"),
        (["example", "lunar"], "the valid ones are constellation, dawn, earth-mars"),
    ],
)
def test_bad_input_exits_2_with_one_line(arguments, message):
    done = run(*arguments)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert message in done.stderr


def test_example_lists_and_prints():
    listed = [line.split()[0] for line in run("example").stdout.splitlines()]
    assert listed == sorted(path.stem for path in EXAMPLES.glob("*.toml"))
    assert run("example", "gto-geo").stdout == GTO_GEO.read_text()


def test_a_terminal_shows_progress_and_ctrl_c_exits_130(tmp_path):
    problem = tmp_path / "long.toml"
    problem.write_text(GTO_GEO.read_text().replace("0.35", "0.0036"))
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "extremal", "solve", problem]
    # A shell's background jobs inherit an ignored SIGINT.
    options = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(
        command, stderr=terminal, env=os.environ | {"TERM": "xterm"}, **options
    ) as process:
        os.close(terminal)
        shown = b""
        while b"polishing" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    os.close(screen)


def test_the_readmes_python_runs(tmp_path):
    code = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.startswith("138.48")
