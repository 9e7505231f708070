"""The delta-v and the masses of an impulsive route (Min Thein 2018, Table 4.10)."""

import math

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._problems.routes import FlybyRoute
from extremal._problems.spacecraft import Engine
from extremal._results import rows as col
from extremal._results.records import Summary
from extremal._results.visits import Visit
from extremal._typing import Floats


def jump_costs(problem: FlybyRoute, rows: Floats, visits: list[Visit]) -> Floats:
    """What the engine gives between each row and the next, in km/s."""
    costs = np.zeros(len(rows) - 1)
    places, sizes = col.jumps(rows)
    costs[places] = sizes
    for visit in visits[1:-1]:
        costs[min(visit.before, len(costs) - 1)] = (
            visit.cost(problem._lowest_periapsis_km(visit.body)) * problem.powered_flybys
        )
    return costs


def leaving_mass_kg(problem: FlybyRoute, excess_speed: float) -> float:
    """After the departure burn: the launcher's if there is one, and otherwise the spacecraft's."""
    burn = 0.0 if problem.launcher else problem._end_cost_km_s(False, excess_speed)
    exhaust = Engine.of(problem.spacecraft).exhaust_km_s
    return problem._launch_mass_kg(excess_speed) * math.exp(-burn / exhaust)


def route_summary(problem: FlybyRoute, rows: Floats, visits: list[Visit]) -> Summary:
    costs = jump_costs(problem, rows, visits)
    speeds = visits[0].speeds[0], visits[-1].speeds[0]
    launch, capture = (
        problem._end_cost_km_s(False, speeds[0]),
        problem._end_cost_km_s(True, speeds[1]),
    )
    masses = {}
    if craft := problem.spacecraft:
        exhaust = Engine.of(craft).exhaust_km_s
        first, leaving = problem._launch_mass_kg(speeds[0]), leaving_mass_kg(problem, speeds[0])
        if problem.launcher and (in_orbit := problem.launcher.mass_in_orbit_kg):
            dry = problem.launcher.stage_dry_mass_kg or 0
            masses["launcher_propellant_kg"] = in_orbit - dry - first
        arriving = leaving * math.exp(-costs.sum() / exhaust)
        final = arriving * math.exp(-capture / exhaust)
        masses |= {
            "initial_mass_kg": first,
            "arrival_mass_kg": arriving,
            "final_mass_kg": final,
            "propellant_kg": first - final,
        }
    return Summary.model_construct(
        time_of_flight_days=float(rows[-1, col.TIME]) / DAY_S,
        delta_v_km_s=float(launch + costs.sum() + capture),
        revolutions=float(col.swept_turns(rows)[-1]),
        burns=int(np.count_nonzero(costs > col.LEAST_IMPULSE_KM_S)),
        route=tuple(visit.body.name for visit in visits),
        leg_days=tuple(
            (np.diff(rows[[visit.before for visit in visits], col.TIME]) / DAY_S).tolist()
        ),
        departure_v_infinity_km_s=speeds[0],
        arrival_v_infinity_km_s=speeds[1],
        departure_delta_v_km_s=launch,
        arrival_delta_v_km_s=capture,
        **masses,  # type: ignore[arg-type]
    )


def route_masses(problem: FlybyRoute, rows: Floats, visits: list[Visit]) -> Floats:
    """The spacecraft's mass at each row."""
    spent = np.r_[0, np.cumsum(jump_costs(problem, rows, visits))]
    leaving = leaving_mass_kg(problem, visits[0].speeds[0])
    return np.asarray(leaving * np.exp(-spent / Engine.of(problem.spacecraft).exhaust_km_s))
