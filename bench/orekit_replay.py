"""Orekit flies two results again: a low orbit with drag, and GTO to GEO under every force.

    python bench/orekit_replay.py [FOLDER ...]

A folder is a stored least-time transfer about the Earth, to fly instead. Orekit needs Java 17, and
is installed into an environment of its own.
"""

import sys
from collections.abc import Iterator

import numpy as np
from scipy.interpolate import make_interp_spline

import extremal as ex
from extremal._problems.readers.icgem import EGM2008
from extremal._problems.table import as_plain
from harness import ask

SPLINE_DEGREE, STEERING_RAD, MOST_HALVINGS = 7, 1e-7, 12
AIR = {"altitude_km": [300, 500], "density_kg_m3": [3.3e-11, 1.35e-12]}
PROBLEMS = {
    "350 to 450 km at 53°": {
        "epoch": "2026-03-01",
        "forces": {"gravity_degree": 2, "gravity_order": 0, "eclipses": True, "atmosphere": AIR},
        "spacecraft": {"mass_kg": 300, "thrust_N": 0.07, "isp_s": 1600, "drag_area_m2": 10},
        "initial": {"mean": True, "altitude_km": 350, "inclination_deg": 53},
        "target": {"mean": True, "altitude_km": 450, "inclination_deg": 53},
    },
    "GTO to a GEO slot": {
        "epoch": "2027-01-15",
        "forces": {
            "gravity_degree": 8,
            "third_bodies": ["moon", "sun"],
            "eclipses": True,
            "atmosphere": AIR,
            "radiation_pressure": True,
        },
        "spacecraft": {
            "mass_kg": 2000,
            "thrust_N": 0.5,
            "isp_s": 1700,
            "drag_area_m2": 40,
            "radiation_area_m2": 40,
        },
        "initial": {
            "periapsis_altitude_km": 250,
            "apoapsis_altitude_km": 35786,
            "inclination_deg": 6,
            "arg_periapsis_deg": 178,
        },
        "target": {"longitude_deg": -101},
    },
}


def _resolved(solution: ex.Solution, arc: np.ndarray) -> np.ndarray:
    """With more rows wherever the thrust turns too fast for a spline through the table's own."""
    for _ in range(MOST_HALVINGS if len(arc) > 1 and arc[0, 8] > 0 else 0):
        spline = make_interp_spline(arc[:, 0], arc[:, 9:], min(SPLINE_DEGREE, len(arc) - 1))
        times = (arc[1:, 0] + arc[:-1, 0]) / 2
        middles = np.array(solution.at(times).tolist())[:, :12]
        astray = np.linalg.norm(spline(times) - middles[:, 9:], axis=1) > STEERING_RAD
        if not astray.any():
            break
        arc = np.insert(arc, 1 + np.flatnonzero(astray), middles[astray], axis=0)
    return arc


def misses(solution: ex.Solution, **changes: object) -> dict[str, float]:
    replay, rows = solution._replay, solution._rows[:, :12]
    arcs = np.split(rows, 1 + np.flatnonzero(np.diff(rows[:, 0]) == 0))
    question = {
        "problem": as_plain(solution.problem),
        "rows": np.vstack([_resolved(solution, arc) for arc in arcs]).tolist(),
        "degree": SPLINE_DEGREE,
        "date_tdb": (solution.events[0].date or "").removesuffix(" TDB"),
        "mu_km3_s2": replay.body.mu,
        "radius_km": replay.body.radius,
        "field": str(EGM2008),
    }
    return ask("orekit", "orekit_flight", question | changes)


def solutions(folders: list[str]) -> Iterator[tuple[str, ex.Solution]]:
    """The stored ones, or else those of PROBLEMS, each with its name."""
    if folders:
        yield from ((folder, ex.load_solution(folder)) for folder in folders)
        return
    for name, keys in PROBLEMS.items():
        yield name, ex.solve(ex.OrbitTransfer(objective="min-time", **keys), time_limit_s=300)


def main() -> None:
    print(
        "| Transfer | Days | Revolutions | Position, m | Velocity, m/s | Mass, kg | Shadow, rad |"
    )
    print("|---" * 7 + "|")
    for name, solution in solutions(sys.argv[1:]):
        summary = solution.summary
        cells = [name, f"{summary.time_of_flight_days:.2f}", f"{summary.revolutions:.0f}"]
        cells += [f"{miss:.3g}" for miss in misses(solution).values()]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
