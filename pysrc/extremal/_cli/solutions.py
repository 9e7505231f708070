"""The commands that make and read one solution."""

import json
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from extremal._cli import terminal
from extremal._errors import InvalidProblem, shown, suggestion
from extremal._problems import keys
from extremal._problems.loading import load
from extremal._results import describe, store
from extremal._results.atomic import uninterrupted
from extremal._results.audit import audit
from extremal._results.failure import Interrupted, NoSolution
from extremal._results.solution import Solution
from extremal._solvers.solve import solve as solve_problem

ProblemFile = Annotated[Path, typer.Argument(metavar="PROBLEM.toml", show_default=False)]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder written by solve --out.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Default: every core.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Overrides solver.seed.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop searching, and keep the best so far.")
]
Verbose = Annotated[bool, typer.Option("--verbose", help="List each strategy's time and outcome.")]
_FLAGS = {"seed": "--seed", "threads": "--threads", "time_limit_s": "--time-limit"}


def home_of(folder: Path) -> Path:
    """A command takes a result's folder, or its result.json."""
    return folder.parent if folder.is_file() else folder


def solve(
    problem_file: ProblemFile,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the result here.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print result.json.")] = False,
    threads: Threads = None,
    seed: Seed = None,
    time_limit: TimeLimit = None,
    verbose: Verbose = False,
) -> None:
    """Solve a problem file, and verify the answer."""
    problem = load(problem_file)
    if out is not None:
        store.require_room(out)
    solution = None
    try:
        with terminal.progress_line() as progress:
            solution = solve_problem(
                problem, threads=threads, seed=seed, time_limit_s=time_limit, progress=progress
            )
    except InvalidProblem as error:
        raise InvalidProblem(_FLAGS.get(error.key, error.key), error.reason) from None
    except NoSolution as error:
        if verbose:
            terminal.print_record(error._record)
        if as_json:
            failure = {"format": store.FORMAT, "status": "failed", "impossible": error.impossible}
            print(json.dumps({**failure, "message": str(error)}, indent=2))
        raise
    except KeyboardInterrupt as error:
        if kept := error.best if isinstance(error, Interrupted) else solution:
            deliver(kept, out, as_json)
        raise
    deliver(solution, out, as_json)
    if verbose:
        terminal.print_record(solution._record, solution._strategy)
    if out is not None:
        store.save_plots(solution, out)
        if not as_json:
            print(f"Report: {out / store.REPORT}")


def deliver(solution: Solution, out: Path | None, as_json: bool) -> None:
    """Stores the result and prints it. Neither a failure of one nor Ctrl-C stops the other."""
    with uninterrupted():
        try:
            if out is not None:
                store.save_data(solution, out)
        finally:
            if as_json:
                print(store.result_text(solution), end="", flush=True)
            else:
                terminal.print_solution(solution)
        if out is not None and not as_json:
            print(f"Saved in {out}", flush=True)


def check(folder: Folder) -> None:
    """Verify a stored result again, by independent propagation, with its figures and its files."""
    from extremal._flight.folder_audit import audit_files, is_outdated_ocm

    solution = store.load_solution(folder)
    found = audit(solution, store.load_table(folder, solution))
    terminal.print_table(describe.check_rows(found.checks))
    verdict = found.verdict
    if found.misreported:
        raise NoSolution(f"{folder} is not what it claims: {'; '.join(found.misreported)}")
    if verdict is None or (solution.optimality == "extremal" and verdict != "extremal"):
        raise NoSolution(
            f"{folder} is {'not the extremal that it claims' if verdict else 'not a solution'}"
        )
    home = home_of(folder)
    faults = dict(audit_files(home, solution))
    if wrong := [f"{home / name} is wrong: {fault}." for name, fault in faults.items() if fault]:
        raise NoSolution(" ".join([*wrong, "The result itself passes its checks."]))
    if faults:
        print(f"These files agree with the result: {', '.join(faults)}.")
    if "plan.ocm" in faults and is_outdated_ocm(home / "plan.ocm"):
        print(
            "plan.ocm holds only by its comment's rule of interpolation, and not by the standard's."
            " Write it again."
        )
    print(f"Verified: {verdict}.")


def plot(folder: Folder) -> None:
    """Draw a stored result again: report.html, and its plots as trajectory.png."""
    solution = store.load_solution(folder)
    for path in store.save_plots(solution, home_of(folder)):
        print(path)


def example(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the shipped examples, or print one."""
    files = (resources.files("extremal") / "examples").iterdir()
    texts = {
        f.name.removesuffix(".toml"): f.read_text("utf-8")
        for f in files
        if f.name.endswith(".toml")
    }
    if name is None:
        terminal.print_table(
            [(key, texts[key].splitlines()[0].lstrip("# ")) for key in sorted(texts)]
        )
    elif (key := name.lower().removesuffix(".toml")) in texts:
        print(texts[key], end="")
    else:
        raise InvalidProblem(
            "example", f"{shown(name)} is unknown; {suggestion(name, sorted(texts))}"
        )


def schema() -> None:
    """Print the JSON Schema of the problem file, for editors."""
    print(json.dumps(keys.schema(), indent=1))
