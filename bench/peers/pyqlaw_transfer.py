"""A transfer to a circular equatorial orbit by the Q-law, a feedback law."""

from typing import Any

import numpy as np
import pyqlaw

from timing import fastest


def answer(question: dict[str, Any]) -> dict[str, Any]:
    """The question is in units where mu, the final radius and the first mass are one."""
    law = pyqlaw.QLaw(rpmin=question["surface"], verbosity=0, tol_oe=[1e-3, 1e-3, 1e-3, 1e-3, 1e-3])
    start = pyqlaw.kep2mee_with_a(np.array([*question["initial"], 0.0, 0.0, 0.0]))

    def fly() -> None:
        flow = question["thrust"] / question["exhaust_speed"]
        law.set_problem(
            start, np.array([1.0, 0, 0, 0, 0]), 1.0, question["thrust"], flow, woe=[1.0] * 5
        )
        law.solve()

    fly()  # compiles
    return {"seconds": fastest(fly, rounds=3), "time": law.times[-1], "exit": int(law.exitcode)}
