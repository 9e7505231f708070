"""Relations that any optimum obeys. One that breaks shows a missed family.

Each relation poses a problem that is no easier than the one solved, so it cannot cost less.
"""

from collections.abc import Iterator

import numpy as np

import extremal as ex
from extremal._problems.table import as_plain, changed

MARGIN = 1e-5  # of the cost
TURN_DEG = 77.0
Harder = Iterator[tuple[str, dict[str, object]]]


def cost(solution: ex.Solution) -> float:
    by_time = solution.problem.objective == "min-time"
    return solution.summary.time_of_flight_days if by_time else solution.summary.propellant_kg


def _weaker(solution: ex.Solution) -> Harder:
    problem = solution.problem
    yield "less thrust", {"spacecraft.thrust_N": 0.97 * problem.spacecraft.thrust_N}
    days = getattr(problem, "time_of_flight_days", None)
    if days and _can_wait(problem):
        yield "less time", {"time_of_flight_days": 0.97 * days}


def _can_wait(problem: ex.OrbitTransfer) -> bool:
    """Whether a spacecraft that arrives early stays on its target. Eclipses do not move it."""
    forces = as_plain(problem).get("forces", {})
    moved = problem.target.axes or problem.target.longitude_deg is not None or problem.target.mean
    return not (moved or problem.target.true_anomaly_deg or forces.keys() - {"eclipses"})


def _narrower(solution: ex.Solution) -> Harder:
    """A free element is fixed, or a box shrinks to a point."""
    initial, target = solution.problem.initial, solution.problem.target
    pairs = {f"target.{key}": pair for key, pair in dict(target).items() if isinstance(pair, tuple)}
    pairs = {key: pair for key, pair in pairs.items() if len(pair) == 2 and key != "target.tle"}
    if pairs:
        yield "the box's centre", {key: float(np.mean(pair)) for key, pair in pairs.items()}
        yield "a corner of the box", {key: pair[0] for key, pair in pairs.items()}
    elif target.inclination_deg is None and not (target.epoch or target.longitude_deg is not None):
        yield "a fixed inclination", {"target.inclination_deg": initial.inclination_deg or 0}
    elif target.inclination_deg not in (None, 0, 180) and target.raan_deg is None:
        # Forces move the node, so the first one may be far from any good flight.
        drifts = getattr(solution.problem, "forces", None)
        node = round(solution.trajectory.raan_deg[-1]) if drifts else initial.raan_deg or 0
        yield "a fixed node", {"target.raan_deg": node}


def _limited(solution: ex.Solution) -> Harder:
    """Limits that the solution is likely to break, on top of any that it has."""
    problem, days = solution.problem, solution.summary.time_of_flight_days
    if problem.kind != "orbit-transfer":
        return
    limits = problem.constraints or ex.Constraints()
    coasts = [*(limits.coasts_days or ()), (0.4 * days, 0.42 * days)]
    yield "a forced coast", {"constraints.coasts_days": coasts}
    if problem.epoch and limits.min_sun_angle_deg is None:
        yield "a limit on the pointing", {"constraints.min_sun_angle_deg": 20}


def _turned(solution: ex.Solution) -> Harder:
    """Only a problem with no date, and so no Sun and no forces, is the same from every side."""
    problem = solution.problem
    if getattr(problem, "epoch", None) or getattr(problem, "forces", None):
        return
    turned = {"initial.raan_deg": (problem.initial.raan_deg or 0) + TURN_DEG}
    if problem.target.raan_deg is not None or problem.target.inclination_deg in (0, 180):
        turned["target.raan_deg"] = (problem.target.raan_deg or 0) + TURN_DEG
    yield "a turn about the pole", turned


def _rest_of(solution: ex.Solution) -> tuple[object, float]:
    """The flight from where half of the propellant has gone, and the cost until there."""
    problem, path = solution.problem, solution.trajectory
    row = path[int(np.argmax(path.mass_kg <= np.mean(path.mass_kg[[0, -1]])))]
    start = {
        "position_km": [float(row[f"{axis}_km"]) for axis in "xyz"],
        "velocity_km_s": [float(row[f"v{axis}_km_s"]) for axis in "xyz"],
    }
    changes, days = {"initial": start, "spacecraft.mass_kg": float(row.mass_kg)}, row.t_s / 86400
    if problem.epoch:
        changes["epoch"] = f"JD {solution.frame.epoch_jd_tdb + days:.10f} TDB"
    if problem.objective == "min-time":
        return changed(problem, changes), days
    changes["time_of_flight_days"] = problem.time_of_flight_days - days
    return changed(problem, changes), problem.spacecraft.mass_kg - row.mass_kg


def no_easier(solution: ex.Solution) -> Iterator[tuple[str, object, float]]:
    """Names and problems, each with the cost that has been spent before it starts."""
    problem = solution.problem
    for kind in (_weaker, _narrower, _limited, _turned):
        for name, changes in kind(solution):
            yield name, changed(problem, changes), 0
    if problem.kind == "orbit-transfer" and problem.revolutions is None:
        limits = problem.constraints or ex.Constraints()
        if not (limits.coasts_days or limits.initial_coast_days):
            yield "a new start on the path", *_rest_of(solution)


def savings(solution: ex.Solution, time_limit_s: float) -> dict[str, float | None]:
    """The share of the cost that each harder problem saves, or None if it is not solved."""
    saved: dict[str, float | None] = {}
    for name, problem, spent in no_easier(solution):
        try:
            other = ex.solve(problem, threads=1, time_limit_s=time_limit_s)
            saved[name] = float(1 - (spent + cost(other)) / cost(solution))
        except (ex.NoSolution, ex.InvalidProblem):
            saved[name] = None  # a harder problem may be impossible
    return saved


def broken_relations(solution: ex.Solution, time_limit_s: float) -> dict[str, float]:
    found = savings(solution, time_limit_s)
    unsolved = [name for name, share in found.items() if share is None]
    assert 2 * len(unsolved) < len(found), f"too few were solved to tell: {unsolved}"
    return {name: share for name, share in found.items() if share and share > MARGIN}
