"""An electric engine's power and thrust, and each limit beside the quantity that it bounds."""

import math

import numpy as np

from extremal._environment.bodies import DAY_S, STANDARD_GRAVITY_M_S2
from extremal._results import rows as col
from extremal._results.activity import pointing_limits, touches
from extremal._results.charts import parts
from extremal._results.charts.parts import Chart, Dots, Line
from extremal._results.checks.limits import sun_angles
from extremal._results.coasts import forced_coasts
from extremal._results.solution import Solution


def engine_charts(solution: Solution) -> list[Chart]:
    replay, path, craft = solution._replay, solution.trajectory, solution.problem.spacecraft
    thrust = Chart("Thrust, mN", [Line("", parts.BURN, 1000 * path.thrust_N)])
    if not (craft and craft.power and craft.thruster):
        return [thrust] if replay.jet_power or replay.engine.lightness else []
    burning = path.thrust_N > 0
    if replay.array:
        available = np.maximum(replay.output(replay.rows, replay.row_regimes).power, 0)
    else:
        available = np.full(len(path), craft.power._for_thrusters_kW(craft.power.constant_kW or 0))
    used = burning * np.minimum(available, craft.thruster.count * craft.thruster._range_kW[1])
    exhaust = replay.rows[:, col.THRUST] / np.where(burning, replay.mass_flow, np.nan)
    seconds = 1000 * replay.units.speed * exhaust / STANDARD_GRAVITY_M_S2
    return [
        Chart(
            "Power, kW",
            [Line("Available", parts.TARGET, available), Line("Used", parts.BURN, used)],
        ),
        thrust,
        Chart("Specific impulse, s", [Line("", parts.BURN, seconds.round(6))]),
    ]


def limit_charts(solution: Solution) -> list[Chart]:
    replay, unit_s, charts = solution._replay, parts.time_unit(solution)[0], []
    if limits := touches(replay).values():
        unit, name = parts.length_unit(solution)
        distances = col.lengths(replay.table[:, col.POSITION]) / unit
        rows = np.concatenate([rows for _, rows in limits])
        charts.append(
            Chart(
                f"Distance, {name}",
                [Line("", parts.COAST, distances)],
                dots=Dots(parts.BURN, replay.table[rows, col.TIME] / unit_s, distances[rows]),
                levels=[radius / unit for radius, _ in limits],
                note="Dots where the path touches a limit",
            )
        )
    if angles := pointing_limits(replay).values():
        line = Line("", parts.BURN, np.degrees(sun_angles(replay)))
        charts.append(Chart("Thrust to the Sun, deg", [line], levels=[*map(math.degrees, angles)]))
    if coasts := forced_coasts(replay):
        spans = [(first * DAY_S / unit_s, last * DAY_S / unit_s) for first, last, _ in coasts]
        line = Line("", parts.BURN, replay.table[:, col.THRUST])
        charts.append(
            Chart("Thrust, N", [line], spans=spans, note="Shaded where a coast is forced")
        )
    return charts
