import math

import pytest

import extremal as ex
from extremal._cli import solutions
from extremal._problems.advice import advice, findings
from extremal._problems.scales import scales_of
from extremal._solvers.rendezvous.continuation import RendezvousSearch
from extremal._solvers.search import Search
from helpers import EXAMPLES, MU, ROOT, example, transfer

LOW = {"radius_km": 7000}
AT_1_AU = {"position_km": [1.496e8, 0, 0], "velocity_km_s": [0, 29.78, 0]}


def between_states(departure=AT_1_AU, **arrival):
    return ex.Rendezvous(
        objective="min-fuel",
        time_of_flight_days=300,
        spacecraft={"mass_kg": 1000, "thrust_N": 0.5, "isp_s": 3000},
        departure=departure,
        arrival={"position_km": [0, 2e8, 0], "velocity_km_s": [-25, 0, 0], **arrival},
    )


def stronger(name, factor):
    thrust = example(name).spacecraft.thrust_N
    return example(name, spacecraft__thrust_N=factor * thrust)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_problem_that_solves_gets_no_advice(path):
    assert findings(ex.load(path)) == []


@pytest.mark.parametrize("kind", ["orbit-transfer", "multi-burn", "rendezvous", "swing"])
def test_the_delta_v_is_estimated_from_below(kind):
    solution = ex.load_solution(ROOT / "tests" / "package" / "stored" / kind)
    assert 0 < scales_of(solution.problem).delta_v_km_s / solution.summary.delta_v_km_s < 1.001


def test_between_circles_the_estimate_is_hohmanns():
    a, b = 7000, 42164
    hohmann = math.sqrt(MU / a) * (math.sqrt(2 * b / (a + b)) - 1)
    hohmann += math.sqrt(MU / b) * (1 - math.sqrt(2 * a / (a + b)))
    assert scales_of(transfer(initial=LOW)).delta_v_km_s == pytest.approx(hohmann)


@pytest.mark.parametrize("name", ["earth-mars", "multi-burn", "solar-probe"])
def test_too_much_thrust_is_never_told_to_grow(name):
    said = advice(stronger(name, 1000))
    assert "Lower the thrust" in said
    assert "mN" in said
    assert "more thrust" not in said


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("earth-mars", "more time or more thrust"),
        ("min-fuel", "more time or more thrust"),
        ("multi-burn", "more burns or more thrust"),
        ("gto-geo", "the limit is 20,000. Raise the thrust"),
    ],
)
def test_too_little_thrust(name, words):
    assert words in advice(stronger(name, 1e-3))


def test_a_hurried_flight_is_not_told_to_lower_its_thrust():
    assert "Lower" not in advice(
        example("earth-mars", spacecraft__thrust_N=400, time_of_flight_days=5)
    )


def test_the_mass_that_the_delta_v_needs():
    assert "runs out of mass" in advice(example("earth-mars", spacecraft__isp_s=30))
    mass = example("multi-burn").spacecraft.mass_kg
    assert "Lower min_final_mass_kg" in advice(
        example("multi-burn", min_final_mass_kg=0.999 * mass)
    )


def test_metres_typed_as_kilometres():
    assert "end its key in _m," in advice(transfer(target={"radius_km": 42164e3}))
    assert "_m_s" in advice(between_states(velocity_km_s=[-25e3, 0, 0]))
    assert "_m_s" in advice(example("earth-mars", departure__v_infinity_km_s=2500))


def test_a_failure_carries_the_advice():
    with pytest.raises(ex.NoSolution, match="Lower the thrust"):
        ex.solve(stronger("earth-mars", 1000), time_limit_s=1e-9)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("jupiter-flyby", {"departure__parking_radius_km": 200}, "write parking_altitude_km"),
        ("jupiter-flyby", {"arrival__capture_periapsis_radius_km": 5000}, "inside jupiter"),
        ("earth-mars", {"departure__parking_radius_km": 200}, "parking_radius_km: .* inside earth"),
        ("gto-geo", {"spacecraft__isp_s": 3.1}, "spacecraft.isp_s: .* 3.1 s"),
        (
            "earth-mars",
            {"spacecraft__isp_s": None, "spacecraft__exhaust_speed_m_s": 30},
            "spacecraft.exhaust_speed_m_s: .* km/s",
        ),
    ],
)
def test_the_absurd_can_be_held_but_is_not_solved(name, keys, message):
    problem = example(name, **keys)
    with pytest.raises(ex.InvalidProblem, match=message):
        ex.solve(problem)


def test_a_periapsis_between_the_polar_and_the_equatorial_radius_only_warns():
    capture = {"capture_periapsis_radius_km": 59232, "capture_eccentricity": 1}
    problem = ex.FlybyRoute(
        route=["earth", "saturn"],
        departure={"date": "2035-04-20"},
        leg_days=[2000],
        arrival=capture,
    )
    assert "inside the equatorial radius" in " ".join(ex.solve(problem).notes)


@pytest.mark.parametrize("velocity", [[0, 0, 0], [3, 7, 11.0], [-0.3, -0.7, -1.1]])
def test_an_end_with_no_orbital_plane_is_named(velocity):
    state = {"position_km": [3e7, 7e7, 11e7], "velocity_km_s": velocity}
    with pytest.raises(ex.InvalidProblem, match=r"^arrival.velocity_km_s: must not be zero"):
        between_states(**state)
    with pytest.raises(ex.InvalidProblem, match=r"^departure.velocity_km_s: must not be zero"):
        between_states(state)


def test_the_central_body_is_not_called_unknown():
    with pytest.raises(ex.InvalidProblem, match=r"departure.body: earth is the central body"):
        example("earth-mars", central_body="earth")


def test_a_lunar_orbit_as_wide_as_the_gateways_is_no_slip_of_units():
    def about_the_moon(apoapsis_km):
        orbit = {"periapsis_radius_km": 3300, "apoapsis_radius_km": apoapsis_km}
        return transfer(0.5, orbit, {"altitude_km": 100}, central_body="moon")

    assert findings(about_the_moon(70000)) == []
    assert "end its key in _m," in advice(about_the_moon(7e7))


@pytest.mark.parametrize(
    ("limits", "key"),
    [
        ({"initial_coast_days": 86400}, "constraints.initial_coast_days: lasts .* _s"),
        ({"final_coast_days": 86400}, "constraints.final_coast_days: lasts"),
        ({"coasts_days": [[1, 86400]]}, "constraints: has forced coasts so long"),
    ],
)
def test_a_coast_that_is_too_long_is_blamed_and_not_the_thrust(limits, key):
    with pytest.raises(ex.InvalidProblem, match=key):
        ex.solve(transfer(constraints=limits))


def test_coasts_that_leave_too_little_time_are_named():
    assert "forced coasts leave 10." in advice(
        example("earth-mars", constraints={"coasts_days": [[5, 345]]})
    )


def test_only_a_kind_that_takes_a_guess_is_told_to_give_one():
    assert "guess" in advice(example("earth-mars"))
    assert "guess" not in advice(example("sample-return"))


def test_the_strategies_are_listed_only_when_asked_for(monkeypatch, capsys):
    monkeypatch.setattr(Search, "offer", lambda *_: None)
    monkeypatch.setattr(RendezvousSearch, "by_evolution", lambda *_: None)
    with pytest.raises(ex.NoSolution, match=r"It tried \d+ strategies; see --verbose") as caught:
        solutions.solve(EXAMPLES / "earth-mars.toml", verbose=True)
    assert "CMA-ES" not in str(caught.value)
    assert "CMA-ES" in capsys.readouterr().err
