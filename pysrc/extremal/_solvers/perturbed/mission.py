"""A transfer's surroundings and limits as models, in full or in part."""

import math
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.model import Model
from extremal._environment.bodies import DAY_S
from extremal._problems.limits import PathLimits
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.spacecraft import Engine
from extremal._solvers.orbit_transfer.families import rough_duration
from extremal._solvers.orbit_transfer.goal import Given, Goal, goal_of
from extremal._solvers.orbit_transfer.transfer import Transfer
from extremal._solvers.perturbed.final_coast import FinalCoast
from extremal._solvers.perturbed.ripple import ripple
from extremal._solvers.perturbed.targets import stated_target
from extremal._typing import Floats

# An eclipse shorter than this share of a central one is softened during the search.
GRAZING = 0.3
_TABLE_MARGIN = 5  # on the rough duration: eclipses and drag can slow a flight severalfold
PENALTY_WIDTH = 0.01  # of a limit on the radius


class Mission:
    def __init__(self, central: Transfer, limits: PathLimits, goal: Goal | None = None) -> None:
        assert isinstance(central.problem, OrbitTransfer)
        self.problem, self.central, goal = central.problem, central, goal or goal_of(central)
        # Time in the shadow saves fuel, so the mass costate matters even for the least time.
        self.goal = goal if goal.saves_fuel else Goal(Given.MASS_COSTATE)
        self.setting, self.limits = self.problem._setting(), limits
        self.penalty = 0.0  # on the radius, relative to the engine's term
        solar = Engine.of(self.problem.spacecraft).solar
        forces = self.setting.forces if self.setting else None
        self.has_shadow = bool(forces and (forces.eclipses or forces.radiation_pressure))
        # The oblateness stands for the whole field until the last step, since it is far quicker.
        model = replace(
            central.model,
            surroundings=self._tables(secular=True),
            shadow_share=float(bool(forces and forces.eclipses)),
            grazing=GRAZING,
            power=solar.core(central.units) if solar else None,
            limits=self.core_limits(),
        )
        target = stated_target(central)
        if limits.final_coast_s and not goal.saves_fuel:
            target.coast = FinalCoast(model, limits.final_coast_s / central.units.time)
        # Whatever changes in a step is proportional to the thrust, so the tolerance is too.
        self.tolerance = float(np.clip(5e-6 * central.thrust, 1e-12, 1e-8))
        self.transfer = replace(central, model=model, target=target, symmetric=False)

    def _tables(self, secular: bool) -> _core.Surroundings | None:
        if self.setting is None:
            return None
        units, setting = self.central.units, self.setting.secular() if secular else self.setting
        longest_s = _TABLE_MARGIN * rough_duration(self.central) * units.time
        longest_s += sum(last - first for first, last in self.limits.coasts_s if first < longest_s)
        if self.goal.saves_fuel:
            longest_s = max(longest_s, 1.1 * self.goal.value * units.time)
        return setting.for_search().tabulated(
            units.length, self.central.frame, longest_s + self.limits.final_coast_s + 10 * DAY_S
        )

    @cached_property
    def whole_field(self) -> _core.Surroundings | None:
        """None if the oblateness is all of it."""
        same = self.setting is None or self.setting.secular().forces == self.setting.forces
        return None if same else self._tables(secular=False)

    @property
    def is_comparable(self) -> bool:
        """Whether gravity and eclipses are all that sets it apart from the central field's."""
        problem, forces = self.problem, self.problem.forces
        others = self.limits != PathLimits() or self.transfer.model.power or problem._destination()
        return bool(forces and not (others or forces.atmosphere or forces.radiation_pressure))

    @property
    def limits_radius(self) -> bool:
        return bool(self.limits.floor_km or self.limits.ceiling_km)

    def with_penalty(self, penalty: float) -> "Mission":
        other = copy(self)
        other.penalty = penalty
        other.transfer = self.transfer.with_model(limits=other.core_limits())
        return other

    def core_limits(self, share: float = 1.0, fade: float = 1.0) -> _core.Limits | None:
        """With the limits on the pointing brought in by a `share`, and the penalty faded."""
        limits, central = self.limits, self.central
        low, high = limits.sun_angles_rad
        limits = replace(limits, sun_angles_rad=(share * low, math.pi - share * (math.pi - high)))
        final = []
        if self.goal.saves_fuel and limits.final_coast_s:
            end = self.goal.value * central.units.time
            final = [(end - limits.final_coast_s, 2 * end)]
        # With the costates at their usual scale, the engine's term is a few times the flow.
        weight = fade * self.penalty * 3 * central.thrust / central.exhaust_speed
        return limits.core(central.units, weight, PENALTY_WIDTH, final)

    def model_at(self, share: float, forces_in: bool = False) -> Model:
        """From the central field at 0 to the search's model at 1. The forces may be in already."""
        model = self.transfer.model
        limits = self.core_limits(share, share**4)
        return replace(
            model,
            force_share=1.0 if forces_in else share,
            shadow_share=share * model.shadow_share,
            limits=limits,
        )

    def mean_elements(self, start: float) -> Floats:
        """Of the initial orbit, if the flight starts at that longitude."""
        state = self.transfer.inputs(np.zeros(7), 0, 0)[at.STATE]
        return np.asarray(state[at.ELEMENTS] - self.force_ripple(state, start))

    def force_ripple(self, state: Floats, longitude: float) -> Floats:
        """The forces' short-period terms in the elements."""
        found = ripple(self.transfer.model, _core.OFF, state[None], np.array([longitude]), 128)
        return np.asarray(found.offsets[0, 0, at.ELEMENTS])
