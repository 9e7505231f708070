"""No problem that a release solved may stop solving, or get worse."""

import tomllib
from pathlib import Path

import pytest

import extremal as ex
from extremal._problems.loading import KINDS, from_tables
from extremal._solvers.search import Search

CASES = tomllib.loads(Path(__file__).with_name("problems.toml").read_text())
MARGIN = 1e-6  # of the figure; processors round differently
LOST = pytest.mark.xfail(strict=True, raises=ex.NoSolution, reason="solved by a0d513a alone")


def require_no_worse(name):
    tables = {key: value for key, value in CASES[name].items() if key not in ("best", "lost")}
    (figure, best), (_, optimality) = CASES[name]["best"].items()
    solution = ex.solve(from_tables(tables), threads=1)
    found = getattr(solution.summary, figure)
    assert (best - found if figure == "payload_kg" else found - best) <= MARGIN * best
    assert solution.optimality in (optimality, "extremal")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[LOST] * CASES[name].get("lost", 0)) for name in CASES]
)
def test_a_problem_is_solved_as_well_as_ever(name):
    require_no_worse(name)


def test_the_gate_has_every_kind():
    assert {case["kind"] for case in CASES.values()} == set(KINDS)


@pytest.mark.parametrize(
    ("name", "strategy"),
    [("swing", "the swing law"), ("min-fuel-7001", "the averaged families")],
)
def test_the_gate_closes_on_a_broken_strategy(name, strategy, monkeypatch):
    attempt = Search._attempt
    monkeypatch.setattr(
        Search, "_attempt", lambda self, each: strategy == each.name or attempt(self, each)
    )
    with pytest.raises((AssertionError, ex.NoSolution)):
        require_no_worse(name)
