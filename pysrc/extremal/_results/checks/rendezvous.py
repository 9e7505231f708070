"""The boundary and transversality conditions of a rendezvous."""

import math

import numpy as np

from extremal._problems.ends import AmongBodies, End
from extremal._problems.orbit import target_orbit
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import Route
from extremal._results import rows as col
from extremal._results.checks.launch import Launch, excess_gains, gain_within, speed_range
from extremal._results.checks.measure import Checks, feasible_under, optimal_under
from extremal._results.checks.motion import thrust_scale
from extremal._results.checks.objective import objective_violation
from extremal._results.checks.orbits import free_moves, orbit_miss
from extremal._results.checks.sizing import engine_gains
from extremal._results.replay import Replay
from extremal._typing import Floats


def body_state(problem: AmongBodies, name: str, replay: Replay, time: float) -> Floats:
    """Position, velocity and acceleration at a scaled time of the flight."""
    units = replay.units
    moment = (replay.epoch or 0) + time * units.time
    if not math.isfinite(moment):
        return np.full(9, np.nan)
    state = problem._path(name, (moment, moment), "departure.date").at(moment)
    return np.asarray(state / np.repeat([units.length, units.speed, units.speed / units.time], 3))


def body_miss(row: Floats, state: Floats, speeds: Floats) -> float:
    """The relative miss in position, and in excess speed beyond its range."""
    excess = col.lengths(row[col.VELOCITY] - state[3:6])
    position = col.lengths(row[col.POSITION] - state[:3]) / col.lengths(state[:3])
    return float(
        np.max([position, abs(excess - np.clip(excess, *speeds)) / col.lengths(row[col.VELOCITY])])
    )


class _Ends:
    def __init__(self, problem: Rendezvous, replay: Replay) -> None:
        self.problem, self.replay, self.units = problem, replay, replay.units
        self.first, self.last = replay.rows[0], replay.rows[-1]
        orbit = problem.arrival.orbit
        self.orbit = target_orbit(orbit, replay.body).in_units(self.units.length) if orbit else None
        self.origin = self._state(problem.departure, 0)
        self.goal = self._state(problem.arrival, self.last[col.TIME])
        self.launch = Launch(problem, replay, self.first[col.VELOCITY] - self.origin[3:6])

    def _state(self, end: End, time: float) -> Floats:
        if end.body:
            return body_state(self.problem, end.body, self.replay, time)
        motion = np.r_[end.position_km or (0, 0, 0), end.velocity_km_s or (0, 0, 0)]
        return np.append(motion / self.replay.row_units[col.MOTION], np.zeros(3))

    def _speeds(self, end: End) -> Floats:
        return speed_range(end, self.replay)

    def _rate(self, end: End, state: Floats) -> Floats:
        return state[3:9] if end.body else np.zeros(6)

    def arrival_miss(self, row: Floats) -> float:
        if self.orbit:
            return orbit_miss(self.orbit, row[col.MOTION])
        return body_miss(row, self.goal, self._speeds(self.problem.arrival))

    def residual(self) -> float:
        problem, epoch = self.problem, self.replay.epoch or 0.0
        misses = [
            body_miss(self.first, self.origin, self._speeds(problem.departure)),
            self.arrival_miss(self.last),
        ]
        misses.append(
            abs(epoch - np.clip(epoch, *problem.departure._window()))
            / self.units.time
            * bool(problem.departure.body or problem.arrival.body)
        )
        misses.append(self.launch.mass_error())
        if problem.whole_turns is not None:
            turns = col.swept_turns(self.replay.rows)[-1]
            misses.append(
                float(not problem.whole_turns - 0.05 < turns < problem.whole_turns + 1.05)
            )
        return float(np.max(misses))

    def transversality(self) -> float:
        """The largest gain that a free quantity still offers, relative to the thrust's term."""
        problem, first, last = self.problem, self.first, self.last
        scale = thrust_scale(self.replay.rows)
        drift = last[col.MOTION_COSTATE] @ self._rate(problem.arrival, self.goal)
        later = first[col.MOTION_COSTATE] @ self._rate(problem.departure, self.origin) - drift
        gains = [objective_violation(problem, self.replay, drift)]
        gains.append(
            gain_within(later / scale, self.replay.epoch or 0, *problem.departure._window())
        )

        # With tanks to pay for, a kilogram burnt costs more than a kilogram launched.
        tanks = (
            problem.sizing.tankage_fraction
            if problem.sizing and problem.objective == "max-payload"
            else 0
        )
        launch_price = first[col.MASS_COSTATE] - last[col.MASS_COSTATE] * tanks / (1 + tanks)
        gains += self.launch.gains(launch_price)
        gains += excess_gains(
            last[col.VELOCITY] - self.goal[3:6], -last[col.PRIMER], self._speeds(problem.arrival)
        )
        if self.orbit:
            gains += [
                -last[col.MOTION_COSTATE] @ way
                for way, _ in free_moves(self.orbit, last[col.MOTION])
            ]
            gains.append(0 if self.orbit.anomaly else float(abs(col.kepler_term(last))) / scale)
        gains += engine_gains(problem, self.replay, last[col.MASS_COSTATE] / (1 + tanks))
        return float(np.max(gains))


def launch_excess(problem: Rendezvous | Route, replay: Replay) -> Floats:
    """The scaled excess velocity at departure."""
    if isinstance(problem, Rendezvous):
        return _Ends(problem, replay).launch.excess
    return replay.visits[0].outgoing / replay.units.speed


def excess_speeds_km_s(problem: Rendezvous, replay: Replay) -> tuple[float, float]:
    """At the departure and the arrival. An arrival on an orbit has none, and gives NaN."""
    ends = _Ends(problem, replay)
    arriving = np.nan if ends.orbit else col.lengths(ends.last[col.VELOCITY] - ends.goal[3:6])
    speed = replay.units.speed
    return float(col.lengths(ends.launch.excess)) * speed, float(arriving) * speed


def end_checks(problem: Rendezvous, replay: Replay, flown_end: Floats) -> Checks:
    ends = _Ends(problem, replay)
    checks = {
        "boundary_residual": feasible_under(ends.residual(), 1e-7),
        "propagation_miss": feasible_under(ends.arrival_miss(flown_end), 1e-6),
        **ends.launch.declination_check(),
    }
    if col.has_costates(replay.rows):
        checks["transversality_residual"] = optimal_under(ends.transversality(), 1e-5)
    return checks
