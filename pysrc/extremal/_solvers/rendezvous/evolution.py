"""CMA-ES on the smoothed problem, whose residual has no flat parts; Newton polishes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from extremal import _core
from extremal._numerics.evolution import blended_search
from extremal._numerics.newton import Root
from extremal._numerics.run import current
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.rendezvous.leg import Leg
from extremal._typing import Floats


def evolved_roots(leg: Leg, fastest: bool) -> Iterator[Root]:
    if leg.throttle == _core.SWITCHED:
        leg = replace(leg, throttle=_core.SMOOTHED, smoothing=0.5)
    unit = {"regulated": 0.1 / leg.thrust, "constant": leg.mass / leg.exhaust_speed}.get(
        leg.propulsion, 1.0
    )
    seventh = leg.duration if fastest else 0.8
    scales = np.array([1.0 if fastest else unit] * 6 + [0.3 * seventh])[: leg.size]
    centre = np.array([0.0] * 6 + [seventh])[: leg.size]
    evaluate = partial(_population, leg, centre, scales)
    for found in blended_search(evaluate, partial(_near_zero, leg.size), 0.5, 2, 40):
        if root := leg.solve(centre + scales * found):
            yield root


def _near_zero(size: int, random: np.random.Generator) -> Floats:
    return 0.3 * random.standard_normal(size)


def _population(leg: Leg, centre: Floats, scales: Floats, points: Floats) -> tuple[Floats, Floats]:
    unknowns = centre + scales * points
    inputs = np.array([leg.inputs(z) for z in unknowns])
    ends, _, reports = leg.flow.shoot(
        inputs, leg.throttle, None, 1e-7, int(300 + 40 * abs(leg.sweep)), current().threads
    )
    misses = np.full((len(points), 7), np.nan)
    for i in np.flatnonzero(np.isfinite(ends[:, 0]) & (inputs[:, at.END] > 0)):
        misses[i, :6] = leg.miss(
            ends[i], reports[i, 1], leg.moving(inputs[i, at.END]) if leg.moving else leg.arrival
        )[0]
        # Huge costates mean full thrust throughout, a plateau that would hold the search.
        size = np.linalg.norm(inputs[i, at.COSTATES])
        misses[i, 6] = (
            size - 1
            if leg.moving
            else max(0, size / scales[0] - 2.5)
            + abs(ends[i, at.MASS_COSTATE] - 1) * (leg.size == 7)
        )
    return inputs[:, at.END] / leg.duration if leg.moving else 1 - ends[
        :, at.MASS
    ] / leg.mass, misses
