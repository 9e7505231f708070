"""Refuses a flight whose ends already show that its power, its drag or its limits forbid it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from extremal._environment.bodies import AU_KM, DAY_S
from extremal._errors import InvalidProblem
from extremal._problems.central_body import constants
from extremal._problems.limits import CEILING_KEYS, FLOOR_KEYS
from extremal._problems.loading import Problem
from extremal._problems.orbit import FixedElements, boxes_of, motion, target_orbit
from extremal._problems.orbit_keys import STATE_KEYS
from extremal._problems.orbit_transfer import MAX_REVOLUTIONS, OrbitTransfer
from extremal._problems.power import SolarEngine
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import LowThrustRoute
from extremal._problems.scales import apsides_of_state, scales_of
from extremal._problems.spacecraft import Engine
from extremal._problems.values import bounds

Limited = OrbitTransfer | Rendezvous | LowThrustRoute
_ROUNDING = 1e-9  # an end may lie on a limit
_NEAREST_AU = 0.01
_IN_WATTS = 50  # times the power that there is; no one pairs an array with such a thruster
_SAME_SIZE_KM = 15.0  # J2 sets osculating and mean axes this far apart


@dataclass(frozen=True)
class _Place:
    """An end or a flyby. It comes at least as near as `low`, and goes as far as `high`, in km."""

    name: str
    low: float
    high: float


def require_within_reach(problem: Problem) -> None:
    if not isinstance(problem, Limited):
        return
    if problem.constraints:
        _require_ends_within_limits(problem)
    if isinstance(problem, OrbitTransfer) and problem.constraints:
        _require_bearable_coasts(problem)
    engine = Engine.of(problem.spacecraft, array_kW=math.inf)
    if engine.solar:
        _require_power(problem, engine.solar)
    if isinstance(problem, OrbitTransfer) and problem.forces and problem.forces.atmosphere:
        _require_thrust_over_drag(problem, engine)


def _on_orbit(name: str, orbit: FixedElements) -> _Place:
    if orbit.length is None:
        return _Place(name, math.inf, 0.0)
    e = orbit.eccentricity or 0.0
    return _Place(name, orbit.length * (1 - e), orbit.length * (1 + e))


def _size_boxes(problem: OrbitTransfer) -> list[tuple[float, float]]:
    boxes = boxes_of(problem.target, constants(problem.central_body))
    return [boxes[name] for name in ("periapsis", "semi_major_axis", "apoapsis") if name in boxes]


def _places(problem: Limited) -> Iterator[_Place]:
    centre = constants(problem.central_body)
    if isinstance(problem, OrbitTransfer):
        initial, target = problem._orbits()
        # From a given point, the engine may change the orbit before it reaches an apsis.
        if problem.initial._given(*STATE_KEYS):
            position = motion(initial.completed(np.zeros(6)), centre.mu)[:3]
            yield _Place("the initial point", *bounds(math.hypot(*position)))
        else:
            yield _on_orbit("the initial orbit", initial)
        yield _on_orbit("the target orbit", target)
        yield from (_Place("the target's box", high, low) for low, high in _size_boxes(problem))
        return
    first, last = problem.departure._window()
    ends = {"departure": problem.departure, "arrival": problem.arrival}
    for key, end in ends.items():
        if end.position_km:
            yield _Place(f"{key}.position_km", *bounds(math.hypot(*end.position_km)))
    if problem.arrival.orbit:
        yield _on_orbit("arrival.orbit", target_orbit(problem.arrival.orbit, centre))
    route = problem.route if isinstance(problem, LowThrustRoute) else None
    for place, name in enumerate(route or [end.body for end in ends.values()]):
        if name:
            needed = () if place else None  # a later body only lends the shape of its orbit
            state = problem._path(name, (first, first), "departure.date", needed).at(first)
            if place == 0 and first == last:
                yield _Place(f"{name} at the departure", *bounds(math.hypot(*state[:3])))
            else:  # it may be met anywhere on its orbit
                apsides = apsides_of_state(state, centre.mu)
                yield _Place(name, apsides.high, apsides.low)


def _require_ends_within_limits(problem: Limited) -> None:
    limits, given = problem._limits(), problem.constraints
    if given is None or not (limits.floor_km or limits.ceiling_km):
        return
    for place in _places(problem):
        if limits.floor_km and place.low < limits.floor_km * (1 - _ROUNDING):
            keys, limit, radius, verb = FLOOR_KEYS, limits.floor_km, place.low, "comes within"
        elif limits.ceiling_km and place.high > limits.ceiling_km * (1 + _ROUNDING):
            keys, limit, radius, verb = CEILING_KEYS, limits.ceiling_km, place.high, "goes out to"
        else:
            continue
        raise InvalidProblem(
            f"constraints.{given._given(*keys)[0]}",
            f"puts a limit {limit:.7g} km from the centre, and {place.name} already breaks it: it"
            f" {verb} {radius:.7g} km",
        )


def _require_bearable_coasts(problem: OrbitTransfer) -> None:
    limits, scales = problem._limits(), scales_of(problem)
    for key, coast_s, orbit in (
        ("initial_coast_days", limits.initial_coast_s, scales.start),
        ("final_coast_days", limits.final_coast_s, scales.end),
    ):
        turns = coast_s * math.sqrt(scales.centre.mu / orbit.mean**3) / math.tau
        if turns > MAX_REVOLUTIONS:
            raise InvalidProblem(
                f"constraints.{key}",
                f"lasts {turns:,.0f} revolutions, and the limit is {MAX_REVOLUTIONS:,}. If it is in"
                " seconds or hours, end the key in _s or _hours",
            )


def _sun_distances_km(problem: Limited) -> tuple[float, float, float]:
    """The least and the most of the flight's places, and the least that a coast might reach."""
    centre = constants(problem.central_body)
    if isinstance(problem, OrbitTransfer) and centre.name != "sun":
        setting = problem._setting()
        assert setting is not None
        duration_s = DAY_S * (problem.time_of_flight_days or 0)
        times = setting.epoch + np.linspace(0, duration_s, 50)
        radii = np.linalg.norm(setting.path("sun", duration_s).at(times)[:, :3], axis=1)
        # With the time free, the flight may wait for the planet's perihelion.
        state = setting.path("sun", 0.0).at(setting.epoch)
        perihelion = apsides_of_state(state, constants("sun").mu).low
        return radii.min(), radii.max(), radii.min() if duration_s else min(perihelion, radii[0])
    radii = [r for p in _places(problem) for r in (p.low, p.high) if 0 < r < math.inf]
    scales = scales_of(problem)
    nearest = min(*radii, scales.start.low, scales.end.low)
    if not isinstance(problem, OrbitTransfer) and math.isfinite(far := scales.start.high):
        # An excess speed lowers the perihelion most when it is spent backwards at the aphelion.
        speed = math.sqrt(2 * centre.mu / far / (1 + far / scales.start.low))
        speed = max(speed - bounds(problem.departure.v_infinity_km_s or 0.0)[1], 0.0)
        nearest = min(nearest, far * speed**2 / (2 * centre.mu / far - speed**2))
    return min(radii), max(radii), max(nearest, centre.radius)


def _require_power(problem: Limited, solar: SolarEngine) -> None:
    low, high, nearest = (distance / AU_KM for distance in _sun_distances_km(problem))
    poles = solar.power._poles_au()
    for pole in poles:
        if low <= pole <= high:
            raise InvalidProblem(
                "spacecraft.power.array_coefficients",
                f"make the array's power infinite at {pole:.4g} au, and the flight goes from"
                f" {low:.4g} to {high:.4g} au",
            )
    flown = np.geomspace(nearest, high, 200)
    available = solar.available_kW(AU_KM * flown, 0.0)
    if solar.running(available).any():
        return
    _require_thruster_in_kilowatts(solar, available.max())
    inward = np.geomspace(nearest, _NEAREST_AU, 20_000)
    enough = inward[solar.running(solar.available_kW(AU_KM * inward, 0.0)) > 0]
    remedy = f"only within {enough[0]:.3g} au of the Sun" if len(enough) else "at no distance"
    raise InvalidProblem(
        "spacecraft.power.array_kW",
        f"leaves at most {available.max():.4g} kW on this flight, and the thruster needs"
        f" {solar.thruster._range_kW[0]:g} kW. It would have that {remedy}",
    )


def _require_thruster_in_kilowatts(solar: SolarEngine, available_kW: float) -> None:
    """Of a thruster that never runs. Read as watts, its powers would suit the array."""
    thruster = solar.thruster
    if thruster.name is None and _IN_WATTS * available_kW < (least := thruster._range_kW[0]):
        key = thruster._given("min_power_kW", "table_file", "points")[0]
        remedy = "write min_power_W and max_power_W" if key == "min_power_kW" else "give them in kW"
        raise InvalidProblem(
            f"spacecraft.thruster.{key}",
            f"needs at least {least:g} kW, and the array leaves at most {available_kW:.4g} kW. The"
            f" thruster's powers look like watts; if so, {remedy}",
        )


def _require_thrust_over_drag(problem: OrbitTransfer, engine: Engine) -> None:
    """Compares the work of each over the first revolution. On the way down, drag only helps."""
    setting, initial, scales = problem._setting(), problem._orbits()[0], scales_of(problem)
    assert setting and initial.length and initial.eccentricity is not None
    # By the eccentric anomaly, along which the path's length grows as the radius times the speed.
    radii = initial.length * (1 - initial.eccentricity * np.cos(np.linspace(0, math.pi, 400)))
    speeds = np.sqrt(setting.centre.mu * (2 / radii - 1 / initial.length))
    drag_N = float(np.average(setting.drag_N(radii, speeds), weights=radii * speeds))
    thrust_N = engine.thrust_N
    if engine.solar:
        nearest = _sun_distances_km(problem)[2]
        thrust_N = float(engine.solar.thrust_N(engine.solar.available_kW(nearest, 0.0))) or thrust_N
    lowest = min([scales.end.mean, *(high for _, high in _size_boxes(problem))])
    if drag_N >= thrust_N and lowest >= scales.start.mean - _SAME_SIZE_KM:
        raise InvalidProblem(
            "spacecraft.thrust_N" if problem.spacecraft.thrust_N else "spacecraft.thruster",
            f"gives {thrust_N:.3g} N, and the drag on the initial orbit is {drag_N:.3g} N. On a"
            f" circular orbit they balance at an altitude of"
            f" {setting.balance_altitude_km(thrust_N):.0f} km; start above it, or lower"
            " drag_area_m2",
        )
