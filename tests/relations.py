"""Relations that any optimum obeys. One that breaks shows a missed family.

Each relation poses a problem that is no easier than the one solved, so it cannot cost less.
"""

from collections.abc import Iterator

import numpy as np

import extremal as ex
from extremal._problems.table import changed

MARGIN = 1e-5  # of the cost
TURN_DEG = 77.0


def cost(solution: ex.Solution) -> float:
    by_time = solution.problem.objective == "min-time"
    return solution.summary.time_of_flight_days if by_time else solution.summary.propellant_kg


def no_easier(solution: ex.Solution) -> Iterator[tuple[str, object, float]]:
    """Names and problems, each with the cost that has been spent before it starts."""
    problem = solution.problem
    initial, target = problem.initial, problem.target
    thrust = 0.97 * problem.spacecraft.thrust_N
    yield "less thrust", changed(problem, {"spacecraft.thrust_N": thrust}), 0
    if days := getattr(problem, "time_of_flight_days", None):
        yield "less time", changed(problem, {"time_of_flight_days": 0.97 * days}), 0

    inclined = target.inclination_deg not in (None, 0, 180)
    if inclined and target.raan_deg is None:
        yield "a fixed node", changed(problem, {"target.raan_deg": initial.raan_deg or 0}), 0
    if target.inclination_deg is None:
        tilt = initial.inclination_deg or 0
        yield "a fixed inclination", changed(problem, {"target.inclination_deg": tilt}), 0

    turned = {"initial.raan_deg": (initial.raan_deg or 0) + TURN_DEG}
    if target.raan_deg is not None or target.inclination_deg in (0, 180):
        turned["target.raan_deg"] = (target.raan_deg or 0) + TURN_DEG
    yield "a turn about the pole", changed(problem, turned), 0

    if problem.kind == "orbit-transfer" and problem.revolutions is None:
        yield "a new start on the path", *_rest_of(solution)


def _rest_of(solution: ex.Solution) -> tuple[object, float]:
    problem, path = solution.problem, solution.trajectory
    row = path[int(np.argmax(path.mass_kg <= np.mean(path.mass_kg[[0, -1]])))]
    keys = "semi_major_axis_km eccentricity inclination_deg raan_deg arg_periapsis_deg"
    orbit = {key: float(getattr(row, key)) for key in (*keys.split(), "true_anomaly_deg")}
    changes, days = {"initial": orbit, "spacecraft.mass_kg": float(row.mass_kg)}, row.t_s / 86400
    if problem.objective == "min-time":
        return changed(problem, changes), days
    changes["time_of_flight_days"] = problem.time_of_flight_days - days
    return changed(problem, changes), problem.spacecraft.mass_kg - row.mass_kg


def broken_relations(solution: ex.Solution, time_limit_s: float) -> dict[str, float]:
    """Each with the share of the cost that the harder problem saves. For the central field."""
    broken = {}
    for name, problem, spent in no_easier(solution):
        try:
            other = ex.solve(problem, threads=1, time_limit_s=time_limit_s)
        except (ex.NoSolution, ex.InvalidProblem):
            continue  # a harder problem may be impossible
        if (saved := 1 - (spent + cost(other)) / cost(solution)) > MARGIN:
            broken[name] = float(saved)
    return broken
