"""The manual's reference is current and complete, and its definitions are true."""

import re
import subprocess
import sys

import numpy as np
import pytest

import extremal as ex
from extremal._problems.descriptions import descriptions
from extremal._problems.keys import tables_in
from extremal._problems.loading import KINDS
from extremal._results import records
from helpers import ROOT, changed, example, state, transfer

REFERENCE = ROOT / "docs" / "reference"
STORED = ROOT / "tests" / "package" / "stored"
TABLES = list(dict.fromkeys(table for kind in KINDS.values() for table in tables_in(kind)))
RECORDS = [records.Summary, records.Event, records.Frame, records.Check]


def listed(page):
    """The names in the first column of a page's tables."""
    cells = re.findall(r"^\| (`.*?`) \|", (REFERENCE / page).read_text("utf-8"), re.MULTILINE)
    return set(re.findall(r"`(\w+)`", " ".join(cells)))


def test_the_pages_are_current(tmp_path):
    """`python docs/generate` mends this, or names the check that has no description."""
    subprocess.run([sys.executable, ROOT / "docs" / "generate", tmp_path], check=True)
    fresh = {page.name: page.read_text("utf-8") for page in tmp_path.iterdir()}
    assert fresh == {page.name: page.read_text("utf-8") for page in REFERENCE.glob("*.md")}


@pytest.mark.parametrize("owner", [*TABLES, *RECORDS], ids=lambda owner: owner.__name__)
def test_every_key_and_figure_has_a_description(owner):
    assert descriptions(owner).keys() == owner.model_fields.keys()
    assert owner.model_fields.keys() <= listed("keys.md" if owner in TABLES else "summary.md")


@pytest.mark.parametrize("name", [*KINDS, "low-orbit"])
def test_the_columns_and_checks_of_real_results_are_listed(name):
    assert ex.load_solution(STORED / name).checks.keys() <= listed("checks.md")
    for table in (STORED / name).glob("*.csv"):
        assert set(table.read_text().partition("\n")[0].split(",")) <= listed("columns.md")


def test_every_public_name_is_in_the_python_reference():
    text = (REFERENCE / "python.rst").read_text("utf-8")
    names = re.findall(r"^\.\. auto\w+:: (?:extremal\.)?([a-zA-Z]\w*)", text, re.MULTILINE)
    assert set(names) - {"extremal"} == set(ex.__all__)
    assert all(getattr(ex, name).__doc__ for name in ex.__all__)


def test_pitch_and_yaw_give_the_direction_as_the_reference_says():
    rows = ex.solve(transfer()).trajectory
    r, v = np.split(state(rows).T, 2, axis=1)
    radial, normal = (x / np.linalg.norm(x, axis=1)[:, None] for x in (r, np.cross(r, v)))
    pitch, yaw = np.radians([rows.pitch_deg, rows.yaw_deg])[..., None]
    in_plane = np.sin(pitch) * radial + np.cos(pitch) * np.cross(normal, radial)
    direction = np.cos(yaw) * in_plane + np.sin(yaw) * normal
    assert direction == pytest.approx(np.c_[rows.ux, rows.uy, rows.uz], abs=1e-12)


@pytest.mark.parametrize("objective", ["min-fuel", "min-time"])
def test_the_costates_are_the_payoffs_slopes_in_the_stated_units(objective):
    first = ex.solve(example("earth-mars")).trajectory[0]
    start = np.append(state(first), first.mass_kg)
    problem = changed(
        example("earth-mars"),
        objective=objective,
        time_of_flight_days=350 if objective == "min-fuel" else None,
    )

    def solved(x):
        departure = {"position_km": x[:3], "velocity_km_s": x[3:6], "date": "2035-04-20 TDB"}
        return ex.solve(changed(problem, departure=departure, spacecraft__mass_kg=x[6])).trajectory

    def payoff(x):
        last = solved(x)[-1]
        return last.mass_kg if objective == "min-fuel" else -last.t_s

    row = solved(start)[0]
    for name, place, step in (("lambda_x", 0, 1e3), ("lambda_vx", 3, 1e-4), ("lambda_m", 6, 0.1)):
        nudge = step * np.eye(7)[place]
        slope = (payoff(start + nudge) - payoff(start - nudge)) / (2 * step)
        assert row[name] == pytest.approx(slope, rel=1e-4)
    primer = np.linalg.norm([row.lambda_vx, row.lambda_vy, row.lambda_vz])
    exhaust_km_s = 3000 * 9.80665e-3
    assert row.switching_function == pytest.approx(
        exhaust_km_s * primer / row.mass_kg - row.lambda_m
    )
