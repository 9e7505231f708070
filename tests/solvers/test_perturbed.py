from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import extremal as ex
from helpers import MU, example, state, transfer

EPOCH = "2020-03-20"
# The pole of 2000 is the z axis, so the textbook acceleration applies.
OBLATE = {"epoch": "2000-01-01T12:00:00", "forces": {"gravity_degree": 2, "gravity_order": 0}}


def assert_feels_j2(found, share=1.0):
    """SciPy flies that share of the flight far more nearly with J2 than without."""
    path = found.trajectory
    end = share * path.t_s[-1]
    switches = path.t_s[1:][np.diff(path.t_s) == 0]

    def rates(t, y, j2, latest):
        row, r = found.at(min(t, latest)), np.linalg.norm(y[:3])
        bulge = 1.5 * j2 * (6378.1363 / r) ** 2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        push = np.nan_to_num([row.ux, row.uy, row.uz]) * row.thrust_N / row.mass_kg / 1000
        return np.r_[y[3:], push - MU * y[:3] / r**3 * (1 + bulge)]

    def miss(j2):
        y = state(path[0])
        for span in pairwise(np.unique([0, *switches[switches < end], end])):
            y = solve_ivp(rates, span, y, "DOP853", rtol=1e-9, args=(j2, span[1] - 1e-6)).y[:, -1]
        return np.linalg.norm((y - state(found.at(end)))[:3])

    assert miss(1.0826262e-3) < 0.01 * miss(0)


def test_j2_flown_by_scipy():
    found = ex.solve(transfer(10.0, **OBLATE))
    assert found.optimality == "extremal"
    assert_feels_j2(found)


def test_the_moon_saves_what_akhmetshin_found():
    assert ex.solve(example("moon-node")).summary.propellant_change_kg == pytest.approx(
        -12.47, abs=0.1
    )


def test_the_engine_is_off_in_shadow():
    forces = {"eclipses": True}
    found, lit = (ex.solve(transfer(epoch=EPOCH, **keys)) for keys in ({"forces": forces}, {}))
    coasts = found.trajectory[found.trajectory.thrust_N == 0]
    # At the equinox the Sun is along x.
    assert len(coasts) and np.all(coasts.x_km < 0)
    assert np.hypot(coasts.y_km, coasts.z_km).max() < 6378 + 0.12 * abs(coasts.x_km).max()
    assert found.summary.time_of_flight_days > lit.summary.time_of_flight_days


def test_min_fuel_under_j2():
    keys = {"objective": "min-fuel", "time_of_flight_days": 9}
    found, plain = ex.solve(transfer(**OBLATE, **keys)), ex.solve(transfer(**keys))
    assert found.optimality == "extremal"
    assert_feels_j2(found, share=0.3)
    assert found.summary.propellant_kg == pytest.approx(plain.summary.propellant_kg, rel=0.02)


HEADER = "earth_gravity_constant 3.986004415e14\nradius 6378136.3\nmax_degree 2\nend_of_head\n"


@pytest.mark.parametrize(
    ("text", "degree"),
    [("not a field", 2), (HEADER + "gfc 2 0 abc 0\n", 2), (HEADER + "gfc 2 0 -4.8e-4 0\n", 4)],
)
def test_a_bad_gravity_file_is_named(tmp_path, text, degree):
    (tmp_path / "field.gfc").write_text(text)
    forces = {"gravity_degree": degree, "gravity_file": tmp_path / "field.gfc"}
    with pytest.raises(ex.InvalidProblem, match="gravity_"):
        ex.solve(transfer(epoch=EPOCH, forces=forces))


def test_the_backward_method_agrees():
    forwards, backwards = (
        ex.solve(transfer(**OBLATE, solver={"method": method}))
        for method in ("continuation", "backward")
    )
    days = forwards.summary.time_of_flight_days
    assert backwards.summary.time_of_flight_days == pytest.approx(days, rel=1e-6)
    assert_feels_j2(backwards, share=0.1)


def test_j2_on_a_transfer_too_sensitive_for_single_shooting():
    found = ex.solve(example("leo-geo", **OBLATE))
    assert found.optimality == "extremal"
    assert_feels_j2(found, share=0.002)
    assert abs(found.summary.propellant_change_kg) < 0.01 * found.summary.propellant_kg
