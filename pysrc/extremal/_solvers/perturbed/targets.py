"""Targets that are stated in other elements or axes than the flight's own, or that move."""

import math
from collections.abc import Callable
from copy import copy

import numpy as np

from extremal._bvp import layout as at
from extremal._bvp.problem import Ends
from extremal._bvp.transversality import Terminal, terminal_conditions
from extremal._problems.equinoctial import equinoctial_elements, motions_from_equinoctial
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._solvers.orbit_transfer.target import Target
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.perturbed.final_coast import FinalCoast
from extremal._typing import Floats

_LONGITUDE, _TIME = 5, 6  # the coordinates after the elements
_COMPLEX_STEP = 1e-30


class StatedTarget(Target):
    """The final point has seven coordinates: the elements, the longitude and the time.

    Their costates are the model's own, and minus the Hamiltonian.
    """

    offset: Floats = np.zeros(5)  # from the mean elements to the stated ones, on average
    drift_share = 1.0
    coast: FinalCoast | None = None

    def __init__(self, transfer: Transfer, target: Target) -> None:
        assert isinstance(transfer.problem, OrbitTransfer)
        super().__init__(target.orbit, by_angles=True)
        self.destination = transfer.problem._destination()
        self.transfer, units = transfer, transfer.units
        # The sixth condition is then on the longitude itself, and not on its costate.
        self.fixes_phase = bool(self.destination) and transfer.arrival_longitude is not None
        self.is_mean = bool(self.destination and self.destination.mean)
        self._to_problem = np.kron(np.diag([units.length, units.speed]), transfer.frame)
        self._from_problem = np.linalg.inv(self._to_problem)

    def changed(self, **attributes: object) -> "StatedTarget":
        other = copy(self)
        vars(other).update(attributes)
        return other

    def stated(self, points: Floats, already_mean: bool) -> Floats:
        """The elements and the longitude that the target speaks of."""
        if self.destination is None:
            return points[:_TIME]
        motions = motions_from_equinoctial(np.moveaxis(points[:_TIME], 0, -1)) @ self._to_problem
        times = self.drift_share * self.transfer.units.time * points[_TIME]
        stated = self.destination.stated(motions, times, already_mean) @ self._from_problem
        return np.moveaxis(equinoctial_elements(stated), -1, 0)

    def _terminal(self, ends: Ends, averaged: bool) -> tuple[Terminal, Floats, Floats]:
        """The conditions, and the derivatives of the point and of its costates."""

        def coordinates(points: Floats) -> Floats:
            stated = self.stated(points, averaged)
            elements = stated[:_LONGITUDE] + averaged * self.offset[:, None, None]
            longitude = points[_LONGITUDE]
            if phased:
                longitude = stated[_LONGITUDE] - self.transfer.arrival_longitude
                longitude -= math.tau * np.round(longitude.real / math.tau)
            return np.concatenate([self.coordinates(elements), [longitude, points[_TIME]]])

        def seven(first: Floats, last: Floats) -> tuple[Floats, Floats]:
            own, clock = first[at.END, None], last[at.CLOCK, None]
            # The averaged model's longitude is no part of its target.
            others = (0 * own, own) if averaged else (own, clock)
            costates = np.concatenate([last[at.MOTION_COSTATE], -last[at.HAMILTONIAN, None]])
            costates[_LONGITUDE] *= not averaged
            return np.concatenate([last[at.ELEMENTS], *others]), costates

        phased = self.fixes_phase and not averaged
        reach = np.array([0 if phased else np.inf, np.inf])
        low, high = np.append(self.low, -reach), np.append(self.high, reach)
        found = terminal_conditions(coordinates, low, high, *seven(ends.first, ends.last))
        return found, *seven(ends.first_slopes, ends.last_slopes)

    def _conditions(self, ends: Ends, averaged: bool, count: int) -> tuple[Floats, Floats]:
        found, point, costates = self._terminal(ends, averaged)
        return found.residual[:count], (found.by_point @ point + found.by_costates @ costates)[
            :count
        ]

    def mean_conditions(self, ends: Ends) -> tuple[Floats, Floats]:
        return self._conditions(ends, True, 5)

    def exact_conditions(self, ends: Ends) -> tuple[Floats, Floats]:
        return self._conditions(self.coast.after(ends) if self.coast else ends, False, 6)

    def time_multiplier(self, ends: Ends, averaged: bool = False) -> float:
        return -float(self._terminal(ends, averaged)[0].residual[_TIME])


class MovingPoint(StatedTarget):
    """A slot or a satellite. The sixth condition is that the longitudes agree."""

    def __init__(
        self, transfer: Transfer, target: Target, state_at: Callable[[float], Floats]
    ) -> None:
        super().__init__(transfer, target)
        self._state_at, self.fixes_phase = state_at, True

    def place(self, time: float) -> tuple[Floats, Floats]:
        """Its elements and longitude, and their rates."""
        unit = self.transfer.units.time
        if not 0 <= time * unit < 1e10:
            return np.full(6, np.nan), np.full(6, np.nan)
        state = self._state_at(time * unit)
        probe = (state[:6] + 1j * _COMPLEX_STEP * unit * state[3:]) @ self._from_problem
        elements = equinoctial_elements(probe)
        return elements.real, elements.imag / _COMPLEX_STEP

    def exact_conditions(self, ends: Ends) -> tuple[Floats, Floats]:
        ends = self.coast.after(ends) if self.coast else ends
        place, rates = self.place(ends.last[at.CLOCK])
        miss = np.append(ends.last[at.ELEMENTS], ends.first[at.END]) - place
        miss[_LONGITUDE] -= math.tau * np.round(miss[_LONGITUDE] / math.tau)
        slopes = np.vstack([ends.last_slopes[at.ELEMENTS], ends.first_slopes[at.END]])
        return miss, slopes - np.outer(rates, ends.last_slopes[at.CLOCK])

    def time_multiplier(self, ends: Ends, averaged: bool = False) -> float:
        if averaged:
            return super().time_multiplier(ends, averaged)
        drift = ends.last[at.MOTION_COSTATE] @ self.place(ends.last[at.CLOCK])[1]
        return float(ends.last[at.HAMILTONIAN] - drift)


def stated_target(transfer: Transfer) -> StatedTarget:
    target = StatedTarget(transfer, transfer.target)
    if target.destination and target.destination.state_at:
        return MovingPoint(transfer, transfer.target, target.destination.state_at)
    return target


def fixes_phase(transfer: Transfer) -> bool:
    return isinstance(transfer.target, StatedTarget) and transfer.target.fixes_phase
