"""What single shooting aims for: least time at full thrust, or the best use of a limit."""

import math
from dataclasses import dataclass

import numpy as np

from extremal import _core
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats


def _reach(transfer: Transfer) -> float:
    """The length of the scaled costates at which the primer is a few times its threshold."""
    return 3 / min(float(transfer.elements[0]), float(transfer.elements[0]) ** 2)


@dataclass(frozen=True)
class Goal:
    """`held` is the clock for least fuel. For least time it is the mass, its costate, or none."""

    held: int | None = None
    value: float = 0.0
    smoothing: float = 0.0

    @property
    def throttle(self) -> int:
        if self.held in (None, at.MASS_COSTATE):
            return _core.FULL
        return _core.SMOOTHED if self.smoothing else _core.SWITCHED

    def costate_unit(self, transfer: Transfer) -> float:
        """With switching, the mass costate is about one, and the primer then near 1 / c."""
        return 1.0 if self.held is None else 1 / transfer.exhaust_speed

    def mass_costate(self, transfer: Transfer, unknowns: Floats) -> tuple[float, Floats]:
        """The first mass costate, which sets the costates' scale, and its derivatives.

        It is one while the others are small. Near the least time it must pass through zero, so
        it falls as they grow, and the unknowns stay finite.
        """
        length, reach = math.sqrt(unknowns[:5] @ unknowns[:5]), _reach(transfer)
        if self.held is None or length <= reach:
            return float(self.held is not None), np.zeros(5)
        excess = length / reach - 1
        return 1 - excess**2, -2 * excess / (reach * length) * unknowns[:5]

    def scaled(self, transfer: Transfer, costates: Floats) -> Floats:
        """The first six unknowns, from a node's seven costates at any scale."""
        z = costates[:6] * transfer.exhaust_speed / np.append(np.ones(5), transfer.thrust)
        length, mass = math.sqrt(z[:5] @ z[:5]) / _reach(transfer), costates[6]
        return np.asarray(z / mass if mass >= length else z * (2 * length - mass) / length**2)

    def seeds(self, transfer: Transfer, unknowns: Floats, columns: int) -> Floats:
        """The inputs' derivatives by the six scaled costates, with columns to spare."""
        seeds = np.zeros((16, columns))
        seeds[7:13, :6] = self.costate_unit(transfer) * np.diag([1, 1, 1, 1, 1, transfer.thrust])
        seeds[at.MASS_COSTATE, :5] = self.mass_costate(transfer, unknowns)[1]
        return seeds

    def inputs(self, transfer: Transfer, unknowns: Floats, start: float, end: float) -> Floats:
        """One arc from the initial orbit; `unknowns` begin with the six scaled costates."""
        unit = self.costate_unit(transfer)
        inputs = transfer.inputs(
            unit * unknowns[:5], unit * transfer.thrust * unknowns[5], start, end
        )
        inputs[0, at.MASS_COSTATE] = self.mass_costate(transfer, unknowns)[0]
        return inputs

    def cost(self, outputs: Floats) -> Floats:
        """Of an arc's outputs, or of their derivatives. The fuel is counted from zero mass."""
        return -outputs[at.MASS] if self.held == at.CLOCK else outputs[at.CLOCK]  # type: ignore[no-any-return]

    def price(self, transfer: Transfer, end: Floats) -> float:
        """The costates over this are the cost's rates of change."""
        if self.held is None:  # the mass costate is counted from zero at the end
            return float(
                end[at.HAMILTONIAN]
                + transfer.thrust / transfer.exhaust_speed * end[at.MASS_COSTATE]
            )
        return float(end[at.MASS_COSTATE if self.held == at.CLOCK else at.HAMILTONIAN])
