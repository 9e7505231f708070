"""Orekit flies plan.csv by the clock, with straight lines between its rows.

    python bench/orekit_plan.py [FOLDER ...]

The transfers are those of orekit_replay.py, or else the stored ones. The misses are from the plan's
last row, and "Own miss" is that row's distance from the target.
"""

import sys
import tempfile

import numpy as np

import extremal as ex
from orekit_replay import misses, solutions

# The time, the state, the mass, the thrust and its direction, from the columns of plan.csv.
COLUMNS = [0, *range(6, 13), 1, 2, 3, 4]


def main() -> None:
    print("| Transfer | Rows | Extra propellant | Own miss, m | Position, m | Velocity, m/s |")
    print("|---" * 6 + "|")
    for name, solution in solutions(sys.argv[1:]):
        plan = ex.plan(solution)
        with tempfile.TemporaryDirectory() as folder:
            rows = np.loadtxt(plan.save(folder), delimiter=",", skiprows=1, usecols=COLUMNS)
        found = misses(solution, rows=rows.tolist(), degree=1)
        share = plan.extra_propellant_kg / solution.summary.propellant_kg
        figures = 1000 * plan.miss_km, found["position_m"], found["velocity_m_s"]
        cells = [name, f"{len(rows):,}", f"{share:.5%}", *(f"{x:.3g}" for x in figures)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
