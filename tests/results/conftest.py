from functools import cache

import pytest

import extremal as ex
from flown import FLOWN
from helpers import ROOT, changed, example, transfer

STORED = ROOT / "tests" / "package" / "stored"
FORCES = {"gravity_degree": 4, "third_bodies": ["moon", "sun"], "eclipses": True}


def _stored_problem(kind, **keys):
    return changed(ex.load_solution(STORED / kind).problem, **keys)


# With the stored results, these report every field and fill every column.
_PROBLEMS = {
    "forces": lambda: transfer(10.0, epoch="2020-03-20", forces=FORCES),
    "three-angle": lambda: example("multi-burn", solver__method="three-angle"),
    "sizing": lambda: example("mars-payload"),
    "flyby": lambda: _stored_problem(
        "flyby-route",
        route=["earth", "venus", "mars"],
        departure={"date": "2021-11-10", "parking_radius_km": 6571},
        max_time_of_flight_days=400,
        spacecraft={"isp_s": 320},
        launcher={"mass_in_orbit_kg": 20000, "stage_isp_s": 450, "stage_dry_mass_kg": 2000},
    ),
}


@pytest.fixture(scope="session")
def result():
    """Gives a stored result of the release by its kind, or a new one by its name above."""

    @cache
    def named(name):
        if name in _PROBLEMS:
            return ex.solve(_PROBLEMS[name]())
        return FLOWN[name]() if name in FLOWN else ex.load_solution(STORED / name)

    return named
