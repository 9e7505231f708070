"""A default install has all that the package needs, and nothing that it does not."""

import ast
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions, requires

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from helpers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
WITHOUT = """
import sys
stored, out, *absent = sys.argv[1:]
sys.modules.update({name: None for name in absent if name not in sys.modules})
import extremal as ex
ex.load_solution(stored).save(out)
sys.argv[1:] = "check", out
from extremal._cli.main import main
main()
"""


def names(requirements):
    parsed = map(Requirement, requirements)
    return {
        canonicalize_name(each.name)
        for each in parsed
        if each.marker is None or each.marker.evaluate({"extra": ""})
    }


def providers():
    found = packages_distributions().items()
    return {module: set(map(canonicalize_name, owners)) for module, owners in found}


def imported_modules():
    for file in (ROOT / "pysrc").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_the_imports_are_the_declared_dependencies():
    owners = providers() | {"pydantic_core": {"pydantic"}}  # pydantic pins its own core
    modules = set(imported_modules()) - set(sys.stdlib_module_names) - {"extremal"}
    used = set().union(*(owners[module] for module in modules))
    assert used == names(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dask"])


def test_drag_and_the_report_need_only_a_default_install(tmp_path):
    default = list(names(PROJECT["dependencies"]))
    for name in default:
        default += names(requires(name) or ()) - set(default)
    absent = [module for module, own in providers().items() if not own & {*default, "extremal"}]
    assert {"pymsis", "distributed", "pytest"} <= set(absent)
    stored = ROOT / "tests" / "package" / "stored" / "low-orbit"
    command = [sys.executable, "-c", WITHOUT, stored, tmp_path / "out", *absent]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "Verified: extremal" in done.stdout, done.stderr
    assert "* plotly.js v" in (tmp_path / "out" / "report.html").read_text("utf-8")
