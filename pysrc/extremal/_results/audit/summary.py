"""Every figure of a summary, measured from the table."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._problems.longitude_frame import higher_orbit_frame, longitude_frame
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import LowThrustRoute
from extremal._problems.swing import Swing
from extremal._results import rows as col
from extremal._results.assembly import measured_figures
from extremal._results.audit.compare import Difference, record_differences, worst
from extremal._results.audit.multi_burn import burn_figures
from extremal._results.audit.two_impulses import least_in_a_plane
from extremal._results.checks.limits import may_be_limited
from extremal._results.checks.orbit_transfer import revolutions_of
from extremal._results.checks.rendezvous import excess_speeds_km_s
from extremal._results.figures import Figures, totals
from extremal._results.replay import Replay
from extremal._results.solution import Solution
from extremal._results.visits import leg_days
from extremal._typing import Floats

# These describe other trajectories, which a result does not hold, so they are taken as reported.
OF_THE_CENTRAL_FIELD = (
    "propellant_change_kg",
    "uncorrected_periapsis_miss_km",
    "uncorrected_apoapsis_miss_km",
    "uncorrected_inclination_miss_deg",
)
OF_EARLIER_STAGES = ("impulsive_mass_kg", "leg_by_leg_mass_kg")
OF_THE_FREE_OPTIMUM = ("limit_cost_days", "limit_cost_kg")


def summary_difference(solution: Solution) -> Difference:
    """From the nearest of the summaries that the table allows."""
    replay = solution._replay
    figures = measured_figures(replay)
    if may_be_limited(replay):
        figures |= {name: getattr(solution.summary, name) for name in OF_THE_FREE_OPTIMUM}
    shared = totals(replay).model_copy(update=figures)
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
        yield _route_figures(solution)
    elif isinstance(problem, Swing):
        least = least_in_a_plane(*(o.in_units(replay.units.length) for o in problem._orbits()))
        yield {"impulsive_excess_km_s": delta_v_km_s - least * replay.units.speed}
    else:
        yield {}
        if problem.spacecraft:  # older results start after the spacecraft's own departure burn
            yield {"initial_mass_kg": float(solution._rows[0, col.MASS])}


def _transfer_figures(problem: OrbitTransfer | MultiBurn, solution: Solution) -> Iterator[Figures]:
    replay = solution._replay
    shared: Figures = {}
    if replay.setting:
        shared |= {name: getattr(solution.summary, name) for name in OF_THE_CENTRAL_FIELD}
    # The true longitude depends on the axes, and each kind counts it in its own.
    by_burns = isinstance(problem, MultiBurn)
    frame = (higher_orbit_frame if by_burns else longitude_frame)(*problem._orbits())
    shared["revolutions"] = revolutions_of(replay.rows, frame)
    for own in burn_figures(problem, replay, frame) if isinstance(problem, MultiBurn) else [{}]:
        yield shared | own


def _rendezvous_figures(problem: Rendezvous, replay: Replay, rows: Floats) -> Figures:
    first, last = rows[[0, -1], col.MASS]
    figures = {"initial_mass_kg": first}
    figures["departure_v_infinity_km_s"], figures["arrival_v_infinity_km_s"] = excess_speeds_km_s(
        problem, replay
    )
    engine = replay.engine
    if replay.exhaust_km_s:
        if last < 0.999999 * first:  # a shorter burn leaves too few digits in the masses
            exhaust = rows[:-1, col.THRUST] @ np.diff(rows[:, col.TIME]) / (first - last) / 1000
            engine = replace(engine, thrust_N=rows[:, col.THRUST].max(), exhaust_km_s=exhaust)
        figures["thrust_N"] = engine.thrust_N / engine.duty_cycle
        figures["isp_s"] = 1000 * engine.exhaust_km_s / STANDARD_GRAVITY_M_S2
    if sizing := problem.sizing:
        tanks = sizing.tankage_fraction * (first - last)
        figures["payload_kg"] = last - tanks - sizing._plant_of_kg(engine)
    return {name: float(value) for name, value in figures.items()}


def _route_figures(solution: Solution) -> Figures:
    rows, summary, visits = solution._rows, solution.summary, solution._replay.visits
    stage = "leg_by_leg_mass_kg" if summary.end_to_end_mass_kg is None else "end_to_end_mass_kg"
    return {
        **{name: getattr(summary, name) for name in OF_EARLIER_STAGES},
        stage: float(rows[-1, col.MASS]),
        "route": tuple(visit.body.name for visit in visits),
        "leg_days": leg_days(visits, rows),
        "initial_mass_kg": float(rows[0, col.MASS]),
        "departure_v_infinity_km_s": visits[0].speeds[0],
        "arrival_v_infinity_km_s": visits[-1].speeds[0],
    }
