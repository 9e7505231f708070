"""What single shooting aims for: least time at full thrust, or the best use of a limit."""

from dataclasses import dataclass

from extremal import _core
from extremal._solvers.shooting import transfer as at
from extremal._solvers.shooting.transfer import Transfer
from extremal._typing import Floats


@dataclass(frozen=True)
class Goal:
    """`held` is the clock (for least fuel), the mass (for least time), or neither."""

    held: int | None = None
    value: float = 0.0
    smoothing: float = 0.0

    @property
    def throttle(self) -> int:
        if self.held is None:
            return _core.FULL
        return _core.SMOOTHED if self.smoothing else _core.SWITCHED

    def costate_unit(self, transfer: Transfer) -> float:
        """With switching, the first mass costate is one, and the primer is then near 1 / c."""
        return 1.0 if self.held is None else 1 / transfer.exhaust_speed

    def inputs(self, transfer: Transfer, unknowns: Floats, start: float, end: float) -> Floats:
        """One arc from the initial orbit; `unknowns` begin with the six scaled costates."""
        unit = self.costate_unit(transfer)
        inputs = transfer.inputs(unit * unknowns[:5], unit * transfer.thrust * unknowns[5], start, end)
        inputs[0, at.MASS_COSTATE] = self.held is not None
        return inputs

    def cost(self, outputs: Floats) -> Floats:
        """Of an arc's outputs, or of their derivatives. The fuel is counted from zero mass."""
        return -outputs[at.MASS] if self.held == at.CLOCK else outputs[at.CLOCK]  # type: ignore[no-any-return]

    def price(self, transfer: Transfer, end: Floats) -> float:
        """The costates over this are the cost's rates of change."""
        if self.held is None:  # the mass costate is counted from zero at the end
            return float(end[at.HAMILTONIAN] + transfer.thrust / transfer.exhaust_speed * end[at.MASS_COSTATE])
        return float(end[at.MASS_COSTATE if self.held == at.CLOCK else at.HAMILTONIAN])
