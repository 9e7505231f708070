"""Every figure of a summary, measured from the table."""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from extremal._environment.bodies import DAY_S, STANDARD_GRAVITY_M_S2
from extremal._problems.longitude_frame import higher_orbit_frame, longitude_frame
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import FlybyRoute, LowThrustRoute
from extremal._problems.swing import Swing
from extremal._results import rows as col
from extremal._results.audit.compare import Difference, record_differences, worst
from extremal._results.audit.multi_burn import burn_figures
from extremal._results.audit.two_impulses import least_in_a_plane
from extremal._results.budget import route_summary
from extremal._results.checks.orbit_transfer import longitudes
from extremal._results.checks.rendezvous import excess_speeds_km_s
from extremal._results.checks.shadow import eclipse_figures
from extremal._results.replay import Replay
from extremal._results.solution import Solution
from extremal._results.summaries import summarize_rows
from extremal._results.visits import reported_visits
from extremal._typing import Floats

Figures: TypeAlias = dict[str, Any]

# These describe other trajectories, which a result does not hold, so they are taken as reported.
OF_THE_CENTRAL_FIELD = (
    "propellant_change_kg",
    "uncorrected_periapsis_miss_km",
    "uncorrected_apoapsis_miss_km",
    "uncorrected_inclination_miss_deg",
)
OF_EARLIER_STAGES = ("impulsive_mass_kg", "leg_by_leg_mass_kg")


def summary_difference(solution: Solution) -> Difference:
    """From the nearest of the summaries that the table allows."""
    problem, replay, rows = solution.problem, solution._replay, solution._rows
    if isinstance(problem, FlybyRoute):
        visits = reported_visits(problem, solution.summary, rows, replay.epoch)
        shared = route_summary(problem, rows, visits)
    else:
        exhaust = replay.engine.exhaust_km_s if replay.engine.thrust_N else None
        shared = summarize_rows(rows, exhaust, bool(getattr(problem, "max_impulse_m_s", None)))
    measured = (
        shared.model_copy(update=own) for own in _own_figures(solution, shared.delta_v_km_s)
    )
    return min(
        (
            worst(record_differences("summary", solution.summary, each, replay.units))
            for each in measured
        ),
        key=lambda difference: difference.size,
    )


def _own_figures(solution: Solution, delta_v_km_s: float) -> Iterator[Figures]:
    problem, replay = solution.problem, solution._replay
    if isinstance(problem, OrbitTransfer | MultiBurn):
        yield from _transfer_figures(problem, solution)
    elif isinstance(problem, Rendezvous):
        yield _rendezvous_figures(problem, replay, solution._rows)
    elif isinstance(problem, LowThrustRoute):
        yield _route_figures(problem, solution)
    elif isinstance(problem, Swing):
        least = least_in_a_plane(*(o.in_units(replay.units.length) for o in problem._orbits()))
        yield {"impulsive_excess_km_s": delta_v_km_s - least * replay.units.speed}
    else:
        yield {}


def _transfer_figures(problem: OrbitTransfer | MultiBurn, solution: Solution) -> Iterator[Figures]:
    replay = solution._replay
    shared = eclipse_figures(replay) if replay.has_shadow else {}
    if replay.setting:
        shared |= {name: getattr(solution.summary, name) for name in OF_THE_CENTRAL_FIELD}
    # The true longitude depends on the axes, and each kind counts it in its own.
    by_burns = isinstance(problem, MultiBurn)
    frame = (higher_orbit_frame if by_burns else longitude_frame)(*problem._orbits())
    shared["revolutions"] = _revolutions(replay.rows, frame)
    for own in burn_figures(problem, replay, frame) if isinstance(problem, MultiBurn) else [{}]:
        yield shared | own


def _revolutions(rows: Floats, frame: Floats) -> float:
    """Turns of true longitude, and then the periods of any wait on the target orbit."""
    (guided,) = np.nonzero((rows[:, col.THRUST] > 0) | np.isfinite(rows[:, col.MASS_COSTATE]))
    end = guided.max(initial=0)
    longitude = longitudes(rows[: end + 1, col.MOTION], frame)
    last = rows[-1]
    inverse_axis = 2 / col.lengths(last[col.POSITION]) - last[col.VELOCITY] @ last[col.VELOCITY]
    wait = (last[col.TIME] - rows[end, col.TIME]) * abs(inverse_axis) ** 1.5
    return float(longitude[-1] - longitude[0] + wait) / math.tau


def _rendezvous_figures(problem: Rendezvous, replay: Replay, rows: Floats) -> Figures:
    first, last = rows[[0, -1], col.MASS]
    figures = {"initial_mass_kg": first}
    figures["departure_v_infinity_km_s"], figures["arrival_v_infinity_km_s"] = excess_speeds_km_s(
        problem, replay
    )
    if replay.engine.thrust_N:
        thrust, exhaust = replay.engine.thrust_N, replay.engine.exhaust_km_s
        if last < 0.999999 * first:  # a shorter burn leaves too few digits in the masses
            thrust = rows[:, col.THRUST].max()
            exhaust = rows[:-1, col.THRUST] @ np.diff(rows[:, col.TIME]) / (first - last) / 1000
        figures |= {"thrust_N": thrust, "isp_s": 1000 * exhaust / STANDARD_GRAVITY_M_S2}
        if sizing := problem.sizing:
            tanks = sizing.tankage_fraction * (first - last)
            figures["payload_kg"] = last - tanks - sizing._plant_kg(thrust, exhaust)
    return {name: float(value) for name, value in figures.items()}


def _route_figures(problem: LowThrustRoute, solution: Solution) -> Figures:
    rows, summary = solution._rows, solution.summary
    visits = reported_visits(problem, summary, rows, solution._epoch)
    times = rows[[visit.before for visit in visits], col.TIME]
    stage = "leg_by_leg_mass_kg" if summary.end_to_end_mass_kg is None else "end_to_end_mass_kg"
    return {
        **{name: getattr(summary, name) for name in OF_EARLIER_STAGES},
        stage: float(rows[-1, col.MASS]),
        "route": tuple(visit.body.name for visit in visits),
        "leg_days": tuple((np.diff(times) / DAY_S).tolist()),
        "initial_mass_kg": float(rows[0, col.MASS]),
        "departure_v_infinity_km_s": visits[0].speeds[0],
        "arrival_v_infinity_km_s": visits[-1].speeds[0],
    }
