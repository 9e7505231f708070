"""The commands that run many cases."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from extremal._cli import terminal
from extremal._cli.solutions import ProblemFile, Seed
from extremal._errors import InvalidProblem, shown
from extremal._problems.loading import load
from extremal._problems.table import changed
from extremal._results import describe
from extremal._results.failure import NoSolution
from extremal._studies.porkchop import porkchop as make_porkchop
from extremal._studies.porkchop import require_room
from extremal._studies.sweep.folder import PICTURE, TABLE
from extremal._studies.sweep.run import sweep as run_sweep

Workers = Annotated[int | None, typer.Option(metavar="N", help="Default: every core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
_PORKCHOP_FLAGS = {
    "origin": "FROM",
    "destination": "TO",
    "date": "--depart",
    "time_of_flight_days": "--days",
    "points": "--points",
    "max_revolutions": "--max-revolutions",
}


def porkchop(
    origin: Annotated[str, typer.Argument(metavar="FROM")],
    destination: Annotated[str, typer.Argument(metavar="TO")],
    depart: Annotated[
        tuple[str, str], typer.Option(metavar="FIRST LAST", help="The launch window.")
    ],
    days: Annotated[
        tuple[float, float] | None, typer.Option(metavar="LEAST MOST", help="The flight times.")
    ] = None,
    points: Annotated[int, typer.Option(metavar="N", help="On each axis.")] = 200,
    max_revolutions: Annotated[int, typer.Option(metavar="N")] = 0,
    ephemeris: Annotated[Path | None, typer.Option(metavar="FILE.bsp")] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For porkchop.csv and porkchop.png.")
    ] = Path(),
) -> None:
    """Map the excess speeds of direct transfers over dates and flight times."""
    require_room(out)
    try:
        found = make_porkchop(
            origin,
            destination,
            depart,
            days,
            points=points,
            max_revolutions=max_revolutions,
            ephemeris=ephemeris,
        )
    except InvalidProblem as error:
        raise InvalidProblem(_PORKCHOP_FLAGS.get(error.key, error.key), error.reason) from None
    found.save(out)
    print("The least sum of excess speeds on the grid:")
    terminal.print_table(
        [(describe.label(key), describe.figure(key, value)) for key, value in found.best.items()]
    )
    print(f"Plot: {out / 'porkchop.png'}")


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InvalidProblem("--scheduler", "needs Dask; install extremal[dask]") from None
    # Dask logs a traceback for each failure that the sweep then reports in a line.
    logging.disable()
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InvalidProblem("--scheduler", f"cannot be reached: {error}") from None
    with client:
        # Some clusters start workers only when there is work, so the points are sent all the same.
        if not client.nthreads():
            terminal.complain(f"the scheduler at {address} has no workers; waiting for one")
        yield client.get_executor(pure=False)


def sweep(
    problem_file: ProblemFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The same command resumes here.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="A,B,C or FIRST:LAST:STEP. Repeat it for a grid."),
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="A key a column, a point a row.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    seed: Seed = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each point.")
    ] = None,
) -> None:
    """Solve a problem over a grid or a table of values."""
    options = {"solver.seed": seed, "solver.time_limit_s": time_limit}
    problem = changed(load(problem_file), {k: x for k, x in options.items() if x is not None})
    axes: dict[str, str] = {}
    for entry in vary or ():
        key, equals, values = entry.partition("=")
        if not equals or key in axes:
            raise InvalidProblem(
                "--vary", f"takes KEY=VALUES, once for each key, not {shown(entry)}"
            )
        axes[key] = values
    with cluster(scheduler) as executor, terminal.progress_line() as progress:
        done = run_sweep(
            problem,
            axes,
            out=out,
            table=table,
            workers=workers,
            executor=executor,
            progress=progress,
        )
    solved = [row["status"] == "solved" for row in done._stored.rows()]
    print(f"Solved {sum(solved):,} of {len(solved):,} points: {out / TABLE}, {out / PICTURE}")
    if not any(solved):
        raise NoSolution(f"No point was solved; {out / TABLE} gives the reasons.")
