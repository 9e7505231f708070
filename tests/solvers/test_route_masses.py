"""A flyby route's masses: their search, and who pays for what."""

import json
import math

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

import extremal as ex
from extremal._results import describe
from extremal._studies.sweep.run import _objective
from helpers import ROOT, changed, example, run

G0, EARTH_MU, MARS_MU = 9.80665e-3, 398600.4418, 42828.376
CURVE = {
    "c3_km2_s2": [0, 10, 20, 30, 40, 50, 60, 80, 100],
    "mass_kg": [15010, 12345, 10115, 8225, 6640, 5280, 4100, 2195, 755],
}
STAGE = {"mass_in_orbit_kg": 20000, "stage_isp_s": 450, "stage_dry_mass_kg": 2500}


def to_mars(**keys):
    problem = ex.FlybyRoute(
        route=["earth", "mars"],
        leg_days=[[150, 260]],
        departure={"date": ["2005-08-01", "2005-09-05"], "parking_radius_km": 6563},
        arrival={"capture_periapsis_radius_km": 3700, "capture_eccentricity": 0.858},
        spacecraft={"isp_s": 230} if "launcher" in keys else {"isp_s": 230, "mass_kg": 2180},
        launcher=keys.pop("launcher", None),
    )
    return changed(problem, **keys)


def burn(mu, radius, excess, e=0.0):
    return np.sqrt(excess**2 + 2 * mu / radius) - math.sqrt(mu * (1 + e) / radius)


@pytest.mark.parametrize(
    ("launcher", "lifted"),
    [
        (CURVE, lambda v: PchipInterpolator(*CURVE.values())(v**2)),
        ({"mass_polynomial_kg": [3000, -65, 0.35]}, lambda v: 3000 - 65 * v**2 + 0.35 * v**4),
        (STAGE, lambda v: 20000 * np.exp(-burn(EARTH_MU, 6563, v) / (450 * G0)) - 2500),
    ],
)
def test_max_mass_beats_the_best_cell_of_a_porkchop(launcher, lifted):
    grid = ex.porkchop("earth", "mars", ("2005-08-01", "2005-09-05"), (150, 260), points=120)
    capture = burn(MARS_MU, 3700, grid.arrival_v_infinity_km_s, 0.858)
    leaving = np.minimum(grid.departure_v_infinity_km_s, 9)
    best = np.nanmax(lifted(leaving) * np.exp(-capture / (230 * G0)))
    least, most = (
        ex.solve(to_mars(launcher=launcher, objective=objective)).summary
        for objective in ("min-delta-v", "max-mass")
    )
    assert best <= most.final_mass_kg < 1.002 * best
    assert most.final_mass_kg > least.final_mass_kg
    assert most.delta_v_km_s > least.delta_v_km_s
    assert most.initial_mass_kg == pytest.approx(lifted(most.departure_v_infinity_km_s))


def test_the_default_names_max_mass_which_delivers_more():
    problem = ex.FlybyRoute(
        route=["earth", "mars", "earth", "jupiter"],
        max_time_of_flight_days=2050,
        min_flyby_altitude_km=450,
        departure={"date": ["2024-10-10", "2024-10-30"], "v_infinity_km_s": [0, 7]},
        arrival={"capture_periapsis_radius_km": 850000, "capture_eccentricity": 0.915},
        launcher=CURVE,
        spacecraft={"isp_s": 300},
    )
    least, most = ex.solve(problem), ex.solve(changed(problem, objective="max-mass"))
    rival = max(other.final_mass_kg for other in least.alternatives)
    (note,) = (note for note in least.notes if 'objective = "max-mass"' in note)
    assert f"{rival:,.6g} kg" in note
    assert least.summary.final_mass_kg < rival < 5029 < most.summary.final_mass_kg
    masses = [each.final_mass_kg for each in (most.summary, *most.alternatives)]
    assert masses == sorted(masses, reverse=True)
    assert "max-mass" not in " ".join(most.notes)
    assert [_objective(each.problem) for each in (least, most)] == ["delta_v_km_s", "final_mass_kg"]


def test_without_a_launcher_the_objectives_agree():
    assert ex.solve(to_mars(objective="max-mass")).summary == ex.solve(to_mars()).summary


def test_max_mass_needs_a_spacecraft():
    with pytest.raises(ex.InvalidProblem, match="max-mass") as error:
        example("jupiter-flyby", objective="max-mass")
    assert error.value.key == "spacecraft"


def test_only_max_mass_keeps_to_what_the_launcher_can_do():
    short = to_mars(launcher={"c3_km2_s2": [0, 9], "mass_kg": [3000, 2900]})
    assert "extrapolated" in " ".join(ex.solve(short).notes)
    assert ex.solve(changed(short, objective="max-mass")).summary.c3_km2_s2 == pytest.approx(9)
    weak = to_mars(launcher={"mass_polynomial_kg": [1000, -100]})
    with pytest.raises(ex.NoSolution, match=r"lifts nothing.*max-mass"):
        ex.solve(weak)
    assert ex.solve(changed(weak, objective="max-mass")).summary.final_mass_kg > 0


def test_the_initial_mass_is_the_given_one_and_a_note_says_who_pays(tmp_path):
    found = ex.solve(to_mars())
    summary = found.summary
    leaving = 2180 * math.exp(-burn(EARTH_MU, 6563, summary.departure_v_infinity_km_s) / (230 * G0))
    assert ("Initial mass", "2180.000 kg") in describe.figures(summary)
    assert summary.final_mass_kg + summary.propellant_kg == pytest.approx(2180)
    assert found.trajectory.mass_kg[0] == pytest.approx(leaving)
    (note,) = (note for note in found.notes if "own engine pays" in note)
    assert f"{2180 - leaving:,.6g} kg" in note
    assert "free_of_charge" in note

    found.save(tmp_path)
    stored = json.loads((tmp_path / "result.json").read_text())
    for mass, status in ((leaving, 0), (2000.0, 1)):  # the first is how older results have it
        stored["summary"]["initial_mass_kg"] = mass
        (tmp_path / "result.json").write_text(json.dumps(stored))
        assert run("check", tmp_path).returncode == status


def test_a_free_departure_costs_no_mass_and_a_bare_arrival_is_explained():
    free = {"departure__free_of_charge": True, "departure__v_infinity_km_s": [0, 5]}
    found = ex.solve(to_mars(arrival={}, **free))
    assert found.trajectory.mass_kg[0] == found.summary.initial_mass_kg == 2180
    assert "pays" not in " ".join(found.notes)
    assert "cancels the whole excess speed at mars" in " ".join(found.notes)


def test_a_rendezvous_says_that_it_ignores_a_parking_orbit():
    found = ex.solve(example("earth-mars", departure__parking_altitude_km=200))
    assert "departure.parking_altitude_km has no effect" in " ".join(found.notes)


def test_an_older_estimate_with_impulses_is_kept_but_not_shown():
    old = ex.load_solution(ROOT / "tests" / "package" / "stored" / "low-thrust-route")
    assert old.summary.impulsive_mass_kg > 0
    assert "with impulses" not in str(describe.figures(old.summary)) + old._repr_html_()
