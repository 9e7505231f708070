"""The power, the thrust, the specific impulse and the mass of an electric spacecraft."""

import numpy as np
from matplotlib.axes import Axes

from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._results import rows as col
from extremal._results.plots import style
from extremal._results.plots.histories import clock
from extremal._results.solution import Solution


def draw_engine(power: Axes, thrust: Axes, isp: Axes, mass: Axes, solution: Solution) -> None:
    replay, path, craft = solution._replay, solution.trajectory, solution.problem.spacecraft
    assert craft and craft.power and craft.thruster
    times, time_label = clock(solution)
    burning = path.thrust_N > 0
    if replay.array:
        available = np.maximum(replay.output(replay.rows, replay.row_regimes).power, 0)
    else:
        available = np.full(len(times), craft.power._for_thrusters_kW(craft.power.constant_kW or 0))
    used = burning * np.minimum(available, craft.thruster.count * craft.thruster._range_kW[1])
    power.plot(times, available, color=style.TARGET, label="Available")
    power.plot(times, used, color=style.BURN, linewidth=1, label="Used")
    power.legend(frameon=False, fontsize="small")
    thrust.plot(times, 1000 * path.thrust_N, color=style.BURN)
    exhaust = replay.rows[:, col.THRUST] / np.where(burning, replay.mass_flow, np.nan)
    seconds = 1000 * replay.units.speed * exhaust / STANDARD_GRAVITY_M_S2
    isp.plot(times, seconds.round(6), color=style.BURN)
    isp.set_xlim(thrust.get_xlim())
    mass.plot(times, path.mass_kg, color=style.TARGET)
    labels = "Power, kW", "Thrust, mN", "Specific impulse, s", "Mass, kg"
    for axes, label in zip((power, thrust, isp, mass), labels, strict=True):
        axes.ticklabel_format(useOffset=False)
        style.dress(axes, time_label, label)
