"""The `constraints` table, and a route's stays."""

import math

import pytest

import extremal as ex
from extremal._problems.sense import require_problem
from extremal._problems.unsupported import UNSUPPORTED
from extremal._results.rows import Units

DAY = 86400.0
CRAFT = {"mass_kg": 2000, "thrust_N": 0.35, "isp_s": 2000}
UNITS = Units(398600.4418, 42164, 2000)


def transfer(constraints, **keys):
    return ex.OrbitTransfer(
        **{
            "objective": "min-time",
            "spacecraft": CRAFT,
            "initial": {"perigee_radius_km": 6600, "apogee_radius_km": 42000},
            "target": {"radius_km": 42164},
            "constraints": constraints,
            **keys,
        }
    )


def route(**keys):
    rock = {"epoch": "2019-01-19", "semi_major_axis_au": 1.126, "eccentricity": 0.2}
    return ex.LowThrustRoute(
        **{
            "route": ["earth", "rock", "earth"],
            "stay_days": {"Rock": [700, 1400]},
            "bodies": {"rock": rock},
            "max_time_of_flight_days": 2200,
            "departure": {"date": "2016-09-08"},
            "spacecraft": CRAFT,
            **keys,
        }
    )


def test_coasts_are_merged_and_limits_are_in_plain_units():
    coasts = {"initial_coast_days": 6, "coasts_hours": [[720, 768], [120, 192], [744, 840], [9, 9]]}
    limits = transfer({**coasts, "final_coast_days": 3, "min_altitude_km": 200})._limits()
    assert limits.coasts_s == ((0, 8 * DAY), (30 * DAY, 35 * DAY))
    assert limits.thrust_time_s(36 * DAY) == 22 * DAY
    assert (limits.floor_km, limits.ceiling_km) == (6578.137, None)
    assert limits.core(UNITS) is not None


def test_nothing_limited_makes_nothing_for_the_core():
    limits = transfer(None)._limits()
    assert limits == transfer({"initial_coast_days": 0})._limits()
    assert limits.core(UNITS) is None
    assert limits.core(UNITS, extra_coasts_s=[(DAY, 2 * DAY)]) is not None


def test_a_limit_on_the_suns_angle_brings_the_sun_without_forces():
    problem = transfer({"min_sun_angle_deg": 30}, epoch="2027-01-15")
    assert problem._limits().sun_angles_rad == (math.radians(30), math.pi)
    assert problem._setting().sunlit
    assert transfer({"min_radius_km": 6500}, epoch="2027-01-15")._setting() is None


@pytest.mark.parametrize(
    ("constraints", "keys", "message"),
    [
        ({"min_altitude_km": 300}, {}, "min_altitude_km: .*6678.137 km.*initial orbit.*6600 km"),
        ({"max_radius_km": 42100}, {}, "max_radius_km: .*target orbit.*42164 km"),
        ({"max_radius_km": 42100}, {"target": {"radius_km": [43e3, 44e3]}}, "target's box"),
        ({"min_radius_km": 300}, {}, "is inside earth.*min_altitude_km"),
        ({"min_radius_km": 9000, "max_altitude_km": 900}, {}, "must be above min_radius_km"),
        ({"min_sun_angle_deg": 90, "max_sun_angle_deg": 80}, {}, "no room"),
        ({"max_sun_angle_deg": 80}, {}, "epoch: is missing; constraints.max_sun_angle_deg"),
        ({"coasts_days": [30, 32]}, {}, r"coasts_days: .*such as \[\[30, 32\]\]"),
        ({"flyby_coast_days": 3}, {}, "belongs to the kind low-thrust-route"),
        (
            {"initial_coast_days": 60, "final_coast_days": 90},
            {"objective": "min-fuel", "time_of_flight_days": 150},
            "initial_coast_days: with final_coast_days leaves no time to thrust",
        ),
    ],
)
def test_bad_limits_are_named(constraints, keys, message):
    with pytest.raises(ex.InvalidProblem, match=message):
        require_problem(transfer(constraints, **keys))


def test_a_body_with_a_stay_needs_no_mass():
    assert route()._stays() == {"rock": (700, 1400)}
    with pytest.raises(ex.InvalidProblem, match="to be flown by"):
        route(stay_days=None)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stay_days": {"mars": 5}}, "stay_days.mars: is not a body between"),
        ({"stay_days": {"rock": 2300}}, "stay_days: make the route last at least 2300"),
        ({"constraints": {"initial_coast_days": 1500}}, "coasts and stays add up to 2200"),
        ({"constraints": {"min_radius_au": 1.1}}, "earth at the departure already breaks"),
        (
            {
                "route": ["mars", "rock", "earth"],
                "departure": {"date": "2016-09-08", "max_declination_deg": 28.5},
            },
            "max_declination_deg: is measured at the Earth",
        ),
    ],
)
def test_bad_routes_are_named(keys, message):
    with pytest.raises(ex.InvalidProblem, match=message):
        require_problem(route(**keys))


def test_a_key_that_the_solver_would_ignore_is_refused(monkeypatch):
    monkeypatch.setitem(UNSUPPORTED, "low-thrust-route", ("stay_days",))
    with pytest.raises(ex.InvalidProblem, match="stay_days: is not supported"):
        ex.solve(route())
