"""The swing method: the core follows the law, and Newton's method trims its last two pushes."""

import math

import numpy as np

from extremal import _core
from extremal._errors import InvalidProblem
from extremal._numerics.newton import Evaluation, converged, newton
from extremal._problems.central_body import constants
from extremal._problems.orbit import FixedElements, classical, motion
from extremal._problems.orbit_transfer import MAX_REVOLUTIONS
from extremal._problems.spacecraft import Engine
from extremal._problems.swing import Swing
from extremal._results import rows as col
from extremal._results.assembly import Flight
from extremal._results.checks.orbits import orbit_miss
from extremal._results.summaries import summarize_rows
from extremal._solvers.search import Candidate, Guess, Search, Strategy
from extremal._typing import Floats

_TOLERANCE, _ROUNDS = 1e-13, 25
_MOTION = slice(2, 8)


def _apsides(orbit: FixedElements) -> tuple[float, float]:
    axis, e = orbit.length or 0, orbit.eccentricity or 0
    return axis * (1 - e), axis * (1 + e)


def _two_impulses(start: tuple[float, float], end: tuple[float, float]) -> tuple[float, float]:
    """At the first radius of `start`, and then at the second of `end`."""

    def change(radius: float, old: float, new: float) -> float:
        return abs(
            math.sqrt(2 * new / (radius * (radius + new)))
            - math.sqrt(2 * old / (radius * (radius + old)))
        )

    return change(start[0], start[1], end[1]), change(end[1], start[0], end[0])


class Planner:
    def __init__(self, problem: Swing) -> None:
        self.problem, body = problem, constants(problem.central_body)
        initial, target = problem._orbits()
        mass = problem.spacecraft.mass_kg if problem.spacecraft else None
        self.units = units = col.Units(body.mu, initial.length or 1, mass or 1.0)
        self.initial, self.target = initial.in_units(units.length), target.in_units(units.length)
        self.engine = engine = Engine.of(problem.spacecraft)
        self.impulse = (problem.max_impulse_m_s or 0) / 1000 / units.speed
        self.half_arc = 0.0 if self.impulse else math.radians(problem.max_arc_deg) / 2
        self.safe = max(problem.safe_radius_km or 0, body.radius) / units.length
        start, end = _apsides(self.initial), _apsides(self.target)
        self.bound = min(
            sum(_two_impulses(a, b)) for a in (start, start[::-1]) for b in (end, end[::-1])
        )
        self.revolutions = self._estimate(start, end)
        setting = problem._setting()
        setting = setting and setting.for_search()
        longest = (
            math.tau * (2 * self.revolutions + 4 * _ROUNDS) * max(1, self.target.length or 1) ** 1.5
        )
        self.craft = _core.Swing(
            self.impulse,
            engine.thrust_N / units.force,
            min(engine.exhaust_km_s / units.speed, 1e300),
            engine.lightness,
            self.half_arc,
            setting.tabulated(units.length, np.eye(3), longest * units.time) if setting else None,
        )
        elements = self.initial.completed(np.zeros(6))
        self.start = np.r_[0, 0, motion(elements), 1]
        self.periapsis = col.units_along(motion(np.append(elements[:5], 0))[:3])
        self.anomaly = float(elements[5])

    def _estimate(self, start: tuple[float, float], end: tuple[float, float]) -> float:
        needs = np.array(_two_impulses(start, end))
        radii = np.sqrt(np.multiply(start, end))
        acceleration = (
            self.engine.thrust_N / self.units.force + 0.385 * self.engine.lightness / radii**2
        )
        if self.engine.thrust_N:  # the craft gets lighter
            spent = needs.sum() * self.units.speed / self.engine.exhaust_km_s + 1e-12
            acceleration *= spent / -math.expm1(-spent)
        each = self.impulse + acceleration * 2 * self.half_arc * radii**2 / math.sqrt(
            2 / (1 / radii).sum()
        )
        revolutions = float((needs / each).max())
        if revolutions > MAX_REVOLUTIONS:
            key = "max_impulse_m_s" if self.impulse else "spacecraft"
            raise InvalidProblem(
                key,
                f"is so weak that the plan takes about {revolutions:,.0f} revolutions; the "
                f"limit is {MAX_REVOLUTIONS:,}",
            )
        return revolutions

    def pushes(self) -> Floats | None:
        half_turns = math.ceil((self.anomaly + self.half_arc) / math.pi - 1e-12)
        near, far = _apsides(self.target)[:: -1 if half_turns % 2 else 1]
        line = self.periapsis * self.problem.hold_apse_line
        place, aim, done = (
            self.start,
            np.r_[near, far, half_turns * math.pi - self.anomaly, self.safe, line],
            np.empty((0, 2)),
        )
        for attempt in range(_ROUNDS):
            planned = self.craft.plan(
                place, aim, 2 * bool(attempt), int(6 * self.revolutions) + 400, _TOLERANCE
            )
            if planned is None:
                return None
            place, aim, pushes = (np.array(part) for part in planned)
            done = np.vstack([done, pushes[:-2]])
            if (last := self._trimmed(place, pushes[-2:])) is not None:
                return np.vstack([done, last])
            if self.problem.forces and (
                end := self.craft.fly(place, pushes[-2:], _TOLERANCE, False)
            ):
                # The osculating apsides ripple: aim off by what they do at the end.
                p, e = classical(np.array(end[0][_MOTION]))[:2]
                order = np.argsort(aim[:2])
                aim[order] += 0.7 * (np.array(_apsides(self.target)) - (p / (1 + e), p / (1 - e)))
        return None

    def _miss(self, end: Floats) -> Floats:
        r, v = end[_MOTION].reshape(2, 3)
        momentum = np.cross(r, v)
        laplace, e = np.cross(v, momentum) - col.units_along(r), self.target.eccentricity or 0
        size = momentum @ momentum / self.target.semi_latus_rectum(e) - 1
        if e > 0 and not self.problem.hold_apse_line:
            return np.array([size, np.linalg.norm(laplace) - e])
        across = col.units_along(np.cross(momentum, self.periapsis))
        return np.array(
            [size, laplace @ np.cross(across, col.units_along(momentum)) - e, laplace @ across]
        )

    def _trimmed(self, place: Floats, pushes: Floats) -> Floats | None:
        def miss(x: Floats) -> Floats:
            end = self.craft.fly(place, x.reshape(2, 2), _TOLERANCE, False)
            return self._miss(np.array(end[0] if end else place) * (1 if end else np.nan))

        def equations(x: Floats) -> Evaluation:
            return Evaluation(
                miss(x),
                np.column_stack([miss(x + d) - miss(x - d) for d in 1e-6 * np.eye(4)]) / 2e-6,
            )

        found = pushes
        if abs(miss(pushes.ravel())).max() > 1e-12:
            root = converged(
                newton(
                    equations, pushes.ravel(), 1e-12, max_step=0.5, max_iterations=20, noise=1e-7
                )
            )
            if root is None or abs(root.evaluation.residual).max() > 1e-10:
                return None
            found = root.x.reshape(2, 2)
        halves = self.half_arc * abs(found[:, 1])
        in_order = (
            place[0] <= found[0, 0] - halves[0] + 1e-12
            and found[0, 0] + halves[0] < found[1, 0] - halves[1]
        )
        if not in_order or abs(found[:, 1]).max() > 1:
            return None
        return found if self.problem.forces else found[abs(found[:, 1]) > 1e-10]

    def flight(self, pushes: Floats) -> Flight | None:
        flown = self.craft.fly(self.start, pushes, _TOLERANCE / 10, True)
        if flown is None:
            return None
        table = flown[1] if len(flown[1]) else np.tile(np.r_[self.start[1:], 0, 0, 0], (2, 1))
        table = (
            table[np.append(np.diff(table, axis=0).any(axis=1), True)] if len(table) > 2 else table
        )
        rows = col.coast(table[:, 0], table[:, 1:7], 1)
        rows[:, col.MASS] = table[:, 7] if self.problem.spacecraft else np.nan
        rows[:, col.THRUST] = force = col.lengths(table[:, 8:])
        rows[:, col.DIRECTION] = table[:, 8:] / np.where(force > 0, force, np.nan)[:, None]
        rows *= self.units.of_row(1)
        summary = summarize_rows(
            rows,
            self.engine.exhaust_km_s if self.engine.thrust_N else None,
            impulses=bool(self.impulse),
        )
        excess = summary.delta_v_km_s - self.bound * self.units.speed
        note = (
            "The swing method is a simple law, not an optimum: "
            f"it spends {1000 * excess:.4g} m/s more than the best two impulses."
        )
        return Flight(rows, summary.model_copy(update={"impulsive_excess_km_s": excess}), (note,))


def search_swing(problem: Swing, _: Guess | None, search: Search) -> None:
    search.advice = (
        "Try shorter arcs or stronger pushes; under forces, an apse line may be too hard to hold."
    )
    search.run(Strategy("the swing law", lambda: _follow_the_law(Planner(problem), search)))


def _follow_the_law(planner: Planner, search: Search) -> None:
    there = orbit_miss(planner.target, planner.start[_MOTION]) < 1e-12
    pushes = np.empty((0, 2)) if there else planner.pushes()
    if flight := None if pushes is None else planner.flight(pushes):
        search.offer(Candidate(flight.summary.delta_v_km_s, flight.summary, lambda: flight))
