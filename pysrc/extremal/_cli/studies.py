"""The commands that run many cases."""

from pathlib import Path
from typing import Annotated

import typer

from extremal._cli import terminal
from extremal._errors import InvalidProblem
from extremal._results import describe
from extremal._results.atomic import require_writable
from extremal._studies.porkchop import porkchop as make_porkchop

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
    require_writable(out)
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
