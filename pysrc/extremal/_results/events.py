"""The timeline of a flight."""

from typing import Any

import numpy as np

from extremal._environment.timescales import calendar
from extremal._problems.central_body import constants
from extremal._problems.loading import Problem
from extremal._problems.orbit import classical
from extremal._problems.spacecraft import Engine
from extremal._results import rows as col
from extremal._results.records import Event, Summary
from extremal._results.summaries import delta_v
from extremal._typing import Floats


def events_of(problem: Problem, summary: Summary, rows: Floats, epoch: float | None) -> tuple[Event, ...]:
    engine = Engine.of(problem.spacecraft, summary.thrust_N, summary.isp_s)
    mu = constants(problem.central_body).mu

    def event(kind: Any, row: int, **details: Any) -> Event:
        time = rows[row, col.TIME]
        anomaly = np.degrees(classical(rows[row, col.MOTION], mu)[5])
        date = None if epoch is None else calendar(epoch + time)
        return Event(type=kind, t_s=time, date=date, true_anomaly_deg=anomaly if np.isfinite(anomaly) else None, **details)

    def end(kind: str, row: int) -> Event:
        body = getattr(getattr(problem, kind, None), "body", None)
        return event(kind, row, body=body, v_infinity_km_s=getattr(summary, f"{kind}_v_infinity_km_s"))

    burns = [
        event("burn", first, duration_s=rows[last, col.TIME] - rows[first, col.TIME],
              delta_v_km_s=delta_v(rows[first : last + 1], engine.exhaust_km_s if engine.thrust_N else None))
        for first, last in col.burn_spans(rows)
    ]
    return (end("departure", 0), *burns, end("arrival", -1))
