"""The spacecraft and its engine."""

from extremal._environment.bodies import STANDARD_GRAVITY_M_S2
from extremal._errors import InvalidProblem
from extremal._problems.table import Table
from extremal._problems.values import Positive


class Spacecraft(Table):
    """The initial mass, and a thrust with its `isp_s` or `exhaust_speed_m_s`."""

    mass_kg: Positive
    thrust_N: Positive
    isp_s: Positive | None = None
    exhaust_speed_m_s: Positive | None = None

    def _validate(self) -> None:
        self._at_most_one("isp_s", "exhaust_speed_m_s")
        if not self._given("isp_s", "exhaust_speed_m_s"):
            raise InvalidProblem("isp_s", "is missing; give it or exhaust_speed_m_s")


def exhaust_speed_km_s(craft: Spacecraft) -> float:
    return (craft.exhaust_speed_m_s or (craft.isp_s or 0) * STANDARD_GRAVITY_M_S2) / 1000
