"""The table that holds a trajectory, and its form in the core's units (mu = 1).

A row is t, r, v, m, the thrust, its direction and the costates of r, v and m, in s, km, kg
and N. The costates are the objective's rates of change, and NaN where there are none.
"""

import math
from dataclasses import dataclass

import numpy as np

from extremal._typing import Floats

TIME, MASS, THRUST, MASS_COSTATE, WIDTH = 0, 7, 8, 18, 19
POSITION, VELOCITY, MOTION, DIRECTION = slice(1, 4), slice(4, 7), slice(1, 7), slice(9, 12)
POSITION_COSTATE, PRIMER = slice(12, 15), slice(15, 18)
MOTION_COSTATE, COSTATES = slice(12, 18), slice(12, 19)
LEAST_IMPULSE_KM_S = 1e-6  # a smaller jump is counted in the delta-v, but not as a burn
_CHUNK = 8192  # rows worked on at once, which bounds the memory
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


@dataclass(frozen=True)
class Units:
    """Units of length (km) and mass (kg), with the unit of time that makes mu one."""

    mu: float
    length: float
    mass: float

    @property
    def speed(self) -> float:
        return math.sqrt(self.mu / self.length)

    @property
    def time(self) -> float:
        return self.length / self.speed

    @property
    def force(self) -> float:
        return 1000 * self.mass * self.speed / self.time

    def of_row(self, objective: float) -> Floats:
        """The unit of each column, given the unit of the objective."""
        state = [*[self.length] * 3, *[self.speed] * 3, self.mass]
        return np.array([self.time, *state, self.force, 1, 1, 1, *(objective / u for u in state)])


def lengths(vectors: Floats) -> Floats:
    found: Floats = np.sqrt(dots(vectors, vectors))
    return found


def dots(a: Floats, b: Floats) -> Floats:
    found: Floats = np.vecdot(a, b)
    return found


def crosses(a: Floats, b: Floats) -> Floats:
    """As np.cross, which spends most of a short table's time on moving axes."""
    found: Floats = a[..., _NEXT] * b[..., _LAST] - a[..., _LAST] * b[..., _NEXT]
    return found


def units_along(vectors: Floats) -> Floats:
    return np.asarray(vectors / lengths(vectors)[..., None])


def jumps(rows: Floats) -> tuple[Floats, Floats]:
    """The rows whose time is repeated, and the change of velocity after each."""
    places = (rows[1:, TIME] == rows[:-1, TIME]).nonzero()[0]
    return places, lengths(rows[places + 1, VELOCITY] - rows[places, VELOCITY])


def has_costates(rows: Floats) -> bool:
    """All along, but for coasts on the way, such as a stay at a body."""
    known = np.isfinite(rows[:, COSTATES.start])
    return bool(known.all() or (known[0] and known[-1] and not rows[~known, THRUST].any()))


def kepler_term(rows: Floats) -> Floats:
    """The Hamiltonian's part from the central field, of scaled rows."""
    position = rows[..., POSITION]
    gravity = dots(rows[..., PRIMER], position) / lengths(position) ** 3
    return np.asarray(dots(rows[..., POSITION_COSTATE], rows[..., VELOCITY]) - gravity)


def stretches(count: int) -> list[slice]:
    return [slice(first, first + _CHUNK) for first in range(0, count, _CHUNK)]


def chunks(places: Floats) -> list[Floats]:
    return [places[part] for part in stretches(len(places))]


def burning_intervals(rows: Floats) -> Floats:
    """The rows from which the engine runs until a later one."""
    return np.flatnonzero((rows[:-1, THRUST] > 0) & (rows[1:, TIME] > rows[:-1, TIME]))


def runs(holds: Floats) -> Floats:
    """The first place of each stretch where something holds, and the place after its last."""
    padded = np.zeros(len(holds) + 2, bool)
    padded[1:-1] = holds
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def burn_spans(rows: Floats) -> list[tuple[int, int]]:
    """The first and last row of each stretch with the engine on."""
    return [(first, after - 1) for first, after in runs(rows[:, THRUST] > 0).tolist()]


def coast(times: Floats, motions: Floats, mass: float) -> Floats:
    """Rows with the engine off and no costates."""
    rows = np.full((len(times), WIDTH), np.nan)
    rows[:, TIME], rows[:, MOTION], rows[:, MASS], rows[:, THRUST] = times, motions, mass, 0
    return rows


def swept_turns(rows: Floats) -> Floats:
    """The angle that the radius has swept by each row, in revolutions."""
    a, b = rows[:-1, POSITION], rows[1:, POSITION]
    turns = np.zeros(len(rows))
    for part in stretches(len(a)):
        turns[1:][part] = np.arctan2(lengths(crosses(a[part], b[part])), dots(a[part], b[part]))
    return np.asarray(turns.cumsum() / math.tau)
