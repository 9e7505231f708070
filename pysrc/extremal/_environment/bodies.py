"""Constants of the solar system: DE440's mu, and equatorial radii.

From Mars outwards a body is its system's barycentre, with the system's mu.
"""

from dataclasses import dataclass

AU_KM = 149597870.7
DAY_S = 86400.0
POUND_KG = 0.45359237
STANDARD_GRAVITY_M_S2 = 9.80665


@dataclass(frozen=True)
class Body:
    name: str
    mu: float  # km3/s2
    radius: float  # km


BODIES = {
    body.name: body
    for body in (
        Body("sun", 132712440041.279, 695700.0),
        Body("mercury", 22031.869, 2439.7),
        Body("venus", 324858.592, 6051.8),
        Body("earth", 398600.4418, 6378.137),
        Body("moon", 4902.800118, 1737.4),
        Body("mars", 42828.376, 3396.19),
        Body("jupiter", 126712764.1, 71492.0),
        Body("saturn", 37940584.8, 60268.0),
        Body("uranus", 5794556.4, 25559.0),
        Body("neptune", 6836527.1, 24764.0),
        Body("pluto", 975.5, 1188.3),
    )
}
BARYCENTRES = ("mars", "jupiter", "saturn", "uranus", "neptune", "pluto")
