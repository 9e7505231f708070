import numpy as np
import pytest

import extremal as ex
from extremal._flight import replan as replanning
from extremal._flight.remainder import unkept_terms
from helpers import ROOT, changed, run, state, transfer


def keys_at(solution, share, nudge_km_s=0.0):
    row = solution.at(share * solution.trajectory.t_s[-1])
    motion = state(row) + np.eye(6)[3] * nudge_km_s
    return {"t_s": row.t_s, "position_km": motion[:3], "velocity_km_s": motion[3:]}


@pytest.mark.parametrize(
    "name",
    [
        "gto-geo",
        "short-min-fuel",
        "earth-mars",
        "mars-payload",
        "multi-burn",
        "eclipses",
        "solar",
        "regulated",
        "sail",
    ],
)
def test_from_a_point_on_the_path_it_finds_the_rest_by_shooting_alone(solved, name, monkeypatch):
    monkeypatch.setattr(replanning, "with_old_steering", lambda *_: None)
    old = solved(name)
    t_s = 0.4 * old.trajectory.t_s[-1]
    found = ex.replan(old, old.at(t_s))
    new = found.solution
    assert new.optimality == "extremal"
    assert new._record
    assert all("guess" in attempt.name for attempt in new._record)
    assert abs(found.extra_propellant_kg) < 1e-5
    assert abs(found.extra_time_s) < 1e-7 * old.trajectory.t_s[-1]
    for row in new.trajectory[:-1:10]:
        expected = state(old.at(t_s + row.t_s))[:3]
        assert np.linalg.norm(state(row)[:3] - expected) < 1e-4 * np.linalg.norm(expected)


@pytest.mark.parametrize("name", ["slot", "earth-mars", "solar", "multi-burn", "regulated"])
def test_to_the_end_of_the_last_burn_the_answer_is_the_rest_of_the_flight(solved, name, tmp_path):
    old = solved(name)
    path = old.trajectory
    cut_off_s = path.t_s[path.thrust_N > 0][-1]
    for share in (0.3, 0.97, 0.995, 0.9999):
        keys = keys_at(old, share * cut_off_s / path.t_s[-1])
        keys["position_km"] = keys["position_km"].round(6)  # as a message has it
        found = ex.replan(old, keys)
        assert found.solution.optimality == "extremal"
        assert abs(found.extra_propellant_kg) < 1e-5
        assert abs(found.extra_time_s) < 1e-7 * path.t_s[-1]
    found.solution.save(tmp_path)
    assert run("check", tmp_path).returncode == 0


@pytest.mark.parametrize(("nudge_km_s", "lost_kg"), [(1e-5, 0), (0, 1e-2)])
def test_off_the_path_the_old_steering_is_not_taken(solved, nudge_km_s, lost_kg):
    old = solved("earth-mars")
    keys = keys_at(old, 0.3, nudge_km_s)
    found = ex.replan(old, keys | {"mass_kg": old.at(keys["t_s"]).mass_kg - lost_kg})
    assert [attempt.name for attempt in found.solution._record] == ["shooting from the guess"]


def test_the_cost_of_a_deviation_is_what_the_primer_predicts(solved):
    old = solved("earth-mars")
    keys = keys_at(old, 0.3, 1e-4)
    found, row, end = ex.replan(old, keys), old.at(keys["t_s"]), old.trajectory[-1]
    assert found.deviation_m_s == pytest.approx(0.1)
    predicted = -1e-4 * row.lambda_vx / end.lambda_m
    assert found.extra_propellant_kg == pytest.approx(predicted, rel=0.01)
    assert found.solution.summary.arrival_date == old.summary.arrival_date


def opm(date, motion, mass_kg):
    names = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    return "\n".join(
        [
            "CCSDS_OPM_VERS = 2.0\nCREATION_DATE = 2030-01-01T00:00:00\nORIGINATOR = TEST",
            "OBJECT_NAME = A\nOBJECT_ID = A\nCENTER_NAME = EARTH\nREF_FRAME = GCRF",
            f"TIME_SYSTEM = TDB\nEPOCH = {date}",
            *(f"{name} = {x:.12f}" for name, x in zip(names, motion, strict=True)),
            f"MASS = {mass_kg:.9f}\n",
        ]
    )


def test_the_command_takes_an_opm_and_says_what_is_wrong_with_its_date(saved, solution, tmp_path):
    row, file, out = solution.at(2 * 86400), tmp_path / "now.opm", tmp_path / "new"
    command = "replan", saved, "--state", file, "--out", out, "--epoch", "2030-01-01 TDB"
    for date, message in (
        ("2029-12-31", "1 days before the start"),
        ("2031-01-01", "after the arrival"),
    ):
        file.write_text(opm(f"{date}T00:00:00", state(row), row.mass_kg))
        done = run(*command)
        assert done.returncode == 2
        assert message in done.stderr
    file.write_text(opm("2030-01-03T01:00:00", state(row), row.mass_kg))
    assert "--epoch: is missing" in run(*command[:-2]).stderr
    assert "+0.0000 kg of propellant and +0.04167 days" in run(*command).stdout
    assert run("check", out).returncode == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mass_kg": -1}, "state.mass_kg"),
        ({"mass": 1}, "nearest valid one is mass_kg"),
        ({"date": "2030-01-01"}, "one of t_s and date"),
        ({"position_km": [1, 0, 0]}, "inside earth"),
        ({"velocity_km_s": [np.nan, 0, 0]}, "state.velocity_km_s"),
    ],
)
def test_a_bad_state_is_named(solution, change, message):
    with pytest.raises(ex.InvalidProblem, match=message):
        ex.replan(solution, keys_at(solution, 0.5) | change)


def test_a_route_is_refused():
    route = ex.load_solution(ROOT / "tests" / "package" / "stored" / "low-thrust-route")
    for ask in (lambda: ex.replan(route, route.at(1e6)), lambda: ex.missed_thrust(route)):
        with pytest.raises(ex.InvalidProblem, match="a low-thrust-route cannot start"):
            ask()


def test_margins_agree_with_flights_that_start_with_a_coast(solved):
    old = solved("earth-mars")
    first, later = ex.missed_thrust(old, outage_days=5, points=2, workers=1).rows
    assert first["note"] is None
    waited = first["t_s"] / 86400  # the solution starts with a coast
    coasting = ex.solve(changed(old.problem, constraints={"initial_coast_days": waited + 5}))
    cost = old.summary.final_mass_kg - coasting.summary.final_mass_kg
    assert first["extra_propellant_kg"] == pytest.approx(cost, abs=1e-5)
    day = later["t_s"] / 86400
    coasting = ex.solve(changed(old.problem, constraints={"coasts_days": [[day, day + 5]]}))
    # An outage that is not foreseen costs more.
    assert later["extra_propellant_kg"] > old.summary.final_mass_kg - coasting.summary.final_mass_kg

    def fastest_days(coast_days):
        limits = {"initial_coast_days": waited + coast_days}
        keys = {"objective": "min-time", "time_of_flight_days": None, "constraints": limits}
        return ex.solve(changed(old.problem, **keys)).summary.time_of_flight_days

    longest = first["longest_outage_days"]
    assert fastest_days(longest) <= 350 < fastest_days(1.02 * longest)


def test_an_outage_of_whole_revolutions_delays_the_fastest_flight_by_as_much(saved, solution):
    period_days = 2 * np.pi * np.sqrt(((6578 + 42164) / 2) ** 3 / 398600.4418) / 86400
    done = run("margins", saved, "--points", 1, "--outage-days", period_days, "--late-days", 2)
    assert done.returncode == 0
    row = np.genfromtxt(saved / "margins.csv", delimiter=",", names=True)
    assert row["delay_days"] == pytest.approx(period_days, abs=1e-6)
    assert row["extra_propellant_kg"] == pytest.approx(0, abs=1e-6)
    assert row["longest_outage_days"] == pytest.approx(2, abs=period_days / 2)
    assert (saved / "margins.png").read_bytes().startswith(b"\x89PNG")


def test_the_least_final_mass_holds_through_one_replan_after_another(tmp_path):
    old = ex.solve(
        ex.MultiBurn(
            objective="min-fuel",
            burns=3,
            min_final_mass_kg=795,
            spacecraft={"mass_kg": 1000, "thrust_N": 400, "isp_s": 320},
            initial={"altitude_km": 500},
            target={"altitude_km": 2000},
        )
    )
    spare_kg = old.summary.final_mass_kg - 795
    for share in (0.3, 0.1):
        keys = keys_at(old, share)
        lighter = keys | {"mass_kg": old.at(keys["t_s"]).mass_kg - 2 * spare_kg}
        with pytest.raises(
            ex.NoSolution, match=r"min_final_mass_kg is 795 kg, .* ends with 79[34]"
        ):
            ex.replan(old, lighter)
        old = ex.replan(old, keys).solution
        assert old.problem.min_final_mass_kg == 795
        assert old.checks["limit_excess"].passed
    old.save(tmp_path)
    assert run("check", tmp_path).returncode == 0


def test_more_burns_or_more_propellant_than_was_sized_get_a_note(solved):
    old = solved("mars-payload")
    found = ex.replan(old, keys_at(old, 0.3, 1e-2))
    cheaper = ex.replan(old, keys_at(old, 0.3, -1e-2))
    found, cheaper = sorted((cheaper, found), key=lambda each: -each.extra_propellant_kg)
    assert f"needs {found.extra_propellant_kg:.4g} kg more" in found.solution.notes[1]
    assert "tanks" not in " ".join(cheaper.solution.notes)
    old = solved("multi-burn")
    assert not list(unkept_terms(old, old, 0.0))
    assert "now has 30 burns" in next(unkept_terms(old, old, old.trajectory.t_s[-1]))


def test_an_orbit_that_would_pass_the_ceiling_is_no_reason_to_refuse_its_state():
    old = ex.solve(transfer(4, constraints={"max_radius_km": 45000}))
    path = old.trajectory
    row = path[np.argmax(path.semi_major_axis_km * (1 + path.eccentricity))]
    assert row.semi_major_axis_km * (1 + row.eccentricity) > 45010
    found = ex.replan(old, row)
    assert abs(found.extra_time_s) < 0.1
    assert found.solution.checks["radius_excess"].passed


@pytest.mark.parametrize("name", ["solar", "slot", "short-min-fuel-with-forces"])
def test_in_the_final_coast_the_rest_of_the_flight_is_that_coast(solved, name, tmp_path):
    old = solved(name)
    end = old.trajectory[-1]
    for left_s in (20000, 5000):  # and again from that coast
        old = ex.replan(old, old.at(old.trajectory.t_s[-1] - left_s)).solution
        assert (old.summary.burns, old.trajectory.t_s[-1]) == (0, pytest.approx(left_s))
        assert state(old.trajectory[-1]) == pytest.approx(state(end), rel=1e-8, abs=1e-6)
    old.save(tmp_path)
    assert run("check", tmp_path).returncode == 0


def test_a_miss_that_no_burn_may_correct_is_measured(solved):
    old = solved("solar")
    # 10 m/s for 3.5 days
    with pytest.raises(ex.NoSolution, match=r"misses the target by 302\d km.* no thrust") as caught:
        ex.replan(old, keys_at(old, 0.99, 0.01))
    assert caught.value.impossible


def test_a_failure_gives_the_whole_time_limit_and_the_deviation(solution):
    keys = keys_at(solution, 0.5)
    keys["velocity_km_s"] = -keys["velocity_km_s"]
    with pytest.raises(ex.NoSolution, match=r"time limit of 0.05 s passed.* m/s from the old path"):
        ex.replan(solution, keys, time_limit_s=0.05)
