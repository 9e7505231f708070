"""A solution in words and small tables, for the terminal and the report alike."""

import re
from typing import Any

from extremal._environment.bodies import DAY_S
from extremal._results.checks.measure import Checks
from extremal._results.records import Record
from extremal._results.solution import Solution

# The label and the format of each figure.
_FIGURES = {
    "time_of_flight_days": ("Time of flight", "{:.6g} days"),
    "final_mass_kg": ("Final mass", "{:.3f} kg"),
    "propellant_kg": ("Propellant", "{:.3f} kg"),
    "delta_v_km_s": ("Delta-v", "{:.5f} km/s"),
    "revolutions": ("Revolutions", "{:.2f}"),
    "burns": ("Burns", "{}"),
    "initial_mass_kg": ("Initial mass", "{:.3f} kg"),
    "payload_kg": ("Payload", "{:.3f} kg"),
    "thrust_N": ("Thrust", "{:.6g} N"),
    "isp_s": ("Specific impulse", "{:.1f} s"),
    "array_kW": ("Array at 1 au", "{:.4g} kW"),
    "departure_v_infinity_km_s": ("Excess speed at departure", "{:.4f} km/s"),
    "arrival_v_infinity_km_s": ("Excess speed at arrival", "{:.4f} km/s"),
    "date": ("Date", "{}"),
    "body": ("Body", "{}"),
    "v_infinity_km_s": ("Excess speed", "{:.4f} km/s"),
    "propellant_change_kg": ("Propellant that the forces add", "{:+.3f} kg"),
    "uncorrected_periapsis_miss_km": ("Forces' effect on periapsis", "{:+,.0f} km, steered out"),
    "uncorrected_apoapsis_miss_km": ("Forces' effect on apoapsis", "{:+,.0f} km, steered out"),
    "uncorrected_inclination_miss_deg": ("Forces' effect on inclination", "{:+.3f}°, steered out"),
    "time_in_shadow_days": ("Time in shadow", "{:.3f} days"),
    "longest_eclipse_s": ("Longest eclipse", "{:,.0f} s"),
    "route": ("Route", "{}"),
    "leg_days": ("Days of each leg", "{:.1f}"),
    "departure_delta_v_km_s": ("Delta-v of departure", "{:.5f} km/s"),
    "arrival_delta_v_km_s": ("Delta-v of arrival", "{:.5f} km/s"),
    "launcher_propellant_kg": ("Launcher's propellant", "{:.1f} kg"),
    "arrival_mass_kg": ("Mass before capture", "{:.3f} kg"),
    "impulsive_mass_kg": ("Final mass, with impulses", "{:.3f} kg"),
    "leg_by_leg_mass_kg": ("Final mass, leg by leg", "{:.3f} kg"),
    "end_to_end_mass_kg": ("Final mass, end to end", "{:.3f} kg"),
    "impulsive_excess_km_s": ("Excess over two impulses", "{:.6f} km/s"),
    "altitude_km": ("Altitude", "{:,.0f} km"),
    "turn_deg": ("Turn", "{:.2f}°"),
    "periapsis_burns": ("At periapsis", "{}"),
    "apoapsis_burns": ("At apoapsis", "{}"),
    "impulsive_loss_kg": ("Loss against two impulses", "{:.6g} kg"),
    "periapsis_arc_deg": ("Periapsis arc α", "{:.3f}°"),
    "apoapsis_arc_deg": ("Apoapsis arc β", "{:.3f}°"),
    "arc_mismatch_deg": ("Mismatch Δ(α, β)", "{:.3f}°"),
    "thrust_angle_deg": ("Thrust angle γ", "{:.3f}°"),
    "departure_date": ("Departure", "{}"),
    "arrival_date": ("Arrival", "{}"),
    "c3_km2_s2": ("C3", "{:.4f} km²/s²"),
    "declination_deg": ("Declination at departure", "{:.2f}°"),
    "thrust_hours": ("Time thrusting", "{:,.6g} hours"),
    "throughput_kg": ("Throughput of each thruster", "{:.2f} kg"),
    "shortest_burn_s": ("Shortest burn", "{:,.1f} s"),
    "fastest_turn_deg_s": ("Fastest turn of the thrust", "{:.3g}°/s"),
    "limit_cost_days": ("Time that the limits cost", "{:.6g} days"),
    "limit_cost_kg": ("Mass that the limits cost", "{:z.3f} kg"),
    "type": ("Event", "{}"),
    "t_s": ("Time", "{:,.1f} s"),
    "duration_s": ("Duration", "{:,.1f} s"),
    "true_anomaly_deg": ("True anomaly", "{:.2f}°"),
}
# The ends of keys, the longer ones first.
_UNITS = {
    "km3_s2": "km³/s²",
    "km2_s2": "km²/s²",
    "km_s": "km/s",
    "m_s": "m/s",
    "mg_s": "mg/s",
    "deg_s": "deg/s",
    "kg_kw": "kg/kW",
    "kg_m3": "kg/m³",
    "m2": "m²",
    "kw": "kW",
    "w": "W",
    "mn": "mN",
    "kn": "kN",
    "n": "N",
    **{unit: unit for unit in ("km", "au", "kg", "deg", "rad", "days", "hours", "years", "s")},
}
_WORDS = {
    "isp": "specific impulse",
    "raan": "ascending node",
    "arg": "argument of",
    "v_infinity": "excess speed",
    "min": "least",
    "max": "greatest",
    "mu": "GM",
    "c3": "C3",
}
_STOPS = {"time-limit": "the time limit", "interrupt": "an interrupt"}


def is_shown(field: str) -> bool:
    """Older results hold an estimate that can be wrong by a factor of four."""
    return field != "impulsive_mass_kg"


def label(field: str) -> str:
    return _FIGURES[field][0]


def key_label(key: str) -> str:
    """A dotted key of a problem, or a figure's name, in words and with its unit."""
    words = label(key) if key in _FIGURES else ""
    stem, unit = key, ""
    for suffix, name in _UNITS.items():
        if key.lower().endswith(f"_{suffix}"):
            stem, unit = key[: -len(suffix) - 1], f", {name}"
            break
    stem = stem.removeprefix("spacecraft.")
    for short, full in _WORDS.items():
        stem = re.sub(rf"(?<![a-z]){short}(?![a-z])", full, stem)
    words = words or stem.replace(".", ": ").replace("_", " ")
    return words[:1].upper() + words[1:] + unit


def figure(field: str, value: Any) -> str:
    if field.endswith("date") and value:
        return str(value).replace("T", " ", 1)
    if field in ("type", "body", "route") and isinstance(value, str):
        return value.capitalize()
    if isinstance(value, tuple):
        return ", ".join(figure(field, item) for item in value)
    if (
        field in ("t_s", "duration_s", "shortest_burn_s")
        and value is not None
        and value > 2 * DAY_S
    ):
        return f"{value / DAY_S:,.4f} days"
    return "" if value is None else _FIGURES[field][1].format(value)


def figures(record: Record) -> list[tuple[str, str]]:
    given = {field: value for field, value in record if value is not None and is_shown(field)}
    labels = {field: label(field) for field in given}
    if "arrival_delta_v_km_s" in given:  # of a flyby route
        labels["burns"] = "Burns between the ends"
        if not given["arrival_delta_v_km_s"]:  # there is no capture
            given.pop("arrival_mass_kg", None)
    return [(labels[field], figure(field, value)) for field, value in given.items()]


def verdict(solution: Solution) -> str:
    if solution.status != "solved":
        return "Failed: this attempt does not pass its checks."
    quality = "an extremal" if solution.optimality == "extremal" else "feasible, not an extremal"
    cut = (
        f" The search was cut short by {_STOPS[solution.stopped_by]}."
        if solution.stopped_by
        else ""
    )
    return f"Solved and verified: the best found is {quality}.{cut}"


def check_rows(checks: Checks) -> list[tuple[str, ...]]:
    """A header, then a row a check."""
    header: list[tuple[str, ...]] = [("Check", "Measured", "Limit", "Tests", "Outcome")]
    return header + [
        (
            name,
            "not measurable" if check.value is None else f"{check.value:.3g}",
            f"{check.bound} {check.limit:g}",
            check.tests,
            "passed" if check.passed else "FAILED",
        )
        for name, check in checks.items()
    ]
