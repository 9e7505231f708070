"""A transfer to a circular equatorial orbit by the Q-law, a feedback law.

Its cost goes with its number of steps. It gets the quickest steps with which it still arrives,
and no more than 1 % later than with its default ones.
"""

import time
from itertools import product
from typing import Any

import numpy as np
import pyqlaw

DEFAULT_STEP, STEPS = 0.1, (0.2, 0.3, 0.4)


def answer(question: dict[str, Any]) -> dict[str, Any]:
    """The question is in units where mu, the final radius and the first mass are one."""
    law = pyqlaw.QLaw(rpmin=question["surface"], verbosity=0, tol_oe=[1e-3] * 5)
    start = pyqlaw.kep2mee_with_a(np.array([*question["initial"], 0.0, 0.0, 0.0]))
    target, thrust = np.array([1.0, 0, 0, 0, 0]), question["thrust"]

    def fly(step: float, sundman: bool, latest: float) -> dict[str, Any]:
        law.use_sundman, began = sundman, time.process_time()
        flow = thrust / question["exhaust_speed"]
        law.set_problem(start, target, 1.0, thrust, flow, tf_max=latest, t_step=step)
        law.converge, law.exitcode = False, 0  # it would keep those of the last flight
        law.solve()
        return {
            "seconds": time.process_time() - began,
            "time": law.times[-1],
            "arrived": bool(law.exitcode > 0 and law.times[-1] < latest),
            "step": step,
            "sundman": sundman,
        }

    fly(DEFAULT_STEP, False, 1), fly(DEFAULT_STEP, True, 1)  # compiles
    default = fly(DEFAULT_STEP, False, 1e5)
    flights = [fly(*each, 1.01 * default["time"]) for each in product(STEPS, (False, True))]
    arrived = [flight for flight in (default, *flights) if flight["arrived"]]
    return min(arrived, key=lambda flight: flight["seconds"])
