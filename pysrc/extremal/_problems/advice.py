"""What a problem's own numbers say about why no trajectory was found.

Each finding speaks only when its numbers are far out, so that it cannot point the wrong way.
"""

import math
from collections.abc import Iterator

from extremal._environment.bodies import AU_KM, DAY_S
from extremal._errors import InvalidProblem
from extremal._problems.loading import Problem
from extremal._problems.multi_burn import MultiBurn
from extremal._problems.orbit_transfer import MAX_REVOLUTIONS, OrbitTransfer
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import Route
from extremal._problems.scales import Scales, scales_of
from extremal._problems.swing import Swing
from extremal._problems.values import bounds

NEUTRAL = (
    "The thrust, the mass and the orbits show no cause. Try another seed, or in Python a similar"
    " problem's solution as the guess."
)
_NEUTRAL_FOR_ROUTES = (  # which take no guess
    "The thrust, the mass and the orbits show no cause. Try another seed, or widen the launch"
    " window, the times of flight or the limits on excess speed."
)
# Hill's radius a (mu / 3 mu_parent)^(1/3). For the Sun it is half of the size beyond which a length
# is more likely to be in metres.
_REACH_KM = {
    "sun": 150 * AU_KM,
    "mercury": 2.2e5,
    "venus": 1.0e6,
    "earth": 1.5e6,
    "moon": 6.2e4,
    "mars": 1.1e6,
    "jupiter": 5.3e7,
    "saturn": 6.5e7,
    "uranus": 7.0e7,
    "neptune": 1.2e8,
    "pluto": 8.0e6,
}
_HALO_REACH = 2.0  # halo and distant retrograde orbits, such as the Gateway's, go beyond it
_FASTEST_EXCESS_KM_S = 100.0  # the Sun's escape speed at Mercury is 68
_LEAST_MASS_SHARE = 0.02
# Thrust over weight. An apogee motor has up to 2, and an ion engine about the Sun under 0.2.
_STRONG, _STRONG_FOR_BURNS = 2.0, 10.0
_BRIEF_SHARE = 0.02  # of the flight time: a burn so short is an impulse
_UNIT_OF_THRUST = "check that thrust_N is not in mN, and that mass_kg is not in tonnes"


def advice(problem: Problem) -> str:
    """What to change, or a neutral sentence if the numbers show nothing."""
    return " ".join(findings(problem)) or (
        _NEUTRAL_FOR_ROUTES if isinstance(problem, Route) else NEUTRAL
    )


def findings(problem: Problem) -> list[str]:
    """A probable slip of a unit comes alone, since every other number then means nothing."""
    try:
        scales = scales_of(problem)
    except InvalidProblem:  # a kernel that has gone since the search read it
        return []
    slips = [*_speeds_in_metres(problem, scales)] or [*_lengths_in_metres(scales)]
    return slips or [*_mass(problem, scales)] or [*_thrust(problem, scales)]


def _lengths_in_metres(scales: Scales) -> Iterator[str]:
    reach = _HALO_REACH * _REACH_KM.get(scales.centre.name, math.inf)
    radii = [r for end in (scales.start, scales.end) for r in (end.low, end.high) if r < math.inf]
    if max(radii) > reach:
        yield (
            f"An orbit reaches {max(radii):.3g} km from {scales.centre.name}, and real ones stay"
            f" within about {reach:.2g} km. If a length is in metres, end its key in _m, not _km."
        )


def _speeds_in_metres(problem: Problem, scales: Scales) -> Iterator[str]:
    if not isinstance(problem, Rendezvous | Route):
        return
    for key, end in (("departure", problem.departure), ("arrival", problem.arrival)):
        if (excess := bounds(end.v_infinity_km_s or 0.0)[0]) > _FASTEST_EXCESS_KM_S:
            yield f"{key}.v_infinity_km_s is {excess:g} km/s. If it is in m/s, end its key in _m_s."
        if end.position_km and end.velocity_km_s:
            radius, speed = math.hypot(*end.position_km), math.hypot(*end.velocity_km_s)
            escape = math.sqrt(2 * scales.centre.mu / radius)
            if speed > 10 * escape:
                yield (
                    f"The {key} moves at {speed:.3g} km/s, where {escape:.3g} km/s would escape."
                    " If its position is in metres or its velocity in m/s, end the key in _m or"
                    " _m_s."
                )


def _mass(problem: Problem, scales: Scales) -> Iterator[str]:
    need, exhaust = scales.delta_v_km_s, scales.exhaust_km_s
    left = math.exp(-need / exhaust)
    least_kg = problem.min_final_mass_kg if isinstance(problem, MultiBurn) else None
    if least_kg and left * scales.mass_kg < least_kg:
        allowed = exhaust * math.log(scales.mass_kg / least_kg)
        yield (
            f"The propellant allows {allowed:.3g} km/s, and the transfer needs {need:.3g} km/s or"
            " more. Lower min_final_mass_kg, or raise the specific impulse."
        )
    elif left < _LEAST_MASS_SHARE:
        yield (
            f"The engine runs out of mass: the flight needs {need:.3g} km/s or more, which at an"
            f" exhaust speed of {exhaust:.3g} km/s leaves {left:.1g} of the mass at best. Raise the"
            " specific impulse."
        )


def _thrust(problem: Problem, scales: Scales) -> Iterator[str]:
    if not (scales.thrust_N[1] and scales.mass_kg):
        return
    burn_s = scales.burn_time_s(scales.delta_v_km_s)
    mu, outer = scales.centre.mu, max(scales.start.mean, scales.end.mean)
    revolutions = burn_s / (math.tau * math.sqrt(outer**3 / mu))
    if burn_s > scales.longest_s:
        yield (
            f"The flight needs {scales.delta_v_km_s:.3g} km/s or more, which takes this engine"
            f" {burn_s / DAY_S:.3g} days, and it has {scales.longest_s / DAY_S:.3g}. Allow more"
            " time or more thrust."
        )
    elif burn_s > (free_s := _time_for_thrust_s(problem, scales)):
        yield (
            f"The flight needs {burn_s / DAY_S:.3g} days of thrust or more, and the forced coasts"
            f" leave {free_s / DAY_S:.3g}. Shorten the coasts, or allow more time."
        )
    elif isinstance(problem, MultiBurn) and revolutions > (burns := problem._most_burns):
        yield (
            f"The engine must run for {revolutions:.3g} revolutions or more, which is too long for"
            f" {burns:,} burns. Allow more burns or more thrust, or use the kind orbit-transfer."
        )
    elif isinstance(problem, OrbitTransfer | Swing) and revolutions > MAX_REVOLUTIONS:
        yield (
            f"At this thrust the flight takes {revolutions:.3g} revolutions or more, and the limit"
            f" is {MAX_REVOLUTIONS:,}. Raise the thrust, or check its unit."
        )
    elif not isinstance(problem, Swing):
        yield from _too_strong(problem, scales)


def _time_for_thrust_s(problem: Problem, scales: Scales) -> float:
    if isinstance(problem, OrbitTransfer | Rendezvous) and math.isfinite(scales.longest_s):
        return problem._limits().thrust_time_s(scales.longest_s)
    return scales.longest_s


def _too_strong(problem: Problem, scales: Scales) -> Iterator[str]:
    push_m_s2 = scales.thrust_N[0] / scales.mass_kg
    ratio = push_m_s2 / scales.gravity_m_s2
    if ratio < (_STRONG_FOR_BURNS if isinstance(problem, MultiBurn) else _STRONG):
        return
    # A hurried flight may need all its thrust: to cross the orbits, start and stop takes 4 L / t.
    crossing_m_s = 4000 * (scales.start.mean + scales.end.mean) / scales.longest_s
    if crossing_m_s / push_m_s2 > _BRIEF_SHARE * scales.longest_s:
        return
    other = "flyby-route" if isinstance(problem, Rendezvous | Route) else "multi-burn"
    way_out = "" if isinstance(problem, MultiBurn) else f", or use the kind {other} for such burns"
    yield (
        f"The thrust is {ratio:.3g} times the pull of {scales.centre.name}, and this search is"
        f" made for longer burns. Lower the thrust{way_out}; and {_UNIT_OF_THRUST}."
    )
