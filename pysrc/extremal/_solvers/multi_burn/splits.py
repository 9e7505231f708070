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


def workable_splits(impulsive: ImpulsiveTransfer, burns: int | Burns) -> list[Split]:
    """Those that use every burn, none longer than a revolution. Raises if there is none."""
    fewest = impulsive.fewest_burns(0), impulsive.fewest_burns(1)
    if isinstance(burns, Burns):
        splits = [impulsive.by_apsis((burns.periapsis, burns.apoapsis))]
    else:
        splits = [(first, burns - first) for first in range(burns + 1)]
    splits = [
        split
        for split in splits
        if all(n >= least and (least > 0 or n == 0) for n, least in zip(split, fewest, strict=True))
    ]
    if splits:
        return splits
    low, high = (f"at least {n:,}" if n else "none" for n in impulsive.by_apsis(fewest))
    reason = (
        f"this transfer needs {low} at periapsis and {high} at apoapsis, "
        f"so {sum(fewest):,} or more in all"
    )
    if max(fewest) > 1:
        reason += "; with fewer, a burn would last longer than a revolution"
    if sum(fewest) > MAX_BURNS:
        reason += f". The limit is {MAX_BURNS:,}, so use the kind orbit-transfer"
    raise InvalidProblem("burns", reason)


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


def promising_splits(impulsive: ImpulsiveTransfer, burns: int | Burns, limit: Goal) -> list[Split]:
    """By the impulsive estimates: the best that meet a limit, and the best that nearly do."""
    if isinstance(burns, Burns):
        caps = impulsive.by_apsis((burns.periapsis, burns.apoapsis))
        burns = sum(caps)
    else:
        caps = burns, burns
    between = impulsive.flight_time((1, 1)) * all(impulsive.needed)
    table = [
        ((a[0], b[0]), a[1] + b[1] + between, a[2] + b[2])
        for a, b in product(*(_options(impulsive, *each) for each in enumerate(caps)))
        if a[0] + b[0] <= burns
    ]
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
        counts = {*map(int, spread), *range(least, min(least + 20, cap + 1))}
    return [
        (n, impulsive.flight_time((0, n) if group else (n, 0)), impulsive.loss(group, n))
        for n in sorted(counts)
    ]
