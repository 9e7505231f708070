"""What a release made public stays. Lines may be added to public_names.txt, never removed."""

import inspect
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, is_dataclass

import pytest
import typer.main
from pydantic import BaseModel

import extremal as ex
from extremal._cli.app import app
from extremal._flight.margins import Margins
from extremal._flight.plan import Plan
from extremal._flight.replan import Replan
from extremal._problems.loading import KINDS
from extremal._results import records
from extremal._results.store import result_text
from extremal._studies.convergence_map import ConvergenceMap
from extremal._studies.porkchop import Porkchop
from extremal._studies.sweep.run import Sweep
from extremal._studies.trade_curve import TradeCurve
from extremal._studies.working_orbits import WorkingOrbit
from helpers import ROOT, run

STORED = ROOT / "tests" / "package" / "stored"
RETURNED = [ConvergenceMap, Margins, Plan, Porkchop, Replan, Sweep, TradeCurve, WorkingOrbit]
RETURNED += [records.Check, records.Event, records.Frame, records.Summary]


def names_of(name, thing):
    yield name
    if inspect.ismodule(thing):
        for inner in thing.__all__:
            yield from names_of(f"{name}.{inner}", getattr(thing, inner))
    elif inspect.isfunction(thing):
        for place, (key, parameter) in enumerate(inspect.signature(thing).parameters.items()):
            if key != "self":
                yield f"{name}({'*' if parameter.kind == parameter.KEYWORD_ONLY else place} {key})"
    elif inspect.isclass(thing):
        members = dict.fromkeys(thing.model_fields) if issubclass(thing, BaseModel) else vars(thing)
        members = (
            {**dict.fromkeys(f.name for f in fields(thing)), **members}
            if is_dataclass(thing)
            else members
        )
        for key, member in members.items():
            if not key.startswith("_"):
                yield from names_of(f"{name}.{key}", member)


def public_names():
    yield from names_of("extremal", ex)
    for returned in RETURNED:
        yield from names_of(returned.__name__, returned)
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"extremal {name} {parameter.opts[0]}" for parameter in command.params)


def test_the_public_names_are_the_listed_ones():
    assert set(public_names()) == set((STORED.parent / "public_names.txt").read_text().splitlines())


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_result_opens_verifies_and_plots(kind):
    solution = ex.load_solution(STORED / kind)
    assert solution.problem.kind == kind
    assert solution.trajectory.t_s[-1] == pytest.approx(
        86400 * solution.summary.time_of_flight_days
    )
    assert run("check", STORED / kind).returncode == 0
    assert solution.plot()._repr_png_().startswith(b"\x89PNG")


def test_a_stored_result_with_drag_and_eclipses_opens_and_verifies():
    solution = ex.load_solution(STORED / "low-orbit")
    assert solution.problem.forces.atmosphere == "nrlmsise-00"
    assert "eclipse" in {event.type for event in solution.events}
    assert run("check", STORED / "low-orbit").returncode == 0


SECOND = STORED / "cfdf4c9"


@pytest.mark.parametrize("name", sorted(path.parent.name for path in SECOND.glob("*/result.json")))
def test_a_result_of_the_second_release_opens_whole_and_verifies(name):
    solution, stored = ex.load_solution(SECOND / name), (SECOND / name / "result.json").read_text()
    assert json.loads(result_text(solution))["summary"] == json.loads(stored)["summary"]
    if (SECOND / f"{name}.toml").exists():
        assert ex.load(SECOND / f"{name}.toml").model_dump() == solution.problem.model_dump()
    assert run("check", SECOND / name).returncode == 0


def test_a_sweep_of_the_second_release_opens_without_solving(tmp_path):
    folder = shutil.copytree(SECOND / "sweep", tmp_path / "sweep")
    with ThreadPoolExecutor() as closed:
        problem = ex.load(SECOND / "rendezvous.toml")
    rows = ex.sweep(problem, table=SECOND / "table.csv", out=folder, executor=closed).rows
    assert [(row["name"], row["status"]) for row in rows] == [
        ("small", "failed"),
        ("large", "solved"),
    ]


def test_a_stored_sweep_opens_without_solving(tmp_path):
    folder = shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    with ThreadPoolExecutor() as closed:
        problem = ex.load(STORED / "earth-mars.toml")
    rows = ex.sweep(problem, {"spacecraft.thrust_N": [0.4, -1]}, out=folder, executor=closed).rows
    assert rows[0]["final_mass_kg"] == pytest.approx(824.158, abs=1e-3)
    assert rows[1]["status"] == "failed"
