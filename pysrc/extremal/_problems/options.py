"""The `solver` table."""

from typing import Annotated

from pydantic import BeforeValidator

from extremal._errors import InvalidProblem
from extremal._problems.table import Table
from extremal._problems.values import Name, Positive, Word, whole, within


class Solver(Table):
    """How to search. The defaults suit almost every problem."""

    method: Annotated[Name, Word] | None = None
    """Holds the search to one method. An orbit transfer takes `continuation`, `backward` (only with
    forces), and for least fuel `cma-es` or `levenberg-marquardt`. A multi-burn transfer takes
    `shooting` or `three-angle`, a rendezvous `continuation` or `cma-es`, a flyby route
    `basin-hopping` or `cma-es`, a low-thrust route `end-to-end` or `leg-by-leg`, and a swing only
    `swing`. Default: any that converges for an orbit transfer, and otherwise the first one named.
    """
    seed: Annotated[int, BeforeValidator(whole(0, 2**32 - 1))] = 0
    """Starts the random numbers of the search. The same problem and seed give the same answer."""
    tolerance: Annotated[float, BeforeValidator(within(1e-13, 1e-8))] = 1e-8
    """The residual to which the ends of an orbit transfer in a central field are refined, relative
    to the orbit's size. Other searches, and the checks, have fixed tolerances of their own.
    """
    time_limit_s: Positive | None = None
    """Stops the search after this long, and keeps the best verified trajectory so far. Default: no
    limit.
    """


def require_method(solver: Solver, *methods: str) -> None:
    """`methods` are those of one kind of problem."""
    if solver.method is not None and solver.method not in methods:
        choices = " or ".join(repr(method) for method in methods)
        raise InvalidProblem("solver.method", f"must be {choices} here, not {solver.method!r}")
