"""A two-impulse transfer, and the first guess made by splitting it into burns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.model import Model
from extremal._bvp.table import equinoctial_nodes
from extremal._problems.orbit import FixedElements, classical
from extremal._results.rows import lengths
from extremal._solvers.multi_burn.coaxial import coaxial_pairs, made_coaxial
from extremal._solvers.multi_burn.impulse import Pair, coast_time, delta_v_of
from extremal._solvers.multi_burn.two_impulses import cheapest_pairs
from extremal._solvers.orbit_transfer.target import Target, equinoctial
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats

# The number of burns for the first impulse, and for the second.
Split: TypeAlias = tuple[int, int]
_NEGLIGIBLE = 1e-7  # of the whole delta-v; a smaller impulse is rounding error
_MINOR = 0.1  # of the whole delta-v; steering the other impulse's burns may replace a smaller one


def _cheapest(pairs: Iterable[Pair]) -> Pair | None:
    return min(pairs, key=lambda pair: round(delta_v_of(pair), 12), default=None)


@dataclass(frozen=True)
class ImpulsiveTransfer:
    """The burns that stand for one impulse are a *group*."""

    transfer: Transfer
    impulses: Pair
    at_apsides: bool
    # If `transfer` is a simpler stand-in, the problem that its solutions are carried over to.
    actual: Transfer | None = None

    @classmethod
    def between_apsides(cls, transfer: Transfer) -> "ImpulsiveTransfer | None":
        pair = _cheapest(coaxial_pairs(transfer))
        return pair and cls(transfer, pair, True)

    @classmethod
    def all_of(cls, transfer: Transfer) -> "list[ImpulsiveTransfer]":
        """Those worth splitting into burns, the likeliest first."""
        if coaxial := cls.between_apsides(transfer):
            return [coaxial]
        turned = made_coaxial(transfer)
        nearby = turned and cls.between_apsides(turned)
        stand_ins = [replace(nearby, actual=transfer)] if nearby else []
        if (pair := _cheapest(cheapest_pairs(transfer))) is None:
            return stand_ins
        own = cls(transfer, pair, False)
        # A minor impulse can stand almost anywhere, so it says little about the finite burns.
        return [*stand_ins, own] if own.is_minor(0) or own.is_minor(1) else [own, *stand_ins]

    @property
    def coaxial(self) -> bool:
        return self.at_apsides and self.actual is None

    def with_thrust(self, thrust: float) -> "ImpulsiveTransfer":
        actual = self.actual and self.actual.with_model(thrust=thrust)
        return replace(self, transfer=self.transfer.with_model(thrust=thrust), actual=actual)

    def without(self, group: int) -> "ImpulsiveTransfer":
        """The problem that starts or ends on the transfer orbit, and so has the other impulse."""
        impulse, transfer = self.impulses[group], self.transfer
        velocity = impulse.before if group else impulse.after
        orbit = classical(np.append(impulse.position, velocity))
        if group:
            p, e, *angles, _ = orbit
            fixed = FixedElements(p / (1 - e * e), 0, e, angles[0], angles[1], angles[2], None)
            transfer = replace(transfer, target=Target(fixed), symmetric=False)
        else:
            transfer = replace(
                transfer, initial=orbit, elements=equinoctial(orbit), symmetric=False
            )
        none = replace(impulse, before=velocity, after=velocity)
        pair = (self.impulses[0], none) if group else (none, self.impulses[1])
        return replace(self, transfer=transfer, impulses=pair, actual=self.actual or self.transfer)

    @cached_property
    def delta_v(self) -> float:
        return delta_v_of(self.impulses)

    @cached_property
    def needed(self) -> list[bool]:
        return [impulse.size > _NEGLIGIBLE * self.delta_v for impulse in self.impulses]

    def is_minor(self, group: int) -> bool:
        return self.impulses[group].size < _MINOR * self.delta_v

    @property
    def starts_low(self) -> bool:
        return self.impulses[0].radius <= self.impulses[1].radius

    @cached_property
    def between(self) -> float:
        """The time from the first impulse to the second."""
        first, second = self.impulses
        elements = _core.equinoctial_from_motion(np.append(first.position, first.after))[0]
        return coast_time(elements[:5], first.longitude, second.longitude)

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
        energy = 2 / impulse.radius - lengths(impulse.velocities(shares)) ** 2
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
        """The true anomaly that each burn sweeps, centred on its impulse, by Kepler's equation."""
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
        return float(coasts + self.between * all(split))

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
            turns, clock = count - 1, centres[-1] + self.between
            groups.append(nodes)
        nodes = np.vstack(groups)
        nodes[:, at.CLOCK] -= nodes[0, at.CLOCK]
        throttles = np.resize([_core.FULL, _core.OFF], len(nodes) - 1)
        return Arcs.through(nodes[:-1], nodes[-1, at.START], throttles, Junction.SWITCH)

    @cached_property
    def _cartesian_costates(self) -> Floats:
        """At each impulse, for a unit primer along it. The impulse keeps them."""
        states = [
            np.r_[self.impulses[0].position, self.impulses[0].after],
            np.r_[self.impulses[1].position, self.impulses[1].before],
        ]
        gradients = [_core.equinoctial_from_motion(state)[1][:5].T for state in states]
        primers = [(i.after - i.before) / max(i.size, 1e-300) for i in self.impulses]
        rows, wanted = [], []
        for gradient, primer, state, needed in zip(
            gradients, primers, states, self.needed, strict=True
        ):
            if needed:  # there the primer's length is at its peak
                rows += [gradient[3:], primer @ gradient[:3]]
                wanted += [*primer, 0]
            elif self.at_apsides:  # the primer is unknown there; take it as zero along the track
                rows.append(state[3:] @ gradient[3:])
                wanted.append(0)
        if not (self.at_apsides or self.needed[1]):  # the transfer orbit is then the final one
            final = _core.equinoctial_from_motion(states[0])[0][:5]
            free = self.transfer.target.free_moves(final)
            rows, wanted = [*rows, free], [*wanted, *np.zeros(len(free))]
        costates = np.linalg.lstsq(np.vstack(rows), np.array(wanted), rcond=1e-9)[0]
        return np.array([gradient @ costates for gradient in gradients])

    def _nodes(self, group: int, shares: Floats, primer: float) -> Floats:
        """Nodes at an impulse, after shares of it; the mass and the clock are left zero."""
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
