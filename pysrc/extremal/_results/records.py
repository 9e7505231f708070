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
    """The name of the central body."""
    axes: str
    """`GCRF` about the Earth and `ECLIPJ2000` about the Sun. A dated transfer or swing about the
    Moon or Mars has `MOON_EQUATOR` or `MARS_EQUATOR`. Anything else has `INERTIAL`: the axes in
    which the problem is stated.
    """
    mu_km3_s2: float
    """The central body's gravitational parameter."""
    epoch_jd_tdb: float | None = None
    """The Julian date of t = 0 in TDB, if the problem has a date."""


class Summary(Record):
    """The headline figures of a trajectory. A figure that does not apply to the problem is None."""

    time_of_flight_days: float
    """The time from the start to the arrival."""
    final_mass_kg: float | None = None
    """The mass at the end, after any capture burn."""
    propellant_kg: float | None = None
    """The propellant that the spacecraft uses."""
    delta_v_km_s: float
    """The integral of the engine's acceleration, plus any impulses. A flyby route includes the cost
    of its two ends.
    """
    revolutions: float
    """For orbit transfers and multi-burn transfers, the turns of true longitude, plus the periods
    of any wait on the target orbit. For other kinds, the angle that the radius sweeps.
    """
    burns: int
    """The number of times that the engine starts, plus the impulses on the way that exceed 1 mm/s.
    Those at a flyby route's two ends are not counted.
    """
    initial_mass_kg: float | None = None
    """In a route or with a launcher, the spacecraft's mass before it uses any propellant."""
    payload_kg: float | None = None
    """With `sizing`, the final mass less the power plant and the tanks."""
    thrust_N: float | None = None
    """The thrust before the duty cycle, if the solver sized the engine or the problem has `sizing`.
    """
    isp_s: float | None = None
    """The specific impulse, in the same cases."""
    array_kW: float | None = None
    """The solar array's power at 1 au, as given or as chosen."""
    departure_v_infinity_km_s: float | None = None
    """The excess speed at departure."""
    arrival_v_infinity_km_s: float | None = None
    """The excess speed at arrival."""
    propellant_change_kg: float | None = None
    """How much more propellant the transfer takes under its forces than the best one found without
    them. It is negative if the forces help.
    """
    uncorrected_periapsis_miss_km: float | None = None
    """The error of the final periapsis if the transfer that ignores the forces were flown under
    them. The result itself does not have this miss.
    """
    uncorrected_apoapsis_miss_km: float | None = None
    """The same for the apoapsis."""
    uncorrected_inclination_miss_deg: float | None = None
    """The same for the inclination."""
    time_in_shadow_days: float | None = None
    """With `forces.eclipses`, the total time for which any of the Sun is hidden."""
    longest_eclipse_s: float | None = None
    """The longest single eclipse."""
    route: tuple[str, ...] | None = None
    """The bodies that a route visits, in order."""
    leg_days: tuple[float, ...] | None = None
    """The time of each leg of a route, without the stays."""
    departure_delta_v_km_s: float | None = None
    """What the departure adds to a flyby route's delta-v."""
    arrival_delta_v_km_s: float | None = None
    """What the arrival adds to a flyby route's delta-v."""
    launcher_propellant_kg: float | None = None
    """The propellant that a flyby route's upper stage uses."""
    arrival_mass_kg: float | None = None
    """A flyby route's mass before its capture burn."""
    impulsive_mass_kg: float | None = None
    """Only in older results: a rough mass by which a low-thrust route's search ranked its starts.
    It can be far from the final mass, and is not shown.
    """
    leg_by_leg_mass_kg: float | None = None
    """Its final mass with each leg optimized alone. It is absent if the engine cannot keep the
    impulsive route's dates.
    """
    end_to_end_mass_kg: float | None = None
    """Its final mass with the whole route optimized at once."""
    impulsive_excess_km_s: float | None = None
    """How much more delta-v a swing takes than the best two impulses."""
    periapsis_burns: int | None = None
    """In a multi-burn transfer between coaxial orbits, the number of burns at the periapsis."""
    apoapsis_burns: int | None = None
    """The number of its burns at the apoapsis."""
    impulsive_loss_kg: float | None = None
    """How much more propellant its finite burns take than two impulses."""
    periapsis_arc_deg: float | None = None
    """The arc of true longitude of its periapsis burn next to the transfer orbit, which is the
    coast between the two groups of burns.
    """
    apoapsis_arc_deg: float | None = None
    """The arc of its apoapsis burn next to the transfer orbit."""
    arc_mismatch_deg: float | None = None
    """How far those two arcs are from the relation between them in Ryzhov et al. (2005), equation
    22.
    """
    thrust_angle_deg: float | None = None
    """With the method `three-angle`, the last angle of the thrust, from the outward radius towards
    the motion.
    """
    departure_date: str | None = None
    """The date of the start, in the time scale in which the problem gives it."""
    arrival_date: str | None = None
    """The date of the arrival, in the same time scale."""
    c3_km2_s2: float | None = None
    """The square of the excess speed at departure, if that is not zero."""
    declination_deg: float | None = None
    """The angle of the launch's excess velocity from the Earth's equator of J2000."""
    thrust_hours: float | None = None
    """The time of all the burns, times the duty cycle."""
    throughput_kg: tuple[float, ...] | None = None
    """The propellant through each thruster, if the first runs whenever any does, the second
    whenever two do, and so on.
    """
    shortest_burn_s: float | None = None
    """The shortest time from a start of the engine to its next stop."""
    fastest_turn_deg_s: float | None = None
    """The greatest rate at which the thrust's direction turns within a burn, in inertial axes.
    Compare it with what the attitude control can do.
    """
    limit_cost_days: float | None = None
    """The time that the limits on the path cost, against the best flight found without them."""
    limit_cost_kg: float | None = None
    """The final mass that those limits cost, or under `max-payload` the payload."""


class Event(Record):
    """Something that happens during the flight. A field that does not apply to its type is None."""

    type: Literal["departure", "burn", "eclipse", "impulse", "flyby", "stay", "arrival"]
    """One of `departure`, `burn`, `eclipse`, `impulse`, `flyby`, `stay` and `arrival`. An eclipse
    lasts while any of the Sun is hidden.
    """
    t_s: float
    """When the event begins, counted from the start of the flight."""
    date: str | None = None
    """The same moment as a date in TDB, if the problem has a date."""
    body: str | None = None
    """The body that is left, flown by, stayed at or reached."""
    v_infinity_km_s: float | None = None
    """The excess speed at that body; at a flyby, the incoming one."""
    altitude_km: float | None = None
    """The altitude of a flyby's periapsis."""
    turn_deg: float | None = None
    """The angle by which a flyby turns the excess velocity."""
    duration_s: float | None = None
    """The length of a burn, an eclipse or a stay."""
    delta_v_km_s: float | None = None
    """The delta-v of a burn, an impulse, a powered flyby, or an end of a flyby route."""
    true_anomaly_deg: float | None = None
    """The spacecraft's osculating true anomaly about the central body when the event begins."""


class Check(Record):
    """A measured figure and its limit.

    A failed check of feasibility fails the trajectory. A failed check of optimality only shows that
    the trajectory is not an extremal.
    """

    value: float | None
    """The measured figure, or None if it could not be measured."""
    limit: float
    """The bound that the figure must keep."""
    bound: Literal["at most", "at least"]
    """Whether the figure must be `at most` or `at least` the limit."""
    tests: Literal["feasibility", "optimality"]
    """Whether this is a check of `feasibility` or of `optimality`."""
    passed: bool
    """Whether the figure keeps its limit."""


class Attempt(NamedTuple):
    """A strategy's turn in a search. It is not stored with the result."""

    name: str
    seconds: float
    outcome: str
