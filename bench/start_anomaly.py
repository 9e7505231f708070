"""Repeats Table S2 of Akhmetshin 2016: the propellant against the starting anomaly, in kg.

usage: python bench/start_anomaly.py [STEP_DEGREES]
"""

import math
import sys
from contextlib import suppress
from typing import Any

import extremal as ex
from harness import example

# The mass, the periapsis and apoapsis radii, and the inclination.
TRANSFERS = {
    "Short": (4287, 29371, 61971, 4),
    "Medium": (5548, 15571, 83171, 13),
    "Long": (6397, 9164, 85171, 26),
    "Very long": (7074, 7164, 86171, 41),
    "Light": (2325, 7164, 75311, 46.5),
}
FIELD = ex.Forces(gravity_degree=8)


def solved(
    name: str, anomaly: Any, forces: ex.Forces | None, revolutions: int | None = None
) -> ex.Solution:
    mass, periapsis, apoapsis, inclination = TRANSFERS[name]
    initial = ex.Orbit(
        periapsis_radius_km=periapsis,
        apoapsis_radius_km=apoapsis,
        inclination_deg=inclination,
        true_anomaly_deg=anomaly,
    )
    keys = {
        "spacecraft.mass_kg": mass,
        "initial": initial,
        "forces": forces,
        "revolutions": revolutions,
    }
    return ex.solve(example("moon-node", keys), threads=1)


def propellants(name: str, anomaly: float, forces: ex.Forces | None) -> tuple[float, float]:
    """With the best whole number of revolutions, and with the best final longitude."""
    free = solved(name, anomaly, forces).summary
    whole = []
    for count in (math.floor(free.revolutions), math.ceil(free.revolutions)):
        with suppress(ex.NoSolution):  # the further of the two may be out of reach
            whole.append(solved(name, anomaly, forces, count).summary.propellant_kg)
    return min(whole), free.propellant_kg


def main(step: str = "30") -> None:
    for name in TRANSFERS:
        anomalies = range(0, 360, int(step))
        central, forced = (
            [propellants(name, a, forces) for a in anomalies] for forces in (None, FIELD)
        )
        columns = [[row[end] - central[0][0] for row in central] for end in (0, 1)]
        columns += [
            [a[end] - b[end] for a, b in zip(forced, central, strict=True)] for end in (0, 1)
        ]
        best = solved(name, [0, 360], FIELD)
        cells = [f"{min(column):.3f} to {max(column):.3f}" for column in columns]
        cells += [
            f"{best.summary.propellant_kg - forced[0][0]:.3f}",
            f"{best.events[0].true_anomaly_deg:.0f}°",
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
