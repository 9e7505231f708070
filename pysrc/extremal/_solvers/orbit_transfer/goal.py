"""What a transfer aims for, and the scale of the costates that goes with that.

Single shooting and the averaged problem use six *scaled costates*: those of the five elements, and
that of the longitude over the thrust. The mass costate follows from them.
"""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._environment.bodies import DAY_S
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._typing import Floats


class Given(Enum):
    """The final quantity that has a given value. Each stands for its place among the outputs."""

    NOTHING = -1  # least time, where the mass costate drives nothing
    TIME = at.CLOCK  # least fuel
    MASS = at.MASS  # least time for the fuel
    MASS_COSTATE = at.MASS_COSTATE  # least time, if that costate is zero
    SWITCHING = at.SWITCHING  # least fuel in any time, if the switching function is zero


def _largest_usual(transfer: Transfer) -> float:
    """The length of the scaled costates at which the primer is three times its threshold."""
    return 3 / min(float(transfer.elements[0]), float(transfer.elements[0]) ** 2)


@dataclass(frozen=True)
class Goal:
    given: Given = Given.NOTHING
    value: float = 0.0
    smoothing: float = 0.0

    @property
    def saves_fuel(self) -> bool:
        return self.given is Given.TIME

    @property
    def is_plain(self) -> bool:
        return self.given is Given.NOTHING

    @property
    def throttle(self) -> int:
        if self.given in (Given.NOTHING, Given.MASS_COSTATE):
            return _core.FULL
        return _core.SMOOTHED if self.smoothing else _core.SWITCHED

    def miss(self, last: Floats, slopes: Floats) -> tuple[float, Floats]:
        return last[self.given.value] - self.value, slopes[self.given.value]

    def costate_unit(self, transfer: Transfer) -> float:
        """With switching, the mass costate is about one, and the primer then near 1 / c."""
        return 1.0 if self.is_plain else 1 / transfer.exhaust_speed

    def costates(self, transfer: Transfer, scaled: Floats) -> tuple[Floats, Floats]:
        """The first seven costates, and their derivatives by the six scaled ones.

        The mass costate is one while the others are small. Near the least time it must pass
        through zero, so it falls as they grow, and the unknowns stay finite.
        """
        units = np.full(6, self.costate_unit(transfer))
        units[5] *= transfer.thrust
        slopes, mass_costate = np.eye(7, 6) * units, float(not self.is_plain)
        length, usual = math.sqrt(scaled[:5] @ scaled[:5]), _largest_usual(transfer)
        if mass_costate and length > usual:
            excess = length / usual - 1
            mass_costate, slopes[6, :5] = 1 - excess**2, -2 * excess / (usual * length) * scaled[:5]
        return np.append(units * scaled[:6], mass_costate), slopes

    def scaled(self, transfer: Transfer, costates: Floats) -> Floats:
        """The inverse of `costates`, from seven costates at any scale."""
        scaled = costates[:6] / np.append(np.ones(5), transfer.thrust)
        length = math.sqrt(scaled[:5] @ scaled[:5])
        if self.is_plain:
            return np.asarray(scaled / length)
        scaled *= transfer.exhaust_speed
        ratio, mass = length * transfer.exhaust_speed / _largest_usual(transfer), costates[6]
        return np.asarray(
            scaled / mass if mass >= ratio else scaled * (2 * ratio - mass) / ratio**2
        )

    def cost(self, last: Floats) -> float:
        """The fuel or the time, from an arc's outputs."""
        return float(1 - last[at.MASS] if self.saves_fuel else last[at.CLOCK])

    def multiplier(self, transfer: Transfer, last: Floats) -> float:
        """The costates over this are the cost's rates of change. At a minimum it is positive."""
        if self.is_plain:  # the mass costate is counted from zero at the end
            flow = transfer.thrust / transfer.exhaust_speed
            return float(last[at.HAMILTONIAN] + flow * last[at.MASS_COSTATE])
        return float(last[at.MASS_COSTATE if self.saves_fuel else at.HAMILTONIAN])


def goal_of(transfer: Transfer) -> Goal:
    days = getattr(transfer.problem, "time_of_flight_days", None)
    return Goal(Given.TIME, days * DAY_S / transfer.units.time) if days else Goal()
