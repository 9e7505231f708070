"""Multipoint shooting beside the same on SciPy, its cost by the burn, and a large map."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import extremal as ex
import scipy_peers
from extremal._numerics.newton import solve_linear
from extremal._results import rows as col
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer
from extremal._solvers.multi_burn.shooting import LEAST_FUEL, burn_problem
from extremal._solvers.orbit_transfer.transfer import Transfer
from harness import Row, example, in_new_process
from timing import fastest


def _against_scipy() -> Row:
    solve = partial(
        ex.solve, example("multi-burn", {"burns": {"periapsis": 13, "apoapsis": 2}}), threads=1
    )
    replay = solve()._replay
    table = replay.rows
    firsts = table[np.r_[0, 1 + col.jumps(table)[0]]]
    out = col.units_along(firsts[:, col.POSITION])
    ahead = np.cross([0, 0, 1], out)
    parts = [
        (col.POSITION, out),
        (col.VELOCITY, out),
        (col.VELOCITY, ahead),
        (col.POSITION_COSTATE, out),
        (col.PRIMER, out),
        (col.PRIMER, ahead),
    ]
    r, u, v, *costates = (col.dots(firsts[:, part], axis) for part, axis in parts)
    costates = np.array([*costates, firsts[:, col.MASS_COSTATE]]) / table[-1, col.MASS_COSTATE]
    durations = np.diff(firsts[:, col.TIME], append=table[-1, col.TIME])
    answer = np.column_stack([r, u, v, firsts[:, col.MASS], *costates, durations])
    guess = answer * (1 + 1e-4 * np.random.default_rng(0).standard_normal(answer.shape))
    start = time.process_time()
    mass = scipy_peers.burns_between_circles(
        guess,
        float(col.lengths(table[-1, col.POSITION])),
        firsts[0, col.THRUST],
        replay.exhaust_speed,
    )
    peer = time.process_time() - start
    apart = abs(mass - table[-1, col.MASS])
    remark = f"the peer starts within 1e-4 of the answer; the masses agree to {apart:.0e}"
    return Row("15 burns", fastest(solve), "SciPy's DOP853 and root", peer, remark)


def _iteration(burns: int) -> Row:
    split = (burns * 9 // 10, burns // 10)
    transfer = Transfer.of(
        example("multi-burn", {"burns": burns, "spacecraft.thrust_N": 490.5 * 15 / burns})
    )
    arcs = ImpulsiveTransfer.between_apsides(transfer).guess(split)
    system, unknowns = burn_problem(transfer, LEAST_FUEL, arcs)

    def iterate() -> None:
        here = system(unknowns)
        solve_linear(here.jacobian, -here.residual, here.norms)

    seconds = fastest(iterate, calls=5)
    return Row(
        f"A Newton iteration on {burns} burns",
        seconds,
        remark=f"{1e6 * seconds / burns:.0f} µs a burn",
    )


def _map(points: int) -> None:
    solution = ex.solve(example("multi-burn", {"burns": 2, "target.radius_km": 10000}))
    offsets = dict.fromkeys(
        ("lambda_r", "lambda_polar", "lambda_vr", "lambda_m"), np.linspace(-0.02, 0.02, points)
    )
    ex.convergence_map(solution, offsets, threads=1)


def rows() -> Iterator[Row]:
    yield _against_scipy()
    yield from map(_iteration, (20, 60, 200))
    for points in (15, 30):
        seconds, peak, _ = in_new_process(partial(_map, points))
        yield Row(
            f"A convergence map of {points**4:,} starts", seconds, remark=f"peak {peak:.0f} MB"
        )
