"""Which splits of the burns can work, and a walk from the likeliest to the best."""

import math
from collections.abc import Callable
from functools import cache
from itertools import product
from operator import itemgetter
from typing import TypeVar

import numpy as np

from extremal._errors import InvalidProblem
from extremal._problems.multi_burn import MAX_BURNS, Burns
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer, Split
from extremal._solvers.orbit_transfer.goal import Goal

Solved = TypeVar("Solved")
EVERY_COUNT_TO = 20  # beyond the fewest burns; larger counts are sampled


def _allowed(impulsive: ImpulsiveTransfer, burns: int | Burns) -> list[Split]:
    if isinstance(burns, Burns):
        return [impulsive.by_apsis((burns.periapsis, burns.apoapsis))]
    return [(first, burns - first) for first in range(burns + 1)]


def workable_splits(impulsive: ImpulsiveTransfer, burns: int | Burns) -> list[Split]:
    """Those that make every impulse with burns, none of them longer than a revolution."""
    fewest = impulsive.fewest_burns(0), impulsive.fewest_burns(1)
    return [
        split
        for split in _allowed(impulsive, burns)
        if all(n >= least and (least > 0 or n == 0) for n, least in zip(split, fewest, strict=True))
    ]


def one_sided_splits(impulsive: ImpulsiveTransfer, burns: int | Burns) -> list[Split]:
    """Those that leave out a minor impulse."""
    return [
        split
        for split, group in product(_allowed(impulsive, burns), (0, 1))
        if split[group] == 0
        and impulsive.needed[group]
        and impulsive.is_minor(group)
        and split[1 - group] >= impulsive.fewest_burns(1 - group)
    ]


def too_few_burns(impulsive: ImpulsiveTransfer) -> InvalidProblem:
    fewest = impulsive.fewest_burns(0), impulsive.fewest_burns(1)
    low, high = (f"at least {n:,}" if n else "none" for n in impulsive.by_apsis(fewest))
    reason = (
        f"this transfer needs {low} at periapsis and {high} at apoapsis, "
        f"so {sum(fewest):,} or more in all"
    )
    if max(fewest) > 1:
        reason += "; with fewer, a burn would last longer than a revolution"
    if sum(fewest) > MAX_BURNS:
        reason += f". The limit is {MAX_BURNS:,}, so use the kind orbit-transfer"
    return InvalidProblem("burns", reason)


def likeliest(impulsive: ImpulsiveTransfer, splits: list[Split]) -> int:
    """The place of the split with the least estimated loss, which is convex along the list."""

    @cache
    def loss(place: int) -> float:
        return sum(impulsive.loss(group, count) for group, count in enumerate(splits[place]))

    low, high = 0, len(splits) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if loss(middle + 1) < loss(middle) else (low, middle)
    return low


def walk(
    splits: list[Split],
    start: int,
    solve: Callable[[Split, tuple[Split, Solved] | None], Solved | None],
    final_mass: Callable[[Solved], float],
) -> None:
    """Solves outwards from a split, each from its neighbour, until the mass has clearly peaked."""
    patience = 3 if len(splits) <= 30 else 1
    nearby = sorted(range(len(splits)), key=lambda place: abs(place - start))[:5]
    origin = next(
        ((place, found) for place in nearby if (found := solve(splits[place], None))), None
    )
    if origin is None:
        return
    best = final_mass(origin[1])
    for step in (1, -1):
        (place, known), worse = origin, 0
        while worse < patience and 0 <= place + step < len(splits):
            found = solve(splits[place + step], (splits[place], known))
            if found is None:
                break
            worse = 0 if final_mass(found) > best else worse + 1
            best, place, known = max(best, final_mass(found)), place + step, found


def estimates(impulsive: ImpulsiveTransfer, caps: Split) -> list[tuple[Split, float, float]]:
    """Splits with at most so many burns in each group, with their times and losses of delta-v."""
    between = impulsive.between * all(impulsive.needed)
    return [
        ((a[0], b[0]), a[1] + b[1] + between, a[2] + b[2])
        for a, b in product(*(_options(impulsive, *each) for each in enumerate(caps)))
    ]


def promising_splits(impulsive: ImpulsiveTransfer, burns: int | Burns, limit: Goal) -> list[Split]:
    """By the impulsive estimates: the best that meet a limit, and the best that nearly do."""
    if isinstance(burns, Burns):
        table = estimates(impulsive, impulsive.by_apsis((burns.periapsis, burns.apoapsis)))
    else:
        table = [row for row in estimates(impulsive, (burns, burns)) if sum(row[0]) <= burns]
    if limit.saves_fuel:
        limited, cost, allowed = 1, 2, limit.value * np.array([0.9, 1, 1.1, 1.25, 1.6])
    else:
        ratio = impulsive.final_mass / max(limit.value, 1e-300)
        spare = impulsive.transfer.exhaust_speed * math.log(ratio)
        limited, cost, allowed = 2, 1, spare * np.array([1.3, 1, 0.8, 0.6, 0.4])
    chosen = [
        min((row for row in table if row[limited] <= most), key=itemgetter(cost), default=None)
        for most in allowed
    ]
    chosen.append(min(table, key=itemgetter(limited), default=None))
    return list(dict.fromkeys(row[0] for row in chosen if row))


def _options(impulsive: ImpulsiveTransfer, group: int, cap: int) -> list[tuple[int, float, float]]:
    """Counts of burns at one apsis, each with its time and its loss of delta-v."""
    least, counts = impulsive.fewest_burns(group), {0}
    if least:
        spread = np.geomspace(least, cap, 60).round() if least <= cap else np.empty(0)
        counts = {*map(int, spread), *range(least, min(least + EVERY_COUNT_TO, cap + 1))}
    return [
        (n, impulsive.flight_time((0, n) if group else (n, 0)), impulsive.loss(group, n))
        for n in sorted(counts)
    ]
