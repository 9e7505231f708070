"""ESA's GTOP problems Cassini2 and Rosetta, as routes of the core.

Their best values hold only with GTOP's own constants and analytic ephemeris, which are here.
"""

import math

import numpy as np

import extremal as ex
from extremal import _core
from extremal._solvers.routes.model import RouteModel

SUN_MU, AU_KM = 1.32712428e11, 149597870.66
SPEED_KM_S = math.sqrt(SUN_MU / AU_KM)
TIME_DAYS = AU_KM / SPEED_KM_S / 86400
# mu and radius
PLANETS = {
    "venus": (324860, 6052),
    "earth": (398601.19, 6378),
    "mars": (42828.3, 3397),
    "jupiter": (126.7e6, 71492),
    "saturn": (37939519.70883, 60330),
    "comet": (0, 1),
}
# a, e, i, node, argument and mean anomaly, as polynomials in centuries from 1900; au and degrees
ELEMENTS = {
    "venus": [
        [0.7233316],
        [0.00682069, -4.774e-05, 9.1e-08],
        [3.3936305555555557, 0.0010058333333333334, -9.722222222222222e-07],
        [75.77964722222222, 0.89985, 0.00041],
        [54.38418611111111, 0.5081861111111111, -0.0013863888888888888],
        [212.60321944444445, 58517.803875, 0.0012860555555555555],
    ],
    "earth": [
        [1.00000023],
        [0.01675104, -4.18e-05, -1.26e-07],
        [0.0],
        [0.0],
        [101.22083333333333, 1.719175, 0.0004527777777777778, 3.3333333333333333e-06],
        [358.4758444444444, 35999.04975, -0.00015027777777777777, -3.3333333333333333e-06],
    ],
    "mars": [
        [1.523688399],
        [0.0933129, 9.2064e-05, -7.7e-08],
        [1.8503333333333334, -0.000675, 1.261111111111111e-05],
        [48.78644166666667, 0.7709916666666666, -1.388888888888889e-06, -5.333333333333334e-06],
        [285.4317611111111, 1.0697666666666668, 0.00013125, 4.138888888888889e-06],
        [319.529425, 19139.8585, 0.00018080555555555555, 1.1944444444444443e-06],
    ],
    "jupiter": [
        [5.202561],
        [0.04833475, 0.00016418, -4.676e-07, -1.7e-09],
        [1.308736111111111, -0.005696111111111111, 3.888888888888889e-06],
        [99.44338611111111, 1.01053, 0.00035222222222222225, -8.511111111111111e-06],
        [273.27754166666665, 0.5994316666666667, 0.00070405, 5.077777777777778e-06],
        [225.3283277777778, 3034.692023888889, -0.0007215888888888889, 1.7844444444444444e-06],
    ],
    "saturn": [
        [9.554747],
        [0.05589232, -0.0003455, -7.28e-07, 7.4e-10],
        [2.4925194444444445, -0.003918888888888889, -1.5488888888888888e-05, 4.444444444444445e-08],
        [112.79038888888888, 0.8731951388888889, -0.00015218055555555555, -5.305555555555556e-06],
        [338.30777222222224, 1.0852206944444445, 0.0009785416666666666, 9.916666666666666e-06],
        [175.46621666666667, 1221.5514677777778, -0.0005018194444444445, -5.194444444444445e-06],
    ],
}
COMET = 3.50294972836275, 0.6319356, 7.12723, 50.92302, 11.36788
COMET_PERIHELION_DAY = 52504.23754 - 51544
PROBLEMS = {
    "Cassini2": {
        "route": ("earth", "venus", "venus", "earth", "jupiter", "saturn"),
        "launch": (-1000, 0),
        "launch_weight": 1,
        "legs": ((100, 400), (100, 500), (30, 300), (400, 1600), (800, 2200)),
        "periapses": ((1.05, 6), (1.05, 6), (1.15, 6.5), (1.7, 291)),
        "best": 8.382998,
    },
    "Rosetta": {
        "route": ("earth", "earth", "mars", "earth", "earth", "comet"),
        "launch": (1460, 1825),
        "launch_weight": 0,
        "legs": ((300, 500), (150, 800), (150, 800), (300, 800), (700, 1850)),
        "periapses": ((1.05, 9),) * 4,
        "best": 1.343367,
    },
}


def motion(name: str, days: np.ndarray) -> np.ndarray:
    """With mu and the au as units, at days from 2000-01-01."""
    if name == "comet":
        a, e, i, node, argument = COMET
        mean = (days - COMET_PERIHELION_DAY) / TIME_DAYS / a**1.5
    else:
        centuries = (days + 36525) / 36525
        a, e, i, node, argument, mean = (np.polyval(c[::-1], centuries) for c in ELEMENTS[name])
        mean = np.radians(mean)
    mean %= math.tau
    eccentric = np.full_like(mean, math.pi)
    for _ in range(10):
        eccentric -= (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
    orbit = ex.Elements(
        semi_latus_rectum=a * (1 - e * e),
        eccentricity=e,
        inclination_rad=np.radians(i),
        raan_rad=np.radians(node),
        arg_periapsis_rad=np.radians(argument),
        true_anomaly_rad=2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(eccentric / 2)),
    )
    return np.hstack(orbit.to_state(1))


def model(name: str) -> RouteModel:
    problem = PROBLEMS[name]
    days = np.arange(
        problem["launch"][0], problem["launch"][1] + np.sum(problem["legs"], 0)[1] + 2.0
    )
    tracks = {}
    for body in set(problem["route"]):
        here = motion(body, days)
        rates = (motion(body, days + 0.005) - motion(body, days - 0.005)) * TIME_DAYS / 0.01
        rows = np.hstack([here[:, :3], rates[:, :3], here[:, 3:], rates[:, 3:]])
        tracks[body] = _core.Track(days[0] / TIME_DAYS, 1 / TIME_DAYS, rows)
    lowest = [1, *(low for low, _ in problem["periapses"]), 1]
    stops = [
        (tracks[body], PLANETS[body][0] / SUN_MU, low * PLANETS[body][1] / AU_KM)
        for body, low in zip(problem["route"], lowest, strict=True)
    ]
    ranges = [np.divide(problem["launch"], TIME_DAYS), np.divide((3, 5), SPEED_KM_S)]
    depths = [(-1e3, 1e3), *((low / high, 1) for low, high in problem["periapses"])]
    for depth, leg in zip(depths, problem["legs"], strict=True):
        ranges += [depth, (-1e3, 1e3), (0.01, 0.9), np.divide(leg, TIME_DAYS)]
    low, high = np.array(ranges).T
    ends = (problem["launch_weight"], 0, 0), (1, 0, 0)
    return RouteModel(
        problem["route"],
        _core.Route(stops, low, high, *ends, [0, 1e9, 1e9, 0, 0], 0, False),
        low,
        high,
    )


def their_variables(name: str, route: RouteModel, x: np.ndarray) -> list[float]:
    """The same route in GTOP's decision vector."""
    records, own = route.core.legs(x), route.by_leg(x)
    days = TIME_DAYS * np.cumsum([x[0], *own[:-1, 3]])
    bodies = np.vstack(
        [motion(body, day) for body, day in zip(route.names, days[:, None], strict=False)]
    )
    outgoing, incoming = records[:, 3:6] - bodies[:, 3:], records[:-1, 21:24] - bodies[1:, 3:]
    longitude, latitude = own[0, :2]
    along = np.cos(latitude) * np.exp(1j * longitude)
    angles = []
    for before, after, planet in zip(incoming, outgoing[1:], bodies[1:, 3:], strict=True):
        second = np.cross(before, planet)
        third = np.cross(before / np.linalg.norm(before), second)
        angles.append(math.atan2(after @ third, after @ second))
    radii = [
        low / depth for (low, _), depth in zip(PROBLEMS[name]["periapses"], own[1:, 0], strict=True)
    ]
    aim = np.angle(along) / math.tau % 1, (1 - np.sin(latitude)) / 2
    return [days[0], x[1] * SPEED_KM_S, *aim, *(own[:, 3] * TIME_DAYS), *own[:, 2], *radii, *angles]
