"""Says who pays for each end of an interplanetary flight, which its figures do not show."""

from collections.abc import Iterator, Sequence

from extremal._problems.launcher import Launcher
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import FlybyRoute, LowThrustRoute
from extremal._results import rows as col
from extremal._results.records import Summary

_REAL_GAIN = 1e-4  # of the mass; less is the same route, found twice
_REMEDY = 'Limit departure.v_infinity_km_s, or set objective = "max-mass".'


def budget_notes(
    problem: FlybyRoute | LowThrustRoute | Rendezvous, summary: Summary, leaving_kg: float
) -> Iterator[str]:
    """`leaving_kg` is the mass in the table's first row."""
    if not isinstance(problem, FlybyRoute):
        yield from _unused_parking_orbit(problem)
    elif problem.spacecraft:
        yield from _departure(problem, summary, leaving_kg)
        yield from _arrival(problem, summary)


def _unused_parking_orbit(problem: LowThrustRoute | Rendezvous) -> Iterator[str]:
    if problem.launcher and not problem.launcher._has_curve:
        return
    for key in problem.departure._given("parking_radius_km", "parking_altitude_km"):
        yield (
            f"departure.{key} has no effect: the flight starts after the escape, which no figure"
            " counts. To count it, give a launcher with an upper stage."
        )


def _departure(problem: FlybyRoute, summary: Summary, leaving_kg: float) -> Iterator[str]:
    burn, first = summary.departure_delta_v_km_s or 0.0, summary.initial_mass_kg or 0.0
    if problem.launcher:
        yield from _beyond_the_launcher(problem.launcher, summary)
    if burn <= col.LEAST_IMPULSE_KM_S:
        return
    if problem.launcher:
        yield (
            f"The launcher pays for the departure's {burn:.3f} km/s of the delta-v. The"
            f" spacecraft's propellant gives the other {summary.delta_v_km_s - burn:.3f} km/s."
        )
        return
    yield (
        f"The spacecraft's own engine pays for the departure burn of {burn:.3f} km/s, which uses"
        f" {first - leaving_kg:,.6g} kg of its {first:,.6g} kg. To have a launcher pay, set"
        " departure.free_of_charge = true with departure.v_infinity_km_s as its limit, or give a"
        " launcher in place of spacecraft.mass_kg."
    )


def _beyond_the_launcher(launcher: Launcher, summary: Summary) -> Iterator[str]:
    c3 = (summary.departure_v_infinity_km_s or 0.0) ** 2
    if launcher.c3_km2_s2 and c3 > 1.001 * launcher.c3_km2_s2[-1]:
        yield (
            f"Warning: the launch's C3 of {c3:.4g} km²/s² is beyond the end of launcher.c3_km2_s2,"
            f" so the masses are extrapolated. {_REMEDY}"
        )


def launch_flaw(summary: Summary) -> str | None:
    """The least delta-v takes no account of what the launcher can lift."""
    if summary.initial_mass_kg is None or summary.initial_mass_kg > 0:
        return None
    c3 = (summary.departure_v_infinity_km_s or 0.0) ** 2
    return f"The launcher lifts nothing at the best route's C3 of {c3:.4g} km²/s². {_REMEDY}"


def _arrival(problem: FlybyRoute, summary: Summary) -> Iterator[str]:
    body, radius, _ = problem._end_orbit(arriving=True)
    burn = summary.arrival_delta_v_km_s or 0.0
    if body.mu and not radius and burn > col.LEAST_IMPULSE_KM_S:
        yield (
            f"The final mass is after a burn that cancels the whole excess speed at {body.name},"
            f" {burn:.3f} km/s. Give the arrival a capture orbit to brake at its periapsis, or"
            " free_of_charge = true for a flyby or an entry."
        )


def heavier_alternative(
    problem: FlybyRoute, summary: Summary, others: Sequence[Summary]
) -> Iterator[str]:
    """Only with a launcher can more delta-v deliver more mass."""
    most = max((other.final_mass_kg or 0.0 for other in others), default=0.0)
    own = max(summary.final_mass_kg or 0.0, 0.0)
    if problem.launcher and problem.objective != "max-mass" and most > (1 + _REAL_GAIN) * own:
        yield (
            f"This route has the least delta-v, but an alternative delivers more mass: {most:,.6g}"
            ' kg. Set objective = "max-mass" to search for the greatest final mass.'
        )
