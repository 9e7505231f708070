"""The two-impulse transfer between coaxial orbits, and the first guess made by splitting it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TypeAlias

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.model import Model
from extremal._bvp.table import equinoctial_nodes
from extremal._errors import InvalidProblem
from extremal._problems.orbit import motion
from extremal._results.rows import lengths
from extremal._solvers.orbit_transfer.target import equinoctial
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

# The number of burns at the first apsis visited, and at the second.
Split: TypeAlias = tuple[int, int]
_ALIGNED = 1e-9


@dataclass(frozen=True)
class Impulse:
    position: Floats
    before: Floats
    after: Floats
    longitude: float

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.after - self.before))

    def velocities(self, shares: Floats) -> Floats:
        return np.asarray(self.before + shares[:, None] * (self.after - self.before))


def _cartesian(elements: Floats, longitude: float) -> Floats:
    return _core.cartesian_from_equinoctial(np.r_[elements, longitude, np.zeros(6)][None])[0, :6]


def _apsis_radius(elements: Floats, direction: Floats) -> tuple[float, float, Floats] | None:
    """The radius, the longitude and the velocity in a direction, if an apsis lies there."""
    f, g = (_cartesian(elements, angle)[:3] for angle in (0, math.pi / 2))
    longitude = math.atan2(direction @ g / np.linalg.norm(g), direction @ f / np.linalg.norm(f))
    position, velocity = _cartesian(elements, longitude).reshape(2, 3)
    radius = float(np.linalg.norm(position))
    astray = max(
        np.linalg.norm(position / radius - direction), abs(velocity @ direction) * radius**0.5
    )
    return (radius, longitude, velocity) if astray < _ALIGNED else None


def _final_orbits(transfer: Transfer) -> list[Floats]:
    """The target with its free angles at each value that could make it coaxial."""
    orbit = transfer.target.orbit
    _, _, inclination, raan, argument, _ = transfer.initial
    found = []
    for node, half_turn in product(
        (raan, raan + argument, raan + argument + math.pi), (0, math.pi)
    ):
        node = node if orbit.raan is None else orbit.raan
        tilt = inclination if orbit.inclination is None else orbit.inclination
        pole = np.array(
            [math.sin(tilt) * math.sin(node), -math.sin(tilt) * math.cos(node), math.cos(tilt)]
        )
        line = np.array([math.cos(node), math.sin(node), 0])
        for axis in _axes(transfer, pole, None):
            apse = math.atan2(np.cross(line, axis) @ pole, line @ axis) + half_turn
            found.append(equinoctial(orbit.completed(np.array([0, 0, tilt, node, apse, 0]))))
    return list({tuple(point.round(12)): point for point in found}.values())


def _axes(transfer: Transfer, pole: Floats, final: Floats | None) -> list[Floats]:
    """The two directions along the only line that can hold the burns."""
    periapsis, velocity = motion(np.append(transfer.initial[:5], 0)).reshape(2, 3)
    line = np.cross(np.cross(periapsis, velocity) / transfer.elements[0], pole)
    if np.linalg.norm(line) < _ALIGNED:
        line = periapsis
        if final is not None and transfer.initial[1] == 0 and final[1:3].any():
            line = _cartesian(final, math.atan2(final[2], final[1]))[:3]
    line = line / np.linalg.norm(line)
    return [line, -line]


def _two_impulses(
    transfer: Transfer, final: Floats, axis: Floats
) -> tuple[Impulse, Impulse] | None:
    start, end = _apsis_radius(transfer.elements, axis), _apsis_radius(final, -axis)
    if start is None or end is None:
        return None
    (r1, longitude, v1), (r2, _, v2) = start, end
    ahead = v1 / np.linalg.norm(v1)
    pole = np.cross(axis, ahead)
    turn = math.atan2(-v2 @ pole, -v2 @ ahead)
    speed = math.sqrt(2 * r2 / (r1 * (r1 + r2)))

    # The share of the plane change made at the first apsis, by ever finer grids.
    low, high = 0.0, 1.0
    for _ in range(8):
        shares = np.linspace(low, high, 65)
        leaving = speed * (
            np.outer(np.cos(shares * turn), ahead) + np.outer(np.sin(shares * turn), pole)
        )
        best = int(np.argmin(lengths(leaving - v1) + lengths(v2 + r1 / r2 * leaving)))
        low, high = shares[max(best - 1, 0)], shares[min(best + 1, 64)]
    first = Impulse(r1 * axis, v1, leaving[best], longitude)
    return first, Impulse(-r2 * axis, -r1 / r2 * leaving[best], v2, longitude + math.pi)


class ImpulsiveTransfer:
    def __init__(self, transfer: Transfer) -> None:
        self.transfer = transfer
        options = []
        for final in _final_orbits(transfer):
            pole = np.cross(*_cartesian(final, 0).reshape(2, 3)) / final[0]
            for axis in _axes(transfer, pole, final):
                if impulses := _two_impulses(transfer, final, axis):
                    options.append((round(impulses[0].size + impulses[1].size, 12), impulses))
        if not options:
            raise InvalidProblem(
                "target",
                "must be coaxial with the initial orbit: both apse lines, and the line where the"
                " planes meet, must be one line. For other orbits use the kind orbit-transfer",
            )
        self.impulses = min(options, key=lambda option: option[0])[1]
        self.delta_v = sum(impulse.size for impulse in self.impulses)
        self.needed = [impulse.size > 1e-7 * self.delta_v for impulse in self.impulses]
        self.starts_low = bool(
            np.diff([lengths(impulse.position) for impulse in self.impulses]) >= 0
        )

    def by_apsis(self, split: Split) -> Split:
        """Converts between the order flown and (periapsis, apoapsis), either way."""
        return split if self.starts_low else (split[1], split[0])

    @property
    def final_mass(self) -> float:
        return math.exp(-self.delta_v / self.transfer.exhaust_speed)

    def masses(self, group: int, count: int) -> Floats:
        """Before and after each of a group's equal shares of its impulse."""
        spent = self.impulses[0].size * group + self.impulses[group].size * np.linspace(
            0, 1, count + 1
        )
        return np.exp(-spent / self.transfer.exhaust_speed)

    def periods(self, group: int, shares: Floats) -> Floats:
        impulse = self.impulses[group]
        energy = 2 / lengths(impulse.position) - lengths(impulse.velocities(shares)) ** 2
        return np.asarray(math.tau / energy**1.5)

    def burn_times(self, group: int, count: int) -> Floats:
        return (
            -np.diff(self.masses(group, count)) * self.transfer.exhaust_speed / self.transfer.thrust
        )

    def fewest_burns(self, group: int) -> int:
        """The count at which each burn takes less than its revolution."""
        if not self.needed[group]:
            return 0
        shares = (np.arange(64) + 0.5) / 64
        return int(
            math.floor(64 * (self.burn_times(group, 64) / self.periods(group, shares)).max()) + 1
        )

    def angles(self, group: int, count: int) -> Floats:
        """The true anomaly that each burn sweeps, centred on its apsis, by Kepler's equation."""
        impulse = self.impulses[group]
        velocities = impulse.velocities((np.arange(count) + 0.5) / count)
        times = np.minimum(
            self.burn_times(group, count),
            0.98 * self.periods(group, (np.arange(count) + 0.5) / count),
        )
        ends = _core.kepler_batch(
            count, impulse.position, velocities, times / 2, np.ones(1), False
        )[0]
        return np.asarray(
            2 * np.arctan2(lengths(np.cross(impulse.position, ends)), ends @ impulse.position)
        )

    def flight_time(self, split: Split) -> float:
        coasts = sum(
            self.periods(g, np.arange(1, n) / n).sum() for g, n in enumerate(split) if n > 1
        )
        between = self.periods(1, np.zeros(1))[0] / 2 if all(split) else 0
        return float(coasts + between)

    def loss(self, group: int, count: int) -> float:
        """The extra delta-v of finite burns: the primer falls off with the square of the angle."""
        if count == 0:
            return math.inf if self.needed[group] else 0.0
        if not self.needed[group]:
            return math.inf
        nodes = self._nodes(group, (np.arange(count) + 0.5) / count, 1)
        nodes[:, at.START] += self.angles(group, count) / math.sqrt(12)
        nodes[:, at.MASS], nodes[:, at.MASS_COSTATE] = 1, 0
        primer = Model("equinoctial", 0, 1).outputs_at(nodes, _core.OFF)[:, at.SWITCHING]
        return float(self.impulses[group].size * np.mean(abs(1 - primer)))

    def guess(self, split: Split) -> Arcs:
        """Equal shares of each impulse, a revolution apart, with the impulsive costates."""
        exhaust, groups, turns, clock = self.transfer.exhaust_speed, [], 0, 0.0
        for group, count in enumerate(split):
            if count == 0:
                continue
            # Each burn has a node at its start and one at its end.
            edges = np.repeat(np.arange(count + 1), 2)[1:-1]
            mass = self.masses(group, count)[edges]
            nodes = self._nodes(group, edges / count, self.final_mass / exhaust)
            nodes[:, at.MASS], nodes[:, at.MASS_COSTATE] = mass, self.final_mass / mass
            nodes[:, at.START] += math.tau * (turns + np.repeat(np.arange(count), 2))
            nodes[:, at.START] += np.outer(self.angles(group, count), [-0.5, 0.5]).ravel()
            centres = clock + np.r_[0, np.cumsum(self.periods(group, np.arange(1, count) / count))]
            nodes[:, at.CLOCK] = (
                centres[:, None] + np.outer(self.burn_times(group, count), [-0.5, 0.5])
            ).ravel()
            turns, clock = count - 1, centres[-1] + self.periods(1, np.zeros(1))[0] / 2
            groups.append(nodes)
        nodes = np.vstack(groups)
        nodes[:, at.CLOCK] -= nodes[0, at.CLOCK]
        throttles = np.resize([_core.FULL, _core.OFF], len(nodes) - 1)
        return Arcs.through(nodes[:-1], nodes[-1, at.START], throttles, Junction.SWITCH)

    @cached_property
    def _cartesian_costates(self) -> Floats:
        """At each apsis, for a primer of unit length along each impulse. Impulses leave them be."""
        states = [
            np.r_[self.impulses[0].position, self.impulses[0].after],
            np.r_[self.impulses[1].position, self.impulses[1].before],
        ]
        gradients = [_core.equinoctial_from_motion(state)[1][:5].T for state in states]
        primers = [(i.after - i.before) / max(i.size, 1e-300) for i in self.impulses]
        # The primer is unknown at an apsis with no impulse; take it as zero along the track.
        rows, wanted = [], []
        for gradient, primer, state, needed in zip(
            gradients, primers, states, self.needed, strict=True
        ):
            rows.append(gradient[3:] if needed else state[None, 3:] @ gradient[3:])
            wanted.append(primer if needed else np.zeros(1))
        costates = np.linalg.lstsq(np.vstack(rows), np.concatenate(wanted), rcond=1e-9)[0]
        return np.array([gradient @ costates for gradient in gradients])

    def _nodes(self, group: int, shares: Floats, primer: float) -> Floats:
        """Nodes at the apsis after shares of its impulse; the mass and the clock are left zero."""
        impulse = self.impulses[group]
        motions = np.column_stack(
            [np.tile(impulse.position, (len(shares), 1)), impulse.velocities(shares)]
        )
        costates = np.tile(primer * self._cartesian_costates[group], (len(shares), 1))
        nodes = equinoctial_nodes(motions, costates)
        nodes[:, at.START] -= math.tau * np.round(
            (nodes[:, at.START] - impulse.longitude) / math.tau
        )
        return nodes
