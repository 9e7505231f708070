"""Where the exact flight should end: anywhere, at a given longitude, or at a moving point."""

import math
from collections.abc import Iterator
from dataclasses import replace

from extremal._numerics.continuation import follow
from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.perturbed.first_guess import FirstGuess
from extremal._solvers.perturbed.mission import Mission
from extremal._solvers.perturbed.ripple import mean_longitude
from extremal._solvers.perturbed.targets import MovingPoint
from extremal._typing import Floats

_IN_PHASE = 0.3  # radians that the exact problem can take up by itself


def planned_ends(
    mission: Mission, family: Family, start: float
) -> Iterator[tuple[FirstGuess, list[tuple[float, float]]]]:
    """First guesses, each with its final longitudes and their costs, best first."""
    transfer, target = mission.transfer, mission.transfer.target
    guess = FirstGuess.of(mission, family, start)
    if guess is None:
        return
    if isinstance(target, MovingPoint):
        lead = _lead(guess, target)
        for change in (lead, lead - math.copysign(math.tau, lead)):
            if met := _in_phase(guess, target, change):
                place, natural = target.place(met.family.duration)[0][5], met.natural_end
                yield met, [(natural + math.remainder(place - natural, math.tau), 0.0)]
    elif transfer.span is not None:
        fitted = family.with_span(family.span + start + transfer.span - guess.natural_end)
        guess = (fitted and FirstGuess.of(mission, fitted, start)) or guess
        yield guess, [(start + transfer.span, 0.0)]
    elif transfer.arrival_longitude is not None:
        near = (guess.natural_end + turns * math.tau for turns in (0, 1, -1))
        yield guess, [(transfer.end_near(start, end), 0.0) for end in near]
    else:
        yield guess, guess.likeliest_ends()


def _lead(guess: FirstGuess, target: MovingPoint) -> float:
    """How far ahead the point is when the averaged flight ends, in mean longitude."""
    place = target.place(guess.family.duration)[0]
    own = mean_longitude(guess.family.last, guess.natural_end)
    return math.remainder(float(mean_longitude(place, place[5]) - own), math.tau)


def _in_phase(guess: FirstGuess, target: MovingPoint, change: float) -> FirstGuess | None:
    """The member of the family that gains this much on the point, which moves on meanwhile."""
    for _ in range(3):  # the forces change the mean motion, which the averaged problem leaves out
        if abs(change) < _IN_PHASE:
            break
        family = guess.family
        h, ex, ey = family.last[:3]
        rate = (1 - ex * ex - ey * ey) ** 1.5 / h**3

        def correct(
            p: float, z: Floats, old: Family = family, gain: float = change, rate: float = rate
        ) -> Family | None:
            span = old.span - rate * old.duration + p * gain
            return replace(old.problem, span=span, span_rate=rate).correct(z)

        moved = follow(correct, family.x, first_step=0.5, least_step=1e-4, max_attempts=60).end
        found = FirstGuess.of(guess.mission, moved, guess.start) if moved else None
        if found is None:
            return None
        guess, change = found, _lead(found, target)
    return guess
