"""A spacecraft's engine and limits as a model, in which continuation can change them by name."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from extremal import _core
from extremal._bvp.model import Model
from extremal._bvp.problem import Bvp
from extremal._problems.limits import PathLimits
from extremal._problems.power import SolarEngine
from extremal._problems.spacecraft import Engine, Propulsion
from extremal._results.rows import Units
from extremal._typing import Floats

NO_FLOW = 1e12  # the exhaust speed of an engine that has none
_LEAST_SHARE = 0.02  # of the nominal thrust, so that estimates stay finite where there is no power


class Rating(NamedTuple):
    """One thrust and one exhaust speed that stand for an engine in estimates."""

    thrust: float
    exhaust_speed: float

    def greatest_effort(self, mass: float, time: float) -> float:
        """The integral of the squared acceleration, with the engine on throughout."""
        left = mass - self.thrust * time / self.exhaust_speed
        return self.thrust**2 * time / (mass * left) if left > 0 else math.inf


@dataclass(frozen=True)
class EngineModel(Model):
    """With an array, `thrust` and `exhaust_speed` are the nominal ones."""

    units: Units = Units(1, 1, 1)  # noqa: RUF009 (it is frozen)
    solar: SolarEngine | None = None
    path: PathLimits = PathLimits()  # noqa: RUF009
    slack: float = 0.0  # loosens the limits on the radius, by this share
    penalty: float = 0.0  # the weight of a penalty on breaking them
    blur: float = 0.0  # rounds the steps of the array's engine

    @classmethod
    def of(
        cls, engine: Engine, propulsion: Propulsion, units: Units, limits: PathLimits
    ) -> "EngineModel":
        power = engine.jet_power_W / (1000 * units.force * units.speed)
        # The boundary flies the first coast, since the core is quickest with no limits at all.
        later = tuple(each for each in limits.coasts_s if each[1] > limits.initial_coast_s)
        path = replace(limits, coasts_s=later)
        return cls(
            "cartesian",
            engine.thrust_N / units.force or power or engine.lightness,
            min(engine.exhaust_km_s / units.speed, NO_FLOW),
            propulsion=propulsion,
            power=_power(engine.solar, units, 0.0) if engine.solar else None,
            limits=path.core(units),
            path=path,
            units=units,
            solar=engine.solar,
        )

    @cached_property
    def flow(self) -> _core.Flow:
        given = {name: getattr(self, name) for name in _CORE_FIELDS}
        if self.blur:
            given["power"] = _power(self.solar, self.units, self.blur)
        if self.slack or self.penalty:
            floor, ceiling = self.path.floor_km or 0, self.path.ceiling_km or 0
            loose = replace(
                self.path, floor_km=floor * (1 - self.slack), ceiling_km=ceiling * (1 + self.slack)
            )
            given["limits"] = loose.core(self.units, self.penalty)
        return _core.Flow(**given)

    def rating(self, distances: Floats) -> Rating:
        """The mean at some distances from the Sun."""
        if self.solar is None:
            return Rating(self.thrust, self.exhaust_speed)
        available = self.solar.available_kW(self.units.length * distances, 0.0)
        thrust_N, nominal_N = self.solar.thrust_N(available).mean(), self.solar.nominal[0]
        if thrust_N < _LEAST_SHARE * nominal_N:
            return Rating(_LEAST_SHARE * self.thrust, self.exhaust_speed)
        exhaust = thrust_N / self.solar.flow_kg_s(available).mean() / (1000 * self.units.speed)
        return Rating(self.thrust * thrust_N / nominal_N, exhaust)

    def greatest_rating(self) -> Rating:
        """No power gives more thrust or more flow than this."""
        if self.solar is None:
            return Rating(self.thrust, self.exhaust_speed)
        thrust_N, flow_kg_s = _peaks(self.solar)
        return Rating(thrust_N / self.units.force, thrust_N / flow_kg_s / (1000 * self.units.speed))


def engine_of(bvp: Bvp) -> EngineModel:
    assert isinstance(bvp.model, EngineModel)
    return bvp.model


_CORE_FIELDS = [each.name for each in fields(Model)]
_power = lru_cache(maxsize=32)(SolarEngine.core)


@lru_cache(maxsize=8)
def _peaks(solar: SolarEngine) -> tuple[float, float]:
    powers = np.linspace(0, solar.thrust_N.x[-1], 500)
    return float(solar.thrust_N(powers).max()), float(solar.flow_kg_s(powers).max())
