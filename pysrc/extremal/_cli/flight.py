"""The commands that take a result towards a flight."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from extremal._cli import terminal
from extremal._cli.solutions import Folder, Threads, TimeLimit, Verbose, deliver, home_of
from extremal._cli.studies import Scheduler, Workers, cluster
from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem
from extremal._flight.export import export as export_solution
from extremal._flight.margins import missed_thrust
from extremal._flight.plan import planned
from extremal._flight.plan_files import RULES, checked_options
from extremal._flight.replan import replan as replan_from
from extremal._results import store
from extremal._results.atomic import require_ours
from extremal._results.failure import NoSolution

Epoch = Annotated[
    str | None, typer.Option(metavar="DATE", help="The start, if the result has no date.")
]
Name = Annotated[str, typer.Option(metavar="TEXT", help="The spacecraft's name.")]
TimeScale = Annotated[str | None, typer.Option(metavar="UTC|TAI|TT|TDB")]
_OPTIONS = (
    *("step_deg", "format", "name", "epoch", "state", "threads", "workers", "points"),
    *("outage_days", "late_days", "version", "frame", "time_scale", "object_id"),
)
_FLAGS = {key: "--" + key.replace("_", "-") for key in _OPTIONS} | {"time_limit_s": "--time-limit"}


@contextmanager
def _as_flags(folder: Path) -> Iterator[None]:
    """An error names the command's option, and not the function's argument."""
    try:
        yield
    except InvalidProblem as error:
        key = str(folder) if error.key == "solution" else _FLAGS.get(error.key, error.key)
        raise InvalidProblem(key, error.reason) from None


def plan(
    folder: Folder,
    step_deg: Annotated[
        float, typer.Option(metavar="DEGREES", help="The turn from one row to the next.")
    ] = 10.0,
    format: Annotated[str, typer.Option(metavar="csv|gmat|ocm")] = "csv",
    name: Name = "SPACECRAFT",
    epoch: Epoch = None,
    time_scale: TimeScale = None,
) -> None:
    """Write a coarse plan that meets the target when it is flown by the clock."""
    solution = store.load_solution(folder)
    with _as_flags(folder):
        format = checked_options(solution, format, name, epoch, time_scale)[1]
        found = planned(solution, step_deg, RULES[format])
        path = found.save(home_of(folder), format, name=name, epoch=epoch, time_scale=time_scale)
    share = found.extra_propellant_kg / (solution.summary.propellant_kg or float("inf"))
    print("Flown as written, the plan meets the target.")
    terminal.print_table(
        [
            ("Rows", f"{len(found.table):,}, at most {found.step_deg:g}° apart"),
            ("Extra propellant", f"{found.extra_propellant_kg:.3g} kg ({100 * share:.2g}%)"),
            ("Extra time", f"{found.extra_time_s:,.1f} s"),
            ("Distance at the end", f"{1000 * found.miss_km:.2g} m and {found.miss_m_s:.2g} m/s"),
        ]
    )
    print(*found.notes, f"Plan: {path}", sep="\n")


def replan(
    folder: Folder,
    state: Annotated[Path, typer.Option(metavar="FILE.opm", help="The tracked state.")],
    out: Annotated[Path, typer.Option(metavar="DIR2", help="Write the new result here.")],
    epoch: Epoch = None,
    threads: Threads = None,
    time_limit: TimeLimit = None,
    verbose: Verbose = False,
) -> None:
    """Solve again from a tracked state, to the same target and date."""
    solution = store.load_solution(folder)
    if out.resolve() == home_of(folder).resolve():
        raise InvalidProblem("--out", "is the old result's folder; choose another")
    store.require_room(out)
    try:
        with _as_flags(folder), terminal.progress_line() as progress:
            found = replan_from(
                solution,
                state,
                epoch=epoch,
                threads=threads,
                time_limit_s=time_limit,
                progress=progress,
            )
    except NoSolution as error:
        if verbose:
            terminal.print_record(error._record)
        raise
    deliver(found.solution, out, as_json=False)
    if verbose:
        terminal.print_record(found.solution._record, found.solution._strategy)
    store.save_plots(found.solution, out)
    print(f"Report: {out / store.REPORT}")


def margins(
    folder: Folder,
    outage_days: Annotated[
        float | None, typer.Option(metavar="DAYS", help="Default: 1% of the flight.")
    ] = None,
    late_days: Annotated[
        float, typer.Option(metavar="DAYS", help="How late the arrival may be.")
    ] = 0.0,
    points: Annotated[int, typer.Option(metavar="N")] = 8,
    workers: Workers = None,
    scheduler: Scheduler = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each search.")] = 30.0,
) -> None:
    """Lose the engine at points along the flight, and find what can be made good."""
    solution, home = store.load_solution(folder), home_of(folder)
    require_ours(home, store.MARGINS)
    with cluster(scheduler) as executor, _as_flags(folder), terminal.progress_line() as progress:
        found = missed_thrust(
            solution,
            outage_days=outage_days,
            late_days=late_days,
            points=points,
            workers=workers,
            executor=executor,
            time_limit_s=time_limit,
            progress=progress,
        )
    found.save(home)
    lines = [("From day", "Longest outage", f"Cost of {found.rows[0]['outage_days']:.3g} days", "")]
    for row in found.rows:
        cost = "no recovery found"
        if row["delay_days"] is not None:
            late = f", {row['delay_days']:.4g} days late" if row["delay_days"] else ""
            cost = f"{row['extra_propellant_kg']:+.4g} kg{late}"
        longest = f"{row['longest_outage_days']:.3g} days"
        lines.append((f"{row['t_s'] / DAY_S:.2f}", longest, cost, row["note"] or ""))
    terminal.print_table(lines)
    if getattr(solution.problem, "objective", None) == "min-time" and not late_days:
        print("The fastest flight has no time to spare; --late-days gives it some.")
    print(f"Margins: {', '.join(str(home / name) for name in store.MARGINS)}")


def export(
    folder: Folder,
    format: Annotated[
        str | None, typer.Option(metavar="oem|spk", help="Default: spk for FILE.bsp, or else oem.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: DIR/export.oem or export.bsp.")
    ] = None,
    version: Annotated[str | None, typer.Option(metavar="1.0|2.0|3.0")] = None,
    frame: Annotated[str | None, typer.Option(metavar="GCRF|ICRF|EME2000")] = None,
    time_scale: TimeScale = None,
    name: Name = "SPACECRAFT",
    object_id: Annotated[
        str | None, typer.Option(metavar="ID", help="A designator, or a kernel's NAIF code.")
    ] = None,
    epoch: Epoch = None,
) -> None:
    """Write the trajectory as a CCSDS OEM or a SPICE kernel.

    For GMAT: --version 1.0 --frame EME2000 --time-scale UTC.
    """
    solution = store.load_solution(folder)
    path = out or home_of(folder) / ("export.bsp" if str(format).lower() == "spk" else "export.oem")
    with _as_flags(folder):
        export_solution(
            solution,
            path,
            format,
            version=version,
            frame=frame,
            time_scale=time_scale,
            name=name,
            object_id=object_id,
            epoch=epoch,
        )
    print(path)
