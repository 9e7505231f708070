"""Forces at a place and a time, and the tables that they make for the core."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from extremal import _core
from extremal._environment import orientation
from extremal._environment.bodies import AU_KM, BODIES, DAY_S, Body
from extremal._environment.coverage import Path
from extremal._environment.ephemeris import SPK_IDS, path_of
from extremal._environment.gravity import GravityField, derivative_series
from extremal._environment.spk import Kernel
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem
from extremal._problems.atmosphere import log_density
from extremal._problems.central_body import Centre, constants
from extremal._problems.force_keys import Forces as Forces
from extremal._problems.force_keys import require_axes
from extremal._problems.spacecraft import Spacecraft
from extremal._problems.table import Table
from extremal._problems.values import Date, File
from extremal._typing import Floats

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

_TABLE_STEP_S = DAY_S / 8
DRAG_COEFFICIENT, REFLECTIVITY = 2.2, 1.3
# The IAU's nominal solar irradiance of 2015 over the speed of light.
SUNLIGHT_N_M2 = 1361 / 299_792_458


@dataclass(frozen=True)
class Setting:
    """Forces at a place and a time. With `sunlit`, the Sun's place is always tabulated.

    With `searching`, the tables may outlast the ephemeris, as the flight's length is not yet known.
    """

    forces: Forces
    centre: Body
    epoch: float
    ephemeris: str | None = None
    spacecraft: Spacecraft | None = None
    sunlit: bool = False
    searching: bool = False

    def for_search(self) -> "Setting":
        return replace(self, searching=True)

    def secular(self) -> "Setting":
        """With the field cut to J2."""
        if (self.forces.gravity_degree or 0) < 2:
            return self
        cut = self.forces.model_copy(update={"gravity_degree": 2, "gravity_order": 0})
        return replace(self, forces=cut)

    def gravity_alone(self) -> "Setting":
        """What acts on another satellite, whose areas and mass are not known."""
        off = {"eclipses": False, "atmosphere": None, "radiation_pressure": None}
        return replace(self, forces=self.forces.model_copy(update=off), sunlit=False)

    def zonal(self, degree: int) -> float:
        """J_n times the field's radius in km to the power n; zero if the field has no such term."""
        field = self.forces._field(self.centre, self.epoch)
        return field.zonal(degree, self.centre.mu) if field else 0.0

    def path(self, name: str, duration_s: float) -> Path:
        """A body's motion about the centre, in the problem's axes."""
        span = self.epoch, self.epoch + duration_s
        axes = orientation.to_body_equator(self.centre.name, self.epoch)
        return path_of(
            SPK_IDS[name],
            SPK_IDS[self.centre.name],
            span,
            (Kernel(self.ephemeris),),
            self.centre.name == "sun",
            "epoch",
            None if axes is None else tuple(axes.ravel()),
            [(self.epoch, self.epoch)] if self.searching else None,
        )

    @property
    def _has_shadow(self) -> bool:
        forces = self.forces
        return bool(forces.eclipses or forces.radiation_pressure) and self.centre.name != "sun"

    @property
    def _bodies(self) -> tuple[str | None, ...]:
        """Those of the table: the Sun if its light matters, and then the ones that pull."""
        return "sun" if self._has_shadow or self.sunlit else None, *self.forces.third_bodies

    def require_ephemeris(self, first: float, last: float) -> None:
        """From one instant to another, for each body that matters."""
        for name in filter(None, self._bodies):
            replace(self, epoch=first, searching=False).path(name, last - first)

    def drag_N(self, radius_km: ArrayLike, speed_km_s: ArrayLike) -> Floats:
        """At a speed through the air."""
        log_drag = self._log_drag(1.0, 1.0)
        if log_drag is None:
            return np.zeros(np.shape(radius_km))
        return np.asarray(1e6 * np.square(speed_km_s) * np.exp(log_drag(np.asarray(radius_km))))

    def balance_altitude_km(self, thrust_N: float) -> float:
        """Of the highest circular orbit whose drag in still air is this thrust; zero if none."""
        radii = self.centre.radius + np.geomspace(1e-4, 10, 4000) * self.centre.radius
        drag = self.drag_N(radii, np.sqrt(self.centre.mu / radii))
        if not (drag > thrust_N).any():
            return 0.0
        last = np.flatnonzero(drag > thrust_N)[-1]
        near = slice(last, last + 2)
        radius = np.interp(-math.log(thrust_N), -np.log(drag[near]), radii[near])
        return float(radius) - self.centre.radius

    def _log_drag(self, length_km: float, factor: float) -> "PPoly | None":
        """ln(factor rho Cd A / 2) in SI units, against the radius in units of that length."""
        forces, craft = self.forces, self.spacecraft
        if not (forces.atmosphere and craft and craft.drag_area_m2 and factor):
            return None
        from scipy.interpolate import PPoly

        curve = log_density(forces.atmosphere, forces.solar_flux)
        c = curve.c * length_km ** np.arange(len(curve.c))[::-1, None]
        area = (craft.drag_coefficient or DRAG_COEFFICIENT) * craft.drag_area_m2
        c[-1] += math.log(factor * area / 2)
        return PPoly(c, (curve.x + self.centre.radius) / length_km)

    @property
    def _radiation_N(self) -> float:
        """At 1 au."""
        craft = self.spacecraft
        if not (self.forces.radiation_pressure and craft and craft.radiation_area_m2):
            return 0.0
        reflectivity = REFLECTIVITY if craft.reflectivity is None else craft.reflectivity
        return SUNLIGHT_N_M2 * reflectivity * craft.radiation_area_m2

    def tabulated(
        self, length_km: float, frame: Floats, duration_s: float, minor_share: float = 1.0
    ) -> _core.Surroundings:
        """In units of that length and the initial mass with mu = 1, in the axes of `frame`.

        `minor_share` scales every force but the oblateness.
        """
        forces, centre = self.forces, self.centre
        speed = math.sqrt(centre.mu / length_km)
        unit_s, mass = length_km / speed, (self.spacecraft and self.spacecraft.mass_kg) or 1.0
        step = _TABLE_STEP_S * (8 if centre.name == "sun" else 1)
        # Backward flights may overshoot the start a little.
        times = step * np.arange(-8, math.ceil(duration_s / step) + 2)
        field = forces._field(centre, self.epoch)
        axes, angle, spin = self._rotation(times, field is not None)
        columns = [(axes @ frame.T).reshape(-1, 9)]
        for name in self._bodies:
            states = (
                self.path(name, duration_s).at(self.epoch + times)[:, :6]
                if name
                else np.zeros((len(times), 6))
            )
            columns.append(
                (states.reshape(-1, 2, 3) / [[length_km], [speed]] @ frame.T).reshape(-1, 6)
            )
        radius = field.radius / length_km if field else 1.0
        coefficients, series = _scaled_field(field, centre.mu, radius, minor_share)
        unit_N = 1000 * mass * speed / unit_s
        return _core.Surroundings(
            np.hstack(columns),
            times[0] / unit_s,
            step / unit_s,
            np.array([minor_share * BODIES[name].mu / centre.mu for name in forces.third_bodies]),
            angle,
            spin * unit_s,
            coefficients,
            radius,
            series,
            self._has_shadow * centre.radius / length_km,
            BODIES["sun"].radius / length_km,
            minor_share * self._radiation_N / unit_N * (AU_KM / length_km) ** 2,
            self._log_drag(length_km, minor_share * 1000 * length_km / mass),
        )

    def _rotation(self, times: Floats, has_field: bool) -> tuple[Floats, float, float]:
        """The equator's axes at each time, and the body's first angle and its spin in them."""
        forces, name = self.forces, self.centre.name
        still = np.tile(np.eye(3), (len(times), 1, 1))
        if name == "earth":
            if not (has_field or forces.atmosphere):
                return still, 0.0, orientation.SPIN_RAD_S
            axes = orientation.equators_of_date(
                self.epoch + times[0], times[1] - times[0], len(times)
            )
            return axes, orientation.rotation_angle(self.epoch), orientation.SPIN_RAD_S
        first = orientation.to_body_equator(name, self.epoch)
        # A zonal field that acts alone keeps the pole of the epoch.
        if first is None or not (forces._order or forces.third_bodies or forces.atmosphere):
            return still, 0.0, 0.0
        axes, angle, spin = orientation.body_rotation(name, self.epoch, times)
        return axes @ first.T, angle, spin


@lru_cache(maxsize=8)
def _scaled_field(
    field: GravityField | None, mu: float, radius: float, minor_share: float
) -> tuple[Floats, Floats]:
    coefficients = field.coefficients * field.mu / mu if field else np.zeros((1, 1, 2))
    coefficients[3:] *= minor_share
    coefficients[:3, 1:] *= minor_share
    return coefficients, derivative_series(coefficients, radius)


class Dated(Table):
    """What the kinds that can have forces share. An `epoch` alone only dates the output."""

    central_body: Centre = "earth"
    """The body about which the spacecraft moves: a known name, or a table with its constants."""
    epoch: Date | None = None
    """The date of the start. Forces and moving targets need it; alone, it only dates the output.
    Default: that of `initial.file` or `initial.tle`, if there is one.
    """
    forces: Forces | None = None
    """The perturbations. Default: only the central body's pull, as a point mass."""
    ephemeris: File | None = None
    """An SPK kernel with the positions of the Sun, the Moon and the planets. Default: DE440."""

    def _validate(self) -> None:
        centre = constants(self.central_body)
        if self.forces is not None:
            self.forces._require(centre, self.epoch, getattr(self, "spacecraft", None))
        for key in self._sunlit_keys() if centre.name != "sun" else ():
            require_axes(key, centre)
            if self.epoch is None:
                raise InvalidProblem("epoch", f"is missing; {key} needs the Sun's place on a date")

    def _sunlit_keys(self) -> list[str]:
        """Those outside `forces` that need to know where the Sun is."""
        return []

    def _setting(self) -> Setting | None:
        """None if there is nothing to tabulate."""
        centre = constants(self.central_body)
        sunlit = centre.name != "sun" and bool(self._sunlit_keys())
        if self.epoch is None or not (self.forces or sunlit):
            return None
        craft = getattr(self, "spacecraft", None)
        return Setting(
            self.forces or Forces(), centre, instant(self.epoch), self.ephemeris, craft, sunlit
        )
