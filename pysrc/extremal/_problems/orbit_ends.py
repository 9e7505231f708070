"""What the dated kinds between two orbits share: reading and checking `initial` and `target`."""

import math
from pathlib import Path

import numpy as np

from extremal._environment import orientation
from extremal._environment.timescales import instant
from extremal._errors import InvalidProblem
from extremal._problems.central_body import constants
from extremal._problems.destination import Destination, resolve_target
from extremal._problems.forces import Dated, Forces, Setting
from extremal._problems.orbit import FixedElements, Orbit, middle_orbit, target_orbit
from extremal._problems.readers.element_sets import ElementSet
from extremal._problems.readers.states import State, read_state
from extremal._problems.satellites import GEOSTATIONARY_KM
from extremal._problems.spacecraft import Spacecraft
from extremal._problems.start import resolve_start, stated_orbit

# An equatorial target this near the geostationary radius is taken to be meant for it.
_GEOSTATIONARY_BELT_KM = 500.0


class BetweenOrbits(Dated):
    """Checking the keys reads no gravity file, so that a stored result opens without it."""

    initial: Orbit
    """The orbit from which the flight starts."""
    target: Orbit
    """The orbit on which the flight ends."""

    def _validate(self) -> None:
        self._read_initial()
        self._read_target()
        super()._validate()
        for key, orbit in (("initial", self.initial), ("target", self.target)):
            self._require_meaning(key, orbit)
        self._require_start()
        self._require_target()

    def _read_initial(self) -> None:
        if self.initial.tle and self.epoch is None:
            self._bring(epoch=ElementSet.of_lines(self.initial.tle).date)
        if not self.initial.file:
            return
        state = self._state_in("initial", self.initial.file, self.epoch, self.epoch)
        self._bring(initial=self.initial._with(**state.keys))
        if self.epoch is None:
            self._bring(epoch=state.date)
        craft: Spacecraft | None = getattr(self, "spacecraft", None)
        if craft and state.mass_kg and not (craft.mass_kg and "mass_kg" in craft.model_fields_set):
            self._bring(spacecraft=craft._with(mass_kg=state.mass_kg))

    def _read_target(self) -> None:
        target = self.target
        date = target.epoch if "epoch" in target.model_fields_set else None
        if target.tle and date is None:
            self._bring(target=target._with(epoch=ElementSet.of_lines(target.tle).date))
        if target.file:
            state = self._state_in("target", target.file, date, self.epoch)
            self._bring(
                target=target._with(**state.keys, **({} if date else {"epoch": state.date}))
            )

    def _state_in(self, key: str, file: str, date: str | None, epoch: str | None) -> State:
        try:
            return read_state(Path(file), constants(self.central_body), date, epoch)
        except InvalidProblem as error:
            raise InvalidProblem(f"{key}.file", str(error)) from None

    def _require_meaning(self, key: str, orbit: Orbit) -> None:
        centre = constants(self.central_body)
        for name in orbit._given("axes", "tle", "longitude_deg") if centre.name != "earth" else ():
            raise InvalidProblem(f"{key}.{name}", "needs the Earth as the central body")
        dated = [
            *orbit._given("longitude_deg", "file", "tle", "epoch"),
            *["mean"] * bool(orbit.mean),
        ]
        for name in dated + ["axes"] * orbit._true_of_date(centre) if self.epoch is None else ():
            raise InvalidProblem("epoch", f"is missing; {key}.{name} needs the date of the start")
        if orbit.mean and centre.name != "earth" and self._gravity_degree < 2:
            raise InvalidProblem(
                f"{key}.mean", f"needs the J2 of {centre.name}; give forces.gravity_file"
            )

    @property
    def _gravity_degree(self) -> int:
        return (self.forces and self.forces.gravity_degree) or 0

    def _require_start(self) -> None:
        for key in self.initial._given("longitude_deg", "c3_km2_s2"):
            raise InvalidProblem(f"initial.{key}", "belongs to the target")
        if self.initial.epoch:
            raise InvalidProblem("initial.epoch", "belongs at the top, as the problem's epoch")
        anomaly = self._stated("initial", self.initial, self.epoch).anomaly
        if self.initial.mean and anomaly and anomaly[0] < anomaly[1]:
            raise InvalidProblem(
                f"initial.{self.initial._anomaly_key}", "a pair is not supported with mean elements"
            )

    def _stated(self, key: str, orbit: Orbit, date: str | None) -> FixedElements:
        return stated_orbit(orbit, constants(self.central_body), instant(date) if date else 0, key)

    def _require_target(self) -> None:
        target, centre = self.target, constants(self.central_body)
        if target.position_km and not target.epoch:
            raise InvalidProblem("target.epoch", "is missing; a satellite's state needs its date")
        if not target._given("longitude_deg", "position_km", "tle"):
            target_orbit(target, centre)
        if target._is_satellite:
            self._stated("target", target, target.epoch)
        elif target.epoch and self._gravity_degree > 1:
            drifting = target._given("raan_deg", "arg_periapsis_deg")
            if drifting and None in middle_orbit(target, centre).geometry[:3]:
                raise InvalidProblem(
                    f"target.{drifting[0]}",
                    "drifts at a rate that needs the target's size, shape and inclination",
                )

    def _place(self) -> Setting:
        """The centre, the date and the gravity, also where there are no forces."""
        epoch = instant(self.epoch) if self.epoch else 0.0
        return Setting(self.forces or Forces(), constants(self.central_body), epoch, self.ephemeris)

    def _orbits(self) -> tuple[FixedElements, FixedElements]:
        """The initial orbit osculates, in the problem's axes. See `_destination` too."""
        return resolve_start(self.initial, self._place()), self._target()[0]

    def _destination(self) -> Destination | None:
        """None if the target is just its osculating elements in the problem's axes."""
        return self._target()[1]

    def _target(self) -> tuple[FixedElements, Destination | None]:
        if not self.target._special_keys():
            return target_orbit(self.target, constants(self.central_body)), None
        return resolve_target(self.target, self._place())

    def _notes(self) -> list[str]:
        """What a result should say about the way that the problem is stated."""
        target, centre = self.target, constants(self.central_body)
        if not self.epoch or centre.name != "earth" or target.inclination_deg != 0:
            return []
        length = middle_orbit(target, centre).length or 0
        if target.axes or target.mean or abs(length - GEOSTATIONARY_KM) > _GEOSTATIONARY_BELT_KM:
            return []
        tilt = math.acos(min(orientation.to_true_of_date(np.array(instant(self.epoch)))[2, 2], 1))
        return [
            f"The target lies in the equator of GCRF, which is {math.degrees(tilt):.3f}° from the"
            f" true equator at the epoch: {GEOSTATIONARY_KM * tilt:.0f} km north and south a day."
            ' For GEO give target.axes = "true-of-date", or target.longitude_deg.'
        ]
