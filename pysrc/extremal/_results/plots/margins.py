"""The margins against missed thrust."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from extremal._environment.bodies import DAY_S
from extremal._results.plots import style
from extremal._results.solution import Solution


def margins_figure(rows: list[dict[str, Any]], solution: Solution) -> Figure:
    def column(name: str) -> Any:
        return np.array([row[name] for row in rows], float)

    days, outage = column("t_s") / DAY_S, rows[0]["outage_days"]
    panels = {"longest_outage_days": "Longest outage that can be made good, days"}
    panels["extra_propellant_kg"] = f"Propellant that {outage:.3g} days cost, kg"
    if np.nan_to_num(column("delay_days")).any():
        panels["delay_days"] = f"Delay that {outage:.3g} days cost, days"
        if not column("longest_outage_days").any():
            del panels["longest_outage_days"]
    figure = style.new_figure(5.5 * len(panels), 4)
    for axes, (name, label) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        values = column(name)
        axes.plot(days, values, "o-", color=style.INITIAL)
        if (lost := np.isnan(values)).any():
            where = axes.get_xaxis_transform()
            marks = days[lost], np.full(lost.sum(), 0.96)
            axes.plot(*marks, "x", color=style.BURN, transform=where, label="No recovery found")
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1))
        axes.axhline(0, color=style.FAINT, linewidth=1, zorder=1)
        axes.set_xlim(np.array([-0.02, 1]) * solution.summary.time_of_flight_days)
        style.dress(axes, "Day on which the engine is lost", label)
    return figure
