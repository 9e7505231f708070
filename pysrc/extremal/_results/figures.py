"""The figures of a summary that are measured from the table, so that no solver supplies them."""

import math
from typing import Any, TypeAlias

import numpy as np

from extremal._environment.timescales import dates_in, ends_in, scale_of
from extremal._problems.engine_curves import running
from extremal._problems.loading import Problem
from extremal._problems.routes import FlybyRoute
from extremal._results import rows as col
from extremal._results.between import integrals, interpolated
from extremal._results.budget import route_summary
from extremal._results.records import Summary
from extremal._results.replay import Replay
from extremal._results.summaries import delta_v, summarize_rows
from extremal._typing import Floats

Figures: TypeAlias = dict[str, Any]

# The fastest turn is sought in a few intervals, which are divided until its rate settles.
_SUSPECTS, _PARTS, _MOST_DIVISIONS, _SETTLED = 4, 9, 8, 1.0002


def has_impulses(problem: Problem) -> bool:
    return isinstance(problem, FlybyRoute) or bool(getattr(problem, "max_impulse_m_s", None))


def burn_delta_vs(replay: Replay) -> list[float]:
    """Of each burn in km/s: the integral of the acceleration."""
    spans = col.burn_spans(replay.table)
    if not replay.array:
        return [delta_v(replay.table[a : b + 1], replay.exhaust_km_s) for a, b in spans]
    gained, burns = np.zeros(len(replay.rows)), col.burning_intervals(replay.rows)
    for part in col.chunks(burns):
        gained[part] = integrals(replay, part, lambda at, _: at[:, col.THRUST] / at[:, col.MASS], 2)
    return [float(gained[first:last].sum()) * replay.units.speed for first, last in spans]


def totals(replay: Replay) -> Summary:
    """The figures that every kind has. Unvalidated, since the table may be a damaged one."""
    problem = replay.problem
    if isinstance(problem, FlybyRoute):
        return route_summary(problem, replay.table, replay.visits)
    found = summarize_rows(replay.table, replay.exhaust_km_s, has_impulses(problem))
    if replay.array:
        return found.model_copy(update={"delta_v_km_s": sum(burn_delta_vs(replay), 0.0)})
    return found


def start_dates(problem: Problem) -> tuple[str, ...]:
    """As the user gave them: none, one, or the two ends of a window."""
    date = getattr(problem, "epoch", None) or getattr(
        getattr(problem, "departure", None), "date", None
    )
    return date if isinstance(date, tuple) else (date,) if date else ()


def time_scale(problem: Problem) -> str:
    """The one in which the user gave the start."""
    return scale_of(next(iter(start_dates(problem)), ""))


def dates_of(replay: Replay, times_s: Floats, decimals: int = 0) -> list[str]:
    """In the user's time scale, with its name."""
    scale = time_scale(replay.problem)
    return [f"{date} {scale}" for date in dates_in(scale, replay.epoch or 0.0, times_s, decimals)]


def date_figures(replay: Replay) -> Figures:
    if replay.epoch is None or not abs(duration := replay.table[-1, col.TIME]) < 1e11:
        return {}
    departure, arrival = ends_in(time_scale(replay.problem), replay.epoch, duration)
    return {"departure_date": departure, "arrival_date": arrival}


def engine_figures(replay: Replay) -> Figures:
    """What operators must compare with their spacecraft."""
    spans = np.array(col.burn_spans(replay.table))
    if not len(spans):
        return {}
    figures: Figures = {
        "fastest_turn_deg_s": math.degrees(_fastest_turn(replay)) / replay.units.time
    }
    if replay.is_switched:
        durations = np.diff(replay.table[spans, col.TIME])
        figures["shortest_burn_s"] = float(durations.min())
        figures["thrust_hours"] = float(durations.sum()) * replay.engine.duty_cycle / 3600
    if replay.problem.spacecraft and replay.problem.spacecraft.thruster:
        figures["throughput_kg"] = _throughputs(replay)
    if replay.engine.solar:
        figures |= {"array_kW": replay.engine.solar.array_kW, "thrust_N": None, "isp_s": None}
    return figures


def _throughputs(replay: Replay) -> tuple[float, ...]:
    """The first thruster runs whenever any does, the second whenever two do, and so on."""
    craft, burns = replay.problem.spacecraft, col.burning_intervals(replay.rows)
    assert craft and craft.thruster and craft.power
    if replay.array:
        middles = interpolated(replay.rows[burns], replay.rows[burns + 1], 0.5)
        power = replay.output(middles, replay.regimes[burns]).power
    else:
        power = np.full(len(burns), craft.power._for_thrusters_kW(craft.power.constant_kW or 0))
    counts = np.maximum(running(craft.thruster, power), 1)
    shares = -np.diff(replay.table[:, col.MASS])[burns] / counts
    return tuple(float(shares[counts > place].sum()) for place in range(craft.thruster.count))


def _turn_rates(before: Floats, after: Floats) -> Floats:
    a, b = before[..., col.DIRECTION], after[..., col.DIRECTION]
    angles = 2 * np.arctan2(col.lengths(b - a), col.lengths(b + a))
    spans = after[..., col.TIME] - before[..., col.TIME]
    return np.asarray(np.where((spans > 1e-9) & (angles > 0), angles / spans, 0))


def _fastest_turn(replay: Replay) -> float:
    """Of the thrust within a burn, in inertial axes. The peak is often between two rows."""
    rows, burns = replay.rows, col.burning_intervals(replay.rows)
    parts = (_turn_rates(rows[:-1][part], rows[1:][part]) for part in col.stretches(len(rows) - 1))
    rates = np.concatenate([*parts])[burns]
    first = burns[np.argsort(rates)[-_SUSPECTS:]]
    start, end = rows[first, col.TIME], rows[first + 1, col.TIME]
    for _ in range(_MOST_DIVISIONS):
        coarse, span = rates.max(initial=0), (end - start) / _PARTS
        times = start[:, None] + span[:, None] * np.arange(_PARTS + 1)
        flown = replay.fly(first.repeat(_PARTS + 1), times.ravel(), 1e-10)
        flown = flown.reshape(len(first), _PARTS + 1, col.WIDTH)
        rates = _turn_rates(flown[:, :-1], flown[:, 1:])
        best = start + span * rates.argmax(axis=1)
        start, end = np.maximum(best - span / 2, start), np.minimum(best + 1.5 * span, end)
        if rates.max(initial=0) <= _SETTLED * coarse:
            break
    return float(rates.max(initial=0))
