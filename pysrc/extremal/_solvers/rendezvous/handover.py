"""Hands a leg over from the ideal engine to the real one, which grows as `assist` fades."""

import math
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.homotopy import continued
from extremal._bvp.model import Model
from extremal._bvp.problem import Trajectory
from extremal._numerics.continuation import follow
from extremal._results.rows import lengths
from extremal._solvers.rendezvous.choices import time_multiplier
from extremal._solvers.rendezvous.engine import Rating
from extremal._solvers.rendezvous.ideal import effort
from extremal._solvers.rendezvous.launch import Launch
from extremal._solvers.rendezvous.leg import EXTRA, Leg, Objective, correct, leg_of, reach, whole
from extremal._solvers.rendezvous.mission import Design, Mission
from extremal._typing import Floats

_FIRST_SMOOTHING, _FULL_THRUST_SMOOTHING = 0.7, 0.1
_GREATEST_RESERVE = 4.0  # of thrust over the ideal engine's mean, at the first smoothed solve
_MOST_SHORTENING = 0.5
_RUNAWAY = 1e3  # the costates of a leg that is beyond the engine grow without bound
_NEARLY_OVER = 0.9  # a handover that stalls later than this may only need a sharper throttle


def from_ideal(mission: Mission, ideal: Design, blur: float = 0.0) -> Trajectory | None:
    """For least fuel the throttle is left smoothed, and the engine's steps blurred."""
    values, source = ideal
    leg, model = mission.leg(values, whole(source).swept), mission.model(values)
    rating = model.rating(_distances(source) if model.solar else np.ones(1))
    model = replace(model, blur=blur) if blur else model
    if leg.launch.may_be_lighter:
        heaviest = heaviest_from_ideal(leg, model, rating, source)
        if heaviest and heaviest.first[at.MASS] < leg.mass:
            return _lightened(leg, model, heaviest)
    if not mission.fastest:
        is_within_reach = effort(source) <= mission.greatest_effort(values)
        return smoothed_from_ideal(leg, model, rating, source) if is_within_reach else None
    found = heaviest_from_ideal(leg, model, rating, source)
    found = found and fastest_from_heaviest(found)
    if found and time_multiplier(found) < 0:  # the last arrival that is possible, not the first
        earlier = _before_the_peak(found)
        found = (earlier and fastest_from_heaviest(earlier)) or found
    if found and blur:
        found = continued(found, {"blur": 0.0}, correct, first_step=1).end
    if found and mission.limits.limits_pointing:  # every allowed direction may oppose the primer
        found = reach(found.bvp.with_throttle(_core.FULL, _core.SWITCHED), found.x)
    return found


def _lightened(leg: Leg, model: Model, heaviest: Trajectory) -> Trajectory | None:
    """Least fuel for a leg that the launcher's greatest mass is too much for.

    The engine then runs nearly throughout, as it does for the greatest mass that it can fly.
    """
    ends = whole(heaviest)
    scale = (1 - leg.launch.break_even) / -ends.first[at.MASS_COSTATE]
    leg, z = leg.resembling(ends.first, ends.last, scale)
    seventh = leg.launch.break_even + math.log(ends.first[at.MASS] / leg.mass)
    smooth = leg.problem(replace(model, smoothing=_FULL_THRUST_SMOOTHING), _core.SMOOTHED)
    return reach(smooth, np.append(z, seventh))


def _distances(found: Trajectory) -> Floats:
    """From the centre, at about even times."""
    traces = found.trace(1e-5, found.first[at.END] / 20)
    return lengths(traces[0][:, at.POSITION]) if traces else np.ones(1)


def _mean_acceleration(leg: Leg, ideal: Trajectory) -> float:
    return math.sqrt(effort(ideal) / (leg.duration - sum(leg.coasts))) + 1e-12


def smoothed_from_ideal(
    leg: Leg, model: Model, rating: Rating, ideal: Trajectory
) -> Trajectory | None:
    """Least fuel with a smoothed throttle. A strong engine is brought in from a weaker one."""
    mean = _mean_acceleration(leg, ideal)
    # The share of the mass at mid-flight, by the rocket equation with 0.8 of the mean acceleration.
    left = math.exp(-0.4 * mean * leg.duration / rating.exhaust_speed)
    load = mean * leg.mass * left / rating.thrust
    share = min(1.0, _GREATEST_RESERVE * load)
    # The engine starts at a primer of m lambda_m / c, where lambda_m is about left^1.5. The ideal
    # engine's mean primer is scaled to about that, and to more if the engine must run for longer.
    threshold = leg.mass * left**2.5 / rating.exhaust_speed
    scale = (0.55 + 0.9 * min(load / share, 0.95)) * threshold / mean
    leg, z = leg.resembling(whole(ideal).first, whole(ideal).last, scale)
    weaker = replace(model, thrust=share * model.thrust, smoothing=_FIRST_SMOOTHING)
    found = correct(leg.problem(weaker, _core.SMOOTHED), np.append(z, left**2))
    found = found or _gradually(leg, weaker, np.append(z, 1), 1 / scale, is_weakened=share < 1)
    if found is None or share == 1:
        return found
    # A stronger engine's burns are shorter, so its switching function's peaks are lower.
    goals = {"thrust": model.thrust, "smoothing": _FIRST_SMOOTHING * share**1.3}
    return continued(found, goals, correct, first_step=min(1, -0.7 / math.log(share))).end


def _gradually(
    leg: Leg, model: Model, start: Floats, assist: float, is_weakened: bool
) -> Trajectory | None:
    def handed(share: float, z: Floats, smoothing: float = model.smoothing) -> Trajectory | None:
        if abs(z).max() > _RUNAWAY * (1 + abs(start).max()):
            return None
        thrust, rest = share * model.thrust, (1 - share) ** 2 * assist
        mixed = replace(model, thrust=thrust, assist=rest, smoothing=smoothing)
        return correct(leg.problem(mixed, _core.SMOOTHED), z, 8)

    done = follow(handed, start, first_step=0.1, max_attempts=120)
    if done.root is None or is_weakened or not _NEARLY_OVER < done.reached < 1:
        return done.end

    def sharper(step: float, z: Floats) -> Trajectory | None:
        """Near its limit the engine cannot afford what a smoothed throttle wastes."""
        return handed(1 - (1 - step**2) * (1 - done.reached), z, model.smoothing * 0.1**step)

    last = follow(sharper, done.root.x, first_step=0.05, max_attempts=80)
    if last.end or last.root is None:
        return last.end
    return reach(last.root.bvp.with_model(thrust=model.thrust, assist=0.0), last.root.x)


def heaviest_from_ideal(
    leg: Leg, model: Model, rating: Rating, ideal: Trajectory
) -> Trajectory | None:
    """The greatest initial mass that the engine can fly over the leg, at full throttle."""
    ends, launch = whole(ideal), Launch(leg.launch.speeds, leg.launch.band)
    leg = replace(leg, objective=Objective.INITIAL_MASS, launch=launch)
    size = float(np.linalg.norm(ends.first[at.MOTION_COSTATE])) + 1e-300
    leg, start = leg.resembling(ends.first, ends.last, 1 / size)
    lightness = _mean_acceleration(leg, ideal) / rating.thrust

    def handed(share: float, z: Floats) -> Trajectory | None:
        mixed = leg.problem(replace(model, assist=(1 - share) * size), _core.FULL)
        return correct(mixed, np.append(z[:EXTRA], z[EXTRA] or share * lightness), 8)

    return follow(handed, np.append(start, (0, 0)), first_step=0.15).end


def fastest_from_heaviest(heaviest: Trajectory) -> Trajectory | None:
    """Lets the duration give way until the greatest mass is the spacecraft's own."""
    leg = replace(leg_of(heaviest.bvp), objective=Objective.TIME)
    ratio, sweep = leg.mass / heaviest.first[at.MASS], whole(heaviest).swept

    def at_mass(share: float, z: Floats) -> Trajectory | None:
        nonlocal sweep
        between = replace(leg, mass=leg.mass / ratio ** (1 - share), sweep=sweep)
        found = correct(between.problem(heaviest.bvp.model, _core.FULL), z, 8)
        sweep = whole(found).swept if found else sweep
        return found

    first_step = min(1.0, 0.1 / (abs(math.log(ratio)) + 1e-9))  # a tenth of the mass
    start = np.append(heaviest.x[:EXTRA], leg.duration)
    return follow(at_mass, start, first_step=first_step, max_attempts=40).end


def _before_the_peak(latest: Trajectory) -> Trajectory | None:
    """Shortens a flight, with the greatest mass at each duration, until that mass falls again."""
    leg, duration = leg_of(latest.bvp), whole(latest).first[at.END]
    sweep = whole(latest).swept

    def shorter(share: float, z: Floats) -> Trajectory | None:
        nonlocal sweep
        time = duration * (1 - share * _MOST_SHORTENING)
        fixed = replace(
            leg,
            objective=Objective.INITIAL_MASS,
            duration=time,
            arrival=leg.arrival_at(time)[at.MOTION],
            sweep=sweep,
        )
        found = correct(fixed.problem(latest.bvp.model, _core.FULL), z, 8)
        sweep = whole(found).swept if found else sweep
        return found

    def is_past(_: float, found: Trajectory) -> bool:
        return time_multiplier(found) > 0 and found.first[at.MASS] < leg.mass

    start = np.append(latest.x[:EXTRA], 1 / leg.mass)
    found = follow(
        shorter, start, first_step=0.01, least_step=1e-4, growth=1.5, abandon=is_past
    ).root
    if found is None or time_multiplier(found) <= 0:
        return None
    return found
