"""Exact burns and coasts for a route, from its smoothed solution."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from extremal import _core
from extremal._numerics.newton import newton
from extremal._solvers.rendezvous import leg as at
from extremal._solvers.routes.chain import OWN_SIZE, Arc, Chain
from extremal._solvers.routes.encounters import SPEED, TIME
from extremal._typing import Floats

_FAINTEST = -0.8  # times the smoothing: the switching function at which a burn is seen
# The spring's stiffness and the share of the ideal engine's help, as both are taken away.
_SOFTENINGS = (
    *((0.1, share) for share in (1, 0.05, 2e-3, 1e-4, 1e-6, 0)),
    *((stiffness, 0) for stiffness in (1e-2, 1e-3, 1e-4, 1e-5, 0, 0)),
)
_SEED_BURN, _SEED_COAST = 5e-4, 0.05
Burns: TypeAlias = list[list[tuple[float, float]]]  # the start and end of each, leg by leg


@dataclass(frozen=True)
class Scheduled:
    chain: Chain
    unknowns: Floats
    violation: float  # of the switching function's sign


def _burns(smoothed: Chain, trace: Floats) -> list[tuple[float, float]]:
    """At full thrust, with the propellant and the centre of each smoothed burn."""
    times, masses, found = trace[:, -2], trace[:, at.MASS], []
    switching = smoothed.switching(trace)
    lit = switching > _FAINTEST * smoothed.smoothing
    for first, after in np.flatnonzero(np.diff(lit, prepend=False, append=False)).reshape(-1, 2):
        part = slice(max(first - 1, 0), after + 1)
        spent = -np.diff(masses[part])
        length = spent.sum() * smoothed.exhaust_speed / smoothed.thrust
        centre = spent @ (times[part][1:] + times[part][:-1]) / 2 / (spent.sum() + 1e-300)
        ends_lit = after == len(lit) and switching[-1] > 0
        start = times[-1] - length if ends_lit else centre - length / 2
        start = 0 if first == 0 and switching[0] > 0 else start
        found.append((start, times[-1] if ends_lit else start + length))
    return found


def _with_burns(exact: Chain, unknowns: Floats, burns: Burns) -> tuple[Chain, Floats]:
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


def _without_final_wait(exact: Chain, unknowns: Floats, last_burn_end: float) -> Floats:
    """After a rendezvous, any wait beside the body is as good as none, which would stall Newton."""
    encounters, x = exact.encounters, unknowns[: len(exact.low)].copy()
    times = encounters.times(x)
    if exact.high[-6 + SPEED] > 0 or exact.low[-6 + TIME] == exact.high[-6 + TIME]:
        return unknowns
    times[-1] = np.clip(last_burn_end, encounters.durations[-1, 0], times[-1])
    x[TIME::6] = np.linalg.solve(encounters.to_times, times)
    return np.append(x, unknowns[len(x) :])


def scheduled(exact: Chain, smoothed: Chain, unknowns: Floats) -> Scheduled | None:
    traces = smoothed.traces(unknowns, 1e-10)
    if traces is None:
        return None
    burns = [_burns(smoothed, trace) for trace in traces]
    if burns[-1]:
        unknowns = _without_final_wait(exact, unknowns, burns[-1][-1][1])
    chain = None
    for stiffness, assist in _SOFTENINGS:
        soft = replace(exact, stiffness=stiffness, assist=assist * smoothed.assist)
        found = _solved(soft, unknowns, burns)
        if found is None:
            break
        chain, unknowns, burns = found
        if (more := _mended(chain, unknowns, burns)) != burns:
            chain, unknowns, burns = _solved(soft, unknowns, more) or found
    if chain is None:
        return None
    unaided = replace(chain, assist=0.0)
    if chain.assist:
        unaided = replace(unaided, feasible_only=True)
        root = unaided.correct(unknowns, 20)
        return _judged(unaided, root.x) if root else None
    return _judged(unaided, unknowns)


def _wrong_sign(chain: Chain, trace: Floats) -> Floats:
    return np.asarray(chain.switching(trace) * np.where(trace[:, -1] == _core.OFF, 1, -1))


def _mended(chain: Chain, unknowns: Floats, burns: Burns) -> Burns:
    """A short burn or coast more on each leg, where the switching function's sign is most wrong."""
    mended = list(burns)
    for leg, trace in enumerate(chain.traces(unknowns, 1e-10) or ()):
        wrong = _wrong_sign(chain, trace)
        time, throttle = trace[np.argmax(wrong), -2:]
        half = _SEED_BURN if throttle == _core.OFF else _SEED_COAST
        if wrong.max() > 1e-6:
            edges = np.sort(np.append(burns[leg], [time - half, time + half]))
            mended[leg] = [(start, end) for start, end in edges.reshape(-1, 2)]
    return mended


def _solved(soft: Chain, unknowns: Floats, burns: Burns) -> tuple[Chain, Floats, Burns] | None:
    for _ in range(4):
        chain, start = _with_burns(replace(soft, anchor=unknowns[: len(soft.low)]), unknowns, burns)
        root = newton(
            chain, start, 3e-9, max_iterations=12, max_halvings=4, max_step=0.3, noise=1e-7, leaps=1
        )
        if root is None:
            return None
        arcs: list[Arc] = root.evaluation.detail
        unknowns, burns = root.x, [[] for _ in burns]
        for arc in arcs:
            burns[arc.leg] += [tuple(arc.inputs[at.START :])] * (arc.throttle == _core.FULL)
        if min(arc.inputs[at.END] - arc.inputs[at.START] for arc in arcs) > 1e-9:
            sound = root.converged and abs(root.evaluation.residual).max() < 1e-5
            return (chain, unknowns, burns) if sound else None
    return None


def _judged(chain: Chain, unknowns: Floats) -> Scheduled | None:
    traces = chain.traces(unknowns, 1e-10)
    if traces is None:
        return None
    return Scheduled(chain, unknowns, float(_wrong_sign(chain, np.vstack(traces)).max()))
