"""The timeline of a flight."""

from typing import Any

import numpy as np

from extremal._environment.timescales import calendar
from extremal._problems.central_body import constants
from extremal._problems.loading import Problem
from extremal._problems.orbit import classical
from extremal._problems.routes import Route
from extremal._problems.spacecraft import Engine
from extremal._results import rows as col
from extremal._results.records import Event, Summary
from extremal._results.summaries import delta_v
from extremal._results.visits import reported_visits
from extremal._typing import Floats


def events_of(
    problem: Problem, summary: Summary, rows: Floats, epoch: float | None
) -> tuple[Event, ...]:
    engine = Engine.of(problem.spacecraft, summary.thrust_N, summary.isp_s)
    mu = constants(problem.central_body).mu

    def event(kind: Any, row: int, **details: Any) -> Event:
        time = rows[row, col.TIME]
        anomaly = np.degrees(classical(rows[row, col.MOTION], mu)[5])
        date = None if epoch is None else calendar(epoch + time)
        return Event(
            type=kind,
            t_s=time,
            date=date,
            true_anomaly_deg=anomaly if np.isfinite(anomaly) else None,
            **details,
        )

    def end(kind: str, row: int) -> Event:
        body = (
            summary.route[row]
            if summary.route
            else getattr(getattr(problem, kind, None), "body", None)
        )
        figures = {
            name: getattr(summary, f"{kind}_{name}") for name in ("v_infinity_km_s", "delta_v_km_s")
        }
        return event(kind, row, body=body, **figures)

    flybys = {}
    if isinstance(problem, Route):
        for visit in reported_visits(problem, summary, rows, epoch)[1:-1]:
            lowest = problem._lowest_periapsis_km(visit.body)
            flybys[visit.before] = event(
                "flyby",
                visit.before,
                body=visit.body.name,
                v_infinity_km_s=visit.speeds[0],
                turn_deg=np.degrees(visit.turn),
                altitude_km=visit.periapsis(lowest) - visit.body.radius,
                delta_v_km_s=visit.cost(lowest)
                if getattr(problem, "powered_flybys", False)
                else None,
            )
    impulses = [
        event("impulse", row, delta_v_km_s=size)
        for row, size in zip(*col.jumps(rows), strict=True)
        if size > col.LEAST_IMPULSE_KM_S and row not in flybys
    ]
    burns = [
        event(
            "burn",
            first,
            duration_s=rows[last, col.TIME] - rows[first, col.TIME],
            delta_v_km_s=delta_v(
                rows[first : last + 1], engine.exhaust_km_s if engine.thrust_N else None
            ),
        )
        for first, last in col.burn_spans(rows)
    ]
    return (
        end("departure", 0),
        *sorted([*flybys.values(), *impulses, *burns], key=lambda each: each.t_s),
        end("arrival", -1),
    )
