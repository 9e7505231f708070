"""A solve by whichever version of extremal is installed."""

from typing import Any

import extremal as ex
from timing import fastest


def answer(question: dict[str, Any]) -> dict[str, Any]:
    """The question is the tables of a rendezvous."""
    problem, found = ex.Rendezvous(**question), []
    seconds = fastest(lambda: found.append(ex.solve(problem, threads=1)), least_s=6)
    outcome = f"{found[0].summary.final_mass_kg:.2f} kg, `{found[0].optimality}`"
    return {"seconds": seconds, "outcome": outcome}
