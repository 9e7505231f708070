"""Solves the 20 two-body, equinoctial and sail problems of TOPS, and prints a Markdown table.

usage: python bench/tops.py [NAME ...]

TOPS, Trajectory Optimisation Problems in Space, is by ESA's Advanced Concepts Team. The figures
are those of pykep's `trajopt/gym/tops`. Where they have no units, those are 1 AU and 1000 kg.
"""

import math
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import extremal as ex
from extremal._problems.orbit import motion

AU_KM, SUN, EARTH = 149597870.7, 132712440018.0, 398601.877
POINT_EARTH = {"name": "earth", "mu_km3_s2": EARTH, "radius_km": 1}  # TOPS has no surface
LIMIT_S = 60
Figures = Sequence[float]

# The two states, the thrust, and the least and greatest time.
_TO_ELLIPSE = (
    [1.2, 0, 0, 0, 0.9128709291752769, 0],
    [0, 1, 0, -0.74645634344645, 0.00242342423223, 0],
)
_WEAK, _EXHAUST = 0.037098971584147183, 0.98775405042502518
TWO_BODY = [
    ([1.2, 0, -0.01, 0.01, 1, -0.01], [1, 0, 0, 0.01, 1.1, 0], _WEAK, 11, 11),
    ([1, -0.1, -0.1, 0.1, 1.37, 0], [1.2, 0.2, 0.1, 0.1, 1.11, 0.5], 0.0058546435335345, 60, 110),
    (_TO_ELLIPSE[0], [1, 0, 0, 0, 0.6708203932499369, 1.161895003862225], _WEAK, 10, 100),
    (*_TO_ELLIPSE, _WEAK, 13, 13),
    (*_TO_ELLIPSE, 0.57098971584147183, 2, 2),
]

# The two sets of modified equinoctial elements; mu, mass, thrust, exhaust speed and time, in
# km, kg and s; and the published final mass.
_TIME = math.sqrt(AU_KM**3 / SUN)
_DIONYSUS = (
    [
        0.999694306527203 * AU_KM,
        -0.003766786954568218,
        0.016286832739416737,
        -7.70204556573997e-6,
        6.183157574784651e-7,
        1.5955219194574601,
    ],
    [
        1.5537192 * AU_KM,
        0.15302906960883775,
        -0.5199481742007107,
        0.01618310223871937,
        0.11813952745106716,
        33.76353813558095,
    ],
    (
        SUN,
        1000,
        13.490919161437792 * SUN / AU_KM**2,
        0.9877459715411968 * AU_KM / _TIME,
        60.79091977865148 * _TIME,
    ),
    679.5825,
)
_EARTH = [
    149654984.8858576,
    -0.003159967920532,
    0.016705492433629,
    7.081860749e-6,
    2.59372025e-6,
    0.240005388978809,
]
_VENUS = [
    108204221.66218526,
    -0.004499485159298,
    0.005049416150669,
    0.006838004167958,
    0.02883146394395,
]
_AT_VENUS = {
    14.611969791506613: 1036.3248,
    20.8951550986862: 1290.5703,
    27.178340405865786: 1259.6879,
    33.461525713045376: 1006.5492,
}
_P, _E = 11530.028759276975, 0.726543289
_GTO = [_P, _E, 0, 0, 0, 0]
_MOLNIYA = [
    12033.84,
    0.58312795766897429,
    -0.45558949174098706,
    0.38024027702219454,
    0.48668536079733615,
]
EQUINOCTIAL = [
    _DIONYSUS,
    *(
        (_EARTH, [*_VENUS, longitude], (SUN, 1500, 0.33e-3, 37.26527, 8.64e7), mass)
        for longitude, mass in _AT_VENUS.items()
    ),
    (
        [_P, _E, 0, 0, 0.20345229942, 0],
        [42164, 0, 0, 0, 0, 16 * math.pi],
        (EARTH, 1500, 0.01, 20, 472800),
        None,
    ),
    (_GTO, [*_MOLNIYA, 473.7172623532793], (EARTH, 2000, 0.01, 100, 3064000), None),
    (_GTO, [*_MOLNIYA, 90.442958616135002], (EARTH, 2000, 0.1, 10, 506400), None),
    (_GTO, [_P, -_E, 0, 0, 0, 6 * math.pi], (EARTH, 2000, 0.1, 10, 123456), None),
]

# The two states, the sail's lightness, and the time that TOPS allows.
_CIRCLE, _ELLIPSE = [1, 0, 0, 0, 1, 0], [0.7, 0, 0, 0, 1.3627702877384937, 0]
_SAIL = 0.052476454834170821
SAIL = [
    (_CIRCLE, [1.1, 0, 0, 0, 1, 0], _SAIL, 7.8),
    ([1, 0, 0, 0, 1.224744871391589, 0], [1, 0, 0, 0, 1.378404875209022, 0], 0.148, 180),
    (_CIRCLE, [1.2, 0, 0, 0, 0.9659258262890683, 0.25881904510252074], 0.1, 40),
    (_CIRCLE, [1.3, 0, 0, 0, 1, 0], _SAIL, 50),
    (_CIRCLE, _ELLIPSE, _SAIL, 13),
    (_ELLIPSE, [0, 0.7, 0, -1.3627702877384937, 0, 0], _SAIL, 53),
]


def _end(state: Figures, length: float = AU_KM, mu: float = SUN) -> dict[str, Any]:
    speed = math.sqrt(mu / length)
    return {
        "position_km": [length * x for x in state[:3]],
        "velocity_km_s": [speed * x for x in state[3:]],
    }


def _from_elements(elements: Figures, mu: float) -> dict[str, Any]:
    p, f, g, h, k, longitude = elements
    node, apse, e = math.atan2(k, h), math.atan2(g, f), math.hypot(f, g)
    tilt = 2 * math.atan(math.hypot(h, k))
    classical = [1, e, tilt, node, apse - node, longitude - apse]
    return _end(motion(np.array(classical)).tolist(), p, mu)


def problems() -> Iterator[tuple[str, ex.Rendezvous, str]]:
    """Each with its name, and with what TOPS gives for it."""
    sun, day = {"name": "sun", "mu_km3_s2": SUN}, 86400 / _TIME
    for number, (first, last, thrust, least, most) in enumerate(TWO_BODY):
        craft = {"mass_kg": 1000, "thrust_N": 1e6 * thrust * SUN / AU_KM**2}
        problem = ex.Rendezvous(
            objective="min-fuel",
            spacecraft=craft | {"exhaust_speed_km_s": _EXHAUST * AU_KM / _TIME},
            time_of_flight_days=[least / day, most / day] if least < most else most / day,
            departure=_end(first),
            arrival=_end(last),
            central_body=sun,
        )
        yield f"two-body-{number}", problem, ""
    for number, (first, last, (mu, mass, thrust, exhaust, seconds), known) in enumerate(
        EQUINOCTIAL
    ):
        problem = ex.Rendezvous(
            objective="min-fuel",
            spacecraft={"mass_kg": mass, "thrust_N": 1000 * thrust, "exhaust_speed_km_s": exhaust},
            time_of_flight_days=seconds / 86400,
            whole_turns=math.floor((last[5] - first[5]) / math.tau + 1e-9),
            departure=_from_elements(first, mu),
            arrival=_from_elements(last, mu),
            central_body=sun if mu == SUN else POINT_EARTH,
        )
        yield f"equinoctial-{number}", problem, f"{known:.3f} kg" if known else ""
    for number, (first, last, lightness, allowed) in enumerate(SAIL):
        problem = ex.Rendezvous(
            objective="min-time",
            spacecraft={"mass_kg": 100, "sail_lightness": lightness},
            departure=_end(first),
            arrival=_end(last),
            central_body=sun,
        )
        yield f"sail-{number}", problem, f"at most {allowed / day:.2f} days"


def main(names: Sequence[str]) -> None:
    print("| Problem | TOPS | Best found | Turns | Outcome | Time |\n" + "|---" * 6 + "|")
    for name, problem, published in problems():
        if names and not name.startswith(tuple(names)):
            continue
        start = time.process_time()
        try:
            found = ex.solve(problem, threads=1, time_limit_s=LIMIT_S)
            summary = found.summary
            best = f"{summary.final_mass_kg:.3f} kg"
            if problem.objective == "min-time":
                best = f"{summary.time_of_flight_days:.2f} days"
            cells = f"{best} | {summary.revolutions:.2f} | {found.optimality}"
        except ex.NoSolution:
            cells = " | | unsolved"
        print(
            f"| {name} | {published} | {cells} | {time.process_time() - start:.2f} s |", flush=True
        )


if __name__ == "__main__":
    main(sys.argv[1:])
