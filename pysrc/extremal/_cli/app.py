"""The commands, and their exit statuses."""

from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

import extremal
from extremal._cli import flight, solutions, studies, terminal
from extremal._errors import InvalidProblem
from extremal._results.failure import NoSolution

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**arguments: Any) -> None:
        try:
            command(**arguments)
        except InvalidProblem as error:
            terminal.complain(error)
            raise typer.Exit(terminal.BAD_INPUT) from None
        except MemoryError:
            terminal.complain("ran out of memory; ask for fewer revolutions, rows or points")
            raise typer.Exit(terminal.NO_SOLUTION) from None
        except NoSolution as error:
            terminal.complain(error)
            raise typer.Exit(terminal.NO_SOLUTION) from None

    return run


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"extremal {extremal.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Optimal spacecraft trajectories, verified, with no initial guess.

    Exit status: 0 solved and verified, 1 no solution, 2 bad input, 130 interrupted.
    """


for _command in (
    solutions.solve,
    solutions.check,
    solutions.plot,
    solutions.example,
    solutions.schema,
    flight.plan,
    flight.replan,
    flight.margins,
    flight.export,
    studies.sweep,
    studies.porkchop,
):
    app.command()(_with_exit_status(_command))
