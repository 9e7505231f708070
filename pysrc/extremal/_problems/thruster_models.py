"""The thrusters that are known by name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fit:
    """Polynomials in one thruster's power in kW, constant term first."""

    power_kW: tuple[float, float]
    thrust_mN: tuple[float, ...]
    flow_mg_s: tuple[float, ...]


# From the publicly distributable hardware libraries of NASA's EMTG.
FITS = {
    "nstar": Fit(
        (0.525, 2.6),
        (26.337459, -51.694393, 90.486509, -36.720293, 5.145602),
        (2.506, -5.3568, 6.2539, -2.5372, 0.36985),
    ),
    "xips-25": Fit(
        (0.436, 5.03),
        (-0.3984, 35.3591, 1.4111, -0.4966, 0.0367),
        (0.8211, 0.0426, 0.5402, -0.1219, 0.0091),
    ),
    "xr-5-high-isp": Fit(
        (0.302, 4.839),
        (-7.181341, 72.030104, -9.517167, 1.637023, -0.095437),
        (1.244345, 3.743362, -0.80279, 0.148511, -0.008432),
    ),
    "xr-5-high-thrust": Fit(
        (0.302, 4.839),
        (-8.597025, 77.342132, -2.118891, -1.15094, 0.17387),
        (0.352444, 6.847936, -1.632373, 0.235144, -0.011949),
    ),
    "next-c-high-thrust": Fit(
        (0.64, 7.33),
        (-13.39446, 58.293, -5.86349, 0.34576),
        (0.48699, 1.87664, -0.28947, 0.01796),
    ),
    "next-c-high-isp": Fit(
        (0.64, 7.33),
        (9.19015, 26.1648, 0.60239, 0.00494),
        (2.08805, -0.47568, 0.2355, -0.0139),
    ),
}

# Measured points: kW, mN and seconds of specific impulse.
POINTS: dict[str, tuple[tuple[float, ...], ...]] = {
    # Hofer et al., IEPC 2019.
    "aeps": (
        (2.7, 167.5, 1760),
        (6.3, 395.5, 1960),
        (8.3, 479.1, 2321),
        (10.4, 545.7, 2595),
        (12.5, 612.9, 2826),
        (13.1, 630.3, 2897),
    ),
    # At 300 V; Duchemin et al., IEPC 2019.
    "pps-5000": (
        (2.5, 150, 1595),
        (3, 185, 1650),
        (4, 240, 1700),
        (4.5, 265, 1730),
        (5, 285, 1760),
    ),
    # At 300 V, against the discharge's power; NASA NTRS 19980016322.
    "spt-140": ((1.514, 87, 1449), (3.008, 177, 1579), (3.752, 221, 1617), (4.502, 260, 1641)),
}
