"""The equations that a phase follows: a chart, an engine, forces and limits, with mu = 1."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from extremal import _core
from extremal._typing import Floats


@dataclass(frozen=True)
class Model:
    """The fields are those of ModelSpec, in cpp/dynamics/model.hpp."""

    coordinates: Literal["equinoctial", "averaged", "cartesian"]
    thrust: float
    exhaust_speed: float
    smoothing: float = 0.0
    quadrature_points: int = 48
    propulsion: Literal["constant", "regulated", "sail"] = "constant"
    assist: float = 0.0
    power: _core.SolarPower | None = None
    limits: _core.Limits | None = None
    surroundings: _core.Surroundings | None = None
    force_share: float = 1.0
    shadow_share: float = 1.0
    grazing: float = 0.0

    @cached_property
    def flow(self) -> _core.Flow:
        return _core.Flow(**vars(self))

    def outputs_at(self, nodes: Floats, throttle: int | Floats) -> Floats:
        """Each node's state, followed by its switching function and its Hamiltonian."""
        return self.flow.shoot(np.column_stack([nodes, nodes[:, -1]]), throttle, None, 1)[0]
