"""The `forces` table, and the tables that it makes for the core."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from extremal import _core
from extremal._environment import orientation
from extremal._environment.bodies import BODIES, DAY_S, Body
from extremal._environment.ephemeris import SPK_IDS, path_of
from extremal._environment.gravity import GravityField, derivative_series
from extremal._environment.spk import Kernel
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem
from extremal._problems.central_body import Centre, constants
from extremal._problems.icgem import EGM2008, MAX_DEGREE, read_field
from extremal._problems.table import Table
from extremal._problems.values import Date, File, Flag, body_name, whole
from extremal._typing import Floats

_TABLE_STEP_S = DAY_S / 8


def _read_bodies(value: Any) -> tuple[str, ...]:
    names = tuple(
        dict.fromkeys(
            body_name(name) for name in (value if isinstance(value, list | tuple) else [value])
        )
    )
    for name in names:
        if name not in BODIES:
            raise ValueError(f"unknown body {name!r}; the known ones are {', '.join(BODIES)}")
    return names


class Forces(Table):
    """Perturbations. The field is EGM2008 unless `gravity_file` names an ICGEM file.

    `gravity_order` defaults to the degree. With `eclipses`, the engine is off wherever the central
    body, as a sphere, hides any of the Sun's disc.
    """

    gravity_degree: Annotated[int, BeforeValidator(whole(0, MAX_DEGREE))] | None = None
    gravity_order: Annotated[int, BeforeValidator(whole(0, MAX_DEGREE))] | None = None
    gravity_file: File | None = None
    third_bodies: Annotated[tuple[str, ...], BeforeValidator(_read_bodies)] = ()
    eclipses: Flag = False

    def _validate(self) -> None:
        if self.gravity_degree is None and self._given("gravity_order", "gravity_file"):
            raise InvalidProblem("gravity_degree", "is missing")
        if (self.gravity_order or 0) > (self.gravity_degree or 0):
            raise InvalidProblem("gravity_order", "is above gravity_degree")

    @property
    def _order(self) -> int:
        return (self.gravity_degree or 0) if self.gravity_order is None else self.gravity_order

    def _require(self, centre: Body, epoch: str | None) -> None:
        if epoch is None:
            raise InvalidProblem("epoch", "is missing; forces need the date of the start")
        if centre.name in self.third_bodies:
            raise InvalidProblem("forces.third_bodies", f"holds {centre.name}, the central body")
        if (self.third_bodies or self.eclipses) and centre.name not in ("earth", "sun"):
            raise InvalidProblem(
                "forces",
                "third bodies and eclipses need the Earth or the Sun as the central body, "
                "whose axes are defined",
            )
        if self.eclipses and centre.name == "sun":
            raise InvalidProblem("forces.eclipses", "cannot happen about the Sun")
        if (
            self.gravity_degree
            and centre.name != "earth"
            and (self._order or not self.gravity_file)
        ):
            raise InvalidProblem(
                "forces.gravity_degree",
                "about another body than the Earth needs a gravity_file, and gravity_order = 0",
            )
        # A user's file is read only when it is needed, so a stored result opens without it.
        if not self.gravity_file:
            self._field(centre, instant(epoch))

    def _field(self, centre: Body, epoch: float) -> GravityField | None:
        if self.gravity_degree is None or self.gravity_degree < 2:
            return None
        path = Path(self.gravity_file or EGM2008)
        field = read_field(path, self.gravity_degree, self._order, epoch)
        if self.gravity_file:
            _require_own_field(field, centre, path.name)
        return field


def _require_own_field(field: GravityField, centre: Body, name: str) -> None:
    """Models of one body agree in mu to far better than 1%; no two planets do."""
    known = BODIES.get(centre.name)
    radius = (known or centre).radius
    # A small body's reference radius may be its mean or its greatest.
    spread = 1.05 if known else 2.0
    if known and field.body in BODIES and field.body != centre.name:
        cause = f"its header says {field.body}"
    elif abs(field.mu / centre.mu - 1) > 0.01:
        cause = f"its mu is {field.mu:.7g} km³/s², not {centre.mu:.7g}"
    elif not 1 / spread < field.radius / radius < spread:
        cause = f"its radius is {field.radius:.7g} km, not {radius:.7g}"
    else:
        return
    raise InvalidProblem(
        "forces.gravity_file", f"{name} is not a field of the central body, {centre.name}: {cause}"
    )


@dataclass(frozen=True)
class Setting:
    """Forces at a place and a time."""

    forces: Forces
    centre: Body
    epoch: float
    ephemeris: str | None = None

    def path(self, name: str, duration_s: float) -> _core.Ephemeris:
        span = self.epoch, self.epoch + duration_s
        return path_of(
            SPK_IDS[name],
            SPK_IDS[self.centre.name],
            span,
            (Kernel(self.ephemeris),),
            self.centre.name == "sun",
            "epoch",
        )

    def tabulated(
        self, length_km: float, frame: Floats, duration_s: float, minor_share: float = 1.0
    ) -> _core.Surroundings:
        """In units of that length with mu = 1, and in the axes that `frame` turns to.

        `minor_share` scales every force but the oblateness.
        """
        forces, centre = self.forces, self.centre
        speed = math.sqrt(centre.mu / length_km)
        unit_s = length_km / speed
        step = _TABLE_STEP_S * (8 if centre.name == "sun" else 1)
        # Backward flights may overshoot the start a little.
        times = step * np.arange(-8, math.ceil(duration_s / step) + 2)
        field, turning = forces._field(centre, self.epoch), centre.name == "earth"
        axes = (
            orientation.to_equator_of_date(self.epoch + times)
            if field and turning
            else np.tile(np.eye(3), (len(times), 1, 1))
        )
        columns = [(axes @ frame.T).reshape(-1, 9)]
        for name in ("sun" if forces.eclipses else None, *forces.third_bodies):
            states = (
                self.path(name, duration_s).at(self.epoch + times)[:, :6]
                if name
                else np.zeros((len(times), 6))
            )
            columns.append(
                (states.reshape(-1, 2, 3) / [[length_km], [speed]] @ frame.T).reshape(-1, 6)
            )
        coefficients = field.coefficients * field.mu / centre.mu if field else np.zeros((1, 1, 2))
        coefficients[3:] *= minor_share
        coefficients[:3, 1:] *= minor_share
        radius = field.radius / length_km if field else 1.0
        return _core.Surroundings(
            np.hstack(columns),
            times[0] / unit_s,
            step / unit_s,
            np.array([minor_share * BODIES[name].mu / centre.mu for name in forces.third_bodies]),
            orientation.rotation_angle(self.epoch) if field and turning else 0.0,
            turning * orientation.SPIN_RAD_S * unit_s,
            coefficients,
            radius,
            derivative_series(coefficients, radius),
            forces.eclipses * centre.radius / length_km,
            BODIES["sun"].radius / length_km,
            0.0,
            None,
        )


class Dated(Table):
    """What the kinds that can have forces share. An `epoch` alone only dates the output."""

    central_body: Centre = "earth"
    epoch: Date | None = None
    forces: Forces | None = None
    ephemeris: File | None = None

    def _validate(self) -> None:
        if self.forces is not None:
            self.forces._require(constants(self.central_body), self.epoch)

    def _setting(self) -> Setting | None:
        if self.forces is None or self.epoch is None:
            return None
        return Setting(
            self.forces, constants(self.central_body), instant(self.epoch), self.ephemeris
        )
