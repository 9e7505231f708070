"""Exact burns and coasts for a route, from its smoothed solution."""

from dataclasses import dataclass, replace

import numpy as np

from extremal import _core
from extremal._numerics.newton import newton
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.routes.chain import OWN_SIZE, Arc, Chain
from extremal._typing import Floats

_FAINTEST = -0.8  # times the smoothing: the switching function at which a burn is seen


@dataclass(frozen=True)
class Scheduled:
    chain: Chain
    unknowns: Floats
    violation: float  # of the switching function's sign


def _burns(smoothed: Chain, trace: Floats) -> list[tuple[float, float]]:
    """At full thrust, with the propellant and the centre of each smoothed burn."""
    times, masses, found = trace[:, -2], trace[:, at.MASS], []
    lit = smoothed.switching(trace) > _FAINTEST * smoothed.smoothing
    for first, after in np.flatnonzero(np.diff(lit, prepend=False, append=False)).reshape(-1, 2):
        part = slice(max(first - 1, 0), after + 1)
        spent = -np.diff(masses[part])
        length = spent.sum() * smoothed.exhaust_speed / smoothed.thrust
        centre = spent @ (times[part][1:] + times[part][:-1]) / 2 / (spent.sum() + 1e-300)
        start = 0 if first == 0 else times[-1] - length if after == len(lit) else centre - length / 2
        found.append((start, times[-1] if after == len(lit) else start + length))
    return found


def _with_burns(
    exact: Chain, unknowns: Floats, burns: list[list[tuple[float, float]]]
) -> tuple[Chain, Floats]:
    """Drops burns of negative length, joins those that overlap, and cuts them at the leg's ends."""
    schedule, switches = [], []
    durations = exact.encounters.times(unknowns[: len(exact.low)])[1:]
    for own, duration in zip(burns, durations, strict=True):
        edges: list[float] = []
        for start, end in np.clip(own, 0, duration).reshape(-1, 2):
            if end > start:
                edges = [*edges[:-1], end] if edges and start <= edges[-1] else [*edges, start, end]
        inner = [edge for edge in edges if 1e-9 < edge < duration - 1e-9]
        order = (_core.FULL, _core.OFF) if edges and edges[0] <= 1e-9 else (_core.OFF, _core.FULL)
        schedule.append(tuple(order[k % 2] for k in range(len(inner) + 1)))
        switches += inner
    known = len(exact.low) + OWN_SIZE * len(burns)
    return replace(exact, schedule=tuple(schedule)), np.append(unknowns[:known], switches)


def scheduled(exact: Chain, smoothed: Chain, unknowns: Floats) -> Scheduled | None:
    traces = smoothed.traces(unknowns, 1e-10)
    if traces is None:
        return None
    burns = [_burns(smoothed, trace) for trace in traces]
    for _ in range(5):
        chain, start = _with_burns(exact, unknowns, burns)
        root = newton(chain, start, 3e-9, max_iterations=12, max_halvings=3, noise=1e-7, leaps=2)
        if root is None:
            return None
        arcs: list[Arc] = root.evaluation.detail
        if min(arc.inputs[at.END] - arc.inputs[at.START] for arc in arcs) > 1e-9:
            sound = root.converged and abs(root.evaluation.residual).max() < 1e-5
            return _judged(chain, root.x) if sound else None
        unknowns, burns = root.x, [[] for _ in burns]
        for arc in arcs:
            burns[arc.leg] += [tuple(arc.inputs[at.START :])] * (arc.throttle == _core.FULL)
    return None


def _judged(chain: Chain, unknowns: Floats) -> Scheduled | None:
    traces = chain.traces(unknowns, 1e-10)
    if traces is None:
        return None
    trace = np.vstack(traces)
    wrong = chain.switching(trace) * np.where(trace[:, -1] == _core.OFF, 1, -1)
    return Scheduled(chain, unknowns, float(wrong.max()))
