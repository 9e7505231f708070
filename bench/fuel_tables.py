"""Solves the cells of Min Thein 2018, Tables 2.7 to 2.10, and prints each beside the thesis's.

usage: python bench/fuel_tables.py
"""

import time
from itertools import product

import numpy as np

import extremal as ex
from harness import example

# The final mass in kg, by the time over the thesis's least.
TABLE_2_7 = {
    1: 589.39235,
    1.005: 591.29669,
    1.025: 595.32484,
    1.05: 598.44321,
    1.1: 603.4089,
    1.5: 618.9915,
    2: 627.68597,
    3: 637.173449,
    4: 642.16445,
}
DAYS, THRUSTS_N, ISPS_S = (25, 30, 35), range(20, 101, 10), range(600, 901, 100)
# The delta-v in km/s: a line a thrust, with four specific impulses for each time.
TABLES_2_8_TO_2_10 = """
6.8149 6.9988 7.0740 7.2562   6.3666 6.5244 6.6564 6.7741   6.0368 6.1686 6.2818 6.3738
5.9212 6.0292 6.1329 6.2066   5.6516 5.7413 5.8084 5.8654   5.4738 5.5362 5.5987 5.6341
5.5250 5.6031 5.6525 5.7265   5.3517 5.3973 5.4364 5.4817   5.2390 5.2839 5.3171 5.3405
5.3142 5.3629 5.4133 5.4346   5.1798 5.2205 5.2628 5.2841   5.1033 5.1275 5.1578 5.1764
5.1743 5.2148 5.2462 5.2773   5.0641 5.1145 5.1220 5.1471   4.9978 5.0238 5.0515 5.0725
5.1317 5.1239 5.1352 5.1732   5.0047 5.0324 5.0595 5.0689   4.9422 4.9602 4.9812 5.0067
5.0787 5.1101 5.0664 5.0854   4.9485 4.9659 4.9856 5.0152   4.8913 4.9165 4.9257 5.0053
5.0769 5.0908 5.0077 5.0725   4.8969 4.9225 4.9691 4.9880   4.8549 4.8726 4.8856 4.9991
5.0687 5.0858 4.9749 5.0676   4.8709 4.9201 4.9376 4.9808   4.8400 4.8444 4.8500 4.9736
"""


def main() -> None:
    for ratio, published in TABLE_2_7.items():
        found = ex.solve(example("min-fuel", {"time_of_flight_days": 191.39 * ratio}), threads=1)
        print(f"| {ratio} | {published:.3f} | {found.summary.final_mass_kg:.3f} |", flush=True)

    savings, times = [], []
    cells = product(THRUSTS_N, DAYS, ISPS_S)
    for (thrust, days, isp), published in zip(
        cells, map(float, TABLES_2_8_TO_2_10.split()), strict=True
    ):
        keys = {"time_of_flight_days": days, "spacecraft.thrust_N": thrust, "spacecraft.isp_s": isp}
        start = time.perf_counter()
        found = ex.solve(example("leo-geo", keys), threads=1)
        times.append(time.perf_counter() - start)
        ours = found.summary.delta_v_km_s
        savings.append(100 * (1 - ours / published))
        print(
            f"{days} days, {thrust} N, {isp} s: {published} and {ours:.4f}, {found.optimality}",
            flush=True,
        )
    print(f"{np.count_nonzero(np.array(savings) >= 0)} of {len(savings)} met or beaten")
    for name, values in (("saving, %", savings), ("seconds", times)):
        print(f"least, median and most {name}:", np.quantile(values, [0, 0.5, 1]).round(2))


if __name__ == "__main__":
    main()
