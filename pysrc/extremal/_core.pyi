from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PPoly

from extremal._typing import Floats

OFF: int
FULL: int
SMOOTHED: int
SWITCHED: int
SUNLIT: int  # added to a throttle, for an arc that ignores the shadow
SHADOW: int
FLOOR: int
CEILING: int
LAYOUT: dict[str, int]

class OutOfTime(Exception):
    """The search's time limit has passed."""

def set_seconds_left(seconds: float, patience_s: float, processor_s: float, /) -> None:
    """After that, this thread's flights raise OutOfTime."""

def supported_targets() -> list[str]: ...
def default_target() -> str: ...
def tableau() -> tuple[Floats, Floats]: ...
def cylindrical_miss(end: Floats, goal: Floats, ahead: float, /) -> tuple[Floats, Floats]:
    """Six residuals, and their derivatives by a Cartesian arc's outputs."""

def row_norms(matrix: Floats, /) -> Floats:
    """Euclidean; one for a row of zeros."""

def normalized_sizes(residual: Floats, norms: Floats, /) -> tuple[float, float]:
    """The largest of residual / norms, and the sum of squares, which is NaN if unusable."""

def solve_regular(matrix: Floats, side: Floats, norms: Floats, /) -> Floats | None:
    """None unless the matrix is square and far from singular."""

def condense(links: Floats, side: Floats, norms: Floats, /) -> tuple[Floats, Floats]:
    """The triangles and the remaining equations; see cpp/shooting/condensing.hpp."""

def expand(triangles: Floats, parameters: Floats, last_node: Floats, /) -> Floats: ...

class Surroundings:
    def __init__(
        self,
        table: Floats,
        first_time: float,
        interval: float,
        body_mu: Floats,
        first_angle: float,
        spin: float,
        coefficients: Floats,
        field_radius: float,
        derivative_series: Floats,
        body_radius: float,
        sun_radius: float,
        radiation: float,
        log_drag: PPoly | None,
        /,
    ) -> None: ...
    def field(self, position: Floats, /) -> Floats:
        """The body-fixed acceleration by the solver's formulas, and by the check's."""

class SolarPower:
    """See cpp/dynamics/model.hpp."""

    def __init__(
        self,
        array: float,
        bus: float,
        decay: float,
        coefficients: Sequence[float],
        thrust: PPoly,
        flow: PPoly,
        has_steps: bool,
    ) -> None: ...

class Limits:
    """See cpp/dynamics/model.hpp."""

    def __init__(
        self,
        coast_edges: Floats,
        least_sun_cosine: float,
        most_sun_cosine: float,
        floor: float,
        ceiling: float,
        penalty_weight: float,
        penalty_width: float,
    ) -> None: ...

class Flow:
    def __init__(
        self,
        coordinates: Literal[
            "equinoctial", "averaged", "cartesian", "polar-tangential", "polar-fixed-angle"
        ],
        thrust: float,
        exhaust_speed: float,
        *,
        smoothing: float = 0.0,
        quadrature_points: int = 48,
        propulsion: Literal["constant", "regulated", "sail"] = "constant",
        assist: float = 0.0,
        power: SolarPower | None = None,
        limits: Limits | None = None,
        surroundings: Surroundings | None = None,
        force_share: float = 1.0,
        shadow_share: float = 1.0,
        grazing: float = 0.0,
        target: str | None = None,
    ) -> None: ...
    def shoot(
        self,
        inputs: Floats,
        throttle: ArrayLike,
        seeds: Floats | None,
        tolerance: float,
        max_steps: int = 1_000_000,
        threads: int = 1,
    ) -> tuple[Floats, Floats, Floats]:
        """Outputs (NaN where an arc failed), Jacobian blocks, and (lowest radius, swept angle)."""
    def shoot_one(
        self, inputs: Floats, throttle: int, seeds: Floats, tolerance: float, max_steps: int, /
    ) -> tuple[Floats, Floats, float, float]:
        """The same of a single arc."""
    def chain(
        self, state: Floats, boundaries: Floats, throttles: ArrayLike, tolerance: float
    ) -> Floats:
        """The state after consecutive arcs. Each row holds a value and then its derivatives."""
    def trace(
        self,
        inputs: Floats,
        throttle: int,
        tolerance: float,
        max_step: float,
        least_steps: int,
        detailed: bool = False,
    ) -> Floats | None:
        """A row a step, as _bvp/layout.py names it."""
    def edge(self, which: int, nodes: Floats) -> Floats:
        """For each node, the eight rows of `edge_rows` in cpp/shooting/flow.hpp."""
    def rates(self, states: Floats, at: Floats, throttle: int) -> Floats: ...

class Ephemeris:
    @staticmethod
    def from_series(
        links: list[list[tuple[float, float, float, float, Floats]]], /
    ) -> Ephemeris: ...
    @staticmethod
    def from_orbit(motion: Floats, epoch: float, mu: float, /) -> Ephemeris: ...
    def at(self, times: ArrayLike, /) -> Floats:
        """Position, velocity and acceleration along a last axis of nine."""

class Track:
    def __init__(self, first_time: float, interval: float, rows: Floats, /) -> None: ...

class Route:
    """See cpp/routes/route.hpp. Returned rows of variables end with their cost."""

    def __init__(
        self,
        stops: list[tuple[Track, float, float]],
        low: ArrayLike,
        high: ArrayLike,
        launch: ArrayLike,
        arrival: ArrayLike,
        limits: ArrayLike,
        most_revolutions: int,
        powered: bool,
        /,
    ) -> None: ...
    def with_launch_table(self, rows: Floats, /) -> Route: ...
    def costs(self, points: Floats, threads: int, /) -> Floats: ...
    def seeds(
        self, seeds: list[int], samples: int, count: int, threads: int, seconds: float, /
    ) -> Floats: ...
    def improved(
        self,
        points: Floats,
        iterations: int,
        tolerance: float,
        hops: int,
        seed: int,
        threads: int,
        seconds: float,
        /,
    ) -> Floats: ...
    def legs(self, x: Floats, /) -> Floats:
        """A row a leg: r and v at its start, either side of its manoeuvre and at its end.

        The last column is the cost of its launch or flyby.
        """
    def gradient(self, x: Floats, /) -> Floats: ...

class Swing:
    """See cpp/swing/swing.hpp. A place is the polar angle, t, r, v and m."""

    def __init__(
        self,
        impulse: float,
        thrust: float,
        exhaust_speed: float,
        lightness: float,
        half_arc: float,
        surroundings: Surroundings | None,
        /,
    ) -> None: ...
    def fly(
        self, start: ArrayLike, pushes: Floats, tolerance: float, tabulate: bool, /
    ) -> tuple[list[float], Floats] | None: ...
    def plan(
        self, start: ArrayLike, aim: ArrayLike, least: int, most: int, tolerance: float, /
    ) -> tuple[list[float], list[float], Floats] | None: ...

class ReplayedArray:
    def __init__(
        self,
        array: float,
        bus: float,
        decay: float,
        au: float,
        coefficients: tuple[float, ...],
        thrust: object,
        flow: object,
    ) -> None: ...

class Replay:
    def __init__(
        self,
        exhaust_speed: float,
        jet_power: float,
        sail_force: float,
        surroundings: Surroundings | None,
        solar: ReplayedArray | None,
        sun_angles: tuple[float, float] | None,
        /,
    ) -> None: ...
    def fly_from_rows(
        self,
        rows: Floats,
        regimes: ArrayLike,
        first: ArrayLike,
        times: Floats,
        tolerance: float,
        threads: int,
        /,
    ) -> Floats: ...
    def fly_through(
        self, rows: Floats, regimes: ArrayLike, tolerance: float, by_phase: bool, /
    ) -> tuple[Floats, float]: ...
    def fly_plan(
        self, states: Floats, stretches: Floats, rule: int, tolerance: float, threads: int, /
    ) -> Floats: ...
    def perturbation(self, rows: Floats, regimes: ArrayLike, threads: int, /) -> Floats: ...
    def solar_output(self, rows: Floats, regimes: ArrayLike, /) -> Floats: ...
    def aim(self, rows: Floats, /) -> Floats: ...
    def sun(self, times: Floats, /) -> Floats: ...

def kepler_batch(
    cases: int, r0: Floats, v0: Floats, dt: Floats, mu: Floats, stm: bool, /
) -> tuple[Floats, Floats, Floats]: ...
def lambert_batch(
    cases: int,
    r1: Floats,
    r2: Floats,
    tof: Floats,
    mu: Floats,
    revolutions: Floats,
    normal: Floats,
    normal_given: bool,
    long_period: bool,
    prograde: bool,
    /,
) -> tuple[Floats, Floats, NDArray[np.uint8], Floats]: ...
def classical_from_motion(motions: Floats, mu: float, /) -> Floats: ...
def motion_from_classical(elements: Floats, mu: float, /) -> Floats: ...
def cartesian_from_equinoctial(elements_and_costates: Floats, /) -> Floats: ...
def equinoctial_from_motion(motion: Floats, /) -> tuple[Floats, Floats]: ...
def csv_rows(rows: Floats, /) -> bytes: ...
def kepler_one(
    r0: object, v0: object, dt: object, mu: object, /
) -> tuple[Floats, Floats] | None: ...
def lambert_one(
    r1: object, r2: object, tof: object, mu: object, /
) -> tuple[Floats, Floats] | None: ...

c_functions: dict[str, object]
