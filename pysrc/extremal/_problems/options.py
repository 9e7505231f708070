"""The `solver` table."""

from typing import Annotated

from pydantic import BeforeValidator

from extremal._errors import InvalidProblem
from extremal._problems.table import Table
from extremal._problems.values import Name, Positive, Word, whole, within


class Solver(Table):
    """How to search. `tolerance` bounds the final residuals, relative to the orbit's size."""

    method: Annotated[Name, Word] | None = None
    seed: Annotated[int, BeforeValidator(whole(0, 2**32 - 1))] = 0
    tolerance: Annotated[float, BeforeValidator(within(1e-13, 1e-8))] = 1e-8
    time_limit_s: Positive | None = None


def require_method(solver: Solver, *methods: str) -> None:
    """`methods` are those of one kind of problem."""
    if solver.method is not None and solver.method not in methods:
        choices = " or ".join(repr(method) for method in methods)
        raise InvalidProblem("solver.method", f"must be {choices} here, not {solver.method!r}")
