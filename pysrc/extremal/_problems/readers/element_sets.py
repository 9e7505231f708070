"""The mean elements of SGP4, from a TLE or an OMM. The sgp4 package evaluates them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from extremal._environment import orientation
from extremal._environment.bodies import DAY_S
from extremal._environment.dates import read_date
from extremal._environment.timescales import dates_in, instant
from extremal._typing import Floats

# A set is fitted to a few days of tracking, and drifts by kilometres a day beyond them.
_MOST_DAYS_AWAY = 30
_OTHER_THEORIES = {4: "SGP4-XP", 5: "SDP8", 6: "special perturbations"}  # by ephemeris type
_SGP4_ZERO = datetime(1949, 12, 31)
_SCAN_STEP_S = 30.0  # short against the part of an orbit that first dips below the surface


@dataclass(frozen=True)
class ElementSet:
    date: str
    ephemeris_type: int
    satellite: Any  # the package's Satrec

    @classmethod
    def of_lines(cls, lines: tuple[str, str]) -> "ElementSet":
        """Years of two digits start in 1957. Day 0 is the last of the year before."""
        from sgp4.api import Satrec

        year, day = 1957 + (int(lines[0][18:20]) - 57) % 100, float(lines[0][20:32])
        date = read_date(datetime(year, 1, 1) + timedelta(days=day - 1))
        kind = lines[0][62]
        return cls(date, int(kind) if kind.isdigit() else 0, Satrec.twoline2rv(*lines))

    @classmethod
    def of_keywords(cls, date: str, kind: int, number: Callable[[str], float]) -> "ElementSet":
        """SGP4 does not use the rates of the mean motion."""
        from sgp4.api import WGS72, Satrec

        _require_sgp4(kind)
        motion, e, tilt = map(number, ("MEAN_MOTION", "ECCENTRICITY", "INCLINATION"))
        if not (motion > 0 and 0 <= e < 1 and 0 <= tilt <= 180):
            raise ValueError(
                f"is of no orbit: its MEAN_MOTION is {motion:g}, its ECCENTRICITY {e:g} and its"
                f" INCLINATION {tilt:g}"
            )
        argument, anomaly, node = (
            math.radians(number(name))
            for name in ("ARG_OF_PERICENTER", "MEAN_ANOMALY", "RA_OF_ASC_NODE")
        )
        utc = dates_in("UTC", instant(date), np.zeros(1))[0].replace(":60.", ":59.")
        days = (datetime.fromisoformat(utc) - _SGP4_ZERO) / timedelta(days=1)
        satellite = Satrec()
        elements = e, argument, math.radians(tilt), anomaly, math.tau * motion / 1440, node
        satellite.sgp4init(WGS72, "i", 0, days, number("BSTAR"), 0.0, 0.0, *elements)
        return cls(date, kind, satellite)

    def state(self, date: float) -> Floats:
        """Position and velocity in GCRF at an instant."""
        from sgp4.api import SGP4_ERRORS

        days = (date - instant(self.date)) / DAY_S
        if abs(days) > _MOST_DAYS_AWAY:
            raise ValueError(
                f"is of {self.date[:10]}, {abs(days):,.0f} days from the epoch, and holds for no"
                f" more than {_MOST_DAYS_AWAY}. Leave the epoch out to use the set's own"
            )
        error, r, v = self.satellite.sgp4_tsince(days * 1440)
        if error or not np.isfinite([*r, *v]).all():
            raise ValueError(f"cannot be evaluated: {SGP4_ERRORS.get(error, 'it gives no state')}")
        return orientation.rotated(np.r_[r, v], orientation.to_teme(date).T)

    def require_valid_on(self, date: float) -> None:
        """Some days after a satellite has decayed, SGP4's series in time give states again."""
        from sgp4.api import SGP4_ERRORS

        _require_sgp4(self.ephemeris_type)
        own, satellite = instant(self.date), self.satellite
        span_s = np.clip(date - own, -_MOST_DAYS_AWAY * DAY_S, _MOST_DAYS_AWAY * DAY_S)
        times = np.linspace(0, span_s, 2 + int(abs(span_s) / _SCAN_STEP_S))
        days = np.full(len(times), satellite.jdsatepoch), satellite.jdsatepochF + times / DAY_S
        errors = satellite.sgp4_array(*days)[0]
        for place in np.flatnonzero(errors)[:1]:
            when = dates_in("UTC", own, times[place : place + 1], 0)[0]
            cause = SGP4_ERRORS[int(errors[place])]
            raise ValueError(
                f"holds no farther than {when}, where SGP4 fails: {cause}."
                " A satellite that has decayed has no later state"
            )


def _require_sgp4(kind: int) -> None:
    if kind > 3:
        theory = _OTHER_THEORIES.get(kind, "an unknown theory")
        raise ValueError(
            f"has the ephemeris type {kind}: its elements are those of {theory}, and not SGP4's."
            " Give a set of type 0, or a state"
        )
