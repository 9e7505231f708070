"""The timeline of a flight."""

from typing import Any

import numpy as np

from extremal._environment.timescales import calendar, ends_in
from extremal._problems.orbit import classical
from extremal._problems.routes import Route
from extremal._results import rows as col
from extremal._results.checks.shadow import shaded_rows
from extremal._results.figures import burn_delta_vs
from extremal._results.records import Event, Summary
from extremal._results.replay import Replay


def events_of(replay: Replay, summary: Summary) -> tuple[Event, ...]:
    problem, rows, epoch, mu = replay.problem, replay.table, replay.epoch, replay.body.mu

    def event(kind: Any, row: int, **details: Any) -> Event:
        time = rows[row, col.TIME]
        anomaly = np.degrees(classical(rows[row, col.MOTION], mu)[5])
        date = None if epoch is None else calendar(epoch + time)
        if epoch is not None and kind in ("departure", "arrival") and abs(time) < 1e11:
            date = ends_in("TDB", epoch, rows[-1, col.TIME])[kind == "arrival"]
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

    def duration(first: int, last: int) -> float:
        return float(rows[last, col.TIME] - rows[first, col.TIME])

    stays = [
        event(
            "stay", stay.before, body=stay.body.name, duration_s=duration(stay.before, stay.after)
        )
        for stay in replay.stays
    ]
    flybys = {}
    if isinstance(problem, Route):
        for visit in (each for each in replay.visits[1:-1] if not each.stays):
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
        event("burn", first, duration_s=duration(first, last), delta_v_km_s=gained)
        for (first, last), gained in zip(col.burn_spans(rows), burn_delta_vs(replay), strict=True)
    ]
    eclipses = [
        event("eclipse", first, duration_s=duration(first, after - 1))
        for first, after in col.runs(shaded_rows(replay))
        if duration(first, after - 1) > 0
    ]
    return (
        end("departure", 0),
        *sorted(
            [*flybys.values(), *stays, *impulses, *burns, *eclipses], key=lambda each: each.t_s
        ),
        end("arrival", -1),
    )
