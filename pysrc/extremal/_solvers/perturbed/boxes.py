"""A target that is a box. Each bounded element is free or held at a bound, by an active set.

A held element is let go if its multiplier says that moving inwards gains. A free one is held if
the solution leaves its box.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from extremal._problems.central_body import constants
from extremal._problems.orbit import classical, motion, target_orbit
from extremal._problems.orbit_keys import ANGLE_KEYS, CIRCLE_KEYS, ELEMENT_KEYS
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._results import rows as col
from extremal._solvers.search import Search, Strategy
from extremal._typing import Floats

Held = dict[str, float | None]  # each bounded key's value, or None if it is free
_MOST_CHANGES = 8


def search_boxes(
    problem: OrbitTransfer, search: Search, solve: Callable[[OrbitTransfer, Search], None]
) -> None:
    search.run(Strategy("the bounds that bind", lambda: _Boxes(problem).run(search, solve)))


class _Boxes:
    def __init__(self, problem: OrbitTransfer) -> None:
        self.problem, self.body = problem, constants(problem.central_body)
        self.boxes = {k: getattr(problem.target, k) for k in problem.target._pairs(*ELEMENT_KEYS)}
        start = motion(problem._orbits()[0].completed(np.zeros(6)), self.body.mu)
        self.initial = self._elements(start, 0.0)

    def run(self, search: Search, solve: Callable[[OrbitTransfer, Search], None]) -> None:
        held = {key: self._crossed(key, self.initial) for key in self.boxes}
        tried: list[Held] = []
        while held not in tried and len(tried) < _MOST_CHANGES:
            tried.append(held)
            inner = search.inner("on a face of the box")
            solve(self._with(held), inner)
            if inner.best is None:
                return
            finish = cache(inner.best.finish)
            if (flight := finish()) is None:
                return
            last = flight.rows[-1]
            elements = self._elements(last[col.MOTION], last[col.TIME])
            crossed = {k: self._crossed(k, elements) for k in held if held[k] is None}
            if any(value is not None for value in crossed.values()):
                held = held | crossed
                continue
            search.offer(replace(inner.best, finish=finish))
            gains = {k: self._gain(held, k, elements, last) for k in held if held[k] is not None}
            if max(gains.values(), default=0) > 0:
                held = held | {max(gains, key=lambda key: gains[key]): None}

    def _with(self, held: Held) -> OrbitTransfer:
        values = dict(held)
        if any(key in CIRCLE_KEYS and value is None for key, value in held.items()):
            values["eccentricity"] = 0.0
        target = self.problem.target._with(**values)
        if not target._given(*ELEMENT_KEYS):  # the start is in the box, so any element will do
            key = next(iter(held))
            target = target._with(**{key: self._value(key, self.initial)})
        return self.problem._with(target=target)

    def _elements(self, state: Floats, t_s: float) -> Floats:
        destination = self.problem._destination()
        return classical(destination.stated(state, t_s) if destination else state, self.body.mu)

    def _value(self, key: str, elements: Floats) -> float:
        p, e = elements[:2]
        if key in ANGLE_KEYS:
            return math.degrees(elements[2 + ANGLE_KEYS.index(key)])
        side = -1 if key.startswith("periapsis") else 1 if key.startswith("apoapsis") else 0
        length = p * (1 + side * e) / (1 - e * e) - self.body.radius * ("altitude" in key)
        return float(e if key == "eccentricity" else length)

    def _crossed(self, key: str, elements: Floats) -> float | None:
        """The bound that the element lies beyond, if any."""
        (low, high), value = self.boxes[key], self._value(key, elements)
        if key in ANGLE_KEYS[1:]:
            value = (low + high) / 2 + math.remainder(value - (low + high) / 2, 360)
        return low if value < low else high if value > high else None

    def _gain(self, held: Held, key: str, elements: Floats, last: Floats) -> float:
        """From moving a held element a little inwards."""
        (low, high), value = self.boxes[key], held[key] or 0.0
        inwards = held | {key: value + 1e-4 * (low + high - 2 * value)}
        here, there = (
            motion(
                target_orbit(self._with(each).target, self.body).completed(elements), self.body.mu
            )
            for each in (held, inwards)
        )
        return float(-np.nan_to_num(last[col.MOTION_COSTATE]) @ (there - here))
