"""Extremals that need no solver: costates are flown, and the problem ends where they do."""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar

import extremal as ex
from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.model import Model
from extremal._bvp.table import equinoctial_nodes, tabulate
from extremal._environment.bodies import AU_KM, BODIES, DAY_S
from extremal._environment.timescales import instant, julian_date
from extremal._problems.central_body import constants
from extremal._problems.orbit import classical, motion
from extremal._problems.spacecraft import Engine
from extremal._results import rows as col
from extremal._results.assembly import Flight, assemble
from extremal._results.checks.orbit_transfer import longitudes
from extremal._results.replay import Replay
from extremal._results.summaries import summarize_rows
from helpers import changed

SUN = col.Units(BODIES["sun"].mu, AU_KM, 1000)
ARRAY = {
    "array_kW": 9.0,
    "array_coefficients": [1.32077, -0.10848, -0.11665, 0.10843, -0.01279],
    "decay_per_year": 0.05,
    "bus_kW": 0.4,
    "margin": 0.1,
}
SOLAR = {
    "mass_kg": 1000,
    "duty_cycle": 0.9,
    "power": ARRAY,
    "thruster": {"name": "nstar", "count": 3},
}
CONSTANT = {"mass_kg": 1000, "thrust_N": 0.2, "isp_s": 3000}
# A state near 1 au, and costates that give burns and coasts on the way out.
OUTWARDS = np.array([1, 0, 0, 0, 1.04, 0.03, 1, 0.9, 0.1, 0.05, 0.1, 1, 0.2, 0.75])
DATE = "2030-01-01T00:00:00 TDB"


def model_of(problem, units, chart, days, coasts_s=()):
    engine = Engine.of(problem.spacecraft)
    setting = problem._setting() if chart == "equinoctial" else None
    return Model(
        chart,
        (engine.thrust_N or engine.jet_power_W / (1000 * units.speed)) / units.force,
        engine.exhaust_km_s / units.speed if engine.thrust_N else 1,
        propulsion=problem.spacecraft._propulsion,
        power=engine.solar and engine.solar.core(units),
        limits=problem._limits().core(units, extra_coasts_s=coasts_s),
        surroundings=setting and setting.tabulated(units.length, np.eye(3), days * DAY_S),
        shadow_share=float(bool(setting and setting.forces.eclipses)),
    )


def leg(problem, state, first_day, last_day, coasts_s=()):
    """Rows about the Sun, from a scaled state with its costates."""
    model = model_of(problem, SUN, "cartesian", last_day, coasts_s)
    inputs = np.r_[state, np.array([first_day, last_day]) * DAY_S / SUN.time]
    throttle = _core.FULL if problem.spacecraft.jet_power_W else _core.SWITCHED
    traced = model.flow.trace(inputs, throttle, 1e-13, 0.05, 1, True)
    return tabulate(model, traced) * SUN.of_row(1)


def solution_of(problem, rows, epoch=None, **figures):
    engine = Engine.of(problem.spacecraft)
    summary = summarize_rows(rows, engine.exhaust_km_s if engine.thrust_N else None)
    return assemble(problem, Flight(rows, summary.model_copy(update=figures), epoch=epoch))


def state_of(row):
    return np.delete(row / SUN.of_row(1), np.r_[col.TIME, col.THRUST, col.DIRECTION])


def point(row):
    return {"position_km": row[col.POSITION], "velocity_km_s": row[col.VELOCITY]}


def elements(row, mu):
    p, e, *angles = classical(row[col.MOTION], mu)
    names = "inclination_deg", "raan_deg", "arg_periapsis_deg", "true_anomaly_deg"
    size = {"semi_major_axis_km": p / (1 - e * e), "eccentricity": e}
    return size | dict(zip(names, np.degrees(angles), strict=True))


def rendezvous(craft=SOLAR, days=600, state=OUTWARDS, **keys):
    ends = point(np.r_[0, state[:6]] * SUN.of_row(1)[:7])
    problem = ex.Rendezvous(
        objective="min-fuel",
        spacecraft=craft,
        departure=ends,
        arrival=ends,
        time_of_flight_days=days,
        **keys,
    )
    final = days * DAY_S - problem._limits().final_coast_s
    rows = leg(problem, state, 0, days, [(final, 1e30)] * (final < days * DAY_S))
    costs = {"limit_cost_kg": 1.0, "limit_cost_days": 1.0} if "constraints" in keys else {}
    return solution_of(changed(problem, arrival=point(rows[-1])), rows, **costs)


def from_the_earth():
    problem = ex.Rendezvous(
        objective="min-fuel",
        spacecraft=CONSTANT,
        departure={"body": "earth", "date": DATE, "v_infinity_km_s": 2, "max_declination_deg": 40},
        arrival={"body": "mars"},
        time_of_flight_days=100,
    )
    earth = problem._path("earth", (instant(DATE),) * 2, "").at(instant(DATE))
    earth[3:6] += 2 * col.units_along(OUTWARDS[10:13])
    rows = leg(problem, np.r_[earth[:6] / SUN.of_row(1)[col.MOTION], OUTWARDS[6:]], 0, 100)
    return solution_of(changed(problem, arrival=point(rows[-1])), rows, instant(DATE))


def _body(row):
    date = f"JD {julian_date(instant(DATE) + row[col.TIME]):.9f} TDB"
    return {"epoch": date, **elements(row, SUN.mu)}


def round_trip(days=(300, 400, 700), **keys):
    """From one body to a second, where it stays, and on to a third."""
    like = changed(rendezvous(**keys).problem, time_of_flight_days=days[-1])
    final = [(days[-1] * DAY_S - like._limits().final_coast_s, 1e30)]
    out = leg(like, OUTWARDS, 0, days[0])
    times = np.linspace(days[0], days[1], 9) * DAY_S
    path = _core.Ephemeris.from_orbit(out[-1, col.MOTION], times[0], SUN.mu)
    stay = col.coast(times, path.at(times)[:, :6], out[-1, col.MASS])
    state = state_of(np.r_[stay[-1, : col.COSTATES.start], out[-1, col.COSTATES]])
    state[at.PRIMER] = 1.2 * col.units_along(state[at.VELOCITY])
    back = leg(like, state, days[1], days[2], final * bool(like._limits().final_coast_s))
    stay[0, col.TIME], stay[-1, col.TIME] = out[-1, col.TIME], back[0, col.TIME]
    legs = (float(days[0]), float(days[2] - days[1]))
    problem = ex.LowThrustRoute(
        route=["a", "b", "c"],
        bodies={"a": _body(out[0]), "b": _body(out[-1]), "c": _body(back[-1])},
        departure={"date": DATE},
        stay_days={"b": days[1] - days[0]},
        leg_days=legs,
        spacecraft=SOLAR,
        **keys,
    )
    rows = np.vstack([out, stay, back])
    return solution_of(problem, rows, instant(DATE), route=problem.route, leg_days=legs)


class Spiral:
    """A flight from a low orbit under full thrust, which may be continued after a jump."""

    def __init__(self, craft=(), inclination_deg=53, **keys):
        initial = {"periapsis_radius_km": 6750, "apoapsis_radius_km": 6900, "raan_deg": 20}
        self.problem = ex.OrbitTransfer(
            objective="min-fuel",
            time_of_flight_days=1,
            epoch="2026-03-01",
            spacecraft={"mass_kg": 300, "thrust_N": 0.5, "isp_s": 1600, **dict(craft)},
            initial={**initial, "inclination_deg": inclination_deg, "true_anomaly_deg": 20},
            target={"radius_km": 7000},
            **keys,
        )
        self.units = col.Units(constants(self.problem.central_body).mu, 6750, 300)
        self.model = model_of(self.problem, self.units, "equinoctial", 1000)
        state = motion(self.problem._orbits()[0].in_units(6750).completed(np.zeros(6)))
        costates = np.r_[state[:3] / col.lengths(state[:3]) ** 3, state[3:]] + 0.02
        self.first = np.r_[0, state, 1, 0, 0, 0, 0, costates, 0.1] * self.units.of_row(1)

    def flown(self, turns, row=None):
        row = (self.first if row is None else row) / self.units.of_row(1)
        node = equinoctial_nodes(row[None, col.MOTION], row[None, col.MOTION_COSTATE])[0]
        node[[at.CLOCK, at.MASS, at.MASS_COSTATE]] = row[[col.TIME, col.MASS, col.MASS_COSTATE]]
        inputs = np.r_[node, node[at.START] + math.tau * turns]
        traced = self.model.flow.trace(inputs, _core.FULL, 1e-13, 0.15, 1, True)
        return tabulate(self.model, traced) * self.units.of_row(1)

    def solution(self, rows, **keys):
        target, days = elements(rows[-1], self.units.mu), rows[-1, col.TIME] / DAY_S
        problem = changed(self.problem, target=target, time_of_flight_days=days, **keys)
        turns = np.ptp(longitudes(rows[:, col.MOTION], np.eye(3))) / math.tau
        return solution_of(problem, rows, revolutions=turns)

    def touching(self, turns, gradient, nu, **keys):
        """With a drop of the costates by nu times the unit `gradient(row)`, after these turns."""
        before = self.flown(turns)
        row = before[-1].copy()
        size = col.lengths(row[col.POSITION_COSTATE])
        row[col.POSITION_COSTATE] -= nu * size * col.units_along(gradient(row))
        after = self.flown(0.3, row)
        after[0, col.TIME] = row[col.TIME]
        return self.solution(np.vstack([before, after]), **keys)


DRAG = {"altitude_km": [250, 350, 600], "density_kg_m3": [3e-9, 3e-10, 4e-12]}
AREAS = {"drag_area_m2": 30, "radiation_area_m2": 3000}


def spiral(turns=2.2, craft=(), **keys):
    flight = Spiral(craft, **keys)
    return flight.solution(flight.flown(turns))


def apsis(flight, low, high):
    """The turns to an apsis, and its radius."""
    turns = brentq(lambda x: np.dot(*flight.flown(x)[-1, col.MOTION].reshape(2, 3)), low, high)
    return turns, float(col.lengths(flight.flown(turns)[-1, col.POSITION]))


def under_a_ceiling(nu=0.01):
    flight = Spiral()
    turns, radius = apsis(flight, 0.3, 0.6)
    return flight.touching(
        turns, lambda row: -row[col.POSITION], nu, constraints__max_radius_km=radius
    )


def on_the_implied_floor(nu=0.01, height_km=100):
    flight = Spiral()
    turns, radius = apsis(flight, 0.8, 1.1)
    body = {"name": "earth", "radius_km": radius - height_km}
    return flight.touching(turns, lambda row: row[col.POSITION], nu, central_body=body)


@cache
def _graze():
    """The turns to a polar orbit's darkest point, and the body's radius that just shades it."""
    flight = Spiral(inclination_deg=90)

    def edge(turns, radius_km):
        body = {"name": "earth", "radius_km": radius_km}
        problem = changed(flight.problem, central_body=body, forces={"eclipses": True})
        rows = flight.flown(turns)
        replay = Replay(problem, summarize_rows(rows, 1), rows, 0)
        surface = replay.daylight
        return surface.margin[-1], surface.rate(replay.rows)[-1], surface.gradient[-1]

    near = minimize_scalar(lambda x: edge(x, 4000)[0], bounds=(0.2, 0.8)).x
    radius = 4000
    for _ in range(5):
        near = brentq(lambda x, r: edge(x, r)[1], near - 0.05, near + 0.05, (radius,), 1e-14)
        radius = brentq(lambda r, x: edge(x, r)[0], 1000, 6700, (near,))
    return flight, near, radius, edge(near, radius)[2]


def grazing_the_shadow(nu=0.01, deeper_km=0.0, marked=True):
    flight, turns, radius, gradient = _graze()
    keys = {"central_body": {"name": "earth", "radius_km": radius + deeper_km}}
    keys["forces"] = {"eclipses": True}
    if marked:
        return flight.touching(turns, lambda _: gradient, nu, **keys)
    return flight.solution(flight.flown(turns + 0.3), **keys)


COASTS = {"initial_coast_days": 30, "final_coast_days": 40, "coasts_days": [[100, 120]]}
POINTING = {"min_sun_angle_deg": 85, "max_sun_angle_deg": 100}
LOW_ORBIT = {"gravity_degree": 4, "atmosphere": DRAG, "radiation_pressure": True}
FLOWN = {
    "solar": lambda: rendezvous(constraints=COASTS),
    "pointed": lambda: rendezvous(constraints=POINTING),
    "regulated": lambda: rendezvous(
        {"mass_kg": 1000, "jet_power_W": 1000}, constraints=COASTS | POINTING
    ),
    "stay": lambda: round_trip(constraints=COASTS),
    "drag": lambda: spiral(craft=AREAS, forces=LOW_ORBIT),
    "drag and eclipses": lambda: spiral(craft=AREAS, forces=LOW_ORBIT | {"eclipses": True}),
    "solar in orbit": lambda: spiral(
        craft={**SOLAR, "mass_kg": 300, "thrust_N": None, "isp_s": None},
        forces={"eclipses": True},
        constraints=POINTING | {"coasts_days": [[0.06, 0.07]]},
    ),
    "launch": from_the_earth,
    "ceiling": under_a_ceiling,
    "floor": on_the_implied_floor,
    "graze": grazing_the_shadow,
}
