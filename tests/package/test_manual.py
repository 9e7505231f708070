"""Follows each page of the manual as a reader would. docs/architecture.md has the conventions."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from contextlib import suppress

import pytest
import typer.main

import extremal as ex
from extremal._cli.app import app
from extremal._problems.keys import spelled
from extremal._problems.loading import KINDS, from_tables
from extremal._problems.table import flattened
from helpers import EXAMPLES, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = r"-?\d[\d,]*\.?\d*(?:e[-+]\d+)?"
# Processors round differently, which may move the last digits of a result.
DIGITS = 1e-3


def is_shown(shown, printed):
    """Whether the page's lines are the printed ones. Spaces do not count, and `...` is anything."""
    pieces = re.split(f"({NUMBER})", " ".join(shown.split()))
    words = (re.escape(each).replace(r"\ ", " ") for each in pieces[::2])
    pattern = re.sub(r" ?(\\\.){3} ?", ".*?", f"({NUMBER})".join(words))
    found = re.fullmatch(pattern, " ".join(printed.split()))
    return bool(found) and values(found.groups()) == pytest.approx(values(pieces[1::2]), rel=DIGITS)


def values(numbers):
    return [float(number.replace(",", "")) for number in numbers]


def knows(kind, tables):
    with suppress(ex.InvalidProblem):
        return all(spelled(kind, key) for key, _ in flattened(tables))
    return False


def follow_toml(text, folder):
    tables, name = tomllib.loads(text), re.match(r"# (\S+\.toml)\n", text)
    if "kind" not in tables:
        assert any(knows(kind, tables) for kind in KINDS.values()), text
        return
    problem = from_tables(tables)
    if name and name[1].startswith("examples/"):
        assert problem == ex.load(folder / name[1])
    elif name:
        (folder / name[1]).write_text(text, "utf-8")


def follow_console(text, folder):
    for step in re.split(r"^\$ extremal ", text, flags=re.MULTILINE)[1:]:
        command, _, shown = step.partition("\n")
        done = run(*shlex.split(command), cwd=folder)
        fails = shown.startswith("extremal: ")
        assert bool(done.returncode) == fails, done.stderr
        # On a slow machine, lines of progress come before a message.
        printed = done.stderr.splitlines()[-1] if fails else done.stdout
        assert is_shown(shown, printed), printed


def follow_python(text, folder):
    assert subprocess.check_output([sys.executable, "-c", text], cwd=folder)


def follow_sh(text, _folder):
    for line in re.findall(r"^extremal (.*)", text.replace("\\\n", ""), re.MULTILINE):
        name, *arguments = shlex.split(line, comments=True)
        assert typer.main.get_command(app).commands[name].make_context(name, arguments).params


FOLLOW = {"toml": follow_toml, "console": follow_console, "python": follow_python, "sh": follow_sh}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_its_links_lead_somewhere_and_its_examples_work(page, tmp_path):
    text = page.read_text("utf-8")
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for name in re.findall(r"examples/([\w-]+\.toml)", text):
        assert (EXAMPLES / name).exists(), name
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    for language, block in re.findall(
        r"^```(\S*)[^\n]*\n(.*?)^```", text, re.DOTALL | re.MULTILINE
    ):
        if language in FOLLOW:
            FOLLOW[language](block, tmp_path)
    if page.stem == "tutorial":
        assert (tmp_path / "slot" / "plan.csv").read_text().startswith("t_s,thrust_N,ux,uy,uz")


@pytest.mark.parametrize(
    ("shown", "same"),
    [
        ("Solved.\n Mass 1,200.5 kg\n...", True),
        ("...\n Burns 3", True),
        ("Solved.\n Mass 1,210.5 kg\n...", False),
        ("Failed.\n...", False),
        ("Solved.\n Burns 3", False),
    ],
)
def test_a_page_that_shows_other_output_is_noticed(shown, same):
    assert is_shown(shown, "Solved.\n  Mass   1,200.6 kg\n  Burns  3\n") == same


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\((docs/[^)#]+\.md)", PAGES[0].read_text("utf-8")))
    assert {page.relative_to(ROOT).as_posix() for page in PAGES[1:]} - linked == {"docs/index.md"}
