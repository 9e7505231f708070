"""The page of checks. Their names and limits are read from the calls that make them."""

import ast
import inspect
from collections.abc import Iterator
from importlib import import_module
from pkgutil import iter_modules

from tables import code, table

from extremal._results import audit, checks
from extremal._results.checks.meanings import MEANINGS

_MAKERS = {
    "feasible_under": ("feasibility", "at most"),
    "feasible_over": ("feasibility", "at least"),
    "optimal_under": ("optimality", "at most"),
}
_OPENING = """
# Checks

Every result is checked before it is returned. The checks see only the problem and the table of the
trajectory, and a result has those that apply to it.
[Results](../results.md#how-a-result-is-checked) explains how they are made.

A check whose name ends in a unit is in that unit. The others are relative: a miss in position or
velocity is divided by the distance or the speed, so 1e-6 at GEO is 42 m or 3 mm/s.
"""
_SECTIONS = {
    "feasibility": "## Feasibility\n\nIf one of these fails, the trajectory is not returned.",
    "optimality": (
        "## Optimality\n\nIf all of these pass, the result is an `extremal`. If one fails, it is"
        "\n[`feasible`](../troubleshooting.md#the-result-is-feasible)."
    ),
    "stored": (
        "## Stored results\n\n`extremal check` adds these. If one fails, it exits with 1 and gives"
        " both values."
    ),
}


def checks_page() -> Iterator[str]:
    made = {name: (tests, limit) for name, tests, limit in _made()}
    if unmatched := made.keys() ^ MEANINGS.keys():
        raise SystemExit(f"checks/meanings.py and the checks differ in {sorted(unmatched)}")
    if len(set(_made())) > len(made):
        raise SystemExit("a check has two different limits")
    yield _OPENING
    for section, opening in _SECTIONS.items():
        names = (name for name in MEANINGS if made[name][0] == section)
        rows = ((code(name), made[name][1], MEANINGS[name]) for name in names)
        yield from (opening, table(("Check", "Limit", "What it measures"), rows))


def _made() -> Iterator[tuple[str, str, str]]:
    """Each check's name, section and limit."""
    inner = (f"{checks.__name__}.{found.name}" for found in iter_modules(checks.__path__))
    for module in (checks, *map(import_module, inner)):
        for key, value in _entries(ast.parse(inspect.getsource(module))):
            match key, value:
                case ast.Constant(name), ast.Call(ast.Name(maker), [_, limit]) if maker in _MAKERS:
                    tests, bound = _MAKERS[maker]
                    text = ast.unparse(limit)  # a number, or the name of a constant
                    yield name, tests, _limit(bound, float(vars(module).get(text, text)))
    for part, limit in audit._LIMITS.items():
        yield f"reported_{part}", "stored", _limit("at most", limit)


def _entries(tree: ast.AST) -> Iterator[tuple[ast.expr | None, ast.expr]]:
    """Every key and value that is put into a dictionary."""
    for node in ast.walk(tree):
        match node:
            case ast.Dict(keys, values):
                yield from zip(keys, values, strict=True)
            case ast.Assign([ast.Subscript(slice=key)], value):
                yield key, value


def _limit(bound: str, limit: float) -> str:
    return f"{bound} {limit:g}".replace("e-0", "e-")
