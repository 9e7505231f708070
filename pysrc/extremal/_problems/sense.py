"""Refuses a problem that is well formed, but absurd on its face or tied to a file that is wrong.

These tests run before a solve and not when a problem is made, so every stored result opens.
"""

from extremal._environment.bodies import BODIES, STANDARD_GRAVITY_M_S2
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem
from extremal._problems.central_body import constants
from extremal._problems.forces import Dated
from extremal._problems.loading import Problem, require_kind
from extremal._problems.orbit_ends import BetweenOrbits
from extremal._problems.reach import require_within_reach
from extremal._problems.readers.element_sets import ElementSet
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import Route
from extremal._problems.slips import require_plausible_tables
from extremal._problems.spacecraft import exhaust_range_km_s
from extremal._problems.unsupported import require_supported
from extremal._problems.values import argument

# Cold xenon, the slowest exhaust in use, gives about 30 s.
_LEAST_ISP_S = 10.0
# Saturn, the flattest planet, has a polar radius of 0.902 times its equatorial one. An orbit
# between the two only earns a warning.
_LEAST_SHARE_OF_RADIUS = 0.9


def require_problem(problem: Problem) -> None:
    require_kind(problem)
    # About a body of the user's own, the numbers may be in any scale.
    if constants(problem.central_body).name in BODIES:
        _require_real_exhausts(problem)
        require_plausible_tables(problem)
    if isinstance(problem, Route):
        _require_orbits_outside(problem, problem.route[0], problem.route[-1])
    elif isinstance(problem, Rendezvous):
        _require_orbits_outside(problem, problem.departure.body, problem.arrival.body)
    elif isinstance(problem, Dated) and (setting := problem._setting()):
        setting.forces._field(setting.centre, setting.epoch)
    if isinstance(problem, BetweenOrbits):
        _require_valid_element_sets(problem)
    require_within_reach(problem)
    require_supported(problem)


def _require_valid_element_sets(problem: BetweenOrbits) -> None:
    """A target must last until the start too."""
    for key, orbit in (("initial", problem.initial), ("target", problem.target)):
        if orbit.tle:
            elements = ElementSet.of_lines(orbit.tle)
            for date in filter(None, (orbit.epoch, problem.epoch)):
                argument(f"{key}.tle", elements.require_valid_on, instant(date))


def _require_real_exhausts(problem: Problem) -> None:
    impulses_s = {}
    if craft := problem.spacecraft:
        key = "spacecraft.exhaust_speed_m_s" if craft.exhaust_speed_m_s else "spacecraft.isp_s"
        key = "spacecraft.thruster" if craft.thruster else key
        impulses_s[key] = 1000 * exhaust_range_km_s(craft)[1] / STANDARD_GRAVITY_M_S2
    if (
        isinstance(problem, Route | Rendezvous)
        and problem.launcher
        and problem.launcher.stage_isp_s
    ):
        impulses_s["launcher.stage_isp_s"] = problem.launcher.stage_isp_s
    for key, isp_s in impulses_s.items():
        if isp_s < _LEAST_ISP_S:
            raise InvalidProblem(
                key,
                f"makes a specific impulse of {isp_s:.3g} s, under the least of {_LEAST_ISP_S:g} s;"
                " even cold gas gives more. Is it in km/s, or in thousands of seconds?",
            )


def _require_orbits_outside(
    problem: Route | Rendezvous, first: str | None, last: str | None
) -> None:
    for key, name, radius in (
        ("departure.parking", first, problem.departure.parking_radius_km),
        ("arrival.capture_periapsis", last, problem.arrival.capture_periapsis_radius_km),
    ):
        if name and radius and radius < _LEAST_SHARE_OF_RADIUS * problem._body(name).radius:
            raise InvalidProblem(
                f"{key}_radius_km",
                f"{radius:g} km is inside {name}, whose radius is {problem._body(name).radius:g}"
                f" km; for a height above the surface write {key.partition('.')[2]}_altitude_km",
            )
