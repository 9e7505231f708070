"""Which splits of the burns can work, and a walk from the likeliest to the best."""

from collections.abc import Callable
from functools import cache
from typing import TypeVar

from extremal._errors import InvalidProblem
from extremal._problems.multi_burn import MAX_BURNS, Burns
from extremal._solvers.multi_burn.impulsive import ImpulsiveTransfer, Split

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
