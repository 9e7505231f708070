"""Kepler's and Lambert's problems and orbital elements, broadcast over leading axes."""

import math
from dataclasses import astuple, dataclass
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from extremal import _core
from extremal._core import kepler_one, lambert_one
from extremal._errors import InvalidProblem, shown
from extremal._typing import Floats

# By the core's LambertStatus.
_LAMBERT_FAILURES = {
    1: ("r2", "equals r1, so no arc joins them"),
    2: (
        "normal",
        "r1 and r2 are in line, so give a normal that is not along them to fix the plane"
        " (with whole revolutions they must not point the same way)",
    ),
    3: (
        "normal",
        "the transfer plane contains the normal (by default the z axis), so the"
        " direction is undefined; give a normal on the side of the angular momentum",
    ),
    4: ("tof", "is too short for that many revolutions; the shortest time is {shortest:.12g}"),
    5: ("tof", "is beyond the range of double precision for these positions"),
}


def _where(bad: "np.typing.NDArray[np.bool_]") -> str:
    return f" (at index {np.argwhere(bad)[0].tolist()})" if bad.ndim else ""


def _refuse(bad: "np.typing.NDArray[np.bool_] | np.bool_", name: str, reason: str) -> None:
    if bad.any():
        raise InvalidProblem(name, reason + _where(np.asarray(bad)))


def _numbers(name: str, value: ArrayLike, positive: bool = False) -> Floats:
    try:
        array = np.asarray(value).astype(np.float64, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InvalidProblem(name, f"must be real numbers, not {shown(value)}") from None
    if not np.isfinite(array).all():
        _refuse(~np.isfinite(array), name, "must be finite")
    if positive:
        _refuse(array <= 0, name, "must be positive")
    return array


def checked_vectors(name: str, value: ArrayLike, nonzero: bool = True) -> Floats:
    array = _numbers(name, value)
    if array.shape[-1:] != (3,):
        raise InvalidProblem(name, f"must have 3 components on its last axis, not {array.shape}")
    if nonzero and not array.all():
        _refuse(np.einsum("...i,...i->...", array, array) == 0, name, "must not be zero")
    return array


def _batch(
    vectors: dict[str, Floats], scalars: dict[str, Floats]
) -> tuple[tuple[int, ...], dict[str, Floats]]:
    """The shape of the batch, and each argument either whole or as a single case."""
    leading = {n: a.shape[:-1] for n, a in vectors.items()} | {
        n: a.shape for n, a in scalars.items()
    }
    try:
        shape = np.broadcast_shapes(*leading.values())
    except ValueError:
        shapes = ", ".join(f"{name} {lead}" for name, lead in leading.items() if lead)
        raise InvalidProblem("", f"the leading axes do not broadcast: {shapes}") from None
    return shape, {
        name: array
        if leading[name] in ((), shape)
        else np.broadcast_to(array, shape + array.shape[len(leading[name]) :])
        for name, array in (vectors | scalars).items()
    }


@overload
def kepler(
    r0: ArrayLike, v0: ArrayLike, dt: ArrayLike, mu: ArrayLike, *, stm: Literal[False] = False
) -> tuple[Floats, Floats]: ...
@overload
def kepler(
    r0: ArrayLike, v0: ArrayLike, dt: ArrayLike, mu: ArrayLike, *, stm: Literal[True]
) -> tuple[Floats, Floats, Floats]: ...
def kepler(
    r0: ArrayLike, v0: ArrayLike, dt: ArrayLike, mu: ArrayLike, *, stm: bool = False
) -> tuple[Floats, ...]:
    """The position and the velocity a time `dt` later, on any conic.

    Any consistent units serve, and the arguments broadcast over their leading axes.

    Args:
        r0: The position, with three components on its last axis.
        v0: The velocity.
        dt: The time to fly, which may be negative.
        mu: The gravitational parameter.
        stm: Whether to return the 6×6 state transition matrix d(r, v)/d(r0, v0) too.

    Returns:
        `(r, v)`, or with `stm`, `(r, v, matrix)`.
    """
    if not stm and (found := kepler_one(r0, v0, dt, mu)):
        return found
    return _kepler_batch(r0, v0, dt, mu, stm)


def _kepler_batch(
    r0: ArrayLike, v0: ArrayLike, dt: ArrayLike, mu: ArrayLike, stm: bool
) -> tuple[Floats, ...]:
    shape, batch = _batch(
        {"r0": checked_vectors("r0", r0), "v0": checked_vectors("v0", v0, nonzero=False)},
        {"dt": _numbers("dt", dt), "mu": _numbers("mu", mu, positive=True)},
    )
    r, v, matrices = _core.kepler_batch(
        math.prod(shape), batch["r0"], batch["v0"], batch["dt"], batch["mu"], stm
    )
    r, v = r.reshape(*shape, 3), v.reshape(*shape, 3)
    if not np.isfinite(v).all() or not np.isfinite(r).all():
        reason = "takes the body to the centre, or beyond the range of double precision"
        _refuse(np.asarray(~np.isfinite(r + v).all(axis=-1)), "dt", reason)
    return (r, v, matrices.reshape(*shape, 6, 6)) if stm else (r, v)


def lambert(
    r1: ArrayLike,
    r2: ArrayLike,
    tof: ArrayLike,
    mu: ArrayLike,
    *,
    revolutions: ArrayLike = 0,
    branch: Literal["short-period", "long-period"] = "short-period",
    prograde: bool = True,
    normal: ArrayLike | None = None,
    on_failure: Literal["raise", "nan"] = "raise",
) -> tuple[Floats, Floats]:
    """The velocities at both ends of the conic from `r1` to `r2` in the time `tof`.

    Any consistent units serve, and the arguments broadcast over their leading axes.

    Args:
        r1: The first position, with three components on its last axis.
        r2: The second position.
        tof: The time of flight.
        mu: The gravitational parameter.
        revolutions: The number of complete revolutions on the way.
        branch: With complete revolutions there are two conics: "short-period" and "long-period".
        prograde: Whether the angular momentum is on the side of `normal`.
        normal: By default the z axis. For a transfer of 180 degrees it also fixes the plane.
        on_failure: For a case that has no arc, "raise" raises InvalidProblem and "nan" gives NaN.

    Returns:
        `(v1, v2)`.
    """
    plain = type(revolutions) is int and not revolutions and prograde is True and normal is None
    if (
        plain
        and branch == "short-period"
        and on_failure == "raise"
        and (found := lambert_one(r1, r2, tof, mu))
    ):
        return found
    if branch not in ("short-period", "long-period"):
        raise InvalidProblem("branch", f"is 'short-period' or 'long-period', not {shown(branch)}")
    if on_failure not in ("raise", "nan"):
        raise InvalidProblem("on_failure", f"is 'raise' or 'nan', not {shown(on_failure)}")
    turns = _numbers("revolutions", revolutions)
    _refuse(
        (turns < 0) | (turns > 1e9) | (turns % 1 != 0),
        "revolutions",
        "must be a whole number from 0 to 1e9",
    )
    pole = checked_vectors("normal", (0, 0, 1) if normal is None else normal)
    shape, batch = _batch(
        {"r1": checked_vectors("r1", r1), "r2": checked_vectors("r2", r2), "normal": pole},
        {
            "tof": _numbers("tof", tof, positive=True),
            "mu": _numbers("mu", mu, positive=True),
            "revolutions": turns,
        },
    )
    v1, v2, statuses, shortest = _core.lambert_batch(
        math.prod(shape),
        batch["r1"],
        batch["r2"],
        batch["tof"],
        batch["mu"],
        batch["revolutions"],
        batch["normal"],
        normal is not None,
        branch == "long-period",
        prograde,
    )
    if statuses.any():
        failed = statuses != 0
        if on_failure == "raise":
            name, reason = _LAMBERT_FAILURES[int(statuses[failed][0])]
            _refuse(failed.reshape(shape), name, reason.format(shortest=shortest[failed][0]))
        v1[failed] = v2[failed] = np.nan
    return v1.reshape(*shape, 3), v2.reshape(*shape, 3)


@dataclass(frozen=True, kw_only=True)
class Elements:
    """Classical elements of any conic, as numbers or arrays, in any consistent units.

    An equatorial orbit has its node on the x axis, and a circular one its periapsis at the node.
    """

    semi_latus_rectum: float | Floats
    """The radius at a right angle from the periapsis, which is a (1 − e²)."""
    eccentricity: float | Floats
    """Under 1 on an ellipse, 1 on a parabola, and over 1 on a hyperbola."""
    inclination_rad: float | Floats = 0.0
    """The angle from the xy plane."""
    raan_rad: float | Floats = 0.0
    """The right ascension of the ascending node, from the x axis."""
    arg_periapsis_rad: float | Floats = 0.0
    """The argument of periapsis, from the ascending node."""
    true_anomaly_rad: float | Floats = 0.0
    """The place on the orbit, from the periapsis."""

    @classmethod
    def from_state(cls, r: ArrayLike, v: ArrayLike, mu: float) -> "Elements":
        """The osculating elements of a position and a velocity."""
        shape, batch = _batch({"r": checked_vectors("r", r), "v": checked_vectors("v", v)}, {})
        motion = np.concatenate(np.broadcast_arrays(batch["r"], batch["v"]), axis=-1)
        rows = _core.classical_from_motion(motion.reshape(-1, 6), _gravity(mu)).reshape(*shape, 6)
        _refuse(~(rows[..., 0] > 0), "v", "is along r, so the orbit has no plane")
        return cls(**dict(zip(cls.__dataclass_fields__, np.moveaxis(rows, -1, 0), strict=True)))

    def to_state(self, mu: float) -> tuple[Floats, Floats]:
        """The position and the velocity."""
        named = zip(self.__dataclass_fields__, astuple(self), strict=True)
        shape, batch = _batch({}, {n: _numbers(n, x, n == "semi_latus_rectum") for n, x in named})
        _refuse(batch["eccentricity"] < 0, "eccentricity", "must not be negative")
        reach = 1 + batch["eccentricity"] * np.cos(batch["true_anomaly_rad"])
        _refuse(reach <= 0, "true_anomaly_rad", "is beyond the asymptote")
        rows = np.stack(np.broadcast_arrays(*batch.values()), axis=-1).reshape(-1, 6)
        motion = _core.motion_from_classical(rows, _gravity(mu)).reshape(*shape, 6)
        return motion[..., :3], motion[..., 3:]

    @property
    def semi_major_axis(self) -> float | Floats:
        """Negative on a hyperbola, infinite on a parabola."""
        with np.errstate(divide="ignore"):
            axis: Floats = np.divide(self.semi_latus_rectum, 1 - np.square(self.eccentricity))
        return axis


def _gravity(mu: float) -> float:
    array = _numbers("mu", mu, positive=True)
    if array.ndim:
        raise InvalidProblem("mu", "must be one number")
    return float(array)
