"""The parts of result.json."""

from typing import Any, Literal, NamedTuple, TypeAlias

from pydantic import BaseModel, ConfigDict

Optimality: TypeAlias = Literal["extremal", "feasible"]
StoppedBy: TypeAlias = Literal["time-limit", "interrupt"] | None


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __repr_args__(self) -> list[tuple[str | None, Any]]:
        return [(key, value) for key, value in super().__repr_args__() if value is not None]


class Frame(Record):
    """The centre and the axes of the trajectory, and the date of t = 0 if it has one."""

    center: str
    axes: str
    mu_km3_s2: float
    epoch_jd_tdb: float | None = None


class Summary(Record):
    """The headline figures. What does not apply to the problem is None."""

    time_of_flight_days: float
    final_mass_kg: float | None = None
    propellant_kg: float | None = None
    delta_v_km_s: float
    revolutions: float
    burns: int
    initial_mass_kg: float | None = None
    payload_kg: float | None = None
    thrust_N: float | None = None
    isp_s: float | None = None
    array_kW: float | None = None
    departure_v_infinity_km_s: float | None = None
    arrival_v_infinity_km_s: float | None = None
    propellant_change_kg: float | None = None
    uncorrected_periapsis_miss_km: float | None = None
    uncorrected_apoapsis_miss_km: float | None = None
    uncorrected_inclination_miss_deg: float | None = None
    time_in_shadow_days: float | None = None
    longest_eclipse_s: float | None = None
    route: tuple[str, ...] | None = None
    leg_days: tuple[float, ...] | None = None
    departure_delta_v_km_s: float | None = None
    arrival_delta_v_km_s: float | None = None
    launcher_propellant_kg: float | None = None
    arrival_mass_kg: float | None = None
    impulsive_mass_kg: float | None = None
    leg_by_leg_mass_kg: float | None = None
    end_to_end_mass_kg: float | None = None
    impulsive_excess_km_s: float | None = None
    periapsis_burns: int | None = None
    apoapsis_burns: int | None = None
    impulsive_loss_kg: float | None = None
    periapsis_arc_deg: float | None = None
    apoapsis_arc_deg: float | None = None
    arc_mismatch_deg: float | None = None
    thrust_angle_deg: float | None = None
    departure_date: str | None = None
    arrival_date: str | None = None
    c3_km2_s2: float | None = None
    declination_deg: float | None = None
    thrust_hours: float | None = None
    throughput_kg: tuple[float, ...] | None = None
    shortest_burn_s: float | None = None
    fastest_turn_deg_s: float | None = None
    limit_cost_days: float | None = None
    limit_cost_kg: float | None = None


class Event(Record):
    """Something that happens at `t_s`. What does not apply to its type is None."""

    type: Literal["departure", "burn", "eclipse", "impulse", "flyby", "stay", "arrival"]
    t_s: float
    date: str | None = None
    body: str | None = None
    v_infinity_km_s: float | None = None
    altitude_km: float | None = None
    turn_deg: float | None = None
    duration_s: float | None = None
    delta_v_km_s: float | None = None
    true_anomaly_deg: float | None = None


class Check(Record):
    """A measured figure and its limit. `value` is None if it could not be measured.

    A failed check of feasibility fails the trajectory; one of optimality only shows that the
    trajectory is not an extremal.
    """

    value: float | None
    limit: float
    bound: Literal["at most", "at least"]
    tests: Literal["feasibility", "optimality"]
    passed: bool


class Attempt(NamedTuple):
    """A strategy's turn in a search. It is not stored with the result."""

    name: str
    seconds: float
    outcome: str
